"""miniSEED, SAC and Kinemetrics EVT, through ObsPy.

ObsPy is given bytes and a format. Given a name it would fetch addresses, and left to guess it would try pickle.
"""

import io
import re
import struct
from collections import defaultdict
from types import ModuleType
from typing import Any

import numpy as np

from storydrift.arrays import Array
from storydrift.errors import InputError, Notice
from storydrift.formats.guard import parsing
from storydrift.formats.limits import check_size
from storydrift.formats.parts import unique_labels
from storydrift.formats.text import is_text
from storydrift.records.trace import Trace

_SEED_RECORD = re.compile(rb"[\d \x00]{6}([DRQM][ \x00][ -~\x00]{12}|V 0(05|08|10))")
_SAC_HEADER_BYTES = 632
_SAC_TIME_SERIES = 1
_SAC_QUANTITIES = {6: "displacement", 7: "velocity"}
_LEVEL_DEG = 5  # a sensor tilted further is not used as a horizontal one
_COMPASS = {"N": 0.0, "E": 90.0}
_OBSPY_G = 9.81  # in its EVT calibration


def load_obspy(file: str, kind: str) -> ModuleType:
    try:
        with parsing(file, kind):
            import obspy
    except InputError:
        raise InputError(
            f"{file}: reading {kind} needs ObsPy, which is not installed or does not load. "
            "Run `pip install obspy`, or export the record as CSV."
        ) from None
    return obspy


def is_miniseed(data: bytes) -> bool:
    return bool(_SEED_RECORD.match(data)) and (data[6:7] == b"V" or not is_text(data[:64] + b" "))


def is_sac(data: bytes) -> bool:
    """By the header's version, in either byte order."""
    return len(data) >= _SAC_HEADER_BYTES and any(struct.unpack_from(f"{o}i", data, 304)[0] in (6, 7) for o in "<>")


def is_evt(data: bytes) -> bool:
    return data[:1] == b"K" and data[16:19] == b"KMI" and data[1] in (0, 1)


def read_miniseed(name: str, data: bytes) -> list[Trace]:
    """In counts, labelled by SEED code. `stationxml.calibrate` gives them their unit."""
    heads = _channels(_stream(name, data, "MSEED", "miniSEED file", headonly=True)[0])
    spans = [_span(name, pieces) for pieces in heads.values()]
    stored = sum(piece.stats.npts for pieces in heads.values() for piece in pieces)
    check_size(name, len(spans), max(spans, default=0), max(stored, sum(spans)))
    stream, complaints = _stream(name, data, "MSEED", "miniSEED file")
    damage = [Notice("damaged-file", f"{name}: part of it may be damaged or lost ({text}).") for text in complaints[:1]]
    traces = []
    for number, (code, pieces) in enumerate(_channels(stream).items(), start=1):
        values, notices = _join(name, pieces)
        stats = pieces[0].stats
        traces.append(
            Trace(
                name,
                code,
                number,
                values,
                dt_s=float(stats.delta),
                start_s=stats.starttime.timestamp,
                notices=(*damage, *notices),
                orientation=stats.channel,
                azimuth_deg=_COMPASS.get(stats.channel[-1:]),
                vertical=stats.channel.endswith("Z"),
            )
        )
    if not traces:
        raise InputError(f"{name}: this miniSEED file holds no samples.")
    return traces


def read_sac(name: str, data: bytes) -> list[Trace]:
    """With no unit: the format says nm/s2, but files hold g, cm/s2 or counts as often."""
    piece = _stream(name, data, "SAC", "SAC file")[0][0]
    stats, header = piece.stats, piece.stats.sac
    if header.get("iftype", _SAC_TIME_SERIES) != _SAC_TIME_SERIES or not header.get("leven", 1):
        raise InputError(f"{name}: this SAC file is not an evenly sampled time series.")
    if not stats.npts or not 0 < stats.delta < np.inf:
        raise InputError(f"{name}: this SAC file has no samples, or no time step.")
    check_size(name, 1, stats.npts)
    message = f"{name}: a SAC file does not reliably state its unit, so give the sensor's `unit`."
    if quantity := _SAC_QUANTITIES.get(header.get("idep")):
        message += f" Its header says that it holds {quantity}, not acceleration."
    vertical = not is_level(header["cmpinc"] - 90) if "cmpinc" in header else stats.channel.endswith("Z")
    azimuth = header.get("cmpaz", _COMPASS.get(stats.channel[-1:]))
    return [
        Trace(
            name,
            piece.id if piece.id.strip(".") else "channel 1",
            1,
            _finite(piece.data),
            dt_s=float(stats.delta),
            start_s=stats.starttime.timestamp,
            notices=(Notice("not-acceleration" if quantity else "unit-unknown", message),),
            orientation=stats.channel or None,
            azimuth_deg=None if vertical or azimuth is None or not np.isfinite(azimuth) else float(azimuth) % 360,
            vertical=vertical,
        )
    ]


