"""What `storydrift inspect` says of a channel."""

from typing import Any

import numpy as np

from storydrift.records.trace import Trace
from storydrift.units import quantity_of, si_factor


def describe_channel(trace: Trace) -> dict[str, Any]:
    """None stands for what the file does not say."""
    return {
        "file": trace.file,
        "label": trace.label,
        "column": trace.column,
        "samples": len(trace.values),
        "dt_s": trace.dt_s,
        "unit": trace.unit,
        "peak_m_s2": _peak_acceleration(trace),
        "floor": trace.floor,
        "direction": trace.direction,
    }


def _peak_acceleration(trace: Trace) -> float | None:
    present = trace.values[np.isfinite(trace.values)]
    if trace.unit is None or quantity_of(trace.unit) != "acceleration" or not present.size:
        return None
    return float(np.abs(present - present.mean()).max() * si_factor(trace.unit))
