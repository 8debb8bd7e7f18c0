"""Where tasks run. It stands apart from the pools, which take a while to import."""

import os
from collections.abc import Callable
from typing import NamedTuple


class Venue(NamedTuple):
    """Local processes, or the Dask cluster of a scheduler."""

    # The most tasks at once; by default one for each core.
    workers: int | None = None
    scheduler: str | None = None
    warn: Callable[[str], None] = lambda message: None

    @property
    def local_workers(self) -> int:
        if self.workers:
            return self.workers
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1
