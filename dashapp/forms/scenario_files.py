"""The files behind a scenario that is being edited: those of the run it was copied from, and those added since."""

from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from dashapp.forms.dropzone import dropzone
from dashapp.forms.reader import FormReader
from dashapp.forms.render import part_id, problem_slot
from dashapp.forms.scenarios import MOTION_FILE, Submission, read_edited
from storydrift.errors import InputError
from storydrift.scenario import Scenario
from tasks.runs import Runs
from tasks.uploads import needed_files

SOURCE_RUN = "source-run"  # a store: the id of the run that was copied
_ADDED = "added-files"  # a store: the uploads' ids and names
_MISSING = "missing-files"  # the path of that problem


def file_stores(run_id: str | None) -> list[Component]:
    return [dcc.Store(id=part_id("stored", SOURCE_RUN), data=run_id), dcc.Store(id=part_id("stored", _ADDED), data=[])]


def file_chooser(label: str, limit_bytes: int) -> Component:
    return html.Div(
        [dropzone(label, "scenario-arrived", limit_bytes), problem_slot(_MISSING)], className="chosen-files"
    )


def read_with_files(reader: FormReader, runs: Runs) -> Submission:
    """A scenario that lacks only its files is returned, with that problem filed."""
    scenario = read_edited(reader)
    if scenario is None or not scenario.file_names:
        return scenario, {}
    files = runs.files(reader.text(SOURCE_RUN))
    files |= dict(filter(None, (runs.uploads.load(upload["id"]) for upload in reader.values.get(_ADDED) or ())))
    try:
        return scenario, needed_files(scenario, files)
    except InputError:
        reader.fail(_MISSING, _lacking(scenario, set(files)))
        return scenario, {}


def register_scenario_files(app: Dash) -> None:
    added = part_id("stored", _ADDED)
    app.clientside_callback(
        ClientsideFunction("scenario", "addFiles"),
        Output(added, "data"),
        Output("upload-status", "children", allow_duplicate=True),
        Input("scenario-arrived", "data"),
        State(added, "data"),
        State(part_id("value", MOTION_FILE), "id", allow_optional=True),
        prevent_initial_call=True,
    )


def _lacking(scenario: Scenario, present: set[str]) -> str:
    names = ", ".join(name for name in scenario.file_names if name not in present)
    return f"Add {names}. Neither a scenario's link nor its file holds the records."
