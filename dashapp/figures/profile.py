"""Peak drift up the height of the building."""

from collections.abc import Sequence

import plotly.graph_objects as go

from dashapp.figures.style import ESTIMATE, TRUTH, TRUTH_NAME, new_figure
from dashapp.wording import percent, percent_range
from storydrift.arrays import Array
from storydrift.assessment.assessment import StoryAssessment

_MOST_TICKS = 15


def profile_figure(stories: Sequence[StoryAssessment], chosen: int, true_peaks: Array | None = None) -> go.Figure:
    numbers, peaks = [story.story for story in stories], [story.peak_drift_ratio for story in stories]
    figure = new_figure("Peak drift (% of story height)", "Story", hovermode="closest")
    figure.update_xaxes(rangemode="tozero", fixedrange=True)
    figure.update_yaxes(range=[0.5, len(stories) + 0.5], dtick=-(-len(stories) // _MOST_TICKS), fixedrange=True)
    figure.add_shape(
        type="rect", xref="paper", x0=0, x1=1, y0=chosen - 0.5, y1=chosen + 0.5,
        fillcolor="#eef5fa", line_width=0, layer="below",
    )  # fmt: skip
    figure.add_scatter(
        name="Median, 90 % interval",
        x=[100 * peak.median for peak in peaks],
        y=numbers,
        mode="lines+markers",
        line={"color": ESTIMATE, "width": 1},
        marker={"size": 8},
        error_x={
            "array": [100 * (peak.p95 - peak.median) for peak in peaks],
            "arrayminus": [100 * (peak.median - peak.p05) for peak in peaks],
            "thickness": 2,
            "width": 4,
        },
        text=[f"{percent(peak.median)} ({percent_range(peak)})" for peak in peaks],
        hovertemplate="Story %{y}: %{text}<extra></extra>",
    )
    if true_peaks is not None:
        figure.add_scatter(
            name=TRUTH_NAME,
            x=(100 * true_peaks).tolist(),
            y=numbers,
            mode="markers",
            marker={"color": TRUTH, "symbol": "diamond-open", "size": 9, "line": {"width": 1.5}},
            hovertemplate="Story %{y}, simulated truth: %{x:.3~r} %<extra></extra>",
        )
    return figure
