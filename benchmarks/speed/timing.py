"""The one stopwatch, for the product and for its peers. It needs only the standard library."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")

_LEAST_RUNS, _ENOUGH_S = 3, 2.0


def best_time(work: Callable[[], T]) -> tuple[float, T]:
    """The least CPU time of several runs, and the answer. A run that has to compile is never the least."""
    times: list[float] = []
    while len(times) < _LEAST_RUNS or sum(times[1:]) < _ENOUGH_S:
        started = time.process_time()
        answer = work()
        times.append(time.process_time() - started)
    return min(times), answer


@contextmanager
def one_core() -> Iterator[None]:
    """Keep this process, and those that it starts, to one core."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)
