"""Units of motion: their canonical names, their usual spellings, and their size in SI."""

import re
import unicodedata
from dataclasses import dataclass

from storydrift.errors import InputError
from storydrift.records.record import Quantity

STANDARD_GRAVITY = 9.80665


@dataclass(frozen=True)
class Unit:
    quantity: Quantity
    si_factor: float


_LENGTHS_M = {"m": 1.0, "cm": 0.01, "mm": 0.001, "um": 1e-6, "in": 0.0254, "ft": 0.3048}

UNITS: dict[str, Unit] = {
    "m/s2": Unit("acceleration", 1.0),
    "g": Unit("acceleration", STANDARD_GRAVITY),
    "gal": Unit("acceleration", 0.01),
    **{f"{name}/s2": Unit("acceleration", size) for name, size in _LENGTHS_M.items()},
    "nm/s2": Unit("acceleration", 1e-9),
    "mg": Unit("acceleration", STANDARD_GRAVITY / 1000),
    "%g": Unit("acceleration", STANDARD_GRAVITY / 100),
    "g/10": Unit("acceleration", STANDARD_GRAVITY / 10),
    **{f"{name}/s": Unit("velocity", size) for name, size in _LENGTHS_M.items()},
    "nm/s": Unit("velocity", 1e-9),
    **{name: Unit("displacement", size) for name, size in _LENGTHS_M.items()},
}

_ALIASES = {"gs": "g", "g's": "g", "gn": "g", "gals": "gal", "millig": "mg", "milli-g": "mg", "ips": "in/s"}
# Applied in order, to lower-case text without spaces.
_RESPELLINGS = [
    (r"met(er|re)s?", "m"),
    (r"^centim", "cm"),
    (r"^millim", "mm"),
    (r"^(microm|microns?|\u03bcm)", "um"),
    (r"^inch(es)?", "in"),
    (r"^(feet|foot)", "ft"),
    (r"squared$", "2"),
    (r"sec(ond)?s?", "s"),
    (r"per|_|p(?=s2?$)", "/"),
    (r"//", "/"),
    (r"\^|\*\*|[(){}]", ""),
    (r"[.*\u00b7\u22c5/]?s-2$|/s/s$|/s\*?s$|(?<=[mnt])s2$", "/s2"),
    (r"[.*\u00b7\u22c5/]?s-1$", "/s"),
]


def normalise_unit(text: str) -> str | None:
    """The key of `UNITS` that `text` spells, such as "cm/s2" for "CM/SEC/SEC"; None if it is no unit of motion."""
    # NFKC turns superscripts into digits, and the superscript minus into U+2212.
    name = unicodedata.normalize("NFKC", text).lower().replace("\u2212", "-").replace("\u2215", "/")
    name = "".join(name.split()).strip("[]()").rstrip(".")
    if name in _ALIASES:
        return _ALIASES[name]
    for pattern, replacement in _RESPELLINGS:
        name = re.sub(pattern, replacement, name)
    return name if name in UNITS else None


def si_factor(unit: str) -> float:
    """What a value in `unit` is multiplied by to give m/s2, m/s or m."""
    return _find(unit).si_factor


def quantity_of(unit: str) -> Quantity:
    return _find(unit).quantity


def units_of(quantity: Quantity) -> list[str]:
    """The canonical names for one quantity, with the SI unit first."""
    return [name for name, unit in UNITS.items() if unit.quantity == quantity]


def _find(text: str) -> Unit:
    name = normalise_unit(text)
    if name is None:
        raise InputError(f"{text!r} is not a known unit. Use one of: {', '.join(UNITS)}.")
    return UNITS[name]
