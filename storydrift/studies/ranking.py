"""Which variant has the least error, and which cannot be told apart.

Seeds are blocks: every variant met the same earthquakes. Errors are compared as logarithms by Tukey's range test on a
two-way analysis of variance, which allows for the best of many having been picked by luck.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import stats

from storydrift.arrays import Array

CONFIDENCE = 0.95
NEGLIGIBLE = 0.03  # errors within this share of each other are tied, however steady the difference
_LEAST_ERROR = 1e-9


@dataclass(frozen=True)
class Place:
    index: int  # the variant's row
    rank: int  # from 1; tied variants share one
    error: float  # the geometric mean over the seeds


@dataclass(frozen=True)
class Ranking:
    places: tuple[Place, ...]  # the least error first
    resolution: float  # one error must be this many times another to count as larger

    def is_clearly_below(self, error: float, other: float) -> bool:
        return other > self.resolution * error


def rank(errors: Array) -> Ranking:
    """`errors` is (variants, seeds), with at least two of each. A rank holds all that are tied with its best."""
    logs = np.log(np.maximum(errors, _LEAST_ERROR))
    variants, seeds = logs.shape
    means, freedom = logs.mean(axis=1), (variants - 1) * (seeds - 1)
    residuals = logs - means[:, None] - logs.mean(axis=0) + logs.mean()
    honest = _range_quantile(variants, freedom) * np.sqrt((residuals**2).sum() / freedom / seeds)
    margin = max(float(honest), float(np.log1p(NEGLIGIBLE)))
    places: list[Place] = []
    leader, shared = -np.inf, 0
    for index in np.argsort(means, kind="stable"):
        if means[index] - leader > margin:
            leader, shared = means[index], len(places) + 1
        places.append(Place(int(index), shared, float(np.exp(means[index]))))
    return Ranking(tuple(places), float(np.exp(margin)))


@lru_cache(256)  # each takes a slow numerical integration
def _range_quantile(variants: int, freedom: int) -> float:
    return float(stats.studentized_range.ppf(CONFIDENCE, variants, freedom))
