"""SAC: a binary header and one channel."""

import struct

import numpy as np

from storydrift.errors import InputError, Notice
from storydrift.formats.limits import check_size
from storydrift.formats.seismic.streams import COMPASS, finite, is_level, read_stream
from storydrift.records.trace import Trace

_HEADER_BYTES = 632
_TIME_SERIES = 1
_QUANTITIES = {6: "displacement", 7: "velocity"}


def detect(data: bytes) -> bool:
    """By the header's version, in either byte order."""
    return len(data) >= _HEADER_BYTES and any(struct.unpack_from(f"{o}i", data, 304)[0] in (6, 7) for o in "<>")


def read(name: str, data: bytes) -> list[Trace]:
    """With no unit: the format says nm/s2, but files hold g, cm/s2 or counts as often."""
    piece = read_stream(name, data, "SAC", "SAC file")[0][0]
    stats, header = piece.stats, piece.stats.sac
    if header.get("iftype", _TIME_SERIES) != _TIME_SERIES or not header.get("leven", 1):
        raise InputError(f"{name}: this SAC file is not an evenly sampled time series.")
    if not stats.npts or not 0 < stats.delta < np.inf:
        raise InputError(f"{name}: this SAC file has no samples, or no time step.")
    check_size(name, 1, stats.npts)
    message = f"{name}: a SAC file does not reliably state its unit, so give the sensor's `unit`."
    if quantity := _QUANTITIES.get(header.get("idep")):
        message += f" Its header says that it holds {quantity}, not acceleration."
    vertical = not is_level(header["cmpinc"] - 90) if "cmpinc" in header else stats.channel.endswith("Z")
    azimuth = header.get("cmpaz", COMPASS.get(stats.channel[-1:]))
    return [
        Trace(
            name,
            piece.id if piece.id.strip(".") else "channel 1",
            1,
            finite(piece.data),
            dt_s=float(stats.delta),
            start_s=stats.starttime.timestamp,
            notices=(Notice("not-acceleration" if quantity else "unit-unknown", message),),
            orientation=stats.channel or None,
            azimuth_deg=None if vertical or azimuth is None or not np.isfinite(azimuth) else float(azimuth) % 360,
            vertical=vertical,
        )
    ]
