"""Several runs in one figure. They differ by colour, and by marker for those who cannot use colour."""

from typing import Any

_COLOURS = (
    "#1b6496",
    "#d9730d",
    "#14866d",
    "#b13c8c",
    "#6f52c7",
    "#8a6d00",
    "#2aa1c9",
    "#c62f3e",
    "#5c8a1e",
    "#66727e",
)
_MARKERS = (
    ("circle", "●"),
    ("square", "■"),
    ("triangle-up", "▲"),
    ("diamond", "◆"),
    ("triangle-down", "▼"),
    ("star", "★"),
    ("cross", "✚"),
    ("x", "✖"),
    ("triangle-left", "◀"),
    ("triangle-right", "▶"),
)


def colour(place: int, opacity: float = 1.0) -> str:
    red, green, blue = bytes.fromhex(_COLOURS[place % len(_COLOURS)][1:])
    return f"rgba({red}, {green}, {blue}, {opacity})"


def marker(place: int, size: int = 8) -> dict[str, Any]:
    return {"color": colour(place), "symbol": _MARKERS[place % len(_MARKERS)][0], "size": size}


def glyph(place: int) -> str:
    """The marker, as text."""
    return _MARKERS[place % len(_MARKERS)][1]


def dodge(index: int, count: int) -> float:
    """A shift within a row one unit high, so that intervals do not hide each other."""
    return (index - (count - 1) / 2) * min(0.14, 0.7 / count)
