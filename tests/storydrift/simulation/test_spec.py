"""Each key of the simulation block does what it says, and bad ones are refused by name."""

import numpy as np
import pytest

from storydrift.errors import InputError
from storydrift.pipeline import prepare, run
from storydrift.scenario import Scenario

BUILDING = {"stories": 2, "story_heights_m": [3, 3], "floor_masses_kg": [1e4, 1e4], "story_stiffness_n_m": [4e6, 4e6]}
RECORDED = {"kind": "recorded"}


def scenario(seed=0, building=BUILDING, **block):
    simulation = {"duration_s": 4, "motion": RECORDED, "sensors": [{"floor": 0}, {"floor": 2}]} | block
    return Scenario.parse({"building": building, "simulation": simulation, "seed": seed})


def simulated(files=None, **keys):
    return prepare(scenario(**keys), files or {})[0]


@pytest.mark.parametrize("dt_s", [0.01, 0.02])
def test_kanai_tajimi_has_its_closed_form_variance(dt_s):
    motion = {"kind": "kanai-tajimi", "frequency_hz": 2.0, "damping_ratio": 0.5, "spectral_density": 0.01}
    _, truth = simulated(motion=motion, duration_s=400, dt_s=dt_s)
    assert truth.ground_m_s2.var() == pytest.approx(np.pi * 0.01 * 4 * np.pi * (1 + 4 * 0.5**2) / (2 * 0.5), rel=0.06)


@pytest.mark.parametrize(("name", "peak_g"), [("el-centro", 0.281), ("loma-prieta", 0.645)])
def test_a_bundled_record_has_its_peak_and_can_be_scaled(name, peak_g):
    def peak(**keys):
        return np.abs(simulated(motion=RECORDED | {"name": name}, dt_s=0.005, **keys)[1].ground_m_s2).max()

    assert peak() == pytest.approx(9.80665 * peak_g, rel=0.005)
    assert peak(motion_scale=3) == pytest.approx(3 * peak())
    assert peak(motion_scale=3, peak_ground_m_s2=1.5) == pytest.approx(1.5)


def test_an_uploaded_motion_is_converted_loses_what_would_alias_and_then_rests():
    time = np.arange(3001) / 1000
    rows = (f"{t:.3f},{100 * np.sin(4 * np.pi * t) + 50 * np.sin(2 * np.pi * 97 * t):.6f}" for t in time)
    files = {"quake.csv": "\n".join(["time (s),ground (cm/s2)", *rows]).encode()}
    record, truth = simulated(files, motion={"kind": "file", "file": "quake.csv"})
    np.testing.assert_allclose(truth.ground_m_s2[20:280], np.sin(4 * np.pi * record.time_s[20:280]), atol=0.01)
    assert not truth.ground_m_s2[310:].any()


def test_scatter_moves_the_truth_by_its_deviation():
    block = {"duration_s": 0.4, "motion": {"kind": "kanai-tajimi"}, "scatter": {"stiffness_sd": 0.2}}
    ratios = [simulated(seed=seed, **block)[1].stiffness_ratio[0] for seed in range(100)]
    assert np.log(ratios).std() == pytest.approx(0.2, rel=0.15)
    assert abs(np.log(ratios).mean()) < 0.04


@pytest.mark.parametrize("key", ["mass_sd", "damping_sd", "law_sd", "ground_sd", "envelope_sd"])
def test_each_scatter_changes_the_ground_or_else_only_the_building(key):
    block = {"motion": {"peak_time_s": 2, "strong_duration_s": 3}, "law": {"kind": "bouc-wen"}}
    (_, stated), (_, moved) = simulated(**block), simulated(scatter={key: 0.3}, **block)
    assert not np.allclose(stated.drift_m, moved.drift_m, rtol=1e-3)
    assert np.array_equal(stated.ground_m_s2, moved.ground_m_s2) == (key not in ("ground_sd", "envelope_sd"))


def test_a_slower_sensor_reads_the_same_motion_at_its_own_instants():
    record, truth = simulated(sensors=[{"floor": 2, "quantity": "displacement", "noise_rms": 1e-9, "every": 5}])
    values = record.channels[0].values
    np.testing.assert_allclose(values[::5], truth.drift_m.sum(axis=1)[::5], atol=1e-8)
    assert np.isfinite(values).sum() == len(values[::5])
    assert np.array_equal(truth.drift_m, simulated()[1].drift_m)


@pytest.mark.parametrize("name", ["ks", "ekf"])
def test_a_sensor_with_next_to_no_noise_gives_a_result(name):
    sensors = [{"floor": floor, "noise_rms": 1e-300} for floor in (0, 2)]
    (part,) = run(scenario(sensors=sensors).with_estimator(name)).directions
    assert np.abs(part.posterior.drift_m.mean - part.truth.drift_m).max() < 0.02 * np.abs(part.truth.drift_m).max()


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ({"damage": [{"story": 3}]}, r"damage\[0\].story"),
        ({"damage": [{"time_s": 9}]}, "after the record's end"),
        ({"damage": [{"yield_ratio": 0.5}]}, "needs the law bouc-wen"),
        ({"forces": [{"floor": 3}]}, r"forces\[0\].floor"),
        ({"motion": {"kind": "none"}}, "nothing moves"),
        ({"motion": {"kind": "none"}, "forces": [{}]}, "floor 0 does not move"),
        ({"motion": {"kind": "file", "file": "lost.csv"}}, "lost.csv"),
        ({"motion": {"kind": "recorded", "name": "kobe"}}, "el-centro"),
        ({"motion": {"peak_time_s": 9000, "strong_duration_s": 1}}, "does not move within"),
        ({"duration_s": 0.1}, "steps"),
        ({"sensors": [{"floor": 2, "every": 100}]}, "fewer than 16"),
        ({"law": {"kind": "polynomial", "terms": [{"drift_power": 1}]}}, "linear terms"),
        ({"law": {"kind": "polynomial", "terms": [{"coefficient": -1e13}]}}, "collapsed"),
        ({"building": BUILDING | {"story_stiffness_n_m": [1e15, 1e15]}}, "dt_s is far too long"),
    ],
)
def test_bad_input_is_refused_with_its_cause(block, message):
    with pytest.raises(InputError, match=message):
        simulated(**block)
