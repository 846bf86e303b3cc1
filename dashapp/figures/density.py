"""A probability density."""

import plotly.graph_objects as go

from dashapp.figures.history import ESTIMATE_LINE, TRUTH_LINE
from dashapp.figures.style import BAND, TRUTH_NAME, new_figure
from storydrift.assessment.densities import Density


def density_figure(
    density: Density, title: str, name: str, scale: float = 1.0, truth: float | None = None
) -> go.Figure:
    """`scale` converts the values for display, as 100 does for percentages. The area stays one."""
    figure = new_figure(title, "Probability density", hovermode="closest", dragmode=False)
    heights = density.density / scale
    figure.add_scatter(
        name=name, x=scale * density.value, y=heights, mode="lines", line=ESTIMATE_LINE, fill="tozeroy", fillcolor=BAND
    )
    if truth is not None:
        figure.add_scatter(name=TRUTH_NAME, x=[scale * truth] * 2, y=[0, heights.max()], mode="lines", line=TRUTH_LINE)
    return figure
