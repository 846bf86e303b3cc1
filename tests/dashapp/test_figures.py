"""The figures show the numbers that they are given."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plotly.io.json import to_json_plotly
from scipy.stats import norm

import storydrift
from dashapp.figures.exceedance import exceedance_figure
from dashapp.figures.history import history_figure
from dashapp.figures.profile import profile_figure
from dashapp.figures.thinning import thin
from dashapp.views.registry import VIEWS
from dashapp.views.selection import Selection
from storydrift.estimators.registry import ESTIMATORS
from tests.service.cases import simulated


@pytest.fixture(scope="module")
def stories():
    return storydrift.run(storydrift.Scenario.parse(simulated())).directions[0].assessment.stories


@given(st.integers(1, 3000), st.integers(4, 200))
def test_thinning_keeps_the_peaks_and_the_ends(count, limit):
    values = np.random.default_rng(count).normal(size=count)
    times, kept = thin(np.arange(count), values, limit)
    assert len(kept) <= limit
    assert (kept.min(), kept.max(), times[0], times[-1]) == (values.min(), values.max(), 0, count - 1)


def test_the_band_holds_95_percent_of_a_normal_drift():
    mean, sd = np.array([0.01, -0.02]), np.array([0.001, 0.003])
    band, estimate = history_figure(np.arange(2.0), mean, sd).data
    lower, upper = norm.interval(0.95, 100 * mean, 100 * sd)
    assert band.y == pytest.approx([*upper, *lower[::-1]], rel=1e-4)
    assert estimate.y == pytest.approx([1, -2])


def test_the_profiles_bars_span_each_interval(stories):
    (trace,) = profile_figure(stories, 1).data
    ends = np.c_[np.subtract(trace.x, trace.error_x.arrayminus), np.add(trace.x, trace.error_x.array)]
    assert ends / 100 == pytest.approx(np.array([[s.peak_drift_ratio.p05, s.peak_drift_ratio.p95] for s in stories]))


def test_the_chosen_curve_is_on_top_and_passes_one_half_at_the_median(stories):
    trace = exceedance_figure(stories, 1).data[-1]
    assert trace.name == "Story 1"
    assert np.interp(100 * stories[0].peak_drift_ratio.median, trace.x, trace.y) == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_every_card_draws_every_estimators_result_at_any_instant(name):
    result = storydrift.run(storydrift.Scenario.parse(simulated(estimator={"name": name})))
    for time_s, shown in ((-1, "Up to 0.0 s"), ("", "Up to 4.0 s")):
        selection = Selection.of(result, "x", "2", time_s, "nonsense")
        cards = {view.name: to_json_plotly(view.card(selection)) for view in VIEWS}
        assert shown in cards["densities"]
        assert ("Effective sample size" in cards["fit"]) == (name == "pf")
        assert ("fixed" in cards["parameters"]) == (name == "ks")
