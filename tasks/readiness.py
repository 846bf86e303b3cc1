"""Whether a run submitted now would be done: the database, the broker, and the workers that report to the database."""

import logging
import time
from dataclasses import dataclass

from sqlalchemy import Engine, delete, func, insert, select
from sqlalchemy.exc import SQLAlchemyError

from tasks.broker import broker_answers
from tasks.identifiers import new_id
from tasks.outages import cause_of
from tasks.settings import Settings
from tasks.tables import workers

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Readiness:
    database: bool
    broker: bool
    workers: int  # heard from within the heartbeat's timeout

    @property
    def ready(self) -> bool:
        return self.database and self.broker and self.workers > 0


def check_readiness(engine: Engine, settings: Settings) -> Readiness:
    heard = select(func.count()).where(workers.c.seen_at >= time.time() - settings.heartbeat_timeout_s)
    try:
        with engine.connect() as connection:
            count = connection.scalar(heard)
    except SQLAlchemyError as error:
        logger.warning("The database does not answer: %s", cause_of(error))
        count = None
    return Readiness(count is not None, broker_answers(settings), count or 0)


class Presence:
    """One worker's line in the register. Celery's own ping would get no answer from a solo worker in a run."""

    def __init__(self, engine: Engine, settings: Settings) -> None:
        self._engine = engine
        self._settings = settings
        self._id = new_id()

    def report(self) -> None:
        now = time.time()
        with self._engine.begin() as connection:
            silent = workers.c.seen_at < now - self._settings.heartbeat_timeout_s
            connection.execute(delete(workers).where(silent | (workers.c.id == self._id)))
            connection.execute(insert(workers).values(id=self._id, seen_at=now))

    def leave(self) -> None:
        with self._engine.begin() as connection:
            connection.execute(delete(workers).where(workers.c.id == self._id))
