"""The stiffness that each story has left, and when it changed."""

import numpy as np
from dash import html
from dash.development.base_component import Component

from dashapp.figures.parameters import parameter_figure, stiffness_figure
from dashapp.views.selection import Selection
from dashapp.views.view import View, plots


def draw(selection: Selection) -> list[Component]:
    part, posterior = selection.part, selection.part.posterior
    ratios, changes = posterior.stiffness_ratios, part.assessment.changes
    found = " ".join(f"Story {change.story} changed at {change.time_s:.1f} s." for change in changes)
    if not ratios:
        advice = (
            "This run cannot tell a loss of stiffness. Use ukf or pf, or ekf with the stiffnesses before the event."
        )
        return [html.P(f"{found} {advice}".strip())]
    truth = None if part.truth is None else part.truth.stiffness_ratio
    step = int(np.abs(posterior.time_s - selection.instant_s).argmin())
    figures = [stiffness_figure(ratios, step, truth)] + [
        parameter_figure(posterior.time_s, history, None if truth is None else truth[:, selection.story - 1])
        for history in ratios
        if history.story == selection.story
    ]
    if selection.result.scenario.estimator.model_kind == "linear":
        found = found or "The linear model has one stiffness a story for the whole record, so it cannot time a change."
    return [html.P(found or "No clear change was found during the record."), plots(*figures)]


VIEW = View("stiffness", "Stiffness loss and changes", "Over the stiffness before the event.", draw, False, True)
