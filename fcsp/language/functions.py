"""The built-in functions and global constraints."""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from importlib import import_module
from itertools import combinations, pairwise
from typing import Any, NamedTuple

from gmpy2 import mpq

from fcsp.base import limits
from fcsp.base.budget import paced, spend
from fcsp.base.errors import InputError
from fcsp.data.shapes import at_levels
from fcsp.language import arithmetic, choices, relations
from fcsp.language.context import Context
from fcsp.language.paths import shortest_path
from fcsp.model import formulas, terms
from fcsp.model.evaluator import Evaluator
from fcsp.model.formulas import AllDifferent, Formula, Routes, conjunction
from fcsp.model.terms import Linear, Scalar
from fcsp.model.values import Array, Cases, FiniteSet, Grade, Value, is_known, kind_of, show
from fcsp.numbers import rationals
from fcsp.numbers.ofn import Ofn, samples_of, spell_out


class Function(NamedTuple):
    apply: Callable[..., Value]
    least_arguments: int
    most_arguments: float
    # A predicate is false where an unknown index in its arguments points at nothing.
    is_predicate: bool = False
    needs_context: bool = False


def _spread(arguments: Sequence[Value]) -> list[Value]:
    """The arguments, or what a single collection among them holds."""
    if len(arguments) == 1 and not arithmetic.is_numeric(arguments[0]):
        return relations.items_of(arguments[0])
    return list(arguments)


def _extreme(is_least: bool) -> Callable[..., Value]:
    pick = terms.minimum if is_least else terms.maximum

    def apply(*arguments: Value) -> Value:
        if len(arguments) > 1 or type(arguments[0]) is not Array:
            return extreme_of(_spread(arguments))
        # A bound such as `0..max(d)` asks again for each unknown.
        known = arguments[0].selections
        if pick not in known:
            known[pick] = extreme_of(_spread(arguments))
        return known[pick]

    def extreme_of(items: list[Value]) -> Value:
        if not items:
            raise InputError("there is nothing here to take the least or greatest of")
        if Grade in map(type, items) and all(map(_is_degree, items)):
            from fcsp.language import grades

            return grades.least(items) if is_least else grades.greatest(items)
        return arithmetic.from_samples([pick(column) for column in arithmetic.aligned(items)])

    return apply


def _is_degree(value: Value) -> bool:
    return type(value) is Grade or (type(value) in (int, mpq) and 0 <= value <= 1)


def _absolute(value: Value) -> Value:
    return arithmetic.samplewise(lambda term: terms.maximum([term, terms.scaled(term, -1)]), value)


def _ceiling(value: Value) -> Value:
    return arithmetic.negative(arithmetic.floor(arithmetic.negative(value)))


def _lcm(*arguments: Value) -> Value:
    items = _spread(arguments)
    numbers = [arithmetic.known_number(item) for item in paced(items, len(items))]
    denominator = multiple = 1
    for part in {int(number.denominator) for number in numbers}:
        denominator = int(rationals.within_limit(math.lcm(denominator, part)))
    for number in paced(numbers, len(numbers)):
        multiple = int(rationals.within_limit(math.lcm(multiple, int(number * denominator))))
    return rationals.quotient(multiple, denominator)


def _card(collection: Value) -> Value:
    if isinstance(collection, FiniteSet):
        return collection.size
    if isinstance(collection, list):
        return len(collection)
    if kind_of(collection) != "a set":
        return len(relations.items_of(collection))
    return arithmetic.total((1, held) for held in choices.members_of(collection).values())


def _end(position: int) -> Callable[[Value], Value]:
    def apply(collection: Value) -> Value:
        is_set = isinstance(collection, FiniteSet)
        items = collection.members if is_set else relations.items_of(collection)
        if not items:
            raise InputError("this is empty, so it has no first or last member")
        return items[position]

    return apply


def _ofn(context: Context, *points: Value) -> Value:
    try:
        given = spell_out([arithmetic.crisp(point) for point in points])
    except ValueError as error:
        raise InputError(str(error)) from None
    value = arithmetic.from_samples(given)
    if isinstance(value, Ofn):
        return at_levels(value, context.levels)
    middle = len(given) // 2
    if context.levels % (middle - 1):
        raise InputError(f"this OFN needs `levels {middle - 1}`, or a multiple of that")
    steps = [mpq(step, context.levels) for step in range(context.levels + 1)]
    branches = given[:middle], given[middle:]
    return arithmetic.from_samples([arithmetic.along(b, step) for b in branches for step in steps])


