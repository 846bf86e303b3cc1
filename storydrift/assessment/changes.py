"""Where and when a story changed, read off any estimator's stiffness histories.

A story has changed once its stiffness differs from an earlier value by more than both bands allow, and by enough to
matter. Every instant is compared with every earlier one, so a dip that comes back counts like a step that stays.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from storydrift.arrays import Array
from storydrift.posterior import ParameterHistory, Posterior

_INSTANTS = 600
_BAND_IN_DEVIATIONS = 2 * special.ndtri(0.95)
_LEAST_DEVIATIONS = 4.0  # of the difference; high, because very many pairs of instants are compared
_LEAST_SHARE = 0.05  # of the stiffness
_SETTLED_WIDTH = 2.5  # times the band's usual width


@dataclass(frozen=True)
class Change:
    """A change of a story's behaviour."""

    story: int
    time_s: float


def find_changes(posterior: Posterior) -> tuple[Change, ...]:
    """The first change of each story that has one, earliest first."""
    stiffnesses = [history for history in posterior.parameters if history.name == "Stiffness"]
    changes = []
    for history in posterior.stiffness_ratios or stiffnesses:
        if history.identifiable and history.story is not None:
            time_s = _first_change(history, posterior.time_s)
            if time_s is not None:
                changes.append(Change(history.story, time_s))
    return tuple(sorted(changes, key=lambda change: change.time_s))


def _first_change(history: ParameterHistory, time_s: Array) -> float | None:
    at = np.unique(np.linspace(0, len(time_s) - 1, _INSTANTS).round().astype(int))
    level, sd = history.median[at].astype(float), (history.p95 - history.p05)[at] / _BAND_IN_DEVIATIONS
    settled = np.maximum.accumulate(sd <= _SETTLED_WIDTH * np.median(sd))
    # Rows are the earlier instant and columns the later.
    moved = np.abs(level - level[:, None])
    needed = np.maximum(_LEAST_DEVIATIONS * np.hypot(sd, sd[:, None]), _LEAST_SHARE * np.abs(level[:, None]))
    clear = np.triu(moved > needed) & settled[:, None]
    if not clear.any():
        return None
    return float(time_s[at[clear.any(axis=0).argmax()]])
