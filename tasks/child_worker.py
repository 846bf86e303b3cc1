"""A Celery worker that lives no longer than its parent: `python -m tasks.child_worker PARENT_PID`."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable

import psutil

from tasks.logs import configure_logging
from tasks.settings import load_settings


class _Lifeline:
    """Ends this process on SIGTERM, or once the parent is gone, even if the parent had no time to say so."""

    def __init__(self, parent_id: int) -> None:
        self.before_exit: Callable[[], None] = lambda: None
        self._parent = psutil.Process(parent_id)
        self._terminated = False
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the parent too, which decides
        signal.signal(signal.SIGTERM, self._note_termination)
        threading.Thread(target=self._watch, name="lifeline", daemon=True).start()

    def _note_termination(self, *_details: object) -> None:
        self._terminated = True

    def _parent_is_alive(self) -> bool:
        try:
            return self._parent.is_running() and self._parent.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    def _watch(self) -> None:
        while not self._terminated and self._parent_is_alive():
            time.sleep(0.1)
        try:
            self.before_exit()
        finally:
            os._exit(0)  # without waiting for an estimator or a compiler


def main(parent_id: int) -> None:
    lifeline = _Lifeline(parent_id)
    configure_logging()
    # These take seconds to import, and the lifeline has to hold meanwhile.
    from tasks.executor import Executor
    from tasks.runs import Runs

    runs = Runs(load_settings())
    executor = Executor(runs)
    lifeline.before_exit = executor.stop
    runs.celery.set_current()  # where Celery looks for the task
    # Celery's worker without its command line, which would take over signals and logging.
    worker = runs.celery.WorkController(
        hostname=f"storydrift-{os.getpid()}", without_heartbeat=True, without_mingle=True, without_gossip=True
    )
    executor.start()
    worker.start()
    sys.exit(worker.exitcode)


if __name__ == "__main__":
    main(int(sys.argv[1]))