def _fuzzy(context: Context, *points: Value) -> Value:
    value = _ofn(context, *points)
    is_rising = _positive(value)
    if is_rising is False:
        written = ", ".join(map(show, points))
        hint = "`ofn(…)` takes samples in any order"
        raise InputError(f"the arguments of `fuzzy` must not fall, but are {written}", hint=hint)
    context.require(is_rising)
    return value


def _branch(is_up: bool) -> Callable[[Value, Value], Value]:
    def apply(value: Value, level: Value) -> Value:
        alpha, items = arithmetic.known_number(level), arithmetic.samples(value)
        if not 0 <= alpha <= 1:
            raise InputError(f"α must lie between 0 and 1, but is {show(alpha)}")
        half = max(1, len(items) // 2)
        return arithmetic.along((items if is_up else items[::-1])[:half], alpha)

    return apply


def _sample_lists(value: Value) -> list[arithmetic.Samples]:
    """The samples of an OFN, or of each entry of an array. Equal numbers are given once."""
    if not isinstance(value, Array):
        return [arithmetic.samples(value)]
    spend(len(value.entries))
    if set(map(type, value.entries)) <= {int, type(None)}:
        return [(entry,) for entry in set(value.entries) if entry is not None]
    return [
        samples_of(e) if type(e) is Ofn else arithmetic.samples(e)
        for e in paced(value.entries, len(value.entries))
        if e is not None
    ]


def _steps(
    holds: Callable[[Any, Any], bool], relation: Callable[[Scalar, Scalar], Formula]
) -> Callable[[Value], Formula]:
    """A test of every step from one sample to the next."""

    def apply(value: Value) -> Formula:
        steps = []
        for samples in _sample_lists(value):
            for a, b in pairwise(samples):
                if type(a) is Linear or type(b) is Linear:
                    steps.append(relation(a, b))
                elif not holds(a, b):
                    return False
        return conjunction(steps)

    return apply


_positive = _steps(operator.le, formulas.at_most)
_negative = _steps(operator.ge, lambda a, b: formulas.at_most(b, a))


def _bound(pick: Callable[[Iterable[Scalar]], Scalar]) -> Callable[[Value], Value]:
    def apply(value: Value) -> Value:
        samples = [sample for samples in _sample_lists(value) for sample in samples]
        if not samples:
            raise InputError("this array has no entries")
        return pick(samples)

    return apply


def _position(member: Value, members: Value) -> Value:
    if not isinstance(members, FiniteSet):
        raise arithmetic.expected("a set that follows from the data", members)
    if relations.member_from(member) not in choices.enumerable(members):
        raise InputError(f"{show(member)} is not a member of {show(members)}")
    return members.positions[relations.member_from(member)] + 1


def _all_different(*arguments: Value) -> Formula:
    items = _spread(arguments)
    if all(kind_of(item) in ("a number", "a truth value") for item in paced(items, len(items))):
        numbers = [arithmetic.crisp(item) for item in paced(items, len(items))]
    elif all(isinstance(item, Cases) or is_known(item) for item in items):
        numbers = [code or 0 for code in choices.codes_of(items)[0]]
    else:
        count = math.comb(len(items), 2)
        if count > limits.ENTRIES:
            raise InputError(f"this compares {count:,} pairs, but the limit is {limits.ENTRIES:,}")
        pairs = paced(combinations(items, 2), count)
        return conjunction(formulas.negation(relations.equal(*pair)) for pair in pairs)
    return len(set(numbers)) == len(numbers) if is_known(numbers) else AllDifferent(numbers)


def _successors(successors: Value) -> tuple[FiniteSet, list[Value]]:
    """The nodes and what follows each. A list's nodes are its unknowns' set, or else 1, 2, …."""
    if isinstance(successors, Array) and len(successors.axes) == 1:
        if any(entry is None for entry in successors.entries):
            raise InputError(f"`{successors.name}` has gaps, but every node needs a successor")
        return successors.axes[0], successors.entries
    if not isinstance(successors, list):
        raise arithmetic.expected("an array of successors over one set", successors)
    for item in successors:
        if isinstance(item, Cases) and len(item.options.values) == len(successors):
            nodes = FiniteSet(map(relations.member_from, item.options.values))
            if nodes.size == len(successors):
                nodes.share_options(item.options)
                return nodes, successors
    return FiniteSet(range(1, len(successors) + 1)), successors


def _routes(successors: Value, homes: Value) -> Formula:
    nodes, items = _successors(successors)
    places = [choices.position_in(item, nodes) for item in paced(items, len(items))]
    positions = set()
    for home in map(relations.member_from, relations.items_of(homes)):
        if home not in nodes:
            raise InputError(f"the home {show(home)} is not one of the nodes {show(nodes)}")
        positions.add(nodes.positions[home])
    routes = Routes([position for position, _ in places], frozenset(positions))
    verdict = Evaluator({}).holds(routes) if is_known(routes.successors) else routes
    return conjunction([*(is_node for _, is_node in places), verdict])


def _circuit(successors: Value) -> Formula:
    nodes, items = _successors(successors)
    moves = [
        nodes.size == 1 or formulas.negation(relations.equal(item, node))
        for node, item in zip(nodes, items, strict=True)
    ]
    return conjunction([*moves, _routes(successors, list(nodes.members[:1]))])


def _tour(successors: Value, start: Value) -> list[Value]:
    nodes, items = _successors(successors)
    if not is_known([start, items]):
        raise InputError("`tour` follows known successors, so it belongs in an `output`")
    visited: dict[Value, None] = {}
    node = relations.member_from(start)
    while node not in visited:
        if node not in nodes:
            raise InputError(f"{show(node)} is not one of the nodes {show(nodes)}")
        visited[node] = None
        node = relations.member_from(items[nodes.positions[node]])
    return list(visited)


def _concat(*lists: Value) -> list[Value]:
    parts = [p if isinstance(p, (list, FiniteSet)) else relations.items_of(p) for p in lists]
    size = sum(part.size if isinstance(part, FiniteSet) else len(part) for part in parts)
    choices.check_list_size(size)
    joined: list[Value] = []
    for part in parts:
        joined.extend(part)
    spend(size)
    return joined


def _measure(name: str) -> Callable[..., Value]:
    """Most models use none, so they are imported at the first call."""

    def apply(*arguments: Value) -> Value:
        return getattr(import_module("fcsp.language.measures"), name)(*arguments)

    return apply


def preferred(context: Context, value: Value) -> Scalar:
    """The degree that `prefer` gives a value."""
    if type(value) is Grade and value.goes_by_levels:
        from fcsp.language import grades

        return grades.rounded_down(value, context.levels)
    return arithmetic.crisp(value)


# These read their one argument as it is written. Each module named has a `compile_call`.
SPECIAL_FORMS = {
    "possibility": "fcsp.language.possibility",
    "necessity": "fcsp.language.possibility",
    "zadeh": "fcsp.language.zadeh",
}
_ANY = math.inf
FUNCTIONS = {
    "min": Function(_extreme(is_least=True), 1, _ANY),
    "max": Function(_extreme(is_least=False), 1, _ANY),
    "abs": Function(_absolute, 1, 1),
    "floor": Function(arithmetic.floor, 1, 1),
    "ceil": Function(_ceiling, 1, 1),
    "lcm": Function(_lcm, 1, _ANY),
    "card": Function(_card, 1, 1),
    "first": Function(_end(0), 1, 1),
    "last": Function(_end(-1), 1, 1),
    "position": Function(_position, 2, 2),
    "concat": Function(_concat, 1, _ANY),
    "tour": Function(_tour, 2, 2),
    "path": Function(shortest_path, 3, 3),
    "ofn": Function(_ofn, 1, _ANY, needs_context=True),
    "⟨⟩": Function(_ofn, 1, _ANY, needs_context=True),
    "fuzzy": Function(_fuzzy, 1, _ANY, needs_context=True),
    "lo": Function(_bound(terms.minimum), 1, 1),
    "hi": Function(_bound(terms.maximum), 1, 1),
    "crisp": Function(_steps(operator.eq, formulas.equal), 1, 1, is_predicate=True),
    "up": Function(_branch(is_up=True), 2, 2),
    "down": Function(_branch(is_up=False), 2, 2),
    "positive": Function(_positive, 1, 1, is_predicate=True),
    "negative": Function(_negative, 1, 1, is_predicate=True),
    "proper": Function(lambda v: formulas.disjunction([_positive(v), _negative(v)]), 1, 1, True),
    "membership": Function(_measure("membership"), 2, 2, needs_context=True),
    "centroid": Function(_measure("centroid"), 1, 1, needs_context=True),
    "expected": Function(_measure("expected"), 1, 1, needs_context=True),
    "alldifferent": Function(_all_different, 1, _ANY, is_predicate=True),
    "circuit": Function(_circuit, 1, 1, is_predicate=True),
    "routes": Function(_routes, 2, 2, is_predicate=True),
}
