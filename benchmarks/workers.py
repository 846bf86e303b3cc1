"""One sweep on one worker and on two: `python -m benchmarks.workers`. Less than 1.7 times faster exits with 1.

It starts `storydrift serve` on loopback, with its embedded database and queue. A first sweep warms the workers.
"""

import sys
import tempfile
import time
from pathlib import Path

import requests

from benchmarks.speed.table import HEADER, Row, duration, hardware
from storydrift.examples import load_example
from tests.support.server import Server

TARGET = 1.7
_LEVELS, _WARMING_SEEDS, _SEEDS, _POLL_S = [0.01, 0.03, 0.1], 6, 16, 0.5


def sweep(url: str, seeds: int) -> tuple[float, list[float]]:
    """The time from submitting to the last score, and the scores."""
    scenario = load_example("ten-story-smoother").to_dict()
    body = {"scenario": scenario, "sweep": {"vary": "noise", "levels": _LEVELS, "seeds": seeds}}
    started = time.perf_counter()
    address = f"{url}/api/v1/sweeps/{requests.post(f'{url}/api/v1/sweeps', json=body, timeout=60).json()['id']}"
    while (state := requests.get(address, timeout=60).json())["status"] in ("queued", "running"):
        time.sleep(_POLL_S)
    if state["status"] != "done":
        raise RuntimeError(f"The sweep is {state['status']}.")
    return time.perf_counter() - started, [run["history_error"] for run in state["runs"]]


def timed(workers: int) -> tuple[float, list[float]]:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder), {"STORYDRIFT_WORKERS": str(workers)}) as server:
        sweep(server.url, _WARMING_SEEDS)
        return sweep(server.url, _SEEDS)


def main() -> int:
    (alone_s, alone), (shared_s, shared) = timed(1), timed(2)
    ratio, agree = alone_s / shared_s, alone == shared
    row = Row(
        f"A sweep of {len(alone)} KS runs, on two workers",
        duration(shared_s),
        f"One worker: {duration(alone_s)}",
        ratio,
        f"at least {TARGET}",
        agree and ratio >= TARGET,
        "the same scores" if agree else "the scores differ",
    )
    print(f"{hardware()}\n\n{HEADER}\n{row}")
    return int(not row.met)


if __name__ == "__main__":
    sys.exit(main())
