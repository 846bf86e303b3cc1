"""The known formats. A new one is a module with a `detect` and a `read`, and a line in `FORMATS`."""

from collections.abc import Mapping

from storydrift.errors import InputError
from storydrift.formats import delimited
from storydrift.formats.format import Format
from storydrift.records.trace import Trace

# The first that detects a file reads it, so delimited text, which takes any text, stays last.
FORMATS: tuple[Format, ...] = (Format("delimited text (CSV, TSV or columns)", delimited.detect, delimited.read),)


def read_traces(name: str, data: bytes) -> list[Trace]:
    """Every channel of a file. `name` only labels the traces and the errors."""
    if not data:
        raise InputError(f"{name}: the file is empty.")
    for candidate in FORMATS:
        if candidate.detect(data):
            return candidate.read(name, data)
    known = ", ".join(candidate.name for candidate in FORMATS)
    raise InputError(f"{name}: this is a binary file of a kind that cannot be read. Export it as {known}.")


def read_files(files: Mapping[str, bytes]) -> dict[str, list[Trace]]:
    """The channels of files that belong together, by file name."""
    return {name: read_traces(name, data) for name, data in files.items()}
