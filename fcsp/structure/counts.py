"""Weighted sums over who goes where."""

from typing import NamedTuple

from fcsp.numbers.rationals import Number
from fcsp.routing.native import NONE
from fcsp.structure.profiles import Test


class Cell(NamedTuple):
    """1 if a vertex is visited: by this vehicle, unless that is NONE, and in a way that passes
    the test, if there is one. A depot is visited if its vehicle works.
    """

    vertex: int
    vehicle: int
    test: Test | None = None


class Selector(NamedTuple):
    """Of a variable that picks the way a stop is made: that stop's copies, and its own values."""

    vertices: list[int]
    values: range


class Count:
    """A constant plus weighted cells. It is built in place."""

    __slots__ = ("constant", "weights")

    def __init__(self, constant: Number = 0) -> None:
        self.constant = constant
        self.weights: dict[Cell, Number] = {}

    def add_cell(self, cell: Cell, weight: Number) -> None:
        if total := self.weights.get(cell, 0) + weight:
            self.weights[cell] = total
        else:
            self.weights.pop(cell, None)

    def add(self, other: "Count", factor: Number) -> "Count":
        self.constant += factor * other.constant
        for cell, weight in other.weights.items():
            self.add_cell(cell, factor * weight)
        return self


def both(first: Count, second: Count) -> Count | None:
    """The product of two counts about one vertex."""
    found = Count(first.constant * second.constant)
    for cell, weight in first.weights.items():
        found.add_cell(cell, weight * second.constant)
        for other, factor in second.weights.items():
            if cell.vertex != other.vertex or (cell.test and other.test):
                return None
            if NONE in (cell.vehicle, other.vehicle) or cell.vehicle == other.vehicle:
                vehicle = max(cell.vehicle, other.vehicle)
                found.add_cell(Cell(cell.vertex, vehicle, cell.test or other.test), weight * factor)
    for other, factor in second.weights.items():
        found.add_cell(other, factor * first.constant)
    return found
