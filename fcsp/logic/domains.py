"""Sets of integers of any size, as rising intervals with gaps between them. An end may be open."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeAlias

# An `int`, INF or SUP.
Bound: TypeAlias = Any
Domain: TypeAlias = tuple[tuple[Bound, Bound], ...]


class Endless:
    """An open end. Unlike a float's infinity, it mixes with integers of any length."""

    def __init__(self, sign: int) -> None:
        self.sign = sign

    def __lt__(self, other: Bound) -> bool:
        return self.sign < 0 and other is not self

    def __gt__(self, other: Bound) -> bool:
        return self.sign > 0 and other is not self

    def __le__(self, other: Bound) -> bool:
        return self.sign < 0 or other is self

    def __ge__(self, other: Bound) -> bool:
        return self.sign > 0 or other is self

    def __neg__(self) -> Bound:
        return INF if self is SUP else SUP

    def __add__(self, other: Bound) -> Bound:
        return self

    def __rsub__(self, other: Bound) -> Bound:
        return -self

    def __mul__(self, other: Bound) -> Bound:
        return 0 if other == 0 else self if other > 0 else -self

    def __rfloordiv__(self, other: Bound) -> Bound:
        return 0

    def __floordiv__(self, other: Bound) -> Bound:
        return 0 if type(other) is Endless else self * other

    __radd__ = __sub__ = __add__
    __rmul__ = __mul__


INF: Bound = Endless(-1)
SUP: Bound = Endless(1)
INTEGERS: Domain = ((INF, SUP),)
BOOLEAN: Domain = ((0, 1),)


def interval(low: Bound, high: Bound) -> Domain:
    return ((low, high),) if low <= high and low is not SUP and high is not INF else ()


def union(intervals: Iterable[tuple[Bound, Bound]]) -> Domain:
    merged: list[tuple[Bound, Bound]] = []
    for low, high in sorted(intervals):
        if merged and low <= merged[-1][1] + 1:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        else:
            merged.append((low, high))
    return tuple(merged)


def intersection(first: Domain, second: Domain) -> Domain:
    common = []
    i = j = 0
    while i < len(first) and j < len(second):
        (low, high), (other_low, other_high) = first[i], second[j]
        if high < other_high:
            i += 1
        else:
            high, j = other_high, j + 1
        if other_low > low:
            low = other_low
        if low <= high:
            common.append((low, high))
    return tuple(common)


def complement(domain: Domain) -> Domain:
    lows = [INF, *(high + 1 for _, high in domain)]
    highs = [*(low - 1 for low, _ in domain), SUP]
    return tuple(gap for ends in zip(lows, highs, strict=True) for gap in interval(*ends))


def all_but(value: int) -> Domain:
    return (INF, value - 1), (value + 1, SUP)


def mapped(domain: Domain, sign: int, offset: int = 0) -> Domain:
    """The values of `sign * x + offset`, where the sign is 1 or -1."""
    if sign > 0:
        return tuple((low + offset, high + offset) for low, high in domain)
    return tuple((offset - high, offset - low) for low, high in reversed(domain))


def contains(domain: Domain, value: int) -> bool:
    for low, high in domain:
        if value <= high:
            return bool(low <= value)
    return False


def is_finite(domain: Domain) -> bool:
    return domain[0][0] is not INF and domain[-1][1] is not SUP


def size(domain: Domain) -> Bound:
    return sum(high - low + 1 for low, high in domain) if is_finite(domain) else SUP


def values(domain: Domain) -> list[int]:
    return [value for low, high in domain for value in range(low, high + 1)]
