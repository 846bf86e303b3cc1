"""The Hazus building types in words, and the FEMA 356 system that is nearest to each."""

from typing import NamedTuple

from storydrift.building import CodeLevel, System


class SystemKind(NamedTuple):
    name: str
    fema_356: str


SYSTEMS: dict[System, SystemKind] = {
    "W1": SystemKind("Light wood frame", "wood_stud_wall"),
    "W2": SystemKind("Large wood frame", "wood_stud_wall"),
    "S1": SystemKind("Steel moment frame", "steel_moment_frame"),
    "S2": SystemKind("Steel braced frame", "braced_steel_frame"),
    "S3": SystemKind("Light steel frame", "braced_steel_frame"),
    "S4": SystemKind("Steel frame with concrete walls", "concrete_wall"),
    "S5": SystemKind("Steel frame with masonry infill", "urm_infill_wall"),
    "C1": SystemKind("Concrete moment frame", "concrete_frame"),
    "C2": SystemKind("Concrete shear walls", "concrete_wall"),
    "C3": SystemKind("Concrete frame with masonry infill", "urm_infill_wall"),
    "PC1": SystemKind("Tilt-up concrete walls", "concrete_wall"),
    "PC2": SystemKind("Precast frame with concrete walls", "concrete_wall"),
    "RM1": SystemKind("Reinforced masonry, wood or metal floors", "reinforced_masonry_wall"),
    "RM2": SystemKind("Reinforced masonry, precast floors", "reinforced_masonry_wall"),
    "URM": SystemKind("Unreinforced masonry", "urm_noninfill_wall"),
    "MH": SystemKind("Mobile home", "wood_stud_wall"),
}
CODE_LEVELS: dict[CodeLevel, str] = {
    "high": "High seismic code",
    "moderate": "Moderate seismic code",
    "low": "Low seismic code",
    "pre": "Built before seismic codes",
}
