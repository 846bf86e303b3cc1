"""PC-KF: the polynomial chaos Kalman filter of Saad and Ghanem (2011), for a measured ground motion.

Every drift and parameter is a Hermite polynomial in standard normal germs. The forecast projects the equations of
motion on those polynomials and integrates their coefficients, so nothing is linearised or sampled. The Kalman gain
comes from the coefficients and updates each of them, which keeps a skewed distribution skewed. Each step's noises
bring fresh germs, and a compression then returns to a fixed number. Densities and peaks are draws of the expansion.
"""

from dataclasses import replace

import numpy as np
from pydantic import Field

from storydrift.errors import EstimationError, InputError, Notice
from storydrift.estimators.chaos.passes import Expansions, draw_paths, run_chaos
from storydrift.estimators.driving import Problem, measured_ground, pose
from storydrift.estimators.gaussian.passes import Setup
from storydrift.estimators.gaussian.tuning import FORCE, SLIP, WALK, most_likely
from storydrift.estimators.histories import parameter_histories
from storydrift.estimators.model_error import allow_for_model_error, law_error, missed_share
from storydrift.models.equations import OFFSET
from storydrift.models.model import Model
from storydrift.models.prior import ModelSettings
from storydrift.posterior import Band, Diagnostics, Fact, InputHistory, Posterior
from storydrift.progress import Progress, portion, silent
from storydrift.records.record import Record

_NARROWED_ERROR = 0.1  # the least deviation of a drift's logarithm, where the prior had to be narrowed


class PckfSettings(ModelSettings):
    order: int = Field(2, ge=1, le=2, title="Order of the chaos", description="1 is Gaussian; 2 also carries skew.")
    leading_germs: int = Field(
        6, ge=1, le=24, title="Germs of second order", description="The others stay of first order, to bound the cost."
    )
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
    draws: int = Field(300, ge=50, le=5000, title="Draws", description="Trajectories drawn for peaks and parameters.")


def chaos_filter(
    model: Model, record: Record, settings: PckfSettings | None = None, *, seed: int = 0, progress: Progress = silent
) -> Posterior:
    """The drifts and parameters of a linear, time-varying or polynomial model, given the ground's acceleration."""
    if model.kind in ("degrading", "bouc-wen"):
        raise InputError(
            f"pckf projects polynomials, and the {model.kind} law is not one. Use the polynomial model, or ukf or pf."
        )
    settings, rng = settings or PckfSettings(), np.random.default_rng([seed, 4])
    problem = pose(model, record, settings.prior, [measured_ground(record, "pckf")], logarithmic=False)
    setup = _with_noises(problem, settings, portion(progress, 0.0, 0.5))
    leading = min(settings.leading_germs, problem.equations.size) if settings.order == 2 else 0
    filtered, share = _stable_pass(setup, leading, settings, portion(progress, 0.5, 0.65))
    result = draw_paths(filtered, settings.draws, rng, portion(progress, 0.65, 0.98))
    equations, stories = filtered.setup.problem.equations, model.structure.stories
    parameters, ratios = parameter_histories(equations, record.steps, result.snapshots)
    posterior = Posterior(
        record.time_s,
        _columns(result.smoothed, slice(stories)),
        result.peaks,
        Diagnostics(
            problem.on_record(filtered.predicted),
            problem.on_record((problem.measured - filtered.predicted) / filtered.deviations),
            filtered.log_likelihood,
        ),
        filtered_drift_m=_columns(result.filtered, slice(stories)),
        paths_m=result.paths_m,
        parameters=parameters,
        stiffness_ratios=ratios,
        inputs=(InputHistory(0, _columns(result.smoothed, stories)),),
        facts=_facts(filtered, settings),
    )
    missed = missed_share(setup.problem, result.snapshots, result.smoothed.mean[:, stories:])
    least = law_error(equations, result.snapshots)
    if share < 1:
        message = (
            f"To keep the chaos filter stable, the parameters' prior was narrowed to {100 * share:.0f} % of its width. "
            "The drifts' bands are widened for that, but the parameters' bands may be too narrow. Compare with ukf."
        )
        posterior, least = replace(posterior, notices=(Notice("narrowed-prior", message),)), max(least, _NARROWED_ERROR)
    return allow_for_model_error(posterior, missed, rng, model.kind, least)


def _stable_pass(setup: Setup, leading: int, settings: PckfSettings, progress: Progress) -> tuple[Expansions, float]:
    """The first pass that stays finite, with the share of the prior's width that it kept.

    A wide Gaussian stiffness is partly negative, and the projection then grows without bound. A fitted building's
    default prior is that wide. A width that the user gave is left alone.
    """
    equations = setup.problem.equations
    shares: tuple[float, ...] = (1.0,)
    if settings.prior.stiffness_sd is None and settings.prior.story_sd is None:
        shares = (1.0, 0.5, 0.25) if equations.model.stiffness_given else (0.5, 0.25, 0.125)
    for index, share in enumerate(shares):
        problem = replace(setup.problem, equations=replace(equations, prior_root=share * equations.prior_root))
        part = portion(progress, index / len(shares), (index + 1) / len(shares))
        filtered = run_chaos(replace(setup, problem=problem), leading, part)
        if np.isfinite(filtered.log_likelihood):
            return filtered, share
    raise EstimationError(
        "The chaos filter diverged. Check the units, floors and stiffnesses. Leave the process noise and the "
        "parameter walk to be chosen, narrow the prior, or try order 1, the time-varying model, or ukf."
    )


def _with_noises(problem: Problem, settings: PckfSettings, progress: Progress) -> Setup:
    """Noises that were not given are chosen by the extended filter's likelihood, which is cheaper to search."""
    equations = problem.equations
    setup = Setup(problem, force_ratio=settings.force_ratio or 0.0, walk_rate=settings.walk_rate or 0.0)
    dials = [FORCE] if settings.force_ratio is None else []
    if settings.walk_rate is None and equations.walk_root.any():
        dials += [WALK, SLIP] if any(unknown.name == OFFSET for unknown in equations.unknowns) else [WALK]
    return most_likely(setup, dials, progress).setup if dials else setup


def _columns(band: Band, which: slice | int) -> Band:
    return Band(band.mean[:, which].copy(), band.sd[:, which].copy())


def _facts(filtered: Expansions, settings: PckfSettings) -> tuple[Fact, ...]:
    setup, equations = filtered.setup, filtered.setup.problem.equations
    force, walk = (
        "chosen by likelihood" if given is None else "as given" for given in (settings.force_ratio, settings.walk_rate)
    )
    second = f", and {filtered.leading} of second order" if filtered.leading else ""
    facts = [
        Fact("Chaos", f"{equations.size} germs of first order{second}"),
        Fact("Process noise", f"{100 * setup.force_ratio:.2g} % of the inertial forces, {force}"),
    ]
    if equations.walk_root.any():
        facts.append(Fact("Parameter walk", f"{100 * setup.walk_rate:.3g} % in one second, {walk}"))
    return tuple(facts)
