"""The time limit and Ctrl-C, within single steps of a query.

One step can walk a term with millions of parts, or with shared parts that unfold to many more. The
running query's budget is kept for each thread, so that every walk can check it.
"""

import contextlib
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import TypeVar

from fcsp.base.budget import Budget

Item = TypeVar("Item")

# A loop of cheap rounds checks when its count has none of these bits.
STRIDE = 255

_budget: ContextVar[Budget | None] = ContextVar("budget", default=None)


@contextlib.contextmanager
def within(budget: Budget) -> Iterator[None]:
    token = _budget.set(budget)
    try:
        yield
    finally:
        _budget.reset(token)


def check_time() -> None:
    budget = _budget.get()
    if budget is not None:
        budget.check()


def paced(items: Iterable[Item]) -> Iterator[Item]:
    for count, item in enumerate(items, 1):
        if not count & STRIDE:
            check_time()
        yield item
