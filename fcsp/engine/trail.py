"""The bounds of all variables, and the record of how they came to be.

Each event tightens one view's upper bound and names its cause: a reasoner and a detail that only
that reasoner reads. Reasons are built on demand, from the bounds as they stood at the event.
The representation follows Bit-Monnot's Aries solver.
"""

from array import array
from typing import Final

import cython

from fcsp.engine.storage import Vector

if not cython.compiled:
    from fcsp.engine.native import VIEWS, bound_of, fails, holds, view_of

    # Causes that need no reasoner. Reasoners are numbered from 0.
    DECIDED: Final = -1
    IMPLIED: Final = -2  # the detail is the one premise
    STORED: Final = -3  # the detail is a position in `stored`


class Trail:
    def __init__(self) -> None:
        # By view.
        self.upper = Vector()
        self.root = Vector()
        self.latest = Vector()
        # By variable: 1 for a real, 0 for an integer.
        self.is_real = Vector()
        # By event.
        self.size = 0
        self.literals = Vector()
        self.old_bounds = Vector()
        self.previous = Vector()
        self.causes = Vector()
        self.details = Vector()
        self.levels = Vector()
        # By decision level.
        self.level = 0
        self.level_starts = Vector()
        self.level_stored = Vector()
        # Reasons built at once: a length, then the premises.
        self.stored = Vector()
        # The inference that could not be made, after `tighten` returned False.
        self.failed_literal = 0
        self.failed_cause = 0
        self.failed_detail = 0
        self.work = 0
        self.round = 0
        self.add_variable(0, 0, 0)

    def add_variable(self, negated_lower: int, upper: int, is_real: int) -> int:
        if self.upper.size == VIEWS:
            raise OverflowError
        self.upper.push(upper)
        self.upper.push(negated_lower)
        self.root.push(upper)
        self.root.push(negated_lower)
        self.latest.pad(self.upper.size, -1)
        self.is_real.push(is_real)
        return self.is_real.size - 1

    def bound(self, view: int) -> int:
        return self.upper.data[view]

    def root_bound(self, view: int) -> int:
        return self.root.data[view]

    def is_true(self, literal: int) -> bool:
        return holds(self.upper.data, literal)

    def is_always_false(self, literal: int) -> bool:
        return fails(self.root.data, literal)

    def snapshot(self) -> "array[int]":
        return self.upper.items()

    def tighten(self, literal: int, cause: int, detail: int) -> bool:
        """Make a literal true. Return False, and change nothing, if it is false already."""
        upper = self.upper.data
        if holds(upper, literal):
            return True
        if fails(upper, literal):
            self.failed_literal = literal
            self.failed_cause = cause
            self.failed_detail = detail
            return False
        view = view_of(literal)
        event = self.size
        if event == self.literals.capacity:
            self._grow()
        self.literals.data[event] = literal
        self.old_bounds.data[event] = upper[view]
        self.previous.data[event] = self.latest.data[view]
        self.causes.data[event] = cause
        self.details.data[event] = detail
        self.levels.data[event] = self.level
        self.latest.data[view] = event
        upper[view] = bound_of(literal)
        if self.level == 0:
            self.root.data[view] = upper[view]
        self.size += 1
        self.work += 1
        return True

    def _grow(self) -> None:
        self.literals.reserve(self.size + 1)
        self.old_bounds.reserve(self.size + 1)
        self.previous.reserve(self.size + 1)
        self.causes.reserve(self.size + 1)
        self.details.reserve(self.size + 1)
        self.levels.reserve(self.size + 1)

    def open_reason(self) -> int:
        """Start a stored reason, and return the detail that goes with the cause STORED."""
        self.stored.push(0)
        return self.stored.size - 1

    def add_premise(self, reason: int, literal: int) -> None:
        if not holds(self.root.data, literal):
            self.stored.push(literal)
            self.stored.data[reason] += 1

    def open_level(self) -> None:
        self.level_starts.push(self.size)
        self.level_stored.push(self.stored.size)
        self.level += 1

    def backtrack(self, level: int) -> None:
        start = self.level_starts.data[level]
        for event in range(self.size - 1, start - 1, -1):
            view = view_of(self.literals.data[event])
            self.upper.data[view] = self.old_bounds.data[event]
            self.latest.data[view] = self.previous.data[event]
        self.size = start
        self.stored.size = self.level_stored.data[level]
        self.level = level
        self.level_starts.size = level
        self.level_stored.size = level

    def bound_before(self, view: int, event: int) -> int:
        bound = self.upper.data[view]
        change = self.latest.data[view]
        while change >= event:
            bound = self.old_bounds.data[change]
            change = self.previous.data[change]
        return bound

    def event_of(self, literal: int) -> int:
        """The event that made a literal true. It must be true, and not at the root."""
        event = self.latest.data[view_of(literal)]
        bound = bound_of(literal)
        while self.old_bounds.data[event] <= bound:
            event = self.previous.data[event]
        return event
