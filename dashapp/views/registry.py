"""The cards of a result page, in order."""

from dashapp.views import assumptions, exceedance, history, profile, stories

VIEWS = (history.VIEW, profile.VIEW, exceedance.VIEW, stories.VIEW, assumptions.VIEW)
