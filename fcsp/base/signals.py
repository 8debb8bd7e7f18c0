"""Stopping code that does not look at a budget. This module must stay uncompiled."""

import signal
import threading
import weakref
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
    # Python drops what is raised inside a finaliser. Such a stop leaves this set, and is repeated.
    under_way: weakref.WeakSet[_Stopped] = weakref.WeakSet()

    def noted(stop: _Stopped) -> _Stopped:
        under_way.add(stop)
        return stop

    def on_alarm(*_: object) -> None:
        try:
            if is_armed and not under_way:
                check()
        except Exception as error:
            raise noted(_Stopped(error)) from None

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
