"""Today's usual practice: filter, integrate twice, and pass a cubic spline over the height."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, interpolate

from storydrift.arrays import Array
from storydrift.records.noise import noise_levels
from storydrift.records.record import DERIVATIVES, Record
from storydrift.records.signals import filled

_CORNER_OVER_FIRST_FREQUENCY = 0.25
_POLES = 4


@dataclass(frozen=True)
class Practice:
    dt_s: float
    corner_hz: float
    floors: Array  # the instrumented ones above the ground
    sway_m: Array  # (steps, floors), relative to the ground
    noise_m: Array  # (floors,), the RMS that the sensors' white noise leaves in it
    drift_m: Array  # (steps, stories)

    def filtered(self, sways_m: Array) -> Array:
        """Other displacements (steps, floors) through the same filter."""
        return _high_passed(sways_m, self.dt_s, self.corner_hz, 0)


def usual_practice(
    record: Record, heights_m: Array, period_s: float, corner_hz: float | None = None
) -> Practice | None:
    """None where accelerometers have no ground sensor to be measured against."""
    corner_hz = corner_hz or max(_CORNER_OVER_FIRST_FREQUENCY / period_s, 2 / (record.steps * record.dt_s))
    noises = noise_levels(record)
    ground_noise = max((noise for noise, c in zip(noises, record.channels, strict=True) if c.is_ground), default=0.0)
    found: dict[int, tuple[Array, float]] = {}
    for channel, noise in zip(record.channels, noises, strict=True):
        order, values = DERIVATIVES[channel.quantity], filled(channel.values)
        if channel.is_ground:
            continue
        if order == 2:
            if record.ground is None:
                continue
            values, noise = values - filled(record.ground.values), np.hypot(noise, ground_noise)
        if order:
            noise *= np.sqrt(2 * record.dt_s * corner_hz / (2 * order - 1)) / (2 * np.pi * corner_hz) ** order
        if channel.floor not in found or noise < found[channel.floor][1]:
            found[channel.floor] = _high_passed(values[:, None], record.dt_s, corner_hz, order)[:, 0], float(noise)
    if not found:
        return None
    floors, levels = np.array(sorted(found)), np.r_[0.0, np.cumsum(heights_m)]
    sways = np.column_stack([found[floor][0] for floor in floors])
    shapes = interpolate.CubicSpline(levels[np.r_[0, floors]], np.eye(len(floors) + 1)[:, 1:], bc_type="natural")(
        levels
    )
    noise_m = np.array([found[floor][1] for floor in floors])
    return Practice(record.dt_s, corner_hz, floors, sways, noise_m, sways @ np.diff(shapes, axis=0).T)


def _high_passed(values: Array, dt_s: float, corner_hz: float, integrations: int) -> Array:
    """A Butterworth filter run both ways over zero padding, and integration, in the frequency domain."""
    steps = len(values)
    length = fft.next_fast_len(steps + min(round(6 / (corner_hz * dt_s)), 3 * steps), real=True)
    hz = np.maximum(fft.rfftfreq(length, dt_s), 1e-9 * corner_hz)
    gain = 1 / (1 + (corner_hz / hz) ** (2 * _POLES)) / (2j * np.pi * hz) ** integrations
    if integrations:
        values = values - values.mean(axis=0)
    else:
        # A permanent offset at the end would otherwise ring as a step.
        values = values - np.linspace(0, 1, steps)[:, None] * values[-max(steps // 20, 1) :].mean(axis=0)
    return fft.irfft(fft.rfft(values, length, axis=0) * gain[:, None], length, axis=0)[:steps]
