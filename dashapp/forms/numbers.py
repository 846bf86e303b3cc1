"""Numbers as people type and paste them. A comma that could mean two things is refused, never guessed."""

import math
import re

from storydrift.errors import InputError

_COMMA_ADVICE = "Write decimals with a point and no thousands separator, as in 1500.5"


def parse_number(text: str) -> float:
    try:
        value = float(text.replace("\u2212", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{_COMMA_ADVICE}." if re.search(r"\d,\d", text) else f"{text[:40]!r} is not a number.")
    return value


def parse_integer(text: str) -> int:
    value = parse_number(text)
    if not value.is_integer():
        raise InputError(f"{text[:40]!r} is not a whole number.")
    return int(value)


def parse_numbers(text: str) -> list[float]:
    """A list separated by spaces, commas, semicolons or line ends."""
    words = [word.strip(",") for word in re.split(r"[\s;]+", text.strip("[]() ")) if word.strip(",")]
    for word in words:
        could_be_one_number = re.fullmatch(r"[-+]?(\d+,\d+([eE][-+]?\d+)?|\d{1,3}(,\d{3})+(\.\d*)?)", word)
        if could_be_one_number or ("," in word and len(words) > 1):
            raise InputError(f"{word[:40]!r} could be one number or several. {_COMMA_ADVICE}, with spaces between.")
    return [parse_number(part) for word in words for part in word.split(",")]


def show_number(value: float) -> str:
    """Text that parses back to exactly this value."""
    return repr(value).removesuffix(".0")
