"""The base of everything a user writes: strict, immutable, and with errors that name the field."""

import json
from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from storydrift.errors import InputError

MAX_STORIES = 100
MAX_CHANNELS = 256
MAX_SAMPLES = 4_000_000
_MAX_PROBLEMS_SHOWN = 5


class Schema(BaseModel):
    """Field titles and descriptions are shown in forms, so they are written for users."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def parse(cls, data: str | bytes | Mapping[str, Any], source: str = "") -> Self:
        """Validate JSON text or a mapping. Raises `InputError`, whose message starts with `source`."""
        try:
            if isinstance(data, str | bytes):
                return cls.model_validate_json(_without_mark(data, source))
            return cls.model_validate(data)
        except ValidationError as error:
            problems = [f"{place}: {text}" if place else text for place, text in field_errors(error)]
            message = "; ".join(problems[:_MAX_PROBLEMS_SHOWN])
            if len(problems) > _MAX_PROBLEMS_SHOWN:
                message += f"; and {len(problems) - _MAX_PROBLEMS_SHOWN} more"
            raise InputError(f"{source}: {message}" if source else message) from None


def field_errors(error: ValidationError) -> list[tuple[str, str]]:
    """Each problem as its place, such as `sensors[1].floor`, and its cause."""
    problems = []
    for problem in error.errors():
        place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in problem["loc"])
        cause = "unknown key" if problem["type"] == "extra_forbidden" else problem["msg"].removeprefix("Value error, ")
        problems.append((place.lstrip("."), cause))
    return problems


def _without_mark(data: str | bytes, source: str) -> str:
    """Windows editors save JSON with a byte-order mark, and sometimes as UTF-16."""
    if isinstance(data, bytes):
        try:
            data = data.decode(json.detect_encoding(data))
        except UnicodeDecodeError as error:
            name = source or "The scenario"
            raise InputError(f"{name} is not UTF-8 text (byte {error.start}). Save it as UTF-8.") from None
    return data.removeprefix("\ufeff")
