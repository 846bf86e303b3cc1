"""/scenario: edit a simulated scenario, from scratch, from an example or from an earlier run."""

from functools import partial
from typing import Any

import dash
from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component

from dashapp.components.blocks import link_button, message_card, page_heading, step
from dashapp.forms.building import LIST_HINT, SIMULATED_BUILDING, building_form
from dashapp.forms.callbacks import register_submit, submit_bar
from dashapp.forms.dropzone import dropzone
from dashapp.forms.estimator import estimator_form
from dashapp.forms.fields import FormField
from dashapp.forms.render import part_id, render, render_members, text_input
from dashapp.forms.scenarios import ASSESSMENT, MOTION_FILE, MOTION_UPLOAD, NAME, SEED, SIMULATION, read_simulated
from storydrift.errors import InputError
from storydrift.examples import example_names, load_example
from storydrift.scenario import Scenario
from tasks.runs import Runs

STARTER = Scenario.parse(
    {
        "name": "Five stories, ground and roof",
        "building": {
            "stories": 5,
            "story_heights_m": [3.2] * 5,
            "floor_masses_kg": [2e5] * 5,
            "story_stiffness_n_m": [3e8] * 5,
            "damping_ratio": 0.05,
        },
        "simulation": {"sensors": [{"floor": 0}, {"floor": 5}]},
    }
)


def register(app: Dash, runs: Runs) -> None:
    def layout(example: Any = None, run: Any = None, **_query: Any) -> Component:
        try:
            return _page(_starting_point(runs, example, run), runs.settings.max_upload_bytes)
        except InputError as error:
            fresh = link_button("Start a new scenario", "/scenario", primary=True)
            return message_card("This scenario cannot be opened", str(error), fresh)

    dash.register_page(__name__, path="/scenario", title="Build a scenario · Storydrift", layout=layout)
    register_submit(app, runs, "scenario-submit", partial(read_simulated, load=runs.uploads.load))
    app.clientside_callback(
        "uploads => uploads ? [uploads[0].id, uploads[0].name, 'file', ''] : Array(4).fill(dash_clientside.no_update)",
        Output(part_id("value", MOTION_UPLOAD), "value"),
        Output(part_id("value", MOTION_FILE), "value"),
        Output(part_id("variant", "simulation/motion"), "value"),
        Output("upload-status", "children", allow_duplicate=True),
        Input("motion-arrived", "data"),
        prevent_initial_call=True,
    )


def _starting_point(runs: Runs, example: Any, run_id: Any) -> Scenario:
    if not run_id:
        return load_example(str(example)) if example else STARTER
    state = runs.get(str(run_id))
    if state is None or state.scenario.simulation is None:
        raise InputError("There is no simulated run at this link. It may have been deleted.")
    return state.scenario


def _simulation_field(limit_bytes: int) -> FormField:
    """The generated form, with a place to add the file of a motion."""
    kept_id = html.Div(text_input(FormField("text"), MOTION_UPLOAD), hidden=True)
    lead = html.Div([dropzone("Choose the ground motion's file", "motion-arrived", limit_bytes), kept_id])
    motions = SIMULATION.members["motion"].with_member("file", lead=lead)
    return SIMULATION.with_member("motion", members=motions.members)


def _page(scenario: Scenario, limit_bytes: int) -> Component:
    data = scenario.to_dict()
    starts = {"/scenario": STARTER} | {f"/scenario?example={name}": load_example(name) for name in example_names()}
    links = [
        dcc.Link(start.name, href=href, className="chip chosen" if start == scenario else "chip")
        for href, start in starts.items()
    ]
    naming = html.Div([render(NAME, "name", scenario.name), render(SEED, "seed", scenario.seed)], className="fields")
    return html.Div(
        [
            page_heading(
                "Build a scenario", "Simulate an earthquake, and see how close the estimate comes to the truth."
            ),
            html.Div([html.Span("Start from"), *links], className="chips"),
            step(1, "Building", LIST_HINT, building_form(SIMULATED_BUILDING, data["building"])),
            step(
                2,
                "Simulation",
                "The shaking, and the sensors that record it. Floor 0 is the ground.",
                render_members(_simulation_field(limit_bytes), "simulation", data["simulation"]),
            ),
            step(
                3,
                "Method",
                "It sees the sensors' records, and never the truth.",
                estimator_form(data["estimator"]),
                render(ASSESSMENT, "assessment", data["assessment"]),
            ),
            step(4, "Name and seed", "The same seed gives the same earthquake and noise.", naming),
            submit_bar("scenario-submit", "Run scenario"),
        ],
        key=str(hash(scenario.model_dump_json())),  # another starting point gets fresh inputs
    )
