from importlib import resources
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from storydrift import InputError
from storydrift.building import Building
from storydrift.damage import Fragility, LimitEdits, limits_for
from storydrift.damage.fragility import Demand, likeliest_state, state_shares
from storydrift.damage.systems import CODE_LEVELS, SYSTEMS

CURVES = Fragility((0.005, 0.01, 0.03, 0.08), 0.4)


def limits(kind=None, level=None, **edits):
    building = Building(stories=1, story_heights_m=(3,), system=kind, code_level=level)
    return limits_for(building, LimitEdits.parse(edits))


def figures(one):
    return np.r_[one.structural.medians, one.acceleration_sensitive.medians, one.performance]


@given(st.floats(0.001, 0.1), st.floats(0, 0.8))
def test_a_lognormal_demand_adds_its_dispersion_in_quadrature(median, spread):
    draws = median * np.exp(spread * stats.norm.ppf((np.arange(2000) + 0.5) / 2000))
    closed_form = stats.norm.cdf(np.log(median / np.array(CURVES.medians)) / np.hypot(spread, 0.4))
    assert Demand.largest_of([draws]).reaching(CURVES) == pytest.approx(closed_form, abs=1e-3)


@given(*[st.lists(st.floats(0, 0.05), min_size=1, max_size=8)] * 2)
def test_two_directions_give_the_larger_of_every_pair_of_draws(along, across):
    demand, pairs = Demand.largest_of([np.array(along), np.array(across)]), np.maximum.outer(along, across).ravel()
    assert demand.beyond([0.01, 0.02]) == pytest.approx([np.mean(pairs > 0.01), np.mean(pairs > 0.02)])
    assert demand.reaching(CURVES)[1] == pytest.approx(stats.lognorm.cdf(pairs, 0.4, scale=0.01).mean())


def test_the_likeliest_state_is_the_largest_share():
    reaching = (0.9, 0.7, 0.2, 0.05)
    assert list(state_shares(reaching).values()) == pytest.approx([0.1, 0.2, 0.5, 0.15, 0.05])
    assert likeliest_state(reaching) == "moderate"


def test_limits_are_the_published_ones():
    steel = limits("S1", "moderate")
    assert steel.structural == Fragility((0.006, 0.0104, 0.0235, 0.06), 0.4)
    assert steel.drift_sensitive == Fragility((0.004, 0.008, 0.025, 0.05), 0.5)
    assert steel.acceleration_sensitive == Fragility((0.25, 0.5, 1.0, 2.0), 0.6)
    assert steel.performance == (0.007, 0.025, 0.05)
    assert limits("URM", "high").structural == limits("URM", "low").structural


def test_the_shipped_tables_are_those_of_the_source(shared):
    tables = list((resources.files("storydrift.damage") / "tables").iterdir())
    assert len(tables) == 3
    for table in tables:
        assert table.read_text() == (shared / "tables" / table.name).read_text()


def test_what_is_unknown_is_never_more_lenient_than_what_it_could_be():
    for system, level in product(SYSTEMS, CODE_LEVELS):
        known = figures(limits(system, level))
        for vague in (limits(), limits(system), limits(level=level)):
            assert (figures(vague) <= known).all(), (system, level)


def test_edits_replace_single_figures_and_are_checked():
    edited = limits("S1", "high", system="C1", structural=(0.002, None, None, None, 0.7))
    assert edited.structural == Fragility((0.002, 0.01, 0.03, 0.08), 0.7)
    with pytest.raises(InputError, match="moderate must be above that for slight"):
        limits("S1", "high", structural=(0.02, None, None, None, None))
    with pytest.raises(InputError, match=r"performance\[0\]"):
        limits(performance=(1.0, None, None))
