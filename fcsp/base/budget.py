"""The time allowed for a piece of work, and the way to stop it early."""

import math
import time


class OutOfTimeError(Exception):
    """The deadline has passed, or the work was interrupted."""


class Budget:
    """Long loops call `check` often enough to stop within a small part of a second."""

    def __init__(self, seconds: float | None = None) -> None:
        self.started = time.perf_counter()
        self.deadline = math.inf if seconds is None else self.started + seconds
        self.is_interrupted = False

    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    def interrupt(self) -> None:
        """Safe to call from a signal handler or another thread."""
        self.is_interrupted = True

    def check(self) -> None:
        if self.is_interrupted or time.perf_counter() > self.deadline:
            raise OutOfTimeError
