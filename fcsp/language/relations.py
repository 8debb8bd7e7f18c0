"""Comparisons and set operations on values, known or not."""

import itertools
import operator
from collections.abc import Callable, Hashable, Iterable
from typing import Any, Final

from gmpy2 import mpq

from fcsp.base import limits
from fcsp.base.budget import paced
from fcsp.base.errors import InputError
from fcsp.language import arithmetic, choices
from fcsp.model import formulas, terms
from fcsp.model.formulas import (
    Formula,
    Overlap,
    Proposition,
    Relation,
    conjunction,
    disjunction,
    negation,
)
from fcsp.model.terms import Linear
from fcsp.model.values import (
    NUMBER_TYPES,
    Array,
    Bag,
    Cases,
    FiniteSet,
    FuzzyTerm,
    Grade,
    Intersection,
    Region,
    SetTerm,
    Value,
    is_known,
    is_plain_member,
    kind_of,
)
from fcsp.numbers.ofn import Ofn

_PLAIN: dict[Relation, Callable[[Any, Any], bool]] = {
    Relation.AT_MOST: operator.le,
    Relation.BELOW: operator.lt,
    Relation.EQUAL: operator.eq,
}
_PLAIN_NUMERIC: Final = frozenset((int, mpq, Linear, FuzzyTerm, Ofn))


def compare(relation: Relation, left: Value, right: Value) -> Formula:
    """For OFNs, the relation must hold at every sample."""
    if type(left) in NUMBER_TYPES and type(right) in NUMBER_TYPES:
        return _PLAIN[relation](left, right)
    if type(left) in _PLAIN_NUMERIC and type(right) in _PLAIN_NUMERIC:
        return _compare_samples(relation, left, right)
    if type(left) is Grade or type(right) is Grade:
        from fcsp.language import grades

        return grades.compare(relation, left, right)
    if type(left) is Cases or type(right) is Cases:
        found = _compare_cases(relation, left, right)
        if found is not None:
            return found
    if isinstance(left, Proposition):
        if type(right) in NUMBER_TYPES:
            return _by_truth(left, _PLAIN[relation](1, right), _PLAIN[relation](0, right))
        if relation is Relation.EQUAL and isinstance(right, Proposition):
            return formulas.equivalence(left, right)
    if arithmetic.is_numeric(left) and arithmetic.is_numeric(right):
        return _compare_samples(relation, left, right)
    if relation is Relation.EQUAL:
        return _equal_structures(left, right)
    if type(left) is type(right) and isinstance(left, (str, tuple)) and is_known((left, right)):
        try:
            return _PLAIN[relation](left, right)
        except TypeError:
            pass
    raise InputError(f"`{relation.value}` cannot order {kind_of(left)} and {kind_of(right)}")


def _compare_samples(relation: Relation, left: Value, right: Value) -> Formula:
    differences = arithmetic.paired(
        terms.minus, arithmetic.samples(left), arithmetic.samples(right)
    )
    if len(differences) == 1:
        return formulas.versus_zero(differences[0], relation)
    return conjunction([formulas.versus_zero(term, relation) for term in differences])


def _by_truth(formula: Proposition, if_true: bool, if_false: bool) -> Formula:
    if if_true == if_false:
        return if_true
    return formula if if_true else negation(formula)


def _compare_cases(relation: Relation, left: Value, right: Value) -> Formula | None:
    if type(left) is Cases and type(right) is Cases:
        return _compare_two_cases(relation, left, right)
    cases, other = (left, right) if type(left) is Cases else (right, left)
    if not is_known(other):
        return None
    if relation is Relation.EQUAL and is_plain_member(other) and cases.options.are_plain_members:
        return _is_chosen(cases, other)
    if cases is left:
        return choices.cases_where(cases, lambda value: compare(relation, value, other))
    return choices.cases_where(cases, lambda value: compare(relation, other, value))


def _is_chosen(cases: Cases, member: Value) -> Formula:
    positions = cases.options.positions_by_value.get(member, ())
    return choices.chooses(cases.index, positions, len(cases.options.values))


def _compare_two_cases(relation: Relation, left: Cases, right: Cases) -> Formula | None:
    lefts, rights = left.options.values, right.options.values
    if left.index.key() == right.index.key() and len(lefts) == len(rights):
        pairs = enumerate(zip(lefts, rights, strict=True))
        found = [p for p, (a, b) in pairs if None not in (a, b) and compare(relation, a, b)]
        return choices.chooses(left.index, found, len(lefts))
    is_one_set = left.options is right.options and left.options.are_a_set
    if relation is Relation.EQUAL and is_one_set:
        return formulas.equal(left.index, right.index)
    if relation is not Relation.EQUAL or arithmetic.is_numeric(left):
        return None
    (first, second), _ = choices.codes_of([left, right])
    return formulas.equal(first or 0, second or 0)


