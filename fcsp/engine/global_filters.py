"""The filters of labeling for global constraints.

A count that backtracking must restore is kept as the lower bound of a private variable.
"""

import cython

from fcsp.engine.filters import Filter
from fcsp.engine.storage import Vector
from fcsp.engine.value_sets import ValueSets

if not cython.compiled:
    from fcsp.engine.filters import mirror, vector_of
    from fcsp.engine.value_sets import ON_HOLE, ON_VALUE


class DifferentFilter(Filter):
    """The value of a fixed variable leaves the others. Those dealt with move to the front."""

    def __init__(self, sets: ValueSets, variables: list[int]) -> None:
        Filter.__init__(self, sets, variables, ON_VALUE)
        self.settled = sets.add(0, len(variables), False)

    def revise(self) -> bool:
        sets = self.sets
        variables = self.variables.data
        count = self.variables.size
        settled = sets.low(self.settled)
        for k in range(sets.low(self.settled), count):
            variable = variables[k]
            if sets.is_fixed(variable):
                variables[k] = variables[settled]
                variables[settled] = variable
                settled += 1
                for other in range(settled, count):
                    if not sets.remove(variables[other], sets.low(variable)):
                        return False
        return sets.clip(self.settled, settled, count)


class MatchingFilter(Filter):
    """Keeps the values that some assignment of different values uses (Régin, AAAI 1994).

    Each variable owns one value. It points to the owners of its other values, and may take one if
    that owner can move on: around a cycle, or along a path that escapes to a value without owner.
    """

    def __init__(self, sets: ValueSets, variables: list[int], low: int, high: int) -> None:
        Filter.__init__(self, sets, variables, ON_HOLE)
        self.is_costly = True
        self.cost = len(variables) * (high - low + 1)
        self.origin = low
        # By value.
        self.owners = Vector(high - low + 1, -1)
        # By position. `visits` and `reaches` are Tarjan's numbers, on a clock that never resets.
        self.mates = Vector(len(variables), low - 1)
        self.visits = Vector(len(variables))
        self.reaches = Vector(len(variables))
        self.components = Vector(len(variables))
        self.escapes = Vector(len(variables))
        self.stack = Vector()
        self.clock = 0
        self.start = 0

    def revise(self) -> bool:
        sets = self.sets
        variables = self.variables.data
        for k in range(self.variables.size):
            mate = self.mates.data[k]
            if mate >= self.origin and not sets.contains(variables[k], mate):
                self.owners.data[mate - self.origin] = -1
                self.mates.data[k] = self.origin - 1
        for k in range(self.variables.size):
            self.clock += 1
            if self.mates.data[k] < self.origin and not self._augment(k):
                return False
        self.start = self.clock
        for k in range(self.variables.size):
            if self.visits.data[k] <= self.start:
                self._visit(k)
        for k in range(self.variables.size):
            for value in range(sets.low(variables[k]), sets.high(variables[k]) + 1):
                owner = self.owners.data[value - self.origin]
                if owner < 0 or self.escapes.data[owner]:
                    continue
                is_apart = self.components.data[owner] != self.components.data[k]
                if is_apart and not sets.remove(variables[k], value):
                    return False
        return True

    def _augment(self, k: int) -> bool:
        self.visits.data[k] = self.clock
        variable = self.variables.data[k]
        for value in range(self.sets.low(variable), self.sets.high(variable) + 1):
            if self.owners.data[value - self.origin] < 0 and self.sets.contains(variable, value):
                self.owners.data[value - self.origin] = k
                self.mates.data[k] = value
                return True
        for value in range(self.sets.low(variable), self.sets.high(variable) + 1):
            owner = self.owners.data[value - self.origin]
            may_move = self.sets.contains(variable, value) and self.visits.data[owner] < self.clock
            if may_move and self._augment(owner):
                self.owners.data[value - self.origin] = k
                self.mates.data[k] = value
                return True
        return False

    def _visit(self, k: int) -> None:
        self.clock += 1
        self.visits.data[k] = self.clock
        self.reaches.data[k] = self.clock
        self.components.data[k] = -1
        self.escapes.data[k] = 0
        self.stack.push(k)
        variable = self.variables.data[k]
        for value in range(self.sets.low(variable), self.sets.high(variable) + 1):
            if not self.sets.contains(variable, value):
                continue
            owner = self.owners.data[value - self.origin]
            if owner >= 0 and self.visits.data[owner] <= self.start:
                self._visit(owner)
            if owner < 0 or self.escapes.data[owner]:
                self.escapes.data[k] = 1
            if owner >= 0 and self.components.data[owner] < 0:
                self.reaches.data[k] = min(self.reaches.data[k], self.reaches.data[owner])
        while self.reaches.data[k] == self.visits.data[k] and self.components.data[k] < 0:
            self.stack.size -= 1
            member = self.stack.data[self.stack.size]
            self.components.data[member] = k
            self.escapes.data[member] = self.escapes.data[k]


