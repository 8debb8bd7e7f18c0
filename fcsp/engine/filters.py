"""The filters of labeling: what they have in common, and those for sums and for membership.

A filter removes values that its constraint rules out, and explains nothing. It is woken by its own
changes too, so one revision need not reach a fixpoint. The caller rules out overflow.
"""

from collections.abc import Iterable
from typing import Final

import cython

from fcsp.engine.storage import Vector
from fcsp.engine.value_sets import ValueSets

if not cython.compiled:
    from fcsp.engine.value_sets import ON_BOUND, ON_HOLE, ON_VALUE

    # Holes are copied value by value, so only between narrow domains.
    MOST_MIRRORED: Final = 256


def vector_of(items: Iterable[int]) -> Vector:
    vector = Vector()
    for item in items:
        vector.push(item)
    return vector


def mirror(sets: ValueSets, target: int, source: int, sign: int, offset: int) -> bool:
    """Copy the holes of `source`, where `source = sign * target + offset`."""
    if sets.has_holes(source) and sets.high(target) - sets.low(target) < MOST_MIRRORED:
        for value in range(sets.low(target), sets.high(target) + 1):
            if not sets.contains(source, sign * value + offset) and not sets.remove(target, value):
                return False
    return True


class Filter:
    def __init__(self, sets: ValueSets, variables: list[int], event: int) -> None:
        self.sets = sets
        self.variables = vector_of(variables)
        self.event = event
        # The rough work of one revision, which paces the looks at the clock.
        self.cost = self.variables.size
        self.is_costly = False

    def revise(self) -> bool:
        """Return False if the constraint cannot hold."""
        raise NotImplementedError


class SumFilter(Filter):
    """`truth` is 1 exactly if the weighted sum is at most the limit, or equal to it."""

    def __init__(
        self, sets: ValueSets, terms: dict[int, int], is_equation: bool, limit: int, truth: int
    ) -> None:
        Filter.__init__(self, sets, [*terms, truth], ON_BOUND)
        if is_equation and sets.low(truth) == 0:
            self.event = ON_HOLE if sets.high(truth) else ON_VALUE
        self.factors = vector_of(terms.values())
        self.count = self.factors.size
        self.is_equation = is_equation
        self.limit = limit
        self.truth = truth

    def revise(self) -> bool:
        sets = self.sets
        if self.is_equation and sets.high(self.truth) == 0:
            return self._differ(True)
        least = 0
        most = 0
        for k in range(self.count):
            factor = self.factors.data[k]
            at_low = factor * sets.low(self.variables.data[k])
            at_high = factor * sets.high(self.variables.data[k])
            least += min(at_low, at_high)
            most += max(at_low, at_high)
        if least > self.limit or (self.is_equation and most < self.limit):
            return sets.clip(self.truth, 0, 0)
        if most <= self.limit and (least == most or not self.is_equation):
            return sets.clip(self.truth, 1, 1)
        if not sets.is_fixed(self.truth):
            return not self.is_equation or self._differ(False)
        if self.is_equation:
            return self._equal(least, most)
        if sets.low(self.truth):
            return self._at_most(1, self.limit - least)
        return self._at_most(-1, most - self.limit - 1)

    def _at_most(self, sign: int, slack: int) -> bool:
        """No term of the signed sum may rise by more than `slack` above its least value."""
        sets = self.sets
        for k in range(self.count):
            variable = self.variables.data[k]
            factor = sign * self.factors.data[k]
            low = sets.low(variable)
            high = sets.high(variable)
            if factor * (high - low) > slack:
                sets.clip(variable, low, low + slack // factor)
            elif factor * (low - high) > slack:
                sets.clip(variable, high - slack // -factor, high)
        return True

    def _equal(self, least: int, most: int) -> bool:
        # The second slack may be stale and so too large, which only defers pruning.
        self._at_most(1, self.limit - least)
        self._at_most(-1, most - self.limit)
        factors = self.factors.data
        if self.count != 2 or max(factors[0], -factors[0], factors[1], -factors[1]) != 1:
            return True
        first = self.variables.data[0]
        second = self.variables.data[1]
        sign = -factors[0] * factors[1]
        return mirror(self.sets, first, second, sign, self.limit * factors[1]) and mirror(
            self.sets, second, first, sign, self.limit * factors[0]
        )

    def _differ(self, is_required: bool) -> bool:
        """With one variable open, remove the value that makes the sum equal, or see it missing."""
        sets = self.sets
        rest = self.limit
        last = -1
        for k in range(self.count):
            if sets.is_fixed(self.variables.data[k]):
                rest -= self.factors.data[k] * sets.low(self.variables.data[k])
            elif last >= 0:
                return True
            else:
                last = k
        if last < 0:
            return rest != 0
        factor = self.factors.data[last]
        value = rest * factor if factor == 1 or factor == -1 else rest // factor
        if value * factor != rest or not sets.contains(self.variables.data[last], value):
            return sets.clip(self.truth, 0, 0)
        return not is_required or sets.remove(self.variables.data[last], value)


class MemberFilter(Filter):
    """`truth` is 1 exactly if the variable lies in one of some rising, separate intervals."""

    def __init__(self, sets: ValueSets, variable: int, ends: list[int], truth: int) -> None:
        Filter.__init__(self, sets, [variable, truth], ON_BOUND)
        # Interval k of the line is from `ends[k]` to `ends[k + 1] - 1`; the odd ones are inside.
        self.ends = vector_of([sets.low(variable), *ends, sets.high(variable) + 1])
        self.cost = self.ends.size

    def revise(self) -> bool:
        sets = self.sets
        variable = self.variables.data[0]
        truth = self.variables.data[1]
        for k in range(self.ends.size - 1):
            low = self.ends.data[k]
            high = self.ends.data[k + 1] - 1
            if low <= sets.low(variable) and sets.high(variable) <= high:
                return sets.clip(truth, k & 1, k & 1)
            if not sets.contains(truth, k & 1) and not sets.remove_range(variable, low, high):
                return False
        return True
