"""The table of a file's channels, and the sensors that it stands for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from dash import html
from dash.development.base_component import Component

from dashapp.components.blocks import notice_list
from dashapp.figures.sparkline import sparkline
from dashapp.forms.fields import FormField, describe
from dashapp.forms.reader import FormReader
from dashapp.forms.render import part_id, problem_slot, remove_button, render, select, text_input
from dashapp.wording import counted, significant
from storydrift.records.sensor import Sensor
from storydrift.records.trace import Trace
from storydrift.units import UNITS

PATH = "files"
LoadUpload = Callable[[str], tuple[str, bytes] | None]

_SENSOR = describe(Sensor)
_FLOOR, _DIRECTION = _SENSOR.members["floor"], _SENSOR.members["direction"]
_RATE = replace(_SENSOR.members["rate_hz"], description="This file has no times.", required=True, nullable=False)
_UNIT = FormField(
    "choice",
    "Unit of every channel",
    "This file does not say. A channel can have its own, below.",
    nullable=True,
    choices={name: name for name in UNITS},
    labels={
        name: name.replace("s2", "s²") + ("" if unit.quantity == "acceleration" else f" ({unit.quantity})")
        for name, unit in UNITS.items()
    },
)


@dataclass
class Channels:
    sensors: list[dict[str, Any]] = field(default_factory=list)
    paths: list[str] = field(default_factory=list)  # each sensor's row in the form
    files: dict[str, bytes] = field(default_factory=dict)


def file_card(upload_id: str, name: str, traces: Sequence[Trace]) -> Component:
    path = f"{PATH}/{upload_id}"
    questions = []
    if any(trace.unit is None for trace in traces):
        questions.append(render(_UNIT, f"{path}/unit"))
    if any(trace.dt_s is None for trace in traces):
        questions.append(render(_RATE, f"{path}/rate_hz"))
    headings = ("Channel", "Trace", "Floor (0 is the ground)", "Direction", "Unit")
    return html.Div(
        [
            html.Div([html.H3(name), remove_button(path)], className="file-head"),
            notice_list(tuple(dict.fromkeys(notice for trace in traces for notice in trace.notices))),
            html.Div(questions, className="fields"),
            html.Div([html.Span(heading) for heading in headings], className="channel channel-head"),
            *(_channel_row(f"{path}/{trace.column}", trace) for trace in traces),
            problem_slot(path),
        ],
        id=part_id("row", path),
        className="file",
    )


def read_channels(reader: FormReader, load: LoadUpload) -> Channels:
    """A channel with no floor is left out, and so is a file with no channel in use."""
    channels, used_any = Channels(), False
    for upload_id in reader.keys_below(PATH):
        path = f"{PATH}/{upload_id}"
        columns = [key for key in reader.keys_below(path) if key.isdigit() and reader.text(f"{path}/{key}/floor")]
        if not columns:
            continue
        used_any, upload = True, load(upload_id)
        if upload is None:
            reader.fail(path, "This upload has expired. Remove it, and add the file again.")
            continue
        name, data = upload
        if channels.files.setdefault(name, data) != data:
            reader.fail(path, "Another file has this name. Rename one of them, and add it again.")
        rate_hz = reader.read(_RATE, f"{path}/rate_hz") if f"{path}/rate_hz" in reader.values else None
        for column in columns:
            sensor = {"file": name, "channel": int(column), "rate_hz": rate_hz} | _read_row(reader, path, column)
            channels.sensors.append(sensor)
            channels.paths.append(f"{path}/{column}")
            _check_sensor(reader, path, column, sensor)
    if not used_any:
        has_files = bool(reader.keys_below(PATH))
        reader.fail(PATH, "Give the floor of each channel that you want to use." if has_files else "Add a record.")
    return channels


def _read_row(reader: FormReader, path: str, column: str) -> dict[str, Any]:
    row = f"{path}/{column}"
    unit = reader.text(f"{row}/unit") or reader.text(f"{path}/unit")
    if unit not in UNITS:
        reader.fail(f"{row}/unit", "Choose a unit: the file names none.")
    return {
        "floor": reader.read(_FLOOR, f"{row}/floor"),
        "direction": reader.read(_DIRECTION, f"{row}/direction"),
        "unit": unit,
        "quantity": UNITS[unit].quantity if unit in UNITS else "acceleration",
    }


def _check_sensor(reader: FormReader, path: str, column: str, sensor: dict[str, Any]) -> None:
    reader.check(_SENSOR, f"{path}/{column}", sensor)
    if message := reader.errors.pop(f"{path}/{column}/rate_hz", None):
        reader.fail(f"{path}/rate_hz", message)  # the rate is asked for once a file


def _channel_row(path: str, trace: Trace) -> Component:
    def named(what: str) -> dict[str, Any]:
        return {"aria-label": f"{what} of {trace.label}"}

    cells = {
        "Floor": text_input(_FLOOR, f"{path}/floor", trace.floor, placeholder="Left out", **named("Floor")),
        "Direction": select(
            _DIRECTION, f"{path}/direction", _DIRECTION.choices, trace.direction or "x", **named("Direction")
        ),
        "Unit": select(
            _UNIT,
            f"{path}/unit",
            _UNIT.choices,
            trace.unit,
            placeholder="As above",
            disabled=trace.unit is not None,
            **named("Unit"),
        ),
    }
    return html.Div(
        [
            html.Div([html.Strong(trace.label), html.Small(_facts(trace))], className="channel-name"),
            html.Img(src=sparkline(trace.values), alt=f"Trace of {trace.label}", className="sparkline"),
            *(html.Div([html.Span(title, className="cell-title"), cell]) for title, cell in cells.items()),
            problem_slot(path),
        ],
        className="channel",
    )


def _facts(trace: Trace) -> str:
    known = trace.values[np.isfinite(trace.values)]
    if not known.size:
        return "Empty"
    peak = f"peak {significant(float(np.abs(known - known.mean()).max()))} {trace.unit or ''}"
    if trace.dt_s is None:
        return f"{counted(len(trace.values), 'sample', 'samples')}, {peak}"
    return f"{significant(len(trace.values) * trace.dt_s)} s at {1 / trace.dt_s:.4g} Hz, {peak}"
