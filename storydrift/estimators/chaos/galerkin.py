"""One Runge-Kutta step of the equations of motion projected on the chaos.

The rows are those of `models.dynamics`, but the columns are chaos coefficients, which products couple. The dynamics
must be linear in the unknowns, with a linear or polynomial story law.
"""

import numpy as np

from storydrift.arrays import Array
from storydrift.compiled import compiled, inner
from storydrift.estimators.chaos.basis import add_product
from storydrift.models.dynamics import DASHPOT, MASS_DAMPING, MODAL_DAMPING, OWN, STIFFNESS, Dynamics

_POWERS = 4  # of drift and of rate, from 0 to 3


@compiled
def forecast(dynamics: Dynamics, states: Array, signals: Array, leading: int, moving: bool) -> None:
    """Move `states` on by one sample, and expand what the sensors then read in `signals`."""
    count, columns, inputs = len(dynamics.heights_m), states.shape[1], len(dynamics.input_floors)
    coefficients = _coefficients(dynamics, states)
    trial, total, rates = states[: 2 * count].copy(), np.empty((2 * count, columns)), np.empty((2 * count, columns))
    floors, work = np.empty((count + 1, columns)), np.empty((_POWERS**2 + 1, columns))
    span = dynamics.dt_s / dynamics.substeps
    for substep in range(dynamics.substeps if moving else 0):
        for stage in range(4):
            fraction = (substep + (stage + 1) // 2 / 2) / dynamics.substeps
            weight, ahead = span / (3 if 0 < stage < 3 else 6), span / (2 if stage < 2 else 1)
            _rates(dynamics, coefficients, trial, states, fraction, leading, rates, floors, work)
            for row in range(2 * count):
                for j in range(columns):
                    total[row, j] = (total[row, j] if stage else states[row, j]) + weight * rates[row, j]
                    trial[row, j] = states[row, j] + ahead * rates[row, j]
        for row in range(2 * count):
            for j in range(columns):
                states[row, j] = trial[row, j] = total[row, j]
    first_input = 2 * count + dynamics.loadings.shape[1]
    for row in range(first_input, first_input + inputs):
        for j in range(columns):
            states[row, j] = states[row + inputs, j]
    _rates(dynamics, coefficients, trial, states, 1.0, leading, rates, floors, work)
    signals.fill(0.0)
    for channel in range(len(signals)):
        floor, order = dynamics.channel_floors[channel], dynamics.channel_orders[channel]
        if order == 2:
            add_scaled(signals[channel], 1.0, floors[floor])
        for story in range(floor if order < 2 else 0):
            add_scaled(signals[channel], 1.0, states[order * count + story])


@inner
def add_scaled(out: Array, factor: float, other: Array) -> None:
    for column in range(len(other)):
        out[column] += factor * other[column]


@inner
def _coefficients(dynamics: Dynamics, states: Array) -> Array:
    kinds, count = dynamics.base.shape
    out = np.zeros((kinds, count, states.shape[1]))
    for kind in range(kinds):
        for i in range(count):
            out[kind, i, 0] = dynamics.base[kind, i]
            for unknown in range(dynamics.loadings.shape[1]):
                loading = dynamics.unit[kind, i] * dynamics.loadings[dynamics.factor_of[kind, i], unknown]
                if loading != 0.0:
                    add_scaled(out[kind, i], loading, states[2 * count + unknown])
    return out


@inner
def _rates(
    dynamics: Dynamics,
    coefficients: Array,
    moving: Array,
    states: Array,
    fraction: float,
    leading: int,
    out: Array,
    floors: Array,
    work: Array,
) -> None:
    """The rates of the drifts and drift rates in `moving`. `floors` gets the absolute accelerations."""
    count, inputs = len(dynamics.heights_m), len(dynamics.input_floors)
    first_input, shear, backward = 2 * count + dynamics.loadings.shape[1], work[-1], out[0]
    floors.fill(0.0)
    out.fill(0.0)
    for i in range(count):
        _story_shear(dynamics, coefficients, moving, i, leading, work)
        add_scaled(floors[i + 1], -1.0 / dynamics.masses_kg[i], shear)
        if i:
            add_scaled(floors[i], 1.0 / dynamics.masses_kg[i - 1], shear)
        add_scaled(floors[i + 1], 1.0 / dynamics.masses_kg[i], states[first_input + 2 * inputs + i])
        if dynamics.base[MASS_DAMPING, 0] != 0.0:
            add_scaled(backward, -1.0, moving[count + i])
            add_product(floors[i + 1], coefficients[MASS_DAMPING, i], backward, leading)
    for index in range(inputs):
        floor = dynamics.input_floors[index]
        scale = 1.0 / dynamics.masses_kg[floor - 1] if floor else 1.0
        add_scaled(floors[floor], scale * (1.0 - fraction), states[first_input + index])
        add_scaled(floors[floor], scale * fraction, states[first_input + inputs + index])
    for i in range(count):
        for j in range(out.shape[1]):
            out[i, j] = moving[count + i, j]
            out[count + i, j] = floors[i + 1, j] - floors[i, j]


@inner
def _story_shear(dynamics: Dynamics, coefficients: Array, moving: Array, i: int, leading: int, work: Array) -> None:
    """Put it in the last row of `work`. Row 4 p + q holds drift^p rate^q, built from the power before it."""
    count = len(dynamics.heights_m)
    drift, rate, shear = moving[i], moving[count + i], work[-1]
    shear.fill(0.0)
    add_product(shear, coefficients[STIFFNESS, i], drift, leading)
    add_product(shear, coefficients[DASHPOT, i], rate, leading)
    if len(dynamics.modal_damping):
        work[0].fill(0.0)
        for other in range(count):
            add_scaled(work[0], dynamics.modal_damping[i, other], moving[count + other])
        add_product(shear, coefficients[MODAL_DAMPING, i], work[0], leading)
    for term in range(len(dynamics.powers)):
        row = _POWERS * dynamics.powers[term, 0] + dynamics.powers[term, 1]
        if row == 0:
            add_scaled(shear, 1.0, coefficients[OWN + term, i])
            continue
        before = row - 1 if row % _POWERS else row - _POWERS
        lower = rate if before == 1 else drift if before == _POWERS else work[before]
        work[row].fill(0.0)
        add_product(work[row], lower, rate if row % _POWERS else drift, leading)
        add_product(shear, coefficients[OWN + term, i], work[row], leading)
