"""The worker processes of `storydrift serve`: started together, replaced when they die, stopped together."""

import logging
import os
import subprocess
import sys
import threading
import time
from typing import Self

from tasks.settings import Settings

logger = logging.getLogger(__name__)

_CHECK_INTERVAL_S = 1.0  # also the pause before a replacement, so that a worker that cannot start does not spin
_PATIENCE_S = 3.0


class Supervisor:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._workers: list[subprocess.Popen[bytes]] = []
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._replace_the_dead, name="supervisor", daemon=True)

    def __enter__(self) -> Self:
        self._workers = [self._start_worker() for _ in range(self._settings.workers)]
        self._thread.start()
        return self

    def __exit__(self, *_error: object) -> None:
        self._stopping.set()
        self._thread.join()
        for worker in self._workers:
            worker.terminate()
        deadline = time.monotonic() + _PATIENCE_S
        for worker in self._workers:
            try:
                worker.wait(max(0.0, deadline - time.monotonic()))
            except subprocess.TimeoutExpired:
                worker.kill()
                worker.wait()

    def _start_worker(self) -> subprocess.Popen[bytes]:
        # The same import path as ours and, by -P, nothing more: the user's folder may hold a `tasks.py`.
        environment = os.environ | self._settings.as_environment() | {"PYTHONPATH": os.pathsep.join(sys.path)}
        command = [sys.executable, "-P", "-m", "tasks.child_worker", str(os.getpid())]
        return subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL)

    def _replace_the_dead(self) -> None:
        while not self._stopping.wait(_CHECK_INTERVAL_S):
            for index, worker in enumerate(self._workers):
                if worker.poll() is not None:
                    logger.warning("A worker exited with status %s; starting another", worker.returncode)
                    try:
                        self._workers[index] = self._start_worker()
                    except OSError as error:
                        logger.error("A worker cannot be started: %s", error)
