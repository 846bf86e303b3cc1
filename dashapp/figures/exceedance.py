"""The chance that each story's peak passed a threshold."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from dashapp.figures.style import ESTIMATE, QUIET, new_figure
from storydrift.assessment.assessment import StoryAssessment

# Rarer chances say more about the model's assumptions than about the building.
_TICKS = {1: "100 %", 0.1: "10 %", 0.01: "1 %", 0.001: "0.1 %", 0.0001: "0.01 %"}


def exceedance_figure(stories: Sequence[StoryAssessment], chosen: int) -> go.Figure:
    rarest = min(_TICKS)
    titles = "Threshold (% of story height)", "Chance that the peak passed it"
    figure = new_figure(*titles, hovermode="closest", meta={"x": "threshold"})
    figure.update_xaxes(fixedrange=True)
    figure.update_yaxes(
        type="log", range=[np.log10(rarest), 0.1], tickvals=list(_TICKS), ticktext=[*_TICKS.values()], fixedrange=True
    )
    # The chosen story is drawn last, on top of the others.
    for index, story in enumerate(sorted(stories, key=lambda story: story.story == chosen)):
        curve, is_chosen = story.exceedance, story.story == chosen
        shown = np.count_nonzero(curve.probability >= rarest) + 1
        figure.add_scatter(
            name=f"Story {chosen}" if is_chosen else "Other stories",
            legendgroup="chosen" if is_chosen else "others",
            legendrank=1 if is_chosen else 2,
            showlegend=is_chosen or index == 0,
            x=100 * curve.drift_ratio[:shown],
            y=curve.probability[:shown],
            mode="lines",
            line={"color": ESTIMATE, "width": 2.5} if is_chosen else {"color": QUIET, "width": 1.2},
            hovertemplate=f"Story {story.story}: %{{y:.2~p}} chance above %{{x:.3~r}} %<extra></extra>",
        )
    return figure
