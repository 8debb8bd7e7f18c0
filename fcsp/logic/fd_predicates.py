"""The predicates of CLP(FD) that post constraints, and those that look at domains."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from fcsp.logic import domains, mixing
from fcsp.logic.domains import SUP
from fcsp.logic.evaluation import whole, wrong
from fcsp.logic.fd_globals import Circuit, Different, Element, Table
from fcsp.logic.fd_posting import (
    COMPARISONS,
    CONNECTIVES,
    ImpossibleError,
    Poster,
    parse_domain,
    require,
)
from fcsp.logic.pacing import paced
from fcsp.logic.registry import items_of, library
from fcsp.logic.residuals import bound_term, domain_term
from fcsp.logic.terms import Struct, Term, Var, deref, is_struct, joined
from fcsp.logic.watching import bounds_of, degree_of, domain_of

if TYPE_CHECKING:
    from fcsp.logic.machine import Machine

Posting = Callable[..., object]


def _run(name: str, post: Posting, machine: Machine, *arguments: Term) -> bool:
    machine.database.operators.show_all()
    try:
        post(Poster(machine, Struct(name, [*arguments])), *arguments)
        return machine.propagate() and mixing.exchange(machine)
    except ImpossibleError:
        return False
    finally:
        machine.due.clear()


def _constraint(name: str, arity: int) -> Callable[[Posting], Posting]:
    """The function gets a `Poster` and the arguments."""

    def register(post: Posting) -> Posting:
        library(name, arity)(partial(_run, name, post))
        return post

    return register


for _name in COMPARISONS:
    _constraint(_name, 2)(lambda poster, *sides: poster.compare(poster.goal.name, *sides))
for _key in [*((name, 2) for name in CONNECTIVES), ("#\\", 1)]:
    _constraint(*_key)(lambda poster, *_: poster.formula(poster.goal))
_constraint("in", 2)(lambda poster, term, domain: poster.integer(term, parse_domain(domain)))
_constraint("ins", 2)(lambda poster, terms, domain: _integers(poster, terms, parse_domain(domain)))


def _integers(poster: Poster, terms: Term, domain: domains.Domain = domains.INTEGERS) -> list[Term]:
    return [poster.integer(term, domain) for term in paced(items_of(terms))]


def _total(terms: list[Term]) -> Term:
    total: Term = 0
    for term in paced(terms):
        total = Struct("+", [total, term])
    return total


def _comparison(term: Term) -> str:
    if (name := deref(term)) not in COMPARISONS:
        raise wrong("a comparison such as `#=`", term)
    return str(name)


@_constraint("sum", 3)
def _sum(poster: Poster, terms: Term, relation: Term, result: Term) -> None:
    poster.compare(_comparison(relation), _total(_integers(poster, terms)), result)


@_constraint("scalar_product", 4)
def _scalar_product(poster: Poster, factors: Term, terms: Term, relation: Term, to: Term) -> None:
    numbers, items = [*map(whole, items_of(factors))], _integers(poster, terms)
    require(len(numbers) == len(items))
    products = [Struct("*", [*pair]) for pair in zip(numbers, items, strict=True)]
    poster.compare(_comparison(relation), _total(products), to)


@_constraint("all_distinct", 1)
def _all_distinct(poster: Poster, terms: Term) -> None:
    poster.add(Different(_integers(poster, terms), True))


@_constraint("element", 3)
def _element(poster: Poster, index: Term, terms: Term, value: Term) -> None:
    items = _integers(poster, terms)
    index = poster.integer(index, domains.interval(1, len(items)))
    poster.add(Element(index, items, poster.integer(value)))


@_constraint("tuples_in", 2)
def _tuples_in(poster: Poster, tuples: Term, relation: Term) -> None:
    rows = [tuple(map(whole, items_of(row))) for row in paced(items_of(relation))]
    for items in items_of(tuples):
        terms = _integers(poster, items)
        poster.add(Table(terms, [row for row in rows if len(row) == len(terms)]))


@_constraint("circuit", 1)
def _circuit(poster: Poster, terms: Term) -> None:
    successors = _integers(poster, terms, domains.interval(1, len(items_of(terms))))
    if successors:
        poster.add(Different(successors, True))
        poster.add(Circuit(successors))


@_constraint("global_cardinality", 2)
@_constraint("global_cardinality", 3)
def _global_cardinality(poster: Poster, terms: Term, pairs: Term, options: Term = "[]") -> None:
    counts: dict[int, Term] = {}
    for pair in map(deref, items_of(pairs)):
        if not is_struct(pair, "-", 2) or whole(pair.args[0]) in counts:
            raise wrong("a pair `Key-Count` with a key of its own", pair)
        counts[whole(pair.args[0])] = poster.integer(pair.args[1])
    items = _integers(poster, terms, domains.union((key, key) for key in counts))
    hits = [[poster.truth(Struct("#=", [item, key])) for key in counts] for item in items]
    for column, count in enumerate(counts.values()):
        poster.compare("#=", _total([row[column] for row in hits]), count)
    poster.compare("#=", _total([*counts.values()]), len(items))
    for option in map(deref, items_of(options)):
        if is_struct(option, "cost", 2):
            prices = [whole(p) for row in items_of(option.args[1]) for p in items_of(row)]
            if len(prices) != len(items) * len(counts):
                raise wrong("a cost for each variable and key", option.args[1])
            costs = zip(prices, itertools.chain(*hits), strict=True)
            poster.compare("#=", _total([Struct("*", [*pair]) for pair in costs]), option.args[0])
        elif not is_struct(option, "consistency", 1):
            raise wrong("`cost(Cost, Matrix)` or `consistency(value)`", option)


@_constraint("chain", 2)
def _chain(poster: Poster, terms: Term, relation: Term) -> None:
    name = _comparison(relation)
    for left, right in itertools.pairwise(_integers(poster, terms)):
        poster.compare(name, left, right)


@_constraint("lex_chain", 1)
def _lex_chain(poster: Poster, lists: Term) -> None:
    for first, second in itertools.pairwise(_integers(poster, row) for row in items_of(lists)):
        require(len(first) == len(second))
        is_ordered: Term = 1
        for pair in map(list, zip(first[::-1], second[::-1], strict=True)):
            is_settled = Struct("#\\/", [Struct("#<", pair), is_ordered])
            is_ordered = poster.truth(Struct("#/\\", [Struct("#=<", pair), is_settled]))
        poster.equate(is_ordered, 1)


def _apart(first: list[Term], second: list[Term]) -> Term:
    """The formula that two stretches, each a start and a length, do not overlap."""
    orders = ((first, second), (second, first))
    return Struct("#\\/", [Struct("#=<", [Struct("+", a), b[0]]) for a, b in orders])


@_constraint("serialized", 2)
def _serialized(poster: Poster, starts: Term, durations: Term) -> None:
    begins, lengths = _integers(poster, starts), _integers(poster, durations, ((0, SUP),))
    require(len(begins) == len(lengths))
    for first, second in itertools.combinations(zip(begins, lengths, strict=True), 2):
        poster.formula(_apart([*first], [*second]))


@_constraint("disjoint2", 1)
def _disjoint2(poster: Poster, rectangles: Term) -> None:
    boxes = []
    for box in map(deref, items_of(rectangles)):
        if type(box) is not Struct or len(box.args) != 4:
            raise wrong("a rectangle `r(X, Width, Y, Height)`", box)
        boxes.append([*map(poster.integer, box.args)])
    for a, b in itertools.combinations(boxes, 2):
        poster.formula(Struct("#\\/", [_apart(a[:2], b[:2]), _apart(a[2:], b[2:])]))


@_constraint("cumulative", 1)
@_constraint("cumulative", 2)
def _cumulative(poster: Poster, tasks: Term, options: Term = "[]") -> None:
    """The load can only rise where a task starts, so it is bounded there."""
    limit: Term = 1
    for option in map(deref, items_of(options)):
        if not is_struct(option, "limit", 1):
            raise wrong("`limit(L)`", option)
        limit = option.args[0]
    spans = []
    for task in map(deref, items_of(tasks)):
        if not is_struct(task, "task", 5):
            raise wrong("`task(Start, Duration, End, Use, Name)`", task)
        start, duration, end, use, _ = task.args
        poster.compare("#=", Struct("+", [start, poster.integer(duration, ((1, SUP),))]), end)
        spans.append((start, end, poster.integer(use, ((0, SUP),))))
    for moment, _, _ in spans:
        loads = []
        for start, end, use in spans:
            covers = joined("#/\\", [Struct("#=<", [start, moment]), Struct("#<", [moment, end])])
            loads.append(Struct("*", [use, poster.truth(covers)]))
        poster.compare("#=<", _total(loads), limit)


def _reflect(answer: Callable[[Term], Term], machine: Machine, term: Term, result: Term) -> bool:
    machine.database.operators.show_all()
    term = deref(term)
    return machine.unify(result, answer(term if type(term) is Var else whole(term)))


_REFLECTIONS: dict[str, Callable[[Term], Term]] = {
    "fd_inf": lambda term: bound_term(bounds_of(term)[0]),
    "fd_sup": lambda term: bound_term(bounds_of(term)[1]),
    "fd_size": lambda term: bound_term(domains.size(domain_of(term))),
    "fd_dom": lambda term: domain_term(domain_of(term)),
    "fd_degree": degree_of,
}
for _name, _answer in _REFLECTIONS.items():
    library(_name, 2)(partial(_reflect, _answer))
library("fd_var", 1)(lambda _, term: getattr(deref(term), "domain", None) is not None)
