"""Tasks on this machine's processes."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import Connection, wait
from typing import Any

from fcsp.base.errors import InputError
from fcsp.batch.pools import Pool
from fcsp.batch.tasks import Lost, interrupt_job, run_task

_DEATH = "a worker process died: it was killed, or ran out of memory"


class LocalPool(Pool):
    """One death ends all of an executor's tasks. Each is then run alone, to find the culprit."""

    def __init__(self, job: bytes, workers: int, warn: Callable[[str], None]) -> None:
        super().__init__()
        self.runner, self.job = run_task, job
        self.workers = workers
        self.warn = warn
        # Nobody reads from it, so one message reaches every worker.
        self.stop_signal, self.stop_sender = multiprocessing.Pipe(duplex=False)
        self.running: set[Future[bytes]] = set()
        self.suspect_count = 0
        self.is_broken = False
        self.executor = self._new_executor()

    def _new_executor(self) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(
            self.workers, initializer=_start_worker, initargs=(self.job_id, self.stop_signal)
        )

    def capacity(self) -> int:
        if self.is_broken:
            if self.running:
                return 0
            self.executor.shutdown()
            self.executor, self.is_broken = self._new_executor(), False
        return 1 if self.suspect_count else self.workers

    def submit(self, item: Any) -> Future[bytes]:
        try:
            future = super().submit(item)
        except BrokenProcessPool as error:
            future = Future()
            future.set_exception(error)
        except OSError as error:
            message = f"worker processes cannot be started: {error.strerror}"
            raise InputError(message, hint="try fewer `--workers`") from None
        self.running.add(future)
        return future

    def outcome(self, future: Future[bytes]) -> bytes | Lost | None:
        self.running.remove(future)
        is_dead = isinstance(future.exception(), BrokenProcessPool)
        if self.suspect_count and not self.is_broken:
            self.suspect_count -= 1
            self.is_broken = is_dead
            return Lost(_DEATH) if is_dead else future.result()
        if not is_dead:
            return future.result()
        if not self.is_broken:
            self.warn(f"warning: {_DEATH}; trying again")
        self.is_broken = True
        self.suspect_count += 1
        return None

    def interrupt(self) -> None:
        self.stop_sender.send_bytes(b"stop")

    def close(self) -> None:
        self.interrupt()
        self.executor.shutdown(cancel_futures=True)
        self.stop_sender.close()
        self.stop_signal.close()


def _start_worker(job_id: str, stop_signal: Connection) -> None:
    # A terminal sends Ctrl-C to every process, but what it means is the parent's decision.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_follow_parent, args=(job_id, stop_signal), daemon=True).start()


def _follow_parent(job_id: str, stop_signal: Connection) -> None:
    """An executor's workers would outlive a parent that is killed."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    wait([parent.sentinel, stop_signal])
    interrupt_job(job_id)
    parent.join()
    os._exit(1)
