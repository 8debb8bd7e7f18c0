"""Tasks on a Dask cluster. Its scheduler moves the tasks of a lost worker to the others.

A call that waits for the scheduler may never return, so each is made in a thread of its own.
"""

import asyncio
import contextlib
import functools
import importlib.metadata
import logging
import threading
import time
import warnings
from collections.abc import Callable, Collection
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from typing import Any

from fcsp.base.budget import Budget
from fcsp.base.errors import InputError
from fcsp.batch.pools import Pool
from fcsp.batch.tasks import Lost, interrupt_job, run_task
from fcsp.batch.venue import Venue

_CONNECT_SECONDS = 5
# How long the scheduler may leave a question open: during a run, and once that is being stopped.
_SILENT_SECONDS = 20
_SILENT_SECONDS_AT_END = 2
# Between two counts of the workers, and two looks at whether a task is still wanted.
_WATCH_SECONDS = 0.5


class ClusterPool(Pool):
    def __init__(self, job: bytes, venue: Venue) -> None:
        super().__init__()
        self.venue = venue
        self.runner = functools.partial(_run_while_wanted, _version())
        self.place = f"--scheduler {venue.scheduler}"
        try:
            from distributed import Client
        except ImportError:
            hint = 'install it with `pip install "fcsp[cluster]"`'
            raise InputError("this needs the package `distributed`", self.place, hint) from None
        # It would log tracebacks for what is reported here as an error.
        for name in ("distributed", "distributed.client"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        # Dask advises scattering large data, but scattered data is lost with its worker.
        warnings.filterwarnings("ignore", "Sending large graph")
        self.has_warned = False
        self.is_closed = threading.Event()
        # The watching thread sets the rest.
        self.client: Any = None
        self.job: Any = None
        self.threads: int | None = None
        self.asked_at: float | None = None
        self.error: InputError | None = None
        self.watcher = _in_background(lambda: self._watch(Client, job))

    def _watch(self, client_class: Any, job: bytes) -> None:
        """Connect, count the workers' threads until the pool is closed, and disconnect."""
        try:
            self.asked_at = time.monotonic()
            self.client = self._connect(client_class)
        except InputError as error:
            self.error = error
            return
        try:
            self.job = self.client.submit(bytes, job, pure=False)
            while not self.is_closed.is_set():
                self.asked_at = time.monotonic()
                self.threads = sum(self.client.nthreads().values())
                self.asked_at = None
                self.is_closed.wait(_WATCH_SECONDS)
        except Exception as error:
            self.error = self._failure(error)
        self.client.close(timeout=_CONNECT_SECONDS)

    def _connect(self, client_class: Any) -> Any:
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

    def _silence(self) -> float:
        asked_at = self.asked_at
        return 0 if asked_at is None else time.monotonic() - asked_at

    def is_answering(self) -> bool:
        return self.error is None and self._silence() < _SILENT_SECONDS_AT_END

    def capacity(self) -> int:
        if self.error:
            raise self.error
        if self._silence() > _SILENT_SECONDS:
            raise InputError(f"the scheduler has not answered for {_SILENT_SECONDS} s", self.place)
        threads = self.threads
        if threads == 0 and not self.has_warned:
            self.venue.warn(f"{self.place}: note: waiting for a worker to join")
        self.has_warned = threads == 0
        return min(threads, self.venue.workers or threads) if threads else 0

    def submit(self, item: bytes) -> Future[bytes]:
        try:
            executor = self.client.get_executor(pure=False)
            future: Future[bytes] = executor.submit(
                self.runner, self.job_id, self.job, item, Budget()
            )
        except Exception as error:
            raise self._failure(error) from None
        return future

    def finished(self, running: Collection[Future[bytes]], seconds: float) -> list[Future[bytes]]:
        return list(wait(running, seconds, FIRST_COMPLETED).done)

    def outcome(self, future: Future[bytes]) -> bytes | Lost | None:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return Lost("every worker that ran this died: it was killed, or ran out of memory")
        except (Exception, CancelledError) as error:
            raise self._failure(error) from None

    def interrupt(self) -> None:
        if self.threads is None:
            self.venue.warn(f"{self.place}: warning: stopped before a scheduler answered")
        else:
            _in_background(lambda: self.client.run(interrupt_job, self.job_id, on_error="ignore"))

    def close(self) -> None:
        self.is_closed.set()
        if self.threads is not None and self.is_answering():
            self.watcher.join(_SILENT_SECONDS_AT_END)


def _in_background(call: Callable[[], object]) -> threading.Thread:
    def run() -> None:
        # What cannot be reached has no result to wait for, and no connection to close.
        with contextlib.suppress(Exception, asyncio.CancelledError):
            call()

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    return thread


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
