"""`is` and the arithmetic comparisons: exact, on numbers and on OFNs."""

import functools
import math
from typing import Any

from fcsp.base import limits
from fcsp.base.errors import InputError, did_you_mean
from fcsp.logic.functions import DIVISIONS, FUNCTIONS, IRRATIONAL
from fcsp.logic.pacing import check_time
from fcsp.logic.printing import brief
from fcsp.logic.terms import Struct, Term, Var, deref, fold, is_number, split_list
from fcsp.numbers import rationals
from fcsp.numbers.ofn import Ofn, ofn_of, samples_of, spell_out, touches_zero

_MOST_LEVELS = 10 * limits.LEVELS
# ISO Prolog's and CLP(FD)'s words for what a message says was expected.
_ERROR_TERMS = {
    "an integer": ("type_error", "integer"),
    "an integer that is not negative": ("type_error", "not_less_than_zero"),
    "a number": ("type_error", "evaluable"),
    "a list": ("type_error", "list"),
    "a goal": ("type_error", "callable"),
    "an atom": ("type_error", "atom"),
    "an atom or a number": ("type_error", "atomic"),
    "a compound term": ("type_error", "compound"),
    "a pair `Key-Value`": ("type_error", "pair"),
    "a domain such as `1..9`": ("domain_error", "clpfd_domain"),
    "an integer expression": ("domain_error", "clpfd_expression"),
    "a constraint that can be reified, 0 or 1": ("domain_error", "clpfd_reifiable_expression"),
    "a labeling option": ("domain_error", "labeling_option"),
}


class GoalError(InputError):
    """An error that `catch` sees as `error(Formal, Message)`."""

    def __init__(self, message: str, formal: Term, hint: str = "") -> None:
        super().__init__(message, hint=hint)
        self.formal = formal


def whole(term: Term) -> int:
    if not is_number(term := deref(term)) or term.denominator != 1:
        raise wrong("an integer", term)
    return int(term)


def wrong(expected: str, term: Term) -> GoalError:
    if type(deref(term)) is Var:
        return GoalError(
            f"expected {expected}, but found an unbound variable", "instantiation_error"
        )
    kind, name = _ERROR_TERMS.get(expected, ("type_error", expected))
    formal: Term = Struct(kind, [name, term])
    if name == "list" and type(split_list(term)[1]) is Var:
        formal = "instantiation_error"
    return GoalError(f"expected {expected}, but found `{brief(term)}`", formal)


def indicator(name: str, arity: int) -> Term:
    return Struct("/", [name, arity])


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
        if type(term) is not Var:
            raise GoalError(error.message, Struct("type_error", ["evaluable", indicator(term, 0)]))
        error.hint = "for unknowns, write a constraint: `$=` or `{…}`"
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
        formal = Struct("type_error", ["evaluable", indicator(*key)])
        raise GoalError(f"there is no arithmetic function `{key[0]}/{key[1]}`", formal, hint)
    try:
        if Ofn in map(type, values):
            return _samplewise(key, values)
        return rationals.within_limit(FUNCTIONS[key](*values))
    except ZeroDivisionError:
        formal = Struct("evaluation_error", ["zero_divisor"])
        raise GoalError(f"division by 0 in `{brief(term)}`", formal) from None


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
