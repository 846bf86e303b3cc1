"""The slow wander of an accelerometer, which a filter with an unknown force would take for a huge displacement."""

import numpy as np
from scipy import fft

from storydrift.arrays import Array
from storydrift.records.noise import noise_levels
from storydrift.records.record import Record
from storydrift.records.signals import filled

_CLEARLY = 3.0  # times the level of the trough, and of the noise
_FIRST_BAND = 4  # cosines


def wander(record: Record, period_s: float) -> Array:
    """Each accelerometer's wander, (steps, channels), on a still ground; zero where none shows.

    Below the first mode a floor's acceleration dies away with frequency, so whatever rises again is the sensor's own.
    """
    out, top = np.zeros((record.steps, len(record.channels))), int(record.steps * record.dt_s / period_s)
    if top < 2 * _FIRST_BAND:
        return out
    edges = np.r_[0, np.geomspace(_FIRST_BAND, top, int(np.log2(top / _FIRST_BAND)) + 1).astype(int)]
    for index, (channel, noise) in enumerate(zip(record.channels, noise_levels(record), strict=True)):
        if channel.quantity == "acceleration":
            cosines = fft.dct(filled(channel.values), norm="ortho")
            levels = np.sqrt(np.add.reduceat(cosines[: edges[-1]] ** 2, edges[:-1]) / np.diff(edges))
            trough = int(levels.argmin())
            if levels[: trough + 1].max() > _CLEARLY * max(levels[trough], noise):
                out[:, index] = fft.idct(cosines[: edges[trough]], n=record.steps, norm="ortho")
    return out
