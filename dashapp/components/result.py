"""A finished run: the answer, its warnings, and the views with the selection that drives them."""

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from dashapp.components.answer import answer_card
from dashapp.components.blocks import notice_list
from dashapp.views import profile
from dashapp.views.registry import VIEWS
from dashapp.views.selection import Selection
from storydrift.result import Result
from tasks.runs import Runs


def result_body(result: Result) -> Component:
    largest = Selection.largest(result)
    views = html.Div([view.card(largest) for view in VIEWS], className="views")
    return html.Div([answer_card(largest), notice_list(result.notices), _controls(largest), views])


def register_result_callbacks(app: Dash, runs: Runs) -> None:
    @app.callback(
        [view.output for view in VIEWS],
        Input("direction", "value"),
        Input("story", "value"),
        Input("time", "value"),
        Input("threshold", "value"),
        State("run-id", "data"),
        prevent_initial_call=True,
    )
    def follow_selection(direction: str, story: str, time_s: object, percent: object, run_id: str) -> list[object]:
        result = runs.result(run_id)
        if result is None:
            raise PreventUpdate
        selection = Selection.of(result, direction, story, time_s, percent)
        return [view.draw(selection) for view in VIEWS]

    app.clientside_callback(
        "click => click ? String(click.points[0].y) : dash_clientside.no_update",
        Output("story", "value"),
        Input(profile.VIEW.id, "clickData"),
        prevent_initial_call=True,
    )


def _controls(selection: Selection) -> Component:
    directions = selection.result.directions
    story = dmc.Select(
        id="story",
        label="Show",
        data=[{"value": str(one.story), "label": f"Story {one.story}"} for one in selection.part.assessment.stories],
        value=str(selection.story),
        allowDeselect=False,
        className="story-choice",
    )
    direction = dmc.SegmentedControl(
        id="direction",
        data=[{"value": part.direction, "label": f"Direction {part.direction}"} for part in directions],
        value=selection.direction,
    )
    numbers = [
        dmc.NumberInput(
            id=name, label=label, placeholder=empty, hideControls=True, debounce=500, className="story-choice"
        )
        for name, label, empty in (("time", "Time (s)", "The end"), ("threshold", "Threshold (%)", "Median peak"))
    ]
    return html.Div([story, html.Div(direction, hidden=len(directions) == 1), *numbers], className="controls")
