"""What the finished runs of a sweep say, whether or not the rest have ended."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from scipy import stats

from storydrift.studies.ranking import rank
from storydrift.studies.scoring import Score

ErrorKind = Literal["history_error", "peak_error"]


@dataclass(frozen=True)
class Outcome:
    """A run that has ended, with a score or with the reason for having none."""

    variant: int
    estimator: str
    seed: int
    score: Score | None
    seconds: float | None = None
    error: str | None = None


@dataclass(frozen=True)
class Cell:
    """One estimator on one variant."""

    scores: dict[int, Score]  # by seed
    failures: tuple[str, ...]

    def values(self, measure: str) -> list[float]:
        return [getattr(score, measure) for score in self.scores.values()]

    def typical(self, measure: str) -> float:
        """Over the seeds: the geometric mean of an error, as in a ranking, and the mean of anything else."""
        values = np.array(self.values(measure))
        return float(stats.gmean(values) if measure in get_args(ErrorKind) else values.mean())


@dataclass(frozen=True)
class Advice:
    """One place for the next sensor. A gain is the share of the error that the sensor removes."""

    variant: int
    rank: int
    error: float
    gain: float | None  # None where the estimator fails without the sensor
    gain_range: tuple[float, float] | None  # from the worst seed to the best
    helps: bool | None  # beyond what luck with the seeds would explain


@dataclass(frozen=True)
class SensorRanking:
    advice: tuple[Advice, ...]  # the best first
    seeds: int
    resolution: float  # errors closer than this factor are tied
    present_error: float | None
    unranked: tuple[int, ...]  # variants on which the estimator failed


def cell_of(outcomes: Sequence[Outcome], estimator: str, variant: int) -> Cell:
    own = [one for one in outcomes if (one.estimator, one.variant) == (estimator, variant)]
    return Cell(
        {one.seed: one.score for one in own if one.score}, tuple(one.error or "" for one in own if not one.score)
    )


def rank_sensors(cells: Sequence[Cell], measure: ErrorKind = "history_error") -> SensorRanking | None:
    """The first cell is the building as it is. None until two seeds are done for every variant that has not failed.

    A variant that failed on any seed is left out, since the seeds that it survived would flatter it.
    """
    sound = [index for index, cell in enumerate(cells) if not cell.failures]
    if len(sound) < 2:
        return None
    seeds = sorted(set.intersection(*(set(cells[index].scores) for index in sound)))
    if len(seeds) < 2:
        return None
    errors = np.array([[getattr(cells[index].scores[seed], measure) for seed in seeds] for index in sound])
    ranking = rank(errors)
    present = next((place.error for place in ranking.places if sound[place.index] == 0), None)
    advice: list[Advice] = []
    ranks: dict[int, int] = {}  # counted again without the building as it is
    for place in ranking.places:
        if sound[place.index] == 0:
            continue
        shared = ranks.setdefault(place.rank, len(advice) + 1)
        if present is None:
            advice.append(Advice(sound[place.index], shared, place.error, None, None, None))
            continue
        gains = 1 - errors[place.index] / np.maximum(errors[0], 1e-12)
        span, helps = (float(gains.min()), float(gains.max())), ranking.is_clearly_below(place.error, present)
        advice.append(Advice(sound[place.index], shared, place.error, 1 - place.error / present, span, helps))
    unranked = tuple(index for index in range(1, len(cells)) if index not in sound)
    return SensorRanking(tuple(advice), len(seeds), ranking.resolution, present, unranked)
