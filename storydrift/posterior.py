"""What every estimator returns. Nothing downstream asks which estimator made it."""

from dataclasses import dataclass

from storydrift.arrays import Array
from storydrift.errors import Notice


@dataclass(frozen=True)
class Band:
    """A history's mean and standard deviation, of equal shape, with time first."""

    mean: Array
    sd: Array


@dataclass(frozen=True)
class PeakDraws:
    """Joint, equally likely draws of the largest absolute response up to each of about a hundred instants."""

    time_s: Array  # (instants,), ending at the record's end
    story_m: Array  # (draws, instants, stories)
    roof_m: Array  # (draws, instants), relative to the ground


@dataclass(frozen=True)
class ExceedanceTail:
    """Chances too small for draws to show, from a formula that holds below about 0.1."""

    threshold_m: Array  # (stories, points), rising
    probability: Array  # (stories, points)


@dataclass(frozen=True)
class ParameterHistory:
    """A model parameter over time, with its 90 % band and draws for its density."""

    name: str
    story: int | None  # None where it belongs to the whole building
    unit: str
    p05: Array  # (steps,)
    median: Array
    p95: Array
    draws: Array  # (draws, instants), at the instants of `PeakDraws`
    identifiable: bool = True  # False where the sensors cannot tell, and the history only repeats the prior


@dataclass(frozen=True)
class InputHistory:
    """An estimated input: the ground's acceleration (floor 0, m/s2) or the force on a floor (N)."""

    floor: int
    band: Band  # (steps,)


@dataclass(frozen=True)
class Diagnostics:
    """How well the model foresaw the record. Columns follow the record's channels."""

    predicted: Array  # (steps, channels), each from the samples before it
    innovations: Array  # (steps, channels), the prediction's error over its deviation; NaN with no sample
    log_evidence: float | None = None  # log density of the record, in SI units
    effective_sample_size: Array | None = None  # (steps,), for estimators that use particles


@dataclass(frozen=True)
class Fact:
    """Something that was assumed or fitted, worded for the user."""

    label: str
    value: str


@dataclass(frozen=True)
class Posterior:
    time_s: Array  # (steps,), the record's clock
    drift_m: Band  # (steps, stories), from the whole record where the estimator smooths
    peaks: PeakDraws
    diagnostics: Diagnostics
    filtered_drift_m: Band | None = None  # from past samples only, where that differs from `drift_m`
    paths_m: Array | None = None  # (paths, steps, stories), a few whole trajectories
    tail: ExceedanceTail | None = None
    parameters: tuple[ParameterHistory, ...] = ()
    stiffness_ratios: tuple[ParameterHistory, ...] = ()  # by story, over the stiffness before the event
    inputs: tuple[InputHistory, ...] = ()
    facts: tuple[Fact, ...] = ()
    notices: tuple[Notice, ...] = ()
