"""The whole path: files or simulation -> Record -> estimator -> Posterior -> Assessment."""

import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from storydrift.assessment.assessment import assess
from storydrift.assessment.divergence import refuse_divergence
from storydrift.identification.identify import identify
from storydrift.models.model import Model
from storydrift.progress import Progress, portion, silent
from storydrift.records.assemble import assemble
from storydrift.records.noise import with_noise_levels
from storydrift.records.record import Record
from storydrift.result import DirectionResult, Result
from storydrift.scenario import Scenario, read_file
from storydrift.simulation.simulate import simulate
from storydrift.simulation.truth import Truth

ENGINE_VERSION = 2
"""Part of every cache key. Raise it with any change that alters results."""


def run(scenario: Scenario, files: Mapping[str, bytes] | None = None, progress: Progress = silent) -> Result:
    """Run a scenario. `files` maps each of `scenario.file_names` to its content."""
    progress(0.0, "Preparing the record")
    # The matrices are small: threads only slow them down, and would make results depend on the machine.
    with threadpool_limits(1):
        sources = prepare(scenario, files or {}, portion(progress, 0.0, 0.0))
        share = 1 / len(sources)
        parts = [
            replace(_estimate(scenario, record, portion(progress, index * share, (index + 1) * share)), truth=truth)
            for index, (record, truth) in enumerate(sources)
        ]
    return Result(scenario, tuple(parts))


def run_file(path: str | Path, estimator: str | None = None, progress: Progress = silent) -> Result:
    """Run a scenario file, whose records lie at paths relative to it."""
    scenario = Scenario.load(path)
    if estimator is not None:
        scenario = scenario.with_estimator(estimator)
    return run(scenario, {name: read_file(Path(path).parent / name) for name in scenario.file_names}, progress)


def prepare(
    scenario: Scenario, files: Mapping[str, bytes], progress: Progress = silent
) -> list[tuple[Record, Truth | None]]:
    """Each direction's conditioned record, with its truth if simulated. Raises `InputError` on bad input."""
    if scenario.simulation:
        return [simulate(scenario.building, scenario.simulation, scenario.seed, files, progress)]
    stories = scenario.building.stories
    records, _ = assemble(scenario.sensors, files, scenario.response_files, scenario.window_s, stories)
    return [(record, None) for record in records]


def _estimate(scenario: Scenario, record: Record, progress: Progress) -> DirectionResult:
    started = time.perf_counter()
    choice = scenario.estimator
    record = with_noise_levels(record)
    found = identify(scenario.building, record, scenario.seed, portion(progress, 0.0, 0.15))
    model = Model(found.structure, found.alternatives, choice.model_kind)
    posterior = choice.estimator.function(
        model, record, choice.settings, seed=scenario.seed, progress=portion(progress, 0.15, 1.0)
    )
    posterior = replace(posterior, facts=found.facts + posterior.facts, notices=found.notices + posterior.notices)
    refuse_divergence(posterior, record, found.structure.heights_m)
    assessment = assess(posterior, found.structure.heights_m, record)
    seconds, scatter = time.perf_counter() - started, scenario.assessment.damping_scatter
    return DirectionResult(record, found.structure, posterior, assessment, seconds=seconds, damping_scatter=scatter)
