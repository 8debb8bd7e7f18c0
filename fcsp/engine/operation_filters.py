"""The filter of labeling for `result = left ∘ right`, where the operation is not linear."""

from typing import Final

import cython

from fcsp.engine.filters import Filter
from fcsp.engine.value_sets import ValueSets

if not cython.compiled:
    from fcsp.engine.value_sets import ON_HOLE

    TIMES: Final = 0
    POWER: Final = 1
    QUOTIENT: Final = 2
    FLOOR: Final = 3
    MODULO: Final = 4
    REMAINDER: Final = 5
    MINIMUM: Final = 6
    MAXIMUM: Final = 7
    MAGNITUDE: Final = 8
    # Values tried at each end of a domain in one revision.
    MOST_TRIES: Final = 64

# In the order of the numbers above. `abs` has its operand on both sides.
OPERATIONS: Final = ("*", "^", "//", "div", "mod", "rem", "min", "max", "abs")


def _power(base: int, exponent: int) -> int:
    result = 1
    while exponent:
        if exponent & 1:
            result *= base
        exponent >>= 1
        if exponent:
            base *= base
    return result


def _apply(operation: int, left: int, right: int) -> int:
    if operation == TIMES:
        return left * right
    if operation == POWER:
        return _power(left, right)
    if operation == FLOOR:
        return left // right
    if operation == MODULO:
        return left % right
    quotient = left // right if (left < 0) == (right < 0) else -(-left // right)
    return quotient if operation == QUOTIENT else left - quotient * right


class OperationFilter(Filter):
    """An exponent must not be negative."""

    def __init__(self, sets: ValueSets, name: str, left: int, right: int, result: int) -> None:
        Filter.__init__(self, sets, [left, right, result], ON_HOLE)
        self.operation = OPERATIONS.index(name)
        self.left = left
        self.right = right
        self.result = result

    def revise(self) -> bool:
        sets = self.sets
        if self.operation == MAGNITUDE:
            return self._magnitude()
        if self.operation >= MINIMUM:
            return self._extreme()
        if self.operation >= QUOTIENT and not sets.remove(self.right, 0):
            return False
        if sets.is_fixed(self.left) and sets.is_fixed(self.right):
            value = _apply(self.operation, sets.low(self.left), sets.low(self.right))
            return sets.clip(self.result, value, value)
        if not self._corners():
            return False
        if self.operation == TIMES:
            return self._divide(self.left, self.right) and self._divide(self.right, self.left)
        if sets.is_fixed(self.right):
            return self._shave(self.left)
        return not sets.is_fixed(self.left) or self._shave(self.right)

    def _corners(self) -> bool:
        """Bound the result, where the operation is monotone in each operand."""
        sets = self.sets
        operation = self.operation
        left_low = sets.low(self.left)
        right_low = sets.low(self.right)
        right_high = sets.high(self.right)
        if operation >= MODULO or (operation == POWER and left_low < 0):
            return True
        if operation >= QUOTIENT and right_low <= 0 <= right_high:
            return True
        a = _apply(operation, left_low, right_low)
        b = _apply(operation, left_low, right_high)
        c = _apply(operation, sets.high(self.left), right_low)
        d = _apply(operation, sets.high(self.left), right_high)
        return sets.clip(self.result, min(a, b, c, d), max(a, b, c, d))

    def _divide(self, factor: int, other: int) -> bool:
        """Bound one factor by the product and the other factor."""
        sets = self.sets
        if not sets.contains(self.result, 0) and not sets.remove(other, 0):
            return False
        low = sets.low(other)
        high = sets.high(other)
        if low <= 0 <= high:
            return True
        least = sets.low(self.result)
        most = sets.high(self.result)
        return sets.clip(
            factor,
            -max(-least // low, -least // high, -most // low, -most // high),
            max(least // low, least // high, most // low, most // high),
        )

    def _extreme(self) -> bool:
        sets = self.sets
        left = self.left
        right = self.right
        if self.operation == MINIMUM:
            low = min(sets.low(left), sets.low(right))
            high = min(sets.high(left), sets.high(right))
        else:
            low = max(sets.low(left), sets.low(right))
            high = max(sets.high(left), sets.high(right))
        if not sets.clip(self.result, low, high):
            return False
        low = sets.low(self.result)
        high = sets.high(self.result)
        if (sets.low(left) > high or sets.high(left) < low) and not sets.clip(right, low, high):
            return False
        if (sets.low(right) > high or sets.high(right) < low) and not sets.clip(left, low, high):
            return False
        if self.operation == MINIMUM:
            return sets.clip(left, low, sets.high(left)) and sets.clip(right, low, sets.high(right))
        return sets.clip(left, sets.low(left), high) and sets.clip(right, sets.low(right), high)

    def _magnitude(self) -> bool:
        sets = self.sets
        low = sets.low(self.left)
        high = sets.high(self.left)
        if not sets.clip(self.result, max(0, low, -high), max(high, -low)):
            return False
        low = sets.low(self.result)
        high = sets.high(self.result)
        return sets.clip(self.left, -high, high) and sets.remove_range(self.left, 1 - low, low - 1)

    def _is_supported(self, variable: int, value: int) -> bool:
        left = value if variable == self.left else self.sets.low(self.left)
        right = value if variable == self.right else self.sets.low(self.right)
        if self.operation >= QUOTIENT and right == 0:
            return False
        return self.sets.contains(self.result, _apply(self.operation, left, right))

    def _shave(self, variable: int) -> bool:
        """Move the bounds of the only open operand inwards to values that give a result."""
        low = self.sets.low(variable)
        high = self.sets.high(variable)
        tries = 0
        while tries < MOST_TRIES and low <= high and not self._is_supported(variable, low):
            low += 1
            tries += 1
        while tries < 2 * MOST_TRIES and low < high and not self._is_supported(variable, high):
            high -= 1
            tries += 1
        return self.sets.clip(variable, low, high)
