"""From vertices to the network's nodes and modes, and from exact numbers to ticks."""

import math
from array import array
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Final, NamedTuple

from gmpy2 import mpq

from fcsp.base.budget import Budget
from fcsp.model.terms import Atom
from fcsp.numbers.rationals import Number, ceiling, floor, magnitude
from fcsp.routing.native import FAR, NONE
from fcsp.routing.network import ArcValues, Ints, ints, packed, starts_of
from fcsp.structure.counts import Cell
from fcsp.structure.graph import Line, Lines
from fcsp.structure.local_rules import LocalRules

# The greatest number that matters is scaled to at most this many ticks.
_TICKS: Final = FAR >> 6
_LARGEST_DENOMINATOR: Final = 1 << 20


def scale_for(numbers: Iterable[Number], largest: Number, is_fine: bool = False) -> Number:
    """Ticks a unit: the common denominator if that fits, or with `is_fine` as many as do."""
    denominator, is_exact = 1, True
    for other in sorted({int(number.denominator) for number in numbers if type(number) is not int}):
        if math.lcm(denominator, other) <= _LARGEST_DENOMINATOR:
            denominator = math.lcm(denominator, other)
        else:
            is_exact = False
    room = mpq(_TICKS) / max(largest, mpq(1, 1 << 200))
    whole = floor(room / denominator)
    if whole:
        return denominator << (whole.bit_length() - 1) if is_fine or not is_exact else denominator
    return floor(room) or mpq(1, ceiling(1 / room))


def ticks_up(number: Number, scale: Number) -> int:
    return max(-FAR, min(ceiling(number * scale), FAR))


def ticks_down(number: Number, scale: Number) -> int:
    return max(-FAR, min(floor(number * scale), FAR))


def distinct_in(lines: Iterable[Line]) -> set[Number]:
    found: set[Number | None] = set()
    for line in lines:
        found.update(line)
    return {number for number in found if number is not None}


def largest_of(numbers: Iterable[Number]) -> Number:
    return max([magnitude(number) for number in numbers], default=0)


class Mode(NamedTuple):
    # The position of each selector, and the vehicles that it is for, if not for all.
    positions: dict[Atom, int]
    vehicles: Sequence[int] = ()


