"""What all figures have in common."""

import html
from typing import Any

import plotly.graph_objects as go

INK = "#1a2733"
ESTIMATE = "#1b6496"
BAND = "rgba(63, 134, 184, 0.28)"
TRUTH = "#c8551b"
QUIET = "#b4c0cb"
TRUTH_NAME = "Truth (simulated)"

_FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, 'Helvetica Neue', Arial, sans-serif"
_AXIS = {"gridcolor": "#edf0f3", "zerolinecolor": "#cfd7de", "automargin": True, "title": {"standoff": 10}}
# Pinned to the figure's top: pinned to the axes, it slid over the data when the window was widened.
_LEGEND = {"orientation": "h", "x": 0, "y": 1, "yref": "container", "yanchor": "top", "traceorder": "normal"}


def plain(text: str) -> str:
    """Plotly reads tags in names and titles, so any text from a user goes through here."""
    return html.escape(text, quote=False)


def new_figure(x_title: str, y_title: str, **layout: Any) -> go.Figure:
    figure = go.Figure(
        layout={
            "template": "none",
            "font": {"family": _FONT, "size": 13, "color": "#4d5c6a"},
            "margin": {"l": 8, "r": 8, "t": 32, "b": 8},
            "legend": _LEGEND | {"bgcolor": "rgba(0, 0, 0, 0)"},
            "hoverlabel": {"bgcolor": "white", "font": {"color": INK}},
            "showlegend": True,
            "xaxis": _AXIS,
            "yaxis": _AXIS,
        }
    )
    return figure.update_layout(xaxis_title_text=plain(x_title), yaxis_title_text=plain(y_title), **layout)
