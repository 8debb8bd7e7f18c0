"""The built-in predicates that test, compare, build and take apart terms."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from fcsp.logic.builtins import ORDERS
from fcsp.logic.database import key_of
from fcsp.logic.evaluation import wrong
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
from fcsp.logic.terms import (
    NIL,
    CyclicError,
    Struct,
    Term,
    Var,
    compare,
    deref,
    is_number,
    make_list,
    split_list,
    variables_of,
)

if TYPE_CHECKING:
    from fcsp.logic.machine import Machine

_TYPE_TESTS: dict[str, Callable[[Term], bool]] = {
    "var": lambda term: type(term) is Var,
    "nonvar": lambda term: type(term) is not Var,
    "atom": lambda term: type(term) is str,
    "number": is_number,
    "rational": is_number,
    "integer": lambda term: is_number(term) and term.denominator == 1,
    "atomic": lambda term: type(term) not in (Var, Struct),
    "compound": lambda term: type(term) is Struct,
    "callable": lambda term: type(term) in (str, Struct),
    "ground": lambda term: not variables_of(term),
}

for _name, _test in _TYPE_TESTS.items():
    builtin(_name, 1)(lambda _, term, test=_test: test(deref(term)))
for _name, _order in {
    **{f"@{n}": o for n, o in ORDERS.items()},
    "==": operator.eq,
    "\\==": operator.ne,
}.items():
    builtin(_name, 2)(lambda _, a, b, order=_order: order(compare(a, b), 0))
library("is_list", 1)(lambda _, term: split_list(term)[1] == NIL)
builtin("term_variables", 2)(lambda m, term, found: m.unify(found, make_list(variables_of(term))))


@builtin("compare", 3)
def _compare(machine: Machine, order: Term, left: Term, right: Term) -> bool:
    if not is_unbound(order) and deref(order) not in ("<", "=", ">"):
        raise wrong("`<`, `=` or `>`", order)
    return machine.unify(order, "=><"[compare(left, right)])


@library("unify_with_occurs_check", 2)
def _unify_finitely(machine: Machine, left: Term, right: Term) -> bool:
    if not machine.unify(left, right):
        return False
    try:
        variables_of(left)
    except CyclicError:
        return False
    return True


def _built(name: Term, args: list[Term]) -> Term:
    name = deref(name)
    if type(name) is not str and (args or not is_number(name)):
        raise wrong("an atom" if args else "an atom or a number", name)
    return Struct(name, args) if args else name


@builtin("functor", 3)
def _functor(machine: Machine, term: Term, name: Term, arity: Term) -> Term:
    term = deref(term)
    if type(term) is Var:
        return machine.unify(term, _built(name, fresh_variables(natural(arity))))
    return all_equal([name, arity], [*key_of(term)] if type(term) is Struct else [term, 0])


@builtin("arg", 3)
def _arg(machine: Machine, position: Term, term: Term, argument: Term) -> bool | Iterator[Term]:
    if type(term := deref(term)) is not Struct:
        raise wrong("a compound term", term)
    if is_unbound(position):
        return (all_equal([position, argument], [*found]) for found in enumerate(term.args, 1))
    index = natural(position) - 1
    return 0 <= index < len(term.args) and machine.unify(argument, term.args[index])


@builtin("=..", 2)
def _univ(machine: Machine, term: Term, parts: Term) -> bool:
    term = deref(term)
    if type(term) is not Var:
        partial_list(parts)
        return machine.unify(
            parts, make_list([term.name, *term.args] if type(term) is Struct else [term])
        )
    items = items_of(parts)
    if not items:
        raise wrong("a name and its arguments", parts)
    return machine.unify(term, _built(items[0], items[1:]))
