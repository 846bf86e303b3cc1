"""The model that an estimator is given."""

from dataclasses import dataclass
from typing import Literal

from storydrift.building import Building
from storydrift.structure import Structure

ModelKind = Literal["linear", "time-varying", "time-varying-scale", "degrading", "bouc-wen", "polynomial"]


@dataclass(frozen=True)
class Model:
    structure: Structure
    alternatives: tuple[Structure, ...] = ()  # as plausible as `structure`, where that was fitted and not given
    kind: ModelKind = "linear"
    building: Building | None = None  # as its user described it, for an estimator that identifies it by itself

    @property
    def stiffness_given(self) -> bool:
        """Whether `structure` is the building before the event, and not a fit to this record."""
        return not self.alternatives
