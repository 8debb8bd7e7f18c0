"""Infinite sets of numbers: intervals, `ℕ`, `ℤ`, `ℝ` and `ℚ`, and set operations on them."""

from collections.abc import Callable, Sequence

from fcsp.base.errors import InputError
from fcsp.language import arithmetic, choices, relations
from fcsp.model import formulas, terms
from fcsp.model.formulas import Formula, Relation, conjunction, disjunction, negation
from fcsp.model.values import Cases, End, FiniteSet, Region, Value, is_known, kind_of
from fcsp.numbers.rationals import Number, ceiling, floor


def interval(lower: End | None, upper: End | None, is_whole: bool = False) -> Region:
    """An OFN lies in it if each of its samples does."""
    for end in (lower, upper):
        if end is not None and not arithmetic.is_numeric(end.value):
            raise arithmetic.expected("a number as the end of an interval", end.value)

    def contains(item: Value) -> Formula:
        if isinstance(item, Cases) and not arithmetic.is_numeric(item):
            return choices.cases_where(item, contains)
        if isinstance(item, str | tuple):
            return False
        samples = arithmetic.samples(item)
        return conjunction(
            [
                lower is None or _precedes(lower.value, item, lower.is_open),
                upper is None or _precedes(item, upper.value, upper.is_open),
                *map(_is_whole, samples if is_whole else ()),
            ]
        )

    return Region(contains, lower, upper, is_whole, is_interval=True)


def _precedes(left: Value, right: Value, is_strict: bool) -> Formula:
    return relations.compare(Relation.BELOW if is_strict else Relation.AT_MOST, left, right)


def _is_whole(term: terms.Scalar) -> Formula:
    if not isinstance(term, terms.Linear):
        return term.denominator == 1
    return terms.extent_of(term).denominator == 1 or formulas.equal(term, terms.rounded_down(term))


# Every number here is rational, so `ℝ` and `ℚ` are one set.
NUMBER_SETS = {
    **dict.fromkeys(("ℕ", "ℕ₀", "Naturals"), interval(End(0, False), None, is_whole=True)),
    **dict.fromkeys(("ℕ⁺", "ℕ₊"), interval(End(1, False), None, is_whole=True)),
    **dict.fromkeys(("ℤ", "Integers"), interval(None, None, is_whole=True)),
    **dict.fromkeys(("ℝ", "ℚ", "Reals", "Rationals"), interval(None, None)),
}


def length(region: Region) -> Value:
    if not region.is_interval or region.is_whole or region.lower is None or region.upper is None:
        raise InputError("this set is infinite, and is not an interval with a length")
    width = arithmetic.total([(1, region.upper.value), (-1, region.lower.value)])
    return arithmetic.samplewise(lambda term: terms.maximum([term, 0]), width)


def whole_bounds(region: Region) -> tuple[int | None, int | None]:
    """The least and greatest whole number within its ends, which must be crisp data."""
    lower, upper = region.lower, region.upper
    first = last = None
    if lower is not None:
        number = arithmetic.known_number(lower.value)
        first = floor(number) + 1 if lower.is_open else ceiling(number)
    if upper is not None:
        number = arithmetic.known_number(upper.value)
        last = ceiling(number) - 1 if upper.is_open else floor(number)
    return first, last


def _test(members: Value) -> Callable[[Value], Formula]:
    if kind_of(members) != "a set" and not isinstance(members, Region):
        raise arithmetic.expected("a set", members)
    return lambda item: relations.belongs(item, members)


def _kept(members: Value, holds: Callable[[Value], Formula]) -> Value:
    possible = choices.members_of(members)
    return relations.set_from({m: conjunction([held, holds(m)]) for m, held in possible.items()})


def union(left: Value, right: Value) -> Value:
    if type(left) is not Region and type(right) is not Region:
        return relations.union(left, right)
    return union_of([(True, left), (True, right)])


def union_of(items: Sequence[tuple[Formula, Value]]) -> Region:
    """Each set counts if its formula holds."""
    tests = [(guard, _test(members)) for guard, members in items]

    def contains(item: Value) -> Formula:
        return disjunction(conjunction([guard, test(item)]) for guard, test in tests)

    is_whole = all(
        side.is_whole
        if type(side) is Region
        else all(type(member) is int for member in choices.members_of(side))
        for _, side in items
    )
    return Region(contains, None, None, is_whole, False)


def difference(left: Value, right: Value) -> Value:
    if type(left) is not Region and type(right) is not Region:
        return relations.difference(left, right)
    is_taken = _test(right)
    if type(left) is not Region:
        return _kept(left, lambda member: negation(is_taken(member)))

    def contains(item: Value) -> Formula:
        return conjunction([left.contains(item), negation(is_taken(item))])

    return Region(contains, left.lower, left.upper, left.is_whole, False)


def intersection(left: Value, right: Value) -> Value:
    if type(left) is not Region:
        is_finite = type(right) is not Region
        return relations.intersection(left, right) if is_finite else _kept(left, right.contains)
    if type(right) is not Region:
        return _kept(right, left.contains)
    is_whole = left.is_whole or right.is_whole
    ends = [end.value for r in (left, right) for end in (r.lower, r.upper) if end is not None]

    def contains(item: Value) -> Formula:
        return conjunction([left.contains(item), right.contains(item)])

    if not is_known(ends) or any(kind_of(end) != "a number" for end in ends):
        return Region(contains, None, None, is_whole, False)
    lower, upper = _tighter(left.lower, right.lower, 1), _tighter(left.upper, right.upper, -1)
    both = Region(contains, lower, upper, is_whole, left.is_interval and right.is_interval)
    first, last = whole_bounds(both)
    if not is_whole or first is None or last is None:
        return both
    members = FiniteSet(range(first, last + 1))
    return members if both.is_interval else _kept(members, contains)


def _tighter(first: End | None, second: End | None, sign: int) -> End | None:
    def rank(end: End) -> tuple[Number, bool]:
        return sign * arithmetic.known_number(end.value), end.is_open

    return max((end for end in (first, second) if end is not None), key=rank, default=None)


def is_subset(left: Value, right: Value) -> Formula:
    if type(left) is not Region:
        return relations.is_subset(left, right)
    if type(right) is not Region or not (left.is_interval and right.is_interval):
        raise InputError("an infinite set can be tested for lying in an interval only")
    if left.is_whole:
        first, last = (None if n is None else End(n, False) for n in whole_bounds(left))
        left = interval(first, last)
    elif right.is_whole:
        raise InputError("an interval cannot be tested for lying in a set of whole numbers")
    low, high = left.lower, left.upper
    is_filled = not (low and high) or _precedes(low.value, high.value, low.is_open or high.is_open)
    inside = [_covers(right.lower, low, is_lower=True), _covers(right.upper, high, is_lower=False)]
    return formulas.implication(is_filled, conjunction(inside))


def _covers(outer: End | None, inner: End | None, is_lower: bool) -> Formula:
    if outer is None or inner is None:
        return outer is None
    first, second = (outer, inner) if is_lower else (inner, outer)
    return _precedes(first.value, second.value, outer.is_open and not inner.is_open)
