"""The compiled step loops of the filter, the smoother and the sampler.

Innovations are whitened: with F = L L' their covariance, `whitener` is the inverse of L, and `gain` is the
transposed Kalman gain times L. A missing sample has a zero row in both, and so has no effect.
"""

import numpy as np

from storydrift.arrays import Array
from storydrift.compiled import compiled, inner
from storydrift.kalman.system import Packed


@inner
def _sparse_dot(matrix: tuple[Array, Array, Array], dense: Array, out: Array) -> None:
    starts, columns, values = matrix
    for row in range(out.shape[0]):
        for j in range(out.shape[1]):
            out[row, j] = 0.0
        for entry in range(starts[row], starts[row + 1]):
            value, column = values[entry], columns[entry]
            for j in range(out.shape[1]):
                out[row, j] += value * dense[column, j]


@inner
def _sparse_apply(matrix: tuple[Array, Array, Array], vector: Array, out: Array) -> None:
    starts, columns, values = matrix
    for row in range(len(out)):
        total = 0.0
        for entry in range(starts[row], starts[row + 1]):
            total += values[entry] * vector[columns[entry]]
        out[row] = total


@inner
def _sandwich(matrix: tuple[Array, Array, Array], symmetric: Array, work: Array, out: Array) -> None:
    """out = matrix symmetric matrix', where `out` may be `symmetric` itself."""
    _sparse_dot(matrix, symmetric, work)
    for i in range(len(work)):
        for j in range(i):
            work[i, j], work[j, i] = work[j, i], work[i, j]
    _sparse_dot(matrix, work, out)


@inner
def _row_dot(left: Array, i: int, right: Array, j: int) -> float:
    total = 0.0
    for index in range(left.shape[1]):
        total += left[i, index] * right[j, index]
    return total


@inner
def _advance_covariance(system: Packed, step: int, gain: Array, covariance: Array, work: Array, out: Array) -> None:
    _sandwich(system.forward, covariance, work, out)
    size = len(out)
    for group in range(system.variances.shape[1]):
        variance = system.variances[step, group]
        for i in range(size):
            for j in range(size):
                out[i, j] += variance * system.state_covariances[group, i, j]
    for channel in range(len(gain)):
        for i in range(size):
            factor = gain[channel, i]
            for j in range(size):
                out[i, j] -= factor * gain[channel, j]


@compiled
def filter_steps(
    system: Packed,
    measured: Array,
    first: int,
    last: int,
    covariance: Array,
    means: Array,
    whiteners: Array,
    gains: Array,
    whitened: Array,
    deviations: Array,
) -> float:
    """Filter steps `first` to `last`, moving `covariance` on. Gives their log density, or NaN on a breakdown."""
    observation = system.observation
    channels, size = observation.shape
    seen, work = np.empty((channels, size)), np.empty((size, size))
    factor, errors = np.zeros((channels, channels)), np.empty(channels)
    groups = system.variances.shape[1]
    log_density = 0.0
    for step in range(first, last):
        mean, whitener, gain = means[step], whiteners[step], gains[step]
        _sparse_apply(system.forward, mean, means[step + 1])
        for i in range(channels):
            for j in range(size):
                seen[i, j] = _row_dot(observation, i, covariance, j)
            for j in range(i + 1):
                total = _row_dot(seen, i, observation, j) + (system.noise_variance[i] if i == j else 0.0)
                for group in range(groups):
                    total += system.variances[step, group] * system.channel_covariances[group, i, j]
                factor[i, j] = total
            deviations[step, i] = np.sqrt(factor[i, i])
            errors[i] = measured[step, i] - _row_dot(observation, i, means, step)
            if np.isnan(measured[step, i]):
                continue
            _sparse_apply(system.forward, seen[i], gain[i])
            for group in range(groups):
                for j in range(size):
                    gain[i, j] += system.variances[step, group] * system.cross_covariances[group, i, j]
            # One row of the Cholesky factor, applied at once to everything that it whitens.
            whitener[i, i] = 1.0
            for j in range(i):
                if np.isnan(measured[step, j]):
                    factor[i, j] = 0.0
                    continue
                for k in range(j):
                    factor[i, j] -= factor[i, k] * factor[j, k]
                factor[i, j] /= factor[j, j]
                factor[i, i] -= factor[i, j] ** 2
                errors[i] -= factor[i, j] * errors[j]
                for k in range(j + 1):
                    whitener[i, k] -= factor[i, j] * whitener[j, k]
                for k in range(size):
                    gain[i, k] -= factor[i, j] * gain[j, k]
            if not factor[i, i] > 0.0:
                return np.nan
            factor[i, i] = np.sqrt(factor[i, i])
            inverse = 1.0 / factor[i, i]
            errors[i] *= inverse
            whitened[step, i] = errors[i]
            for k in range(i + 1):
                whitener[i, k] *= inverse
            for k in range(size):
                gain[i, k] *= inverse
                means[step + 1, k] += gain[i, k] * errors[i]
            log_density -= 0.5 * (errors[i] ** 2 + np.log(2 * np.pi * factor[i, i] ** 2))
        _advance_covariance(system, step, gain, covariance, work, covariance)
        for i in range(size):
            for j in range(i):
                covariance[i, j] = covariance[j, i]
    return log_density


