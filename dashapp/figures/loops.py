"""A story's force against its drift."""

import numpy as np
import plotly.graph_objects as go

from dashapp.figures.style import ESTIMATE, TRUTH, new_figure
from dashapp.figures.thinning import extreme_indices
from storydrift.arrays import Array

_POINTS = 2000  # of each kind below


def loop_figure(drift: Array, force: Array, titles: tuple[str, str], cursor: tuple[float, float] | None) -> go.Figure:
    """Keeps the extremes of both, and points evenly spread along the path, so the large loops stay round."""
    figure = new_figure(*titles, hovermode="closest", dragmode=False)
    strides = np.hypot(*(np.diff(values, prepend=values[0]) / (np.ptp(values) or 1) for values in (drift, force)))
    along = np.cumsum(strides)
    even = np.searchsorted(along, np.linspace(0, along[-1], _POINTS)).clip(max=len(drift) - 1)
    kept = np.unique(np.concatenate([even, *(extreme_indices(values, values, _POINTS) for values in (drift, force))]))
    x, y = drift[kept].astype(np.float32), force[kept].astype(np.float32)
    hover = "%{x:.3~r}, %{y:.3~r}<extra></extra>"
    line = {"color": ESTIMATE, "width": 0.9}
    figure.add_scatter(name="Mean estimate", x=x, y=y, mode="lines", line=line, hovertemplate=hover)
    if cursor is not None:
        marker = {"color": TRUTH, "size": 9}
        figure.add_scatter(name="At the cursor", x=cursor[:1], y=cursor[1:], mode="markers", marker=marker)
    return figure
