"""fcsp and one peer on a question with one exact answer, which both must give."""

import statistics
from collections.abc import Callable
from typing import NamedTuple

from measuring import measure
from reporting import NOTHING, figure, progress, summary, table


class Side(NamedTuple):
    command: list
    # From a finished run to its answer and its seconds. The answer is None if time ran out.
    read: Callable


class Showing(NamedTuple):
    answer: object
    seconds: float | None
    megabytes: float
    failure: str = ""
    is_out_of_time: bool = False


class Duel(NamedTuple):
    name: str
    ours: Showing
    theirs: Showing
    # What is wrong with the answers, if both sides gave one.
    dispute: str

    @property
    def has_fault(self):
        return bool(self.dispute or (self.ours.failure and not self.ours.is_out_of_time))


def _showing(side, runs, deadline):
    answers, times, peak = [], [], 0
    for _ in range(runs):
        run = measure(side.command, deadline)
        peak = max(peak, run.megabytes)
        try:
            answer, seconds = (None, None) if run.is_killed else side.read(run)
        except (ValueError, LookupError):
            return Showing(None, None, peak, f"no answer ({run.failure})")
        if answer is None:
            return Showing(None, None, peak, "time-out", is_out_of_time=True)
        answers.append(answer)
        times.append(seconds)
    if any(answer != answers[0] for answer in answers):
        return Showing(None, None, peak, "its answers vary")
    return Showing(answers[0], statistics.median(times), peak)


def duel(name, ours, theirs, runs, deadline, expected=None):
    """With `expected`, fcsp must give that, and the peer's answer is not compared."""
    our, their = _showing(ours, runs, deadline), _showing(theirs, runs, deadline)
    wanted = their.answer if expected is None else expected
    is_disputed = None not in (our.answer, wanted) and our.answer != wanted
    progress(
        f"{name}: {our.failure or figure(our.seconds)}, {their.failure or figure(their.seconds)}"
    )
    return Duel(name, our, their, "the answers differ" if is_disputed else "")


def duel_paragraphs(duels, subject, peer):
    rows, ratios = [], {}
    for name, ours, theirs, dispute in duels:
        times = [side.failure or dispute or figure(side.seconds) for side in (ours, theirs)]
        if theirs.failure and not ours.failure:
            times[0] += ", unconfirmed"
        if not (dispute or ours.failure or theirs.failure):
            ratios[name] = theirs.seconds / ours.seconds
        ratio = figure(ratios[name]) if name in ratios else NOTHING
        rows.append([name, *times, ratio, figure(ours.megabytes), figure(theirs.megabytes)])
    headings = [subject, "fcsp (s)", f"{peer} (s)", "ratio", "fcsp (MB)", f"{peer} (MB)"]
    return [table(headings, rows), summary(ratios, peer) if len(rows) > 1 else ""]
