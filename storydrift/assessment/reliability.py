"""The chance that drifts stayed within a threshold, from joint draws of their running peaks."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from storydrift.arrays import Array
from storydrift.errors import InputError
from storydrift.posterior import PeakDraws

_THRESHOLDS = 200


@dataclass(frozen=True)
class ReliabilityCurves:
    """Chances of having stayed within the threshold, at each point of `along`: a time or a threshold."""

    along: Array  # (points,)
    story: Array  # (points, stories)
    roof: Array  # (points,), of the roof's displacement over the building's height
    system: Array  # (points,), that every story did

    @property
    def worst_story(self) -> Array:
        """The system's reliability in Lei et al. (2017). It is never below `system`, so it errs on the unsafe side."""
        return self.story.min(axis=1)


@dataclass(frozen=True)
class Reliability:
    """Equally likely draws of the largest drift ratios up to each instant. Chances below one draw's read as zero."""

    time_s: Array  # (instants,)
    story: Array  # (draws, instants, stories)
    roof: Array  # (draws, instants)

    @classmethod
    def of(cls, peaks: PeakDraws, story_heights_m: Array) -> Self:
        return cls(peaks.time_s, peaks.story_m / story_heights_m, peaks.roof_m / story_heights_m.sum())

    def over_time(self, threshold: ArrayLike, roof_threshold: float | None = None) -> ReliabilityCurves:
        """`threshold` is one drift ratio, or one a story. The roof's is their mean unless given."""
        limits = _checked(threshold)
        if limits.size not in (1, self.story.shape[2]):
            raise InputError(f"Give one threshold, or one for each of the {self.story.shape[2]} stories.")
        within = self.story <= limits
        roof = self.roof <= (limits.mean() if roof_threshold is None else _checked(roof_threshold))
        return ReliabilityCurves(self.time_s, within.mean(axis=0), roof.mean(axis=0), within.all(axis=2).mean(axis=0))

    def against_threshold(self, thresholds: ArrayLike | None = None, time_s: float | None = None) -> ReliabilityCurves:
        """Up to `time_s`, or over the whole record. The default thresholds lie densest where the curves rise."""
        at = nearest_instant(self.time_s, time_s)
        story, roof = self.story[:, at], self.roof[:, at]
        if thresholds is None:
            levels = np.quantile(np.c_[story, roof], np.linspace(0, 1, _THRESHOLDS), axis=None)
            limits = np.union1d(levels, np.linspace(0.9 * levels[0], 1.1 * levels[-1], _THRESHOLDS))
        else:
            limits = _checked(thresholds)

        def within(draws: Array) -> Array:
            return np.searchsorted(np.sort(draws), limits, side="right") / len(draws)

        by_story = np.column_stack([within(draws) for draws in story.T])
        return ReliabilityCurves(limits, by_story, within(roof), within(story.max(axis=1)))


def nearest_instant(instants_s: Array, time_s: float | None) -> int:
    """The index of the instant nearest to `time_s`, or of the last one."""
    return len(instants_s) - 1 if time_s is None else int(np.abs(instants_s - time_s).argmin())


def _checked(thresholds: ArrayLike) -> Array:
    limits = np.asarray(thresholds, float).ravel()
    if not (limits.size and (limits > 0).all()):
        raise InputError("A threshold is a positive drift ratio: 0.01 is 1 % of the story's height.")
    return limits
