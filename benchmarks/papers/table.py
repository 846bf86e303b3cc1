"""One line of the table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    figure: str
    paper: str
    product: str
    target: str = ""
    met: bool | None = None  # None where there is no target
