"""What to decide next: the most active open variable, at the value it had last (VSIDS).

Activities are floats. They steer the search and never decide an answer.
"""

import random
from array import array

import cython

from fcsp.engine.storage import Vector
from fcsp.engine.trail import Trail

if not cython.compiled:
    from fcsp.engine.native import NEVER, TRUE, doubles, literal_of, view_of


class Branching:
    def __init__(self, trail: Trail, decay: float) -> None:
        self.trail = trail
        self.decay = decay
        self.increment = 1.0
        # By variable.
        self.ranks = Vector()
        self.phases = Vector()
        self.positions = Vector()
        self.buffer = array("d")
        self.activities = doubles(self.buffer)
        self.heap = Vector()
        # The values of the best solution, for as many variables as there were then.
        self.best = Vector()
        self.add_variable(NEVER, 0)

    def add_variable(self, rank: int, phase: int) -> None:
        self.ranks.push(rank)
        self.phases.push(phase)
        self.positions.push(-1)
        self.buffer.append(0.0)
        self.activities = doubles(self.buffer)
        self._insert(self.ranks.size - 1)

    def suggest(self, variable: int, value: int) -> None:
        self.phases.data[variable] = value

    def bump(self, variable: int) -> None:
        self.nudge(variable, 1.0)

    def nudge(self, variable: int, weight: float) -> None:
        """Raise an activity by a multiple of what a conflict adds."""
        self.activities[variable] += weight * self.increment
        if self.positions.data[variable] >= 0:
            self._sift_up(self.positions.data[variable])

    def scramble(self, seed: int) -> None:
        chance = random.Random(seed).random
        for variable in range(self.ranks.size):
            self.nudge(variable, 20 * chance() ** 8)

    def age(self) -> None:
        self.increment /= self.decay
        if self.increment > 1e100:
            for variable in range(self.ranks.size):
                self.activities[variable] *= 1e-100
            self.increment *= 1e-100

    def choose(self) -> int:
        """An open literal, or TRUE if every variable to branch on is fixed."""
        upper = self.trail.upper.data
        while self.heap.size:
            variable = self.heap.data[0]
            lowest = -upper[2 * variable + 1]
            highest = upper[2 * variable]
            if lowest < highest:
                value = max(lowest, min(self.phases.data[variable], highest))
                if value > lowest:
                    return literal_of(2 * variable + 1, -value)
                return literal_of(2 * variable, value)
            self._pop()
        return TRUE

    def release(self, start: int) -> None:
        """Note the values of the variables that undoing the events from `start` on will open."""
        upper = self.trail.upper.data
        for event in range(start, self.trail.size):
            variable = view_of(self.trail.literals.data[event]) >> 1
            if upper[2 * variable] == -upper[2 * variable + 1]:
                self.phases.data[variable] = upper[2 * variable]
                self._insert(variable)

    def remember_best(self) -> None:
        self.best.size = 0
        for variable in range(self.ranks.size):
            self.best.push(-self.trail.upper.data[2 * variable + 1])

    def return_to_best(self) -> None:
        for variable in range(self.best.size):
            self.phases.data[variable] = self.best.data[variable]

    def _precedes(self, first: int, second: int) -> bool:
        if self.ranks.data[first] != self.ranks.data[second]:
            return self.ranks.data[first] < self.ranks.data[second]
        if self.activities[first] != self.activities[second]:
            return self.activities[first] > self.activities[second]
        return first < second

    def _insert(self, variable: int) -> None:
        if self.positions.data[variable] < 0 and self.ranks.data[variable] != NEVER:
            self.heap.push(variable)
            self._sift_up(self.heap.size - 1)

    def _sift_up(self, position: int) -> None:
        heap = self.heap.data
        variable = heap[position]
        while position and self._precedes(variable, heap[(position - 1) >> 1]):
            heap[position] = heap[(position - 1) >> 1]
            self.positions.data[heap[position]] = position
            position = (position - 1) >> 1
        heap[position] = variable
        self.positions.data[variable] = position

    def _pop(self) -> None:
        heap = self.heap.data
        self.positions.data[heap[0]] = -1
        self.heap.size -= 1
        size = self.heap.size
        if size == 0:
            return
        variable = heap[size]
        position = 0
        while 2 * position + 1 < size:
            child = 2 * position + 1
            if child + 1 < size and self._precedes(heap[child + 1], heap[child]):
                child += 1
            if not self._precedes(heap[child], variable):
                break
            heap[position] = heap[child]
            self.positions.data[heap[position]] = position
            position = child
        heap[position] = variable
        self.positions.data[variable] = position
