"""The engine's front door: solve under assumptions, with the search and the simplex in turn."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from fcsp.base.budget import Budget
from fcsp.engine.completion import Conflict, Solution, Split, complete, is_unbounded
from fcsp.engine.goals import Goal, Minimize
from fcsp.engine.native import LIMIT, literal_of, negate
from fcsp.engine.search import Halt
from fcsp.engine.settings import Settings
from fcsp.engine.store import Store


class Refutation(NamedTuple):
    """A proof that these assumptions cannot hold together."""

    core: list[int]


class Solver(Store):
    """Between calls of `solve` the search is at the root, and constraints can be added."""

    def __init__(self, scale: int, settings: Settings, budget: Budget) -> None:
        super().__init__(scale, settings)
        self.budget = budget
        # The variables that take their least values where no goal decides them.
        self.times: list[int] = []
        # Called very often. If it returns True, a `solve` with limited conflicts gives up.
        self.on_pause: Callable[[], bool] | None = None
        self.splits = 0
        self.split_guards: set[int] = set()

    def solve(
        self,
        assumptions: Sequence[int] = (),
        goal: Goal | None = None,
        conflicts: float = math.inf,
        is_guide: bool = False,
    ) -> Solution | Refutation | None:
        """Find a solution that is best for its discrete choices. None: out of `conflicts`.

        An assumption is any literal, a bound on a real too. Later searches return to a solution
        that has a goal, or is a guide.
        """
        search = self.search
        last_conflict = search.conflicts + conflicts
        search.assume(assumptions)
        is_tidy = False
        try:
            while search.conflicts < last_conflict:
                self.budget.check()
                halt = search.run(self.settings.work_slice)
                if halt is Halt.REFUTED:
                    return Refutation(search.core)
                if self.on_pause and self.on_pause() and conflicts < math.inf:
                    break
                if halt is Halt.PAUSED:
                    continue
                if not is_tidy and self.relaxed and search.switch_off_idle_guards():
                    is_tidy = True
                    continue
                is_tidy = False
                verdict = complete(self, assumptions, goal, self.times, self.splits, self.budget)
                if isinstance(verdict, Conflict):
                    search.reject(verdict.premises)
                elif isinstance(verdict, Split):
                    self._branch(verdict)
                else:
                    if goal or is_guide:
                        search.branching.remember_best()
                    return self._finished(verdict, assumptions, goal)
            return None
        finally:
            search.backtrack(0)

    def _finished(
        self, solution: Solution, assumptions: Sequence[int], goal: Goal | None
    ) -> Solution:
        solution.was_forced = self.trail.level == 0
        # Splits can fence in a goal that has no bound, a little further out each time.
        if (
            isinstance(goal, Minimize)
            and self.splits
            and is_unbounded(self, assumptions, goal, self.split_guards, self.budget)
        ):
            solution.optimum = None
        return solution

    def _branch(self, split: Split) -> None:
        """Try the side nearer to 0 first, so that an unbounded integer does not run away."""
        self.splits += 1
        [(variable, factor), *others] = split.terms.items()
        if not others and factor == 1 and -LIMIT < split.below < LIMIT:
            below = literal_of(2 * variable, split.below)
            self.search.decide(below if split.below >= 0 else negate(below))
        else:
            self.search.backtrack(0)
            below = self.new_split(split.terms, split.below)
            self.split_guards.update((below, negate(below)))
