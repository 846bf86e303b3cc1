"""A finished run, its public summary, and its stored form."""

import io
import json
import zipfile
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from storydrift.assessment.assessment import Assessment
from storydrift.errors import InputError, Notice
from storydrift.posterior import Posterior
from storydrift.records.record import Direction, Record
from storydrift.scenario import Scenario
from storydrift.simulation.truth import Truth
from storydrift.structure import Structure

FORMAT_VERSION = 1


@dataclass(frozen=True)
class DirectionResult:
    """One horizontal direction, estimated by itself."""

    record: Record  # as the estimator saw it
    structure: Structure  # as given or fitted
    posterior: Posterior
    assessment: Assessment
    truth: Truth | None = None  # in a simulation
    seconds: float = 0.0  # spent estimating

    @property
    def direction(self) -> Direction:
        return self.record.direction

    @property
    def notices(self) -> tuple[Notice, ...]:
        return self.record.notices + self.posterior.notices + self.assessment.notices


@dataclass(frozen=True)
class Result:
    scenario: Scenario
    directions: tuple[DirectionResult, ...]

    @property
    def notices(self) -> tuple[Notice, ...]:
        """Every warning once. One that concerns only one of two directions says which."""
        notices = [
            notice
            if all(notice in other.notices for other in self.directions)
            else Notice(notice.code, f"Direction {part.direction}: {notice.message}")
            for part in self.directions
            for notice in part.notices
        ]
        return tuple(dict.fromkeys(notices))

    def summary(self) -> dict[str, Any]:
        """The JSON that the command line and the API give."""
        return {
            "version": 1,
            "estimator": self.scenario.estimator.name,
            "stories": [
                {
                    "story": story.story,
                    "direction": part.direction,
                    "peak_drift_ratio": asdict(story.peak_drift_ratio),
                    "stiffness_ratio": asdict(story.stiffness_ratio) if story.stiffness_ratio else None,
                }
                for part in self.directions
                for story in part.assessment.stories
            ],
            "changes": [
                {"story": change.story, "direction": part.direction, "time_s": change.time_s}
                for part in self.directions
                for change in part.assessment.changes
            ],
            "warnings": [asdict(notice) for notice in self.notices],
        }

    def to_bytes(self) -> bytes:
        """An NPZ archive: the arrays, and a JSON manifest that names them. It holds no pickle."""
        arrays: dict[str, Any] = {}
        manifest = {"format": FORMAT_VERSION, "result": _adapter().dump_python(self, mode="json", context=arrays)}
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, manifest=np.frombuffer(json.dumps(manifest).encode(), np.uint8), **arrays)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Result":
        try:
            with np.load(io.BytesIO(data), allow_pickle=False) as archive:
                manifest = json.loads(archive["manifest"].tobytes())
                if manifest["format"] <= FORMAT_VERSION:
                    return _adapter().validate_python(manifest["result"], context=archive)
        except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
            raise InputError(f"This is not a stored Storydrift result: {error}") from None
        raise InputError(f"This result has format {manifest['format']}; it needs a newer Storydrift.")


@cache
def _adapter() -> TypeAdapter[Result]:
    return TypeAdapter(Result)
