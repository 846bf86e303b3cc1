"""Story drifts, stiffness loss and reliability from a few floors' accelerometer records.

    result = storydrift.run_file("scenario.json")
    result.summary()

The names below are the public ones, and docs/library.md says what is promised of each. Every module inside the
package is internal.
"""

from storydrift.errors import Cancelled, EstimationError, InputError, StorydriftError
from storydrift.examples import example_names, load_example
from storydrift.formats import read_files
from storydrift.pipeline import run, run_file
from storydrift.records.trace import Trace
from storydrift.result import DirectionResult, Result
from storydrift.scenario import Scenario
from storydrift.studies.scoring import score

__all__ = [
    "Cancelled",
    "DirectionResult",
    "EstimationError",
    "InputError",
    "Result",
    "Scenario",
    "StorydriftError",
    "Trace",
    "example_names",
    "load_example",
    "read_files",
    "run",
    "run_file",
    "score",
]
