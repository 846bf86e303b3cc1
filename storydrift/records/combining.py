"""Several sensors on one floor, in one direction, as one channel."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from storydrift.arrays import Array
from storydrift.records.comparison import spectra
from storydrift.records.selection import MIN_SAMPLES, Signal

_TORSION = 0.2  # ASCE 7 calls a story torsionally irregular where an edge moves 1.2 times the average
_LOWEST_HZ, _HIGHEST_HZ = 0.1, 30.0
_BAND = 1.4


def combine_floors(signals: Sequence[Signal], stretch: slice) -> list[Signal]:
    """One signal for each floor and quantity, in the order of their first sensors."""
    groups: dict[tuple[int, str], list[Signal]] = {}
    for signal in signals:
        groups.setdefault((signal.sensor.floor, signal.sensor.quantity), []).append(signal)
    means = {key: group[0] if len(group) == 1 else _mean(group) for key, group in groups.items()}
    ground = means.get((0, "acceleration"))
    for (floor, quantity), group in groups.items():
        if floor and len(group) > 1:
            base = ground.values[stretch] if ground and quantity == "acceleration" else 0.0
            twist = _twist([signal.values[stretch] - base for signal in group], group[0].dt_s)
            if twist > _TORSION:
                means[floor, quantity] = means[floor, quantity].warned(
                    "torsion",
                    f"in the main sway, the sensors on floor {floor} depart from their mean by {100 * twist:.0f} % of "
                    "it, so the floor twists or bends in its plane. The drifts are those of the mean, and an edge may "
                    "have drifted more. To see that, run again with the sensors of one side only.",
                )
    return list(means.values())


def _mean(group: Sequence[Signal]) -> Signal:
    values = np.array([signal.values for signal in group])
    counts = np.isfinite(values).sum(axis=0)
    mean = np.where(counts > 0, np.nansum(values, axis=0) / np.maximum(counts, 1), np.nan)
    noises = [signal.noise_rms for signal in group if signal.noise_rms]
    combined = replace(
        group[0],
        label=" + ".join(signal.label for signal in group),
        values=mean,
        noise_rms=float(np.linalg.norm(noises)) / len(group) if len(noises) == len(group) else None,
        history=tuple(step for signal in group for step in signal.history),
        notices=tuple(notice for signal in group for notice in signal.notices),
    )
    return combined.noted(f"the mean of the {len(group)} sensors on floor {combined.sensor.floor}")


def _twist(motions: Sequence[Array], dt_s: float) -> float:
    """The largest departure from the mean, over the mean, around the sway that makes the drift.

    Higher frequencies differ widely across any floor, and move it very little.
    """
    if not all(np.isfinite(motion).sum() >= MIN_SAMPLES for motion in motions):
        return 0.0
    found = spectra(motions, dt_s, _HIGHEST_HZ)
    clear = found.clear.any(axis=0) & (found.hz >= _LOWEST_HZ)
    if not clear.any():
        return 0.0
    sway_hz = found.hz[clear][(found.levels.mean(axis=0)[clear] / found.hz[clear]).argmax()]
    values = found.values[:, clear & (found.hz > sway_hz / _BAND) & (found.hz < sway_hz * _BAND)]
    mean = values.mean(axis=0)
    departure = np.linalg.norm(values - mean, axis=1).max()
    return float(departure / max(np.linalg.norm(mean), 0.1 * departure))
