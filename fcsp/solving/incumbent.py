"""The best solution so far, which the stages improve."""

import math
from collections.abc import Sequence

from fcsp.engine.completion import Solution
from fcsp.engine.goals import Goal
from fcsp.engine.solver import Refutation
from fcsp.lowering.pipeline import Lowered
from fcsp.model.evaluator import Evaluator
from fcsp.numbers.rationals import Number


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

    def replace(
        self, assumptions: Sequence[int], goal: Goal | None, conflicts: float = math.inf
    ) -> Solution | None:
        """Take any solution under the assumptions, which must let only better ones through."""
        outcome = self.solver.solve(assumptions, goal, conflicts)
        if isinstance(outcome, Refutation) and self.evaluator is None:
            raise NoSolutionError
        if not isinstance(outcome, Solution):
            return None
        if outcome.optimum is None:
            raise UnboundedError
        self.evaluator = self.lowered.read(outcome)
        self.count += 1
        return outcome
