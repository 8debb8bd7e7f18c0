"""The time allowed for a piece of work, and the way to stop it early."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import chain, islice
from time import perf_counter
from typing import Final, SupportsFloat, TypeVar

from fcsp.base.signals import let_signals_in

Item = TypeVar("Item")

_SIGNAL_SECONDS: Final = 0.02
# Items handled between two looks at the clock.
_CHUNK: Final = 4096


class OutOfTimeError(Exception):
    """The deadline has passed, or the work was interrupted."""


class Budget:
    """Long loops call `check` often enough to stop within a small part of a second."""

    def __init__(
        self, seconds: SupportsFloat | None = None, parent: "Budget | None" = None
    ) -> None:
        self.seconds = math.inf if seconds is None else float(seconds)
        # A part of a budget is interrupted with the whole.
        self.whole: Budget = parent.whole if parent else self
        self.is_interrupted = False
        self.signals_due = 0.0
        self.restart()

    def restart(self) -> None:
        self.started = perf_counter()
        self.deadline = self.started + self.seconds

    def elapsed(self) -> float:
        return perf_counter() - self.started

    def remaining(self) -> float:
        return max(0, self.deadline - perf_counter())

    def share(self, fraction: float) -> "Budget":
        """A part of the time that is left."""
        return Budget(fraction * self.remaining(), self)

    def extended(self, seconds: float) -> "Budget":
        """The time that is left and some more, which an interruption does not cut short."""
        if self.whole.is_interrupted:
            return Budget(seconds)
        return Budget(self.remaining() + seconds, self)

    def interrupt(self) -> None:
        """Safe to call from a signal handler or another thread."""
        self.whole.is_interrupted = True

    def is_over(self) -> bool:
        now = perf_counter()
        if now > self.signals_due:
            self.signals_due = now + _SIGNAL_SECONDS
            let_signals_in()
        return self.whole.is_interrupted or now > self.deadline

    def check(self) -> None:
        if self.is_over():
            raise OutOfTimeError


class Overtime(Budget):
    """For finishing up: it ends a tenth of the time used after another budget does, in 1 to 5 s."""

    def __init__(self, regular: Budget) -> None:
        super().__init__()
        self.regular = regular

    def is_over(self) -> bool:
        if self.deadline == math.inf and self.regular.is_over():
            self.deadline = perf_counter() + min(5.0, max(1.0, self.regular.elapsed() / 10))
        return super().is_over()


# Operations on values take no budget. They report their work here, to the budget in force.
_in_force: Final[ContextVar[Budget]] = ContextVar("budget")
_UNLIMITED: Final = Budget()


class _Meter:
    """Threads share it, which only shifts the moments at which each looks at its own budget."""

    def __init__(self) -> None:
        self.items = 0


_meter: Final = _Meter()


@contextmanager
def in_force(budget: Budget) -> Iterator[None]:
    token = _in_force.set(budget)
    try:
        yield
    finally:
        _in_force.reset(token)


def budget_in_force() -> Budget:
    return _in_force.get(_UNLIMITED)


def spend(items: int) -> None:
    """Note work on so many items, and now and then check the budget in force."""
    _meter.items += items
    if _meter.items >= _CHUNK:
        _meter.items = 0
        budget_in_force().check()


def paced(items: Iterable[Item], count: int) -> Iterable[Item]:
    """The items, to be read once. If they are many, the budget in force is checked on the way."""
    if count < _CHUNK:
        spend(count)
        return items
    return chain.from_iterable(_chunks(iter(items)))


def _chunks(items: Iterator[Item]) -> Iterator[list[Item]]:
    while chunk := list(islice(items, _CHUNK)):
        budget_in_force().check()
        yield chunk
