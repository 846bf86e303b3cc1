"""From drifts to a decision: the chances of damage, and one action.

verdict = storydrift.damage.judge(result)
verdict.action, verdict.sentence, verdict.damage_state, verdict.limits
"""

from storydrift.damage.fragility import Chances
from storydrift.damage.limits import LEVELS, STATES, Fragility, LimitEdits, Limits, limits_for
from storydrift.damage.signs import Action, Sign
from storydrift.damage.verdict import StoryVerdict, Verdict, judge

__all__ = [
    "LEVELS",
    "STATES",
    "Action",
    "Chances",
    "Fragility",
    "LimitEdits",
    "Limits",
    "Sign",
    "StoryVerdict",
    "Verdict",
    "judge",
    "limits_for",
]
