"""One action for a result, with everything that led to it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from storydrift.damage import words
from storydrift.damage.demands import acceleration_demand, drift_demand, integrated_drift_demand
from storydrift.damage.fragility import Chances, likeliest_state
from storydrift.damage.limits import LEVELS, STATES, LimitEdits, Limits, limits_for
from storydrift.damage.signs import (
    BEFORE_RE_ENTRY,
    INCONCLUSIVE,
    NO_SIGN,
    SOON,
    URGENCY,
    Action,
    Sign,
    gravest,
    signs_of_chances,
    signs_of_period,
    signs_of_stiffness,
)
from storydrift.posterior import Interval

if TYPE_CHECKING:
    from storydrift.result import DirectionResult, Result

_LOWEST_STORY_M = 1.5
_HIGHEST_STORY_M = 7.5  # a usual story's height in feet is more, and would make every drift ratio 3.3 times too small
_LOOK_FIRST = 3  # stories
# With these the result may still show damage, but it cannot show that there is none.
_HIDING = {"window-cuts-shaking", "ends-in-shaking", "particle-collapse"}


@dataclass(frozen=True)
class StoryVerdict:
    story: int
    urgency: Action  # what this story alone would call for
    peak_drift_ratio: Interval  # in the direction where it is larger
    chances: Chances


@dataclass(frozen=True)
class Verdict:
    action: Action
    urgency: Action  # what the signs call for: the action itself, or what to do meanwhile if that is inconclusive
    signs: tuple[Sign, ...]  # the gravest first
    doubts: tuple[str, ...]  # why it is inconclusive
    chances: Chances
    stories: tuple[StoryVerdict, ...]  # from the bottom up
    limits: Limits
    edited: bool  # whether the limits differ from those published for the scenario's building

    @property
    def headline(self) -> str:
        return words.HEADLINES[self.action]

    @property
    def sentence(self) -> str:
        return words.sentence(self.action, self.urgency, self.signs)

    @property
    def advice(self) -> str:
        return words.advice(self.action, self.urgency, self.signs)

    @property
    def damage_state(self) -> str:
        """The structure's most likely Hazus state by its drift: "none" or one of `STATES`."""
        return likeliest_state(self.chances.structural)

    @property
    def only_jolts(self) -> bool:
        """Whether floor accelerations are the only sign."""
        return {sign.cause for sign in self.signs} == {"contents"}

    @property
    def look_first(self) -> tuple[int, ...]:
        """The few stories with the gravest signs, and among those the ones that moved most."""

        def rank(story: StoryVerdict) -> tuple[int, float]:
            jolt = (story.chances.acceleration_sensitive or (0.0,))[0]
            return URGENCY.index(story.urgency), jolt if self.only_jolts else story.peak_drift_ratio.median

        marked = sorted((story for story in self.stories if story.urgency != NO_SIGN), key=rank, reverse=True)
        return tuple(story.story for story in marked[:_LOOK_FIRST] if story.urgency == marked[0].urgency)

    def summary(self) -> dict[str, Any]:
        by_state = {
            group: None if chances is None else dict(zip(STATES, chances, strict=True))
            for group, chances in asdict(self.chances).items()
            if group != "beyond_level"
        }
        return {
            "action": self.action,
            "urgency": self.urgency,
            "headline": self.headline,
            "sentence": self.sentence,
            "advice": self.advice,
            "reasons": [*self.doubts, *(sign.detail for sign in self.signs)],
            "look_first": list(self.look_first),
            "chances": by_state | {"beyond_fema_356": dict(zip(LEVELS, self.chances.beyond_level, strict=True))},
            "system": self.limits.system,
            "code_level": self.limits.code_level,
        }


def judge(result: "Result", edits: LimitEdits | None = None) -> Verdict:
    """Raises `InputError` if the edited limits are out of order."""
    building, parts = result.scenario.building, result.directions
    limits = limits_for(building, edits)
    chances = Chances.of(drift_demand(parts), acceleration_demand(parts), limits)
    numbers = range(1, building.stories + 1)
    losses = {story: _signs_of_loss(parts, story) for story in numbers}
    signs = signs_of_chances(chances) + [sign for found in losses.values() for sign in found]
    signs += [sign for part in parts for sign in signs_of_period(part.assessment.period_lengthening)]
    doubts = _doubts(result, gravest(signs))
    if doubts:
        signs += _signs_beside_the_model(result, limits, gravest(signs))
    signs.sort(key=lambda sign: -URGENCY.index(sign.action))
    return Verdict(
        INCONCLUSIVE if doubts else gravest(signs),
        gravest(signs),
        tuple(dict.fromkeys(signs)),
        doubts,
        chances,
        tuple(_story_verdict(parts, story, limits, losses[story]) for story in numbers),
        limits,
        limits != limits_for(building),
    )


def _story_verdict(parts: Sequence["DirectionResult"], story: int, limits: Limits, losses: list[Sign]) -> StoryVerdict:
    chances = Chances.of(drift_demand(parts, story), acceleration_demand(parts, story), limits)
    peak = max((part.assessment.stories[story - 1].peak_drift_ratio for part in parts), key=lambda one: one.median)
    return StoryVerdict(story, gravest(signs_of_chances(chances) + losses), peak, chances)


def _signs_of_loss(parts: Sequence["DirectionResult"], story: int) -> list[Sign]:
    signs = [
        sign for part in parts for sign in signs_of_stiffness(story, part.assessment.stories[story - 1].stiffness_ratio)
    ]
    times = [change.time_s for part in parts for change in part.assessment.changes if change.story == story]
    if times and not signs:
        return [Sign(SOON, "stiffness", f"Story {story} softened or yielded at {min(times):.1f}\u00a0s.")]
    return signs


def _doubts(result: "Result", urgency: Action) -> tuple[str, ...]:
    if np.median(result.scenario.building.story_heights_m) < _LOWEST_STORY_M:
        return (f"The stories are under {_LOWEST_STORY_M} m high, and the damage tables hold for full-size buildings.",)
    if result.grade.level == "inconclusive":
        return result.grade.reasons
    if urgency == BEFORE_RE_ENTRY:
        return ()  # whatever a lesser fault hides, the action could be no graver
    # A failed check that raises no warning, such as that of whiteness, is advice alone.
    failed = {check.name for part in result.directions for check in part.assessment.checks if not check.passed}
    doubts = [notice.message for notice in result.notices if notice.code in failed | _HIDING]
    heights_m = result.scenario.building.story_heights_m
    return (*doubts, *(height_doubts(heights_m) if len(heights_m) > 1 else ()))  # a hall may well be that high


def height_doubts(heights_m: Sequence[float]) -> tuple[str, ...]:
    if (usual := np.median(heights_m)) <= _HIGHEST_STORY_M:
        return ()
    return (
        f"The stories are given as about {usual:.3g} m high, far more than is usual. If that is in feet, the drift "
        "ratios are 3.3 times too small. Check the heights.",
    )


def _signs_beside_the_model(result: "Result", limits: Limits, urgency: Action) -> list[Sign]:
    """A model that failed may have missed the damage, so what does not rest on it can only raise the urgency."""
    signs = [
        Sign(BEFORE_RE_ENTRY, "unseen", notice.message) for notice in result.notices if notice.code == "yielding-unseen"
    ]
    if (integrated := integrated_drift_demand(result.directions)) is not None:
        signs += [
            replace(sign, detail=f"By double integration alone: {sign.detail}")
            for sign in signs_of_chances(Chances.of(integrated, None, limits))
        ]
    return [sign for sign in signs if URGENCY.index(sign.action) > URGENCY.index(urgency)]
