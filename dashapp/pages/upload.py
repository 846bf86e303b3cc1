"""/upload: from record files to a run."""

from functools import partial
from typing import Any

import dash
from dash import Dash, Input, Output, Patch, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from dashapp.components.blocks import page_heading, step
from dashapp.forms import channels
from dashapp.forms.building import LIST_HINT, building_form
from dashapp.forms.callbacks import register_submit, submit_bar
from dashapp.forms.dropzone import dropzone
from dashapp.forms.estimator import estimator_form
from dashapp.forms.render import problem_slot, render, text_input
from dashapp.forms.scenarios import ASSESSMENT, NAME, read_recorded
from storydrift.errors import InputError
from storydrift.formats import read_traces
from tasks.runs import Runs

_FLOORS_HINT = (
    "Floor 0 is the ground, floor 1 is the first one above it (a US \u201c2nd floor\u201d), and the roof's number is "
    "the number of stories. A channel with no floor is left out."
)


def register(app: Dash, runs: Runs) -> None:
    def layout(**_query: Any) -> Component:
        return _page(runs.settings.max_upload_bytes)

    dash.register_page(__name__, path="/upload", title="Upload records · Storydrift", layout=layout)
    register_submit(app, runs, "upload-submit", partial(read_recorded, load=runs.uploads.load))

    @app.callback(
        Output("upload-files", "children"),
        Output("upload-problems", "children"),
        Output("upload-status", "children"),
        Input("upload-arrived", "data"),
        prevent_initial_call=True,
    )
    def show_channels(uploads: list[dict[str, str]] | None) -> tuple[Patch, list[Component], str]:
        if not uploads:
            raise PreventUpdate
        cards, problems = Patch(), []
        for upload in uploads:
            try:
                cards.append(_file_card(runs, upload["id"]))
            except InputError as error:
                problems.append(html.P(str(error)))
        return cards, [*problems], ""


def _file_card(runs: Runs, upload_id: str) -> Component:
    upload = runs.uploads.load(upload_id)
    if upload is None:
        raise InputError("The upload has expired. Add the file again.")
    return channels.file_card(upload_id, upload[0], read_traces(*upload))


def _page(limit_bytes: int) -> Component:
    name = text_input(NAME, "name", label="Name of this run", placeholder="The file's name")
    records = [
        dropzone("Choose files, or drop them here", "upload-arrived", limit_bytes),
        html.Div([], id="upload-files"),
        problem_slot(channels.PATH),
    ]
    return html.Div(
        [
            page_heading(
                "Upload records", "Besides the records, you need only the number of stories and their heights."
            ),
            step(1, "Records", _FLOORS_HINT, *records),
            step(2, "Building", LIST_HINT, building_form()),
            step(
                3,
                "Method",
                "The defaults scale with the building and the record.",
                estimator_form(),
                render(ASSESSMENT, "assessment"),
            ),
            step(
                4,
                "Name",
                "Anyone with the run's link can see it. Nothing else lists it.",
                html.Div(name, className="chooser"),
            ),
            submit_bar("upload-submit", "Estimate drifts"),
        ]
    )
