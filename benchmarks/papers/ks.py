"""Tien, Pozzi and Der Kiureghian (2016): story 5's error and its band, also with a wrong building or ground."""

import io
from dataclasses import dataclass

import numpy as np

from benchmarks.papers.table import Row
from storydrift.examples import load_example
from storydrift.pipeline import prepare, run
from storydrift.records.record import Record
from storydrift.scenario import Scenario

_PAPER_RMSE = 7.8e-4
# The paper's largest coefficients of variation. Each sweep runs at these shares of them.
_LEVELS = (0.25, 0.5, 0.75, 1.0)
_STRUCTURE = {"mass_sd": 0.2, "stiffness_sd": 0.2, "damping_sd": 0.4}
_GROUND = {"ground_sd": 0.2}
_ENVELOPE = {"envelope_sd": 0.4}


@dataclass(frozen=True)
class Score:
    rmse: float
    filter_rmse: float
    coverage: float


def as_upload(scenario: Scenario, record: Record) -> tuple[Scenario, dict[str, bytes]]:
    """A simulated record as a user would bring it: a table, with no ground model and no noise level."""
    table = io.BytesIO()
    header = ",".join(["time", *(channel.label for channel in record.channels)])
    np.savetxt(table, np.column_stack([record.time_s, record.values]), "%.8g", ",", header=header, comments="")
    sensors = [{"file": "record.csv", "channel": c.label, "floor": c.floor, "unit": "m/s2"} for c in record.channels]
    upload = {"building": scenario.building, "sensors": sensors, "estimator": {"name": "ks"}}
    return Scenario.parse(upload), {"record.csv": table.getvalue()}


def story_five(scenario: Scenario, upload: bool = False, draws: int = 50) -> Score:
    ((record, truth),) = prepare(scenario, {})
    assert truth is not None
    scenario, files = as_upload(scenario, record) if upload else (scenario, {})
    data = scenario.to_dict()
    data["estimator"]["draws"] = draws
    posterior = run(Scenario.parse(data), files).directions[0].posterior
    assert posterior.filtered_drift_m is not None
    error, filter_error = (
        band.mean[:, 4] - truth.drift_m[:, 4] for band in (posterior.drift_m, posterior.filtered_drift_m)
    )
    inside = np.abs(error) <= 1.96 * posterior.drift_m.sd[:, 4]
    return Score(float(np.sqrt(np.mean(error**2))), float(np.sqrt(np.mean(filter_error**2))), float(inside.mean()))


def rows(seeds: int) -> list[Row]:
    example = load_example("ten-story-smoother")
    runs = [example.model_copy(update={"seed": seed}) for seed in range(seeds)]
    given, uploaded = ([story_five(one, upload) for one in runs] for upload in (False, True))
    filter_rmse = np.mean([score.filter_rmse for score in given])
    return [
        _error_row("story 5's RMSE", given, _PAPER_RMSE),
        Row("KS: the same from the filter alone", "larger", f"{filter_rmse:.1e} m"),
        _error_row("uploaded, with ground and noise fitted", uploaded, _PAPER_RMSE),
        # The paper's sweep of the building has one run at each level; 1.9e-3 m is the worst of them.
        _error_row("masses and stiffnesses off by 5-20 %, damping by 10-40 %", _sweep(runs, _STRUCTURE), 1.9e-3, True),
        _error_row("ground filter off by 5-20 %", _sweep(runs, _GROUND), 7.7e-4),
        _error_row("time, duration and intensity off by 10-40 %", _sweep(runs, _ENVELOPE), 7.9e-4),
    ]


def _sweep(runs: list[Scenario], variations: dict[str, float]) -> list[Score]:
    """The truth is scattered, while the smoother keeps the stated values. No two runs share a seed."""
    scores = []
    for index, level in enumerate(_LEVELS):
        for scenario in runs:
            data = scenario.to_dict() | {"seed": scenario.seed * len(_LEVELS) + index}
            data["simulation"]["scatter"] = {
                name: float(np.sqrt(np.log1p((level * variation) ** 2))) for name, variation in variations.items()
            }
            scores.append(story_five(Scenario.parse(data)))
    return scores


def _error_row(figure: str, scores: list[Score], paper: float, paper_is_worst: bool = False) -> Row:
    rmse, coverage = np.array([score.rmse for score in scores]), np.mean([score.coverage for score in scores])
    product = f"{rmse.mean():.1e} m (worst {rmse.max():.1e}); the 95 % band covers {100 * coverage:.0f} %"
    if paper_is_worst:
        return Row(f"KS: {figure}", f"worst {paper:.1e} m", product, "worst no larger", bool(rmse.max() <= paper))
    return Row(f"KS: {figure}", f"{paper:.1e} m", product, "mean no larger", bool(rmse.mean() <= paper))
