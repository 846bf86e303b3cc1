"""Weights for the fitted candidates, and draws of buildings around each."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from storydrift.arrays import Array
from storydrift.identification.fitting import Fit, costs_at
from storydrift.identification.misfit import Misfit
from storydrift.models.stick_kernel import LANES

_SHRINKS = (1.0, 0.6, 0.35, 0.15)
_TEMPERING = 0.03
_LEAST_WEIGHT = 0.02


@dataclass(frozen=True)
class Member:
    fit: Fit
    weight: float
    points: Array  # (draws, numbers); none where the weight is negligible


def draw_members(fits: tuple[Fit, ...], misfit: Misfit, draws: int, rng: np.random.Generator) -> list[Member]:
    """A model that misses much of the record is believed less: its likelihood is tempered by its misfit."""
    excess = max(min(fit.cost for fit in fits) - misfit.noise_cost, 0.0)
    temperature = 1 + _TEMPERING * excess
    weights = special.softmax([fit.log_evidence / temperature + fit.family.log_prior for fit in fits])
    weights = np.where(weights < _LEAST_WEIGHT, 0.0, weights)
    weights /= weights.sum()
    return [
        Member(fit, float(weight), _around(fit, misfit, temperature, int(np.ceil(weight * draws)), rng))
        for fit, weight in zip(fits, weights, strict=True)
    ]


def _around(fit: Fit, misfit: Misfit, temperature: float, count: int, rng: np.random.Generator) -> Array:
    """Draws of Laplace's approximation. Yielding has cliffs that it cannot see, so a draw over one is pulled back."""
    assert fit.precision is not None
    values, axes = np.linalg.eigh(fit.precision)
    tempered = 1 + np.maximum(values - 1, 0) / temperature
    half = rng.standard_normal((-(-count // 2), len(values)))
    normals = np.vstack([half, -half])[:count] / np.sqrt(tempered)
    moves, allowed = normals @ axes.T, normals**2 @ values + 3 * temperature
    points, waiting = np.tile(fit.point, (count, 1)), np.arange(count)
    for shrink in _SHRINKS:
        if not len(waiting):
            break
        points[waiting] = fit.point + shrink * moves[waiting]
        costs = np.concatenate(
            [
                costs_at(fit.family, misfit, part)
                for part in np.array_split(points[waiting], -(-len(waiting) // (4 * LANES)))
            ]
        )
        waiting = waiting[~(costs - fit.cost <= allowed[waiting])]
    points[waiting] = fit.point
    return points
