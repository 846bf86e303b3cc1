"""The retention period, and the copies of a deleted run."""

import time
from contextlib import closing

import pytest

from storydrift.scenario import Scenario
from storydrift.studies.sweep import Sweep
from tasks import tables
from tasks.cache import cache_key
from tasks.chores import Chores
from tasks.runs import Runs
from tasks.settings import Settings
from tasks.sweeps import Subject, Sweeps
from tests.service.cases import record_csv, recorded
from tests.tasks.steps import SCENARIO, carry_out, change_all, count

DAY_S = 24 * 3600


@pytest.mark.parametrize(("days", "expired"), [(None, False), (31, False), (29, True)])
def test_only_what_ended_before_the_retention_period_is_removed(tmp_path, days, expired):
    with closing(Runs(Settings(data_dir=tmp_path, retention_days=days))) as runs:
        sweeps, plan, then = Sweeps(runs), Sweep(vary="noise", levels=(0.01, 0.3), seeds=2), time.time() - 30 * DAY_S
        old_run, old_sweep = carry_out(runs), sweeps.submit(Subject(SCENARIO, {}), plan)
        sweeps.cancel(old_sweep.id, old_sweep.delete_token)
        change_all(runs, tables.runs, finished_at=then)
        waiting_run, waiting_sweep = runs.submit(SCENARIO, {}), sweeps.submit(Subject(SCENARIO, {}), plan)
        for table in (tables.runs, tables.sweeps):
            change_all(runs, table, created_at=then)

        Chores(runs).do()
        left = (runs.get(old_run.id), sweeps.get(old_sweep.id), runs.cache.get(cache_key(SCENARIO, {})))
        assert [one is None for one in left] == [expired] * 3
        assert runs.get(waiting_run.id).status == sweeps.get(waiting_sweep.id).status == "queued"


def test_a_cached_copy_is_removed_once_the_cache_is_back(runs, monkeypatch):
    ticket = carry_out(runs)
    with monkeypatch.context() as patch:
        patch.setattr(runs.cache, "delete", lambda _key: False)
        runs.delete(ticket.id, ticket.delete_token)
    assert runs.cache.get(cache_key(SCENARIO, {}))
    Chores(runs).do()
    assert (runs.cache.get(cache_key(SCENARIO, {})), count(runs, tables.cache_removals)) == (None, 0)


def test_deleting_a_run_removes_its_creators_upload_and_nobody_elses(runs):
    uploads = {}
    for visitor in ("other", "creator"):
        runs.admission.creator = lambda visitor=visitor: visitor
        uploads[visitor] = runs.uploads.save("event.csv", record_csv())
    ticket = runs.submit(Scenario.parse(recorded()), {"event.csv": record_csv()})
    runs.delete(ticket.id, ticket.delete_token)
    assert [visitor for visitor, upload_id in uploads.items() if runs.uploads.load(upload_id)] == ["other"]
