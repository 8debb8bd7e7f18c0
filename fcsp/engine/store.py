"""Variables and constraints in exact rationals, handed to the int64 kernels where they fit.

The kernels hold a relaxation: reals live on a grid of 1/scale, and what is off the grid or too
large is rounded outwards or left out. Every such row is also kept exactly, for the simplex.
"""

import math
import random
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from fcsp.engine.assignment import Assignment
from fcsp.engine.at_most_one import AtMostOne
from fcsp.engine.differences import Differences
from fcsp.engine.indices import Indices
from fcsp.engine.matching import Matching
from fcsp.engine.native import (
    EARLY,
    FALSE,
    INFINITY,
    LATE,
    LIMIT,
    NEVER,
    TRUE,
    literal_of,
    negate,
    view_of,
)
from fcsp.engine.routes import Routes
from fcsp.engine.rows import Rows
from fcsp.engine.search import Search
from fcsp.engine.settings import Settings
from fcsp.numbers.rationals import Number, ceiling, common_denominator, floor, quotient

ZERO = 0  # the variable that is always 0

_LARGEST_SUM = 1 << 61
# Integers with more values are decided after the Booleans, which often fix them.
_WIDEST_EARLY_INTEGER = 40


class ExactRow(NamedTuple):
    """`guard => sum of terms <= limit`, with coprime whole coefficients."""

    guard: int
    terms: dict[int, int]
    limit: Number
    is_strict: bool


