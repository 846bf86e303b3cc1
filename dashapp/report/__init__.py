"""The owner's report. `compose` words it once, as blocks and drawings; a template and `pdf` only lay those out."""
