"""Story drifts, stiffness loss and reliability from a few floors' accelerometer records.

    result = storydrift.run_file("scenario.json")
    result.summary()

The names below are the public ones, which later versions keep. Modules inside the package may change.
"""

from storydrift.building import Building
from storydrift.errors import Cancelled, EstimationError, InputError, StorydriftError
from storydrift.examples import example_names, load_example
from storydrift.pipeline import run, run_file
from storydrift.result import Result
from storydrift.scenario import Scenario

__all__ = [
    "Building",
    "Cancelled",
    "EstimationError",
    "InputError",
    "Result",
    "Scenario",
    "StorydriftError",
    "example_names",
    "load_example",
    "run",
    "run_file",
]