def grid_scale(denominator: int, largest: Number) -> int:
    """A scale that holds the data exactly, and is as much finer as leaves room for sums."""
    room = LIMIT // (64 * (ceiling(largest) + 1))
    if denominator > max(room * 16, 1):
        denominator = 1
    spare_bits = (room // denominator).bit_length() - 1
    return denominator << max(0, min(spare_bits, 16))


def as_difference(terms: Mapping[int, Number]) -> tuple[int, int, Number] | None:
    """A sum as `weight * (target - source)` with a positive weight. An end may be ZERO."""
    if len(terms) == 1:
        [(variable, weight)] = terms.items()
        return (variable, ZERO, weight) if weight > 0 else (ZERO, variable, -weight)
    if len(terms) == 2:
        (first, weight), (second, other) = terms.items()
        if weight == -other:
            return (first, second, weight) if weight > 0 else (second, first, other)
    return None


class Store:
    def __init__(self, scale: int, settings: Settings) -> None:
        self.scale = scale
        self.settings = settings
        self.search = Search(settings)
        self.trail = self.search.trail
        self.at_most_one = AtMostOne(self.trail)
        self.differences = Differences(self.trail)
        self.rows = Rows(self.trail)
        self.indices = Indices(self.trail)
        self.matching = Matching(self.trail)
        self.search.enlist(self.at_most_one, 1)
        self.search.enlist(self.differences, 3)
        self.search.enlist(self.indices, 4)
        self.search.enlist(self.rows, 5)
        self.search.enlist(self.matching, 6)
        self.reals: set[int] = set()
        # Reals, and integers that the search does not branch on: the simplex gives them values.
        self.relaxed: set[int] = set()
        # The rows that the simplex needs, and those of them that no kernel holds exactly.
        self.exact_rows: list[ExactRow] = []
        self.inexact_rows: list[ExactRow] = []
        self.thresholds: dict[tuple[int, int], int] = {}
        self.random = random.Random(settings.seed) if settings.seed else None

    def new_booleans(self, count: int, phase: int = 0, is_optional: bool = False) -> list[int]:
        """Literals of new 0-1 variables. Optional ones may only be guards and clause members."""
        first = self.search.add_booleans(count, phase, is_optional)
        if self.random:
            for variable in range(first, first + count):
                self.search.branching.nudge(variable, self.random.random())
        return list(range(literal_of(2 * first + 1, -1), literal_of(2 * (first + count), -1), 2))

    def new_boolean(self, is_optional: bool = False) -> int:
        return self.new_booleans(1, 0, is_optional)[0]

    def new_integer(self, lower: int | None, upper: int | None, is_derived: bool = False) -> int:
        """A derived integer follows from other variables, and is never branched on."""
        rank = NEVER
        if not is_derived and lower is not None and upper is not None:
            width = upper - lower
            if max(-lower, upper) < LIMIT and width <= self.settings.widest_searched_integer:
                rank = EARLY if width <= _WIDEST_EARLY_INTEGER else LATE
        return self._new_variable(lower, upper, rank, is_real=False)

    def new_real(self, lower: Number | None, upper: Number | None) -> int:
        return self._new_variable(lower, upper, NEVER, is_real=True)

    def _new_variable(
        self, lower: Number | None, upper: Number | None, rank: int, is_real: bool
    ) -> int:
        scale = 2 * self.scale if is_real else 1
        bounds = [INFINITY, INFINITY]
        unmet = []
        for side, (sign, bound) in enumerate(((-1, lower), (1, upper))):
            if type(bound) is int and abs(bound) * scale < LIMIT:
                bounds[side] = sign * bound * scale
            elif bound is not None:
                unmet.append((sign, bound))
        variable = self.trail.add_variable(bounds[0], bounds[1], is_real)
        self.search.branching.add_variable(rank, 0)
        if rank == NEVER:
            self.relaxed.add(variable)
        if is_real:
            self.reals.add(variable)
        if sum(bounds) < 0:
            self.add_clause([])
        for sign, bound in unmet:
            self.add_row(TRUE, {variable: sign}, sign * bound)
        return variable

    def upper(self, variable: int) -> Number | None:
        """An upper bound that holds in every solution."""
        return self._root_bound(2 * variable)

    def lower(self, variable: int) -> Number | None:
        bound = self._root_bound(2 * variable + 1)
        return None if bound is None else -bound

    def integer_range(self, variable: int) -> tuple[int, int]:
        """The bounds of an integer that is not relaxed."""
        return -self.trail.root_bound(2 * variable + 1), self.trail.root_bound(2 * variable)

    def _root_bound(self, view: int) -> Number | None:
        bound = self.trail.root_bound(view)
        if bound == INFINITY:
            return None
        if view >> 1 not in self.reals:
            return bound
        units = (bound + 1) >> 1
        return quotient(units, self.scale) if units % self.scale else units // self.scale

    def at_most(self, variable: int, value: int) -> int:
        """A literal that is true exactly when `integer <= value`."""
        if -LIMIT < value < LIMIT:
            literal = literal_of(2 * variable, value)
            if self.trail.is_always_false(literal):
                return FALSE
            if self.trail.is_always_false(negate(literal)):
                return TRUE
            if variable not in self.relaxed:
                return literal
        elif variable not in self.relaxed:
            return TRUE if value > 0 else FALSE
        # Nothing would decide a bound of this integer, so a Boolean stands for it.
        if (variable, value) not in self.thresholds:
            self.thresholds[variable, value] = self.new_split({variable: 1}, value)
        return self.thresholds[variable, value]

    def at_least(self, variable: int, value: int) -> int:
        return negate(self.at_most(variable, value - 1))

    def new_split(self, terms: Mapping[int, int], value: int) -> int:
        """A literal that is true exactly when a sum of integers is at most `value`."""
        [literal] = self.new_booleans(1, phase=value >= 0)
        self.add_row(literal, terms, value)
        self.add_row(negate(literal), {v: -factor for v, factor in terms.items()}, -value - 1)
        return literal

    def prefer_low(self, variable: int, is_low: bool) -> None:
        """Say at which end the search should try a variable first."""
        self.search.branching.suggest(variable, -LIMIT if is_low else LIMIT)

    def try_first(self, literal: int) -> None:
        """Have the search begin by making a literal true."""
        variable = view_of(literal) >> 1
        self.prefer_low(variable, not view_of(literal) & 1)
        self.search.branching.nudge(variable, 1.0)

    def reseed(self, seed: int) -> None:
        """Send the search another way from here on."""
        self.random = random.Random(seed)
        self.search.branching.scramble(seed)

    def near(self, variable: int, value: Number) -> list[int]:
        """Literals that hold a variable to a value, as closely as the grid can."""
        units, step = (value * self.scale, 2) if variable in self.reals else (value, 1)
        if not -LIMIT < step * units < LIMIT:
            return []
        upper, lower = step * ceiling(units), step * floor(units)
        return [literal_of(2 * variable, upper), literal_of(2 * variable + 1, -lower)]

    def is_impossible(self, literal: int) -> bool:
        return self.trail.is_always_false(literal)

    def _note(self, is_consistent: bool) -> None:
        if not is_consistent:
            self.search.is_refuted = True

    def add_clause(self, literals: Iterable[int]) -> None:
        if not self.search.clauses.add(literals):
            self.search.is_refuted = True

    def add_at_most_one(self, literals: Sequence[int]) -> None:
        is_false = self.trail.is_always_false
        alive = [literal for literal in literals if not is_false(literal)]
        chosen = next((p for p, literal in enumerate(alive) if is_false(negate(literal))), None)
        if chosen is not None:
            for literal in alive[:chosen] + alive[chosen + 1 :]:
                self.add_clause([negate(literal)])
        elif len(alive) > 1:
            self.at_most_one.add(alive)

    def add_matching(self, guard: int, options: Sequence[Mapping[int, int]], values: int) -> None:
        self.matching.add(guard, options, values)

    def add_assignment_cost(
        self, total: int, rows: Sequence[Sequence[tuple[int, int, int]]]
    ) -> None:
        """Speeds up what other constraints already say: see `Assignment`."""
        self.search.enlist(Assignment(self.trail, total, rows), 7)

    def add_routes(self, guard: int, arcs: Sequence[Mapping[int, int]], homes: list[int]) -> None:
        self.search.enlist(Routes(self.trail, guard, arcs, homes), 2)

    def add_row(
        self, guard: int, terms: Mapping[int, Number], limit: Number, is_strict: bool = False
    ) -> None:
        """Add `guard => sum of coefficient * variable <= limit`, or `<`."""
        if not terms:
            if limit < 0 or (is_strict and limit == 0):
                self.add_clause([negate(guard)])
            return
        ends = as_difference(terms)
        if ends and ends[2] == 1 and self.reals.issuperset(terms):
            self.add_real_difference(guard, ends[0], ends[1], limit, is_strict)
        else:
            self._add_normal(self.normal_row(guard, terms, limit, is_strict), ends)

    def add_real_difference(
        self, guard: int, target: int, source: int, limit: Number, is_strict: bool
    ) -> None:
        """Add `guard => target - source <= limit`. An end may be ZERO."""
        if type(limit) is int:
            step = 4 * self.scale * limit + is_strict
            if -2 * LIMIT < step < 2 * LIMIT:
                self._note(self.differences.add(guard, target, source, step))
                return
        terms = {end: sign for end, sign in ((target, 1), (source, -1)) if end != ZERO}
        self._add_normal(ExactRow(guard, terms, limit, is_strict), (target, source, 1))

    def _add_normal(self, row: ExactRow, ends: tuple[int, int, Number] | None) -> None:
        terms = row.terms
        if ends is None or not self.can_join(ends[0], ends[1]):
            is_held = self._add_general(row)
            if not is_held or not self.relaxed.isdisjoint(terms):
                self.exact_rows.append(row)
        else:
            is_held = self._add_difference(row, ends[0], ends[1])
            # An integer's bound is a clause, which the simplex would see only as a bare bound.
            is_clause = ZERO in ends[:2] and self.reals.isdisjoint(terms)
            if not is_held or (is_clause and not self.relaxed.isdisjoint(terms)):
                self.exact_rows.append(row)
        if not is_held:
            self.inexact_rows.append(row)

    def normal_row(
        self, guard: int, terms: Mapping[int, Number], limit: Number, is_strict: bool
    ) -> ExactRow:
        """The row with coprime whole coefficients, and rounded if it is over integers."""
        whole = {v: int(factor) for v, factor in terms.items() if factor in (1, -1)}
        if len(whole) < len(terms):
            scale = common_denominator(terms.values())
            whole = {variable: int(factor * scale) for variable, factor in terms.items()}
            divisor = math.gcd(*whole.values())
            whole = {variable: factor // divisor for variable, factor in whole.items()}
            limit = quotient(limit * scale, divisor)
        if self.reals.isdisjoint(whole):
            return ExactRow(guard, whole, ceiling(limit) - 1 if is_strict else floor(limit), False)
        return ExactRow(guard, whole, limit, is_strict)

    def can_join(self, target: int, source: int) -> bool:
        """Whether the difference graph can have an edge between two variables."""
        return ZERO in (target, source) or (target in self.reals) == (source in self.reals)

    def _add_difference(self, row: ExactRow, target: int, source: int) -> bool:
        """Return whether the kernel holds it exactly."""
        is_real = max(target, source) in self.reals
        units = row.limit * self.scale if is_real else row.limit
        weight = ceiling(units)
        is_held = weight == units and -LIMIT < 2 * weight < LIMIT
        if 2 * weight >= LIMIT:
            return False
        weight = max(weight, 1 - LIMIT // 2)
        if is_real:
            step = 4 * weight + (row.is_strict or not is_held)
            self._note(self.differences.add(row.guard, target, source, step))
        elif source == ZERO or target == ZERO:
            view = 2 * target if target else 2 * source + 1
            self.add_clause([negate(row.guard), literal_of(view, weight)])
        else:
            self._note(self.differences.add(row.guard, target, source, 2 * weight))
        return is_held

    def _add_general(self, row: ExactRow) -> bool:
        """Return whether the kernel holds it."""
        scale = 1 if self.reals.isdisjoint(row.terms) else self.scale
        limit = row.limit * scale
        extra = int(limit.denominator)
        views, coefficients = [], []
        largest = abs(int(limit * extra))
        bound = self.trail.root_bound
        for variable, factor in row.terms.items():
            views.append(2 * variable + (factor < 0))
            coefficients.append(abs(factor) * extra * (1 if variable in self.reals else scale))
            reach = max(abs(bound(2 * variable)), abs(bound(2 * variable + 1)))
            largest += coefficients[-1] * (min(reach, LIMIT) + 2)
        if largest >= _LARGEST_SUM:
            return False
        self.rows.add(row.guard, views, coefficients, int(limit * extra), row.is_strict)
        return True

    def add_indexed(
        self,
        cases: Sequence[int],
        targets: Sequence[int],
        sources: Sequence[int],
        limits: Sequence[Number],
        is_strict: bool,
    ) -> None:
        """Add `case => target - source <= limit` for cases of which exactly one is true."""
        steps = self._steps({*targets, *sources} - {ZERO}, limits, is_strict)
        if steps is None:
            for case, target, source, limit in zip(cases, targets, sources, limits, strict=True):
                terms = {v: factor for v, factor in ((target, 1), (source, -1)) if v != ZERO}
                self.add_row(case, terms if target != source else {}, limit, is_strict)
            return
        self._note(self.differences.add_all(cases, targets, sources, steps))
        if len(set(targets)) == 1 and targets[0] != ZERO:
            self.indices.add(2 * targets[0], cases, [2 * source for source in sources], steps)
        if len(set(sources)) == 1 and sources[0] != ZERO:
            self.indices.add(2 * sources[0] + 1, cases, [2 * t + 1 for t in targets], steps)

    def _steps(
        self, variables: set[int], limits: Sequence[Number], is_strict: bool
    ) -> list[int] | None:
        """The limits as steps of the difference graph, if it can hold them all exactly."""
        if self.reals.isdisjoint(variables):
            if is_strict:
                steps = [2 * ceiling(limit) - 2 for limit in limits]
            else:
                steps = [2 * (limit if type(limit) is int else floor(limit)) for limit in limits]
        elif variables <= self.reals and self.scale % common_denominator(limits) == 0:
            scale = 4 * self.scale
            steps = [int(limit * scale) + is_strict for limit in limits]
        else:
            return None
        return steps if steps and max(max(steps), -min(steps)) < 2 * LIMIT else None
