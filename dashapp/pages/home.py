"""/: what Storydrift is, the two ways in, and the examples."""

from dataclasses import asdict
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, ctx, dcc, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from dashapp.components.blocks import link_button
from dashapp.components.shell import OUTCOME
from dashapp.wording import counted
from storydrift.examples import example_names, load_example
from tasks.runs import Runs


def register(app: Dash, runs: Runs) -> None:
    dash.register_page(__name__, path="/", title="Storydrift", layout=layout)

    @app.callback(
        Output(OUTCOME, "data", allow_duplicate=True), Input({"example": ALL}, "n_clicks"), prevent_initial_call=True
    )
    def run_example(clicks: list[int | None]) -> dict[str, Any]:
        if not any(clicks):
            raise PreventUpdate
        return {"ticket": asdict(runs.submit(load_example(ctx.triggered_id["example"]), {}))}


def layout(**_query: Any) -> Component:
    pitch = [
        html.H1("How far did each story move?"),
        html.P(
            "Storydrift turns earthquake records from a few floors into the drift of every story, "
            "and tells you how sure that is.",
            className="lead",
        ),
    ]
    picture = html.Img(src=dash.get_asset_url("building.svg"), alt="A swaying building with sensors on three floors")
    ways = [
        _way(
            "I have records",
            "Add the accelerometer files, say which floor each channel is on, and give the stories' heights. "
            "Stiffness and damping can be fitted for you.",
            link_button("Upload records", "/upload", primary=True),
        ),
        _way(
            "I want to test a method",
            "Shake a building that you define, record it with noisy sensors, and compare the estimate with "
            "the known truth.",
            link_button("Build a scenario", "/scenario"),
        ),
    ]
    return html.Div(
        [
            html.Div([html.Div(pitch), picture], className="hero"),
            html.Div(ways, className="ways"),
            html.H2("Or start with an example", className="section-title"),
            html.Div([_example(name) for name in example_names()], className="examples"),
        ]
    )


def _way(title: str, text: str, action: Component) -> Component:
    return html.Section([html.H2(title), html.P(text), action], className="card way")


def _example(name: str) -> Component:
    scenario = load_example(name)
    about = f"{counted(scenario.building.stories, 'story', 'stories')} · {scenario.estimator.estimator.title}"
    text = [
        html.H3(scenario.name),
        html.P([html.Span("Simulated", className="badge"), about], className="about"),
        html.P(scenario.description),
    ]
    actions = [
        dmc.Button("Run example", id={"example": name}),
        dcc.Link("Edit first", href=f"/scenario?example={name}"),
    ]
    return html.Section([html.Div(text), html.Div(actions, className="actions")], className="card example")
