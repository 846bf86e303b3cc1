"""The seismologists' formats, which are read through ObsPy."""
