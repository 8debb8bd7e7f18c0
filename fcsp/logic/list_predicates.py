"""The list predicates that need more than rules. The others are in `library.pl`."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from fcsp.logic.evaluation import whole, wrong
from fcsp.logic.pacing import check_time, paced
from fcsp.logic.registry import (
    all_equal,
    builtin,
    fresh_variables,
    is_unbound,
    items_of,
    library,
    natural,
    partial_list,
)
from fcsp.logic.terms import NIL, Struct, Term, Var, compare, deref, is_struct, make_list

if TYPE_CHECKING:
    from fcsp.logic.machine import Machine


@builtin("length", 2)
def _length(machine: Machine, items: Term, length: Term) -> bool | Iterator[Term]:
    known, tail = partial_list(items)
    if not is_unbound(length):
        missing = natural(length) - len(known)
        if tail == NIL or missing < 0:
            return missing == 0
        return machine.unify(tail, make_list(fresh_variables(missing)))
    if tail == NIL:
        return machine.unify(length, len(known))
    return tail is not deref(length) and (
        all_equal([tail, length], [make_list(fresh_variables(more)), len(known) + more])
        for more in itertools.count()
    )


@builtin("$list", 1)
def _require_list(_: Machine, items: Term) -> bool:
    items_of(items)
    return True


@builtin("$same_length", 2)
def _same_length(_: Machine, first: Term, second: Term) -> Term:
    """A list that is closed gives the length, so that the other is not enumerated."""
    partial_list(second)
    lists = [first, second] if partial_list(first)[1] == NIL else [second, first]
    length = Var()
    return Struct(",", [Struct("length", [items, length]) for items in lists])


@library("memberchk", 2)
def _memberchk(machine: Machine, item: Term, items: Term) -> bool:
    mark, rest = len(machine.trail), deref(items)
    while is_struct(rest, ".", 2):
        machine.count_steps(1)
        if machine.unify(item, rest.args[0]):
            return True
        machine.undo_to(mark)
        rest = deref(rest.args[1])
    if rest != NIL and type(rest) is not Var:
        raise wrong("a list", items)
    return machine.unify(rest, make_list([item], Var()))


def _nth(first: int, machine: Machine, index: Term, items: Term, item: Term) -> Term:
    if is_unbound(index):
        return Struct("$numbered", [items, first, index, item])
    before, rest = whole(index) - first, deref(items)
    if before < 0:
        return False
    while before and is_struct(rest, ".", 2):
        machine.count_steps(1)
        before, rest = before - 1, deref(rest.args[1])
    if before and type(rest) is not Var:
        return False
    return machine.unify(rest, make_list([*fresh_variables(before), item], Var()))


library("nth0", 3)(partial(_nth, 0))
library("nth1", 3)(partial(_nth, 1))


@library("numlist", 3)
def _numlist(machine: Machine, low: Term, high: Term, result: Term) -> bool:
    first, last = whole(low), whole(high)
    if first > last:
        return False
    machine.count_steps(last - first + 1)
    return machine.unify(result, make_list(range(first, last + 1)))


def _sorted(keys: list[Term], items: list[Term], is_unique: bool, is_falling: bool) -> Term:
    """Stable. Where keys are to be unique, the first item of each stays."""

    def order(first: int, second: int) -> int:
        check_time()
        return compare(keys[first], keys[second])

    positions = sorted(range(len(keys)), key=functools.cmp_to_key(order), reverse=is_falling)
    return make_list(
        items[position]
        for k, position in enumerate(positions)
        if not (is_unique and k and order(positions[k - 1], position) == 0)
    )


def _sort(is_unique: bool, machine: Machine, items: Term, result: Term) -> bool:
    found = items_of(items)
    return machine.unify(result, _sorted(found, found, is_unique, False))


builtin("sort", 2)(partial(_sort, True))
library("msort", 2)(partial(_sort, False))


@library("keysort", 2)
def _keysort(machine: Machine, items: Term, result: Term) -> bool:
    pairs = [deref(item) for item in paced(items_of(items))]
    for pair in paced(pairs):
        if not is_struct(pair, "-", 2):
            raise wrong("a pair `Key-Value`", pair)
    return machine.unify(result, _sorted([pair.args[0] for pair in pairs], pairs, False, False))


@library("sort", 4)
def _sort_on(machine: Machine, key: Term, order: Term, items: Term, result: Term) -> bool:
    position, order = natural(key), deref(order)
    if order not in ("@<", "@=<", "@>", "@>="):
        raise wrong("`@<`, `@=<`, `@>` or `@>=`", order)
    found, keys = items_of(items), []
    for item in map(deref, paced(found)):
        if position and (type(item) is not Struct or len(item.args) < position):
            raise wrong(f"a term with an argument {position}", item)
        keys.append(item.args[position - 1] if position else item)
    return machine.unify(result, _sorted(keys, found, "=" not in order, ">" in order))
