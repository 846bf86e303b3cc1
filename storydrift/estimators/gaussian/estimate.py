"""From a posed problem to a Posterior: choose the noises, filter, smooth, and allow for the model's error."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pydantic import Field

from storydrift.arrays import Array
from storydrift.errors import EstimationError
from storydrift.estimators.driving import Problem
from storydrift.estimators.gaussian.passes import Filtered, Setup, smooth
from storydrift.estimators.gaussian.tuning import FORCE, SLIP, WALK, Dial, climb
from storydrift.estimators.histories import parameter_histories
from storydrift.estimators.model_error import allow_for_model_error, law_error, missed_share
from storydrift.models.equations import OFFSET
from storydrift.models.prior import ModelSettings
from storydrift.posterior import Band, Diagnostics, Fact, InputHistory, Posterior
from storydrift.progress import Progress, portion


class GaussianSettings(ModelSettings):
    force_ratio: float | None = Field(
        None,
        ge=0,
        le=10,
        title="Process noise",
        description="A random force on every floor, over the floors' inertial force. Chosen by likelihood if absent.",
    )
    walk_rate: float | None = Field(
        None,
        ge=0,
        le=10,
        title="Parameter walk",
        description="How far a parameter wanders in one second: 0.1 is 10 %. Chosen by likelihood if absent.",
    )
    iterations: int = Field(
        3,
        ge=1,
        le=20,
        title="Passes",
        description="Constant parameters are estimated again from the last pass's result.",
    )
    draws: int = Field(300, ge=50, le=5000, title="Draws", description="Trajectories drawn for peaks and parameters.")


def estimate(
    problem: Problem,
    settings: GaussianSettings,
    spread: float,
    seed: int,
    progress: Progress,
    dials: Sequence[Dial] = (),
) -> Posterior:
    """`dials` are further noises to choose by likelihood. A zero `spread` gives the extended filter."""
    rng, record = np.random.default_rng([seed, 2]), problem.record
    filtered = best_pass(problem, settings, spread, dials, portion(progress, 0.0, 0.75))
    setup, problem, equations = filtered.setup, filtered.setup.problem, filtered.setup.problem.equations
    result = smooth(filtered, settings.draws, rng, portion(progress, 0.75, 0.98))
    parameters, ratios = parameter_histories(equations, record.steps, result.snapshots)
    stories = equations.stories

    def columns(band: Band, which: slice | int) -> Band:
        return Band(band.mean[:, which].copy(), band.sd[:, which].copy())

    def chosen(given: float | None) -> str:
        return "chosen by likelihood" if given is None else "as given"

    facts = [
        Fact("Process noise", f"{100 * setup.force_ratio:.2g} % of the inertial forces, {chosen(settings.force_ratio)}")
    ]
    if equations.walk_root.any():
        facts.append(
            Fact("Parameter walk", f"{100 * setup.walk_rate:.3g} % in one second, {chosen(settings.walk_rate)}")
        )
    posterior = Posterior(
        record.time_s,
        columns(result.smoothed, slice(stories)),
        result.peaks,
        Diagnostics(
            problem.on_record(filtered.predicted),
            problem.on_record((problem.measured - filtered.predicted) / filtered.deviations),
            filtered.log_likelihood + _prior_correction(filtered),
        ),
        filtered_drift_m=columns(result.filtered, slice(stories)),
        paths_m=result.paths_m,
        parameters=parameters,
        stiffness_ratios=ratios,
        inputs=tuple(
            InputHistory(known.floor, columns(result.smoothed, stories + index))
            for index, known in enumerate(problem.inputs)
        ),
        facts=tuple(facts),
    )
    missed = missed_share(problem, result.snapshots, result.smoothed.mean[:, stories:])
    return allow_for_model_error(posterior, missed, rng, equations.model.kind, law_error(equations, result.snapshots))


def best_pass(
    problem: Problem, settings: GaussianSettings, spread: float, dials: Sequence[Dial], progress: Progress
) -> Filtered:
    wanders = problem.equations.walk_root.any()
    dials = list(dials)
    if settings.force_ratio is None:
        dials.append(FORCE)
    if settings.walk_rate is None and wanders:
        dials += [WALK, SLIP] if any(unknown.name == OFFSET for unknown in problem.equations.unknowns) else [WALK]
    setup = Setup(problem, spread, settings.force_ratio or 0.0, settings.walk_rate or 0.0)
    passes = 1 if wanders or not problem.equations.prior_root.any() else settings.iterations
    best = None
    for index in range(passes):
        starts = [dial.start for dial in dials]
        filtered, dials = climb(setup, dials, portion(progress, index / passes, (index + 1) / passes))
        if best is not None and _evidence(filtered) < _evidence(best):
            break
        best = filtered
        if not np.isfinite(best.log_likelihood):
            raise EstimationError(
                "The filter diverged. Check the units, floors and stiffnesses. Leave the process noise and the "
                "parameter walk to be chosen, narrow the prior, or try the time-varying model."
            )
        # A filter linearises about its running estimate, so one that starts near the answer errs less.
        setup = replace(setup, centre=best.final_unknowns)
        if index and starts == [dial.start for dial in dials]:
            # The noises have settled, so later passes need not try their neighbours.
            dials = [Dial([dial.values[dial.start]], 0, dial.turn) for dial in dials]
    assert best is not None
    return best


def _evidence(filtered: Filtered) -> float:
    return filtered.log_likelihood + _prior_correction(filtered)


def _prior_correction(filtered: Filtered) -> float:
    """A pass that starts from an earlier result has too kind a prior. This gives its evidence under the real one."""
    centre = filtered.setup.centre
    if centre is None or not np.isfinite(filtered.log_likelihood):
        return 0.0
    whitener: Array = np.linalg.pinv(filtered.setup.problem.equations.prior_root)
    final = filtered.final_unknowns
    return float(np.sum((whitener @ (final - centre)) ** 2) - np.sum((whitener @ final) ** 2)) / 2
