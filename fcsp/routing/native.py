"""Constants and small records that the route search's kernels share.

This file is never compiled. `native.pxd` gives the same names to the compiled kernels as C.
"""

from array import array
from collections.abc import MutableSequence
from typing import Final, NamedTuple

from fcsp.engine.native import Doubles, Int64s

# Data is scaled to stay below FAR, so that no sum along a route can overflow.
FAR: Final = 1 << 42
# The level that stands for the degree 1.
TOP: Final = 1 << 20
# The price of what may not be done.
FORBIDDEN: Final = float("inf")
# No node, no vehicle, no row.
NONE: Final = -1


class Segment(NamedTuple):
    """What a run of visits does to a resource, if it begins between `earliest` and `latest`.

    The resource then ends `advance` higher, and passes its bounds by `excess` in all.
    """

    advance: int
    excess: int
    earliest: int
    latest: int


class Matrix(NamedTuple):
    """A number for each arc and vehicle: a constant for the row, plus an item of the pool."""

    profiles: Int64s
    bases: Int64s
    starts: Int64s
    columns: Int64s
    pool: Int64s


class Move(NamedTuple):
    """An insertion of a stop after the node `gap`, and perhaps of a second one further on."""

    # What the moves are sorted by: the price, with estimates and noise.
    rank: float
    # The change of the price, but for what only a trial can tell.
    price: float
    # The part of the rank that stands in for the trial.
    estimate: float
    stop: int
    mode: int
    gap: int
    amount: int
    second_stop: int
    second_mode: int
    second_gap: int


def entry(matrix: Matrix, vehicle: int, tail: int, head: int) -> int:
    row = matrix.profiles[vehicle] + tail
    return matrix.bases[row] + matrix.pool[matrix.starts[row] + matrix.columns[head]]


def new_segments(owner: list[object], count: int) -> MutableSequence[Segment]:
    return [Segment(0, 0, 0, 0)] * count


def new_moves(owner: list[object], count: int) -> MutableSequence[Move]:
    return [Move(0, 0, 0, 0, 0, 0, 0, 0, 0, 0)] * count


def kept_doubles(owner: list[object], buffer: "array[float]") -> Doubles:
    return buffer
