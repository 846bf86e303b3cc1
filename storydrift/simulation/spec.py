"""The `simulation` block of a scenario."""

from typing import Literal, Self

from pydantic import Field, model_validator

from storydrift.ground import GroundModel
from storydrift.records.record import Quantity
from storydrift.schema import MAX_CHANNELS, MAX_SAMPLES, MAX_STORIES, Schema


class FilteredNoise(GroundModel):
    kind: Literal["filtered-noise"] = "filtered-noise"


class SimulatedSensor(Schema):
    floor: int = Field(ge=0, le=MAX_STORIES, title="Floor", description="0 is the ground.")
    quantity: Quantity = Field("acceleration", title="Quantity")
    noise_rms: float | None = Field(None, gt=0, le=1e6, title="Noise (RMS, SI units)")
    noise_ratio: float = Field(
        0.02, gt=0, le=10, title="Noise over signal", description="Of the signal's RMS; used without `noise_rms`."
    )


class Simulation(Schema):
    duration_s: float = Field(50.0, gt=0, title="Duration (s)")
    dt_s: float = Field(0.01, ge=1e-5, le=1, title="Time step (s)")
    motion: FilteredNoise = Field(FilteredNoise(), title="Ground motion")
    sensors: tuple[SimulatedSensor, ...] = Field(min_length=1, max_length=MAX_CHANNELS, title="Sensors")
    ambient_force_n: float = Field(
        0.0, ge=0, le=1e12, title="Ambient force (N)", description="Deviation of a random force on every floor."
    )

    @property
    def steps(self) -> int:
        return round(self.duration_s / self.dt_s) + 1

    @model_validator(mode="after")
    def _sensible_length(self) -> Self:
        if not 32 <= self.duration_s / self.dt_s < MAX_SAMPLES:
            raise ValueError(f"duration_s over dt_s must give between 32 and {MAX_SAMPLES:,} steps")
        return self
