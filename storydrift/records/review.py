"""What conditioning finds in a scenario's records, before anything is estimated."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from storydrift.errors import Notice
from storydrift.records.assemble import assemble_records
from storydrift.scenario import Scenario


@dataclass(frozen=True)
class Review:
    notices: tuple[Notice, ...] = ()
    lags_s: dict[int, float] = field(default_factory=dict)  # the `lag_s` to give, by index in `scenario.sensors`
    window_s: tuple[float, float] | None = None  # the event's, where much of the record lies outside it


def review(scenario: Scenario, files: Mapping[str, bytes]) -> Review:
    """The warnings that a run would carry, and the corrections on offer. Raises `InputError` as a run would."""
    if scenario.simulation:
        return Review()
    records = assemble_records(scenario.sensors, files)
    return Review(tuple(dict.fromkeys(notice for record in records for notice in record.notices)))
