"""Dash takes a callback's request on trust. Here it is checked against what the callback declares."""

import json
import logging
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from dash import Dash
from dash.exceptions import CallbackException, PreventUpdate
from flask import abort, request
from flask.typing import ResponseReturnValue
from pydantic import BaseModel, ConfigDict, Field
from pydantic_core import from_json

from dashapp.protection.refusals import bounded_body
from storydrift.errors import StorydriftError

logger = logging.getLogger(__name__)

ROUTE = "/_dash-update-component"
_MOST_BYTES = 8 * 2**20  # records never travel in callbacks
_MOST_MATCHED = 20_000
# What a value of the wrong type or shape leads to. Failures of the database or the disk are none of these.
_WRONG_VALUES = (TypeError, ValueError, LookupError, AttributeError, ArithmeticError, AssertionError, RecursionError)
_MALFORMED = "The server cannot use what this page sent. Reload the page, and try again."


class _Property(BaseModel):
    id: str | dict[str, str | int | float | bool]
    property: str
    value: Any = None


_Group = _Property | list[_Property]


class _Payload(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    output: str
    outputs: _Property | list[_Group]
    inputs: list[_Group]
    state: list[_Group] = []
    changed: list[str] = Field([], alias="changedPropIds")
    parsed_changed: Any = Field(None, alias="parsedChangedPropsIds")


def register_callback_checks(app: Dash) -> None:
    dispatch: Callable[[], ResponseReturnValue] = app.server.view_functions[ROUTE]

    def checked() -> ResponseReturnValue:
        payload = _payload()
        declared = app.callback_map.get(payload.output, {})
        if not (
            "callback" in declared
            and _fit(payload.inputs, declared["inputs"])
            and _fit(payload.state, declared["state"])
        ):
            abort(400, _MALFORMED)
        try:
            return dispatch()
        except PreventUpdate:
            raise
        except StorydriftError as error:
            abort(400, str(error))
        except (*_WRONG_VALUES, CallbackException):
            logger.warning("The callback for %s could not use its values", payload.output, exc_info=True)
            abort(400, _MALFORMED)

    app.server.view_functions[ROUTE] = checked


def _payload() -> _Payload:
    data = bounded_body(_MOST_BYTES, f"This page sent more than {_MOST_BYTES // 2**20} MB. Add records as files.")
    try:
        if not request.is_json or data.count(b'"property"') > _MOST_MATCHED:
            abort(400, _MALFORMED)
        return _Payload.model_validate(from_json(data, allow_inf_nan=False))  # which also refuses deep nesting
    except ValueError:
        abort(400, _MALFORMED)


def _fit(groups: Sequence[_Group], declared: Sequence[Mapping[str, Any]]) -> bool:
    return len(groups) == len(declared) and all(
        one.property == wanted["property"] and _is_named(one.id, wanted["id"])
        for group, wanted in zip(groups, declared, strict=True)
        for one in (group if isinstance(group, list) else [group])
    )


def _is_named(given: str | Mapping[str, Any], wanted: str) -> bool:
    """A pattern is declared as JSON, with a list for each wildcard."""
    if isinstance(given, str) or not wanted.startswith("{"):
        return given == wanted
    pattern = json.loads(wanted)
    return given.keys() == pattern.keys() and all(
        isinstance(value, list) or given[key] == value for key, value in pattern.items()
    )
