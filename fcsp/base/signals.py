"""Stopping code that does not look at a budget. This module must stay uncompiled."""

import signal
import threading
from collections.abc import Callable
from typing import TypeVar

Outcome = TypeVar("Outcome")

_ALARM_SECONDS = 0.1


def let_signals_in() -> None:
    """Python runs signal handlers and switches threads only in interpreted code, such as this."""


class _Stopped(BaseException):
    """Not an `Exception`, which a reader would take for a fault in its file."""

    def __init__(self, cause: Exception) -> None:
        self.cause = cause


def run_checked(work: Callable[[], Outcome], check: Callable[[], None]) -> Outcome:
    """A timer calls `check`, and what that raises ends the work anywhere, even in a blocked read.

    Only for work that is thrown away then. Without POSIX timers, or in a thread, nothing checks.
    """
    if not hasattr(signal, "setitimer") or threading.current_thread() != threading.main_thread():
        return work()
    is_armed = True

    def on_alarm(*_: object) -> None:
        nonlocal is_armed
        try:
            if is_armed:
                check()
        except Exception as error:
            is_armed = False
            raise _Stopped(error) from None

    previous = signal.signal(signal.SIGALRM, on_alarm)
    # Not a context manager: the alarm could then strike between the work and this `except`.
    try:
        signal.setitimer(signal.ITIMER_REAL, _ALARM_SECONDS, _ALARM_SECONDS)
        return work()
    except _Stopped as stopped:
        raise stopped.cause from None
    finally:
        is_armed = False
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
