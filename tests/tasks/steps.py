"""Small steps on the database, with the test's process playing the worker."""

from sqlalchemy import func, select, update

from storydrift.scenario import Scenario
from tasks.executor import Executor
from tests.service.cases import simulated

SCENARIO = Scenario.parse(simulated())


def count(runs, table):
    with runs.engine.connect() as connection:
        return connection.scalar(select(func.count()).select_from(table))


def change_all(runs, table, **values):
    with runs.engine.begin() as connection:
        connection.execute(update(table).values(**values))


def carry_out(runs, scenario=SCENARIO, files=None):
    ticket = runs.submit(scenario, files or {})
    Executor(runs).execute(ticket.id)
    return ticket
