"""Several sensors on one floor, in one direction, as one channel."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from storydrift.records.noise import estimate_noise
from storydrift.records.selection import Signal

_TORSION = 0.2  # ASCE 7 calls a story torsionally irregular where an edge moves 1.2 times the average


def combine_floors(signals: Sequence[Signal]) -> list[Signal]:
    """One signal for each floor and quantity, in the order of their first sensors."""
    groups: dict[tuple[int, str], list[Signal]] = {}
    for signal in signals:
        groups.setdefault((signal.sensor.floor, signal.sensor.quantity), []).append(signal)
    return [group[0] if len(group) == 1 else _mean(group) for group in groups.values()]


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
    floor = combined.sensor.floor
    combined = combined.noted(f"the mean of the {len(group)} sensors on floor {floor}")
    together = counts == len(group)
    if floor == 0 or together.sum() < 2 or not mean[together].any():
        return combined
    departures = values[:, together] - mean[together]
    twist = np.sqrt(max(0.0, *(row.var() - estimate_noise(row) ** 2 for row in departures))) / mean[together].std()
    if twist <= _TORSION:
        return combined
    return combined.warned(
        "torsion",
        f"the sensors on floor {floor} depart from their mean by {100 * twist:.0f} % of it, so the floor twists or "
        "bends in its plane. The drifts are those of the mean, and an edge may have drifted more. "
        "To see that, run again with the sensors of one side only.",
    )
