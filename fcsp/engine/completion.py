"""The last word on a full assignment of the search: exact values for reals and wide integers.

Mostly the lower bounds are a solution already, and then the least one. Otherwise the simplex gets
the active edges and rows, and starts from those bounds.
"""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gmpy2 import mpq

from fcsp.base.budget import Budget
from fcsp.engine import lattice
from fcsp.engine.goals import Goal, Leximin, Minimize
from fcsp.engine.native import INFINITY, TRUE, bound_of, literal_of, view_of
from fcsp.engine.simplex import Simplex, Value
from fcsp.engine.store import ZERO, ExactRow, Store
from fcsp.numbers.rationals import Number, floor, quotient, tidy

# How close a solution comes to an optimum that cannot be attained.
_NEARLY = mpq(1, 1000)


@dataclass(slots=True)
class Solution:
    store: Store
    # By variable, written as the kernels write bounds; `exact` takes precedence.
    point: Sequence[int]
    exact: Mapping[int, Number] = field(default_factory=dict)
    # What the goal reached, or None if it is unbounded.
    optimum: list[Value] | None = field(default_factory=list)
    # Whether the constraints left the search nothing to choose.
    was_forced: bool = False

    def value(self, variable: int) -> Number:
        if variable in self.exact:
            return self.exact[variable]
        if variable not in self.store.reals:
            return self.point[variable]
        whole, rest = divmod(self.point[variable], 2 * self.store.scale)
        return quotient(self.point[variable], 2 * self.store.scale) if rest else whole


class Conflict(NamedTuple):
    premises: list[int]


class Split(NamedTuple):
    """A sum of integers that must be at most `below`, or more."""

    terms: dict[int, int]
    below: int


def complete(
    store: Store,
    assumptions: Sequence[int],
    goal: Goal | None,
    times: Sequence[int],
    turn: int,
    budget: Budget,
) -> Solution | Conflict | Split:
    """`times` take their least values; `turn` varies the way in which integers are split."""
    return _least_solution(store, goal, times) or _Relaxation(store, assumptions, budget).solve(
        goal, times, turn
    )


def is_unbounded(
    store: Store, assumptions: Sequence[int], goal: Minimize, splits: Container[int], budget: Budget
) -> bool:
    """Whether the goal has no bound once the splits on integers, given by guard, are set aside.

    The assignment must have a solution. With rational data, its integer points then go as far
    as its real ones.
    """
    relaxation = _Relaxation(store, assumptions, budget, uses_root_bounds=True)
    is_feasible = relaxation.load(splits)
    return is_feasible and goal.pursue(relaxation.simplex, relaxation.column) is None


def _least_solution(store: Store, goal: Goal | None, times: Sequence[int]) -> Solution | None:
    if isinstance(goal, Leximin):
        return None
    to_minimize = [*(times if store.exact_rows else ()), *([goal.variable] if goal else ())]
    if any(store.trail.bound(2 * variable + 1) == INFINITY for variable in to_minimize):
        return None
    point = store.search.least_point()
    if point is None or not (store.differences.holds_at(point) and store.rows.holds_at(point)):
        return None
    solution = Solution(store, point.items())
    for guard, terms, limit, is_strict in store.inexact_rows:
        if store.trail.is_true(guard):
            total = sum(factor * solution.value(variable) for variable, factor in terms.items())
            if total > limit or (is_strict and total == limit):
                return None
    if isinstance(goal, Minimize):
        solution.optimum = [(solution.value(goal.variable), 0)]
    return solution


