"""What shook the building: as estimated, or else as measured."""

from dashapp.figures.signals import channel_figure, input_figure
from dashapp.views.selection import Selection
from dashapp.views.view import Drawn, View, note


def draw(selection: Selection) -> Drawn | None:
    part, units, steps = selection.part, selection.units, selection.steps
    time_s, truth, ground = part.posterior.time_s, part.truth, part.record.ground
    true_inputs = {} if truth is None else {0: truth.ground_m_s2} | truth.forces_n
    if part.posterior.inputs:
        figures = [input_figure(time_s, one, units, steps, true_inputs.get(one.floor)) for one in part.posterior.inputs]
        return Drawn(figures)
    if ground is None:
        return None
    return Drawn(
        [channel_figure(time_s, ground, units, steps)], [note("This method takes the ground's record as it is.")]
    )


VIEW = View("inputs", "Input", "The shaking or forces that explain the records.", draw, ("from", "to", "units"))
