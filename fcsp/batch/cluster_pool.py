"""Tasks on a Dask cluster. Its scheduler moves the tasks of a lost worker to the others."""

import contextlib
import functools
import importlib.metadata
import logging
import math
import threading
import time
import warnings
from concurrent.futures import CancelledError, Future
from typing import Any

from fcsp.base.budget import Budget
from fcsp.base.errors import InputError
from fcsp.batch.pools import Pool
from fcsp.batch.tasks import Lost, interrupt_job, run_task
from fcsp.batch.venue import Venue

_CONNECT_SECONDS = 5
# Between two counts of the workers, and two looks at whether a task is still wanted.
_WATCH_SECONDS = 0.5


class ClusterPool(Pool):
    grace = 10.0

    def __init__(self, job: bytes, venue: Venue) -> None:
        super().__init__()
        self.venue = venue
        self.runner = functools.partial(_run_while_wanted, _version())
        self.place = f"--scheduler {venue.scheduler}"
        self.client = self._connect()
        self.executor = self.client.get_executor(pure=False)
        with warnings.catch_warnings():
            # Dask advises scattering large data, but scattered data is lost with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            self.job = self.client.submit(bytes, job, pure=False)
        self.threads: int | None = None
        self.counted_at = -math.inf

    def _connect(self) -> Any:
        try:
            import distributed
        except ImportError:
            hint = 'install it with `pip install "fcsp[cluster]"`'
            raise InputError("this needs the package `distributed`", self.place, hint) from None
        # It would log tracebacks for what is reported here as an error.
        for name in ("distributed", "distributed.client"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        client_class: Any = distributed.Client
        try:
            return client_class(
                self.venue.scheduler, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except OSError:
            message = f"no scheduler answered there within {_CONNECT_SECONDS} s"
            raise InputError(message, self.place, "start one with `dask scheduler`") from None
        except Exception as error:
            hint = "an address looks like tcp://HOST:8786"
            raise InputError(f"cannot connect: {error}", self.place, hint) from None

    def _failure(self, error: BaseException) -> InputError:
        if self.client.status != "running" or isinstance(error, OSError):
            return InputError("the connection to the scheduler was lost", self.place)
        hint = f"the scheduler and every worker need fcsp {_version()}, on this version of Python"
        cause = str(error).partition("\n")[0] or type(error).__name__
        return InputError(f"the cluster cannot run the task: {cause}", self.place, hint)

    def capacity(self) -> int:
        if time.monotonic() > self.counted_at + _WATCH_SECONDS:
            try:
                threads = sum(self.client.nthreads().values())
            except Exception as error:
                raise self._failure(error) from None
            if threads == 0 != self.threads:
                self.venue.warn(f"{self.place}: note: waiting for a worker to join")
            self.threads, self.counted_at = threads, time.monotonic()
        threads = self.threads or 0
        return min(threads, self.venue.workers or threads)

    def submit(self, item: Any) -> Future[bytes]:
        try:
            return super().submit(item)
        except Exception as error:
            raise self._failure(error) from None

    def outcome(self, future: Future[bytes]) -> bytes | Lost | None:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return Lost("every worker that ran this died: it was killed, or ran out of memory")
        except (Exception, CancelledError) as error:
            raise self._failure(error) from None

    def interrupt(self) -> None:
        # A worker that cannot be reached has no result to wait for.
        with contextlib.suppress(Exception):
            self.client.run(interrupt_job, self.job_id, on_error="ignore")

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self.client.close(timeout=_CONNECT_SECONDS)


@functools.cache
def _version() -> str:
    try:
        return importlib.metadata.version("fcsp")
    except importlib.metadata.PackageNotFoundError:
        return "(not installed)"


def _run_while_wanted(
    version: str, job_id: str, job: bytes, item: bytes, budget: Budget
) -> bytes | None:
    """Dask only marks a running task as cancelled when its client leaves; it cannot stop it."""
    from distributed import get_worker

    if version != _version():
        raise RuntimeError(f"a worker has fcsp {_version()}, but this is fcsp {version}")
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    is_done, is_abandoned = threading.Event(), threading.Event()

    def watch() -> None:
        while not is_done.wait(_WATCH_SECONDS):
            if task.state == "cancelled":
                is_abandoned.set()
                budget.interrupt()

    threading.Thread(target=watch, daemon=True).start()
    try:
        result = run_task(job_id, job, item, budget)
    finally:
        is_done.set()
    # Dask may take a cancellation back, and then a part must not pass for the whole.
    return None if is_abandoned.is_set() else result
