"""An exact, sparse, incremental simplex with bounds on every variable.

Each basic variable is a sum of non-basic ones. Non-basic variables are always within their bounds,
though not always on one. A value is c + kδ for an infinitesimal δ, so strict bounds need no
special case (Dutertre and de Moura, "A Fast Linear-Arithmetic Solver for DPLL(T)").
"""

import itertools
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from gmpy2 import mpq

from fcsp.base.budget import Budget
from fcsp.numbers.rationals import Number, magnitude

# (c, k) for c + kδ. Tuples compare in the right order.
Value: TypeAlias = tuple[Number, Number]

_ONE = mpq(1)
# Pivots without progress after which Bland's rule takes over, because it cannot cycle.
PATIENCE = 50
# One scan of a row yields a step for each so many of its entries.
_SHORTLISTED = 30


class Simplex:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.values: list[Value] = []
        self.lower: list[Value | None] = []
        self.upper: list[Value | None] = []
        self.lower_reasons: list[int] = []
        self.upper_reasons: list[int] = []
        self.rows: dict[int, dict[int, Number]] = {}
        # For each non-basic variable, the basic ones whose rows hold it.
        self.columns: list[set[int]] = []
        # The basic variables that may be outside their bounds.
        self.suspects: set[int] = set()
        # Pairs in rising order that δ must keep so, though no bound says it any more.
        self.superseded: list[tuple[Value | None, Value | None]] = []
        # The reasons of bounds that cannot hold together, after a method returned False.
        self.conflict: list[int] = []

    def add_variable(self, value: Value = (0, 0)) -> int:
        self.values.append(value)
        self.lower.append(None)
        self.upper.append(None)
        self.lower_reasons.append(0)
        self.upper_reasons.append(0)
        self.columns.append(set())
        return len(self.values) - 1

    def add_sum(self, terms: Iterable[tuple[int, Number]]) -> int:
        """A new variable that equals a sum of coefficient * variable."""
        row: dict[int, Number] = {}
        constant: Number = 0
        delta: Number = 0
        for variable, coefficient in terms:
            value = self.values[variable]
            constant += coefficient * value[0]
            delta += coefficient * value[1]
            definition = self.rows.get(variable)
            if definition is None:
                row[variable] = row.get(variable, 0) + coefficient
            else:
                for other, factor in definition.items():
                    row[other] = row.get(other, 0) + coefficient * factor
        basic = self.add_variable((constant, delta))
        self.rows[basic] = row = {variable: factor for variable, factor in row.items() if factor}
        for variable in row:
            self.columns[variable].add(basic)
        return basic

    def set_upper(self, variable: int, bound: Value, reason: int = 0) -> bool:
        upper, lower = self.upper[variable], self.lower[variable]
        if upper is not None and upper <= bound:
            return True
        if lower is not None and bound < lower:
            self.conflict = [reason, self.lower_reasons[variable]]
            return False
        self.upper[variable] = bound
        self.upper_reasons[variable] = reason
        if self.values[variable] > bound:
            self._respect(variable, bound)
        return True

    def set_lower(self, variable: int, bound: Value, reason: int = 0) -> bool:
        upper, lower = self.upper[variable], self.lower[variable]
        if lower is not None and lower >= bound:
            return True
        if upper is not None and bound > upper:
            self.conflict = [reason, self.upper_reasons[variable]]
            return False
        if bound[1] < 0:
            self.superseded.append((lower, bound))
        self.lower[variable] = bound
        self.lower_reasons[variable] = reason
        if self.values[variable] < bound:
            self._respect(variable, bound)
        return True

    def fix(self, variable: int) -> None:
        value = self.values[variable]
        self.superseded += (self.lower[variable], value), (value, self.upper[variable])
        self.lower[variable] = self.upper[variable] = value

    def freeze(self, variable: int) -> None:
        """Fix a non-basic variable for good. Rows forget it, so conflicts will not name it."""
        self.fix(variable)
        for basic in self.columns[variable]:
            del self.rows[basic][variable]
        self.columns[variable] = set()

    def discard(self, variable: int) -> None:
        """Lift the bounds of a variable that is no longer of interest, and drop its row."""
        self.lower[variable] = self.upper[variable] = None
        for other in self.rows.pop(variable, ()):
            self.columns[other].discard(variable)

    def bounds_of(self, variable: int) -> tuple[Value | None, Value | None, int, int]:
        reasons = self.lower_reasons[variable], self.upper_reasons[variable]
        return self.lower[variable], self.upper[variable], *reasons

    def restore_bounds(
        self,
        variable: int,
        lower: Value | None,
        upper: Value | None,
        lower_reason: int,
        upper_reason: int,
    ) -> None:
        self.lower[variable] = self.upper[variable] = None
        if lower is not None:
            self.set_lower(variable, lower, lower_reason)
        if upper is not None:
            self.set_upper(variable, upper, upper_reason)

    def pop_variable(self) -> None:
        """Take back the last variable. The others stand to each other as before it came."""
        variable = len(self.values) - 1
        if self.columns[variable]:
            leaving = min(self.columns[variable])
            bound = self._violated_bound(leaving)
            self.pivot(leaving, variable)
            if bound is not None:
                self._respect(leaving, bound)
        self.discard(variable)
        self.suspects.discard(variable)
        for items in (
            self.values,
            self.lower,
            self.upper,
            self.lower_reasons,
            self.upper_reasons,
            self.columns,
        ):
            items.pop()

    def _respect(self, variable: int, bound: Value) -> None:
        if variable in self.rows:
            self.suspects.add(variable)
        else:
            value = self.values[variable]
            self.shift(variable, bound[0] - value[0], bound[1] - value[1])
            self.suspects.update(self.columns[variable])

    def shift(self, variable: int, constant: Number, delta: Number) -> None:
        """Move a non-basic variable, and the basic ones with it."""
        values, rows = self.values, self.rows
        value = values[variable]
        values[variable] = (value[0] + constant, value[1] + delta)
        for basic in self.columns[variable]:
            factor = rows[basic][variable]
            value = values[basic]
            values[basic] = (
                value[0] + factor * constant,
                value[1] + factor * delta if delta else value[1],
            )

    def pivot(self, leaving: int, entering: int) -> None:
        rows, columns = self.rows, self.columns
        old_row = rows.pop(leaving)
        pivot = old_row.pop(entering)
        inverse = pivot if pivot in (1, -1) else _ONE / pivot
        definition = {variable: -inverse * factor for variable, factor in old_row.items()}
        for variable in old_row:
            columns[variable].discard(leaving)
        definition[leaving] = inverse
        users = columns[entering]
        columns[entering] = set()
        users.discard(leaving)
        for basic in users:
            row = rows[basic]
            weight = row.pop(entering)
            for variable, factor in definition.items():
                present = row.get(variable)
                if present is None:
                    row[variable] = weight * factor
                    columns[variable].add(basic)
                elif total := present + weight * factor:
                    row[variable] = total
                else:
                    del row[variable]
                    columns[variable].discard(basic)
        rows[entering] = definition
        for variable in definition:
            columns[variable].add(entering)

    def can_move(self, variable: int, is_up: bool) -> bool:
        bound = self.upper[variable] if is_up else self.lower[variable]
        return bound is None or bound != self.values[variable]

    def _violated_bound(self, variable: int) -> Value | None:
        value, lower, upper = self.values[variable], self.lower[variable], self.upper[variable]
        if lower is not None and value < lower:
            return lower
        return upper if upper is not None and value > upper else None

    def check(self) -> bool:
        """Bring every variable within its bounds, or find that this is impossible.

        Variables are mended one at a time, by steps that keep all the sound ones sound.
        """
        for basic in sorted(self.suspects):
            bound = self._violated_bound(basic)
            if bound is not None:
                must_rise = self.values[basic] < bound
                self._drive(basic, must_rise, bound)
                if self._violated_bound(basic) is not None:
                    self._explain_row(basic, must_rise)
                    return False
            self.suspects.discard(basic)
        return True

    def _explain_row(self, basic: int, must_rise: bool) -> None:
        self.conflict = [(self.lower_reasons if must_rise else self.upper_reasons)[basic]]
        for variable, factor in self.rows[basic].items():
            is_up = (factor > 0) == must_rise
            self.conflict.append((self.upper_reasons if is_up else self.lower_reasons)[variable])

    def minimize(self, objective: int) -> bool:
        """From a feasible point, minimize a sum that has no bounds. Return False if unbounded.

        At the optimum, the objective's row holds the duals of the bounds that stop it.
        """
        return self._drive(objective, must_rise=False, target=None)

    def _drive(self, basic: int, must_rise: bool, target: Value | None) -> bool:
        """Move a basic variable to its target, or as far as it goes. False: nothing stops it."""
        stalls = 0
        # The best of a long row's last scan, least promising first.
        shortlist: list[int] = []
        while basic in self.rows and self.values[basic] != target:
            self.budget.check()
            row = self.rows[basic]
            if shortlist and stalls < PATIENCE:
                entering = shortlist.pop()
                if entering not in row or not self.can_move(
                    entering, (row[entering] > 0) == must_rise
                ):
                    continue
            else:
                movable = [v for v, k in row.items() if self.can_move(v, (k > 0) == must_rise)]
                if not movable:
                    break
                entering = min(movable)
                if stalls < PATIENCE:
                    movable.sort(
                        key=lambda v: (magnitude(row[v]), -len(self.columns[v])), reverse=True
                    )
                    entering, shortlist = movable[0], movable[len(row) // _SHORTLISTED : 0 : -1]
            direction = 1 if (row[entering] > 0) == must_rise else -1
            blocker, room = self._ratio_test(entering, direction, basic, target)
            if room is None:
                return False
            stalls = stalls + 1 if room == (0, 0) else 0
            if not stalls:
                self.shift(entering, direction * room[0], direction * room[1])
            if blocker != entering:
                self.pivot(blocker, entering)
        return True

    def _ratio_test(
        self, entering: int, direction: int, driven: int, target: Value | None
    ) -> tuple[int, Value | None]:
        """How far a non-basic variable can move, and the variable whose bound stops it."""
        blocker, least = entering, None
        bound = self.upper[entering] if direction > 0 else self.lower[entering]
        if bound is not None:
            value = self.values[entering]
            least = (direction * (bound[0] - value[0]), direction * (bound[1] - value[1]))
        rows, values, lower, upper = self.rows, self.values, self.lower, self.upper
        for basic in self.columns[entering]:
            rate = rows[basic][entering] if direction > 0 else -rows[basic][entering]
            bound = target if basic == driven else upper[basic] if rate > 0 else lower[basic]
            if bound is None:
                continue
            value = values[basic]
            gap = bound[0] - value[0]
            distance = gap if rate == 1 else -gap if rate == -1 else mpq(gap) / rate
            if least is None or distance <= least[0]:
                room = (distance, mpq(bound[1] - value[1]) / rate)
                # A variable that is past its bound already waits for its own turn.
                if room >= (0, 0) and (least is None or (room, basic) < (least, blocker)):
                    blocker, least = basic, room
        return blocker, least

    def keep_minimum(self, terms: Mapping[int, Number]) -> Value | None:
        """Minimize a sum and confine the store to its optimal face. Return None if unbounded."""
        objective = self.add_sum(terms.items())
        is_bounded = self.minimize(objective)
        if is_bounded:
            for variable in [*self.rows[objective]]:
                self.freeze(variable)
        self.discard(objective)
        return self.values[objective] if is_bounded else None

    def small_delta(self, at_most: Number) -> Number:
        """A positive number that δ can take without breaking a bound."""
        delta = mpq(at_most)
        above = zip(self.lower, self.values, strict=True)
        below = zip(self.values, self.upper, strict=True)
        for low, high in itertools.chain(above, below, self.superseded):
            if low is not None and high is not None and low[1] > high[1]:
                while (low[1] - high[1]) * delta > high[0] - low[0]:
                    delta /= 10
        return delta
