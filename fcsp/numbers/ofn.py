"""Ordered fuzzy numbers (Kosiński, Prokopowicz and Ślęzak), sampled and exact."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, TypeVar

from gmpy2 import mpq

from fcsp.numbers import rationals
from fcsp.numbers.rationals import Number, exact, quotient

Sample = TypeVar("Sample")


def spell_out(points: Sequence[Sample]) -> tuple[Sample, ...]:
    """All samples of an OFN given as a number, an interval, a triangle or in full."""
    if len(points) in (1, 2):
        return points[0], points[0], points[-1], points[-1]
    if len(points) == 3:
        return points[0], points[1], points[1], points[2]
    if not points or len(points) % 2:
        raise ValueError(f"an OFN has 1, 2, 3 or an even number of samples, not {len(points)}")
    return tuple(points)


class Ofn:
    """An OFN: its up branch f(0)…f(1), then its down branch g(1)…g(0), straight between samples.

    `Ofn(a, b, c)` is a triangle, `Ofn(a, b)` an interval, and a longer even list gives every
    sample. Arithmetic and comparisons act sample by sample; `A << B` is "certainly before".
    """

    __slots__ = ("_samples",)
    _samples: tuple[Number, ...]

    def __init__(self, *points: object) -> None:
        self._samples = spell_out([exact(point) for point in points])

    @classmethod
    def from_branches(cls, up: object, down: object, levels: int) -> Ofn:
        """Sample two SymPy expressions of α (or texts of them) at α = 0, 1/levels, …, 1."""
        from fcsp.numbers.branches import sample_branch

        if levels < 1:
            raise ValueError("levels must be at least 1")
        return cls(*sample_branch(up, levels), *reversed(sample_branch(down, levels)))

    def branches(self) -> tuple[Any, Any]:
        """The up and down branches as SymPy expressions of the symbol `alpha`."""
        from fcsp.numbers.branches import branch_through

        return branch_through(self._up_branch()), branch_through(self._down_branch())

    @property
    def samples(self) -> tuple[Fraction, ...]:
        return tuple(map(rationals.as_fraction, self._samples))

    @property
    def levels(self) -> int:
        return len(self._samples) // 2 - 1

    @property
    def lo(self) -> Fraction:
        return rationals.as_fraction(min(self._samples))

    @property
    def hi(self) -> Fraction:
        return rationals.as_fraction(max(self._samples))

    def up(self, alpha: object) -> Fraction:
        return rationals.as_fraction(_along(self._up_branch(), exact(alpha)))

    def down(self, alpha: object) -> Fraction:
        return rationals.as_fraction(_along(self._down_branch(), exact(alpha)))

    @property
    def is_positive(self) -> bool:
        """The samples never fall."""
        return all(a <= b for a, b in pairwise(self._samples))

    @property
    def is_negative(self) -> bool:
        """The samples never rise."""
        return all(a >= b for a, b in pairwise(self._samples))

    @property
    def is_proper(self) -> bool:
        return self.is_positive or self.is_negative

    def has_proper_sum_with(self, other: Ofn) -> bool:
        """Whether the proper-sum theorem promises that `self + other` is proper.

        It does for proper OFNs of one orientation, and for opposite ones if one of them takes
        every step between samples at least as far as the other (Bocewicz, Nielsen, Smutnicki and
        Banaszak, "Out-plant milk-run-driven mission planning…", Theorem 1).
        """
        if not (self.is_proper and other.is_proper):
            return False
        if (self.is_positive and other.is_positive) or (self.is_negative and other.is_negative):
            return True
        mine, theirs = (
            [rationals.magnitude(b - a) for a, b in pairwise(s)] for s in self._aligned(other)
        )
        return all(map(operator.ge, mine, theirs)) or all(map(operator.le, mine, theirs))

    def membership(self, value: object) -> Fraction:
        """The greatest α whose cut holds `value`. Only a proper OFN has a membership function."""
        if not self.is_proper:
            raise ValueError(f"{self} is improper, so it has no membership function")
        x = exact(value)
        rising = self._samples if self.is_positive else self._samples[::-1]
        middle = len(rising) // 2
        left = _level_reached(rising[:middle], x)
        right = _level_reached([-sample for sample in reversed(rising[middle:])], -x)
        return rationals.as_fraction(min(left, right))

    def at_levels(self, levels: int) -> Ofn:
        """The OFN sampled at α = 0, 1/levels, …, 1. Corners in between are lost."""
        if levels == self.levels:
            return self
        if levels < 1:
            raise ValueError("levels must be at least 1")
        alphas = [mpq(step, levels) for step in range(levels + 1)]
        up, down = self._up_branch(), self._down_branch()
        return ofn_of([_along(up, a) for a in alphas] + [_along(down, a) for a in alphas[::-1]])

    def _up_branch(self) -> Sequence[Number]:
        return self._samples[: self.levels + 1]

    def _down_branch(self) -> Sequence[Number]:
        return self._samples[: self.levels : -1]

    def _aligned(self, other: object) -> tuple[Sequence[Number], Sequence[Number]]:
        if not isinstance(other, Ofn):
            return self._samples, [exact(other)] * len(self._samples)
        levels = math.lcm(self.levels, other.levels)
        return self.at_levels(levels)._samples, other.at_levels(levels)._samples

    def _combine(self, other: object, operation: Callable[[Number, Number], Number]) -> Ofn:
        return ofn_of(map(rationals.tidy, map(operation, *self._aligned(other))))

    def __add__(self, other: object) -> Ofn:
        return self._combine(other, operator.add)

    __radd__ = __add__

    def __sub__(self, other: object) -> Ofn:
        return self._combine(other, operator.sub)

    def __rsub__(self, other: object) -> Ofn:
        return -self + other

    def __mul__(self, other: object) -> Ofn:
        return self._combine(other, operator.mul)

    __rmul__ = __mul__

    def __truediv__(self, other: object) -> Ofn:
        if touches_zero(self._aligned(other)[1]):
            raise ZeroDivisionError(f"a branch of the divisor {other} touches or crosses 0")
        return self._combine(other, quotient)

    def __rtruediv__(self, other: object) -> Ofn:
        return Ofn(other) / self

    def __neg__(self) -> Ofn:
        return ofn_of(-sample for sample in self._samples)

    def __abs__(self) -> Ofn:
        return ofn_of(map(rationals.magnitude, self._samples))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Ofn | int | Fraction | mpq):
            return NotImplemented
        return all(map(operator.eq, *self._aligned(other)))

    def __hash__(self) -> int:
        # Equal OFNs may differ in levels, and a crisp one equals its number.
        first, last = self._samples[0], self._samples[-1]
        return hash(first) if first == last else hash((first, last))

    def __le__(self, other: object) -> bool:
        return all(map(operator.le, *self._aligned(other)))

    def __lt__(self, other: object) -> bool:
        return all(map(operator.lt, *self._aligned(other)))

    def __ge__(self, other: object) -> bool:
        return all(map(operator.ge, *self._aligned(other)))

    def __gt__(self, other: object) -> bool:
        return all(map(operator.gt, *self._aligned(other)))

    def __lshift__(self, other: object) -> bool:
        mine, theirs = self._aligned(other)
        return max(mine) <= min(theirs)

    def __rlshift__(self, other: object) -> bool:
        return Ofn(other) << self

    def __repr__(self) -> str:
        texts = (rationals.show(sample) for sample in self._samples)
        return f"Ofn({', '.join(repr(text) if '/' in text else text for text in texts)})"

    def __str__(self) -> str:
        shown = list(self._samples)
        if len(shown) == 4 and shown[1] == shown[2]:
            del shown[1]
        return f"⟨{', '.join(map(rationals.show, shown))}⟩"


def ofn_of(samples: Iterable[Number]) -> Ofn:
    """An OFN from all its samples, unchecked."""
    ofn = Ofn.__new__(Ofn)
    ofn._samples = tuple(samples)
    return ofn


# Not a Python function, since it is called for every entry of a matrix.
samples_of: Callable[[Ofn], tuple[Number, ...]] = operator.attrgetter("_samples")


def touches_zero(samples: Sequence[Number]) -> bool:
    middle = len(samples) // 2
    return any(min(branch) <= 0 <= max(branch) for branch in (samples[:middle], samples[middle:]))


def _along(branch: Sequence[Number], alpha: Number) -> Number:
    if not 0 <= alpha <= 1:
        raise ValueError(f"α must lie between 0 and 1, not at {alpha}")
    position = alpha * (len(branch) - 1)
    step = min(rationals.floor(position), len(branch) - 2)
    return rationals.tidy(branch[step] + (position - step) * (branch[step + 1] - branch[step]))


def _level_reached(branch: Sequence[Number], value: Number) -> Number:
    """The greatest α at which a rising branch is at most `value`, or 0."""
    if value < branch[0]:
        return 0
    for step, (low, high) in enumerate(pairwise(branch)):
        if value < high:
            return quotient(step + quotient(value - low, high - low), len(branch) - 1)
    return 1
