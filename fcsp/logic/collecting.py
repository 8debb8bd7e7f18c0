"""`bagof`, `setof` and `aggregate_all`, which build on `findall`."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from fcsp.logic.evaluation import as_term, evaluate, wrong
from fcsp.logic.pacing import check_time, paced
from fcsp.logic.registry import all_equal, items_of, library
from fcsp.logic.terms import (
    Struct,
    Term,
    Var,
    compare,
    copy,
    deref,
    is_struct,
    joined,
    make_list,
    variables_of,
)

if TYPE_CHECKING:
    from fcsp.logic.machine import Machine

library("^", 2)(lambda _, __, goal: Struct("call", [goal]))


def _findall(template: Term, goal: Term, found: Term, then: Term) -> Term:
    return Struct(",", [Struct("findall", [template, goal, found]), then])


def _bag(is_set: bool, _: Machine, template: Term, goal: Term, result: Term) -> Term:
    variables, bound = variables_of(goal), {*variables_of(template)}
    while is_struct(goal := deref(goal), "^", 2):
        bound.update(variables_of(goal.args[0]))
        goal = goal.args[1]
    free, found = make_list(variable for variable in variables if variable not in bound), Var()
    groups = Struct("$groups", [found, free, result, "sort" if is_set else "="])
    return _findall(Struct("-", [free, template]), goal, found, groups)


library("bagof", 3)(partial(_bag, False))
library("setof", 3)(partial(_bag, True))


@library("$groups", 4)
def _groups(_: Machine, found: Term, free: Term, result: Term, finish: str) -> Iterator[Term]:
    """One answer for each value of the free variables, up to renaming, in the standard order."""
    stand_ins: list[Var] = []
    keyed = []
    for pair in map(deref, paced(items_of(found))):
        variables = variables_of(pair.args[0])
        stand_ins += [Var() for _ in variables[len(stand_ins) :]]
        keyed.append((copy(pair.args[0], dict(zip(variables, stand_ins, strict=False))), pair))

    def order(first: tuple[Term, Term], second: tuple[Term, Term]) -> int:
        check_time()
        return compare(first[0], second[0])

    key = functools.cmp_to_key(order)
    for _key, group in itertools.groupby(sorted(keyed, key=key), key):
        witnesses, items = zip(*(pair.args for _, pair in group), strict=True)
        same = all_equal([free] * len(witnesses), [*witnesses])
        yield joined(",", [same, Struct(finish, [make_list(items), result])])


@library("aggregate_all", 3)
def _aggregate_all(machine: Machine, what: Term, goal: Term, result: Term) -> Term:
    what, found = deref(what), Var()
    key = (getattr(what, "name", what), len(getattr(what, "args", ())))
    if key in (("count", 0), ("count", 1), ("sum", 1)):
        return _sum(what.args[0] if is_struct(what, "sum", 1) else 1, goal, result)
    if key in (("bag", 1), ("set", 1)):
        finish = Struct("sort" if what.name == "set" else "=", [found, result])
        return _findall(what.args[0], goal, found, finish)
    if key not in (("max", 1), ("min", 1), ("max", 2), ("min", 2)):
        raise wrong("`count`, `sum(E)`, `max(E)`, `min(E)`, `bag(T)` or `set(T)`", what)
    return _findall(what, goal, found, partial(_extreme, machine, found, result))


def _sum(term: Term, goal: Term, result: Term) -> Iterator[Term]:
    total: Any = 0

    def add() -> bool:
        nonlocal total
        total = as_term(evaluate(Struct("+", [total, term])))
        return False

    yield Struct(",", [Struct("call", [goal]), add])
    yield Struct("=", [result, total])


def _extreme(machine: Machine, found: Term, result: Term) -> bool:
    """Each item is `max(E)` or `max(E, Witness)`, or the same with `min`."""
    items = [(evaluate(item.args[0]), item) for item in map(deref, paced(items_of(found)))]
    if not items:
        return False
    value, item = (max if items[0][1].name == "max" else min)(items, key=lambda pair: pair[0])
    best = as_term(value)
    return machine.unify(result, Struct(item.name, [best, item.args[1]]) if item.args[1:] else best)
