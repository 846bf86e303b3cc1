"""The numbers, story by story."""

from dash import html
from dash.development.base_component import Component

from dashapp.views.selection import Selection
from dashapp.views.view import View
from dashapp.wording import percent, percent_range, significant


def draw(selection: Selection) -> Component:
    stories, heights = selection.part.assessment.stories, selection.part.structure.heights_m
    peaks = [story.peak_drift_ratio for story in stories]
    columns = {
        "Peak": [percent(peak.median) for peak in peaks],
        "90 % interval": [percent_range(peak) for peak in peaks],
        "mm": [significant(1000 * peak.median * height) for peak, height in zip(peaks, heights, strict=True)],
    }
    if (true_peaks := selection.true_peak_ratios) is not None:
        columns["Simulated truth"] = [percent(peak) for peak in true_peaks]
    if any(ratios := [story.stiffness_ratio for story in stories]):
        columns["Stiffness left"] = [percent_range(ratio) if ratio else "Cannot tell" for ratio in ratios]
    rows = [
        html.Tr(
            [html.Th(story.story, scope="row"), *(html.Td(cells[index]) for cells in columns.values())],
            className="chosen" if story.story == selection.story else "",
        )
        for index, story in enumerate(stories)
    ]
    head = html.Thead(html.Tr([html.Th(title, scope="col") for title in ("Story", *columns)]))
    return html.Div(html.Table([head, html.Tbody(rows[::-1])], className="numbers"), className="scrolls", tabIndex=0)


VIEW = View("stories", "Story by story", "Median peaks, from the top down. Story 1 stands on the ground.", draw, False)
