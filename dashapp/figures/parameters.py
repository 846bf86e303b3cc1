"""A parameter over time, and the stiffness left up the height of the building."""

from collections.abc import Sequence

import plotly.graph_objects as go

from dashapp.figures.history import ESTIMATE_LINE, TRUTH_LINE, add_band, add_line
from dashapp.figures.style import ESTIMATE, QUIET, TRUTH, TRUTH_NAME, new_figure
from storydrift.arrays import Array
from storydrift.posterior import ParameterHistory

_POINTS = 800


def parameter_title(history: ParameterHistory) -> str:
    return (
        history.name
        + (f", story {history.story}" if history.story else "")
        + (f" ({history.unit})" if history.unit else "")
    )


def parameter_figure(time_s: Array, history: ParameterHistory, truth: Array | None = None) -> go.Figure:
    figure = new_figure("Time (s)", parameter_title(history), hovermode="x unified", xaxis_hoverformat=".2f")
    add_band(figure, "90 % band", time_s, history.p05, history.p95, _POINTS)
    if history.identifiable:
        add_line(figure, "Median", time_s, history.median, ESTIMATE_LINE, limit=_POINTS)
    else:
        add_line(figure, "Prior only: not identifiable", time_s, history.median, {"color": QUIET}, limit=_POINTS)
    if truth is not None:
        add_line(figure, TRUTH_NAME, time_s, truth, TRUTH_LINE, limit=_POINTS)
    return figure


def stiffness_figure(ratios: Sequence[ParameterHistory], step: int, truth: Array | None = None) -> go.Figure:
    """Each story's stiffness ratio at a step. `truth` is (steps, stories)."""
    figure = new_figure("Stiffness left (%)", "Story", hovermode="closest")
    figure.update_yaxes(range=[0.5, len(ratios) + 0.5], dtick=-(-len(ratios) // 15), fixedrange=True)
    told = [history for history in ratios if history.identifiable]
    figure.add_scatter(
        name="Median, 90 % interval",
        x=[100 * float(history.median[step]) for history in told],
        y=[history.story for history in told],
        mode="markers",
        marker={"color": ESTIMATE, "size": 8},
        error_x={
            "array": [100 * float(history.p95[step] - history.median[step]) for history in told],
            "arrayminus": [100 * float(history.median[step] - history.p05[step]) for history in told],
            "color": ESTIMATE,
        },
        hovertemplate="Story %{y}: %{x:.1f} %<extra></extra>",
    )
    for history in ratios:
        if not history.identifiable:
            figure.add_annotation(text="Not identifiable", xref="paper", x=0.5, y=history.story, showarrow=False)
    if truth is not None:
        figure.add_scatter(
            name=TRUTH_NAME,
            x=(100 * truth[step]).tolist(),
            y=list(range(1, truth.shape[1] + 1)),
            mode="markers",
            marker={"color": TRUTH, "symbol": "diamond-open", "size": 9},
            hovertemplate="Story %{y}, simulated truth: %{x:.1f} %<extra></extra>",
        )
    return figure
