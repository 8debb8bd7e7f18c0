"""Running a job's tasks on workers, local or remote."""

import time
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

from fcsp.base.budget import Budget
from fcsp.batch.tasks import Lost, pack, unpack_result
from fcsp.batch.venue import Venue

# Seconds between two looks at the budget.
_POLL = 0.05
# Seconds for which interrupted tasks may still answer.
_GRACE = 10.0
_END = object()


class Pool(ABC):
    """Workers for one job. Tasks are handed out only as workers fall free."""

    def __init__(self) -> None:
        self.job_id = uuid.uuid4().hex

    @abstractmethod
    def capacity(self) -> int:
        """How many tasks can run at once now."""

    @abstractmethod
    def outcome(self, future: Future[bytes]) -> bytes | Lost | None:
        """What a finished task gave, or None if it is to be run again."""

    @abstractmethod
    def interrupt(self) -> None:
        """Ask the running tasks to return what they have."""

    @abstractmethod
    def close(self) -> None:
        """Leave no task running."""

    @abstractmethod
    def submit(self, item: bytes) -> Future[bytes]:
        """Start `run_task` on a packed item."""

    @abstractmethod
    def finished(self, running: Collection[Future[bytes]], seconds: float) -> list[Future[bytes]]:
        """The tasks that have ended, after waiting at most so long for one."""

    def is_answering(self) -> bool:
        """Whether interrupted tasks are worth waiting for."""
        return True

    def results(self, items: Iterable[Any], budget: Budget) -> Iterator[tuple[Any, Any]]:
        """Each item with its result or `Lost`, as they finish.

        When the budget ends, no more tasks start, and those that run are interrupted.
        """
        waiting = iter(items)
        again: list[Any] = []
        running: dict[Future[bytes], Any] = {}
        is_exhausted = False
        while not budget.whole.is_interrupted and budget.remaining():
            capacity = self.capacity()
            while len(running) < capacity and (again or not is_exhausted):
                item = again.pop(0) if again else next(waiting, _END)
                if item is _END:
                    is_exhausted = True
                else:
                    running[self.submit(pack(item))] = item
            if is_exhausted and not running and not again:
                return
            yield from self._collect(running, again)
        self.interrupt()
        deadline = time.monotonic() + _GRACE
        while running and self.is_answering() and time.monotonic() < deadline:
            yield from self._collect(running, again)

    def _collect(
        self, running: dict[Future[bytes], Any], again: list[Any]
    ) -> Iterator[tuple[Any, Any]]:
        if not running:
            time.sleep(_POLL)
            return
        for future in self.finished(running, _POLL):
            item, outcome = running.pop(future), self.outcome(future)
            if outcome is None:
                again.append(item)
            else:
                yield item, outcome if isinstance(outcome, Lost) else unpack_result(outcome)


@contextmanager
def open_pool(
    venue: Venue, function: Callable[[Any, Any, Budget], Any], shared: Any, task_count: int
) -> Iterator[Pool]:
    """Each task calls `function(shared, item, budget)` with a copy of `shared` of its own."""
    job = pack((function, shared))
    pool: Pool
    if venue.scheduler is None:
        from fcsp.batch.local_pool import LocalPool

        pool = LocalPool(job, max(1, min(venue.local_workers, task_count)), venue.warn)
    else:
        from fcsp.batch.cluster_pool import ClusterPool

        pool = ClusterPool(job, venue)
    try:
        yield pool
    finally:
        pool.close()
