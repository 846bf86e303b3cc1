"""Every story's exceedance curve."""

import plotly.graph_objects as go

from dashapp.figures.exceedance import exceedance_figure
from dashapp.views.selection import Selection
from dashapp.views.view import View


def draw(selection: Selection) -> go.Figure:
    return exceedance_figure(selection.part.assessment.stories, selection.story)


VIEW = View("exceedance", "Chance of passing a drift", "Past a curve's end, the chance is smaller but unknown.", draw)
