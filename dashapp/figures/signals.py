"""Estimated inputs, predictions against measurements, and the effective sample size."""

import plotly.graph_objects as go

from dashapp.figures.history import ESTIMATE_LINE, SDS_IN_BAND, TRUTH_LINE, add_band, add_line
from dashapp.figures.style import QUIET, TRUTH_NAME, new_figure, plain
from storydrift.arrays import Array
from storydrift.posterior import InputHistory
from storydrift.records.record import Channel

_UNITS = {"acceleration": "m/s²", "velocity": "m/s", "displacement": "m"}
_POINTS = 2000


def input_figure(time_s: Array, known: InputHistory, truth: Array | None = None) -> go.Figure:
    title = f"Force on floor {known.floor} (N)" if known.floor else "Ground acceleration (m/s²)"
    figure, band = new_figure("Time (s)", title, hovermode="x unified"), known.band
    add_band(figure, "95 % band", time_s, band.mean - SDS_IN_BAND * band.sd, band.mean + SDS_IN_BAND * band.sd, _POINTS)
    add_line(figure, "Estimate", time_s, band.mean, ESTIMATE_LINE, limit=_POINTS)
    if truth is not None:
        add_line(figure, TRUTH_NAME, time_s, truth, TRUTH_LINE, limit=_POINTS)
    return figure


def prediction_figure(time_s: Array, channel: Channel, predicted: Array) -> go.Figure:
    title = f"Floor {channel.floor}, {channel.quantity} ({_UNITS[channel.quantity]})"
    figure = new_figure("Time (s)", title, hovermode="x unified")
    add_line(figure, f"Measured: {plain(channel.label)}", time_s, channel.values, {"color": QUIET}, limit=_POINTS)
    add_line(figure, "Predicted", time_s, predicted, ESTIMATE_LINE, limit=_POINTS)
    return figure


def sample_size_figure(time_s: Array, sizes: Array) -> go.Figure:
    figure = new_figure("Time (s)", "Particles that count", hovermode="x unified", yaxis_rangemode="tozero")
    add_line(figure, "Effective sample size", time_s, sizes, ESTIMATE_LINE, limit=_POINTS)
    return figure
