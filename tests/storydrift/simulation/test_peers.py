"""The simulated building against OpenSees and SciPy, in floor coordinates and with their own integrators."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from storydrift.building import Building
from storydrift.simulation.simulate import simulate
from storydrift.simulation.spec import Simulation

MASSES, SPRINGS, HEIGHTS = np.array([3e4, 2e4, 1e4]), np.array([9e6, 6e6, 3e6]), np.array([4.0, 3, 3])
RATIO, DT = 0.04, 0.01
DRIFT = np.eye(3) - np.eye(3, k=-1)


def shaken(**block):
    building = Building(
        stories=3,
        story_heights_m=tuple(HEIGHTS),
        floor_masses_kg=tuple(MASSES),
        story_stiffness_n_m=tuple(SPRINGS),
        damping_ratio=RATIO,
        damping="rayleigh",
    )
    base = {"duration_s": 4, "motion": {"kind": "recorded"}, "sensors": [{"floor": 3, "noise_ratio": 1e-9}]}
    return simulate(building, Simulation.parse(base | block))


def rayleigh(springs):
    first, second = np.sqrt(np.linalg.eigvalsh(DRIFT.T * springs @ DRIFT / np.sqrt(np.outer(MASSES, MASSES))))[:2]
    return 2 * RATIO * first * second / (first + second), 2 * RATIO / (first + second)


def assert_close(found, expected, share):
    assert (np.abs(found - expected).max(axis=0) < share * np.abs(expected).max(axis=0)).all()


@pytest.mark.parametrize(("exponent", "share"), [(None, None), (1.0, 0.5), (2.0, 0.8)])
def test_linear_and_bouc_wen_stories_agree_with_opensees(ops, exponent, share):
    law = {
        "kind": "bouc-wen",
        "yield_drift_ratio": 0.002,
        "hardening": 0.1,
        "exponent": exponent,
        "unloading_share": share,
    }
    record, truth = shaken(law=law) if exponent else shaken()
    on_mass, on_stiffness = rayleigh(SPRINGS)
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(0, 0.0)
    ops.fix(0, 1)
    for floor, (mass, spring, height) in enumerate(zip(MASSES, SPRINGS, HEIGHTS, strict=True), 1):
        ops.node(floor, 0.0, "-mass", mass)
        if exponent:
            total = (0.002 * height) ** -exponent
            ops.uniaxialMaterial(
                "BoucWen", floor, 0.1, spring, exponent, (1 - share) * total, share * total, 1.0, 0, 0, 0
            )
        else:
            ops.uniaxialMaterial("Elastic", floor, spring)
        ops.uniaxialMaterial("Viscous", 10 + floor, on_stiffness * spring, 1.0)
        ops.element("zeroLength", floor, floor - 1, floor, "-mat", floor, 10 + floor, "-dir", 1, 1)
    ops.rayleigh(on_mass, 0.0, 0.0, 0.0)
    ops.timeSeries("Path", 1, "-dt", DT, "-values", *truth.ground_m_s2, 0.0)
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("FullGeneral")
    ops.test("NormDispIncr", 1e-11, 50)
    ops.algorithm("Newton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    floors, roof = [], []
    for ground in truth.ground_m_s2[1:]:
        assert ops.analyze(40, DT / 40) == 0
        floors.append([ops.nodeDisp(floor, 1) for floor in (1, 2, 3)])
        roof.append(ops.nodeAccel(3, 1) + ground)
    assert np.abs(truth.drift_m[:, 0]).max() > 2 * 0.002 * HEIGHTS[0]
    assert_close(truth.drift_m[1:], np.array(floors) @ DRIFT.T, 0.01)
    assert_close(record.channels[0].values[1:], np.array(roof), 0.01)


def integrated(truth, shears):
    """`shears(time, drifts, rates, largest drift ratios)` gives the stories' forces and the damping on mass."""
    times = DT * np.arange(len(truth.drift_m))

    def rates(time, state):
        floors, speeds, largest = state.reshape(3, 3)
        ratios = np.abs(DRIFT @ floors) / HEIGHTS
        forces, on_mass = shears(time, DRIFT @ floors, DRIFT @ speeds, np.maximum(largest, ratios))
        pushes = sum(np.interp(time, times, force) * np.eye(3)[floor - 1] for floor, force in truth.forces_n.items())
        ground = np.interp(time, times, truth.ground_m_s2)
        # The memory chases the drift ratio quickly, which keeps the equations continuous.
        chase = 1e3 * np.maximum(ratios - largest, 0) * (shears is degrading)
        return np.r_[speeds, (pushes - DRIFT.T @ forces) / MASSES - on_mass * speeds - ground, chase]

    return solve_ivp(rates, times[[0, -1]], np.zeros(9), t_eval=times, rtol=1e-5, atol=1e-8).y[:3].T @ DRIFT.T


def elastic(springs, drifts, rates):
    on_mass, on_stiffness = rayleigh(springs)
    return springs * (drifts + on_stiffness * rates), on_mass


def degrading(time, drifts, rates, largest):
    return SPRINGS * np.exp(-5 * largest**0.4) * drifts + (2e4 + 3e6 * largest) * rates, 0.0


def polynomial(time, drifts, rates, largest):
    forces, on_mass = elastic(SPRINGS, drifts, rates)
    return forces + 4e9 * drifts**3 + 5e5 * drifts * rates, on_mass


def damaged(time, drifts, rates, largest):
    return elastic(SPRINGS * [1, 0.6 if time >= 2 else 1, 1], drifts, rates)


def fading(time, drifts, rates, largest):
    return elastic(SPRINGS * np.interp(time, [1.5, 3.5], [1, 0.7]), drifts, rates)


def pushed(time, drifts, rates, largest):
    return elastic(SPRINGS, drifts, rates)


TERMS = [{"drift_power": 3, "coefficient": 4e9}, {"drift_power": 1, "rate_power": 1, "coefficient": 5e5}]
BLOCKS = {
    degrading: {"law": {"kind": "degrading", "dashpot_n_s_m": 2e4, "dashpot_growth_n_s_m": 3e6}},
    polynomial: {"law": {"kind": "polynomial", "terms": TERMS}},
    damaged: {"damage": [{"story": 2, "time_s": 2, "stiffness_ratio": 0.6}]},
    fading: {"damage": [{"time_s": 1.5, "duration_s": 2, "stiffness_ratio": 0.7}]},
    pushed: {"motion": {"kind": "none"}, "forces": [{"floor": 2, "rms_n": 5e4}, {"floor": 3, "rms_n": 1e4}]},
}


@pytest.mark.parametrize("shears", BLOCKS)
def test_other_laws_damage_and_floor_forces_agree_with_scipy(shears):
    _, truth = shaken(**BLOCKS[shears])
    assert_close(truth.drift_m, integrated(truth, shears), 0.005)
