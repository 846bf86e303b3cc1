"""How sweeps are put in words."""

from dash import html
from dash.development.base_component import Component

from storydrift.scenario import Scenario
from storydrift.simulation.spec import Scatter
from storydrift.structure import Structure
from storydrift.studies.findings import ErrorKind
from storydrift.studies.twin import STIFFNESS_SCATTER
from tasks.sweeps import Plan

QUESTIONS = {
    "next-sensor": ("Next sensor", "Where would one more accelerometer help most?"),
    "layout": ("Sensor layout", "How does the error depend on which floors have sensors?"),
    "noise": ("Sensor noise", "How good do the sensors need to be?"),
    "scatter": ("Parameter scatter", "What if the building is not as it was described?"),
}
MEASURES: dict[ErrorKind, str] = {"history_error": "History error", "peak_error": "Peak error"}


def varied(plan: Plan) -> str:
    """What the variants differ in, as a heading."""
    if plan.sweep.vary == "scatter":
        return f"Scatter of {str(Scatter.model_fields[plan.sweep.scatter_of].title).lower()}"
    return {"next-sensor": "Added sensor", "layout": "Sensors on", "noise": "Noise over signal"}[plan.sweep.vary]


def twin_note(twin: Scenario, direction: str) -> Component:
    text = (
        "A recorded event has no truth, so the sweep uses an elastic shear building with the run's first mode "
        f"({Structure.of(twin.building).period_s:.3g} s), shaken by the recorded ground motion. Each story's stiffness "
        f"is scattered by {100 * STIFFNESS_SCATTER:.0f} %, unless you vary that. A real building is less tidy: use the "
        "errors to compare choices, and expect larger ones in practice."
    )
    title = f"This is a simulated twin of the building, in direction {direction}. "
    return html.Div([html.Strong(title), text], className="study-note")
