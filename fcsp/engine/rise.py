"""Raising one non-basic variable of the simplex, the level, as far as the store allows.

The level stays non-basic: as a basic variable it would spread its row over every row that holds it.
Nor is it moved until `settle`. Meanwhile the simplex keeps each basic variable's value for the
level's first value, and a heap holds the level at which each meets a bound. So a step costs as much
as its pivot, however many rows hold the level.
"""

import heapq
from collections.abc import Iterable

from gmpy2 import mpq

from fcsp.engine.simplex import PATIENCE, Simplex, Value


class Rise:
    def __init__(self, simplex: Simplex, level: int, highest: Value) -> None:
        """The store must be feasible."""
        self.simplex = simplex
        self.level = level
        self.highest = highest
        self.first = self.reached = simplex.values[level]
        self.heap: list[tuple[Value, int]] = []
        # The valid entry of each basic variable in the heap.
        self.limits: dict[int, Value] = {}
        self.review(simplex.columns[level])

    def review(self, basics: Iterable[int]) -> None:
        """Catch up with rows or bounds that have changed."""
        simplex, first = self.simplex, self.first
        for basic in basics:
            self.limits.pop(basic, None)
            rate = simplex.rows[basic].get(self.level) if basic in simplex.rows else None
            bound = rate and (simplex.upper[basic] if rate > 0 else simplex.lower[basic])
            if rate and bound:
                value = simplex.values[basic]
                gap, delta = mpq(bound[0] - value[0]), bound[1] - value[1]
                limit = first[0] + gap / rate, first[1] + mpq(delta) / rate if delta else first[1]
                self.limits[basic] = limit
                heapq.heappush(self.heap, (limit, basic))

    def exchange(self, leaving: int, entering: int, value: Value) -> None:
        """Pivot on a basic variable that has this value at the level reached."""
        simplex = self.simplex
        factor, stored = mpq(simplex.rows[leaving][entering]), simplex.values[leaving]
        changed = [*simplex.columns[entering], entering]
        simplex.shift(entering, (value[0] - stored[0]) / factor, (value[1] - stored[1]) / factor)
        simplex.pivot(leaving, entering)
        self.review(changed)

    def push(self) -> list[int]:
        """Return the variables whose bounds together stop the level."""
        simplex, heap, stalls = self.simplex, self.heap, 0
        while True:
            simplex.budget.check()
            while heap and self.limits.get(heap[0][1]) is not heap[0][0]:
                heapq.heappop(heap)
            if not heap or heap[0][0] >= self.highest:
                self.reached = self.highest
                return [self.level]
            limit, blocker = heap[0]
            stalls = stalls + 1 if limit == self.reached else 0
            self.reached = limit
            row = simplex.rows[blocker]
            must_rise = row[self.level] < 0
            others = [variable for variable in row if variable != self.level]
            movable = [v for v in others if simplex.can_move(v, (row[v] > 0) == must_rise)]
            if not movable:
                return [blocker, *others]
            entering = min(movable) if stalls > PATIENCE else min(movable, key=self._awkwardness)
            bound = simplex.lower[blocker] if must_rise else simplex.upper[blocker]
            assert bound is not None
            self.exchange(blocker, entering, bound)

    def _awkwardness(self, variable: int) -> tuple[bool, int]:
        simplex = self.simplex
        is_on_bound = simplex.values[variable] in (simplex.lower[variable], simplex.upper[variable])
        return is_on_bound, len(simplex.columns[variable])

    def settle(self) -> None:
        """Give the level, and all that hangs on it, the values that they have reached."""
        self.simplex.shift(
            self.level, self.reached[0] - self.first[0], self.reached[1] - self.first[1]
        )
