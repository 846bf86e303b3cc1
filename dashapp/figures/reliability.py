"""Reliability over time, or against the threshold."""

from collections.abc import Mapping
from typing import Literal

import plotly.graph_objects as go

from dashapp.figures.style import ESTIMATE, INK, QUIET, TRUTH, new_figure
from storydrift.arrays import Array
from storydrift.assessment.reliability import ReliabilityCurves

Along = Literal["time", "threshold"]
_LINES = (
    {"color": QUIET, "width": 5},
    {"color": INK, "width": 1.5},
    {"color": ESTIMATE, "width": 2, "dash": "dash"},
    {"color": TRUTH, "width": 1.5, "dash": "dot"},
)


def reliability_figure(curves: ReliabilityCurves, story: int, x_title: str, along: Along) -> go.Figure:
    named = {
        "Worst story": curves.worst_story,
        "System": curves.system,
        f"Story {story}": curves.story[:, story - 1],
        "Roof": curves.roof,
    }
    return chances_figure(curves.along, named, x_title, along)


def chances_figure(points: Array, chances: Mapping[str, Array], x_title: str, along: Along) -> go.Figure:
    """Up to four named curves, drawn so that each stays visible where they coincide."""
    figure = new_figure(x_title, "Chance of staying within it", hovermode="x unified", meta={"x": along})
    figure.update_xaxes(hoverformat=".3~r", fixedrange=along == "threshold")
    x = 100 * points if along == "threshold" else points
    figure.update_yaxes(range=[-0.03, 1.03], tickformat=".0%", fixedrange=True)
    for (name, chance), line in zip(chances.items(), _LINES, strict=False):
        figure.add_scatter(name=name, x=x, y=chance, mode="lines", line=line, hovertemplate="%{y:.1%}")
    return figure
