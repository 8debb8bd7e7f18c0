"""`maxmin` and `leximin`, on convex and non-convex problems alike.

The simplex lifts each solution to the leximin optimum of its discrete choices. The search then
asks, for k = 1, 2, …, for a solution whose k-th least degree is higher and whose lesser degrees
are no lower. That is a count of degrees above a fixed level, so each degree is only a bound.
"""

from fcsp.engine.goals import Leximin
from fcsp.engine.native import TRUE, negate, view_of
from fcsp.engine.simplex import Value
from fcsp.numbers.rationals import Number
from fcsp.solving.climb import Climb
from fcsp.solving.prover import Paused, Prover


class LeximinStage:
    def __init__(self, prover: Prover, is_least_only: bool) -> None:
        self.prover = prover
        self.solver = prover.solver
        self.degrees = prover.lowered.degrees
        self.is_least_only = is_least_only
        self.goal = Leximin(self.degrees, is_least_only)
        # The best solution's degrees, least first. One that is only approached ends the list.
        self.profile: list[Value] = []
        # For each degree, the literal that puts it among those at the last proved level.
        self.kept = [TRUE] * len(self.degrees)

    def run(self) -> Paused[bool]:
        """Prove the optimum and keep it for later stages. Return whether it is attained."""
        is_first = yield from self.prover.find_first(self.goal)
        self._take()
        solution = self.prover.solution
        if is_first and solution is not None and solution.was_forced and not self.is_least_only:
            # A convex problem has one leximin optimum, degree by degree.
            for degree in self.degrees:
                self.solver.add_row(TRUE, {degree: -1}, -solution.value(degree))
            return not any(delta for _, delta in self.profile)
        rank = 0
        while rank < len(self.degrees):
            yield from self._raise(rank)
            level, delta = self.profile[rank]
            if delta:
                return False
            self.kept = self._choose(TRUE, rank)
            self._bound(self.kept, level, is_strict=False)
            if self.is_least_only:
                break
            last = rank + self.profile[rank:].count((level, 0)) - 1
            # If the last of equal degrees cannot rise, none of them can.
            can_rise = last > rank and (yield from self._raise(last, only_once=True))
            rank = rank + 1 if can_rise else last + 1
        return True

    def _take(self) -> None:
        evaluator, solution = self.prover.best.evaluator, self.prover.solution
        assert evaluator is not None
        preferences = self.prover.lowered.model.preferences
        actual: list[Value] = sorted((evaluator.degree(p), 0) for p in preferences)
        approached: list[Value] = [
            (c, -(delta < 0)) for c, delta in (solution and solution.optimum) or []
        ]
        self.profile = max(self.profile, actual, approached)

    def _raise(self, rank: int, only_once: bool = False) -> Paused[bool]:
        """Raise the degree of this rank as far as it goes. Return whether it rose."""
        if self.profile[rank] == (1, 0):
            return False
        is_asked = self.solver.new_boolean()
        chosen = self._choose(is_asked, rank)
        climb = Climb(
            self.prover, self.goal, is_asked, lambda level: self._ask(rank, -level), not rank
        )
        start = self.profile[rank]
        while not (only_once and self.profile[rank] > start):
            level, delta = self.profile[rank]
            self._bound(chosen, level, is_strict=not delta)
            if not (yield from climb.step(-level)):
                break
            self._take()
        self.solver.add_clause([negate(is_asked)])
        return self.profile[rank] > start

    def _ask(self, rank: int, level: Number) -> int:
        is_asked = self.solver.new_boolean()
        self._bound(self._choose(is_asked, rank), min(1, level), is_strict=False)
        return is_asked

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
