"""`is` and the arithmetic comparisons: exact, on numbers and on OFNs."""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

from gmpy2 import mpq

from fcsp.base import limits
from fcsp.base.errors import InputError, did_you_mean
from fcsp.logic.printing import brief
from fcsp.logic.terms import Struct, Term, Var, deref, fold, is_number
from fcsp.numbers import rationals
from fcsp.numbers.ofn import Ofn, ofn_of, samples_of, spell_out, touches_zero
from fcsp.numbers.rationals import Number, ceiling, floor, magnitude, quotient


def _truncate(number: Number) -> int:
    return floor(number) if number > 0 else ceiling(number)


def _power(base: Number, exponent: Number) -> Number:
    if exponent.denominator != 1:
        raise InputError("an exponent must be whole, so that the power is exact")
    size = max(base.numerator.bit_length(), base.denominator.bit_length()) - 1
    if size * magnitude(exponent) > 4 * limits.DIGITS:
        raise InputError(f"this power has more than the limit of {limits.DIGITS:,} digits")
    return mpq(base) ** int(exponent if size > 0 else int(exponent) % 2 + 2 * _sign(exponent))


def _sign(number: Number) -> int:
    return (number > 0) - (number < 0)


FUNCTIONS: dict[tuple[str, int], Callable[..., Number]] = {
    ("+", 2): operator.add,
    ("-", 2): operator.sub,
    ("*", 2): operator.mul,
    ("/", 2): quotient,
    ("//", 2): lambda a, b: _truncate(quotient(a, b)),
    ("div", 2): lambda a, b: floor(quotient(a, b)),
    ("mod", 2): lambda a, b: a - b * floor(quotient(a, b)),
    ("rem", 2): lambda a, b: a - b * _truncate(quotient(a, b)),
    ("**", 2): _power,
    ("^", 2): _power,
    ("min", 2): min,
    ("max", 2): max,
    ("gcd", 2): lambda a, b: math.gcd(whole(a), whole(b)),
    ("-", 1): operator.neg,
    ("+", 1): lambda a: a,
    ("abs", 1): magnitude,
    ("sign", 1): _sign,
    ("floor", 1): floor,
    ("ceiling", 1): ceiling,
    ("truncate", 1): _truncate,
    ("round", 1): lambda a: _truncate(a + mpq(_sign(a), 2)),
    ("numerator", 1): lambda a: a.numerator,
    ("denominator", 1): lambda a: a.denominator,
}
_DIVISIONS = ("/", "//", "div", "mod", "rem")


def whole(term: Term) -> int:
    if not is_number(term := deref(term)) or term.denominator != 1:
        raise wrong("an integer", term)
    return int(term)


def wrong(expected: str, term: Term) -> InputError:
    found = "an unbound variable" if type(deref(term)) is Var else f"`{brief(term)}`"
    return InputError(f"expected {expected}, but found {found}")


def evaluate(term: Term) -> Any:
    """A number or an `Ofn`."""
    term = deref(term)
    if type(term) is int:
        return term
    args = list(map(deref, term.args)) if type(term) is Struct else []
    if set(map(type, args)) == {int}:
        return apply(term, args)
    return fold(term, apply)


def apply(term: Term, values: list[Any]) -> Any:
    if is_number(term):
        return term
    if type(term) is not Struct:
        error = wrong("a number", term)
        error.hint = "for unknowns, write a constraint: `$=` or `{…}`" if type(term) is Var else ""
        raise error
    key = (term.name, len(values))
    if term.name == "ofn":
        return make_ofn(values)
    if key in (("lo", 1), ("hi", 1)):
        return (min if term.name == "lo" else max)(
            samples_of(values[0]) if isinstance(values[0], Ofn) else values
        )
    if key not in FUNCTIONS:
        hint = did_you_mean(term.name, [name for name, arity in FUNCTIONS if arity == key[1]])
        raise InputError(f"there is no arithmetic function `{key[0]}/{key[1]}`", hint=hint)
    try:
        if Ofn in map(type, values):
            return _samplewise(key, values)
        return rationals.within_limit(FUNCTIONS[key](*values))
    except ZeroDivisionError:
        raise InputError(f"division by 0 in `{brief(term)}`") from None


def make_ofn(points: list[Any]) -> Ofn:
    try:
        if Ofn in map(type, points):
            raise ValueError("the samples of an OFN are numbers")
        return ofn_of(spell_out(points))
    except ValueError as error:
        raise InputError(str(error)) from None


def _samplewise(key: tuple[str, int], values: list[Any]) -> Ofn:
    ofns = [value if isinstance(value, Ofn) else make_ofn([value]) for value in values]
    levels = functools.reduce(math.lcm, (ofn.levels for ofn in ofns))
    rows = [samples_of(ofn.at_levels(levels)) for ofn in ofns]
    if key[0] in _DIVISIONS and touches_zero(rows[1]):
        raise ZeroDivisionError
    return ofn_of(map(rationals.within_limit, map(FUNCTIONS[key], *rows)))


def as_term(value: Any) -> Term:
    return Struct("ofn", list(samples_of(value))) if isinstance(value, Ofn) else value
