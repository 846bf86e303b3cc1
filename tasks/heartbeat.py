"""A run's progress callback. The estimator only leaves a note; a thread writes it down, and keeps the time limit."""

import logging
import math
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from sqlalchemy.exc import SQLAlchemyError

from storydrift.errors import Cancelled
from tasks.admission import duration_text
from tasks.leases import Lease, Leases
from tasks.outages import cause_of

logger = logging.getLogger(__name__)

_WRITE_INTERVAL_S = 0.2
_QUIET_INTERVAL_S = 0.5  # between writes when there is no news, which is also how a cancellation is noticed
_STUCK_AFTER_S = 60.0  # beyond the time limit


class Heartbeat:
    def __init__(self, leases: Leases, lease: Lease, limit_s: float) -> None:
        self._leases = leases
        self._lease = lease
        self._limit_s = limit_s
        self._deadline = math.inf
        self._latest = (0.0, "Starting")
        self._unwanted = False
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._beat, name="heartbeat", daemon=True)

    def __call__(self, fraction: float, stage: str) -> None:
        if self._unwanted:
            raise Cancelled
        self._latest = (min(1.0, max(self._latest[0], float(fraction))), stage)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_error: object) -> None:
        self._ended.set()
        self._thread.join()

    @contextmanager
    def timed(self) -> Iterator[None]:
        """The limit is on computing, and not on waiting for the warm-up or the database."""
        self._deadline = time.monotonic() + self._limit_s
        try:
            yield
        finally:
            self._deadline = math.inf

    def _beat(self) -> None:
        written, written_at, away = None, 0.0, False
        while not self._ended.wait(_WRITE_INTERVAL_S):
            latest, late_s = self._latest, time.monotonic() - self._deadline
            if late_s > _STUCK_AFTER_S:
                logger.critical("Run %s does not stop, so this worker exits, to be replaced", self._lease)
                os._exit(1)  # nothing else ends a compiled loop
            if self._unwanted or (latest == written and time.monotonic() - written_at < _QUIET_INTERVAL_S):
                continue
            try:
                if late_s > 0:
                    self._leases.fail(self._lease, _too_long(self._limit_s))
                self._unwanted, away = not self._leases.renew(self._lease, *latest), False
            except SQLAlchemyError as error:
                if not away:
                    logger.warning("Run %s cannot record its progress, and goes on: %s", self._lease, cause_of(error))
                away = True
            written, written_at = latest, time.monotonic()


def _too_long(limit_s: float) -> str:
    return (
        f"This run was stopped at this server's time limit of {duration_text(limit_s)}. Try a shorter record or a "
        "faster estimator. `storydrift run` on your own computer has no such limit."
    )
