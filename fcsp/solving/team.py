"""Searches in forked processes, which share what they find.

Each worker has a page of shared memory with its latest news, which the others read when they like.
Nobody ever waits for another, and the first worker can reach every result alone. So a worker that
dies is only reported.
"""

import contextlib
import mmap
import os
import pickle
import signal
import struct
import time
import warnings
import zlib
from collections.abc import Callable, Iterator
from typing import NamedTuple, NoReturn

from fcsp.numbers.rationals import Number
from fcsp.solving.best import Rank
from fcsp.solving.stages import Verdict

# A page begins with its version, and the length and checksum of the news.
_HEADER = struct.Struct("qqq")
_LONGEST_FAILURE = 500


class News(NamedTuple):
    # A value for each of the model's variables, or None if there is no solution yet.
    values: list[Number] | None
    rank: Rank
    bounds: list[Number | None]
    verdict: Verdict | None = None
    # The exception that has ended the worker, in words.
    failure: str | None = None


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Team:
    def __init__(self, size: int, variables: int) -> None:
        """Where processes cannot be forked, the team is its first worker alone."""
        self.size = size if hasattr(os, "fork") else 1
        self.page_size = (1 << 20) + 256 * variables
        self.worker = 0
        self.pages: list[mmap.mmap] = []
        self.versions = [0] * self.size
        # By process: its number as a worker.
        self.children: dict[int, int] = {}
        # For each worker that has died or failed: why.
        self.losses: dict[int, str] = {}
        self.parent = os.getpid()

    @property
    def is_waiting(self) -> bool:
        """Whether there are workers to start."""
        return self.size > 1 and not self.pages

    def start(self, work: Callable[[], None]) -> None:
        """Have all other workers do the work, from the state that this process is in."""
        self.pages = [mmap.mmap(-1, self.page_size) for _ in range(self.size)]
        for worker in range(1, self.size):
            try:
                with warnings.catch_warnings():
                    # A child only computes, so it needs no lock that another thread may hold.
                    warnings.simplefilter("ignore", DeprecationWarning)
                    child = os.fork()
            except OSError:
                break
            if child:
                self.children[child] = worker
            else:
                self.worker, self.children = worker, {}
                self._live(work)

    def _live(self, work: Callable[[], None]) -> NoReturn:
        status = 1
        try:
            work()
            status = 0
        except Exception as error:
            self.post(
                News(None, [], [], failure=f"{type(error).__name__}: {error}"[:_LONGEST_FAILURE])
            )
        finally:
            os._exit(status)

    def post(self, news: News) -> None:
        content = pickle.dumps(news, pickle.HIGHEST_PROTOCOL)
        if _HEADER.size + len(content) <= self.page_size:
            page = self.pages[self.worker]
            self.versions[self.worker] += 1
            page[_HEADER.size : _HEADER.size + len(content)] = content
            _HEADER.pack_into(
                page, 0, self.versions[self.worker], len(content), zlib.crc32(content)
            )

    def read(self) -> Iterator[News]:
        """What has been posted since the last time. A page that is being written waits."""
        if self.worker and os.getppid() != self.parent:
            os._exit(0)
        for worker, page in enumerate(self.pages):
            version, length, checksum = _HEADER.unpack_from(page)
            if version != self.versions[worker]:
                content = page[_HEADER.size : _HEADER.size + length]
                if length and zlib.crc32(content) == checksum:
                    self.versions[worker] = version
                    news: News = pickle.loads(content)
                    if news.failure is not None:
                        self.losses[worker] = news.failure
                    else:
                        yield news

    def wait(self, seconds: float) -> None:
        """Until the others have ended, but no longer than this."""
        deadline = time.perf_counter() + seconds
        self._reap()
        while self.children and time.perf_counter() < deadline:
            time.sleep(0.005)
            self._reap()

    def _reap(self) -> None:
        """Take leave of the workers that have ended, and note those that did so badly."""
        for child, worker in list(self.children.items()):
            try:
                ended, status = os.waitpid(child, os.WNOHANG)
            except ChildProcessError:
                ended, status = child, 0
            if ended:
                del self.children[child]
            if ended and (code := os.waitstatus_to_exitcode(status)):
                cause = f"killed by signal {-code}" if code < 0 else f"exit status {code}"
                self.losses.setdefault(worker, cause)

    def dismiss(self) -> list[str]:
        """Stop all workers. Return a warning for each that was lost before."""
        self._reap()
        for child in self.children:
            with contextlib.suppress(ProcessLookupError, ChildProcessError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
        self.children = {}
        for _ in self.read():
            pass
        return [
            f"warning: worker {worker + 1} of {self.size} was lost ({cause}); the others went on"
            for worker, cause in sorted(self.losses.items())
        ]
