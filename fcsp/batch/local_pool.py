"""Tasks on this machine's processes.

Each worker has a pipe of its own, which ends when it dies. The workers of a `ProcessPoolExecutor`
share one, so a death in the middle of a message leaves the parent waiting for ever.
"""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Collection
from concurrent.futures import Future
from multiprocessing.connection import Connection, wait
from typing import NamedTuple

from fcsp.base.budget import Budget
from fcsp.base.errors import InputError
from fcsp.batch.pools import Pool
from fcsp.batch.tasks import Lost, interrupt_job, run_task

_DEATH = "a worker process died: it was killed, or ran out of memory"


class _Worker(NamedTuple):
    process: multiprocessing.Process
    pipe: Connection

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


class LocalPool(Pool):
    """A task whose worker dies is run once more, alone: memory may have been short."""

    def __init__(self, job: bytes, workers: int, warn: Callable[[str], None]) -> None:
        super().__init__()
        self.job = job
        self.size = workers
        self.warn = warn
        # Nobody reads from it, so one message reaches every worker.
        self.stop_signal, self.stop_sender = multiprocessing.Pipe(duplex=False)
        self.idle: list[_Worker] = []
        self.busy: dict[Future[bytes], _Worker] = {}
        # Tasks that have lost a worker and wait for their second try, and the one that has it.
        self.waiting_count = 0
        self.second_try: Future[bytes] | None = None

    def capacity(self) -> int:
        return 1 if self.waiting_count or self.second_try else self.size

    def _new_worker(self) -> _Worker:
        try:
            ours, theirs = multiprocessing.Pipe()
            with theirs:
                arguments = (self.job_id, self.job, theirs, self.stop_signal)
                process = multiprocessing.Process(target=_serve, args=arguments, daemon=True)
                process.start()
        except OSError as error:
            message = f"worker processes cannot be started: {error.strerror}"
            raise InputError(message, hint="try fewer `--workers`") from None
        return _Worker(process, ours)

    def submit(self, item: bytes) -> Future[bytes]:
        future: Future[bytes] = Future()
        if self.waiting_count:
            self.waiting_count -= 1
            self.second_try = future
        is_reused = self.idle and future is not self.second_try
        worker = self.busy[future] = self.idle.pop() if is_reused else self._new_worker()
        # If it is dead, reading from it will tell.
        with contextlib.suppress(OSError):
            worker.pipe.send_bytes(item)
        return future

    def finished(self, running: Collection[Future[bytes]], seconds: float) -> list[Future[bytes]]:
        ready = wait([self.busy[future].pipe for future in running], seconds)
        return [future for future in running if self.busy[future].pipe in ready]

    def outcome(self, future: Future[bytes]) -> bytes | Lost | None:
        is_second_try = future is self.second_try
        if is_second_try:
            self.second_try = None
        try:
            result = self.busy[future].pipe.recv_bytes()
        except (EOFError, OSError):
            self.busy.pop(future).end()
            if is_second_try:
                return Lost(_DEATH)
            self.warn(f"warning: {_DEATH}; trying again")
            self.waiting_count += 1
            return None
        self.idle.append(self.busy.pop(future))
        return result

    def interrupt(self) -> None:
        self.stop_sender.send_bytes(b"stop")

    def close(self) -> None:
        for worker in (*self.busy.values(), *self.idle):
            worker.end()
        self.stop_sender.close()
        self.stop_signal.close()


def _serve(job_id: str, job: bytes, pipe: Connection, stop_signal: Connection) -> None:
    # A terminal sends Ctrl-C to every process, but what it means is the parent's decision.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_follow_parent, args=(job_id, stop_signal), daemon=True).start()
    with contextlib.suppress(EOFError, OSError, MemoryError):
        while True:
            pipe.send_bytes(run_task(job_id, job, pipe.recv_bytes(), Budget()))


def _follow_parent(job_id: str, stop_signal: Connection) -> None:
    """Workers would outlive a parent that is killed."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    wait([parent.sentinel, stop_signal])
    interrupt_job(job_id)
    parent.join()
    os._exit(1)
