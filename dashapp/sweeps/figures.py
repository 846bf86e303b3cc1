"""A sweep's error and coverage, with every seed shown."""

from typing import Any

import plotly.graph_objects as go

from dashapp.comparison.entries import short_title
from dashapp.figures.series import colour, dodge, marker
from dashapp.figures.style import INK, new_figure
from dashapp.sweeps.wording import MEASURES, varied
from storydrift.estimators.registry import find_estimator
from storydrift.studies.findings import ErrorKind
from tasks.sweeps import SweepState


def error_figure(state: SweepState, measure: ErrorKind) -> go.Figure | None:
    return _figure(state, measure, f"{MEASURES[measure]} (%)", each_seed=True)


def coverage_figure(state: SweepState, measure: ErrorKind) -> go.Figure | None:
    of_peaks = measure == "peak_error"
    title = "True peaks inside the 90 % interval (%)" if of_peaks else "True motion inside the 95 % band (%)"
    figure = _figure(state, "peak_coverage" if of_peaks else "history_coverage", title, each_seed=not of_peaks)
    if figure is None:
        return None
    add_aim = figure.add_hline if _has_levels(state) else figure.add_vline
    add_aim(90 if of_peaks else 95, line={"color": INK, "width": 1, "dash": "3px,3px"}, layer="below")
    return figure.update_layout({"yaxis" if _has_levels(state) else "xaxis": {"range": [-3, 104]}})


def _has_levels(state: SweepState) -> bool:
    return state.plan.sweep.vary in ("noise", "scatter")


def _figure(state: SweepState, measure: str, title: str, each_seed: bool) -> go.Figure | None:
    """Levels run along the bottom. Floors and layouts run up the side, like the building."""
    if not any(outcome.score for outcome in state.outcomes):
        return None
    plan, levels = state.plan, _has_levels(state)
    along, across = "xy" if levels else "yx"
    places = [100 * (value or 0) for value in plan.values] if levels else list(range(len(plan.labels)))
    figure = new_figure(*((varied(plan), title) if levels else (title, "")), hovermode="closest", dragmode=False)
    axis: dict[str, Any] = {"tickvals": places, "ticktext": plan.labels, "fixedrange": True, "zeroline": False}
    axis["ticklabelstandoff"] = 6
    if not levels:
        axis["range"] = [-0.5, len(places) - 0.5]
    elif plan.sweep.vary == "noise":
        axis["type"] = "log"
    figure.update_layout({f"{along}axis": axis, f"{across}axis": {"rangemode": "tozero", "fixedrange": True}})
    for index, name in enumerate(state.estimators):
        shift = 0 if levels else dodge(index, len(state.estimators))
        cells = [(at + shift, cell) for at, cell in zip(places, state.cells(name), strict=True) if cell.scores]
        typical = [100 * cell.typical(measure) for _, cell in cells]
        spans = [(100 * min(cell.values(measure)), 100 * max(cell.values(measure))) for _, cell in cells]
        if each_seed:
            seeds = [(at, seed, getattr(one, measure)) for at, cell in cells for seed, one in cell.scores.items()]
            figure.add_scatter(
                **{along: [at for at, _, _ in seeds], across: [100 * value for _, _, value in seeds]},
                mode="markers",
                marker={"color": colour(index, 0.35), "size": 6},
                text=[f"Seed {seed}: {100 * value:.3g} %" for _, seed, value in seeds],
                hovertemplate="%{text}<extra></extra>",
                legendgroup=name,
                showlegend=False,
            )
        whiskers = {
            "array": [high - middle for middle, (_, high) in zip(typical, spans, strict=True)],
            "arrayminus": [middle - low for middle, (low, _) in zip(typical, spans, strict=True)],
            "color": colour(index, 0.4),
            "thickness": 1,
            "width": 0,
        }
        figure.add_scatter(
            **{along: [at for at, _ in cells], across: typical, f"error_{across}": whiskers},
            name=short_title(find_estimator(name).title),
            mode="lines+markers" if levels else "markers",
            line={"color": colour(index), "width": 1.5},
            marker=marker(index, 11),
            hovertemplate=f"%{{{across}:.3~r}} %",
            legendgroup=name,
        )
    return figure
