"""What shook the building, as estimated."""

from dash import html
from dash.development.base_component import Component

from dashapp.figures.signals import input_figure
from dashapp.views.selection import Selection
from dashapp.views.view import View, plots


def draw(selection: Selection) -> Component:
    posterior, truth = selection.part.posterior, selection.part.truth
    if not posterior.inputs:
        return html.P("This method takes the ground's record as it is.")
    true_inputs = {} if truth is None else {0: truth.ground_m_s2} | truth.forces_n
    return plots(*(input_figure(posterior.time_s, known, true_inputs.get(known.floor)) for known in posterior.inputs))


VIEW = View("inputs", "Estimated input", "The shaking or forces that best explain the records.", draw, False, True)
