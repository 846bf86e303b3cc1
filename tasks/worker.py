"""A worker by itself, for a host: `celery --app tasks.worker worker`. Start one for each run to be done at a time."""

import threading

from celery import Celery, signals

from tasks.numerics import configure_numerics
from tasks.settings import load_settings


def _create() -> Celery:
    configure_numerics()
    # Imported late, because NumPy and Numba read their environment on import.
    from tasks.executor import Executor
    from tasks.runs import Runs

    runs = Runs(load_settings())
    runs.celery.set_current()  # where Celery looks for the task
    executor = Executor(runs)

    @signals.worker_process_init.connect(weak=False)
    def start(**_details: object) -> None:
        executor.start()

    @signals.worker_shutting_down.connect(weak=False)
    def stop(**_details: object) -> None:
        # This is a signal handler, and may have interrupted the transaction that stopping has to wait for.
        threading.Thread(target=executor.stop, name="stop").start()

    return runs.celery


app = _create()
