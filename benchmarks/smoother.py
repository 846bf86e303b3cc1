"""KS on the ten-story example of Tien et al. (2016): story 5's error, and how often its band holds the truth."""

import io
from dataclasses import dataclass

import numpy as np

from storydrift.examples import load_example
from storydrift.pipeline import prepare, run
from storydrift.records.record import Record
from storydrift.scenario import Scenario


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


def main() -> None:
    example = load_example("ten-story-smoother")
    for title, upload in (("Ground model given", False), ("Uploaded, ground fitted", True)):
        scores = [story_five(example.model_copy(update={"seed": seed}), upload) for seed in range(20)]
        rmse = [score.rmse for score in scores]
        print(
            f"{title}: RMSE {np.mean(rmse):.2e} m (worst {max(rmse):.2e}; paper 7.8e-04), "
            f"filter {np.mean([score.filter_rmse for score in scores]):.2e} m, "
            f"95 % band covers {100 * np.mean([score.coverage for score in scores]):.1f} %"
        )


if __name__ == "__main__":
    main()
