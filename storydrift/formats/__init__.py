"""Readers that turn a file's bytes into `Trace`s. The format is detected from the content, never from the name."""

from storydrift.formats.registry import read_files, read_traces

__all__ = ["read_files", "read_traces"]
