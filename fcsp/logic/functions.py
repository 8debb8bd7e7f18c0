"""The arithmetic functions, on exact numbers."""

import math
import operator
from collections.abc import Callable
from functools import partial

from gmpy2 import iroot, mpq

from fcsp.base import limits
from fcsp.base.errors import InputError
from fcsp.logic.printing import brief
from fcsp.numbers.rationals import Number, ceiling, floor, magnitude, quotient

# More than the bits of the longest number allowed.
_TOO_MANY_BITS = 4 * limits.DIGITS


def _truncate(number: Number) -> int:
    return floor(number) if number > 0 else ceiling(number)


def _sign(number: Number) -> int:
    return (number > 0) - (number < 0)


def _round(number: Number) -> int:
    return _truncate(number + mpq(_sign(number), 2))


def _root(number: Number, degree: int) -> Number:
    if number < 0:
        raise InputError(f"`{brief(number)}` is negative, so it has no root")
    # Only 0 and 1 have roots of a degree above their length.
    degree = min(degree, _TOO_MANY_BITS)
    above, below = iroot(number.numerator, degree), iroot(number.denominator, degree)
    if not (above[1] and below[1]):
        raise InputError(f"this root of `{brief(number)}` is not rational, and numbers are exact")
    return quotient(int(above[0]), int(below[0]))


def _power(base: Number, exponent: Number) -> Number:
    if exponent.denominator != 1:
        base = _root(base, int(exponent.denominator))
    times = int(exponent.numerator)
    size = max(base.numerator.bit_length(), base.denominator.bit_length()) - 1
    if size * abs(times) > _TOO_MANY_BITS:
        raise InputError(f"this power has more than the limit of {limits.DIGITS:,} digits")
    # Of 0, 1 and -1, only the exponent's sign and parity matter.
    return mpq(base) ** (times if size > 0 else _sign(times) * (2 + times % 2))


def _shift(number: int, places: int) -> Number:
    if places <= 0 or not number:
        return number >> min(abs(places), _TOO_MANY_BITS)
    return number * _power(2, places)


def _highest_bit(number: int) -> int:
    if number <= 0:
        raise InputError(f"expected a positive integer, but found `{brief(number)}`")
    return number.bit_length() - 1


def _on_integers(function: Callable[..., Number], *numbers: Number) -> Number:
    for number in numbers:
        if number.denominator != 1:
            raise InputError(f"expected an integer, but found `{brief(number)}`")
    return function(*map(int, numbers))


_OF_INTEGERS: dict[tuple[str, int], Callable[..., Number]] = {
    ("gcd", 2): math.gcd,
    ("lcm", 2): math.lcm,
    ("<<", 2): _shift,
    (">>", 2): lambda a, b: _shift(a, -b),
    ("/\\", 2): operator.and_,
    ("\\/", 2): operator.or_,
    ("xor", 2): operator.xor,
    ("\\", 1): operator.invert,
    ("msb", 1): _highest_bit,
}
FUNCTIONS: dict[tuple[str, int], Callable[..., Number]] = {
    ("+", 2): operator.add,
    ("-", 2): operator.sub,
    ("*", 2): operator.mul,
    ("/", 2): quotient,
    ("rdiv", 2): quotient,
    ("//", 2): lambda a, b: _truncate(quotient(a, b)),
    ("div", 2): lambda a, b: floor(quotient(a, b)),
    ("mod", 2): lambda a, b: a - b * floor(quotient(a, b)),
    ("rem", 2): lambda a, b: a - b * _truncate(quotient(a, b)),
    ("**", 2): _power,
    ("^", 2): _power,
    ("sqrt", 1): lambda a: _root(a, 2),
    ("min", 2): min,
    ("max", 2): max,
    ("-", 1): operator.neg,
    ("+", 1): lambda a: a,
    ("float", 1): lambda a: a,
    ("abs", 1): magnitude,
    ("sign", 1): _sign,
    ("floor", 1): floor,
    ("ceiling", 1): ceiling,
    ("truncate", 1): _truncate,
    ("round", 1): _round,
    ("integer", 1): _round,
    ("float_integer_part", 1): _truncate,
    ("float_fractional_part", 1): lambda a: a - _truncate(a),
    ("numerator", 1): lambda a: a.numerator,
    ("denominator", 1): lambda a: a.denominator,
    **{key: partial(_on_integers, function) for key, function in _OF_INTEGERS.items()},
}
DIVISIONS = ("/", "rdiv", "//", "div", "mod", "rem")
IRRATIONAL = ("pi", "e", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "atan2")
