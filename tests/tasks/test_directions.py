"""A run with two directions, which two workers share."""

import pytest

from storydrift import pipeline
from storydrift.errors import EstimationError
from storydrift.scenario import Scenario
from tasks import tables
from tasks.executor import Executor
from tests.service.cases import record_csv, two_directions
from tests.tasks.steps import carry_out, change_all, count

BOTH, FILES = Scenario.parse(two_directions()), {"event.csv": record_csv()}


@pytest.fixture
def shared(runs, monkeypatch):
    """The ticket of a run whose first direction is done, and the lease that another worker holds on the second."""
    ticket, compute, taken = runs.submit(BOTH, FILES), pipeline.run_direction, []

    def while_another_takes_the_rest(*inputs):
        taken.append(runs.leases.claim(runs.leases.first_in_line()))
        return compute(*inputs)

    with monkeypatch.context() as patch:
        patch.setattr(pipeline, "run_direction", while_another_takes_the_rest)
        Executor(runs).execute(ticket.id)
    return ticket, *taken


def test_the_joined_result_is_what_the_library_gives(runs):
    assert runs.get(carry_out(runs, BOTH, FILES).id).summary == pipeline.run(BOTH, FILES).summary()
    assert (count(runs, tables.runs), count(runs, tables.results)) == (1, 1)


def test_a_lost_worker_costs_only_its_own_direction(runs, shared, monkeypatch):
    (ticket, other), computed, compute = shared, [], pipeline.run_direction
    state = runs.get(ticket.id)
    assert (other.direction, state.status, state.progress) == ("y", "running", 0.5)
    change_all(runs, tables.runs, heartbeat_at=0, missed_at=0)
    runs.leases.recover_lost()
    monkeypatch.setattr(pipeline, "run_direction", lambda *inputs: computed.append(inputs[2]) or compute(*inputs))
    Executor(runs).execute_next()
    assert computed == ["y"]
    assert [part.direction for part in runs.result(ticket.id).directions] == ["x", "y"]


@pytest.mark.parametrize(("action", "rows"), [("cancel", 1), ("delete", 0)])
def test_stopping_the_run_stops_both_directions(runs, shared, action, rows):
    ticket, other = shared
    getattr(runs, action)(ticket.id, ticket.delete_token)
    assert not runs.leases.renew(other, 0.5, "Smoothing")
    assert (count(runs, tables.runs), count(runs, tables.results)) == (rows, 0)


def test_a_direction_that_cannot_be_estimated_leaves_the_other(runs, monkeypatch):
    compute, failure = pipeline.run_direction, EstimationError("The filter diverged.")
    monkeypatch.setattr(pipeline, "run_direction", lambda *inputs: failure if inputs[2] == "x" else compute(*inputs))
    result = runs.result(carry_out(runs, BOTH, FILES).id)
    assert [part.direction for part in result.directions] == ["y"]
    assert "The filter diverged." in str(result.summary())
