"""`maxmin` and `leximin`, on convex and non-convex problems alike.

The simplex lifts each solution to the leximin optimum of its discrete choices. The search then
asks, for k = 1, 2, …, for a solution whose k-th least degree is higher and whose lesser degrees
are no lower. That is a count of degrees above a fixed level, so each degree is only a bound.
"""

from fcsp.engine.completion import Solution
from fcsp.engine.goals import Leximin
from fcsp.engine.native import TRUE, negate, view_of
from fcsp.engine.simplex import Value
from fcsp.numbers.rationals import Number
from fcsp.solving.incumbent import Incumbent


class LeximinStage:
    def __init__(self, incumbent: Incumbent, is_least_only: bool) -> None:
        self.incumbent = incumbent
        self.solver = incumbent.solver
        self.degrees = incumbent.lowered.degrees
        self.is_least_only = is_least_only
        self.goal = Leximin(self.degrees, is_least_only)
        # The incumbent's degrees, least first. One that is only approached ends the list.
        self.profile: list[Value] = []
        # For each degree, the literal that puts it among those at the last proved level.
        self.kept = [TRUE] * len(self.degrees)

    def run(self) -> bool:
        """Prove the optimum and keep it for later stages. Return whether it is attained."""
        solution = self.incumbent.find_first(self.goal)
        self._take(solution)
        if solution is not None and solution.was_forced and not self.is_least_only:
            # A convex problem has one leximin optimum, degree by degree.
            for degree in self.degrees:
                self.solver.add_row(TRUE, {degree: -1}, -solution.value(degree))
            return not any(delta for _, delta in self.profile)
        rank = 0
        while rank < len(self.degrees):
            self._raise(rank)
            level, delta = self.profile[rank]
            if delta:
                return False
            self.kept = self._choose(TRUE, rank)
            self._bound(self.kept, level, is_strict=False)
            if self.is_least_only:
                break
            last = rank + self.profile[rank:].count((level, 0)) - 1
            # If the last of equal degrees cannot rise, none of them can.
            rank = rank + 1 if last > rank and self._raise(last, only_once=True) else last + 1
        return True

    def _take(self, solution: Solution | None) -> None:
        evaluator, preferences = self.incumbent.evaluator, self.incumbent.lowered.model.preferences
        assert evaluator is not None
        actual: list[Value] = sorted(
            (evaluator.degree(preference), 0) for preference in preferences
        )
        approached: list[Value] = [
            (c, -(delta < 0)) for c, delta in (solution and solution.optimum) or []
        ]
        self.profile = max(actual, approached)
        if actual:
            self.incumbent.measure = ("least degree", actual[0][0])

    def _raise(self, rank: int, only_once: bool = False) -> bool:
        """Raise the degree of this rank as far as it goes. Return whether it rose."""
        if self.profile[rank] == (1, 0):
            return False
        is_asked = self.solver.new_boolean()
        chosen = self._choose(is_asked, rank)
        has_risen = False
        leap: Number = 0
        while not (has_risen and only_once):
            level, delta = self.profile[rank]
            self._bound(chosen, level, is_strict=not delta)
            conflicts = self.solver.search.conflicts
            solution = self._probe(rank, min(1, level + leap)) if leap and level < 1 else None
            has_overshot = bool(leap) and solution is None
            solution = solution or self.incumbent.replace([is_asked], self.goal)
            if solution is None:
                break
            self._take(solution)
            leap = (
                0 if has_overshot else self.incumbent.leap(self.profile[rank][0] - level, conflicts)
            )
            has_risen = True
        self.solver.add_clause([negate(is_asked)])
        return has_risen

    def _probe(self, rank: int, level: Number) -> Solution | None:
        is_asked = self.solver.new_boolean()
        self._bound(self._choose(is_asked, rank), level, is_strict=False)
        return self.incumbent.probe(is_asked, self.goal)

    def _choose(self, guard: int, rank: int) -> list[int]:
        """A literal for each degree, of which all but `rank` are true if the guard is."""
        if rank == 0:
            return [guard] * len(self.degrees)
        solver = self.solver
        chosen = solver.new_booleans(len(self.degrees), phase=1)
        for literal, kept in zip(chosen, self.kept, strict=True):
            solver.add_clause([negate(literal), guard])
            solver.add_clause([negate(literal), kept])
        solver.add_row(guard, {view_of(literal) >> 1: -1 for literal in chosen}, rank - len(chosen))
        return chosen

    def _bound(self, chosen: list[int], level: Number, is_strict: bool) -> None:
        for literal, degree in zip(chosen, self.degrees, strict=True):
            self.solver.add_row(literal, {degree: -1}, -level, is_strict)
