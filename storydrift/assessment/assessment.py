"""What a Posterior says about each story."""

from dataclasses import dataclass

import numpy as np

from storydrift.arrays import Array
from storydrift.assessment.changes import Change, find_changes
from storydrift.assessment.checks import Check, check_notices, run_checks
from storydrift.assessment.exceedance import ExceedanceCurve, exceedance_curve
from storydrift.errors import Notice
from storydrift.posterior import Posterior
from storydrift.records.record import Record


@dataclass(frozen=True)
class Interval:
    """A median with its 90 % interval."""

    p05: float
    median: float
    p95: float

    @classmethod
    def of(cls, draws: Array) -> "Interval":
        return cls(*(float(value) for value in np.quantile(draws, [0.05, 0.5, 0.95])))


@dataclass(frozen=True)
class StoryAssessment:
    story: int
    peak_drift_ratio: Interval
    stiffness_ratio: Interval | None  # final over initial; None where the method or the sensors cannot tell
    exceedance: ExceedanceCurve


@dataclass(frozen=True)
class Assessment:
    stories: tuple[StoryAssessment, ...]
    changes: tuple[Change, ...] = ()
    notices: tuple[Notice, ...] = ()
    checks: tuple[Check, ...] = ()


def assess(posterior: Posterior, story_heights_m: Array, record: Record | None = None) -> Assessment:
    """Peak drift ratios, their exceedance curves and the stiffness left, story by story. Checks need `record`."""
    ratios = {
        history.story: Interval(float(history.p05[-1]), float(history.median[-1]), float(history.p95[-1]))
        for history in posterior.stiffness_ratios
        if history.identifiable
    }
    stories = []
    for index, height in enumerate(story_heights_m):
        peaks = posterior.peaks.story_m[:, -1, index].astype(float) / height
        tail = posterior.tail
        formula = None if tail is None else ExceedanceCurve(tail.threshold_m[index] / height, tail.probability[index])
        stories.append(
            StoryAssessment(index + 1, Interval.of(peaks), ratios.get(index + 1), exceedance_curve(peaks, formula))
        )
    checks = () if record is None else run_checks(posterior.diagnostics, record)
    return Assessment(tuple(stories), find_changes(posterior), check_notices(checks), checks)
