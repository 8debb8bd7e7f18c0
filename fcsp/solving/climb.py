"""Improving one measure, which is to be low, until nothing better exists.

Besides the proof search, three things take turns: leaps, which ask for much more while solutions
come cheaply; neighbourhoods of the best solution; and probes near the bound, which raise it.
"""

from collections.abc import Callable

from fcsp.engine.goals import Goal
from fcsp.engine.solver import Refutation
from fcsp.numbers.rationals import Number, floor, quotient
from fcsp.solving.prover import SLICE, Paused, Prover, Turn

# After a solution that cost fewer conflicts than this, the next request skips ahead.
_CHEAP = 30
_PROBE_CONFLICTS = 200
# Even while solutions come one after another, the other searches get a turn after so many.
_STEPS_A_TURN = 8


class Climb:
    def __init__(
        self,
        prover: Prover,
        goal: Goal,
        is_better: int,
        ask: Callable[[Number], int],
        has_bound: bool,
    ) -> None:
        """`is_better` guards the request for any gain; `ask` makes a guard for a given measure."""
        self.prover = prover
        self.goal = goal
        self.is_better = is_better
        self.ask = ask
        self.has_bound = has_bound
        # The measure before the last step, if that step was cheap.
        self.before: Number | None = None
        self.slices = self.steps = 0
        # Probes ask for this part of the gap, once in so many slices.
        self.probed_part = 2
        self.probe_interval = 2

    def step(self, measure: Number) -> Paused[bool]:
        """Find a better solution, or else prove that there is none."""
        search = self.prover.solver.search
        conflicts, before, self.before = search.conflicts, self.before, None
        gain = 0 if before is None else before - measure
        has_leapt = gain > 0 and self._probe(measure - 2 * gain, measure)
        if not has_leapt and not (yield from self._search(measure)):
            return False
        if (has_leapt or gain <= 0) and search.conflicts - conflicts < _CHEAP:
            self.before = measure
        return True

    def _search(self, measure: Number) -> Paused[bool]:
        prover = self.prover
        count = prover.best.count
        while True:
            outcome = prover.attempt([self.is_better], self.goal, SLICE)
            if isinstance(outcome, Refutation):
                return False
            self.steps += 1
            if prover.best.count == count or not self.steps % _STEPS_A_TURN:
                yield Turn([self.is_better], self.goal, count)
            self.slices += prover.best.count == count
            if prover.best.count == count and not self.slices % self.probe_interval:
                self._raise_bound(measure)
            if prover.best.count > count:
                return True

    def _raise_bound(self, measure: Number) -> None:
        best, stage = self.prover.best, self.prover.stage
        bound = best.bounds[stage]
        if not self.has_bound or bound is None or bound >= measure:
            return
        # A round target keeps the numbers short.
        step = quotient(measure - bound, self.probed_part)
        grain = 2 ** max(
            0, 4 - int(step).bit_length() if step >= 1 else int(1 / step).bit_length() + 3
        )
        self._probe(quotient(floor((bound + step) * grain), grain), measure)
        if best.bounds[stage] == bound:
            self.probed_part = min(2 * self.probed_part, 32)
            self.probe_interval += 2

    def _probe(self, target: Number, measure: Number) -> bool:
        """A short try for a measure. Return whether there is a better solution now."""
        prover = self.prover
        guard, count = self.ask(target), prover.best.count
        outcome = prover.attempt([self.is_better, guard], self.goal, _PROBE_CONFLICTS)
        prover.drop([guard])
        if isinstance(outcome, Refutation) and self.has_bound:
            prover.best.raise_bound(prover.stage, min(target, measure))
        return prover.best.count > count
