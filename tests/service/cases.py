"""Small runs for tests of the service, and a client for its API."""

import io
import json
import uuid
from functools import cache
from typing import Any

import numpy as np
import psycopg
import requests
from scipy import signal
from sqlalchemy import make_url

from tests.support.server import wait_for

BUILDING = {"stories": 1, "story_heights_m": [3.0], "floor_masses_kg": [1000.0], "story_stiffness_n_m": [160_000.0]}


@cache
def _one_story_response() -> tuple[np.ndarray, ...]:
    """From SciPy's integrator, so that the true drift owes nothing to the code under test."""
    time = np.arange(1500) * 0.01
    noise = signal.lfilter(*signal.butter(4, [0.01, 0.16], "band"), np.random.default_rng(0).normal(size=time.size))
    ground = 5 * noise * np.exp(-(((time - 6) / 2.5) ** 2))
    stiffness, damping = 160.0, 2 * 0.05 * np.sqrt(160.0)
    system = ([[0, 1], [-stiffness, -damping]], [[0], [-1]], [[1, 0], [-stiffness, -damping]], [[0], [0]])
    drift, roof = signal.lsim(system, ground, time)[1].T
    return time, ground, roof, drift


def true_peak_ratio() -> float:
    return float(np.abs(_one_story_response()[3]).max() / 3.0)


def record_csv() -> bytes:
    time, ground, roof, _ = _one_story_response()
    measured = np.column_stack([ground, roof]) + np.random.default_rng(1).normal(0, 0.005, (time.size, 2))
    text = io.BytesIO()
    np.savetxt(text, np.column_stack([time, measured]), "%.6f", ",", header="time_s,ground,roof", comments="")
    return text.getvalue()


def recorded(file: str = "event.csv", **changes: Any) -> dict[str, Any]:
    sensors = [
        {"file": file, "channel": channel, "floor": floor, "unit": "m/s2"}
        for floor, channel in enumerate(["ground", "roof"])
    ]
    building = BUILDING | {"damping_ratio": 0.05}
    return {"name": "Shed", "building": building, "sensors": sensors, "estimator": {"name": "ks"}} | changes


def two_directions(**changes: Any) -> dict[str, Any]:
    """The same record both ways, but half as strong in y."""
    along_x = recorded()["sensors"]
    return recorded(sensors=[*along_x, *(one | {"direction": "y", "scale": 0.5} for one in along_x)], **changes)


def simulated(stories: int = 2, duration_s: float = 4, **changes: Any) -> dict[str, Any]:
    building = {key: value * stories for key, value in BUILDING.items()}
    simulation = {
        "duration_s": duration_s,
        "motion": {"peak_time_s": duration_s / 3, "strong_duration_s": duration_s / 2},
        "sensors": [{"floor": 0}, {"floor": stories}],
    }
    return {"building": building, "simulation": simulation, "estimator": {"name": "ks"}} | changes


def slow(seed: int) -> dict[str, Any]:
    """Long enough to be interrupted."""
    return simulated(stories=10, duration_s=100, seed=seed)


def empty_database(postgres_url: str) -> str:
    """The address of a new database on that server, in the form that hosts give."""
    server, name = make_url(postgres_url).set(drivername="postgres"), f"test_{uuid.uuid4().hex}"
    with psycopg.connect(server.render_as_string(hide_password=False), autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    return server.set(database=name).render_as_string(hide_password=False)


class Client:
    def __init__(self, url: str) -> None:
        self.runs_url = f"{url}/api/v1/runs"

    def submit(self, scenario: dict[str, Any], files: dict[str, bytes] | None = None) -> dict[str, Any]:
        parts = [("scenario", (None, json.dumps(scenario))), *(("files", item) for item in (files or {}).items())]
        response = requests.post(self.runs_url, files=parts, timeout=120)
        assert response.status_code == 202, response.text
        return response.json()

    def call(self, method: str, ticket: dict[str, Any], path: str = "") -> requests.Response:
        headers = {"Authorization": f"Bearer {ticket['delete_token']}"}
        return requests.request(method, f"{self.runs_url}/{ticket['id']}{path}", headers=headers, timeout=120)

    def state(self, ticket: dict[str, Any]) -> dict[str, Any]:
        return self.call("GET", ticket).json()

    def until_running(self, ticket: dict[str, Any]) -> None:
        wait_for(lambda: self.state(ticket)["status"] != "queued", "the run to start")
        assert self.state(ticket)["status"] == "running"

    def until_done(self, ticket: dict[str, Any]) -> dict[str, Any]:
        wait_for(lambda: self.state(ticket)["status"] not in ("queued", "running"), "the run to end")
        state = self.state(ticket)
        assert state["status"] == "done", state
        return state
