"""A scenario's building, with its sensors and the damage that it is given. An image, since it is redrawn often."""

from urllib.parse import quote

import numpy as np

from dashapp.figures.style import ESTIMATE, INK, QUIET, TRUTH
from storydrift.scenario import Scenario

_WIDTH, _HEIGHT, _MARGIN = 280, 230, 12
_LEFT, _RIGHT = 85, 185
_TALLEST_STORY, _LINE_HEIGHT = 56, 13


def sensor_floors(scenario: Scenario) -> list[int]:
    return sorted({sensor.floor for sensor in (scenario.simulation or scenario).sensors})


def damaged_stories(scenario: Scenario) -> list[int]:
    every = range(1, scenario.building.stories + 1)
    damage = scenario.simulation.damage if scenario.simulation else ()
    changes = [one for one in damage if (one.stiffness_ratio, one.yield_ratio) != (1, 1)]
    return [story for story in every if any(one.story in (story, None) for one in changes)]


def sketch(scenario: Scenario) -> str:
    """The `src` of the image. It holds numbers only, and none of the user's text."""
    stories = scenario.building.stories
    levels = np.r_[0, np.cumsum(scenario.building.story_heights_m)]
    tall = min(_HEIGHT - 2 * _MARGIN, _TALLEST_STORY * stories)
    y = np.round(_MARGIN + tall * (1 - levels / levels[-1]), 1)
    damaged, sensors = damaged_stories(scenario), sensor_floors(scenario)
    parts = [
        f"<rect x='{_LEFT}' y='{y[story]}' width='{_RIGHT - _LEFT}' height='{y[story - 1] - y[story]:.1f}' "
        f"fill='{'url(#damage)' if story in damaged else '#eef5fa'}' stroke='{QUIET}'/>"
        for story in range(1, stories + 1)
    ]
    parts.append(f"<path d='M{_LEFT - 8} {y[0]}H{_RIGHT + 28}' stroke='{INK}' stroke-width='2'/>")
    parts += [f"<circle cx='{_RIGHT}' cy='{y[floor]}' r='5' fill='{ESTIMATE}' stroke='white'/>" for floor in sensors]
    labelled: list[int] = []
    for floor in (0, stories, *sensors):
        if all(abs(y[floor] - y[other]) >= _LINE_HEIGHT for other in labelled):
            labelled.append(floor)
            name = "Ground" if floor == 0 else f"Roof ({floor})" if floor == stories else f"Floor {floor}"
            parts.append(f"<text x='{_LEFT - 14}' y='{y[floor] + 4}' text-anchor='end'>{name}</text>")
    parts.append(f"<text x='{_RIGHT + 14}' y='{y[-1] + 4}'>{levels[-1]:.4g} m</text>")
    hatching = (
        "<pattern id='damage' width='6' height='6' patternUnits='userSpaceOnUse' patternTransform='rotate(45)'>"
        f"<rect width='6' height='6' fill='#fdeee4'/><rect width='2' height='6' fill='{TRUTH}'/></pattern>"
    )
    svg = (
        f"<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {_WIDTH} {tall + 2 * _MARGIN}' "
        f"font-family='system-ui, sans-serif' font-size='12' fill='{INK}'>{hatching}{''.join(parts)}</svg>"
    )
    return "data:image/svg+xml," + quote(svg, safe=" ,='/:")
