"""Compile the step loops before a user has to wait for them: `python -m storydrift.warmup [ESTIMATOR ...]`."""

import sys
from collections.abc import Iterable

from storydrift.estimators.registry import ESTIMATORS
from storydrift.pipeline import run
from storydrift.progress import Progress, silent
from storydrift.scenario import Scenario

# Given, the noises need no search. Each estimator takes those of these settings that it has.
_QUICK = {"force_ratio": 0.03, "walk_rate": 0.01, "iterations": 1, "draws": 50}


def warm_up(names: Iterable[str] = ESTIMATORS, progress: Progress = silent) -> None:
    """Run a tiny scenario with each estimator. The first call on a machine compiles; later ones load."""
    building = {"stories": 2, "story_heights_m": [3, 3], "floor_masses_kg": [1, 1], "story_stiffness_n_m": [400, 400]}
    simulation = {
        "duration_s": 3,
        "dt_s": 0.02,
        "motion": {"peak_time_s": 1, "strong_duration_s": 2, "scale": 1},
        "sensors": [{"floor": floor, "noise_ratio": 0.1} for floor in range(3)],
    }
    for name in names:
        settings = {key: value for key, value in _QUICK.items() if key in ESTIMATORS[name].settings.model_fields}
        scenario = {"building": building, "simulation": simulation, "estimator": {"name": name} | settings}
        run(Scenario.parse(scenario), progress=progress)


if __name__ == "__main__":
    warm_up(sys.argv[1:] or ESTIMATORS)
