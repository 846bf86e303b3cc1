"""What the visitor is looking at. Every view is a function of this."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from storydrift.arrays import Array
from storydrift.assessment.assessment import StoryAssessment
from storydrift.assessment.reliability import nearest_instant
from storydrift.result import DirectionResult, Result


@dataclass(frozen=True)
class Selection:
    result: Result
    direction: str
    story: int
    time_s: float | None = None  # the record's end if absent
    threshold: float | None = None  # a drift ratio; the chosen story's median peak if absent

    @classmethod
    def largest(cls, result: Result) -> Self:
        """The story and direction with the largest median peak."""
        every = (
            cls(result, part.direction, one.story) for part in result.directions for one in part.assessment.stories
        )
        return max(every, key=lambda selection: selection.assessed.peak_drift_ratio.median)

    @classmethod
    def of(
        cls, result: Result, direction: str | None, story: str | None, time_s: object = None, percent: object = None
    ) -> Self:
        """From the page's controls. What the result does not have falls back to the largest drift."""
        fallback = cls.largest(result)
        directions = {str(part.direction): part.direction for part in result.directions}
        stories = {str(one.story): one.story for one in fallback.part.assessment.stories}
        threshold = (_number(percent) or 0.0) / 100
        return cls(
            result,
            directions.get(str(direction), fallback.direction),
            stories.get(str(story), fallback.story),
            _number(time_s),
            threshold if threshold > 0 else None,
        )

    @property
    def instant_s(self) -> float:
        """The kept instant that is nearest to the chosen time."""
        instants = self.part.posterior.peaks.time_s
        return float(instants[nearest_instant(instants, self.time_s)])

    @property
    def limit(self) -> float:
        """The threshold in force."""
        return self.threshold or self.assessed.peak_drift_ratio.median

    @property
    def part(self) -> DirectionResult:
        return next(part for part in self.result.directions if part.direction == self.direction)

    @property
    def assessed(self) -> StoryAssessment:
        return self.part.assessment.stories[self.story - 1]

    @property
    def true_peak_ratios(self) -> Array | None:
        """By story, in a simulation."""
        truth = self.part.truth
        return None if truth is None else np.abs(truth.drift_m).max(axis=0) / self.part.structure.heights_m


def _number(value: object) -> float | None:
    try:
        number = float(str(value))
    except ValueError:
        return None
    return number if np.isfinite(number) else None
