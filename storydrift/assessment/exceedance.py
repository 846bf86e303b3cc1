"""The chance that a peak passed a threshold: draws in the body, a formula in the tail, as one monotone curve."""

from dataclasses import dataclass

import numpy as np

from storydrift.arrays import Array

_FORMULA_HOLDS_BELOW = 0.1
_BODY_POINTS = 60
_FEWEST_DRAWS_ABOVE = 25


@dataclass(frozen=True)
class ExceedanceCurve:
    """The chance that the peak drift ratio passed each threshold. Past the last one it is smaller, but unknown."""

    drift_ratio: Array  # (points,), rising
    probability: Array  # (points,), falling


def exceedance_curve(peaks: Array, formula: ExceedanceCurve | None = None) -> ExceedanceCurve:
    """Follow the draws while enough of them lie above, then the formula, scaled to meet them."""
    rarest = 1 / len(peaks)
    handover = rarest if formula is None else min(_FORMULA_HOLDS_BELOW, _FEWEST_DRAWS_ABOVE * rarest)
    half = _BODY_POINTS // 2
    probability = np.r_[np.linspace(1, 0.5, half, endpoint=False), np.geomspace(0.5, min(handover, 0.5), half)]
    thresholds = np.quantile(peaks, 1 - probability)
    if formula is not None:
        # The formula is not monotone at low thresholds, and crossings in clumps make it overstate by a factor.
        falling = np.maximum.accumulate(formula.probability[::-1])[::-1]
        at_handover = np.exp(np.interp(thresholds[-1], formula.drift_ratio, np.log(np.maximum(falling, 1e-300))))
        beyond = (formula.drift_ratio > thresholds[-1]) & (falling > 0)
        scaled = np.minimum(falling[beyond] * handover / at_handover, handover)
        thresholds, probability = np.r_[thresholds, formula.drift_ratio[beyond]], np.r_[probability, scaled]
    return ExceedanceCurve(thresholds, probability)
