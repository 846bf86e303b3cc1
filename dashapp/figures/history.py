"""One story's drift over time, with its band."""

import numpy as np
import plotly.graph_objects as go

from dashapp.figures.style import BAND, ESTIMATE, TRUTH, TRUTH_NAME, new_figure
from dashapp.figures.thinning import extreme_indices, thin
from storydrift.arrays import Array

_SDS_IN_BAND = 1.96


def history_figure(time_s: Array, mean: Array, sd: Array, truth: Array | None = None) -> go.Figure:
    """All arrays are (steps,), and the drifts are ratios."""
    figure = new_figure("Time (s)", "Drift (% of story height)", hovermode="x unified", xaxis_hoverformat=".2f")
    lower, upper = 100 * (mean - _SDS_IN_BAND * sd), 100 * (mean + _SDS_IN_BAND * sd)
    kept = extreme_indices(lower, upper)
    figure.add_scatter(
        name="95 % band",
        x=np.r_[time_s[kept], time_s[kept][::-1]],
        y=np.r_[upper[kept], lower[kept][::-1]].astype(np.float32),
        mode="lines",
        fill="toself",
        fillcolor=BAND,
        line={"width": 0},
        hoverinfo="skip",
    )
    _add_line(figure, "Estimate", time_s, mean, {"color": ESTIMATE, "width": 1.3})
    if truth is not None:
        _add_line(figure, TRUTH_NAME, time_s, truth, {"color": TRUTH, "width": 1, "dash": "3px,2px"})
    return figure


def _add_line(figure: go.Figure, name: str, time_s: Array, ratio: Array, line: dict[str, object]) -> None:
    x, y = thin(time_s, 100 * ratio)
    figure.add_scatter(name=name, x=x, y=y.astype(np.float32), mode="lines", line=line, hovertemplate="%{y:.3~r} %")
