"""What a worker process does: carry out runs, one at a time, and look after runs that others have dropped."""

import logging
import threading
from contextlib import suppress

from sqlalchemy.exc import OperationalError

from storydrift import pipeline
from storydrift.errors import Cancelled, InputError, StorydriftError
from storydrift.progress import Progress
from storydrift.result import Result
from storydrift.scenario import Scenario
from tasks.broker import RUN_TASK, send_run
from tasks.cache import cache_key
from tasks.heartbeat import Heartbeat
from tasks.leases import Lease
from tasks.runs import Runs
from tasks.sweeps import Sweeps, scored
from tasks.warming import Warming

logger = logging.getLogger(__name__)

UNEXPECTED = "Storydrift met an unexpected problem in this run. The server's log has the details."
OUT_OF_MEMORY = "This run needs more memory than the server has. Try a shorter record."

_TIDY_INTERVAL_S = 2.0
# A queued run beside an idle worker has lost its message. Beside a busy one, it is probably just waiting.
_RESEND_WHEN_IDLE_S = 3.0
_RESEND_WHEN_BUSY_S = 300.0


class Executor:
    def __init__(self, runs: Runs) -> None:
        self._runs = runs
        self._sweeps = Sweeps(runs)
        self._lease: Lease | None = None
        self._claiming = threading.Lock()
        self._stopping = threading.Event()
        self._warming = Warming()

        @runs.celery.task(name=RUN_TASK, shared=False)
        def run(run_id: str) -> None:
            self.execute(run_id)

    def start(self) -> None:
        """Begin the background work. Compiling has a thread, so that no start-up deadline applies to it."""
        self._warming.start()
        threading.Thread(target=self._keep_tidy, name="tidy", daemon=True).start()

    def stop(self) -> None:
        """Take no more runs, and hand the current one back for another worker."""
        with self._claiming:
            self._stopping.set()
            lease = self._lease
        self._warming.stop()
        if lease:
            self._runs.leases.hand_back(lease)

    def execute(self, run_id: str) -> None:
        leases = self._runs.leases
        with self._claiming:
            self._lease = lease = None if self._stopping.is_set() else leases.claim(run_id)
        if lease is None:
            return
        try:
            with Heartbeat(leases, lease) as progress:
                self._carry_out(lease, progress)
        except Cancelled:
            logger.info("Run %s is no longer wanted from this worker", run_id)
        except StorydriftError as error:
            leases.fail(lease, str(error))
        except MemoryError:
            leases.fail(lease, OUT_OF_MEMORY)
        except OperationalError:
            logger.exception("Run %s lost the database; it will be taken up again", run_id)
        except Exception:
            logger.exception("Run %s failed", run_id)
            leases.fail(lease, UNEXPECTED)
        finally:
            self._lease = None

    def tidy(self) -> None:
        self._runs.leases.recover_lost()
        for run_id in self._runs.leases.take_unclaimed(_RESEND_WHEN_BUSY_S if self._lease else _RESEND_WHEN_IDLE_S):
            send_run(self._runs.celery, run_id)
        self._sweeps.release()
        self._runs.uploads.remove_expired()

    def _carry_out(self, lease: Lease, progress: Progress) -> None:
        runs = self._runs
        state, files = runs.get(lease.run_id), runs.files(lease.run_id)
        if state is None:
            raise Cancelled
        if (shared := self._sweeps.files_of_member(lease.run_id)) is not None:
            self._sweeps.release()  # the next member, for any worker that is idle
            runs.leases.finish(lease, scored(self._compute(state.scenario, shared, progress)), None)
            return
        key = cache_key(state.scenario, files)
        if not runs.leases.note_cache_key(lease, key):
            raise Cancelled
        # Looked up here and not on submission, so that a repeated run is queued and answered like any other.
        if cached := self._cached(key):
            runs.leases.finish(lease, cached[0].summary(), cached[1])
            return
        result = self._compute(state.scenario, files, progress)
        progress(1.0, "Saving the result")
        data = result.to_bytes()
        # In this order, a run that is deleted at any moment leaves no cached copy.
        runs.cache.set(key, data)
        stored = False
        try:
            stored = runs.leases.finish(lease, result.summary(), data)
        finally:
            if not stored:
                runs.cache.delete(key)

    def _compute(self, scenario: Scenario, files: dict[str, bytes], progress: Progress) -> Result:
        with self._warming.ready(scenario.estimator.estimator.name, progress):
            return pipeline.run(scenario, files, progress)

    def _cached(self, key: str) -> tuple[Result, bytes] | None:
        if data := self._runs.cache.get(key):
            with suppress(InputError):  # a damaged entry is a miss
                return Result.from_bytes(data), data
        return None

    def _keep_tidy(self) -> None:
        while not self._stopping.is_set():
            try:
                self.tidy()
            except Exception:
                logger.exception("Looking for dropped runs failed; trying again shortly")
            self._stopping.wait(_TIDY_INTERVAL_S)
