"""What the pages of comparisons and sweeps are built from."""

from collections.abc import Iterable, Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Output, dcc, html, no_update
from dash.development.base_component import Component

from dashapp.figures.series import colour, glyph

_GRAPH_CONFIG: Any = {"displaylogo": False, "doubleClick": "autosize", "modeBarButtons": [["autoScale2d", "toImage"]]}


def swatch(place: int) -> Component:
    hidden: dict = {"aria-hidden": "true"}
    return html.Span(glyph(place), className="study-swatch", style={"color": colour(place)}, **hidden)


def figure_card(name: str, title: str, caption: str) -> Component:
    """Hidden until a callback gives it a figure. Its id is `name`, with `-card` for the card."""
    graph = dcc.Graph(id=name, config=_GRAPH_CONFIG, responsive=True, style={"height": "100%"})
    content = [html.H2(title), html.P(caption, className="hint"), html.Div(graph, className="study-plot")]
    return html.Section(content, id=f"{name}-card", className="card study-card", hidden=True)


def figure_outputs(names: Iterable[str]) -> list[Output]:
    return [output for name in names for output in (Output(name, "figure"), Output(f"{name}-card", "hidden"))]


def figure_values(figures: Iterable[Any]) -> list[Any]:
    """For `figure_outputs`. None hides a card."""
    return [value for figure in figures for value in ((no_update, True) if figure is None else (figure, False))]


def poller(name: str, interval_ms: int, wanted: bool) -> Component:
    """Its callback stops it by setting `max_intervals` to 0."""
    return dcc.Interval(id=name, interval=interval_ms, max_intervals=-1 if wanted else 0)


def while_polling(name: str) -> list[tuple[Output, bool, bool]]:
    """No tick while a poll is out: Dash drops an overtaken answer, so a slow server's would never show."""
    return [(Output(name, "disabled"), True, False)]


def heading(title: str, badge: str | None, about: str, actions: list[Any]) -> Component:
    recent: dict = {"data-recent-title": title}
    line = html.P([html.Span(badge, className="badge") if badge else None, about], className="about")
    content = [html.Div([html.H1(title), line]), html.Div(actions, className="actions")]
    return html.Div(content, className="study-heading", **recent)


def switch(name: str, label: str, choices: Mapping[str, str], value: str) -> Component:
    about: dict = {"aria-label": label}
    data: Any = [{"value": key, "label": text} for key, text in choices.items()]
    return dmc.SegmentedControl(id=name, data=data, value=value, **about)


def table(name: str, headings: list[Any], rows: list[Any]) -> Component:
    head = html.Thead(html.Tr([html.Th(text, scope="col") for text in headings]))
    return html.Table([html.Caption(name), head, html.Tbody(rows)], className="study-table")


def cell(column: str, value: Any, note: Any = None) -> Component:
    """On a phone, a row becomes a block, and each cell shows its own heading."""
    title: dict = {"data-title": column}
    return html.Td([value, None if note is None else html.Small(note)], **title)


def in_browser(app: Dash, name: str, *dependencies: Any, at_start: bool = False) -> None:
    """A callback from assets/studies.js."""
    app.clientside_callback(ClientsideFunction("studies", name), *dependencies, prevent_initial_call=not at_start)
