"""Whole forms, read into scenarios."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from dashapp.forms.building import SIMULATED_BUILDING, read_building
from dashapp.forms.channels import LoadUpload, read_channels
from dashapp.forms.estimator import estimator_field, read_estimator
from dashapp.forms.fields import FormField, describe
from dashapp.forms.reader import WHOLE_FORM, FormReader, split_place
from storydrift.scenario import Scenario
from storydrift.schema import field_errors
from storydrift.simulation.spec import SimulatedSensor, Simulation

NAME, SEED = describe(Scenario, only=("name", "seed")).members.values()
_SENSOR = (
    describe(SimulatedSensor)
    .with_member("noise_rms", title="Noise (RMS)", description="In SI units.")
    .with_member("noise_ratio", description="Used if no RMS is given.")
)
SIMULATION = describe(Simulation).with_member("sensors", item=_SENSOR)

Submission = tuple[Scenario | None, Mapping[str, bytes]]


def field_at(path: str) -> FormField:
    """The generated field that a path names."""
    forms = FormField("group", members={"simulation": SIMULATION, "estimator": estimator_field()})
    return forms.find(path.split("/"))


def read_simulated(reader: FormReader) -> Submission:
    data = {
        "name": reader.read(NAME, "name"),
        "seed": reader.read(SEED, "seed"),
        "building": read_building(reader, SIMULATED_BUILDING),
        "simulation": reader.read(SIMULATION, "simulation"),
        "estimator": read_estimator(reader),
    }
    return _scenario(reader, data), {}


def read_recorded(reader: FormReader, load: LoadUpload) -> Submission:
    channels = read_channels(reader, load)
    data = {
        "name": reader.read(NAME, "name") or next(iter(channels.files), "")[:100],
        "building": read_building(reader),
        "sensors": channels.sensors,
        "estimator": read_estimator(reader),
    }
    return _scenario(reader, data, channels.paths), channels.files


def _scenario(reader: FormReader, data: dict[str, Any], sensor_paths: Sequence[str] = ()) -> Scenario | None:
    if reader.errors:
        return None
    try:
        return Scenario.model_validate({key: value for key, value in data.items() if value is not None})
    except ValidationError as error:
        for place, cause in field_errors(error):
            if not place:
                place, cause = split_place(cause)
            reader.fail(_path_of(reader, place, sensor_paths), cause)
        return None


def _path_of(reader: FormReader, place: str, sensor_paths: Sequence[str]) -> str:
    first, _, rest = place.replace("[", ".").replace("]", "").partition(".")
    if first == "sensors":
        index, _, rest = rest.partition(".")
        return reader.locate(sensor_paths[int(index)], rest) if index.isdigit() else "files"
    return reader.locate(first, rest) if first else WHOLE_FORM
