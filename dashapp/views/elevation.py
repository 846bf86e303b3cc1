"""What assets/result-elevation.js needs to draw the building, and to sway it without asking the server."""

import base64
from typing import Any

import numpy as np

from dashapp.figures.thinning import extreme_indices
from dashapp.views.selection import Selection

FOLLOWS = ("from", "to", "units")
_MOST_FRAMES, _MOST_VALUES = 2400, 60_000
_FULL_SCALE = 2**15 - 1


def elevation(selection: Selection) -> dict[str, Any]:
    """Drift ratios are 16-bit shares of the largest, as (frames, stories). Each story's peak is a frame."""
    part, steps, unit = selection.part, selection.steps, selection.unit("drift")
    heights, clock, drift_m = part.structure.heights_m, part.posterior.time_s, part.posterior.drift_m.mean
    every = drift_m / heights
    ratios, time_s, largest = every[steps], clock[steps], float(np.abs(every).max()) or 1.0
    roof, peaks = ratios @ heights, np.abs(ratios).argmax(axis=0)
    frames = np.union1d(extreme_indices(roof, roof, min(_MOST_FRAMES, _MOST_VALUES // len(heights))), peaks)
    shares = np.round(ratios[frames] / largest * _FULL_SCALE).astype("<i2")
    return {
        "heights": heights.tolist(),
        "sensors": sorted({channel.floor for channel in part.record.channels}),
        "span": [float(clock[0]), float(clock[-1])],
        "times": time_s[frames].round(6).tolist(),
        "shares": base64.b64encode(shares.tobytes()).decode(),
        "largestRatio": largest,
        "largestSway": float(np.abs(np.cumsum(drift_m, axis=1)).max()) or 1.0,
        "peakTimes": time_s[peaks].round(6).tolist(),
        "unit": {"label": unit.label, "size": unit.size_si},
    }
