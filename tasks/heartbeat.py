"""A run's progress callback. The estimator only leaves a note; a thread writes it to the database."""

import logging
import threading
import time
from typing import Self

from sqlalchemy.exc import SQLAlchemyError

from storydrift.errors import Cancelled
from tasks.leases import Lease, Leases

logger = logging.getLogger(__name__)

_WRITE_INTERVAL_S = 0.2
_QUIET_INTERVAL_S = 0.5  # between writes when there is no news, which is also how a cancellation is noticed


class Heartbeat:
    def __init__(self, leases: Leases, lease: Lease) -> None:
        self._leases = leases
        self._lease = lease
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

    def _beat(self) -> None:
        written, written_at = None, 0.0
        while not self._unwanted and not self._ended.wait(_WRITE_INTERVAL_S):
            latest = self._latest
            if latest == written and time.monotonic() - written_at < _QUIET_INTERVAL_S:
                continue
            try:
                self._unwanted = not self._leases.renew(self._lease, *latest)
            except SQLAlchemyError as error:
                logger.warning("Run %s could not record its progress: %s", self._lease.run_id, error)
            written, written_at = latest, time.monotonic()
