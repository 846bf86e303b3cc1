"""A channel at a glance. An image, since a hundred Plotly graphs would stall the page."""

from urllib.parse import quote

import numpy as np

from dashapp.figures.style import ESTIMATE
from dashapp.figures.thinning import thin
from storydrift.arrays import Array

_WIDTH, _HEIGHT = 200, 40


def sparkline(values: Array) -> str:
    """The `src` of an image of the trace about its mean."""
    known, points = np.isfinite(values), ""
    if known.any():
        x, y = thin(np.linspace(0, _WIDTH, len(values))[known], values[known] - values[known].mean(), 2 * _WIDTH)
        y = _HEIGHT / 2 * (1 - 0.95 * y / (np.abs(y).max() or 1))
        points = " ".join(f"{across:.1f},{down:.1f}" for across, down in zip(x, y, strict=True))
    svg = (
        f"<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {_WIDTH} {_HEIGHT}' preserveAspectRatio='none'>"
        f"<polyline points='{points}' fill='none' stroke='{ESTIMATE}' stroke-width='0.7'/></svg>"
    )
    return "data:image/svg+xml," + quote(svg, safe=" ,='/:")
