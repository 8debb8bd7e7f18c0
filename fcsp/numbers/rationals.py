"""Exact rationals: `int` where a number is whole and that is cheap to see, `mpq` otherwise."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import TypeAlias

from gmpy2 import mpq, mpz

from fcsp.base import limits
from fcsp.base.errors import InputError

Number: TypeAlias = int | mpq

_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?", re.ASCII)
_MOST_BITS = math.ceil(limits.DIGITS * math.log2(10))


def tidy(number: Number) -> Number:
    return number if type(number) is int or number.denominator != 1 else int(number)


def quotient(dividend: Number, divisor: Number) -> Number:
    if divisor == 1:
        return dividend
    return tidy(mpq(dividend) / divisor)


def magnitude(number: Number) -> Number:
    return -number if number < 0 else number


def floor(number: Number) -> int:
    return number if type(number) is int else int(number.numerator // number.denominator)


def ceiling(number: Number) -> int:
    return -floor(-number)


def common_denominator(numbers: Iterable[Number]) -> int:
    return math.lcm(*{int(number.denominator) for number in numbers if type(number) is not int})


def within_limit(number: Number) -> Number:
    if type(number) is int and number.bit_length() <= _MOST_BITS:
        return number
    if max(number.numerator.bit_length(), number.denominator.bit_length()) > _MOST_BITS:
        raise _too_long()
    return tidy(number)


def _too_long() -> InputError:
    return InputError(f"this number has more than {limits.DIGITS:,} digits, which is the limit")


def parse(text: str) -> Number | None:
    """Read `12`, `-0.1`, `1e30` or `5/2` exactly. Return None if the text is no number."""
    numerator, slash, denominator = text.strip().replace("−", "-").partition("/")
    number = _parse_decimal(numerator.strip())
    if not slash or number is None:
        return number
    divisor = _parse_decimal(denominator.strip())
    return quotient(number, divisor) if divisor else None


def _parse_decimal(text: str) -> Number | None:
    match = _DECIMAL.fullmatch(text)
    if match is None:
        return None
    sign, whole, decimals, exponent = match.groups("")
    if len(exponent) > 9 or len(whole + decimals) + abs(int(exponent or 0)) > limits.DIGITS:
        raise _too_long()
    digits = int(mpz((whole + decimals).lstrip("0") or "0"))
    shift = int(exponent or 0) - len(decimals)
    return tidy(mpq(10) ** shift * (-digits if sign == "-" else digits))


def exact(value: object) -> Number:
    """A Python number as a rational. A float means the decimal that it prints as."""
    if isinstance(value, (int, mpq)):
        return tidy(value)
    if isinstance(value, Rational):
        return tidy(mpq(int(value.numerator), int(value.denominator)))
    if not isinstance(value, (str, float, Decimal)):
        raise TypeError(f"{value!r} is not a rational number")
    number = parse(str(value))
    if number is None:
        raise ValueError(f"{value!r} is not a rational number")
    return number


def as_fraction(number: Number) -> Fraction:
    return Fraction(int(number.numerator), int(number.denominator))


def show(number: Number) -> str:
    # Through GMP, because Python refuses to print very long integers.
    return str(mpq(number))


def show_decimal(number: Number, digits: int = 4) -> str:
    """The number rounded to `digits` places, or to that many significant ones if it is tiny."""
    value = Decimal(int(number.numerator)) / Decimal(int(number.denominator))
    if not Decimal("0.001") <= abs(value) < 10**15:
        return f"{value:.{digits}g}"
    return f"{value:.{digits}f}".rstrip("0").rstrip(".")
