"""`is` and the arithmetic comparisons: exact, on numbers and on OFNs."""

import functools
import math
from typing import Any

from fcsp.base import limits
from fcsp.base.errors import InputError, did_you_mean
from fcsp.logic.functions import DIVISIONS, FUNCTIONS, IRRATIONAL
from fcsp.logic.pacing import check_time
from fcsp.logic.printing import brief
from fcsp.logic.terms import Struct, Term, Var, deref, fold, is_number
from fcsp.numbers import rationals
from fcsp.numbers.ofn import Ofn, ofn_of, samples_of, spell_out, touches_zero

_MOST_LEVELS = 10 * limits.LEVELS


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
    if getattr(term, "name", term) in IRRATIONAL:
        raise InputError(f"`{brief(term)}` is not supported, because numbers are exact rationals")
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
    if levels > max(_MOST_LEVELS, *(ofn.levels for ofn in ofns)):
        raise InputError(
            f"these OFNs share no fewer than {levels:,} levels; the limit is {_MOST_LEVELS:,}"
        )
    rows = [samples_of(ofn.at_levels(levels)) for ofn in ofns]
    if key[0] in DIVISIONS and touches_zero(rows[1]):
        raise ZeroDivisionError
    samples = []
    for operands in zip(*rows, strict=True):
        check_time()
        samples.append(rationals.within_limit(FUNCTIONS[key](*operands)))
    return ofn_of(samples)


def as_term(value: Any) -> Term:
    return Struct("ofn", list(samples_of(value))) if isinstance(value, Ofn) else value
