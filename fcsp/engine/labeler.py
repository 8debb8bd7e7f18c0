"""Labeling: a depth-first search that gives every solution, in an order that the user chooses.

It learns nothing and never restarts, because the order of solutions under first-fail depends on
the domains at each node.
"""

from collections.abc import Callable
from typing import Final

import cython

from fcsp.engine.filters import Filter
from fcsp.engine.storage import Vector
from fcsp.engine.value_sets import ValueSets

if not cython.compiled:
    from fcsp.engine.filters import vector_of

    # Positions in SELECTIONS and in BRANCHINGS.
    LEFTMOST: Final = 0
    FIRST_FAIL: Final = 1
    MOST_CONSTRAINED: Final = 2
    LOWEST: Final = 3
    STEP: Final = 0
    ENUMERATE: Final = 1
    BISECT: Final = 2
    # A choice: the trail's size, `first`, the variable's position, and the bounds to try next.
    CHOICE: Final = 5
    WORK_BETWEEN_CHECKS: Final = 16384

SELECTIONS: Final = ("leftmost", "ff", "ffc", "min", "max")
BRANCHINGS: Final = ("step", "enum", "bisect")


class Labeler:
    def __init__(self, check: Callable[[], None]) -> None:
        """`check` is called now and then, and raises to stop the search for good."""
        self.check = check
        self.work = 0
        self.sets = ValueSets()
        self.filters: list[Filter] = []
        self.batch = Vector()
        self.choices = Vector()
        self.order = Vector()
        self.degrees = Vector()
        self.selection = LEFTMOST
        self.branching = STEP
        self.is_falling = False
        # The variables before this position in `order` are fixed.
        self.first = 0
        self.root = 0
        self.is_fresh = True

    def add(self, added: Filter) -> None:
        sets = self.sets
        number = sets.is_queued.size
        self.filters.append(added)
        sets.is_queued.push(0)
        sets.is_costly.push(added.is_costly)
        for k in range(added.variables.size):
            if not sets.is_fixed(added.variables.data[k]):
                sets.subscribers.push(3 * added.variables.data[k] + added.event, number)
        sets.schedule(number)

    def prepare(
        self, order: list[int], degrees: list[int], selection: str, branching: str, is_falling: bool
    ) -> bool:
        """Call it after the last filter is added. False means that there is no solution."""
        self.order = vector_of(order)
        self.degrees = vector_of(degrees)
        self.selection = SELECTIONS.index(selection)
        self.branching = BRANCHINGS.index(branching)
        self.is_falling = is_falling
        is_consistent = self.propagate()
        self.root = self.sets.trail.size
        return is_consistent

    def rewind(self) -> None:
        """Go back to before the first solution, and undo all changes to the domains."""
        self.sets.undo_to(self.root)
        self.choices.size = 0
        self.first = 0
        self.is_fresh = True

    def _spend(self, work: int) -> None:
        self.work += work
        if self.work > WORK_BETWEEN_CHECKS:
            self.work = 0
            self.check()

    def propagate(self) -> bool:
        sets = self.sets
        is_consistent = True
        while sets.cheap.size or sets.costly.size:
            queue = self.batch
            queue.size = 0
            if sets.cheap.size:
                self.batch = sets.cheap
                sets.cheap = queue
            else:
                self.batch = sets.costly
                sets.costly = queue
            for position in range(self.batch.size):
                number = self.batch.data[position]
                sets.is_queued.data[number] = 0
                if is_consistent:
                    due = self.filters[number]
                    is_consistent = due.revise()
                    self._spend(due.cost)
        return is_consistent

    def advance(self) -> bool:
        """Go to the next solution, if there is one."""
        is_consistent = self.is_fresh and self.propagate()
        self.is_fresh = False
        choices = self.choices
        position = -1
        while True:
            if is_consistent:
                if position < 0 or self.sets.is_fixed(self.order.data[position]):
                    position = self._select()
                if position < 0:
                    return True
                is_consistent = self._branch(position)
                position = -1
            elif choices.size:
                choices.size -= CHOICE
                top = choices.size
                self.sets.undo_to(choices.data[top])
                self.first = choices.data[top + 1]
                variable = self.order.data[choices.data[top + 2]]
                self.sets.clip(variable, choices.data[top + 3], choices.data[top + 4])
                is_consistent = self.propagate()
                position = choices.data[top + 2] if self.branching == ENUMERATE else -1
            else:
                return False

    def _select(self) -> int:
        """The position of the variable to branch on, or -1 if all are fixed."""
        order = self.order
        while self.first < order.size and self.sets.is_fixed(order.data[self.first]):
            self.first += 1
        if self.first == order.size:
            return -1
        best = self.first
        if self.selection != LEFTMOST:
            for position in range(self.first + 1, order.size):
                if not self.sets.is_fixed(order.data[position]) and self._is_better(position, best):
                    best = position
        self._spend(order.size)
        return best

    def _is_better(self, position: int, best: int) -> bool:
        sets = self.sets
        one = self.order.data[position]
        other = self.order.data[best]
        if self.selection == MOST_CONSTRAINED and sets.size(one) == sets.size(other):
            return self.degrees.data[position] > self.degrees.data[best]
        if self.selection <= MOST_CONSTRAINED:
            return sets.size(one) < sets.size(other)
        if self.selection == LOWEST:
            return sets.low(one) < sets.low(other)
        return sets.high(one) > sets.high(other)

    def _branch(self, position: int) -> bool:
        """Split a domain after the value `cut`, enter one part and keep the other for later."""
        variable = self.order.data[position]
        low = self.sets.low(variable)
        high = self.sets.high(variable)
        cut = high - 1 if self.is_falling else low
        if self.branching == BISECT:
            cut = min(high - 1, (low + high + (low + high < 0)) >> 1)
        self.choices.push(self.sets.trail.size)
        self.choices.push(self.first)
        self.choices.push(position)
        self.choices.push(low if self.is_falling else cut + 1)
        self.choices.push(cut if self.is_falling else high)
        if self.is_falling:
            self.sets.clip(variable, cut + 1, high)
        else:
            self.sets.clip(variable, low, cut)
        return self.propagate()