def read_evt(name: str, data: bytes) -> list[Trace]:
    stream = _stream(name, data, "KINEMETRICS_EVT", "Kinemetrics EVT file")[0]
    if not len(stream) or not stream[0].stats.npts:
        raise InputError(f"{name}: this Kinemetrics EVT file holds no samples.")
    check_size(name, len(stream), stream[0].stats.npts)
    names = [str(piece.stats.kinemetrics_evt.chan_id).strip() for piece in stream]
    labels = unique_labels([f"channel {number} {text}".strip() for number, text in enumerate(names, start=1)])
    return [_evt_trace(name, labels[at], at + 1, piece) for at, piece in enumerate(stream)]


def is_level(dip_deg: float) -> bool:
    return bool(abs(dip_deg) <= _LEVEL_DEG)


def _evt_trace(name: str, label: str, number: int, piece: Any) -> Trace:
    stats, header = piece.stats, piece.stats.kinemetrics_evt
    calibrated = 0 < abs(stats.calib) < 1e6
    notices = []
    if not calibrated:
        notices.append(Notice("raw-unit", f"{name}: {label} has no sensitivity. Give its `unit` and `scale`."))
    elif header.chan_gain not in (0, 1):
        message = f"{name}: {label} has an amplifier gain of {header.chan_gain}, which was not applied. Check its peak."
        notices.append(Notice("gain-unclear", message))
    return Trace(
        name,
        label,
        number,
        _finite(piece.data) * (stats.calib / _OBSPY_G if calibrated else 1),
        dt_s=float(stats.delta),
        start_s=stats.starttime.timestamp,
        unit="g" if calibrated else None,
        notices=tuple(notices),
        orientation=str(header.chan_id).strip() or None,
        # Recorders leave both angles at 0 unless they were set, so 0 says nothing.
        azimuth_deg=float(header.chan_azimuth % 360) if header.chan_azimuth else None,
        vertical=abs(header.chan_altitude) == 90,
    )


def _stream(name: str, data: bytes, code: str, kind: str, headonly: bool = False) -> tuple[Any, list[str]]:
    obspy = load_obspy(name, f"a {kind}")
    with parsing(name, kind) as caught:
        stream = obspy.read(io.BytesIO(data), format=code, headonly=headonly, check_compression=False)
    return stream, [str(warning.message)[:160] for warning in caught if issubclass(warning.category, UserWarning)]


def _channels(stream: Any) -> dict[str, list[Any]]:
    """Each channel's pieces, in order of time. Logs have no rate."""
    channels = defaultdict(list)
    for piece in stream:
        if piece.stats.npts and 0 < piece.stats.sampling_rate < np.inf and piece.stats.mseed.encoding != "ASCII":
            channels[piece.id].append(piece)
    return {code: sorted(pieces, key=lambda piece: piece.stats.starttime) for code, pieces in channels.items()}


def _offset(piece: Any, first: Any) -> float:
    return (piece.stats.starttime - first.stats.starttime) * first.stats.sampling_rate


def _span(name: str, pieces: list[Any]) -> int:
    if any(abs(piece.stats.delta / pieces[0].stats.delta - 1) > 1e-4 for piece in pieces):
        raise InputError(f"{name}: the sampling rate of {pieces[0].id} changes. Keep the event only.")
    return max(round(_offset(piece, pieces[0])) + piece.stats.npts for piece in pieces)


def _join(name: str, pieces: list[Any]) -> tuple[Array, list[Notice]]:
    """Gaps stay gaps, and so do overlaps that disagree: nothing says which side is right."""
    values = np.full(_span(name, pieces), np.nan)
    disputed = np.zeros(len(values), bool)
    for piece in pieces:
        start, new = round(_offset(piece, pieces[0])), _finite(piece.data)
        place = slice(start, start + len(new))
        disputed[place] |= np.isfinite(values[place]) & (values[place] != new)
        values[place] = new
    notices, channel, step = [], f"{name}: {pieces[0].id}", pieces[0].stats.delta
    if (missing := np.isnan(values)).any():
        gaps = np.count_nonzero(np.diff(missing.astype(int), prepend=0) == 1)
        notices.append(Notice("gaps", f"{channel} has {gaps} gap(s), {missing.sum() * step:.4g} s in all."))
    if disputed.any():
        message = f"{channel} has overlapping pieces that disagree, so {disputed.sum() * step:.4g} s were left out."
        notices.append(Notice("overlaps", message))
    values[disputed] = np.nan
    return values, notices


def _finite(data: Array) -> Array:
    with np.errstate(invalid="ignore"):
        values = data.astype(float)
    values[~np.isfinite(values)] = np.nan
    return values
