"""Straight-line distances, rounded by integer square roots so that no float decides a digit."""

import functools
from collections.abc import Sequence
from math import isqrt

from fcsp.numbers import rationals
from fcsp.numbers.rationals import Number

_UNITS = {"none": 10**6, "tenth-down": 10}


def distance_matrix(
    points: Sequence[tuple[Number, Number]], rounding: str, pace: Number = 1
) -> list[list[Number]]:
    """Equal distances share one object."""
    unit = _UNITS.get(rounding, 1)
    is_nearest = rounding in ("none", "nearest")
    # ⌊√s + 1/2⌋ = ⌊(⌊√(4s)⌋ + 1) / 2⌋, so the nearest needs the root in half units.
    factor = pace * unit * (2 if is_nearest else 1)
    scaled = [(x * factor, y * factor) for x, y in points]
    scale = rationals.common_denominator(value for point in scaled for value in point)
    whole = [(int(x * scale), int(y * scale)) for x, y in scaled]
    number = functools.cache(lambda units: rationals.quotient(units, unit))
    rows: list[list[Number]] = []
    for i, (x, y) in enumerate(whole):
        squares = [(x - a) * (x - a) + (y - b) * (y - b) for a, b in whole[i:]]
        if rounding == "up":
            counts = [square and isqrt(square - 1) // scale + 1 for square in squares]
        elif is_nearest:
            counts = [(root // scale + 1) // 2 for root in map(isqrt, squares)]
        else:
            counts = [root // scale for root in map(isqrt, squares)]
        rows.append([row[i] for row in rows] + list(map(number, counts)))
    return rows
