"""Telling a database that is away from one that refuses a statement, and waiting for it to come back."""

import logging
import sqlite3
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from sqlalchemy import exc

logger = logging.getLogger(__name__)

T = TypeVar("T")

_SQLITE_AWAY = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_CANTOPEN)
# SQLSTATEs: a broken connection, a deadlock, no connection left, a shutdown, and a standby during a failover.
_POSTGRESQL_AWAY = ("08", "40", "53300", "57", "25006")
_PAUSE_S = 0.5


def is_outage(error: BaseException) -> bool:
    """Whether the same statement may well succeed a little later."""
    if not isinstance(error, exc.DBAPIError):
        return isinstance(error, exc.TimeoutError)  # every pooled connection is waiting
    if isinstance(error.orig, sqlite3.Error):
        return (getattr(error.orig, "sqlite_errorcode", 0) & 0xFF) in _SQLITE_AWAY
    if state := getattr(error.orig, "sqlstate", None):
        return bool(state.startswith(_POSTGRESQL_AWAY))
    return error.connection_invalidated or isinstance(error, exc.OperationalError)


def cause_of(error: BaseException) -> str:
    """One line for the log."""
    return str(getattr(error, "orig", error)).partition("\n")[0]


def patiently(step: Callable[[], T], label: str, patience_s: float, give_up: threading.Event | None = None) -> T:
    """Repeat a step through an outage. It must be safe to repeat: a commit can succeed and its answer be lost."""
    deadline, warned = time.monotonic() + patience_s, False
    while True:
        try:
            return step()
        except exc.SQLAlchemyError as error:
            if not is_outage(error) or time.monotonic() > deadline:
                raise
            if not warned:
                logger.warning("Run %s waits for the database: %s", label, cause_of(error))
            warned = True
            if (give_up or threading.Event()).wait(_PAUSE_S):
                raise
