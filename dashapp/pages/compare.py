"""/compare: `?from=ID` chooses estimators for a run's record, and `?runs=ID,ID` shows runs side by side."""

from typing import Any

import dash
from dash import Dash, dcc, html
from dash.development.base_component import Component

from dashapp.comparison.chooser import chooser, register_chooser
from dashapp.comparison.entries import ids_in, shared_entries
from dashapp.comparison.overlay import adder, overlay, register_overlay
from dashapp.comparison.selection import Selection
from dashapp.components.blocks import link_button, message_card, page_heading
from dashapp.components.run_states import unknown_card
from storydrift.errors import InputError
from tasks.runs import Runs


def register(app: Dash, runs: Runs) -> None:
    source = shared_entries(app.server, runs)

    def content(query: dict[str, Any]) -> list[Component]:
        try:
            ids = ids_in(query.get("runs"))
        except InputError as error:
            return [message_card("Too many runs", str(error), link_button("Start again", "/compare", primary=True))]
        if "from" in query:
            state = runs.get(query["from"])
            return chooser(state, ids) if state else [unknown_card()]
        if not query.get("runs"):
            return _empty()
        entries = source.load(ids)
        if not any(entry.state for entry in entries):
            return [unknown_card()]
        return overlay(entries, Selection.of(entries, query))

    def layout(**query: Any) -> Component:
        # A store with no data would take up what it held on the last page, and go back there.
        return html.Div([dcc.Store(id="compare-added", data=False), *content(query)])

    dash.register_page(__name__, path="/compare", title="Compare · Storydrift", layout=layout)
    register_chooser(app, runs)
    register_overlay(app, runs, source)


def _empty() -> list[Component]:
    lead = "Lay runs over each other. To try several estimators on one record, open a run, and choose Explore."
    return [
        dcc.Store(id="compare-ids", data=[]),
        page_heading("Compare runs", lead),
        adder("Choose the runs", link_button("Simulate a first run", "/scenario")),
    ]
