"""The parameters of the chosen story and of the whole building: each one's history, and its density."""

import numpy as np
from dash import html
from dash.development.base_component import Component

from dashapp.figures.density import density_figure
from dashapp.figures.parameters import parameter_figure, parameter_title
from dashapp.views.selection import Selection
from dashapp.views.view import View, plots
from storydrift.arrays import Array
from storydrift.posterior import ParameterHistory


def draw(selection: Selection) -> list[Component]:
    part, instant_s = selection.part, selection.instant_s
    time_s, parts = part.posterior.time_s, list[Component]()
    for history in part.posterior.parameters:
        if history.story not in (None, selection.story):
            continue
        truth, title = _truth(selection, history), parameter_title(history)
        if not history.identifiable:
            parts.append(html.P(f"{title}: these sensors cannot tell it. This is the prior.", className="cannot-tell"))
        density = part.parameter_density(history.name, history.story, instant_s)
        true_now = None if truth is None else float(np.interp(instant_s, time_s, truth))
        at_instant = density_figure(density, title, f"At {instant_s:.1f} s", truth=true_now)
        parts.append(plots(parameter_figure(time_s, history, truth), at_instant))
    return parts or [html.P("This method holds the building's parameters fixed.")]


def _truth(selection: Selection, history: ParameterHistory) -> Array | None:
    """Where the simulation has the same parameter."""
    part, scenario = selection.part, selection.result.scenario
    if part.truth is None or part.truth.stiffness_ratio is None or scenario.simulation is None:
        return None
    if history.name == "Stiffness" and history.story:
        truth = part.truth.stiffness_ratio[:, history.story - 1] * part.structure.stiffness_n_m[history.story - 1]
        # The degrading model's parameter is the stiffness before any degradation.
        return np.full_like(truth, truth[0]) if scenario.estimator.model_kind == "degrading" else truth
    stated = scenario.building.damping_ratio
    is_stated = stated and not scenario.simulation.scatter.damping_sd and scenario.simulation.law.kind == "linear"
    return np.full(part.record.steps, stated) if history.name == "Damping ratio" and is_stated else None


VIEW = View("parameters", "Parameters", "Of the chosen story, and of the whole building.", draw, False, True)
