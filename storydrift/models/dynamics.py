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
from storydrift.compiled import NO, compiled, inner, leaf
from storydrift.lanes import WIDTH, Lanes, Rows, all_equal, filled, if_less, padded_zeros, rows_of, skip
from storydrift.models.tangents import (
    batch_count,
    constant,
    exp,
    magnitude,
    power,
    read_batch,
    times,
    value_of,
    write_batch,
)

LINEAR, DEGRADING, BOUC_WEN, POLYNOMIAL = range(4)

# Each story's coefficients; from OWN on, the law's.
STIFFNESS, DASHPOT, MASS_DAMPING, MODAL_DAMPING, OWN = range(5)
SOFTENING, DASHPOT_GROWTH = OWN, OWN + 1
INVERSE_YIELD, HARDENING = OWN, OWN + 1

# Of each Runge-Kutta stage: its time, its weight in sixths, and the next stage's time.
_STAGES = ((0.0, 1.0, 0.5), (0.5, 2.0, 0.5), (0.5, 2.0, 1.0), (1.0, 1.0, 0.0))
_LEAST_DUCTILITY = 1e-9  # a power below one has no derivative at zero
_LEAST_USE = 1e-100  # of the yield force, so that it has a logarithm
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
    spans: Array  # (factors, 2); a row of `loadings` is zero outside this range
    logarithmic: Array  # (factors,)
    modal_damping: Array  # (stories, stories), story shears per drift rate; (0, 0) if there is none
    exponent: float
    unloading_share: float
    powers: Array  # (terms, 2), of drift and rate in the polynomial's own terms
    memory_rows: int
    input_floors: Array  # (inputs,); floor 0 is the ground's acceleration, any other a force
    channel_floors: Array  # (channels,)
    channel_orders: Array  # 0 for displacement, 1 for velocity, 2 for absolute acceleration


class _Work(NamedTuple):
    """Scratch rows for one batch of columns."""

    coefficients: Rows  # kind after kind, each by story
    intact: Rows  # the stiffnesses and dashpots before degradation
    degraded_for: Rows  # the largest drift ratios that `coefficients` allow for
    shears: Rows  # by story, and zero above the roof
    floors: Rows  # absolute accelerations, from the ground up
    yielding: Rows  # the rates of Bouc-Wen's memory
    trial: Rows  # the integrated rows at a Runge-Kutta stage
    summed: Rows  # and at the end of the substep
    factors: Rows


@compiled
def step(dynamics: Dynamics, states: Array, signals: Array, tangent: bool, moving: bool) -> None:
    """Move `states` on by one sample, and put what the sensors then read in `signals` (channels, columns).

    Inputs run straight from their present to their next values. Unless `moving`, no time passes.
    """
    _step(dynamics, states, signals, tangent, moving, scratch_for(dynamics, len(states) + len(signals)))


@compiled
def present_coefficients(dynamics: Dynamics, states: Array) -> Array:
    """Each story's coefficients in these states, after any degradation: (coefficients, stories, columns)."""
    kinds, count = dynamics.base.shape
    out = np.empty((kinds * count, states.shape[1]))
    _present_coefficients(dynamics, states, out, scratch_for(dynamics, len(states)))
    return out.reshape(kinds, count, states.shape[1])


@inner
def scratch_for(dynamics: Dynamics, own_rows: int) -> Array:
    """Memory for the caller's own rows, and after them for the `scratch` of `step_batch`."""
    kinds, count = dynamics.base.shape
    return padded_zeros(own_rows + (kinds + 12) * count + 2 + len(dynamics.loadings), WIDTH)


@leaf
def _work(dynamics: Dynamics, scratch: Rows) -> _Work:
    kinds, count = dynamics.base.shape
    intact = skip(scratch, kinds * count)
    shears = skip(intact, 3 * count)
    yielding = skip(shears, 2 * count + 2)
    trial, summed, factors = skip(yielding, count), skip(yielding, 4 * count), skip(yielding, 7 * count)
    return _Work(
        scratch, intact, skip(intact, 2 * count), shears, skip(shears, count + 1), yielding, trial, summed, factors
    )


@leaf
def _step(dynamics: Dynamics, states: Array, signals: Array, tangent: bool, moving: bool, memory: Array) -> None:
    state = rows_of(memory)
    read = skip(state, len(states))
    for batch in range(batch_count(states.shape[1], tangent) - 1, -1, -1):
        read_batch(states, batch, tangent, state)
        step_batch(dynamics, state, read, len(signals), tangent, moving, skip(read, len(signals)))
        write_batch(state, batch, tangent, states)
        write_batch(read, batch, tangent, signals)


