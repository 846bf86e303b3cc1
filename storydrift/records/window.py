"""Finding the event in a record, and keeping only a part of it. All signals here share one clock."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from storydrift.arrays import Array
from storydrift.errors import InputError
from storydrift.records.selection import MIN_SAMPLES, Signal

Window = tuple[float, float]

_BLOCK_S = 1.0
_ABOVE_QUIET = 10.0  # in power
_OF_PEAK = 1e-4  # in power
_BEFORE_S, _AFTER_S = 10.0, 20.0  # the quiet shows the noise, and the free vibration the final stiffness
_WORTH_CUTTING = 0.75
_STRONG = 0.25  # of the peak
_STILL_STRONG, _QUIET = 0.25, 0.01  # of the strongest block, in power


def _block_powers(signals: Sequence[Signal]) -> tuple[Array, int]:
    """Each channel's variance in each block, (channels, blocks), and the samples in a block."""
    steps = len(signals[0].values)
    size = min(max(round(_BLOCK_S / signals[0].dt_s), 8), steps)
    powers = []
    for signal in signals:
        blocks = signal.values[: steps // size * size].reshape(-1, size)
        known = np.isfinite(blocks)
        counts, blocks = np.maximum(known.sum(axis=1), 1), np.where(known, blocks, 0.0)
        powers.append(np.maximum((blocks**2).sum(axis=1) / counts - (blocks.sum(axis=1) / counts) ** 2, 0.0))
    return np.array(powers), size


def strongest_stretch(signals: Sequence[Signal], steps: int) -> slice:
    """The `steps` samples with the most shaking, or all of a shorter record."""
    total = len(signals[0].values)
    if total <= steps:
        return slice(0, total)
    powers, size = _block_powers(signals)
    power = (powers / np.maximum(powers.sum(axis=1, keepdims=True), 1e-300)).sum(axis=0)
    # Tapered, so that a short event lands in the middle of the stretch.
    middle = int(np.convolve(power, np.hanning(max(steps // size, 3)), "same").argmax()) * size
    first = min(max(middle - steps // 2, 0), total - steps)
    return slice(first, first + steps)


def propose_window(signals: Sequence[Signal]) -> Window | None:
    """From before the first shaking to after the last, or None where that is most of the record."""
    powers, size = _block_powers(signals)
    shaking = np.zeros(powers.shape[1], dtype=bool)
    for power in powers:
        if power.any():
            shaking |= power > max(_ABOVE_QUIET * np.quantile(power[power > 0], 0.2), _OF_PEAK * power.max())
    if not shaking.any():
        return None
    clock = signals[0]
    times = clock.start_s + np.flatnonzero(shaking) * size * clock.dt_s
    start = max(np.floor(times[0] - _BEFORE_S), clock.start_s)
    end = min(np.ceil(times[-1] + size * clock.dt_s + _AFTER_S), clock.end_s)
    return (float(start), float(end)) if end - start < _WORTH_CUTTING * (clock.end_s - clock.start_s) else None


def cut(signal: Signal, window_s: Window) -> Signal:
    """The samples within the window, still at their own times."""
    ticks = np.clip((np.array(window_s) - signal.start_s) / signal.dt_s, -1, len(signal.values))
    first, last = max(int(np.ceil(ticks[0] - 1e-6)), 0), int(np.floor(ticks[1] + 1e-6))
    values = signal.values[first : last + 1]
    if (count := np.isfinite(values).sum()) < MIN_SAMPLES:
        raise InputError(
            f"{signal.place}: `window_s` of {window_s[0]:g} s to {window_s[1]:g} s holds {count} of its samples, and "
            f"at least {MIN_SAMPLES} are needed. The record runs from {signal.start_s:g} s to {signal.end_s:g} s."
        )
    return replace(signal, values=values, start_s=signal.start_s + first * signal.dt_s)


def loses_shaking(signal: Signal, window_s: Window) -> bool:
    """Whether an accelerometer shook strongly outside the window."""
    if signal.sensor.quantity != "acceleration":
        return False
    size = np.abs(signal.values - np.nanmean(signal.values))
    strong_s = signal.start_s + signal.dt_s * np.flatnonzero(size >= _STRONG * np.nanmax(size))
    return bool(strong_s[0] < window_s[0] or strong_s[-1] > window_s[1])


def ends_in_shaking(signals: Sequence[Signal]) -> bool:
    """Whether an event is still strong on every accelerometer at the end. Steady vibration is no event."""
    moving = [signal for signal in signals if signal.sensor.quantity == "acceleration"]
    if not moving:
        return False
    powers, _ = _block_powers(moving)
    strongest = powers.max(axis=1)
    was_quiet = powers[:, 0] < _QUIET * strongest
    return bool((was_quiet & (powers[:, -2:].max(axis=1) > _STILL_STRONG * strongest)).all())
