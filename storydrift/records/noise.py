"""Sensor noise, estimated from the record itself."""

from dataclasses import replace

import numpy as np
from scipy import signal, special

from storydrift.arrays import Array
from storydrift.records.record import Record

_BLOCK = 128
_QUIET_WITHIN = 2.0
# No real sensor and no discrete model agree better than this share of the signal.
_LEAST_NOISE_RATIO = 1e-3


def estimate_noise(values: Array) -> float:
    """The level of white noise: the median of the spectrum in the quietest stretches, which ignores resonances."""
    values = values[np.isfinite(values)]
    floor = _LEAST_NOISE_RATIO * float(values.std())
    length = min(_BLOCK, len(values))
    blocks = values[: len(values) // length * length].reshape(-1, length)
    # Padding repeats one value, and is quieter than any sensor.
    blocks = blocks[np.mean(np.diff(blocks) == 0, axis=1) < 0.5] if length > 4 else blocks[:0]
    if not len(blocks):
        steps = np.abs(np.diff(values))
        return max(floor, float(steps[steps > 0].min()) / 12**0.5) if steps.any() else floor
    power = signal.periodogram(blocks, window="hann", detrend="linear")[1][:, 1:-1] / 2
    levels = np.median(power, axis=1)
    quiet = power[levels <= _QUIET_WITHIN * np.quantile(levels, 0.1)]
    median_over_mean = special.gammaincinv(len(quiet), 0.5) / len(quiet)
    return max(floor, float(np.sqrt(np.median(quiet.mean(axis=0)) / median_over_mean)))


def with_noise_levels(record: Record) -> Record:
    """The record with a noise level on every channel, estimated where none was given."""
    channels, history = [], list(record.history)
    for channel in record.channels:
        if channel.noise_rms is None:
            channel = replace(channel, noise_rms=estimate_noise(channel.values))
            unit = {"acceleration": "m/s2", "velocity": "m/s", "displacement": "m"}[channel.quantity]
            history.append(f"Estimated the noise of {channel.label} from the record: {channel.noise_rms:.2g} {unit}.")
        channels.append(channel)
    return replace(record, channels=tuple(channels), history=tuple(history))


def noise_levels(record: Record) -> Array:
    """Each channel's noise (RMS), given or estimated, and never so small that a filter's covariance breaks down."""
    return np.array(
        [
            max(channel.noise_rms or estimate_noise(channel.values), 1e-5 * float(np.nanstd(channel.values)), 1e-30)
            for channel in record.channels
        ]
    )
