"""Kept here and not in the package's metadata, which a host that installs only the requirements does not have."""

VERSION = "0.1.0"
