"""Complete a building's description from its record: the first period, and the damping."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from storydrift.arrays import Array
from storydrift.building import Building
from storydrift.errors import Notice
from storydrift.identification.spectra import Spectra
from storydrift.posterior import Fact
from storydrift.progress import Progress, silent
from storydrift.records.record import Record
from storydrift.structure import Structure

_ALTERNATIVES = 7
_STORY_SCATTER = 0.2
_TAPERS = (1.0, 0.7, 0.45)  # the top story's stiffness over the first's
_DAMPING_RANGE = (0.003, 0.2)


@dataclass(frozen=True)
class Identified:
    structure: Structure
    alternatives: tuple[Structure, ...] = ()
    facts: tuple[Fact, ...] = ()
    notices: tuple[Notice, ...] = ()


def identify(building: Building, record: Record, seed: int = 0, progress: Progress = silent) -> Identified:
    """Keep what the user gave, fit the rest, and say which is which."""
    structure = Structure.of(building)
    fit_period, fit_damping = building.story_stiffness_n_m is None, building.damping_ratio is None
    if fit_period or fit_damping:
        structure = _fit(structure, Spectra(record), fit_period, fit_damping, progress)
    source = {True: "fitted to the record", False: "from the building as given"}
    facts = [
        Fact("First period", f"{structure.period_s:.3g} s, {source[fit_period]}"),
        Fact("Damping", f"{100 * structure.damping_ratio:.2g} % of critical, {source[fit_damping]}"),
    ]
    if building.floor_masses_kg is None:
        facts.append(Fact("Floor masses", "not given; taken as equal"))
    if not fit_period:
        return Identified(structure, facts=tuple(facts))
    notice = Notice(
        "period-fitted",
        f"No stiffness was given, so the first period ({structure.period_s:.3g} s) was fitted to the record. "
        "How stiffness varies over the height is assumed, and the bands allow for that.",
    )
    scatter = np.exp(_STORY_SCATTER * np.random.default_rng(seed).standard_normal((_ALTERNATIVES, structure.stories)))
    alternatives = [
        replace(structure, stiffness_n_m=structure.stiffness_n_m * factors).with_period(structure.period_s)
        for factors in scatter
    ]
    return Identified(structure, tuple(alternatives), tuple(facts), (notice,))


def _fit(start: Structure, spectra: Spectra, fit_period: bool, fit_damping: bool, progress: Progress) -> Structure:
    record = spectra.record

    def misfit(structure: Structure, refine: bool = True) -> float:
        return spectra.unexplained(structure) if record.ground else spectra.fit_ground(structure, refine).deviance

    def polished(structure: Structure) -> Structure:
        def varied(logs: Array) -> Structure:
            damping = np.clip(structure.damping_ratio * np.exp(logs[1] * fit_damping), *_DAMPING_RANGE)
            moved = structure.with_period(structure.period_s * np.exp(np.clip(logs[0], -0.3, 0.3) * fit_period))
            return replace(moved, damping_ratio=float(damping)) if fit_damping else moved

        options = {"initial_simplex": [[0, 0], [0.02, 0], [0, -0.5]], "xatol": 2e-3, "fatol": np.inf, "maxfev": 80}
        return varied(
            optimize.minimize(lambda logs: misfit(varied(logs)), [0, 0], method="Nelder-Mead", options=options).x
        )

    if not fit_period:
        return polished(start)
    # A search over every period, because a local fit can settle on a higher mode's.
    shortest, longest = 4 * record.dt_s, min(record.steps * record.dt_s / 3, 1.0 + 0.25 * start.heights_m.sum() ** 0.9)
    periods = np.exp(np.arange(np.log(shortest), np.log(max(longest, 2 * shortest)), 0.04))
    best = []
    for index, taper in enumerate(_TAPERS):
        progress(0.9 * index / len(_TAPERS), "Fitting the building")
        shaped = replace(start, stiffness_n_m=np.linspace(1, taper, start.stories))
        dampings = (0.04, 0.15) if fit_damping and record.ground else (start.damping_ratio,)
        grid = [replace(shaped.with_period(period), damping_ratio=ratio) for period in periods for ratio in dampings]
        best.append(polished(min(grid, key=lambda structure: misfit(structure, False))))
    return min(best, key=misfit)