class _Relaxation:
    """The active constraints as a linear program. A bound's reason is the literal behind it."""

    def __init__(
        self,
        store: Store,
        assumptions: Sequence[int],
        budget: Budget,
        uses_root_bounds: bool = False,
    ) -> None:
        self.store = store
        self.assumptions = assumptions
        self.uses_root_bounds = uses_root_bounds
        self.simplex = Simplex(budget)
        self.columns: dict[int, int] = {}
        # Sums with a positive first coefficient, so that the two sides of an equation share one.
        self.sums: dict[tuple[tuple[int, int], ...], int] = {}

    def solve(
        self, goal: Goal | None, times: Sequence[int], turn: int
    ) -> Solution | Conflict | Split:
        simplex = self.simplex
        if not self.load():
            return Conflict([reason for reason in simplex.conflict if reason != TRUE])
        for variable in self.store.relaxed:
            self.column(variable)
        integers = [v for v in self.columns if v not in self.store.reals]
        equations = self._tight_sums(only_equations=True) if turn % 3 == 1 else []
        optimum = goal.pursue(simplex, self.column) if goal else []
        for variable in integers:
            constant, delta = simplex.values[self.columns[variable]]
            if delta or constant.denominator != 1:
                if turn % 3 == 2:
                    equations = self._tight_sums(only_equations=False)
                return self._split(variable, integers, equations)
        for variable in integers:
            simplex.fix(self.columns[variable])
        self._make_least(times)
        is_approached = optimum and optimum[-1][1]
        delta = simplex.small_delta(_NEARLY if is_approached else 1)
        exact = {
            variable: tidy(simplex.values[column][0] + simplex.values[column][1] * delta)
            for variable, column in self.columns.items()
        }
        return Solution(self.store, self.store.trail.snapshot()[::2], exact, optimum)

    def load(self, ignored_guards: Container[int] = ()) -> bool:
        rows = (row for row in self._active_rows() if row.guard not in ignored_guards)
        return all(map(self._add, rows)) and self.simplex.check()

    def _active_rows(self) -> Iterable[ExactRow]:
        store = self.store
        for guard, target, source, step in store.differences.active_edges():
            if target in store.relaxed or source in store.relaxed:
                terms = {target: 1, source: -1}
                terms.pop(ZERO, None)
                limit = self._exact_bound(max(target, source), step >> 1)[0]
                yield ExactRow(guard, terms, limit, bool(step & 1))
        is_true = store.trail.is_true
        yield from (row for row in store.exact_rows if is_true(row.guard))
        # Unlike the other bounds on the trail, an assumed one follows from no row.
        for literal in self.assumptions:
            variable, is_lower = divmod(view_of(literal), 2)
            if variable in store.relaxed:
                limit, delta = self._exact_bound(variable, bound_of(literal))
                yield ExactRow(literal, {variable: -1 if is_lower else 1}, limit, delta < 0)

    def _exact_bound(self, variable: int, bound: int) -> Value:
        if variable not in self.store.reals:
            return bound, 0
        whole, rest = divmod((bound + 1) >> 1, self.store.scale)
        return whole + mpq(rest, self.store.scale) if rest else whole, -(bound & 1)

    def column(self, variable: int) -> int:
        if variable in self.columns:
            return self.columns[variable]
        trail, simplex = self.store.trail, self.simplex
        start: Value = (0, 0)
        if trail.bound(2 * variable + 1) != INFINITY:
            constant, delta = self._exact_bound(variable, trail.bound(2 * variable + 1))
            start = (-constant, -delta)
        column = self.columns[variable] = simplex.add_variable(start)
        # A real's other bounds follow from the active rows, which make better reasons.
        is_at_root = variable in (self.store.relaxed if self.uses_root_bounds else self.store.reals)
        for view in (2 * variable, 2 * variable + 1):
            bound = trail.root_bound(view) if is_at_root else trail.bound(view)
            if bound != INFINITY:
                reason = TRUE if is_at_root else literal_of(view, bound)
                constant, delta = self._exact_bound(variable, bound)
                if view & 1:
                    simplex.set_lower(column, (-constant, -delta), reason)
                else:
                    simplex.set_upper(column, (constant, delta), reason)
        return column

    def _add(self, row: ExactRow) -> bool:
        terms = sorted(row.terms.items())
        is_upper = terms[0][1] > 0
        if len(terms) == 1:
            column = self.column(terms[0][0])
        else:
            key = tuple(terms) if is_upper else tuple((v, -factor) for v, factor in terms)
            if key not in self.sums:
                self.simplex.budget.check()
                self.sums[key] = self.simplex.add_sum([(self.column(v), f) for v, f in key])
            column = self.sums[key]
        if is_upper:
            return self.simplex.set_upper(column, (row.limit, -row.is_strict), row.guard)
        return self.simplex.set_lower(column, (-row.limit, +row.is_strict), row.guard)

    def _make_least(self, times: Sequence[int]) -> None:
        """If there is a least schedule, it is the one with the least sum."""
        bounded = {v for v in times if self.store.trail.bound(2 * v + 1) != INFINITY}
        self.simplex.keep_minimum({self.columns[v]: 1 for v in times if v in bounded})
        for variable in times:
            if variable not in bounded:
                self.simplex.keep_minimum({self.columns[variable]: 1})

    def _tight_sums(self, only_equations: bool) -> list[dict[int, Number]]:
        """Bounds on single integers come last: earlier splits made most, and they teach least."""
        simplex, tight = self.simplex, []
        singles = {((variable, 1),): column for variable, column in self.columns.items()}
        for key, column in (self.sums | singles).items():
            touched = [simplex.lower[column], simplex.upper[column]].count(simplex.values[column])
            if touched > only_equations:
                tight.append(key)
        tight.sort(key=lambda key: len(key) == 1 and key[0][0] not in self.store.reals)
        return [dict(key) for key in tight]

    def _split(
        self, variable: int, integers: list[int], equations: list[dict[int, Number]]
    ) -> Split:
        """With equations, a sum that cuts across them; else, or failing that, the variable."""
        simplex = self.simplex
        delta = simplex.small_delta(_NEARLY) * _NEARLY
        points = {v: simplex.values[self.columns[v]] for v in integers}
        values = {v: constant + factor * delta for v, (constant, factor) in points.items()}
        found = lattice.fractional_sum(equations, values, simplex.budget) if equations else None
        if found:
            return Split(found[0], floor(found[1]))
        constant, factor = points[variable]
        return Split({variable: 1}, floor(constant) - (constant.denominator == 1 and factor < 0))
