"""Variants, scores and rankings."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from storydrift import pipeline
from storydrift.errors import InputError
from storydrift.posterior import Band, Interval
from storydrift.scenario import Scenario
from storydrift.studies.findings import Cell, rank_sensors
from storydrift.studies.ranking import rank
from storydrift.studies.scoring import Score, score
from storydrift.studies.sweep import Sweep, default_layouts, members_of, size_of, variants_of
from tests.service.cases import recorded, simulated

SCENARIO = Scenario.parse(simulated(3))


def test_a_score_measures_a_known_bias():
    part = pipeline.run(SCENARIO).directions[0]
    true = part.truth.drift_m
    peaks = np.abs(true).max(axis=0) / 3.0
    intervals = [
        Interval(low * peak, 0.8 * peak, high * peak)
        for peak, low, high in zip(peaks, [0.7] * 3, [0.9, 0.9, 1.2], strict=True)
    ]
    stories = [
        replace(one, peak_drift_ratio=peak) for one, peak in zip(part.assessment.stories, intervals, strict=True)
    ]
    # The error is 0.1 of the truth: inside 1.96 deviations of 0.06, and outside those of 0.05.
    band = Band(1.1 * true, np.abs(true) * [0.06, 0.05, 0.06])
    biased = replace(
        part, posterior=replace(part.posterior, drift_m=band), assessment=replace(part.assessment, stories=stories)
    )
    assert list(vars(score(biased)).values()) == pytest.approx([0.1, 0.2, -0.2, 1 / 3, 2 / 3, 0.3])
    assert score(replace(part, truth=None)) is None


def test_an_added_sensor_changes_nothing_else():
    members = members_of(SCENARIO, Sweep(vary="next-sensor", seeds=2))
    assert [(one.scenario.seed, one.variant) for one in members] == [(seed, at) for seed in (0, 1) for at in range(3)]
    (before, truth), (after, same), (_, other) = (pipeline.prepare(members[at].scenario, {})[0] for at in (0, 2, 3))
    assert [channel.floor for channel in after.channels] == [0, 3, 2]
    np.testing.assert_allclose(after.values[:, :2], before.values, atol=1e-12)
    np.testing.assert_allclose(same.drift_m, truth.drift_m, atol=1e-15)
    assert not np.allclose(other.drift_m, truth.drift_m)


def test_noise_levels_reach_sensors_whose_noise_was_absolute():
    data = simulated(3)
    data["simulation"]["sensors"][1]["noise_rms"] = 7.0
    members = members_of(Scenario.parse(data), Sweep(vary="noise", levels=(0.3, 1e-6), seeds=2))
    clean, noisy = (pipeline.prepare(one.scenario, {})[0][0].values for one in members[:2])
    np.testing.assert_allclose((noisy - clean).std(axis=0) / clean.std(axis=0), 0.3, rtol=0.1)


def test_scatter_moves_the_truth_and_not_what_the_estimator_is_told():
    members = members_of(SCENARIO, Sweep(vary="scatter", levels=(0, 0.3), estimators=("ks", "ekf", "ks"), seeds=2))
    assert [one.estimator for one in members] == ["ks", "ekf"] * 4
    assert {one.scenario.building for one in members} == {SCENARIO.building}
    exact, scattered = (pipeline.prepare(members[at].scenario, {})[0][1].stiffness_ratio for at in (0, 2))
    assert np.allclose(exact, 1)
    assert np.abs(scattered - 1).max() > 0.05


@given(st.integers(1, 100))
def test_default_layouts_run_from_the_roof_to_every_floor(stories):
    layouts = default_layouts(SCENARIO.simulation, stories)
    assert (layouts[0], layouts[-1]) == ((0, stories), tuple(range(stories + 1)))
    assert all(len(set(floors)) == len(floors) for floors in layouts)


@pytest.mark.parametrize(
    ("sweep", "cause"),
    [
        ({"vary": "next-sensor", "floors": [3]}, "floor 3 is not free"),
        ({"vary": "next-sensor", "levels": [0.1]}, "takes `floors`"),
        ({"vary": "layout", "layouts": [[0]]}, "above the ground"),
        ({"vary": "layout", "layouts": [[0, 4]]}, "none above 3"),
        ({"vary": "noise", "levels": [0]}, "above 0"),
        ({"vary": "noise", "estimators": ["oracle"]}, "no estimator 'oracle'"),
        ({"vary": "scatter", "levels": [2]}, "at most 1"),
        ({"vary": "scatter", "scatter_of": "law_sd"}, "changes nothing"),
    ],
)
def test_a_senseless_sweep_is_refused(sweep, cause):
    with pytest.raises(InputError, match=cause):
        size_of(SCENARIO, Sweep.parse(sweep))


def test_a_record_has_no_truth_to_sweep():
    with pytest.raises(InputError, match="known truth"):
        variants_of(Scenario.parse(recorded()), Sweep(vary="noise"))


def test_equal_variants_are_parted_one_time_in_twenty():
    rng = np.random.default_rng(0)
    trials = np.exp(rng.normal(0, 0.3, (2000, 6, 4)) + rng.normal(0, 2, (2000, 1, 4)))
    assert np.mean([rank(errors).places[-1].rank > 1 for errors in trials]) == pytest.approx(0.05, abs=0.015)


def test_two_variants_are_parted_as_by_a_paired_t_test():
    for errors in np.exp(np.random.default_rng(1).normal([[0], [0.5]], 0.3, (100, 2, 5))):
        assert (rank(errors).places[1].rank == 2) == (stats.ttest_rel(*np.log(errors)).pvalue < 0.05)


def cells(*rows, failed=()):
    return [
        Cell({seed: Score(error, 0, 0, 0, 0, 0) for seed, error in enumerate(row)}, ("no",) if at in failed else ())
        for at, row in enumerate(rows)
    ]


def test_gains_and_ties_show_through_seeds_that_differ_far_more():
    seeds = np.array([0.01, 0.1, 0.5])
    ranking = rank_sensors(cells(seeds, 0.99 * seeds, 0.505 * seeds, 0.5 * seeds))
    assert [(one.variant, one.rank, one.helps) for one in ranking.advice] == [(3, 1, True), (2, 1, True), (1, 3, False)]
    assert [one.gain for one in ranking.advice] == pytest.approx([0.5, 0.495, 0.01])


def test_a_ranking_uses_only_shared_seeds_and_no_variant_that_failed():
    assert rank_sensors(cells([1, 1], [0.5])) is None
    ranking = rank_sensors(cells([1, 1, 100], [0.5, 0.5], [0.1, 0.1], failed=[2]))
    assert (ranking.seeds, ranking.unranked, [one.gain for one in ranking.advice]) == (2, (2,), [0.5])
    without_present = rank_sensors(cells([], [0.5, 0.5], [0.1, 0.1], failed=[0]))
    assert [(one.variant, one.gain) for one in without_present.advice] == [(2, None), (1, None)]