@compiled
def smooth_steps(
    system: Packed,
    first: int,
    last: int,
    checkpoint: Array,
    means: Array,
    whiteners: Array,
    gains: Array,
    whitened: Array,
    outputs: Array,
    partners: Array,
    score: Array,
    information: Array,
    moments: Array,
) -> None:
    """The backward pass of Durbin and Koopman, which inverts no covariance. Moves `score` and `information` back.

    The predicted covariances are rebuilt from the checkpoint at `first`, so memory does not grow with the record.
    `moments` gets the smoothed mean, variance and covariance with the partner, then the filtered mean and variance.
    """
    channels, size = system.observation.shape
    count = len(outputs)
    work, covariances = np.empty((size, size)), np.empty((last - first, size, size))
    covariances[0] = checkpoint
    for step in range(first, last - 1):
        _advance_covariance(system, step, gains[step], covariances[step - first], work, covariances[step - first + 1])
    seen, pulled, turned = np.empty((channels, size)), np.empty((channels, size)), np.empty((channels, size))
    spread, informed, moved = np.empty((count, size)), np.empty((count, size)), np.empty((1, size))
    for step in range(last - 1, first - 1, -1):
        gain = gains[step]
        _sparse_apply(system.backward, score, moved[0])
        for i in range(channels):
            surprise = whitened[step, i]
            for j in range(size):
                seen[i, j] = 0.0
                surprise -= gain[i, j] * score[j]
                pulled[i, j] = _row_dot(gain, i, information, j)
            for k in range(i + 1):
                for j in range(size):
                    seen[i, j] += whiteners[step, i, k] * system.observation[k, j]
            for j in range(size):
                moved[0, j] += surprise * seen[i, j]
        for j in range(size):
            score[j] = moved[0, j]
        for i in range(channels):
            _sparse_apply(system.backward, pulled[i], turned[i])
            for k in range(channels):
                weight = 0.5 * (_row_dot(pulled, i, gain, k) + (1.0 if i == k else 0.0))
                for j in range(size):
                    turned[i, j] -= weight * seen[k, j]
        _sandwich(system.backward, information, work, information)
        for k in range(channels):
            for i in range(size):
                left, right = seen[k, i], turned[k, i]
                for j in range(size):
                    information[i, j] -= left * turned[k, j] + right * seen[k, j]
        for i in range(size):
            for j in range(i):
                information[i, j] = information[j, i]
        np.dot(outputs, covariances[step - first], spread)
        np.dot(spread, information, informed)
        for i in range(count):
            mean, variance = _row_dot(outputs, i, means, step), _row_dot(spread, i, outputs, i)
            partner = partners[i]
            moments[0, step, i] = mean + _row_dot(spread, i, moved, 0)
            moments[1, step, i] = variance - _row_dot(informed, i, spread, i)
            moments[2, step, i] = _row_dot(spread, i, outputs, partner) - _row_dot(informed, i, spread, partner)
            for k in range(channels):
                share = _row_dot(spread, i, seen, k)
                mean += share * whitened[step, k]
                variance -= share * share
            moments[3, step, i], moments[4, step, i] = mean, variance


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
    steps, _, draws = out.shape
    channels, size = system.observation.shape
    entries = len(system.group_of_entry)
    shocks, whitened = np.empty((steps, entries, draws)), np.empty((steps, channels, draws))
    start = initial_root @ rng.standard_normal((size, draws))
    error, moved, pushed = start.copy(), np.empty((size, draws)), np.empty((size, draws))
    seen, direct = np.empty((channels, draws)), np.empty((channels, draws))
    for step in range(steps):
        for entry in range(entries):
            deviation = np.sqrt(system.variances[step, system.group_of_entry[entry]])
            for draw in range(draws):
                shocks[step, entry, draw] = deviation * rng.standard_normal()
        np.dot(system.observation, error, seen)
        np.dot(system.into_measurement, shocks[step], direct)
        for channel in range(channels):
            deviation = np.sqrt(system.noise_variance[channel])
            for draw in range(draws):
                seen[channel, draw] += direct[channel, draw] + deviation * rng.standard_normal()
        np.dot(whiteners[step], seen, whitened[step])
        _sparse_dot(system.forward, error, moved)
        np.dot(system.into_state, shocks[step], pushed)
        np.dot(gains[step].T, whitened[step], error)
        for i in range(size):
            for draw in range(draws):
                error[i, draw] = moved[i, draw] + pushed[i, draw] - error[i, draw]
    score, from_state, from_channels = np.zeros((size, draws)), np.empty((entries, draws)), np.empty((entries, draws))
    for step in range(steps - 1, -1, -1):
        np.dot(gains[step], score, direct)
        for channel in range(channels):
            for draw in range(draws):
                direct[channel, draw] = whitened[step, channel, draw] - direct[channel, draw]
        np.dot(whiteners[step].T, direct, seen)
        np.dot(system.into_state.T, score, from_state)
        np.dot(system.into_measurement.T, seen, from_channels)
        for entry in range(entries):
            variance = system.variances[step, system.group_of_entry[entry]]
            for draw in range(draws):
                shocks[step, entry, draw] -= variance * (from_state[entry, draw] + from_channels[entry, draw])
        _sparse_dot(system.backward, score, moved)
        np.dot(system.observation.T, seen, score)
        score += moved
    error = start - initial_root @ (initial_root.T @ score)
    for step in range(steps):
        np.dot(outputs, error, out[step])
        _sparse_dot(system.forward, error, moved)
        np.dot(system.into_state, shocks[step], error)
        error += moved
