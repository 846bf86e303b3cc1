"""One step of a shear building with any story law, for many states at once.

States are (rows, columns), one column for each particle or sigma point. The rows are, in order:

    drifts, drift rates, memory (by story, if the law has one), unknown parameters, inputs,
    and then what drives only this step: the inputs at its end, and a force held on each floor.

With `tangent`, column 0 is a state and every other column is a small departure from it, which the same code carries
through the exact derivative of the step. That gives the extended filter its Jacobians.
"""

from typing import NamedTuple

import numpy as np

from storydrift.arrays import Array
from storydrift.compiled import NO, compiled, inner

LINEAR, DEGRADING, BOUC_WEN, POLYNOMIAL = range(4)

# Each story's coefficients; from OWN on, the law's. As NumPy integers, they do not compile a kernel once for each.
_KINDS: Array = np.arange(5)
STIFFNESS, DASHPOT, MASS_DAMPING, MODAL_DAMPING, OWN = _KINDS
SOFTENING, DASHPOT_GROWTH = OWN, OWN + 1
INVERSE_YIELD, HARDENING = OWN, OWN + 1

# Of each Runge-Kutta stage: its time, its weight in sixths, and the next stage's time.
_STAGES = ((0.0, 1.0, 0.5), (0.5, 2.0, 0.5), (0.5, 2.0, 1.0), (1.0, 1.0, 0.0))
_LEAST_DUCTILITY = 1e-9  # a power below one has no derivative at zero
_MOST_OVERSHOOT = 1.5  # a sigma point far past its yield force would make the step unstable


class Dynamics(NamedTuple):
    """A coefficient is `base + unit * g(loadings @ unknowns)`, where g is exp - 1 if logarithmic, else identity."""

    law: int
    dt_s: float
    substeps: int
    masses_kg: Array  # (stories,)
    heights_m: Array
    base: Array  # (coefficients, stories)
    unit: Array  # (coefficients, stories)
    factor_of: Array  # (coefficients, stories), a row of `loadings`
    loadings: Array  # (factors, unknowns)
    logarithmic: Array  # (factors,)
    modal_damping: Array  # (stories, stories), story shears per drift rate; (0, 0) if there is none
    exponent: float
    unloading_share: float
    powers: Array  # (terms, 2), of drift and rate in the polynomial's own terms
    memory_rows: int
    input_floors: Array  # (inputs,); floor 0 is the ground's acceleration, any other a force
    channel_floors: Array  # (channels,)
    channel_orders: Array  # 0 for displacement, 1 for velocity, 2 for absolute acceleration


@compiled
def step(dynamics: Dynamics, states: Array, signals: Array, tangent: bool, moving: bool) -> None:
    """Move `states` on by one sample, and put what the sensors then read in `signals` (channels, columns).

    Inputs run straight from their present to their next values. Unless `moving`, no time passes.
    """
    count, columns = len(dynamics.heights_m), states.shape[1]
    inputs, first_input = len(dynamics.input_floors), _first_input(dynamics)
    coefficients = _coefficients(dynamics, states, tangent)
    integrated = 3 * count if dynamics.law == BOUC_WEN else 2 * count
    rates, floors = np.empty((integrated, columns)), np.empty((2 * count + 4, columns))
    if moving:
        held = coefficients
        if dynamics.law == DEGRADING:
            held = coefficients.copy()
            _degrade(dynamics, states, dynamics.dt_s / 2, tangent, held)
        _runge_kutta(dynamics, held, states, tangent, rates, floors)
    if dynamics.law == DEGRADING:
        _degrade(dynamics, states, 0.0, tangent, coefficients)
    for row in range(first_input, first_input + inputs):
        for j in range(columns):
            states[row, j] = states[row + inputs, j]
    _rates(dynamics, coefficients, states, states, 1.0, tangent, rates, floors)
    for channel in range(len(signals)):
        floor, order = dynamics.channel_floors[channel], dynamics.channel_orders[channel]
        for j in range(columns):
            signals[channel, j] = floors[floor, j] if order == 2 else 0.0
        for story in range(floor if order < 2 else 0):
            for j in range(columns):
                signals[channel, j] += states[order * count + story, j]


@compiled
def present_coefficients(dynamics: Dynamics, states: Array) -> Array:
    """Each story's coefficients in these states, after any degradation: (coefficients, stories, columns)."""
    coefficients = _coefficients(dynamics, states, NO)
    if dynamics.law == DEGRADING:
        _degrade(dynamics, states.copy(), 0.0, NO, coefficients)
    return coefficients


@inner
def _first_input(dynamics: Dynamics) -> int:
    return 2 * len(dynamics.heights_m) + dynamics.memory_rows + dynamics.loadings.shape[1]


