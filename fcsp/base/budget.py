"""The time allowed for a piece of work, and the way to stop it early."""

import math
from time import perf_counter
from typing import SupportsFloat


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

    def check(self) -> None:
        if self.whole.is_interrupted or perf_counter() > self.deadline:
            raise OutOfTimeError
