"""What a long command owes its terminal: a progress line, and an answer to Ctrl-C."""

import json
import shutil
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from fcsp.base.budget import Budget
from fcsp.base.errors import count_of
from fcsp.numbers.rationals import show_decimal

if TYPE_CHECKING:
    from fcsp.solving.solve import Progress

_FIRST_SHOWN = 0.5
_INTERVAL = 0.2


def print_json(content: object) -> None:
    sys.stdout.write(json.dumps(content) + "\n")


class ProgressLine:
    """One line on standard error, rewritten in place once a search has run for a while."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.due = _FIRST_SHOWN
        self.width = 0

    def __call__(self, progress: "Progress") -> None:
        elapsed = self.budget.elapsed()
        # A budget that restarts for the next event turns the clock back.
        if elapsed < _FIRST_SHOWN or 0 < self.due - elapsed <= _INTERVAL:
            return
        self.due = elapsed + _INTERVAL
        parts = [f"{elapsed:.1f} s", count_of(progress.conflicts, "conflict")]
        parts.append(count_of(progress.solutions, "solution"))
        if progress.measure:
            parts.append(f"{progress.measure[0]} {show_decimal(progress.measure[1])}")
        self.write(f"searching: {', '.join(parts)} (Ctrl-C stops)")

    def write(self, text: str) -> None:
        text = text[: shutil.get_terminal_size().columns - 1]
        if text or self.width:
            sys.stderr.write(f"\r{text:<{self.width}}\r")
            sys.stderr.flush()
        self.width = len(text)


@contextmanager
def progress_line(budget: Budget) -> Iterator[ProgressLine | None]:
    line = ProgressLine(budget)
    try:
        yield line if sys.stderr.isatty() else None
    finally:
        line.write("")


@contextmanager
def stopping_on_ctrl_c(budget: Budget) -> Iterator[None]:
    """The first Ctrl-C ends the search, which then reports what it has. A second one aborts."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def stop(*_: object) -> None:
        budget.interrupt()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    previous = signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
