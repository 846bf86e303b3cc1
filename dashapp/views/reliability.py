"""The chance of staying within a drift."""

from dash import html
from dash.development.base_component import Component

from dashapp.figures.reliability import chances_figure, reliability_figure
from dashapp.views.selection import Selection
from dashapp.views.view import View, plots
from dashapp.wording import percent


def draw(selection: Selection) -> list[Component]:
    part, story, limit, instant_s = selection.part, selection.story, selection.limit, selection.instant_s
    drawn, expanded, sampled = part.reliability(), part.reliability("first-order"), part.reliability("sampling")
    by_time, by_threshold = f"Time (s), threshold {percent(limit)}", f"Threshold (%), up to {instant_s:.1f} s"
    wide = sampled.against_threshold(time_s=instant_s)
    methods = {"Sampling": sampled, "First order": expanded}
    over_time = {name: one.over_time(limit).system for name, one in methods.items()}
    against = {
        "Sampling": wide.system,
        "First order": expanded.against_threshold(wide.along.clip(1e-300), instant_s).system,
    }
    return [
        plots(
            reliability_figure(drawn.over_time(limit), story, by_time),
            reliability_figure(drawn.against_threshold(time_s=instant_s), story, by_threshold, 100),
        ),
        html.H3(f"The system, if the damping ratio scattered by {100 * part.damping_scatter:.3g} %"),
        html.P(
            "The same shaking of the identified building, taken as linear. Where the two differ, trust sampling.",
            className="hint",
        ),
        plots(
            chances_figure(drawn.time_s, over_time, by_time), chances_figure(100 * wide.along, against, by_threshold)
        ),
    ]


VIEW = View(
    "reliability",
    "Reliability",
    "The system holds if every story does. The worst story alone overstates that chance.",
    draw,
    is_figure=False,
    wide=True,
)
