"""/sweeps/new?from=ID sets up a sweep of a run, and /sweeps/ID shows it."""

from typing import Any

import dash
from dash import Dash, html
from dash.development.base_component import Component

from dashapp.components.blocks import link_button, message_card
from dashapp.components.run_states import unknown_card
from dashapp.sweeps.form import register_form, sweep_form
from dashapp.sweeps.outcome import register_outcome, sweep_outcome
from storydrift.errors import InputError
from tasks.runs import Runs, UnknownRun
from tasks.sweeps import Sweeps


def register(app: Dash, runs: Runs) -> None:
    sweeps = Sweeps(runs)

    def new(query: dict[str, Any]) -> list[Component]:
        if "from" not in query:
            text = "It repeats a run with other sensors, noise or parameter scatter. Open a run, and choose Explore."
            return [message_card("A sweep starts from a run", text, link_button("Simulate a run", "/scenario", True))]
        try:
            return sweep_form(runs, sweeps, query["from"], query.get("direction"))
        except UnknownRun:
            return [unknown_card()]
        except InputError as error:
            back = link_button("Back to the run", f"/runs/{query['from']}", primary=True)
            return [message_card("This run cannot be swept", str(error), back, link_button("Simulate", "/scenario"))]

    def layout(sweep_id: Any = "new", **query: Any) -> Component:
        if sweep_id == "new":
            return html.Div(new(query))
        if state := sweeps.get(sweep_id):
            return html.Div(sweep_outcome(state, query))
        text = "The link may be incomplete, the sweep may have been deleted, or it belongs to another server."
        return message_card("There is no sweep at this link", text, link_button("Go to the start", "/", primary=True))

    title = "Sweep · Storydrift"
    dash.register_page(__name__, path_template="/sweeps/<sweep_id>", title=title, layout=layout)
    dash.register_page(f"{__name__}_start", path="/sweeps", title=title, layout=layout)
    register_form(app, sweeps)
    register_outcome(app, sweeps)
