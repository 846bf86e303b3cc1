"""The model that an estimator is given."""

from dataclasses import dataclass

from storydrift.structure import Structure


@dataclass(frozen=True)
class Model:
    structure: Structure
    alternatives: tuple[Structure, ...] = ()  # as plausible as `structure`, where that was fitted and not given
