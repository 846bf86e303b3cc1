"""Values up the height of the building: the peak drifts against their limits, and anything else with intervals."""

from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

from dashapp.figures.style import ESTIMATE, PRACTICE, PRACTICE_NAME, TRUTH, TRUTH_NAME, add_mark, story_figure
from dashapp.wording import with_range
from storydrift.arrays import Array
from storydrift.assessment.assessment import StoryAssessment
from storydrift.posterior import Interval

_LIMIT_COLOR = "#8a5a00"
_FARTHEST_LIMIT = 4  # times the largest drift: a limit beyond would squeeze the profile against the axis


def profile_figure(
    stories: Sequence[StoryAssessment],
    true_peaks: Array | None = None,
    limits: Mapping[str, float] | None = None,
    threshold: float | None = None,
) -> go.Figure:
    """`limits` are rising drift ratios by name. Those that were reached are drawn, and the next one if it is near."""
    figure = story_figure("Peak drift (% of story height)", len(stories))
    add_intervals(figure, {story.story: story.peak_drift_ratio for story in stories}, 100)
    practice = {one.story: 100 * one.practice_drift_ratio for one in stories if one.practice_drift_ratio is not None}
    add_points(figure, PRACTICE_NAME, practice, {"color": PRACTICE, "symbol": "x-thin-open", "size": 7})
    if true_peaks is not None:
        add_truth(figure, 100 * true_peaks)
    largest = max(story.peak_drift_ratio.p95 for story in stories)
    reach = max(100 * largest, *(max(trace.x) for trace in figure.data))
    for name, limit in (limits or {}).items():
        if limit <= _FARTHEST_LIMIT * largest:
            add_mark(figure, 100 * limit, name, _LIMIT_COLOR)
            reach = max(reach, 100 * limit)
        if limit > largest:
            break
    if threshold:
        add_mark(figure, 100 * threshold, "Threshold", dash="dash")
        reach = max(reach, 100 * threshold)
    figure.layout.xaxis.range = [0, 1.06 * reach]
    return figure


def add_intervals(figure: go.Figure, by_level: Mapping[int, Interval], scale: float = 1.0) -> None:
    intervals = by_level.values()
    figure.add_scatter(
        name="Median, 90 % interval",
        x=[scale * one.median for one in intervals],
        y=list(by_level),
        mode="lines+markers",
        line={"color": ESTIMATE, "width": 1},
        marker={"size": 7},
        error_x={
            "array": [scale * (one.p95 - one.median) for one in intervals],
            "arrayminus": [scale * (one.median - one.p05) for one in intervals],
            "thickness": 1.5,
            "width": 3,
        },
        text=[with_range(one, scale) for one in intervals],
        hovertemplate="%{text}<extra></extra>",
    )


def add_truth(figure: go.Figure, by_story: Array) -> None:
    marker = {"color": TRUTH, "symbol": "diamond-open", "size": 8}
    add_points(figure, TRUTH_NAME, dict(enumerate(by_story.tolist(), 1)), marker)


def add_points(figure: go.Figure, name: str, by_level: Mapping[int, float], marker: dict[str, object]) -> None:
    if by_level:
        figure.add_scatter(
            name=name,
            x=list(by_level.values()),
            y=list(by_level),
            mode="markers",
            marker=marker | {"line": {"width": 1.5}},
            hovertemplate=f"{name}: %{{x:.3~r}}<extra></extra>",
        )