@inner
def _coefficients(dynamics: Dynamics, states: Array, tangent: bool) -> Array:
    (kinds, count), columns = dynamics.base.shape, states.shape[1]
    first = 2 * count + dynamics.memory_rows
    factors = np.zeros((len(dynamics.loadings), columns))
    for row in range(len(factors)):
        for unknown in range(dynamics.loadings.shape[1]):
            loading = dynamics.loadings[row, unknown]
            if loading != 0.0:
                for j in range(columns):
                    factors[row, j] += loading * states[first + unknown, j]
        if dynamics.logarithmic[row] and tangent:
            grown = np.exp(factors[row, 0])
            for j in range(columns):
                factors[row, j] *= grown
            factors[row, 0] = grown - 1.0
        elif dynamics.logarithmic[row]:
            for j in range(columns):
                factors[row, j] = np.exp(factors[row, j]) - 1.0
    out = np.empty((kinds, count, columns))
    for kind in range(kinds):
        for i in range(count):
            base, unit, row = dynamics.base[kind, i], dynamics.unit[kind, i], dynamics.factor_of[kind, i]
            everywhere = 0.0 if tangent else base
            for j in range(columns):
                out[kind, i, j] = everywhere + unit * factors[row, j]
            out[kind, i, 0] += base - everywhere
    return out


@inner
def _degrade(dynamics: Dynamics, states: Array, lead_s: float, tangent: bool, out: Array) -> None:
    """Soften `out` for the largest drift ratio up to `lead_s` ahead. With no lead, `states` remember that ratio."""
    count, columns, power = len(dynamics.heights_m), states.shape[1], dynamics.exponent
    for i in range(count):
        height = dynamics.heights_m[i]
        for j in range(1 if tangent else columns):
            ratio = (states[i, j] + lead_s * states[count + i, j]) / height
            grows = abs(ratio) > states[2 * count + i, j]
            largest = abs(ratio) if grows else states[2 * count + i, j]
            raised = (largest + _LEAST_DUCTILITY) ** power
            left = np.exp(-out[SOFTENING, i, j] * raised)
            for k in range(1, columns if tangent else 0):
                moved = states[2 * count + i, k]
                if grows:
                    moved = np.sign(ratio) * (states[i, k] + lead_s * states[count + i, k]) / height
                softer = out[SOFTENING, i, k] + out[SOFTENING, i, 0] * power * moved / (largest + _LEAST_DUCTILITY)
                out[STIFFNESS, i, k] = left * (out[STIFFNESS, i, k] - out[STIFFNESS, i, 0] * raised * softer)
                out[DASHPOT, i, k] += out[DASHPOT_GROWTH, i, k] * largest + out[DASHPOT_GROWTH, i, 0] * moved
                if lead_s == 0.0:
                    states[2 * count + i, k] = moved
            out[STIFFNESS, i, j] *= left
            out[DASHPOT, i, j] += out[DASHPOT_GROWTH, i, j] * largest
            if lead_s == 0.0:
                states[2 * count + i, j] = largest


@inner
def _runge_kutta(
    dynamics: Dynamics, coefficients: Array, states: Array, tangent: bool, rates: Array, floors: Array
) -> None:
    size, span = rates.size, dynamics.dt_s / dynamics.substeps
    trial = states[: len(rates)].copy()
    total = np.empty(size)
    now, flat, slope = states.reshape(-1), trial.reshape(-1), rates.reshape(-1)
    for substep in range(dynamics.substeps):
        for stage in range(4):
            at, weight, ahead = _STAGES[stage]
            _rates(dynamics, coefficients, trial, states, (substep + at) / dynamics.substeps, tangent, rates, floors)
            for j in range(size):
                total[j] = (total[j] if stage else now[j]) + weight * span / 6 * slope[j]
                flat[j] = now[j] + ahead * span * slope[j]
        for j in range(size):
            now[j] = flat[j] = total[j]


@inner
def _add_product(out: Array, row: int, table: Array, kind: int, i: int, other: Array, at: int, tangent: bool) -> None:
    """out[row] += table[kind, i] * other[at], by the product rule if `tangent`."""
    if tangent:
        left, right = table[kind, i, 0], other[at, 0]
        for j in range(out.shape[1]):
            out[row, j] += left * other[at, j] + table[kind, i, j] * right
        out[row, 0] -= left * right
    else:
        for j in range(out.shape[1]):
            out[row, j] += table[kind, i, j] * other[at, j]


