"""Readers that turn a file's bytes into `Trace`s. The format is detected from the content, never from the name."""

from storydrift.formats.format import Format
from storydrift.formats.registry import FORMATS, read_files, read_traces

__all__ = ["FORMATS", "Format", "read_files", "read_traces"]
