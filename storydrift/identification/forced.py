"""The first period and the damping of a building that floor forces shake, from the spectra of its record."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from storydrift.identification.spectra import Spectra
from storydrift.progress import Progress, silent
from storydrift.records.record import DERIVATIVES, Record
from storydrift.structure import Structure

_LEEWAY = 0.02  # the share of a channel's own spectrum that no model is expected to explain
_DAMPINGS = (0.005, 0.01, 0.02, 0.04, 0.08)


def fit_forced(start: Structure, record: Record, floors: Sequence[int], progress: Progress = silent) -> Structure:
    """`start`, scaled to the period under which white forces on `floors` explain the record best (by Whittle)."""
    spectra = Spectra(replace(record, channels=tuple(each for each in record.channels if not each.is_ground)))
    longest = min(record.steps * record.dt_s / 3, 1.0 + 0.25 * start.heights_m.sum() ** 0.9)
    periods = np.exp(np.arange(np.log(4 * record.dt_s), np.log(max(longest, 8 * record.dt_s)), 0.04))
    coarse = []
    for index, period in enumerate(periods):
        progress(index / len(periods), "Fitting the building")
        coarse.append(_deviance(replace(start.with_period(period), damping_ratio=0.04), spectra, floors))
    near = periods[np.argmin(coarse)] * np.exp(np.linspace(-0.04, 0.04, 9))
    fine = [replace(start.with_period(period), damping_ratio=ratio) for period in near for ratio in _DAMPINGS]
    return min(fine, key=lambda structure: _deviance(structure, spectra, floors))


def _deviance(structure: Structure, spectra: Spectra, floors: Sequence[int]) -> float:
    modes, channels = structure.modes, spectra.record.channels
    laplace, omega = 2j * np.pi * spectra.frequencies_hz[:, None], modes.circular_frequencies
    modal = 1 / (laplace**2 + 2 * modes.damping_ratios * omega * laplace + omega**2)
    read, loaded = modes.shapes[[each.floor - 1 for each in channels]], modes.shapes[np.subtract(floors, 1)]
    noise = np.sqrt(spectra.noise + _LEEWAY * spectra.power)
    gains = laplace ** np.array([DERIVATIVES[each.quantity] for each in channels]) / noise
    spans, strengths, _ = np.linalg.svd(gains[:, :, None] * ((read * modal[:, None]) @ loaded.T), full_matrices=False)
    spans = spans / noise[:, :, None]
    caught = (spans.conj() * (spectra.cross @ spans)).real.sum(axis=1)
    levels = np.exp(np.linspace(-6, 10, 33))[:, None, None] * strengths**2 / np.median(strengths[:, 0] ** 2)
    # Every band counts alike, so that the many high frequencies do not drown the first mode.
    return float((np.log1p(levels) - caught * levels / (1 + levels)).sum(axis=(1, 2)).min())
