"""The first thing on a result page: the largest drift, where it was, and how sure that is."""

from dash import html
from dash.development.base_component import Component

from dashapp.views.selection import Selection
from dashapp.wording import percent, percent_range, significant


def answer_card(largest: Selection) -> Component:
    story, peak = largest.story, largest.assessed.peak_drift_ratio
    where = f"in story {story}" + (f", direction {largest.direction}" if len(largest.result.directions) > 1 else "")
    below = "the ground" if story == 1 else f"floor {story - 1}"
    above = "the roof" if story == largest.result.scenario.building.stories else f"floor {story}"
    millimetres = 1000 * peak.median * largest.part.structure.heights_m[story - 1]
    figures = [
        _figure("90 % interval", percent_range(peak), "1 chance in 20 of more, if the model holds"),
        _figure("Movement", f"{significant(millimetres)}\u00a0mm", f"between {below} and {above}"),
    ]
    if (true_peaks := largest.true_peak_ratios) is not None:
        figures.append(_figure("Simulated truth", percent(true_peaks[story - 1]), "hidden from the estimator"))
    headline = html.Div(
        [html.H2("Largest story drift"), html.P([html.Strong(percent(peak.median)), " ", html.Span(where)])],
        className="headline",
    )
    return html.Section([headline, html.Dl(figures)], id="answer", className="card answer")


def _figure(label: str, value: str, note: str) -> Component:
    return html.Div([html.Dt(label), html.Dd([value, html.Small(note)])])
