"""A thinned record keeps what is slow, drops what would alias, and hides no gap."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from storydrift.records.record import Channel, Record
from storydrift.records.thinning import cut, thinned

DT_S = 0.005
TIME_S = DT_S * np.arange(4000)
SLOW = np.sin(2 * np.pi * 1.3 * TIME_S)
INNER = slice(20, -20)


def record(values, noise_rms=None):
    return Record(DT_S, (Channel("roof", 1, values, noise_rms=noise_rms),), start_s=7.0)


@given(st.integers(2, 10), st.floats(1.3, 2.0))
def test_a_tone_above_the_new_nyquist_frequency_goes_and_a_slow_one_stays(factor, over_nyquist):
    thin = thinned(record(SLOW + np.cos(np.pi * over_nyquist / factor * TIME_S / DT_S)), factor)
    np.testing.assert_allclose(thin.time_s, 7 + TIME_S[::factor])
    np.testing.assert_allclose(thin.values[INNER, 0], SLOW[::factor][INNER], atol=2e-3)


@given(st.integers(1, 8), st.integers(2, 3500), st.integers(1, 400))
def test_a_gap_stays_where_it_was(factor, first, length):
    values = SLOW.copy()
    values[first : first + length] = np.nan
    assert np.array_equal(np.isnan(thinned(record(values), factor).values[:, 0]), np.isnan(values[::factor]))


def test_a_late_start_and_an_early_end_stay():
    values = np.where((TIME_S > 2.01) & (TIME_S < 15.01), SLOW, np.nan)
    assert np.array_equal(np.isnan(thinned(record(values), 8).values[:, 0]), np.isnan(values[::8]))


def test_a_slower_sensor_is_filled_in_but_its_gap_is_not():
    gap = (TIME_S > 8) & (TIME_S < 9)
    found = thinned(record(np.where((np.arange(len(SLOW)) % 4 == 0) & ~gap, SLOW, np.nan)), 3).values[:, 0]
    assert np.isnan(found[gap[::3]]).all()
    away = np.abs(TIME_S[::3] - 8.5) > 0.7
    np.testing.assert_allclose(found[away][INNER], SLOW[::3][away][INNER], atol=0.01)


def test_the_stated_noise_is_that_which_is_left():
    (channel,) = thinned(record(np.random.default_rng(0).normal(0, 0.3, 40_000), 0.3), 5).channels
    assert channel.noise_rms == pytest.approx(channel.values.std(), rel=0.06)


def test_a_cut_keeps_its_clock():
    part = cut(record(SLOW), 100, 300)
    np.testing.assert_allclose(part.time_s, 7 + TIME_S[100:300])
    assert np.array_equal(part.values[:, 0], SLOW[100:300])
