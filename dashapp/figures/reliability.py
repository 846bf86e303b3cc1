"""Reliability over time, or against the threshold."""

from collections.abc import Mapping

import plotly.graph_objects as go

from dashapp.figures.style import ESTIMATE, INK, QUIET, TRUTH, new_figure
from storydrift.arrays import Array
from storydrift.assessment.reliability import ReliabilityCurves

_LINES = (
    {"color": QUIET, "width": 5},
    {"color": INK, "width": 1.5},
    {"color": ESTIMATE, "width": 2, "dash": "dash"},
    {"color": TRUTH, "width": 1.5, "dash": "dot"},
)


def reliability_figure(curves: ReliabilityCurves, story: int, x_title: str, scale: float = 1.0) -> go.Figure:
    named = {
        "Worst story": curves.worst_story,
        "System": curves.system,
        f"Story {story}": curves.story[:, story - 1],
        "Roof": curves.roof,
    }
    return chances_figure(scale * curves.along, named, x_title)


def chances_figure(along: Array, chances: Mapping[str, Array], x_title: str) -> go.Figure:
    """Up to four named curves, drawn so that each stays visible where they coincide."""
    figure = new_figure(x_title, "Chance of staying within it", hovermode="x unified", xaxis_hoverformat=".3~r")
    figure.update_yaxes(range=[-0.03, 1.03], tickformat=".0%", fixedrange=True)
    for (name, chance), line in zip(chances.items(), _LINES, strict=False):
        figure.add_scatter(name=name, x=along, y=chance, mode="lines", line=line, hovertemplate="%{y:.1%}")
    return figure
