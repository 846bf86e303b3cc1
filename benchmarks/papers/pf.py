"""Ching et al. (2006): three model classes on a simulation of the hotel, and the EKF beside the PF."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.papers.table import Row
from storydrift.examples import load_example
from storydrift.pipeline import run
from storydrift.scenario import Scenario

_LINEAR: dict[str, dict[str, Any]] = {
    "time-varying by story": {"model": "time-varying", "prior": {"slip": False}},
    "time-varying with one scale": {"model": "time-varying-scale"},
}


@dataclass(frozen=True)
class Scores:
    """One entry for each seed."""

    peak_error: np.ndarray
    band_mm: np.ndarray
    log_evidence: np.ndarray
    collapsed: np.ndarray


def _scores(seeds: int, **estimator: Any) -> Scores:
    example, scores = load_example("seven-story-particles").to_dict(), []
    for seed in range(seeds):
        (part,) = run(
            Scenario.parse(example | {"seed": seed, "estimator": example["estimator"] | estimator})
        ).directions
        assert part.truth is not None
        posterior, true = part.posterior, np.abs(part.truth.drift_m).max(axis=0)
        error = np.abs(np.median(posterior.peaks.story_m[:, -1], axis=0) / true - 1).mean()
        collapsed = any(notice.code == "particle-collapse" for notice in posterior.notices)
        scores.append([error, 1e3 * posterior.drift_m.sd.mean(), posterior.diagnostics.log_evidence, collapsed])
    return Scores(*np.array(scores).T)


def rows(seeds: int) -> list[Row]:
    pf, ekf = _scores(seeds), _scores(seeds, name="ekf")
    error = pf.peak_error.mean()
    table = [
        Row("PF, degrading: mean peak error", "no truth", f"{100 * error:.1f} %", "at most 8 %", bool(error <= 0.08)),
        Row("EKF, degrading: mean peak error", "disagrees with the PF", f"{100 * ekf.peak_error.mean():.1f} %"),
        Row("Degrading: drift deviation, PF and EKF", "", f"{pf.band_mm.mean():.2f} and {ekf.band_mm.mean():.2f} mm"),
        Row(
            "Degrading: log evidence, PF and EKF", "", f"{pf.log_evidence.mean():.0f} and {ekf.log_evidence.mean():.0f}"
        ),
        Row("PF, degrading: runs that collapsed", "", f"{pf.collapsed.sum():.0f} of {seeds}"),
    ]
    for name, estimator in _LINEAR.items():
        linear = _scores(seeds, **estimator)
        table += [
            Row(f"PF, {name}: mean peak error", "no truth", f"{100 * linear.peak_error.mean():.1f} %"),
            Row(
                f"PF, {name}: drift deviation",
                "wider than degrading",
                f"{linear.band_mm.mean():.2f} mm",
                "wider on every seed",
                bool(np.all(linear.band_mm > pf.band_mm)),
            ),
            Row(
                f"PF, {name}: log evidence",
                "",
                f"{linear.log_evidence.mean():.0f}",
                "lower on every seed",
                bool(np.all(linear.log_evidence < pf.log_evidence)),
            ),
            Row(f"PF, {name}: runs that collapsed", "", f"{linear.collapsed.sum():.0f} of {seeds}"),
        ]
    return table