class CircuitFilter(Filter):
    """Successors, numbered from 1, must not close a cycle that leaves a node out."""

    def __init__(self, sets: ValueSets, variables: list[int]) -> None:
        Filter.__init__(self, sets, variables, ON_VALUE)
        self.successors = Vector(len(variables))
        self.is_entered = Vector(len(variables))

    def revise(self) -> bool:
        sets = self.sets
        count = self.variables.size
        successors = self.successors.data
        is_entered = self.is_entered.data
        for node in range(count):
            variable = self.variables.data[node]
            successors[node] = sets.low(variable) - 1 if sets.is_fixed(variable) else -1
            is_entered[node] = 0
        for node in range(count):
            if successors[node] >= 0:
                if is_entered[successors[node]]:
                    return False
                is_entered[successors[node]] = 1
        covered = 0
        for node in range(count):
            if not is_entered[node]:
                last = node
                length = 1
                while successors[last] >= 0:
                    last = successors[last]
                    length += 1
                covered += length
                if length < count and not sets.remove(self.variables.data[last], node + 1):
                    return False
        if covered == 0:
            last = successors[0]
            covered = 1
            while last != 0:
                last = successors[last]
                covered += 1
        return covered == count


class ElementFilter(Filter):
    """`value` is the item at `index`, which counts from 1 and must lie within the items."""

    def __init__(self, sets: ValueSets, index: int, items: list[int], value: int) -> None:
        Filter.__init__(self, sets, [index, *items, value], ON_HOLE)
        self.index = index
        self.value = value

    def revise(self) -> bool:
        sets = self.sets
        value = self.value
        least = sets.high(value) + 1
        most = sets.low(value) - 1
        for position in range(sets.low(self.index), sets.high(self.index) + 1):
            if not sets.contains(self.index, position):
                continue
            item = self.variables.data[position]
            low = max(sets.low(item), sets.low(value))
            high = min(sets.high(item), sets.high(value))
            if low < high or (sets.contains(item, low) and sets.contains(value, low)):
                least = min(least, low)
                most = max(most, high)
            elif not sets.remove(self.index, position):
                return False
        if not sets.clip(value, least, most):
            return False
        if not sets.is_fixed(self.index):
            return True
        item = self.variables.data[sets.low(self.index)]
        return (
            sets.clip(item, sets.low(value), sets.high(value))
            and sets.clip(value, sets.low(item), sets.high(item))
            and mirror(sets, item, value, 1, 0)
            and mirror(sets, value, item, 1, 0)
        )


class TableFilter(Filter):
    """The variables form one of the rows, by simple tabular reduction (Ullmann, 2007)."""

    def __init__(self, sets: ValueSets, variables: list[int], rows: list[tuple[int, ...]]) -> None:
        Filter.__init__(self, sets, variables, ON_HOLE)
        self.is_costly = True
        self.cost = len(variables) * len(rows)
        # The rising values of each column, one column after another. Cells point into them.
        self.values = Vector()
        self.starts = Vector(1)
        entries = {}
        for column in range(len(variables)):
            for value in sorted({row[column] for row in rows}):
                entries[column, value] = self.values.size
                self.values.push(value)
            self.starts.push(self.values.size)
        self.cells = vector_of([entries[cell] for row in rows for cell in enumerate(row)])
        self.stamps = Vector(self.values.size)
        self.clock = 0
        # Each row's first cell. Impossible rows move to the front.
        self.rows = vector_of(range(0, self.cells.size, len(variables)))
        self.dropped = sets.add(0, len(rows), False)

    def revise(self) -> bool:
        sets = self.sets
        self.clock += 1
        dropped = sets.low(self.dropped)
        for position in range(sets.low(self.dropped), self.rows.size):
            row = self.rows.data[position]
            if self._is_possible(row):
                for column in range(self.variables.size):
                    self.stamps.data[self.cells.data[row + column]] = self.clock
            else:
                self.rows.data[position] = self.rows.data[dropped]
                self.rows.data[dropped] = row
                dropped += 1
        for column in range(self.variables.size):
            variable = self.variables.data[column]
            gap = sets.low(variable)
            for entry in range(self.starts.data[column], self.starts.data[column + 1]):
                if self.stamps.data[entry] == self.clock:
                    if not sets.remove_range(variable, gap, self.values.data[entry] - 1):
                        return False
                    gap = self.values.data[entry] + 1
            if not sets.remove_range(variable, gap, sets.high(variable)):
                return False
        return sets.clip(self.dropped, dropped, self.rows.size)

    def _is_possible(self, row: int) -> bool:
        for column in range(self.variables.size):
            value = self.values.data[self.cells.data[row + column]]
            if not self.sets.contains(self.variables.data[column], value):
                return False
        return True