def _members_of_either(
    lefts: dict[Hashable, Formula], rights: dict[Hashable, Formula]
) -> Iterable[Hashable]:
    return paced(lefts | rights, len(lefts) + len(rights))


def _equal_structures(left: Value, right: Value) -> Formula:
    if kind_of(left) == kind_of(right) == "a set":
        if isinstance(left, FiniteSet) and isinstance(right, FiniteSet):
            return left == right
        for side, other in ((left, right), (right, left)):
            if isinstance(side, Intersection) and isinstance(other, FiniteSet) and not other:
                return negation(Overlap(side.left, side.right))
        lefts, rights = choices.members_of(left), choices.members_of(right)
        return conjunction(
            formulas.equivalence(lefts.get(member, False), rights.get(member, False))
            for member in _members_of_either(lefts, rights)
        )
    if type(left) is Cases or type(right) is Cases:
        cases, other = (left, right) if type(left) is Cases else (right, left)
        count = len(cases.options.values)
        return disjunction(
            conjunction([choices.chooses(cases.index, [p], count), equal(value, other)])
            for p, value in enumerate(cases.options.values)
            if value is not None
        )
    left, right = (side.nested() if isinstance(side, Array) else side for side in (left, right))
    if isinstance(left, (tuple, list)) and type(left) is type(right):
        return len(left) == len(right) and conjunction(map(equal, paced(left, len(left)), right))
    if isinstance(left, dict) and isinstance(right, dict):
        return left.keys() == right.keys() and conjunction(
            equal(left[k], right[k]) for k in paced(left, len(left))
        )
    if left is None or right is None:
        return left is right
    # Sets may mix numbers, texts and tuples, so those can be told apart.
    if all(isinstance(side, (int, mpq, str, tuple)) for side in (left, right)):
        return bool(left == right)
    raise InputError(f"`=` cannot compare {kind_of(left)} with {kind_of(right)}")


def equal(left: Value, right: Value) -> Formula:
    if is_plain_member(right):
        if is_plain_member(left):
            return bool(left == right)
        if type(left) is Cases and left.options.are_plain_members:
            return _is_chosen(left, right)
    return compare(Relation.EQUAL, left, right)


def certainly_before(left: Value, right: Value) -> Formula:
    highest = terms.maximum(arithmetic.samples(left))
    return formulas.at_most(highest, terms.minimum(arithmetic.samples(right)))


def belongs(item: Value, collection: Value) -> Formula:
    if isinstance(collection, FiniteSet):
        return item in collection if is_plain_member(item) else _belongs_to_known(item, collection)
    if isinstance(collection, Region):
        return collection.contains(item)
    if isinstance(collection, (list, Bag, Array)):
        others = items_of(collection)
        return disjunction(equal(item, other) for other in paced(others, len(others)))
    if isinstance(collection, Cases) and is_known(item) and kind_of(collection) == "a set":
        options = collection.options
        positions = options.positions_by_member.get(member_from(item), ())
        return choices.chooses(collection.index, positions, len(options.values))
    members = choices.members_of(collection)
    if is_known(item):
        return members.get(member_from(item), False)
    each = paced(members.items(), len(members))
    return disjunction(conjunction([held, equal(item, m)]) for m, held in each)


def _belongs_to_known(item: Value, members: FiniteSet) -> Formula:
    if is_known(item):
        return member_from(item) in members
    if isinstance(item, Cases):
        return choices.cases_where(item, lambda value: member_from(value) in members)
    if isinstance(item, Linear):
        is_whole = terms.extent_of(item).denominator == 1
        if members.as_range:
            whole = terms.rounded_down(item)
            inside = choices.position_in(whole, members)[1]
            return conjunction([inside, is_whole or formulas.equal(item, whole)])
        if is_whole:
            return formulas.among(item, frozenset(m for m in members if type(m) is int))
    kind = kind_of(item) if isinstance(item, tuple) else "a number"
    return disjunction(equal(item, m) for m in choices.enumerable(members) if kind_of(m) == kind)


def member_from(value: Value) -> Hashable:
    """A known value as a member of a set."""
    if is_plain_member(value):
        return value  # type: ignore[no-any-return]
    if isinstance(value, tuple):
        return tuple(map(member_from, value))
    if isinstance(value, FiniteSet):
        return value
    if not arithmetic.is_numeric(value):
        raise arithmetic.expected("a number, a text or a tuple as a member", value)
    number = arithmetic.known_number(value)
    return int(number) if number.denominator == 1 else number


