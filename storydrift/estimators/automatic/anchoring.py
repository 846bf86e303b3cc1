"""Hold simulated buildings to the displacements that the sensors measured.

What a model misses of a floor's acceleration is integrated, as far down in frequency as it stands above the sensors'
noise, and shared among the stories below that floor. The total between two sensors then comes from the record, and the
model only says how the stories divide it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from storydrift.arrays import Array
from storydrift.records.noise import noise_levels
from storydrift.records.record import DERIVATIVES, Record

_FEWEST_COSINES = 6
_BAND_RATIO = 1.5
_STANDS_OUT = 3.0  # times the noise's power


@dataclass(frozen=True)
class Anchors:
    floors: Array  # (anchors,), rising
    orders: Array
    measured: Array  # (anchors, steps), NaN with no sample
    gains: Array  # (anchors, cosines), from an error in the measured quantity to one in displacement
    noise_rms: Array  # (anchors,), with the ground's

    @classmethod
    def of(cls, record: Record, period_s: float, modelled: Array) -> "Anchors":
        """`modelled` is the best model's reading of every channel, (steps, channels)."""
        best: dict[int, int] = {}
        for index, channel in sorted(enumerate(record.channels), key=lambda pair: -DERIVATIVES[pair[1].quantity]):
            best[channel.floor] = index
        chosen = [best[floor] for floor in sorted(best) if floor]
        orders = np.array([DERIVATIVES[record.channels[index].quantity] for index in chosen])
        noises, measured = noise_levels(record), record.values[:, chosen].T
        on_ground = noises[[channel.is_ground for channel in record.channels]][0]
        noise_rms = np.hypot(noises[chosen], (orders == 2) * on_ground)
        hz = np.arange(record.steps) / (2 * record.steps * record.dt_s)
        gains = [
            _gain(_cosines((values - modelled[:, index])[:, None], order)[:, 0], hz, noise**2, order, period_s)
            for index, values, order, noise in zip(chosen, measured, orders, noise_rms, strict=True)
        ]
        floors = np.array([record.channels[index].floor for index in chosen])
        return cls(floors, orders, measured, np.array(gains), noise_rms)

    def errors(self, signals: Array, rng: np.random.Generator) -> Array:
        """From a batch's readings (anchors, steps, batch), what it lacks of each anchor's displacement.

        Each building meets the record with fresh noise, so that their spread shows what integrating noise costs.
        """
        lacking = (
            self.measured[:, :, None] - signals + self.noise_rms[:, None, None] * rng.standard_normal(signals.shape)
        )
        return np.array(
            [
                fft.idct(gain[:, None] * _cosines(error, order), axis=0, norm="ortho")
                for gain, error, order in zip(self.gains, lacking, self.orders, strict=True)
            ]
        )

    def share(self, drifts: Array, errors: Array) -> Array:
        """Correct `drifts` (stories, steps, batch). A story that moves more, as one that yielded does, takes more."""
        sizes, out = np.sqrt(np.mean(drifts**2, axis=1, keepdims=True)) + 1e-300, drifts.copy()
        lower, below = 0, 0.0
        for floor, error in zip(self.floors, errors, strict=True):
            upper = len(drifts) if floor == self.floors[-1] else floor
            out[lower:upper] += (error - below) * sizes[lower:upper] / sizes[lower:floor].sum(axis=0)
            lower, below = floor, error
        return out


def _cosines(errors: Array, order: int) -> Array:
    """The transform of errors (steps, batch), whose mirrored ends leak nothing. Velocities are differenced first."""
    present = np.isfinite(errors[:, 0])
    if order < 2 and not present.all():
        errors = np.column_stack(
            [np.interp(np.arange(len(present)), np.flatnonzero(present), column[present]) for column in errors.T]
        )
    errors = np.nan_to_num(errors)
    if order == 1:
        errors = np.cumsum(errors - errors.mean(axis=0), axis=0)
    elif order == 2:
        fade = np.sin(np.pi / 2 * np.minimum(np.linspace(20, 0, len(errors)), 1))[:, None] ** 2
        errors = (errors - (errors * fade).sum(axis=0) / fade.sum()) * fade
    return fft.dct(errors, axis=0, norm="ortho")


def _gain(cosines: Array, hz: Array, noise: float, order: int, period_s: float) -> Array:
    edges = [1]
    while edges[-1] < len(hz):
        edges.append(min(max(round(edges[-1] * _BAND_RATIO), edges[-1] + _FEWEST_COSINES), len(hz)))
    centres = np.sqrt(hz[edges[:-1]] * hz[np.array(edges[1:]) - 1])
    power = np.add.reduceat(cosines**2, edges[:-1]) / np.diff(edges)
    if order == 0:
        return np.interp(hz, centres, np.clip(1 - noise / power, 0, 1))
    if order == 1:
        corner = 0.2 / period_s
        return hz**4 / (hz**4 + corner**4) / (2 * len(hz) * hz[1])
    # Below the first mode a displacement error fades from the acceleration, so whatever rises again is the sensor's.
    slow = centres < max(0.7 / period_s, 1.01 * centres[0])
    trough = int(np.argmin(power[slow]))
    noise = max(noise, power[trough])
    stands_out = np.flatnonzero(slow & (np.arange(len(slow)) > trough) & (power > _STANDS_OUT * noise))
    corner = hz[edges[stands_out[0]]] if len(stands_out) else 0.6 / period_s
    corner = max(corner, hz[min(4, len(hz) - 1)])
    trust = np.interp(hz, centres, np.clip(1 - noise / power, 0, 1))
    return -trust * hz**6 / (hz**8 + corner**8) / (2 * np.pi) ** 2