@inner
def _rates(
    dynamics: Dynamics,
    coefficients: Array,
    moving: Array,
    states: Array,
    fraction: float,
    tangent: bool,
    out: Array,
    work: Array,
) -> None:
    """The rates of the rows of `moving`. The first rows of `work` get the floors' absolute accelerations."""
    count, columns = len(dynamics.heights_m), moving.shape[1]
    inputs, first_input = len(dynamics.input_floors), _first_input(dynamics)
    shears, velocity, spare = count + 1, 2 * count + 2, 2 * count + 3
    work.fill(0.0)
    for i in range(count):
        if dynamics.law == BOUC_WEN:
            _bouc_wen(dynamics, coefficients, moving, i, tangent, out, work, spare)
            _add_product(work, shears + i, coefficients, STIFFNESS, i, work, spare, tangent)
        else:
            _add_product(work, shears + i, coefficients, STIFFNESS, i, moving, i, tangent)
        _add_product(work, shears + i, coefficients, DASHPOT, i, moving, count + i, tangent)
        if dynamics.law == POLYNOMIAL:
            _polynomial(dynamics, coefficients, moving, i, tangent, work, shears + i)
        if len(dynamics.modal_damping):
            work[spare].fill(0.0)
            for other in range(count):
                entry = dynamics.modal_damping[i, other]
                for j in range(columns):
                    work[spare, j] += entry * moving[count + other, j]
            _add_product(work, shears + i, coefficients, MODAL_DAMPING, i, work, spare, tangent)
    for i in range(count):
        inverse_mass, force = 1.0 / dynamics.masses_kg[i], first_input + 2 * inputs + i
        for j in range(columns):
            work[i + 1, j] = (work[shears + i + 1, j] - work[shears + i, j] + states[force, j]) * inverse_mass
        if dynamics.base[MASS_DAMPING, 0] != 0.0:
            for j in range(columns):
                work[velocity, j] -= moving[count + i, j]
            _add_product(work, i + 1, coefficients, MASS_DAMPING, i, work, velocity, tangent)
    for index in range(inputs):
        floor, row = dynamics.input_floors[index], first_input + index
        scale = 1.0 / dynamics.masses_kg[floor - 1] if floor else 1.0
        for j in range(columns):
            work[floor, j] += scale * (states[row, j] + fraction * (states[row + inputs, j] - states[row, j]))
    for i in range(count):
        for j in range(columns):
            out[i, j] = moving[count + i, j]
        for j in range(columns):
            out[count + i, j] = work[i + 1, j] - work[i, j]


@inner
def _bouc_wen(
    dynamics: Dynamics, coefficients: Array, moving: Array, i: int, tangent: bool, out: Array, work: Array, row: int
) -> None:
    """Put the story's force over its stiffness in `work[row]`, and its memory's rate in `out`."""
    count, columns = len(dynamics.heights_m), moving.shape[1]
    power, share, memory = dynamics.exponent, dynamics.unloading_share, 2 * count + i
    for j in range(1 if tangent else columns):
        rate, held = moving[count + i, j], moving[memory, j]
        used = min(abs(held) * coefficients[INVERSE_YIELD, i, j], _MOST_OVERSHOOT)
        raised = used if power == 1.0 else used * used if power == 2.0 else used**power
        direction = 1.0 if rate * held > 0.0 else 1.0 - 2.0 * share
        out[memory, j] = rate * (1.0 - raised * direction)
        work[row, j] = held + coefficients[HARDENING, i, j] * (moving[i, j] - held)
    if tangent:
        inverse_yield, hardening = coefficients[INVERSE_YIELD, i, 0], coefficients[HARDENING, i, 0]
        by_use = -rate * direction * power * used ** (power - 1.0) if used < _MOST_OVERSHOOT else 0.0
        by_held, by_yield, plastic = by_use * np.sign(held) * inverse_yield, by_use * abs(held), moving[i, 0] - held
        for j in range(1, columns):
            out[memory, j] = (
                (1.0 - raised * direction) * moving[count + i, j]
                + by_held * moving[memory, j]
                + by_yield * coefficients[INVERSE_YIELD, i, j]
            )
            work[row, j] = (
                (1.0 - hardening) * moving[memory, j]
                + hardening * moving[i, j]
                + plastic * coefficients[HARDENING, i, j]
            )


@inner
def _power(value: float, power: int) -> float:
    return (value if power > 0 else 1.0) * (value if power > 1 else 1.0) * (value if power > 2 else 1.0)


@inner
def _polynomial(
    dynamics: Dynamics, coefficients: Array, moving: Array, i: int, tangent: bool, work: Array, row: int
) -> None:
    count, columns = len(dynamics.heights_m), moving.shape[1]
    for term in range(len(dynamics.powers)):
        of_drift, of_rate, kind = dynamics.powers[term, 0], dynamics.powers[term, 1], OWN + term
        for j in range(1 if tangent else columns):
            work[row, j] += (
                coefficients[kind, i, j] * _power(moving[i, j], of_drift) * _power(moving[count + i, j], of_rate)
            )
        if tangent:
            drift, rate, weight = moving[i, 0], moving[count + i, 0], coefficients[kind, i, 0]
            value = _power(drift, of_drift) * _power(rate, of_rate)
            by_drift = weight * of_drift * _power(drift, of_drift - 1) * _power(rate, of_rate)
            by_rate = weight * of_rate * _power(drift, of_drift) * _power(rate, of_rate - 1)
            for j in range(1, columns):
                work[row, j] += (
                    value * coefficients[kind, i, j] + by_drift * moving[i, j] + by_rate * moving[count + i, j]
                )
