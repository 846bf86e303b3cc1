"""What a header's word for a sensor's direction means."""

import re

_VERTICAL = re.compile(r"UP|DOWN|DWN|DN|U-?D|V|VERT?(ICAL)?|VRT|Z|U|[A-Z][NLGH]Z")
# A pair of letters names an axis, whose positive sense is north or east by every agency's convention.
_COMPASS = {
    0.0: ("N", "NORTH", "NS", "N-S", "SN"),
    90.0: ("E", "EAST", "EW", "E-W", "WE"),
    180.0: ("S", "SOUTH"),
    270.0: ("W", "WEST"),
}


def is_vertical(orientation: str | None) -> bool:
    return bool(orientation and _VERTICAL.fullmatch(orientation.upper()))


def azimuth_of(orientation: str | None) -> float | None:
    """Degrees clockwise from north, in [0, 360). None for a word such as "Long" or "HN1", which gives no angle."""
    word = (orientation or "").upper()
    if (angle := re.fullmatch(r"(-?\d{1,3}(?:\.\d*)?) ?(?:DEG\w*)?", word)) and abs(float(angle[1])) <= 360:
        return float(angle[1]) % 360
    if bearing := re.fullmatch(r"([NS]) ?(\d{1,2}) ?([EW])", word):
        eastward = float(bearing[2]) if bearing[1] == "N" else 180 - float(bearing[2])
        return (eastward if bearing[3] == "E" else -eastward) % 360
    if re.fullmatch(r"[A-Z][NLGH][NE]", word):
        word = word[-1]
    return next((azimuth for azimuth, names in _COMPASS.items() if word in names), None)
