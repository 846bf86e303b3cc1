import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from storydrift.structure import Structure


@given(st.integers(1, 60), st.floats(1, 1e4))
def test_uniform_building_has_the_closed_form_modes(stories, ratio):
    structure = Structure(np.ones(stories), np.full(stories, 7.0), np.full(stories, 7.0 * ratio))
    wanted = 2 * np.sqrt(ratio) * np.sin((2 * np.arange(stories) + 1) * np.pi / (4 * stories + 2))
    np.testing.assert_allclose(structure.modes.circular_frequencies, wanted, rtol=1e-9)
    assert np.sum(structure.modes.participation**2) == pytest.approx(7.0 * stories)


def test_rayleigh_damping_is_a_sum_of_mass_and_stiffness_with_the_ratio_in_two_modes():
    structure = Structure(np.ones(4), np.array([4.0, 3, 3, 2]), np.array([900.0, 800, 500, 300]), 0.04, "rayleigh")
    first, second = structure.modes.circular_frequencies[:2]
    wanted = 0.08 / (first + second) * (first * second * np.diag(structure.masses_kg) + structure.stiffness_matrix)
    np.testing.assert_allclose(structure.damping_matrix, wanted, atol=1e-10)
    np.testing.assert_allclose(structure.modes.damping_ratios[:2], 0.04)
