"""Literals and raw buffers: the few inline helpers that every kernel shares.

This file is never compiled. `native.pxd` gives the same names to the compiled kernels as C.

Variable v has two views: 2v is v itself and 2v + 1 is its negative. A literal says
`view <= bound`, packed into one int64, so a lower bound is an upper bound on the other view.

A real is held on a grid, with strictness in the low bit: bound 2c means `<= c` and 2c - 1 means
`< c`. Negation is then the same as for integers. Variable 0 is the constant zero.
"""

from array import array
from collections.abc import MutableSequence
from typing import Final

Int64s = MutableSequence[int]
Doubles = MutableSequence[float]

VIEWS: Final = 1 << 24
# Literals have bounds from -LIMIT - 1 to LIMIT; anything larger is left to the simplex.
LIMIT: Final = 1 << 37
INFINITY: Final = 1 << 50
TRUE: Final = 0
FALSE: Final = 1 - VIEWS

# The ranks of variables: the search decides all open ones of a rank before any of the next.
EARLY: Final = 0
LATE: Final = 1
NEVER: Final = 2


def literal_of(view: int, bound: int) -> int:
    return bound * VIEWS + view


def view_of(literal: int) -> int:
    return literal & (VIEWS - 1)


def bound_of(literal: int) -> int:
    return literal >> 24


def negate(literal: int) -> int:
    return literal ^ FALSE


def holds(upper: Int64s, literal: int) -> bool:
    return upper[literal & (VIEWS - 1)] <= literal >> 24


def fails(upper: Int64s, literal: int) -> bool:
    return holds(upper, literal ^ FALSE)


def clamped(view: int, bound: int) -> int:
    """The literal `view <= bound`, with the bound moved into the range of literals."""
    return literal_of(view, max(-LIMIT, min(bound, LIMIT)))


def advance(bound: int, step: int) -> int:
    """The bound after an arc. A step is twice the arc's weight, plus one if it is strict."""
    return (bound + (step >> 1) - (step & 1)) | (step & 1)


def retreat(bound: int, step: int) -> int:
    """The weakest bound that `advance` takes to `bound` or below."""
    return bound - (step >> 1) + (bound & step & 1)


def int64s(buffer: "array[int]") -> Int64s:
    """A buffer's items. Compiled, this is a pointer that is stale once the buffer grows."""
    return buffer


def doubles(buffer: "array[float]") -> Doubles:
    return buffer


def kept(owner: list[object], buffer: "array[int]") -> Int64s:
    """The items of a buffer that never grows. They last as long as the owner does."""
    owner.append(buffer)
    return buffer
