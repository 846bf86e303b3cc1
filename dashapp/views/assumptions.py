"""What the estimate rests on."""

from dash import html
from dash.development.base_component import Component

from dashapp.views.selection import Selection
from dashapp.views.view import View
from dashapp.wording import floor_name, significant
from storydrift.posterior import Fact


def draw(selection: Selection) -> list[Component]:
    record, stories = selection.part.record, selection.result.scenario.building.stories
    sensors = ", ".join(
        floor_name(channel.floor, stories) + ("" if channel.quantity == "acceleration" else f" ({channel.quantity})")
        for channel in record.channels
    )
    facts = (
        Fact("Sensors", sensors.capitalize()),
        Fact("Record", f"{significant(record.steps * record.dt_s)} s at {1 / record.dt_s:.4g} Hz"),
        *selection.part.posterior.facts,
    )
    return [
        html.Dl([html.Div([html.Dt(fact.label), html.Dd(fact.value)]) for fact in facts], className="facts"),
        html.H3("What was done to the record"),
        html.Ul([html.Li(step) for step in record.history], className="history"),
    ]


VIEW = View("assumptions", "What was assumed or fitted", "The estimate is only as good as these.", draw, False)
