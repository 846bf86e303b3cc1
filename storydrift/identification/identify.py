"""Complete a building's description from its record, for the estimators that need every number."""

from dataclasses import dataclass, replace

import numpy as np

from storydrift.building import Building
from storydrift.errors import Notice
from storydrift.identification.blind import fit_blind, polish
from storydrift.identification.ensemble import draw_members, leader_of
from storydrift.identification.expectations import BEHAVIOUR_WORDS, Expectations
from storydrift.identification.search import search
from storydrift.identification.spectra import Spectra
from storydrift.posterior import Fact
from storydrift.progress import Progress, silent
from storydrift.records.record import Record
from storydrift.structure import Structure

_ALTERNATIVES = 7
_STORY_SCATTER = 0.08  # what a fit cannot see of single stories, besides its own uncertainty


@dataclass(frozen=True)
class Identified:
    structure: Structure
    alternatives: tuple[Structure, ...] = ()
    facts: tuple[Fact, ...] = ()
    notices: tuple[Notice, ...] = ()


def identify(
    building: Building, record: Record, seed: int = 0, progress: Progress = silent, may_yield: bool = False
) -> Identified:
    """Keep what the user gave, fit the rest, and say which is which.

    With `may_yield`, the result is the building before the event. Otherwise it is the best linear one during it.
    """
    if building.story_stiffness_n_m is not None:
        structure = Structure.of(building)
        if building.damping_ratio is None:
            structure = polish(structure, Spectra(record), fit_period=False, fit_damping=True)
        return Identified(structure, facts=describe(building, structure))
    rng, expected = np.random.default_rng([seed, 4]), Expectations(building)
    if record.ground is None:
        behaviour, structures = fit_blind(expected, record, _ALTERNATIVES, rng, progress)
    else:
        found = search(expected, record, rng, progress, may_yield)
        members = draw_members(found, _ALTERNATIVES, rng)
        best = leader_of(members)
        behaviour, structures = best.family.behaviour, best.family.sticks(best.point[None]).structures()
        for member in members:
            structures += member.fit.family.sticks(member.points).structures() if member.weight else []
    if building.damping_ratio is not None:
        structures = [
            replace(one, damping_ratio=building.damping_ratio, damping=building.damping) for one in structures
        ]
    scatter = rng.lognormal(0, _STORY_SCATTER, (len(structures) - 1, building.stories))
    alternatives = tuple(
        replace(one, stiffness_n_m=one.stiffness_n_m * factors).with_period(one.period_s)
        for one, factors in zip(structures[1:], scatter, strict=True)
    )
    notice = Notice(
        "period-fitted",
        f"No stiffness was given, so the building (first period {structures[0].period_s:.3g} s) was fitted to the "
        "record. The bands allow for how little the sensors say of single stories.",
    )
    facts = (*describe(building, structures[0]), Fact("Behaviour", BEHAVIOUR_WORDS[behaviour]))
    if record.ground is None and len({channel.floor for channel in record.channels}) == 1:
        lone = (
            "One floor's record cannot tell the building from the ground. Add the ground's record, or the stiffnesses."
        )
        return Identified(structures[0], alternatives, facts, (notice, Notice("lone-sensor", lone)))
    return Identified(structures[0], alternatives, facts, (notice,))


def describe(building: Building, structure: Structure, all_fitted: bool = False) -> tuple[Fact, ...]:
    def source(given: object) -> str:
        return "fitted to the record" if all_fitted or given is None else "from the building as given"

    facts = [
        Fact("First period", f"{structure.period_s:.3g} s, {source(building.story_stiffness_n_m)}"),
        Fact("Damping", f"{100 * structure.damping_ratio:.2g} % of critical, {source(building.damping_ratio)}"),
    ]
    if building.floor_masses_kg is None:
        facts.append(Fact("Floor masses", "not given; taken as about equal"))
    return tuple(facts)
