"""From a table's columns to traces: which columns are times, and which clock each channel is on.

Nothing here depends on how the table was stored, so any tabular format can end in `table_traces`.
"""

import re
from dataclasses import dataclass, replace

import numpy as np

from storydrift.arrays import Array
from storydrift.errors import InputError, Notice
from storydrift.formats.clock import fit_clock
from storydrift.formats.labels import floor_of, names_time, plain, seconds_in, split_unit
from storydrift.formats.limits import check_size
from storydrift.records.trace import Trace
from storydrift.units import normalise_unit

# Times with no unit are seconds only if that makes a usable record: a step of 5 is milliseconds or a counter.
LONGEST_STEP_S = 0.25
LARGEST_VALUE = 1e30  # beyond it lie only loggers' marks for overflow, whose squares would overflow too
_COUNTER = re.compile(r"(packet|sample|frame) ?(counter|count|number|no\.?|index)|index|counter")
# Xsens DOT's clock counts microseconds in 32 bits, at 120 Hz or less. Their other sensors count 0.1 ms in this column.
_XSENS_CLOCK = "sampletimefine"
_XSENS_SHORTEST_STEP_US = 4000
_RAW_UNIT = re.compile(r"(?i)[(\[](counts?|mv|volts?)[)\]]$")


@dataclass(frozen=True)
class Column:
    number: int  # from 1
    label: str  # "" if it has none
    unit_cell: str  # from a row of units, as written
    values: Array  # (rows,)
    origin_s: float | None = None  # set for timestamps, whose values are seconds after it

    @property
    def name(self) -> str:
        return split_unit(self.label)[0]

    @property
    def unit(self) -> str:
        return self.unit_cell or split_unit(self.label)[1]

    @property
    def is_time(self) -> bool:
        return self.origin_s is not None or (names_time(self.name, self.unit) and not normalise_unit(self.unit))


def table_traces(
    file: str, columns: list[Column], lines: Array, notices: tuple[Notice, ...] = (), guess_clock: bool = True
) -> list[Trace]:
    """`lines` holds each row's line number, for messages."""
    clocks = [column for column in columns if column.is_time and np.isfinite(column.values).any()]
    if clocks:
        columns = [column for column in columns if not _COUNTER.fullmatch(plain(column.label))]
    elif guess_clock and len(columns) > 1 and not normalise_unit(columns[0].unit) and is_ramp(columns[0].values):
        clocks = [columns[0]]
    channels = [column for column in columns if not column.is_time and all(column is not c for c in clocks)]
    if not channels:
        raise InputError(f"{file}: there is no column of measurements, only times or text.")
    check_size(file, len(channels), len(lines))
    traces = [_trace(file, column, notices) for column in channels]
    if not clocks:
        return traces
    # Some loggers give each channel its own time column, on its left.
    owners = [max((c.number for c in clocks if c.number < t.column), default=clocks[0].number) for t in traces]
    timed = []
    for clock in clocks:
        if owned := [trace for trace, owner in zip(traces, owners, strict=True) if owner == clock.number]:
            timed += _on_clock(file, clock, owned, lines)
    return timed


def _trace(file: str, column: Column, notices: tuple[Notice, ...]) -> Trace:
    label = column.label or f"column {column.number}"
    unit, in_label = normalise_unit(column.unit), normalise_unit(split_unit(column.label)[1])
    if unit and in_label and unit != in_label:
        raise InputError(f"{file}, column {column.number}: the label {label!r} and the unit under it, {unit}, differ.")
    if raw := _RAW_UNIT.search(f"{label}({column.unit_cell.strip('()[]')})" if column.unit_cell else label):
        message = f"{file}: {label!r} is in {raw[1]}. Its sensor's `scale` must convert that to the unit given."
        notices += (Notice("raw-unit", message),)
    return Trace(
        file, label, column.number, column.values, unit=unit or in_label, floor=floor_of(column.name), notices=notices
    )


def is_ramp(values: Array) -> bool:
    """No motion rises steadily from the first row to the last."""
    steps = np.diff(values[np.isfinite(values)])
    return len(steps) >= 3 and bool(np.all(steps >= 0) and np.mean(steps > 0) > 0.9)


def _on_clock(file: str, column: Column, traces: list[Trace], lines: Array) -> list[Trace]:
    timed = np.isfinite(column.values)
    for trace in traces:
        if (orphans := ~timed & np.isfinite(trace.values)).any():
            raise InputError(f"{file}, line {lines[orphans][0]}: the row has values, but no time.")
    padding = _drop_closing_row(file, column.values, traces, timed)
    times, timed_lines = column.values[timed], lines[timed]
    if plain(column.label) == _XSENS_CLOCK:
        times = np.unwrap(times, period=2**32)
    clock = fit_clock(file, times, lambda row: f"line {timed_lines[row]}")
    check_size(file, len(traces), clock.samples)
    seconds, notices = _seconds_per_unit(file, column, clock.step)
    return [
        replace(
            trace,
            values=clock.place(trace.values[timed]),
            dt_s=clock.step * seconds if seconds else None,
            start_s=(column.origin_s or 0.0) + clock.start * seconds if seconds else 0.0,
            notices=trace.notices + clock.notices + notices + padding,
        )
        for trace in traces
    ]


def _drop_closing_row(file: str, times: Array, traces: list[Trace], timed: Array) -> tuple[Notice, ...]:
    """Simulation inputs often end with one row of zeros, long after the record. It is taken out of `timed`."""
    rows = np.flatnonzero(timed)
    if len(rows) < 10 or any(trace.values[rows[-1]] != 0 for trace in traces):
        return ()
    first, before, last = times[rows[[0, -2, -1]]]
    if not 0 < before - first < last - before:
        return ()
    timed[rows[-1]] = False
    return (Notice("footer-skipped", f"{file}: a last row of zeros, at the distant time {last:g}, was left out."),)


def _seconds_per_unit(file: str, column: Column, step: float) -> tuple[float | None, tuple[Notice, ...]]:
    if column.origin_s is not None:
        return 1.0, ()
    if stated := seconds_in(column.unit) or seconds_in(column.label):
        return stated, ()
    if plain(column.label) == _XSENS_CLOCK and step >= _XSENS_SHORTEST_STEP_US:
        return 1e-6, ()
    # Spreadsheets store a date and time as days since 1900.
    if 25_569 < np.nanmin(column.values) < 73_051 and step < 1e-5:
        raise InputError(f"{file}, column {column.number}: the times look like a spreadsheet's days. Give seconds.")
    if step > LONGEST_STEP_S:
        message = (
            f"{file}: column {column.number} rises by {step:g} a row and names no unit, "
            "so the sampling rate is not taken from it. A label such as 'time (ms)' would give it one."
        )
        return None, (Notice("time-unit-unknown", message),)
    if column.is_time:
        return 1.0, ()
    message = f"{file}: column {column.number} rises steadily, so it was read as the time in seconds ({1 / step:g} Hz)."
    return 1.0, (Notice("time-column-assumed", message),)
