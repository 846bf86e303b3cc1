"""The start times in agencies' headers, as seconds since 1970 (UTC)."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime

_HOURS_AHEAD = {"UTC": 0, "UT": 0, "GMT": 0, "Z": 0, "PST": -8, "PDT": -7, "MST": -7, "MDT": -6, "JST": 9}
_DATE_AND_TIME = re.compile(
    r"(\d{1,4}) ?[-/.] ?(\d{1,2}) ?[-/.] ?(\d{1,4})[ ,_T]+(\d{1,2}): ?(\d{1,2})(?:: ?(\d*\.?\d+))? *([A-Za-z]*)"
)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)[_ T]?(\d\d)(\d\d)(\d\d(?:\.\d+)?)()")
_FIRST_TWO_DIGIT_YEAR = 1950


def epoch_s(parts: Sequence[float | None]) -> float | None:
    """From year, month, day, hour, minute and seconds; None if one is absent or they make no date."""
    known = [part for part in parts if part is not None]
    if len(known) != 6 or not (1900 <= known[0] <= 2200 and 0 <= known[5] < 61):
        return None
    try:
        year, month, day, hour, minute = map(int, known[:5])
        return datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp() + known[5]
    except (ValueError, OverflowError):
        return None


def parse_time(text: str | None, *, zone: str = "UTC", day_first: bool = False) -> float | None:
    """`zone` applies where the text names none. None for an unknown zone, rather than a time that is hours off."""
    match = _DATE_AND_TIME.search(text or "") or _COMPACT.search(text or "")
    if not match:
        return None
    first, second, third, hour, minute = map(int, match.groups()[:5])
    if len(match[1]) == 4:
        year, month, day = first, second, third
    else:
        year, month, day = (third, second, first) if day_first else (third, first, second)
    if year < 100:
        year = _FIRST_TWO_DIGIT_YEAR + (year - _FIRST_TWO_DIGIT_YEAR) % 100
    local = epoch_s([year, month, day, hour, minute, float(match[6] or 0)])
    ahead = _HOURS_AHEAD.get(match[7].upper() or zone)
    return None if local is None or ahead is None else local - 3600 * ahead
