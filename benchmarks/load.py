"""Fifty readers of a report and a results page, while a run is in progress: `python -m benchmarks.load`.

It starts `storydrift serve` on loopback, and notes the requests that Chromium makes on a first and on a second visit.
Each reader then repeats them on six connections, as a browser does, with a story of their own choice and 2 to 4 s of
thought after each step. An error, or a step whose 95th percentile reaches 500 ms, exits with 1.
"""

import argparse
import random
import re
import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.pages import scenario
from tests.service.cases import Client, simulated
from tests.support import pages
from tests.support.server import Server

TARGET_MS = 500
_READERS, _SECONDS, _THINK_S, _ARRIVALS_S = 50, 40, (2.0, 4.0), 5.0
_CONNECTIONS, _POLL_S, _STORIES = 6, 0.5, 20


@dataclass(frozen=True)
class Request:
    method: str
    path: str
    body: str | None = None


Visit = dict[str, list[Request]]  # by step


def record_visits(url: str, run_id: str) -> tuple[Visit, Visit]:
    """What reaches the server with an empty cache, and with a full one."""
    with sync_playwright() as playwright, pages.launch(playwright.chromium) as browser:
        page, sent = browser.new_page(), {}
        network = page.context.new_cdp_session(page)
        network.on("Network.requestWillBeSent", lambda event: sent.update({event["requestId"]: event["request"]}))
        network.on("Network.requestServedFromCache", lambda event: sent.pop(event["requestId"], None))
        network.on(
            "Network.responseReceived", lambda e: e["response"].get("fromDiskCache") and sent.pop(e["requestId"], 0)
        )
        network.send("Network.enable")
        visits: tuple[Visit, Visit] = ({}, {})
        for visit in visits:
            for name, act in _steps(page, url, run_id).items():
                sent.clear()
                act()
                page.wait_for_timeout(500)
                ours = [one for one in sent.values() if one["url"].startswith(url)]
                visit[name] = [
                    Request(one["method"], one["url"].removeprefix(url), one.get("postData")) for one in ours
                ]
        return visits


def _steps(page: Page, url: str, run_id: str) -> dict[str, Callable[[], Any]]:
    story = page.locator("select[data-key=story]")

    def choose_story() -> None:
        story.select_option("2" if story.input_value() == "1" else "1")
        pages.wait_for_views(page)

    return {
        "Open the report": lambda: page.goto(f"{url}/reports/{run_id}"),
        "Open the results": lambda: (page.goto(f"{url}/runs/{run_id}"), pages.wait_for_result(page)),
        "Choose a story": choose_story,
        "Open the Model tab": lambda: pages.open_tab(page, "Model"),
    }


class Load:
    def __init__(self, port: int) -> None:
        self._port, self._ends, self._own = port, time.monotonic() + _SECONDS, threading.local()
        self.steps_ms: dict[str, list[float]] = defaultdict(list)
        self.requests_ms: list[float] = []
        self.errors: list[str] = []

    def read(self, seed: int, first: Visit, later: Visit) -> None:
        """A step lasts until its first request and then all the others are answered."""
        rng, visit = random.Random(seed), first
        time.sleep(rng.uniform(0, _ARRIVALS_S))
        with ThreadPoolExecutor(_CONNECTIONS) as connections:
            while True:
                story = f"story={rng.randint(1, _STORIES)}"
                for name, requests in visit.items():
                    if time.monotonic() > self._ends:
                        return
                    mine = [Request(one.method, re.sub(r"story=\d+", story, one.path), one.body) for one in requests]
                    started = time.perf_counter()
                    for wave in (mine[:1], mine[1:]):
                        list(connections.map(self._send, wave))
                    self.steps_ms[name].append(1000 * (time.perf_counter() - started))
                    time.sleep(rng.uniform(*_THINK_S))
                visit = later

    def watch(self, client: Client, ticket: dict[str, Any]) -> None:
        """As the page of the run in progress does."""
        while time.monotonic() < self._ends:
            started = time.perf_counter()
            if (status := client.state(ticket).get("status")) != "running":
                self.errors.append(f"The run that should be in progress is {status}.")
            self.steps_ms["Follow the run in progress"].append(1000 * (time.perf_counter() - started))
            time.sleep(_POLL_S)

    def _send(self, request: Request) -> None:
        if not hasattr(self._own, "connection"):
            self._own.connection = HTTPConnection("127.0.0.1", self._port, timeout=20)
        headers = {"Accept-Encoding": "gzip"} | ({"Content-Type": "application/json"} if request.body else {})
        started = time.perf_counter()
        try:
            self._own.connection.request(request.method, request.path, request.body, headers)
            response = self._own.connection.getresponse()
            if not response.read() or response.status != 200:
                self.errors.append(f"{request.path}: status {response.status}")
        except (OSError, HTTPException) as error:
            self._own.connection.close()
            self.errors.append(f"{request.path}: {error!r}")
        self.requests_ms.append(1000 * (time.perf_counter() - started))


def report(load: Load, first: Visit, later: Visit) -> bool:
    print(
        "| Step | Requests, first and later visit | Count | Median (ms) | 95th percentile (ms) |\n" + "|---" * 5 + "|"
    )
    rows = load.steps_ms | {"Any single request": load.requests_ms}
    for name, times_ms in rows.items():
        requests = f"{len(first[name])}, {len(later[name])}" if name in first else "1"
        print(
            f"| {name} | {requests} | {len(times_ms)} | {np.median(times_ms):.0f} | {np.quantile(times_ms, 0.95):.0f} |"
        )
    print(f"\n{_READERS} readers for {_SECONDS} s. Errors: {len(load.errors)}", *load.errors[:5], sep="\n")
    return not load.errors and all(np.quantile(times_ms, 0.95) < TARGET_MS for times_ms in rows.values())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--estimator", default="auto", help="of the result that is read")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        client = Client(server.url)
        first, later = record_visits(server.url, client.until_done(client.submit(scenario(arguments.estimator)))["id"])
        ticket = client.submit(simulated(stories=50, duration_s=600))
        client.until_running(ticket)
        load = Load(server.port)
        with ThreadPoolExecutor(_READERS + 1) as people:
            readers = [people.submit(load.read, seed, first, later) for seed in range(_READERS)]
            for person in (people.submit(load.watch, client, ticket), *readers):
                person.result()
        client.call("DELETE", ticket)
    return 0 if report(load, first, later) else 1


if __name__ == "__main__":
    sys.exit(main())
