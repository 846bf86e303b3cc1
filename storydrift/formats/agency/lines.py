"""An agency's file as lines, and the fields of its text header."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from storydrift.errors import InputError
from storydrift.formats.text import decode_text
from storydrift.schema import MAX_CHANNELS

NUMBER = r"[-+]?(?:\d{1,20}(?:\.\d{0,20})?|\.\d{1,20})(?:[Ee][-+]?\d{1,2})?"
_SNIFFED_BYTES = 16_384
_MAX_LINES = 20_000_000
# Headers are cut to this width, which also bounds the time that any pattern can take.
_HEADER_WIDTH = 200


@dataclass(frozen=True)
class Lines:
    """Rows count from 0; messages count lines from 1."""

    file: str
    rows: list[str]

    @classmethod
    def of(cls, file: str, data: bytes) -> "Lines":
        text = _plain(data)
        if text.count("\n") > _MAX_LINES:
            raise InputError(f"{file}: the file has more than {_MAX_LINES:,} lines, which is the limit.")
        return cls(file, text.split("\n"))

    def text(self, start: int, stop: int) -> str:
        return "\n".join(row[:_HEADER_WIDTH].rstrip() for row in self.rows[start:stop])

    def matching(self, pattern: str, start: int = 0, stop: int | None = None) -> Iterator[int]:
        """The rows that begin with `pattern`, in any case and after any indent."""
        match = re.compile(rf"\s*+(?:{pattern})", re.IGNORECASE).match
        stop = len(self.rows) if stop is None else min(stop, len(self.rows))
        return (row for row in range(start, stop) if match(self.rows[row], 0, _HEADER_WIDTH))

    def first(self, pattern: str, start: int, stop: int) -> int:
        """The first matching row, or `stop`."""
        return next(self.matching(pattern, start, stop), stop)

    def sections(self, title: str, header_rows: int = 1) -> list[tuple[int, int]]:
        """Each channel's first row and end. A title within a header's rows is part of that header."""
        starts: list[int] = []
        for row in self.matching(title):
            if not starts or row >= starts[-1] + header_rows:
                starts.append(row)
            # A channel may have a section each for acceleration, velocity and displacement.
            if len(starts) > 3 * MAX_CHANNELS:
                raise InputError(f"{self.file}: the file has more than {MAX_CHANNELS} channels, which is the limit.")
        if not starts:
            raise self.error(0, "no channel's header was found.")
        return list(zip(starts, [*starts[1:], len(self.rows)], strict=True))

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.file}, line {min(row + 1, len(self.rows))}: {problem}")


def opening(data: bytes) -> str:
    """A file's first lines that are enough to detect its format, from the first that is not blank."""
    rows = _plain(data[:_SNIFFED_BYTES]).lstrip().split("\n")
    return Lines("", rows).text(0, 80)


def find(pattern: str, text: str) -> str | None:
    """The pattern's one group, with single spaces; None if it is absent or blank."""
    match = re.search(pattern, text, re.IGNORECASE | re.MULTILINE)
    return (" ".join(match[1].split()) or None) if match else None


def find_number(before: str, text: str, after: str = "") -> float | None:
    found = find(rf"{before}[ \t]*({NUMBER})[ \t]*{after}", text)
    return None if found is None else float(found)


def _plain(data: bytes) -> str:
    # Fortran leaves NULs in unset fields, and files joined under DOS keep each one's Ctrl-Z.
    text = decode_text(data.removeprefix(b"\xef\xbb\xbf"))
    return text.replace("\x00", " ").replace("\x1a", "")
