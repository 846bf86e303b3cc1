"""Probability densities from draws."""

from dataclasses import dataclass

import numpy as np

from storydrift.arrays import Array

_POINTS = 201
_MARGIN_IN_BANDWIDTHS = 4


@dataclass(frozen=True)
class Density:
    value: Array  # (points,), rising
    density: Array  # (points,), per unit of `value`


def density(draws: Array) -> Density:
    """A Gaussian kernel estimate. Positive draws are smoothed as logarithms, so none of the density is below zero."""
    draws = np.asarray(draws, float)
    positive = bool(draws.min() > 0)
    points = np.log(draws) if positive else draws
    # Silverman's rule, with a floor: a fixed parameter's draws are all equal, and give a narrow spike.
    width = max(1.06 * points.std() * len(points) ** -0.2, 1e-6 * (1.0 if positive else np.abs(points).max() or 1.0))
    margin = _MARGIN_IN_BANDWIDTHS * width
    grid = np.linspace(points.min() - margin, points.max() + margin, _POINTS)
    heights = np.exp(-0.5 * ((grid[:, None] - points) / width) ** 2).mean(axis=1) / (width * np.sqrt(2 * np.pi))
    return Density(np.exp(grid), heights / np.exp(grid)) if positive else Density(grid, heights)
