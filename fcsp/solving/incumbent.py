"""The best solution so far, which the stages improve."""

import math
from collections.abc import Sequence

from fcsp.engine.completion import Solution
from fcsp.engine.goals import Goal
from fcsp.engine.native import negate
from fcsp.engine.solver import Refutation
from fcsp.lowering.pipeline import Lowered
from fcsp.model.evaluator import Evaluator
from fcsp.numbers.rationals import Number

_HINT_CONFLICTS = 1000
# After a solution that cost fewer conflicts than this, the next request skips ahead.
_CHEAP = 30
_PROBE_CONFLICTS = 200


class NoSolutionError(Exception):
    """The model is proved infeasible."""


class UnboundedError(Exception):
    """There are solutions as good as one likes."""


class Incumbent:
    def __init__(self, lowered: Lowered) -> None:
        self.lowered = lowered
        self.solver = lowered.solver
        self.evaluator: Evaluator | None = None
        self.count = 0
        # For the progress line: what the present stage improves, and how far it has come.
        self.measure: tuple[str, Number] | None = None

    def find_first(self, goal: Goal | None) -> Solution | None:
        """Find a solution, unless an earlier stage has."""
        if self.evaluator is not None:
            return None
        outcome = self._solve_with_hints(goal)
        if isinstance(outcome, Refutation):
            raise NoSolutionError
        return self._take(outcome)

    def _solve_with_hints(self, goal: Goal | None) -> Solution | Refutation | None:
        """Give up one clashing hint after another, and more of them where that takes long."""
        hints, conflicts = list(self.lowered.hints), math.inf
        while True:
            outcome = self.solver.solve(hints, goal, conflicts if hints else math.inf)
            if isinstance(outcome, Solution) or (outcome is not None and not outcome.core):
                break
            given_up = outcome.core[:1] if outcome is not None else hints[len(hints) // 2 :]
            self._drop(given_up)
            hints, conflicts = [hint for hint in hints if hint not in given_up], _HINT_CONFLICTS
        self._drop(hints)
        return outcome

    def _drop(self, guards: Sequence[int]) -> None:
        for guard in guards:
            self.solver.add_clause([negate(guard)])

    def replace(
        self, assumptions: Sequence[int], goal: Goal | None, conflicts: float = math.inf
    ) -> Solution | None:
        """Take any solution under the assumptions, which must let only better ones through."""
        return self._take(self.solver.solve(assumptions, goal, conflicts))

    def leap(self, gain: Number, conflicts_before: int) -> Number:
        """How much to ask for next, so that cheap solutions do not improve in tiny steps."""
        return 2 * gain if self.solver.search.conflicts - conflicts_before < _CHEAP else 0

    def probe(self, guard: int, goal: Goal) -> Solution | None:
        """A short try under a guard, which is then switched off for good."""
        solution = self.replace([guard], goal, _PROBE_CONFLICTS)
        self._drop([guard])
        return solution

    def _take(self, outcome: Solution | Refutation | None) -> Solution | None:
        if not isinstance(outcome, Solution):
            return None
        if outcome.optimum is None:
            raise UnboundedError
        self.evaluator = self.lowered.read(outcome)
        self.count += 1
        return outcome
