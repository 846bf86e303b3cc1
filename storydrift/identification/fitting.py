"""The most probable building of a family, by Gauss-Newton steps on its simulated response."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from storydrift.arrays import Array
from storydrift.identification.families import Family
from storydrift.identification.misfit import Misfit
from storydrift.models.stick_kernel import LANES

_NUDGE = 2e-3
_CONVERGED = 0.3  # in log probability
# One batch tries each damping of the step at each length.
_DAMPINGS, _LENGTHS = np.array([0.0, 3.0, 20.0, 150.0]), np.array([0.4, 1.0, 1.9, 3.6])


@dataclass(frozen=True)
class Fit:
    family: Family
    point: Array
    cost: float  # minus the log of likelihood times prior
    precision: Array | None = None  # of the posterior near `point`

    @property
    def period_s(self) -> float:
        return float(self.family.period_s.at(self.point[0]))

    @property
    def irregularity(self) -> float:
        """How far the shape lies from the usual one: its squared deviations, over the number that the record tells."""
        assert self.precision is not None
        at = [self.family.index(name) for name in self.family.shape]
        told = np.sum(1 - np.diag(np.linalg.inv(self.precision))[at])
        return float(np.sum(self.point[at] ** 2) / (told + 2))

    @property
    def log_evidence(self) -> float:
        """By Laplace's method."""
        assert self.precision is not None
        return -self.cost - float(np.linalg.slogdet(self.precision)[1]) / 2


def costs_at(family: Family, misfit: Misfit, points: Array) -> Array:
    return misfit.costs(misfit.residuals(family.sticks(points))) + np.sum(points**2, axis=1) / 2


def best_of(family: Family, points: Array, misfit: Misfit) -> Fit:
    costs = costs_at(family, misfit, points)
    return Fit(family, points[np.argmin(costs)], float(costs.min()))


def refine(start: Fit, misfit: Misfit, steps: int, tick: Callable[[], None], free: Array | None = None) -> Fit:
    """Move the numbers that `free` lists, or all of them. `tick` is called at every step."""
    family, point, cost = start.family, start.point, np.inf
    free = np.arange(len(point)) if free is None else free
    precision = np.eye(len(point))
    for _ in range(steps):
        tick()
        points = np.tile(point, (len(free) + 1, 1))
        points[np.arange(1, len(free) + 1), free] += _NUDGE
        spectra = misfit.residuals(family.sticks(points))
        cost = float(misfit.costs(spectra[:, :, :1])[0] + point @ point / 2)
        weighted = (spectra * misfit.weights(spectra[:, :, 0])[:, :, None]).reshape(-1, len(points))
        weighted = np.concatenate([weighted.real, weighted.imag])
        slopes = np.clip((weighted[:, 1:] - weighted[:, :1]) / _NUDGE, -1e5, 1e5)
        curvature = slopes.T @ slopes + np.eye(len(free))
        precision[np.ix_(free, free)] = curvature
        values, axes = np.linalg.eigh(curvature)
        downhill = -axes.T @ (slopes.T @ weighted[:, 0] + point[free])
        moves = (downhill / (np.maximum(values, 1.0) + _DAMPINGS[:, None])) @ axes.T
        trials = np.tile(point, (LANES, 1))
        trials[:, free] += (moves[:, None] * _LENGTHS[:, None]).reshape(LANES, -1)
        found = best_of(family, trials, misfit)
        gain = cost - found.cost
        if gain > 0:
            point, cost = found.point, found.cost
        if gain < _CONVERGED:
            break
    return Fit(family, point, cost, precision)
