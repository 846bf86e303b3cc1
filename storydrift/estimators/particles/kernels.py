"""The compiled steps of a cloud of particles.

A cloud has one column for each particle. Its rows are the logarithms of the sensors' noise levels, over the stated
ones, and then the rows of `dynamics.step`. The shocks of a step are standard normal under the model: one for each
noise level, parameter walk, input and floor force, in that order.
"""

from typing import NamedTuple

import numpy as np

from storydrift.arrays import Array
from storydrift.compiled import NO, compiled
from storydrift.estimators.gaussian.kernels import Noises
from storydrift.models.dynamics import Dynamics, step

_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


class Chain(NamedTuple):
    """The Markov chain that the particles follow, and what was measured of it."""

    dynamics: Dynamics
    noises: Noises
    level_persistence: float
    level_shock: float
    measured: Array  # (steps, channels)


class Steering(NamedTuple):
    """For each step of a block: shocks = shifts + gains @ (state - centres) + roots @ normals."""

    centres: Array  # (steps, size)
    shifts: Array  # (steps, shocks)
    gains: Array  # (steps, shocks, size)
    roots: Array  # (steps, shocks, shocks), triangular


@compiled
def transition(chain: Chain, index: int, cloud: Array, shocks: Array, signals: Array, tangent: bool) -> None:
    """Move `cloud` to step `index`. With `tangent`, the columns after the first are departures from it."""
    noises, (channels, columns) = chain.noises, signals.shape
    floors, inputs, (unknowns, walks) = len(chain.dynamics.heights_m), noises.input_sd.shape[1], noises.walk_root.shape
    size = len(cloud) - floors - inputs
    for row in range(channels):
        for j in range(columns):
            cloud[row, j] = chain.level_persistence * cloud[row, j] + chain.level_shock * shocks[row, j]
    for row in range(unknowns):
        for walk in range(walks):
            reach = noises.walk_sd[index] * noises.walk_root[row, walk]
            for j in range(columns if reach != 0.0 else 0):
                cloud[size - inputs - unknowns + row, j] += reach * shocks[channels + walk, j]
    for row in range(inputs):
        for j in range(columns):
            cloud[size + row, j] = (
                noises.input_persistence[index, row] * cloud[size - inputs + row, j]
                + noises.input_sd[index, row] * shocks[channels + walks + row, j]
                + (0.0 if tangent and j else noises.input_offset[index, row])
            )
    for floor in range(floors if len(noises.force_sd) else 0):
        for j in range(columns):
            cloud[size + inputs + floor, j] = noises.force_sd[index] * shocks[channels + walks + inputs + floor, j]
    step(chain.dynamics, cloud[channels:], signals, tangent, index > 0)


@compiled
def advance(chain: Chain, steering: Steering, first: int, cloud: Array, normals: Array, trail: Array) -> Array:
    """Move `cloud` through a block, and give each particle's log of likelihood times prior over proposal.

    `normals` is (steps, shocks, particles), and `trail` (steps, size, particles) gets the states.
    """
    (steps, sources, columns), size, channels = normals.shape, trail.shape[1], chain.measured.shape[1]
    away, signals = np.empty((size, columns)), np.empty((channels, columns))
    shocks, fresh, log_weights = np.empty((sources, columns)), np.empty((sources, columns)), np.zeros(columns)
    for at in range(steps):
        for row in range(size):
            for j in range(columns):
                away[row, j] = cloud[row, j] - steering.centres[at, row]
        np.dot(steering.gains[at], away, shocks)
        np.dot(steering.roots[at], normals[at], fresh)
        for row in range(sources):
            narrowing = np.log(abs(steering.roots[at, row, row]))
            for j in range(columns):
                shocks[row, j] += steering.shifts[at, row] + fresh[row, j]
                log_weights[j] += narrowing + 0.5 * (normals[at, row, j] ** 2 - shocks[row, j] ** 2)
        transition(chain, first + at, cloud, shocks, signals, NO)
        for row in range(channels):
            value, stated = chain.measured[first + at, row], chain.noises.sensor_sd[row]
            constant = _LOG_ROOT_TWO_PI + np.log(stated)
            for j in range(0 if np.isnan(value) else columns):
                error = (value - signals[row, j]) / stated * np.exp(-cloud[row, j])
                log_weights[j] -= 0.5 * error**2 + cloud[row, j] + constant
        for row in range(size):
            for j in range(columns):
                trail[at, row, j] = cloud[row, j]
    return log_weights