class Layout:
    def __init__(self, rules: LocalRules, budget: Budget) -> None:
        self.graph = graph = rules.graph
        self.allowed = rules.sums.labels.allowed
        self.budget = budget
        self.stops = [vertex for vertex in range(graph.size) if vertex not in graph.depots]
        self.stop_of = {vertex: stop for stop, vertex in enumerate(self.stops)}
        self.fleet = len(graph.vehicles)
        # By node.
        self.vertices = [
            *self.stops,
            *[k.start for k in graph.vehicles],
            *[k.end for k in graph.vehicles],
        ]
        self.modes = [self._modes_of(rules, vertex) for vertex in self.stops]
        self.modes += [[Mode({})]] * (2 * self.fleet)
        self.mode_starts = starts_of(self.modes)
        self.columns = packed([graph.columns[vertex] for vertex in self.vertices])
        # Equal rows are kept once. The first is all 0.
        self.pool = ints(max(map(len, graph.groups)))
        self._row_starts: dict[int, list[int]] = {}

    def _modes_of(self, rules: LocalRules, vertex: int) -> list[Mode]:
        place = self.graph.places[vertex]
        selectors = rules.selectors.get(place, [])
        kinds: dict[frozenset[object], list[int]] = {}
        for vehicle in self.allowed[vertex] if place in rules.by_vehicle else ():
            kinds.setdefault(frozenset(rules.by_vehicle[place].get(vehicle, ())), []).append(
                vehicle
            )
        ranges = [range(len(rules.sums.selectors[selector].values)) for selector in selectors]
        return [
            Mode(dict(zip(selectors, positions, strict=True)), vehicles)
            for vehicles in list(kinds.values()) or [[]]
            for positions in product(*ranges)
        ]

    def start(self, vehicle: int) -> int:
        return len(self.stops) + vehicle

    def end(self, vehicle: int) -> int:
        return len(self.stops) + self.fleet + vehicle

    def nodes_of(self, vertex: int, is_arrival: bool) -> list[int]:
        if vertex in self.stop_of:
            return [self.stop_of[vertex]]
        vehicles = self.graph.vehicles
        if is_arrival:
            return [self.end(k) for k in self.graph.depots[vertex] if vehicles[k].end == vertex]
        return [self.start(k) for k in self.graph.depots[vertex] if vehicles[k].start == vertex]

    def weights_of(self, cells: dict[Cell, Number]) -> dict[tuple[int, int], Number]:
        """By mode and vehicle. A mode has a weight for any vehicle, or else for single ones."""
        found: dict[tuple[int, int], Number] = {}
        single = {cell.vertex for cell in cells if cell.vehicle != NONE}
        for cell, weight in cells.items():
            is_stop = cell.vertex in self.stop_of
            node = self.stop_of[cell.vertex] if is_stop else self.start(cell.vehicle)
            allowed = self.allowed[cell.vertex]
            if cell.vehicle == NONE:
                vehicles = allowed if cell.vertex in single else [NONE][: len(allowed)]
            else:
                vehicles = (
                    [cell.vehicle] if len(allowed) == self.fleet or cell.vehicle in allowed else []
                )
            for number, mode in enumerate(self.modes[node], self.mode_starts[node]):
                if cell.test is None or cell.test.holds_at(mode.positions[cell.test.variable]):
                    for vehicle in vehicles:
                        found[number, vehicle] = found.get((number, vehicle), 0) + weight
        return found

    def arc_values(
        self, by_vehicle: Sequence[Lines], scale: Number, are_gaps_far: bool = False
    ) -> ArcValues:
        """Vehicles that have the very same lines share a profile. An arc with no number gets the
        least of its line, or the greatest.
        """
        profiles: dict[int, int] = {}
        bases, starts = packed([]), packed([])
        rows: dict[int, tuple[int, int]] = {}
        for lines in by_vehicle:
            if id(lines) in profiles:
                continue
            profiles[id(lines)] = len(bases)
            for vertex in self.vertices[: len(self.stops) + self.fleet]:
                line = lines.get(vertex)
                if line is not None and id(line) not in rows:
                    self.budget.check()
                    rows[id(line)] = self._row(
                        line, self.graph.columns[vertex], scale, are_gaps_far
                    )
                base, start = (0, 0) if line is None else rows[id(line)]
                bases.append(base)
                starts.append(start)
        return ArcValues(packed([profiles[id(lines)] for lines in by_vehicle]), bases, starts)

    def _row(
        self, line: Line, own_column: int, scale: Number, are_gaps_far: bool
    ) -> tuple[int, int]:
        distinct = distinct_in([line]) or {0}
        least, most = min(distinct), max(distinct)
        base = ticks_up(least, scale)
        if least == most:
            return base, 0
        gap = ticks_up(most, scale) - base if are_gaps_far else 0
        is_whole = type(scale) is int and set(map(type, distinct)) == {int}
        if is_whole and max(most, -least) * scale < FAR:
            row = array("q", _whole_row(line, int(scale), base, gap))
        else:
            row = array(
                "q", [gap if item is None else ticks_up(item, scale) - base for item in line]
            )
        row[own_column] = 0
        return base, self._start_of(row)

    def _start_of(self, row: Ints) -> int:
        known = self._row_starts.setdefault(hash(row.tobytes()), [])
        for start in known:
            if self.pool[start : start + len(row)] == row:
                return start
        known.append(len(self.pool))
        self.pool.extend(row)
        return known[-1]


def _whole_row(line: Line, scale: int, base: int, gap: int) -> list[int]:
    return [item * scale - base if isinstance(item, int) else gap for item in line]
