"""A building as its user describes it. Only the stories and their heights are required."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from storydrift.schema import MAX_STORIES, Schema

System = Literal[
    "W1", "W2", "S1", "S2", "S3", "S4", "S5", "C1", "C2", "C3", "PC1", "PC2", "RM1", "RM2", "URM", "MH"
]  # fmt: skip
CodeLevel = Literal["high", "moderate", "low", "pre"]
DampingKind = Literal["modal", "rayleigh"]

_Height = Annotated[float, Field(ge=0.01, le=100)]
_Mass = Annotated[float, Field(ge=1e-6, le=1e12)]
_Stiffness = Annotated[float, Field(ge=1e-6, le=1e15)]


class Building(Schema):
    """Lists run from the bottom up. Floor 0 is the ground; story i lies between floors i-1 and i."""

    stories: int = Field(ge=1, le=MAX_STORIES, title="Stories")
    story_heights_m: tuple[_Height, ...] = Field(title="Story heights (m)")
    floor_masses_kg: tuple[_Mass, ...] | None = Field(None, title="Floor masses (kg)", description="Equal if absent.")
    story_stiffness_n_m: tuple[_Stiffness, ...] | None = Field(
        None, title="Story stiffnesses (N/m)", description="Before the event. Fitted to the record if absent."
    )
    damping_ratio: float | None = Field(
        None, gt=0, lt=1, title="Damping ratio", description="0.05 is 5 % of critical. Fitted to the record if absent."
    )
    damping: DampingKind = Field(
        "modal", title="Damping", description="The same ratio in every mode, or Rayleigh on modes 1 and 2."
    )
    system: System | None = Field(None, title="Structural system", description="The Hazus building type.")
    code_level: CodeLevel | None = Field(None, title="Seismic code level")

    @model_validator(mode="after")
    def _one_value_a_story(self) -> Self:
        for name in ("story_heights_m", "floor_masses_kg", "story_stiffness_n_m"):
            values = getattr(self, name)
            if values is not None and len(values) != self.stories:
                raise ValueError(f"{name} has {len(values)} values, but the building has {self.stories} stories")
        if self.story_stiffness_n_m is not None and self.floor_masses_kg is None:
            raise ValueError("story_stiffness_n_m needs floor_masses_kg: without masses it gives no period")
        return self
