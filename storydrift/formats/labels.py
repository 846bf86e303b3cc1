"""What a column's label says: a unit, a floor, or that the column holds times."""

import re
import unicodedata

from storydrift.units import normalise_unit

_SECONDS = {
    r"s|secs?|seconds?|sek|seg": 1.0,
    r"ms|msecs?|millis|millisec(ond)?s?": 1e-3,
    r"[u\u03bc]s|[u\u03bc]secs?|micros|microsec(ond)?s?": 1e-6,
    r"ns|nanos|nanosec(ond)?s?": 1e-9,
    r"min|minutes?": 60.0,
}
_TIME_NAME = re.compile(
    r"((elapsed|rel|relative|abs|absolute|sample|unix|epoch|utc|date) ?)?"
    r"(time|times|time ?stamp|elapsed|epoch|zeit|temps|tiempo|tempo|tijd|zaman|время|時間|時刻|时间)"
    r"( ?(\d+|fine|utc|elapsed))?|t|x value|s|secs?|seconds( elapsed)?|ms|millis|milliseconds|micros"
)
_BRACKETED = re.compile(r"(.*?)\s*[(\[{]([^(\[{]*)[)\]}]\s*")
# A trailing "g" after these is as likely to mean the ground: a_g is the usual symbol for its acceleration.
_G_MAY_MEAN_GROUND = re.compile(r"[a-z]{1,2}|acc|accel|acceleration|floor|level|story|storey|sensor|channel")
_FLOOR = re.compile(r"(?:floor|level) ?(\d{1,3})")


def split_unit(label: str) -> tuple[str, str]:
    """A label's name and its unit as written: "roof (g)", "roof [g]" and "roof_g" all give ("roof", "g")."""
    if (bracketed := _BRACKETED.fullmatch(label)) and is_unit(bracketed[2]):
        return bracketed[1], bracketed[2]
    for gap in re.finditer(r"(?: in |[\s_,/:]+)", label):
        name, rest = label[: gap.start()], label[gap.end() :]
        if name and is_unit(rest):
            unclear = rest.lower() == "in" or (rest.lower() == "g" and _G_MAY_MEAN_GROUND.fullmatch(plain(name)))
            # The "s" of an unknown "deg/s" is no time unit, and "NS" is usually north-south.
            if unclear or (seconds_in(rest) and not _TIME_NAME.fullmatch(plain(name))):
                break
            return name, rest
    return label, ""


def is_unit(text: str) -> bool:
    return normalise_unit(text) is not None or seconds_in(text) is not None


def seconds_in(unit: str) -> float | None:
    """The length of a unit of time, or None if it is not one."""
    name = plain(unit).strip("()[]. ")
    return next((size for pattern, size in _SECONDS.items() if re.fullmatch(pattern, name)), None)


def names_time(name: str, unit: str) -> bool:
    return bool(_TIME_NAME.fullmatch(plain(name))) or seconds_in(unit) in (1.0, 1e-3)


def floor_of(name: str) -> int | None:
    """Only plain labels count: "2nd floor" is level 1 in some countries and level 2 in others."""
    if plain(name) in ("ground", "base"):
        return 0
    numbered = _FLOOR.fullmatch(plain(name))
    return int(numbered[1]) if numbered else None


def plain(label: str) -> str:
    """A label without the differences of case, spacing and accent encoding that people do not see."""
    return " ".join(unicodedata.normalize("NFKC", label).casefold().replace("_", " ").split())
