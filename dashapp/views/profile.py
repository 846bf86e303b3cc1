"""Every story's peak."""

import plotly.graph_objects as go

from dashapp.figures.profile import profile_figure
from dashapp.views.selection import Selection
from dashapp.views.view import View


def draw(selection: Selection) -> go.Figure:
    return profile_figure(selection.part.assessment.stories, selection.story, selection.true_peak_ratios)


VIEW = View("profile", "Peak drift by story", "Click a point to choose its story.", draw)
