"""A host in miniature: the Procfile's own commands on loopback, each process in an empty folder of its own."""

import os
import shlex
import signal
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import psycopg
import requests

from tests.support.server import CHECKOUT, clean_environment, free_port, wait_for

COMMANDS = dict(line.split(": ", 1) for line in (CHECKOUT / "Procfile").read_text().splitlines())


@dataclass(frozen=True)
class Process:
    role: str
    folder: Path
    popen: subprocess.Popen[bytes]

    @property
    def log(self) -> str:
        return self.folder.with_suffix(".log").read_text(errors="replace")

    def send(self, signal_number: int) -> None:
        """To it and its children, as a host does."""
        if self.popen.poll() is None:
            os.killpg(self.popen.pid, signal_number)

    def end(self, signal_number: int) -> int:
        self.send(signal_number)
        return self.popen.wait(120)


class Host:
    def __init__(self, folder: Path, database_url: str, redis_url: str, env: Mapping[str, str] | None = None) -> None:
        address = f"127.0.0.1:{free_port()}"
        self.url = f"http://{address}"
        self.database_url = database_url
        self.processes: list[Process] = []
        self._folder = folder
        self._env = {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "PYTHONPATH": str(CHECKOUT),
            "DATABASE_URL": database_url,
            "REDIS_URL": redis_url,
            "GUNICORN_CMD_ARGS": f"--bind {address}",  # given $PORT, it would listen on every address
            **(env or {}),
        }

    def start(self, role: str) -> Process:
        folder = self._folder / f"{role}-{len(self.processes)}"
        folder.mkdir(parents=True)
        own = {"HOME": str(folder), "STORYDRIFT_DATA_DIR": str(folder / "data")}
        with folder.with_suffix(".log").open("wb") as log:
            options: dict[str, Any] = {"stdout": log, "stderr": log, "start_new_session": True}
            popen = subprocess.Popen(
                shlex.split(COMMANDS[role]), cwd=folder, env=clean_environment() | self._env | own, **options
            )
        self.processes.append(Process(role, folder, popen))
        return self.processes[-1]

    def release(self) -> None:
        process = self.start("release")
        assert process.popen.wait(120) == 0, process.log

    def running(self, role: str) -> list[Process]:
        return [one for one in self.processes if one.role == role and one.popen.poll() is None]

    def readiness(self) -> dict[str, Any]:
        """Waits for the web process."""

        def ask() -> dict[str, Any] | None:
            assert self.running("web"), [one.log for one in self.processes if one.role == "web"]
            with suppress(requests.ConnectionError):
                return requests.get(f"{self.url}/readyz", timeout=120).json()
            return None

        return wait_for(ask, "the web process")

    def sql(self, statement: str, *values: object) -> list[tuple]:
        with psycopg.connect(self.database_url, autocommit=True) as connection:
            cursor = connection.execute(statement, values or None)
            return cursor.fetchall() if cursor.description else []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        for process in self.processes:
            process.end(signal.SIGKILL)
