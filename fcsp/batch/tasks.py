"""One task as a worker sees it, in a local process or on a cluster.

A job is a function and what all of its tasks share. It travels pickled and names no file, because
a cluster shares no file system with its client.
"""

import io
import pickle
from typing import Any, NamedTuple

from fcsp.base import limits
from fcsp.base.budget import Budget
from fcsp.model.values import Array, FiniteSet

# The running tasks' budgets, with their jobs: a cluster's worker serves several clients.
_running: dict[Budget, str] = {}
_interrupted_jobs: set[str] = set()


class Lost(NamedTuple):
    """In place of a task's result, if its worker died."""

    cause: str


class _Packer(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """Arrays and sets leave their caches behind, which hold parts of the ground model."""
        if type(value) is Array:
            return Array, (value.name, value.axes, value.entries)
        return (FiniteSet, (value.members,)) if type(value) is FiniteSet else NotImplemented


def pack(content: Any) -> bytes:
    limits.allow_nesting()
    packed = io.BytesIO()
    _Packer(packed, pickle.HIGHEST_PROTOCOL).dump(content)
    return packed.getvalue()


def interrupt_job(job_id: str) -> None:
    """The job's tasks in this process return what they have, and so do later ones."""
    _interrupted_jobs.add(job_id)
    for budget, owner in _running.copy().items():
        if owner == job_id:
            budget.interrupt()


def run_task(job_id: str, job: bytes, item: bytes, budget: Budget) -> bytes:
    """The function's error is returned like a result, so whatever is raised is the worker's."""
    limits.allow_nesting()
    function, shared = pickle.loads(job)
    _running[budget] = job_id
    if job_id in _interrupted_jobs:
        budget.interrupt()
    try:
        return pack(function(shared, pickle.loads(item), budget))
    except Exception as error:
        return pack(error)
    finally:
        del _running[budget]


def unpack_result(packed: bytes) -> Any:
    result = pickle.loads(packed)
    if isinstance(result, Exception):
        raise result
    return result
