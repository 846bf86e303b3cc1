"""One card of the result page."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from dash import Output, dcc, html
from dash.development.base_component import Component

from dashapp.views.selection import Selection

_GRAPH_CONFIG: Any = {"displaylogo": False, "modeBarButtons": [["resetScale2d", "toImage"]]}


def plot(figure: Any, **props: Any) -> Component:
    graph = dcc.Graph(figure=figure, config=_GRAPH_CONFIG, responsive=True, style={"height": "100%"}, **props)
    return html.Div(graph, className="plot")


def plots(*figures: Any) -> Component:
    """Side by side, where there is room."""
    return html.Div([plot(figure) for figure in figures], className="plots")


@dataclass(frozen=True)
class View:
    name: str
    title: str
    caption: str
    draw: Callable[[Selection], Any]  # a figure, or Dash components
    is_figure: bool = True
    wide: bool = False

    @property
    def id(self) -> str:
        return f"view-{self.name}"

    @property
    def output(self) -> Output:
        return Output(self.id, "figure" if self.is_figure else "children")

    def card(self, selection: Selection) -> Component:
        drawn = self.draw(selection)
        body = plot(drawn, id=self.id) if self.is_figure else html.Div(drawn, id=self.id)
        content = [html.H2(self.title), html.P(self.caption, className="hint"), body]
        return html.Section(content, className="card view wide" if self.wide else "card view")
