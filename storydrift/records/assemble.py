"""From a scenario's sensors and their files to one `Record` for each direction."""

from collections.abc import Mapping, Sequence
from datetime import timedelta

from storydrift.errors import InputError
from storydrift.formats import read_traces
from storydrift.records.alignment import align
from storydrift.records.record import Channel, Direction, Record
from storydrift.records.selection import Signal, find_trace, to_signal
from storydrift.records.sensor import Sensor
from storydrift.records.trace import Trace

_DIRECTIONS: tuple[Direction, ...] = ("x", "y")
_CALENDAR_TIME_S = 1e8  # a clock this far along counts from 1970


def assemble_records(sensors: Sequence[Sensor], files: Mapping[str, bytes]) -> list[Record]:
    """Records in SI units, x before y, all on one clock. Channels keep the order of `sensors`."""
    if not sensors:
        raise InputError("At least one sensor is needed.")
    signals = align(_read_signals(sensors, files))
    by_direction = {name: [signal for signal in signals if signal.sensor.direction == name] for name in _DIRECTIONS}
    return [_record(direction, group) for direction, group in by_direction.items() if group]


def _read_signals(sensors: Sequence[Sensor], files: Mapping[str, bytes]) -> list[Signal]:
    traces: dict[str, list[Trace]] = {}
    users: dict[tuple[str, int], Sensor] = {}
    signals = []
    for sensor in sensors:
        if sensor.file not in files:
            given = f"The files given are: {', '.join(files)}." if files else "No files were given."
            raise InputError(f"{sensor.file}: the file is missing. {given}")
        if sensor.file not in traces:
            traces[sensor.file] = read_traces(sensor.file, files[sensor.file])
        trace = find_trace(sensor, traces[sensor.file])
        other = users.get((sensor.file, trace.column))
        # One channel on two floors would show the stories between them as rigid, with great confidence.
        if other and other.direction == sensor.direction:
            raise InputError(
                f"{sensor.file}, channel {trace.label!r}: it is used twice, on floor {other.floor} and on floor "
                f"{sensor.floor}. Each sensor needs a channel of its own."
            )
        users[sensor.file, trace.column] = sensor
        signals.append(to_signal(sensor, trace))
    return signals


def _record(direction: Direction, signals: list[Signal]) -> Record:
    if all(signal.sensor.floor == 0 for signal in signals):
        raise InputError(f"{signals[0].place}: direction {direction} has no sensor above the ground.")
    history = [step for signal in signals for step in signal.history]
    start_s = signals[0].start_s
    if start_s > _CALENDAR_TIME_S:
        history.append(
            f"Time 0 is the first sample, at {timedelta(seconds=round(start_s % 86_400, 3))} (UTC if known)."
        )
        start_s = 0.0
    channels = tuple(
        Channel(signal.label, signal.sensor.floor, signal.values, signal.sensor.quantity, signal.noise_rms)
        for signal in signals
    )
    notices = tuple(dict.fromkeys(notice for signal in signals for notice in signal.notices))
    return Record(signals[0].dt_s, channels, start_s, direction, tuple(history), notices)