def items_of(collection: Value) -> list[Value]:
    """What a list, a tuple, a written-out set or an array holds, without gaps."""
    if isinstance(collection, Array):
        entries = collection.entries
        return [entry for entry in paced(entries, len(entries)) if entry is not None]
    if isinstance(collection, Bag):
        return list(collection.items)
    if isinstance(collection, FiniteSet):
        return list(choices.enumerable(collection))
    if isinstance(collection, (list, tuple)):
        return list(collection)
    if isinstance(collection, Region):
        hint = "whole numbers to run through are `1…n`; an unknown is declared as in `var c ∈ ℕ;`"
        raise InputError("an infinite set cannot be run through", hint=hint)
    if kind_of(collection) == "a set":
        hint = "run through all that it may hold, and test each: `k ∈ S ⇒ …` or `(k ∈ S) × …`"
        raise InputError("this set depends on unknowns, but must follow from the data", hint=hint)
    raise arithmetic.expected("a list, a set or an array", collection)


def whole_range(first: Value, last: Value) -> FiniteSet:
    return FiniteSet(range(arithmetic.known_integer(first), arithmetic.known_integer(last) + 1))


def make_set(items: list[Value]) -> Value:
    is_listed = is_known(items) or Region in map(type, items)
    return FiniteSet(map(member_from, paced(items, len(items)))) if is_listed else Bag(items)


def is_subset(left: Value, right: Value) -> Formula:
    if kind_of(right) != "a set" and not isinstance(right, Region):
        raise arithmetic.expected("a set", right)
    if isinstance(left, Bag):
        return conjunction(belongs(item, right) for item in left.items)
    lefts = choices.members_of(left)
    return conjunction(
        formulas.implication(held, belongs(member, right))
        for member, held in paced(lefts.items(), len(lefts))
    )


def set_from(conditions: dict[Hashable, Formula]) -> Value:
    possible: dict[Hashable, Formula] = {
        member: held for member, held in conditions.items() if held is not False
    }
    return FiniteSet(possible) if all(h is True for h in possible.values()) else SetTerm(possible)


def _common_count(left: FiniteSet, right: FiniteSet) -> int:
    small, large = (left, right) if left.size < right.size else (right, left)
    choices.enumerable(large)
    first, second = small.members, large.members
    if isinstance(first, range) and isinstance(second, range):
        return len(range(max(first.start, second.start), min(first.stop, second.stop)))
    return sum(member in large for member in small)


def union(left: Value, right: Value) -> Value:
    if isinstance(left, dict) and isinstance(right, dict):
        return left | right
    if isinstance(left, FiniteSet) and isinstance(right, FiniteSet):
        if left.size + right.size > limits.ENTRIES:
            choices.check_set_size(left.size + right.size - _common_count(left, right))
        return FiniteSet(itertools.chain(left, right))
    lefts, rights = choices.members_of(left), choices.members_of(right)
    return set_from(
        {
            m: disjunction([lefts.get(m, False), rights.get(m, False)])
            for m in _members_of_either(lefts, rights)
        }
    )


def _filtered(left: Value, right: Value, keeps_common: bool) -> Value:
    if isinstance(left, FiniteSet) and isinstance(right, FiniteSet):
        kept = [m for m in choices.enumerable(left) if (m in right) == keeps_common]
        return FiniteSet(paced(kept, len(kept)))
    others, lefts = choices.members_of(right), choices.members_of(left)
    return set_from(
        {
            member: conjunction(
                [held, formulas.equivalence(keeps_common, others.get(member, False))]
            )
            for member, held in paced(lefts.items(), len(lefts))
        }
    )


def intersection(left: Value, right: Value) -> Value:
    if _is_chosen_set(left) and _is_chosen_set(right):
        rights = right.options.positions_by_member
        is_empty = rights.keys().isdisjoint(left.options.positions_by_member)
        return FiniteSet(()) if is_empty else Intersection(left, right)
    return _filtered(left, right, keeps_common=True)


def _is_chosen_set(value: Value) -> bool:
    return type(value) is Cases and value.options.types <= {FiniteSet, type(None)}


def difference(left: Value, right: Value) -> Value:
    return _filtered(left, right, keeps_common=False)


def set_product(factors: list[Value]) -> FiniteSet:
    size = 1
    for factor in factors:
        if not isinstance(factor, FiniteSet):
            raise arithmetic.expected("a set that follows from the data", factor)
        size *= choices.enumerable(factor).size
    choices.check_set_size(size)
    return FiniteSet(paced(itertools.product(*factors), size))


RELATIONS: dict[str, Callable[[Value, Value], Formula]] = {
    "=": equal,
    "≠": lambda left, right: negation(equal(left, right)),
    "≤": lambda left, right: compare(Relation.AT_MOST, left, right),
    "<": lambda left, right: compare(Relation.BELOW, left, right),
    "≥": lambda left, right: compare(Relation.AT_MOST, right, left),
    ">": lambda left, right: compare(Relation.BELOW, right, left),
    "≪": certainly_before,
    "∈": belongs,
    "∉": lambda item, collection: negation(belongs(item, collection)),
}
