"""From drifts to a decision: the chances of damage, and one action. Start at `judge`."""

from storydrift.damage.limits import LEVELS, STATES, Fragility, LimitEdits, Limits, limits_for
from storydrift.damage.verdict import Verdict, judge

__all__ = ["LEVELS", "STATES", "Fragility", "LimitEdits", "Limits", "Verdict", "judge", "limits_for"]
