"""Any other address. Dash finds this page by the module's name."""

from typing import Any

import dash
from dash import Dash
from dash.development.base_component import Component

from dashapp.components.blocks import link_button, message_card
from tasks.runs import Runs


def register(_app: Dash, _runs: Runs) -> None:
    dash.register_page(__name__, path="/not-found", title="Not found · Storydrift", layout=layout)


def layout(**_query: Any) -> Component:
    home = link_button("Go to the start", "/", primary=True)
    return message_card("There is no page at this address", "Check that the link is complete.", home)
