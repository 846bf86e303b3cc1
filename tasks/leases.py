"""The life of a run: queued -> running -> done or failed, and back to queued if its worker is lost.

A worker holds a lease on the run it works on. Each step is one UPDATE that names the state it starts from, so a
message delivered twice, or a worker that was given up for lost, changes nothing.
"""

import json
import os
import socket
import time
from dataclasses import dataclass
from typing import Any

import psutil
from sqlalchemy import ColumnElement, Connection, Engine, insert, select, update

from storydrift.scenario import Scenario
from tasks.identifiers import hash_token, new_id
from tasks.settings import Settings
from tasks.tables import results, runs

WAITING = "Waiting for a worker"
UNFINISHED = ("held", "queued", "running")  # only a member of a sweep is ever held
_WAITING_AGAIN = {"status": "queued", "progress": 0.0, "stage": "Interrupted; waiting to start again", "lease": None}


@dataclass(frozen=True)
class Lease:
    run_id: str
    holder: str  # "host process-id nonce"


class Leases:
    def __init__(self, engine: Engine, settings: Settings) -> None:
        self._engine = engine
        self._settings = settings

    def claim(self, run_id: str) -> Lease | None:
        """Start a queued run. None if it is taken, finished or deleted."""
        lease = Lease(run_id, f"{socket.gethostname()} {os.getpid()} {new_id()}")
        claimed = self._change(
            (runs.c.id == run_id) & (runs.c.status == "queued"),
            status="running",
            stage="Starting",
            lease=lease.holder,
            attempts=runs.c.attempts + 1,
            heartbeat_at=time.time(),
        )
        return lease if claimed else None

    def renew(self, lease: Lease, progress: float, stage: str) -> bool:
        """Record a heartbeat. False means that the run is no longer wanted from this worker."""
        return self._change(_held(lease), progress=progress, stage=stage, heartbeat_at=time.time())

    def note_cache_key(self, lease: Lease, key: str) -> bool:
        """Say where a cached copy will be, so that deleting the run can find it."""
        return self._change(_held(lease), cache_key=key)

    def finish(self, lease: Lease, summary: dict[str, Any], data: bytes | None) -> bool:
        """A member of a sweep has no `data`: its summary is all that is kept."""
        values = _ended("done", "Done") | {"progress": 1.0, "summary": json.dumps(summary, allow_nan=False)}
        with self._engine.begin() as connection:
            if not _update(connection, _held(lease), values):
                return False
            if data is not None:
                connection.execute(insert(results).values(run_id=lease.run_id, data=data))
        return True

    def fail(self, lease: Lease, message: str) -> bool:
        # A message may quote a binary file, and PostgreSQL stores no null character.
        return self._change(_held(lease), **_ended("failed", "Failed"), error=message.replace("\0", "\\0"))

    def hand_back(self, lease: Lease) -> bool:
        """Return a run to the queue at a shutdown. It is not the run's fault, so the attempt does not count."""
        return self._change(_held(lease), **_WAITING_AGAIN, attempts=runs.c.attempts - 1, sent_at=0.0)

    def cancel(self, run_id: str) -> bool:
        return self.cancel_all(runs.c.id == run_id)

    def cancel_all(self, which: ColumnElement[bool]) -> bool:
        """False if all had already ended."""
        return self._change(which & runs.c.status.in_(UNFINISHED), **_ended("cancelled", "Cancelled"))

    def recover_lost(self) -> None:
        """Queue again each run whose worker has gone, or fail it if that keeps happening."""
        query = select(runs.c.id, runs.c.lease, runs.c.heartbeat_at, runs.c.attempts).where(runs.c.status == "running")
        with self._engine.connect() as connection:
            rows = connection.execute(query).all()
        for row in rows:
            if not (self.is_overdue(row.heartbeat_at) or self._has_exited(row.lease)):
                continue
            unchanged = _held(Lease(row.id, row.lease)) & (runs.c.heartbeat_at == row.heartbeat_at)
            if row.attempts < self._settings.max_attempts:
                self._change(unchanged, **_WAITING_AGAIN, sent_at=0.0)
            else:
                error = (
                    f"The worker stopped during every attempt at this run ({row.attempts} in all). "
                    "It may have run out of memory: try a shorter record."
                )
                self._change(unchanged, **_ended("failed", "Failed"), error=error)

    def take_unclaimed(self, older_than_s: float) -> list[str]:
        """Queued runs whose message may be lost, oldest first. The caller must send them again."""
        now = time.time()
        overdue = (runs.c.status == "queued") & (runs.c.sent_at < now - older_than_s)
        with self._engine.connect() as connection:
            found = connection.scalars(select(runs.c.id).where(overdue).order_by(runs.c.created_at)).all()
        return [run_id for run_id in found if self._change(overdue & (runs.c.id == run_id), sent_at=now)]

    def is_overdue(self, heartbeat_at: float) -> bool:
        return time.time() - heartbeat_at > self._settings.heartbeat_timeout_s

    def _has_exited(self, holder: str) -> bool:
        """SQLite's users share one machine, so a dead worker shows at once, with no wait for its heartbeat."""
        host, process_id, _ = holder.rsplit(" ", 2)
        if self._engine.name != "sqlite" or host != socket.gethostname():
            return False
        try:
            return psutil.Process(int(process_id)).status() == psutil.STATUS_ZOMBIE
        except psutil.Error as error:
            return isinstance(error, psutil.NoSuchProcess)

    def _change(self, condition: ColumnElement[bool], **values: Any) -> bool:
        with self._engine.begin() as connection:
            return _update(connection, condition, values)


def new_run(run_id: str, token: str, scenario: Scenario, status: str = "queued") -> dict[str, Any]:
    """The row with which a run begins."""
    now = time.time()
    return {
        "id": run_id,
        "token_hash": hash_token(token),
        "scenario": json.dumps(scenario.to_dict()),
        "status": status,
        "progress": 0.0,
        "stage": WAITING,
        "attempts": 0,
        "created_at": now,
        "sent_at": now,
    }


def _update(connection: Connection, condition: ColumnElement[bool], values: dict[str, Any]) -> bool:
    return connection.execute(update(runs).where(condition).values(values)).rowcount > 0


def _held(lease: Lease) -> ColumnElement[bool]:
    return (runs.c.id == lease.run_id) & (runs.c.lease == lease.holder)


def _ended(status: str, stage: str) -> dict[str, Any]:
    return {"status": status, "stage": stage, "lease": None, "finished_at": time.time()}
