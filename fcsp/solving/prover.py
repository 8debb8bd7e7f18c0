"""The engine at work on a model: its attempts, and the solution that it holds."""

import math
from collections.abc import Generator, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

from fcsp.engine.completion import Solution
from fcsp.engine.goals import Goal
from fcsp.engine.native import negate
from fcsp.engine.solver import Refutation
from fcsp.lowering.pipeline import Lowered
from fcsp.solving.best import Best

# Conflicts of the proof search between two turns of the other searches.
SLICE = 400
_HINT_CONFLICTS = 1000


class NoSolutionError(Exception):
    """The model is proved infeasible."""


class UnboundedError(Exception):
    """There are solutions as good as one likes."""


class Turn(NamedTuple):
    """Where the proof search pauses: the assumptions that ask for a gain, and its goal."""

    assumptions: Sequence[int]
    goal: Goal | None
    # Which of the best solutions the gain is over.
    version: int


Outcome = TypeVar("Outcome")
# A search that pauses after each slice, so that others can run, and returns an outcome in the end.
Paused: TypeAlias = Generator[Turn, None, Outcome]


class Prover:
    def __init__(self, lowered: Lowered, best: Best) -> None:
        self.lowered = lowered
        self.solver = lowered.solver
        self.best = best
        self.stage = 0
        self.hints = list(lowered.hints)
        self._solution: Solution | None = None
        self._solution_count = 0

    @property
    def solution(self) -> Solution | None:
        """The best solution, if this engine found it in the present stage."""
        return self._solution if self._solution_count == self.best.count else None

    def begin_stage(self, stage: int) -> None:
        self.stage, self._solution = stage, None

    def find_first(self, goal: Goal | None) -> Paused[bool]:
        """Find a solution, unless there is one. Return whether there was none."""
        if self.best.evaluator is not None:
            return False
        self._try_hints(goal)
        while self.best.evaluator is None:
            if isinstance(self.attempt([], goal, SLICE), Refutation):
                raise NoSolutionError
            if self.best.evaluator is None:
                yield Turn([], goal, 0)
        return True

    def _try_hints(self, goal: Goal | None) -> None:
        """Give up one clashing hint after another, and more of them where that takes long."""
        conflicts = math.inf
        while self.hints and self.best.evaluator is None:
            outcome = self.attempt(self.hints, goal, conflicts)
            if isinstance(outcome, Refutation) and not outcome.core:
                raise NoSolutionError
            given_up = self.hints[len(self.hints) // 2 :] if outcome is None else self.hints
            if isinstance(outcome, Refutation):
                given_up = outcome.core[:1]
            self.drop(given_up)
            self.hints = [hint for hint in self.hints if hint not in given_up]
            conflicts = _HINT_CONFLICTS

    def drop(self, guards: Sequence[int]) -> None:
        for guard in guards:
            self.solver.add_clause([negate(guard)])

    def attempt(
        self, assumptions: Sequence[int], goal: Goal | None, conflicts: float
    ) -> Solution | Refutation | None:
        """Take any solution under the assumptions, which must let only better ones through."""
        count = self.best.count
        outcome = self.solver.solve(assumptions, goal, conflicts)
        if isinstance(outcome, Solution):
            if outcome.optimum is None:
                raise UnboundedError
            assert self.best.count == count, "another search's solution came in unnoticed"
            self.best.take(self.lowered.read(outcome))
            self._solution, self._solution_count = outcome, self.best.count
        return outcome