@leaf
def _present_coefficients(dynamics: Dynamics, states: Array, out: Array, memory: Array) -> None:
    state = rows_of(memory)
    work = _work(dynamics, skip(state, len(states)))
    for batch in range(batch_count(states.shape[1], NO)):
        read_batch(states, batch, NO, state)
        _set_coefficients(dynamics, state, NO, work)
        if dynamics.law == DEGRADING:
            _degrade(dynamics, state, 0.0, NO, work)
        write_batch(work.coefficients, batch, NO, out)


@leaf
def step_batch(
    dynamics: Dynamics, state: Rows, signals: Rows, channels: int, tangent: bool, moving: bool, scratch: Rows
) -> None:
    """`step` for one batch of columns, which stays in the processor's nearest cache throughout."""
    count, inputs, work = len(dynamics.heights_m), len(dynamics.input_floors), _work(dynamics, scratch)
    driving = skip(state, 2 * count + dynamics.memory_rows + dynamics.loadings.shape[1])
    _set_coefficients(dynamics, state, tangent, work)
    stages = 4 * dynamics.substeps if moving else 0
    # After the Runge-Kutta stages, one more round gives the accelerations that the sensors read.
    for stage in range(stages + 1):
        ended = stage == stages
        if dynamics.law == DEGRADING and (ended or stage == 0):
            _degrade(dynamics, state, 0.0 if ended else dynamics.dt_s / 2, tangent, work)
        if ended and not channels:
            break
        fraction = 1.0 if ended else (stage // 4 + _STAGES[stage % 4][0]) / dynamics.substeps
        now = work.trial if stage % 4 else state
        _set_shears(dynamics, now, tangent, work)
        _set_floors(dynamics, now, driving, fraction, tangent, work)
        if not ended:
            _runge_kutta(dynamics, stage % 4, now, state, work)
    for row in range(inputs):
        driving[row] = driving[inputs + row]
    for channel in range(channels):
        floor, order = dynamics.channel_floors[channel], dynamics.channel_orders[channel]
        signal = work.floors[floor] if order == 2 else filled(0.0)
        for story in range(floor if order < 2 else 0):
            signal += state[order * count + story]
        signals[channel] = signal


@leaf
def _set_coefficients(dynamics: Dynamics, state: Rows, tangent: bool, work: _Work) -> None:
    (kinds, count), one = dynamics.base.shape, constant(1.0, tangent)
    unknowns = skip(state, 2 * count + dynamics.memory_rows)
    for row in range(len(dynamics.loadings)):
        factor = filled(0.0)
        for unknown in range(dynamics.spans[row, 0], dynamics.spans[row, 1]):
            factor += dynamics.loadings[row, unknown] * unknowns[unknown]
        work.factors[row] = exp(factor, tangent) - one if dynamics.logarithmic[row] else factor
    for kind in range(kinds):
        for i in range(count):
            moved = dynamics.unit[kind, i] * work.factors[dynamics.factor_of[kind, i]]
            work.coefficients[kind * count + i] = dynamics.base[kind, i] * one + moved
    for i in range(count if dynamics.law == DEGRADING else 0):
        work.intact[i] = work.coefficients[STIFFNESS * count + i]
        work.intact[count + i] = work.coefficients[DASHPOT * count + i]
        work.degraded_for[i] = filled(np.nan)


@leaf
def _degrade(dynamics: Dynamics, state: Rows, lead_s: float, tangent: bool, work: _Work) -> None:
    """Soften the stories for the largest drift ratio up to `lead_s` ahead. With no lead, `state` remembers it."""
    count, coefficients, changed = len(dynamics.heights_m), work.coefficients, False
    for i in range(count):
        ratio = magnitude(state[i] + lead_s * state[count + i], tangent) * (1.0 / dynamics.heights_m[i])
        largest = state[2 * count + i]
        largest = if_less(value_of(largest, tangent), value_of(ratio, tangent), ratio, largest)
        if lead_s == 0.0:
            state[2 * count + i] = largest
        changed |= not all_equal(largest, work.degraded_for[i])
        work.degraded_for[i] = largest
    if not changed:
        return
    # In two loops, since the processor overlaps the rounds of a short one better.
    for i in range(count):
        work.shears[i] = power(work.degraded_for[i] + constant(_LEAST_DUCTILITY, tangent), dynamics.exponent, tangent)
    for i in range(count):
        left = exp(-1.0 * times(coefficients[SOFTENING * count + i], work.shears[i], tangent), tangent)
        growth = times(coefficients[DASHPOT_GROWTH * count + i], work.degraded_for[i], tangent)
        coefficients[STIFFNESS * count + i] = times(work.intact[i], left, tangent)
        coefficients[DASHPOT * count + i] = work.intact[count + i] + growth


@leaf
def _set_shears(dynamics: Dynamics, now: Rows, tangent: bool, work: _Work) -> None:
    count, coefficients = len(dynamics.heights_m), work.coefficients
    for i in range(count):
        stretch = _bouc_wen(dynamics, now, i, tangent, work) if dynamics.law == BOUC_WEN else now[i]
        spring = times(coefficients[STIFFNESS * count + i], stretch, tangent)
        work.shears[i] = spring + times(coefficients[DASHPOT * count + i], now[count + i], tangent)
    for term in range(len(dynamics.powers)):
        of_drift, of_rate = dynamics.powers[term, 0], dynamics.powers[term, 1]
        for i in range(count):
            product = coefficients[(OWN + term) * count + i]
            for factor in range(of_drift + of_rate):
                product = times(product, now[i if factor < of_drift else count + i], tangent)
            work.shears[i] += product
    for i in range(len(dynamics.modal_damping)):
        force = filled(0.0)
        for other in range(count):
            force += dynamics.modal_damping[i, other] * now[count + other]
        work.shears[i] += times(coefficients[MODAL_DAMPING * count + i], force, tangent)


@leaf
def _bouc_wen(dynamics: Dynamics, now: Rows, i: int, tangent: bool, work: _Work) -> Lanes:
    """The story's force over its stiffness. Also sets its memory's rate."""
    count = len(dynamics.heights_m)
    rate, held = now[count + i], now[2 * count + i]
    used = times(magnitude(held, tangent), work.coefficients[INVERSE_YIELD * count + i], tangent)
    used = if_less(_MOST_OVERSHOOT, value_of(used, tangent), constant(_MOST_OVERSHOOT, tangent), used)
    if dynamics.exponent == 2.0:
        used = times(used, used, tangent)
    elif dynamics.exponent != 1.0:
        used = power(used + constant(_LEAST_USE, tangent), dynamics.exponent, tangent)
    direction = if_less(0.0, value_of(rate * held, tangent), 1.0, 1.0 - 2.0 * dynamics.unloading_share)
    work.yielding[i] = rate - direction * times(rate, used, tangent)
    return held + times(work.coefficients[HARDENING * count + i], now[i] - held, tangent)


@leaf
def _set_floors(dynamics: Dynamics, now: Rows, driving: Rows, fraction: float, tangent: bool, work: _Work) -> None:
    """`driving` starts at the state's inputs, and `fraction` of the step has passed."""
    count, inputs, floors = len(dynamics.heights_m), len(dynamics.input_floors), work.floors
    floors[0] = velocity = filled(0.0)
    for i in range(count):
        floors[i + 1] = (work.shears[i + 1] - work.shears[i] + driving[2 * inputs + i]) * (1.0 / dynamics.masses_kg[i])
    for i in range(count if dynamics.base[MASS_DAMPING, 0] != 0.0 else 0):
        velocity += now[count + i]
        floors[i + 1] -= times(work.coefficients[MASS_DAMPING * count + i], velocity, tangent)
    for row in range(inputs):
        floor = dynamics.input_floors[row]
        scale = 1.0 / dynamics.masses_kg[floor - 1] if floor else 1.0
        floors[floor] += scale * (driving[row] + fraction * (driving[inputs + row] - driving[row]))


@leaf
def _runge_kutta(dynamics: Dynamics, stage: int, now: Rows, state: Rows, work: _Work) -> None:
    """Take in the rates at `now`. The last stage moves `state`, and the others set the next trial."""
    count, span = len(dynamics.heights_m), dynamics.dt_s / dynamics.substeps
    weight, ahead = _STAGES[stage][1] * span / 6, _STAGES[stage][2] * span
    before, after = work.summed if stage else state, state if stage == 3 else work.summed
    for i in range(count):
        rate, acceleration = now[count + i], work.floors[i + 1] - work.floors[i]
        work.trial[i], work.trial[count + i] = state[i] + ahead * rate, state[count + i] + ahead * acceleration
        after[i], after[count + i] = before[i] + weight * rate, before[count + i] + weight * acceleration
    for i in range(count if dynamics.law == BOUC_WEN else 0):
        work.trial[2 * count + i] = state[2 * count + i] + ahead * work.yielding[i]
        after[2 * count + i] = before[2 * count + i] + weight * work.yielding[i]
