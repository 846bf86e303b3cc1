"""How well the model foresaw the record."""

import numpy as np
from dash import html
from dash.development.base_component import Component

from dashapp.figures.signals import prediction_figure, sample_size_figure
from dashapp.views.selection import Selection
from dashapp.views.view import View, plots

_CHANNELS_SHOWN = 2


def draw(selection: Selection) -> list[Component]:
    part, diagnostics = selection.part, selection.part.posterior.diagnostics
    time_s, channels = part.posterior.time_s, part.record.channels
    predicted = [
        i for i, one in enumerate(channels) if not one.is_ground and np.isfinite(diagnostics.predicted[:, i]).any()
    ]
    nearest = sorted(predicted, key=lambda i: abs(channels[i].floor - selection.story))[:_CHANNELS_SHOWN]
    figures = [prediction_figure(time_s, channels[i], diagnostics.predicted[:, i]) for i in nearest]
    if diagnostics.effective_sample_size is not None:
        figures.append(sample_size_figure(time_s, diagnostics.effective_sample_size))
    checks = [
        html.Li(
            [html.Strong("Passed. " if one.passed else "Failed. "), one.message],
            className="" if one.passed else "failed",
        )
        for one in part.assessment.checks
    ]
    model = f"Model: {selection.result.scenario.estimator.model_kind}."
    if diagnostics.log_evidence is not None:
        model += (
            f" Log evidence: {diagnostics.log_evidence:,.1f}; among one estimator's runs on a record, higher is better."
        )
    return [html.Ul(checks, className="checks"), html.P(model, className="hint"), plots(*figures)]


VIEW = View(
    "fit",
    "Predicted against measured",
    "Each sample is predicted from those before it. The sensors nearest to the chosen story are drawn.",
    draw,
    is_figure=False,
    wide=True,
)
