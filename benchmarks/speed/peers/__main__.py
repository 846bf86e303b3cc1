"""Time one peer on one case: `python -m benchmarks.speed.peers MODULE FUNCTION CASE.npz ANSWER.npz`.

The function prepares whatever it can, untimed, and gives back the work to time.
"""

import sys
from importlib import import_module
from importlib.metadata import version
from types import SimpleNamespace

import numpy as np

from benchmarks.speed.timing import best_time

module_name, function, case_path, answer_path = sys.argv[1:]
module = import_module(f"benchmarks.speed.peers.{module_name}")
with np.load(case_path) as stored:
    case = SimpleNamespace(**{name: value if value.ndim else value.item() for name, value in stored.items()})
seconds, answer = best_time(getattr(module, function)(case))
np.savez(answer_path, seconds=seconds, version=version(module.PACKAGE), **answer)
