"""The chance of staying within a drift."""

import numpy as np

from dashapp.figures.reliability import chances_figure, reliability_figure
from dashapp.figures.style import add_mark
from dashapp.views.selection import Selection
from dashapp.views.view import Drawn, View, note, once_a_result
from dashapp.wording import percent
from storydrift.assessment.reliability import Reliability
from storydrift.result import DirectionResult

_FOLLOWS = ("story", "time", "threshold")
_drawn = once_a_result(DirectionResult.reliability)


def draw(selection: Selection) -> Drawn:
    drawn, story, (by_time, by_threshold) = _drawn(selection.part), selection.story, _titles(selection)
    against = reliability_figure(drawn.against_threshold(time_s=selection.instant_s), story, by_threshold, "threshold")
    add_mark(against, 100 * selection.limit, "Threshold", dash="dash")
    over_time = reliability_figure(drawn.over_time(selection.limit), story, by_time, "time")
    default = f"With no threshold given, it is story {story}'s median peak. Type one, or click a curve against it."
    return Drawn([over_time, against], [] if selection.threshold else [note(default)])


def draw_damping(selection: Selection) -> Drawn:
    methods, instant_s, (by_time, by_threshold) = _scattered(selection.part), selection.instant_s, _titles(selection)
    thresholds = methods["Sampling"].against_threshold(time_s=instant_s).along.clip(1e-300)
    over_time = {name: one.over_time(selection.limit).system for name, one in methods.items()}
    against = {name: one.against_threshold(thresholds, instant_s).system for name, one in methods.items()}
    figures = [
        chances_figure(selection.part.posterior.peaks.time_s, over_time, by_time, "time"),
        chances_figure(thresholds, against, by_threshold, "threshold"),
    ]
    return Drawn(figures, [note(f"The damping ratio scatters by {100 * selection.part.damping_scatter:.3g} %.")])


def _titles(selection: Selection) -> tuple[str, str]:
    return f"Time (s), threshold {percent(selection.limit)}", f"Threshold (%), {selection.so_far}"


@once_a_result
def _scattered(part: DirectionResult) -> dict[str, Reliability]:
    """Only the system is drawn, so each draw keeps its worst story alone."""
    methods = {"Sampling": part.reliability("sampling"), "First order": part.reliability("first-order")}
    worst = {name: np.max(one.story, axis=2, keepdims=True) for name, one in methods.items()}
    return {name: Reliability(one.time_s, worst[name], worst[name][:, :, 0]) for name, one in methods.items()}


VIEW = View(
    "reliability",
    "Reliability",
    "The system holds if every story does. The worst story alone overstates that chance.",
    draw,
    _FOLLOWS,
)
DAMPING = View(
    "damping",
    "The system's reliability, with uncertain damping",
    "The same shaking of the identified building, taken as linear. Where the two differ, trust sampling.",
    draw_damping,
    (*_FOLLOWS, "pending"),
    slow=True,
)
