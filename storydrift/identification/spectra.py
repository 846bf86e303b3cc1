"""How likely a record's spectra are under a linear building (Whittle's likelihood), for quick fits."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import fft, optimize

from storydrift.arrays import Array
from storydrift.models.modal import frequency_response
from storydrift.records.noise import noise_levels
from storydrift.records.record import Record
from storydrift.records.signals import filled_values
from storydrift.structure import Structure

_BAND_RATIO = 1.012
# The share of a channel's own spectrum that no model is expected to explain.
_LEEWAY = 0.02


@dataclass(frozen=True)
class GroundFit:
    frequency_hz: float
    damping_ratio: float
    bedrock_variance: float  # (m/s2)^2, averaged over the record
    deviance: float  # minus the log likelihood

    @property
    def logs(self) -> Array:
        return np.log([self.frequency_hz, self.damping_ratio, self.bedrock_variance])


class Spectra:
    """The channels' cross-spectra, averaged over narrow bands, in units where white noise shows its variance."""

    def __init__(self, record: Record, by_octave: bool = False) -> None:
        """`by_octave` gives every octave the same say, where otherwise the many high frequencies have more."""
        values = filled_values(record)
        transform = fft.rfft(values - values.mean(axis=0), axis=0) / np.sqrt(record.steps)
        slowest = max(record.steps / np.isfinite(channel.values).sum() for channel in record.channels)
        top = max(int(0.8 * len(transform) / slowest), 4)
        count = int(np.log(top) / np.log(_BAND_RATIO)) + 2
        edges = np.unique(np.geomspace(1, top, count).astype(int))
        self.record = record
        self.counts = np.diff(edges)
        self.frequencies_hz = (edges[:-1] + edges[1:] - 1) / 2 / (record.steps * record.dt_s)
        bands = np.split(transform[1:top], edges[1:-1] - 1)
        self.cross = np.array([band.T @ band.conj() / len(band) for band in bands])
        self.power = np.einsum("fii->fi", self.cross).real
        self.weights = self.counts / edges[:-1] / np.log(_BAND_RATIO) if by_octave else np.sqrt(self.counts)
        self.noise = noise_levels(record) ** 2

    def response(self, structure: Structure) -> Array:
        channels = self.record.channels
        return frequency_response(
            structure,
            self.frequencies_hz,
            [channel.floor for channel in channels],
            [channel.quantity for channel in channels],
        )

    def unexplained(self, structure: Structure) -> float:
        """With a ground sensor: the error of the floors' own motion (RMS, above noise), over that motion's size.

        The size is the geometric mean of the measured and the modelled one. Otherwise a rigid building, which
        predicts no motion at all, would beat a model that has the right period and the wrong phase.
        """
        channels = self.record.channels
        ground = next(index for index, channel in enumerate(channels) if channel.is_ground)
        floors = [index for index, channel in enumerate(channels) if not channel.is_ground]
        carried = np.array([channel.quantity == "acceleration" for channel in channels], float)
        response, least = self.response(structure), self.counts.sum() * self.noise

        def left_over(response: Array) -> Array:
            shared = (response.conj() * self.cross[:, :, ground]).real
            power = self.power - 2 * shared + np.abs(response) ** 2 * self.power[:, [ground]]
            return self.counts @ (power - self.noise - np.abs(response) ** 2 * self.noise[ground])

        modelled = self.counts @ (np.abs(response - carried) ** 2 * self.power[:, [ground]])
        size = np.sqrt(np.maximum(left_over(carried), least) * np.maximum(modelled, least))
        return float(np.sqrt(np.mean(np.maximum(left_over(response) / size, 0.0)[floors])))

    def deviances(self, structure: Structure) -> Callable[[Array], Array]:
        """Minus the log likelihood, as a function of the logarithms of the ground's frequency, damping and variance."""
        return partial(self._deviance, *self._projected(structure))

    def fit_ground(self, structure: Structure, refine: bool = True) -> GroundFit:
        """The ground filter and strength under which this building's record is most likely."""
        gain, caught = self._projected(structure)
        deviance = partial(self._deviance, gain, caught)
        level = np.log(max(np.sum(caught) / np.sum(gain**2), 1e-300))
        lowest, highest = np.log(min(0.3, self.frequencies_hz[-1] / 4)), np.log(min(30.0, self.frequencies_hz[-1]))
        axes = np.linspace(lowest, highest, 8), np.log([0.3, 0.7]), level + np.linspace(-4, 4, 7)
        grid = np.array(np.meshgrid(*axes)).reshape(3, -1)
        best = grid[:, np.argmin(deviance(grid))]
        if refine:
            bounds = [(lowest, highest), np.log([0.2, 1.5]), (level - 12, level + 12)]
            best = optimize.minimize(deviance, best, method="L-BFGS-B", bounds=bounds).x
        frequency, damping, variance = np.exp(best)
        return GroundFit(float(frequency), float(damping), float(variance), float(deviance(best)))

    def _projected(self, structure: Structure) -> tuple[Array, Array]:
        """By frequency, over the noise: the building's gain, and the record's power along the building's response."""
        response = self.response(structure)
        leeway = _LEEWAY if len(self.noise) > 1 else 0.0
        weighted = response / (self.noise + leeway * self.power)
        gain = (weighted.conj() * response).real.sum(axis=1)
        return gain, np.einsum("fi,fij,fj->f", weighted.conj(), self.cross, weighted).real

    def _deviance(self, gain: Array, caught: Array, logs: Array) -> Array:
        frequency, damping, level = np.exp(logs)[..., None]
        ratio = (self.frequencies_hz / frequency) ** 2
        spectrum = level * (1 + 4 * damping**2 * ratio) / ((1 - ratio) ** 2 + 4 * damping**2 * ratio)
        return (np.log1p(spectrum * gain) - spectrum * caught / (1 + spectrum * gain)) @ self.weights
