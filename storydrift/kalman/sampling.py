"""The compiled loop that draws the smoother's error. Its states are (rows, draws), and each lane is one draw."""

import numpy as np

from storydrift.arrays import Array
from storydrift.compiled import compiled, inner, lean
from storydrift.kalman.products import Split, multiply
from storydrift.kalman.system import Packed
from storydrift.lanes import WIDTH, load, padded_zeros, store


@compiled
def sample_errors(
    system: Packed,
    whiteners: Array,
    gains: Array,
    initial_root: Array,
    outputs: Array,
    rng: np.random.Generator,
    out: Array,
) -> None:
    """Fill `out` (steps, outputs, draws) with draws of the smoother's error (Durbin and Koopman 2002).

    A record is simulated and smoothed; what the smoother gets wrong about it has the posterior's spread.
    """
    (steps, count, draws), size = out.shape, len(initial_root)
    channels, entries = len(system.observation), len(system.group_of_entry)
    all_shocks, all_whitened = np.empty((steps, entries, draws)), np.empty((steps, channels, draws))
    start, error, score = padded_zeros(size, draws), padded_zeros(size, draws), padded_zeros(size, draws)
    shocks, seen, whitened = padded_zeros(entries, draws), padded_zeros(channels, draws), padded_zeros(channels, draws)
    coupled, spare = (
        padded_zeros(len(system.forward.left), draws),
        padded_zeros(size + entries + channels + count, draws),
    )
    for row in range(size):
        _draw(start[row], 1.0, draws, rng)
    _combine(0.0, error, 1.0, initial_root, start, spare)
    for step in range(steps):
        for entry in range(entries):
            _draw(shocks[entry], system.variances[step, system.group_of_entry[entry]], draws, rng)
        for channel in range(channels):
            _draw(seen[channel], system.noise_variance[channel], draws, rng)
        _combine(1.0, seen, 1.0, system.observation, error, spare)
        _combine(1.0, seen, 1.0, system.into_measurement, shocks, spare)
        _combine(0.0, whitened, 1.0, whiteners[step], seen, spare)
        _move(system.forward, error, coupled, spare)
        _combine(1.0, error, 1.0, system.into_state, shocks, spare)
        _combine(1.0, error, -1.0, gains[step].T, whitened, spare)
        _copy(shocks, all_shocks[step])
        _copy(whitened, all_whitened[step])
    for step in range(steps - 1, -1, -1):
        _copy(all_whitened[step], whitened)
        _combine(1.0, whitened, -1.0, gains[step], score, spare)
        _combine(0.0, seen, 1.0, whiteners[step].T, whitened, spare)
        _combine(0.0, shocks, 1.0, system.into_state.T, score, spare)
        _combine(1.0, shocks, 1.0, system.into_measurement.T, seen, spare)
        for entry in range(entries):
            variance = system.variances[step, system.group_of_entry[entry]]
            for draw in range(draws):
                all_shocks[step, entry, draw] -= variance * shocks[entry, draw]
        _move(system.backward, score, coupled, spare)
        _combine(1.0, score, 1.0, system.observation.T, seen, spare)
    _combine(1.0, start, -1.0, initial_root.T, score, spare)
    _combine(0.0, error, 1.0, initial_root, start, spare)
    picked = padded_zeros(count, draws)
    for step in range(steps):
        _combine(0.0, picked, 1.0, outputs, error, spare)
        _copy(picked, out[step])
        _copy(all_shocks[step], shocks)
        _move(system.forward, error, coupled, spare)
        _combine(1.0, error, 1.0, system.into_state, shocks, spare)


@inner
def _draw(out: Array, variance: float, draws: int, rng: np.random.Generator) -> None:
    deviation = np.sqrt(variance)
    for draw in range(draws):
        out[draw] = deviation * rng.standard_normal()


@lean
def _copy(source: Array, out: Array) -> None:
    """One of the two is padded."""
    for row in range(len(out)):
        for draw in range(min(source.shape[1], out.shape[1])):
            out[row, draw] = source[row, draw]


@lean
def _combine(kept: float, out: Array, factor: float, matrix: Array, states: Array, spare: Array) -> None:
    """out = kept out + factor matrix states. Any padding of `matrix` is ignored."""
    multiply(matrix[: len(out)], states, spare)
    for at in range(0, out.size, WIDTH):
        store(out, (0, at), kept * load(out, (0, at)) + factor * load(spare, (0, at)))


@lean
def _move(matrix: Split, states: Array, coupled: Array, spare: Array) -> None:
    """states = matrix states."""
    pairs = matrix.pairs
    _combine(0.0, coupled, 1.0, matrix.right, states, spare)
    for i in range(0, len(states), 2):
        j = min(i + 1, len(states) - 1)
        for at in range(0, states.shape[1], WIDTH):
            upper, lower = load(states, (i, at)), load(states, (j, at))
            store(states, (j, at), pairs[0, j] * lower + pairs[1, j] * upper)
            store(states, (i, at), pairs[0, i] * upper + pairs[1, i] * lower)
    _combine(1.0, states, 1.0, matrix.left.T, coupled, spare)
