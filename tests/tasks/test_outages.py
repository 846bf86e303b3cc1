"""Real PostgreSQL and Redis, going away and coming back."""

import signal
import threading
from contextlib import closing
from dataclasses import astuple

import pytest
from sqlalchemy import select

from storydrift import pipeline
from tasks import tables
from tasks.broker import wake_worker
from tasks.cache import cache_key
from tasks.executor import Executor
from tasks.readiness import Presence, check_readiness
from tasks.runs import Runs
from tasks.settings import Settings
from tests.service.cases import empty_database
from tests.support.databases import redis_server
from tests.support.server import wait_for
from tests.tasks.steps import SCENARIO, carry_out, change_all


def test_a_result_waits_for_a_database_that_crashed_during_the_run(postgres, tmp_path, monkeypatch, caplog):
    result = pipeline.run(SCENARIO)
    monkeypatch.setattr(pipeline, "run", lambda *_: postgres.stop(signal.SIGQUIT) or result)
    with closing(Runs(Settings(data_dir=tmp_path, database_url=empty_database(postgres.url)))) as runs:
        ticket = runs.submit(SCENARIO, {})
        worker = threading.Thread(target=Executor(runs).execute, args=[ticket.id])
        worker.start()
        try:
            wait_for(lambda: f"Run {ticket.id} waits for the database" in caplog.text, "the worker to notice", 60)
            assert not check_readiness(runs.engine, runs.settings).database
        finally:
            postgres.start()
            worker.join()
        assert runs.get(ticket.id).summary == result.summary()
        with runs.engine.connect() as connection:
            assert connection.scalar(select(tables.runs.c.attempts)) == 1


def test_a_silent_worker_may_still_answer_after_an_outage(runs):
    lease = runs.leases.claim(runs.submit(SCENARIO, {}).id)
    change_all(runs, tables.runs, heartbeat_at=0)
    runs.leases.recover_lost()
    assert runs.leases.renew(lease, 0.5, "Smoothing")


def test_readiness_needs_a_worker_that_was_heard_lately(runs):
    def ready():
        return check_readiness(runs.engine, runs.settings).ready

    worker, seen = Presence(runs.engine, runs.settings), [ready()]
    for step in (worker.report, lambda: change_all(runs, tables.workers, seen_at=0), worker.report, worker.leave):
        step()
        seen.append(ready())
    assert seen == [False, True, False, True, False]


@pytest.mark.parametrize("verify", [True, False])
def test_a_self_signed_redis_is_used_only_when_that_is_allowed(tmp_path, verify):
    with redis_server(tls=True) as redis:
        settings = Settings(data_dir=tmp_path, redis_url=redis.url, redis_verify_tls=verify)
        with closing(Runs(settings)) as runs:
            ticket = carry_out(runs)
            assert astuple(check_readiness(runs.engine, settings)) == (True, not verify, 0)
            assert wake_worker(runs.celery, ticket.id) is not verify
            assert (runs.cache.get(cache_key(SCENARIO, {})) is None) is verify
