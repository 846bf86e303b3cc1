import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from storydrift.records.noise import estimate_noise


@given(st.integers(0, 1000), st.floats(0.003, 0.5), st.booleans(), st.booleans())
def test_noise_is_found_under_shaking_and_beside_padding(seed, level, always_shaking, padded):
    time = np.arange(6000) * 0.01
    envelope = 1.0 if always_shaking else np.exp(-(((time - 30) / 8) ** 2))
    values = envelope * (np.sin(9 * time) + 0.3 * np.sin(40 * time))
    values = values + level * np.random.default_rng(seed).standard_normal(len(time))
    values[100:140] = np.nan
    assert estimate_noise(np.pad(values, (0, 3000 * padded))) == pytest.approx(level, rel=0.2)
