"""`alldifferent`: every item needs a value of its own.

A matching of items to open values is kept, and mended by augmenting paths. Where that fails, the
items reached have too few values between them (Hall's theorem), which is the reason given.
Backtracking only reopens values, so the matching needs no undo.
"""

from collections.abc import Mapping, Sequence

import cython

from fcsp.engine.reasoner import QueuedReasoner
from fcsp.engine.storage import Vector
from fcsp.engine.trail import Trail

if not cython.compiled:
    from fcsp.engine.native import fails, negate, view_of
    from fcsp.engine.trail import STORED


class Matching(QueuedReasoner):
    def __init__(self, trail: Trail) -> None:
        QueuedReasoner.__init__(self, trail)
        # By constraint.
        self.guards = Vector()
        self.first_items = Vector(1)
        # By item.
        self.first_options = Vector(1)
        self.chosen = Vector()
        # By option: one item taking one value.
        self.literals = Vector()
        self.values = Vector()
        self.items = Vector()
        # By value.
        self.holders = Vector()
        self.reached_by = Vector()
        self.reached_at = Vector()
        self.searches = 0
        self.frontier = Vector()

    def add(self, guard: int, options: Sequence[Mapping[int, int]], value_count: int) -> None:
        """Each item maps values, numbered from 0, to literals of which one must be true."""
        constraint = self.new_constraint()
        self.guards.push(guard)
        for item_options in options:
            for value, literal in item_options.items():
                if not fails(self.trail.root.data, literal):
                    self.literals.push(literal)
                    self.values.push(self.holders.size + value)
                    self.items.push(self.chosen.size)
                    self.subscribers.push(view_of(literal) ^ 1, constraint)
            self.chosen.push(-1)
            self.first_options.push(self.literals.size)
        self.first_items.push(self.chosen.size)
        self.holders.pad(self.holders.size + value_count, -1)
        self.reached_by.pad(self.holders.size, 0)
        self.reached_at.pad(self.holders.size, 0)

    def revise(self, constraint: int, may_tighten: bool) -> bool:
        upper = self.trail.upper.data
        guard = self.guards.data[constraint]
        if fails(upper, guard):
            return True
        chosen = self.chosen.data
        first = self.first_items.data[constraint]
        last = self.first_items.data[constraint + 1]
        for item in range(first, last):
            if chosen[item] >= 0 and fails(upper, self.literals.data[chosen[item]]):
                self.holders.data[self.values.data[chosen[item]]] = -1
                chosen[item] = -1
        for item in range(first, last):
            if chosen[item] < 0 and not self._augment(item):
                return self.trail.tighten(negate(guard), STORED, self._hall_reason())
        return True

    def _augment(self, start: int) -> bool:
        self.searches += 1
        self.frontier.size = 0
        self.frontier.push(start)
        head = 0
        while head < self.frontier.size:
            item = self.frontier.data[head]
            head += 1
            for option in range(self.first_options.data[item], self.first_options.data[item + 1]):
                value = self.values.data[option]
                if self.reached_at.data[value] == self.searches or fails(
                    self.trail.upper.data, self.literals.data[option]
                ):
                    continue
                self.reached_at.data[value] = self.searches
                self.reached_by.data[value] = option
                if self.holders.data[value] < 0:
                    self._flip_path(option)
                    return True
                self.frontier.push(self.holders.data[value])
        return False

    def _flip_path(self, option: int) -> None:
        while option >= 0:
            item = self.items.data[option]
            given_up = self.chosen.data[item]
            self.chosen.data[item] = option
            self.holders.data[self.values.data[option]] = item
            option = self.reached_by.data[self.values.data[given_up]] if given_up >= 0 else -1

    def _hall_reason(self) -> int:
        reason = self.trail.open_reason()
        for position in range(self.frontier.size):
            item = self.frontier.data[position]
            for option in range(self.first_options.data[item], self.first_options.data[item + 1]):
                if self.reached_at.data[self.values.data[option]] != self.searches:
                    self.trail.add_premise(reason, negate(self.literals.data[option]))
        return reason
