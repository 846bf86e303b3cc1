"""How the time and memory of a whole run grow with the record and the building."""

import multiprocessing
import re
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks.cost import scenario
from benchmarks.speed.table import Row, duration
from storydrift import pipeline
from storydrift.estimators.registry import ESTIMATORS
from storydrift.scenario import Scenario
from storydrift.warmup import warm_up

_STORIES, _STEPS, _LONGER, _MOST_TIME_RATIO = 4, 2000, 10, 12
_TALL_STORIES, _TALL_STEPS, _MOST_GB = 60, 30_000, 2
# Left to itself, the particle filter would fit a long record in memory by taking fewer particles.
_SETTINGS = {"pf": {"particles": 50}}


@dataclass(frozen=True)
class Usage:
    seconds: float
    idle_bytes: int
    peak_bytes: int
    drift_error: float  # the largest of the stories' median peaks, relative to the truth

    @property
    def added_mb(self) -> float:
        return (self.peak_bytes - self.idle_bytes) / 1e6


def _memory_bytes(field: str) -> int:
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def _run(case: Scenario) -> Usage:
    warm_up([case.estimator.name])
    idle_bytes, started = _memory_bytes("VmRSS"), time.process_time()
    result = pipeline.run(case)
    result.to_bytes()
    seconds, peak_bytes, (part,) = time.process_time() - started, _memory_bytes("VmHWM"), result.directions
    true_ratios = abs(part.truth.drift_m).max(axis=0) / part.structure.heights_m
    found = [story.peak_drift_ratio.median for story in part.assessment.stories]
    return Usage(seconds, idle_bytes, peak_bytes, abs(found / true_ratios - 1).max())


def usage(stories: int, steps: int, name: str) -> Usage:
    """From a new process, which has no freed memory to use again."""
    warm_up([name])  # so that the new process loads its kernels, and does not compile them
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__])
    with context.Pool(1) as pool:
        return pool.apply(_run, [scenario(stories, steps, {"name": name} | _SETTINGS.get(name, {}))])


def _accuracy(found: Usage) -> str:
    return f"peaks within {100 * found.drift_error:.1f} %"


def longer() -> Iterator[Row]:
    for name in ESTIMATORS:
        # A short run on each side of the long one, since a shared machine's pace changes.
        short, long, again = (usage(_STORIES, steps, name) for steps in (_STEPS, _LONGER * _STEPS, _STEPS))
        short = replace(short, seconds=(short.seconds + again.seconds) / 2)
        work, before = f"`{name}`: {_LONGER * _STEPS:,} steps", f"{_STEPS:,} steps"
        ratio, other = long.seconds / short.seconds, f"{before}: {duration(short.seconds)}"
        target, met = f"at most {_MOST_TIME_RATIO}", ratio <= _MOST_TIME_RATIO
        yield Row(f"{work}, time", duration(long.seconds), other, ratio, target, met, _accuracy(long))
        ratio, other = long.added_mb / short.added_mb, f"{before}: {short.added_mb:.0f} MB"
        yield Row(f"{work}, memory", f"{long.added_mb:.0f} MB", other, ratio, f"at most {_LONGER}", ratio <= _LONGER)


def tall() -> Iterator[Row]:
    found = usage(_TALL_STORIES, _TALL_STEPS, "ks")
    work, peak_gb = f"`ks`: {_TALL_STORIES} stories, {_TALL_STEPS:,} steps", found.peak_bytes / 1e9
    ours = f"{peak_gb:.2f} GB, {duration(found.seconds)}"
    yield Row(work, ours, target=f"under {_MOST_GB} GB", met=peak_gb < _MOST_GB, check=_accuracy(found))
