"""The visits that a moment has made history, and how they compare with changed data.

The model does not judge these visits again. This tells which changes they came too early for.
The names of `delivery` and `service_teams` are known here; a model need not have them all.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from fcsp.data.shapes import read_ofn
from fcsp.language.context import Symbol
from fcsp.model.values import NUMBER_TYPES, Array, FiniteSet, Value
from fcsp.numbers.ofn import Ofn
from fcsp.numbers.rationals import Number, as_fraction
from fcsp.plans.rows import Row

Tours = Mapping[Hashable, list[Row]]


class Facts:
    """The values of a model's sets and params."""

    def __init__(self, symbols: Mapping[str, object]) -> None:
        self.symbols = symbols

    def value(self, name: str) -> Value:
        symbol = self.symbols.get(name)
        return symbol.value if isinstance(symbol, Symbol) else None

    def entry(self, name: str, *index: Hashable) -> Value:
        array = self.value(name)
        return array.plain_entry([*index]) if isinstance(array, Array) else None

    def number(self, name: str, *index: Hashable) -> Ofn | None:
        entry = self.entry(name, *index)
        is_number = type(entry) in NUMBER_TYPES - {bool} or isinstance(entry, Ofn)
        return read_ofn(entry) if is_number else None

    def members(self, name: str, index: Hashable) -> set[Hashable]:
        entry = self.entry(name, index)
        return set(entry) if isinstance(entry, FiniteSet) else set()


class Visit(NamedTuple):
    """A row that its vehicle has reached or is bound for, and the row that it left."""

    origin: Row
    row: Row


def reached(tours: Tours, now: Number) -> list[Visit]:
    """Returns to the depot are left out."""
    moment = as_fraction(now)
    return [
        Visit(origin, row)
        for tour in tours.values()
        for origin, row in pairwise(tour[:-1])
        if origin.leave.lo < moment
    ]


def is_served(tours: Tours, now: Number, node: Hashable) -> bool:
    """Whether the node has visits, and they are all history."""
    count = sum(row.node == node for tour in tours.values() for row in tour[1:-1])
    return 0 < count == sum(visit.row.node == node for visit in reached(tours, now))


class Comparison:
    """Finds the visits in history that the data after an event would not have allowed."""

    def __init__(self, tours: Tours, now: Number, new: Facts, old: Callable[[], Facts]) -> None:
        """`old` gives the data before the event. That takes time, and is seldom needed."""
        self.tours = tours
        self.now = as_fraction(now)
        self.new = new
        self.old = old
        self.visits = reached(tours, now)

    def missed(self, changes: Mapping[str, Any], node: Hashable) -> Iterator[Hashable]:
        """The customers whose visits do not meet what an event about `node` asks for them."""
        for visit in self.visits:
            is_own = visit.row.node == node
            for name in changes:
                # Times are facts, not wishes, unless the event's own node moves or takes longer.
                if (is_own or name not in ("t", "d")) and self._breaks(name, visit, self.new):
                    if is_own or not self._breaks(name, visit, self.old()):
                        yield visit.row.node
                elif name == "needs" and self._lacks_new_need(visit.row.node):
                    yield visit.row.node

    def unrepeatable(self, changes: Mapping[str, Any]) -> Iterator[Hashable]:
        """The customers whom their changed vehicle could not serve in the same way again."""
        for _, row in self.visits:
            if "Q" in changes and (capacity := self.new.number("Q", row.vehicle)) is not None:
                loads = (_load(v.row) for v in self.visits if v.row.vehicle == row.vehicle)
                if capacity.hi < sum(loads):
                    yield row.node
            if "offers" in changes:
                lost = self.old().members("offers", row.vehicle)
                lost -= self.new.members("offers", row.vehicle)
                if lost & self.new.members("needs", row.node):
                    yield row.node

    def _breaks(self, name: str, visit: Visit, facts: Facts) -> bool:
        origin, row = visit
        if name == "d":
            return facts.number("d", origin.node, row.node) != row.start - origin.leave
        if name == "ordered":
            return facts.entry(name, row.node) is False
        if name == "needs":
            needs = facts.members(name, row.node)
            return not needs & facts.members("offers", row.vehicle)
        value = facts.number(name, row.node) if name in ("t", "ld", "ud", "z") else None
        if value is None:
            return False
        if name == "t":
            return value != row.end - row.start
        if name == "z":
            done = sum(_load(v.row) for v in self.visits if v.row.node == row.node)
            return not done <= value.lo <= sum(map(_load, self._rows_at(row.node)))
        return bool(row.start.lo < value.lo if name == "ld" else row.end.hi > value.hi)

    def _lacks_new_need(self, node: Hashable) -> bool:
        """A team that has finished does not do what is asked for later, even if it could."""
        needs = self.new.members("needs", node) - self.old().members("needs", node)
        for row in self._rows_at(node):
            if row.end.lo >= self.now:
                needs -= self.new.members("offers", row.vehicle)
        return bool(needs)

    def _rows_at(self, node: Hashable) -> list[Row]:
        return [row for tour in self.tours.values() for row in tour[1:-1] if row.node == node]


def _load(row: Row) -> Any:
    load = row.time("load")
    return 0 if load is None else load.lo
