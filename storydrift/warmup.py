"""Compile the step loops before a user has to wait for them."""

from storydrift.pipeline import run
from storydrift.scenario import Scenario


def warm_up() -> None:
    """Run a tiny scenario. The first call on a machine compiles; later ones load the cache."""
    building = {"stories": 2, "story_heights_m": [3, 3], "floor_masses_kg": [1, 1], "story_stiffness_n_m": [400, 400]}
    simulation = {
        "duration_s": 3,
        "motion": {"peak_time_s": 1, "strong_duration_s": 2},
        "sensors": [{"floor": 0}, {"floor": 2}],
    }
    run(Scenario.parse({"building": building, "simulation": simulation, "estimator": {"name": "ks"}}))
