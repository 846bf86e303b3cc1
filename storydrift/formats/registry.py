"""The known formats. A new one is a module with a `detect` and a `read`, and a line in `FORMATS`."""

from collections.abc import Callable
from dataclasses import dataclass

from storydrift.errors import InputError
from storydrift.formats import delimited
from storydrift.records.trace import Trace


@dataclass(frozen=True)
class Format:
    name: str
    detect: Callable[[bytes], bool]  # quick, and never raises
    read: Callable[[str, bytes], list[Trace]]  # raises only `InputError`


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
