"""The chosen story's drift bands."""

import plotly.graph_objects as go

from dashapp.figures.history import history_figure
from dashapp.views.selection import Selection
from dashapp.views.view import View


def draw(selection: Selection) -> go.Figure:
    part, index = selection.part, selection.story - 1
    drift, height = part.posterior.drift_m, part.structure.heights_m[index]
    truth = None if part.truth is None else part.truth.drift_m[:, index] / height
    figure = history_figure(part.posterior.time_s, drift.mean[:, index] / height, drift.sd[:, index] / height, truth)
    # A zoom in time outlasts a change of story.
    return figure.update_layout(yaxis_title_text=f"Drift of story {selection.story} (%)", xaxis_uirevision="kept")


VIEW = View("history", "Drift over time", "Drag to zoom in, and double-click to zoom out.", draw, wide=True)
