"""The cards of a result page, in order."""

from dashapp.views import (
    assumptions,
    densities,
    exceedance,
    fit,
    history,
    inputs,
    parameters,
    profile,
    reliability,
    stiffness,
    stories,
)

VIEWS = tuple(
    module.VIEW
    for module in (
        history,
        profile,
        exceedance,
        stories,
        assumptions,
        stiffness,
        densities,
        reliability,
        parameters,
        inputs,
        fit,
    )
)
