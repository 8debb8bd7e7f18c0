"""Prolog's usual built-in predicates. Those about lists are rules, in `library.pl`."""

from __future__ import annotations

import functools
import itertools
import operator
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from fcsp.base import limits
from fcsp.base.errors import InputError, did_you_mean
from fcsp.logic import evaluation
from fcsp.logic.database import Clause, key_of
from fcsp.logic.evaluation import evaluate, whole, wrong
from fcsp.logic.printing import brief, show
from fcsp.logic.registry import builtin, items_of
from fcsp.logic.terms import (
    NIL,
    Struct,
    Term,
    Var,
    compare,
    copy,
    deref,
    is_number,
    is_struct,
    make_list,
    operands,
    split_list,
    variables_of,
)

if TYPE_CHECKING:
    from fcsp.logic.machine import Machine

_LIBRARIES = ("clpq", "clpr", "const_linear", "const_fuzzy", "lists", "apply")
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
    "is_list": lambda term: split_list(term)[1] == NIL,
    "ground": lambda term: not variables_of(term),
}
_ORDERS = {"<": operator.lt, ">": operator.gt, "=<": operator.le, ">=": operator.ge}

for _name, _test in _TYPE_TESTS.items():
    builtin(_name, 1)(lambda _, term, test=_test: test(deref(term)))
for _name, _order in {**_ORDERS, "=:=": operator.eq, "=\\=": operator.ne}.items():
    builtin(_name, 2)(lambda _, a, b, order=_order: order(evaluate(a), evaluate(b)))
for _name, _order in {
    **{f"@{n}": o for n, o in _ORDERS.items()},
    "==": operator.eq,
    "\\==": operator.ne,
}.items():
    builtin(_name, 2)(lambda _, a, b, order=_order: order(compare(a, b), 0))
builtin("true", 0)(lambda _: True)
builtin("fail", 0)(lambda _: False)
builtin("false", 0)(lambda _: False)
builtin("=", 2)(lambda machine, a, b: machine.unify(a, b))
builtin("\\=", 2)(lambda _, a, b: _not(Struct("=", [a, b])))
builtin("is", 2)(lambda machine, a, b: machine.unify(a, evaluation.as_term(evaluate(b))))
builtin("<<", 2)(lambda _, a, b: Struct("=<", [Struct("hi", [a]), Struct("lo", [b])]))
builtin("compare", 3)(lambda machine, order, a, b: machine.unify(order, "=><"[compare(a, b)]))
builtin("once", 1)(lambda _, goal: Struct("->", [goal, "true"]))
builtin("ignore", 1)(lambda _, goal: Struct(";", [Struct("->", [goal, "true"]), "true"]))
builtin("forall", 2)(lambda _, goal, test: _not(Struct(",", [goal, _not(test)])))
builtin("discontiguous", 1)(lambda _, __: True)
builtin("nl", 0)(lambda machine: machine.write("\n"))
builtin("write", 1)(lambda machine, term: machine.write(show(term, is_quoted=False)))
builtin("writeln", 1)(lambda machine, term: machine.write(show(term, is_quoted=False) + "\n"))
builtin("print", 1)(lambda machine, term: machine.write(show(term)))
builtin("term_variables", 2)(lambda m, term, found: m.unify(found, make_list(variables_of(term))))


@builtin("\\+", 1)
@builtin("not", 1)
def _negation(_: Machine, goal: Term) -> Term:
    return _not(goal)


def _not(goal: Term) -> Term:
    return Struct(";", [Struct("->", [goal, "fail"]), "true"])


def _call(_: Machine, goal: Term, *more: Term) -> Term:
    goal = deref(goal)
    name, _arity = key_of(goal)
    return Struct(name, [*getattr(goal, "args", ()), *more]) if more else goal


for _arity in range(1, 9):
    builtin("call", _arity)(_call)


@builtin(":", 2)
def _in_module(machine: Machine, module: Term, goal: Term) -> Term:
    _use(machine, module)
    return _call(machine, goal)


@builtin("import", 1)
@builtin("use_module", 1)
def _use(_: Machine, modules: Term) -> bool:
    for module in operands(modules, ","):
        name = deref(module.args[0]) if is_struct(module, "library", 1) else module
        if name not in _LIBRARIES:
            raise InputError(
                f"there is no library `{brief(name)}`", hint=did_you_mean(brief(name), _LIBRARIES)
            )
    return True


@builtin("between", 3)
def _between(_: Machine, low: Term, high: Term, value: Term) -> bool | Iterator[Term]:
    first, is_endless = whole(low), deref(high) in ("inf", "infinite")
    if type(deref(value)) is not Var:
        return first <= whole(value) and (is_endless or whole(value) <= whole(high))
    numbers = itertools.count(first) if is_endless else range(first, whole(high) + 1)
    return (Struct("=", [value, number]) for number in numbers)


def _fresh(count: int) -> list[Term]:
    if count > limits.TERM_PIECES:
        raise InputError(f"a term would have more than the limit of {limits.TERM_PIECES:,} parts")
    return [Var() for _ in range(count)]


@builtin("length", 2)
def _length(machine: Machine, items: Term, length: Term) -> bool | Iterator[Term]:
    known, tail = split_list(items)
    if type(tail) is not Var:
        return machine.unify(length, len(items_of(items)))
    if type(deref(length)) is not Var:
        return whole(length) >= len(known) and machine.unify(
            tail, make_list(_fresh(whole(length) - len(known)))
        )
    return (
        Struct(
            "=",
            [make_list([tail, length]), make_list([make_list(_fresh(more)), len(known) + more])],
        )
        for more in itertools.count()
    )


def _sort(is_unique: bool, machine: Machine, items: Term, result: Term) -> bool:
    ordered = sorted(items_of(items), key=functools.cmp_to_key(compare))
    kept = [
        b
        for k, b in enumerate(ordered)
        if not (is_unique and k and compare(ordered[k - 1], b) == 0)
    ]
    return machine.unify(result, make_list(kept))


builtin("sort", 2)(partial(_sort, True))
builtin("msort", 2)(partial(_sort, False))


@builtin("functor", 3)
def _functor(machine: Machine, term: Term, name: Term, arity: Term) -> Term:
    term = deref(term)
    if type(term) is Var:
        return Struct("=..", [term, make_list([name, *_fresh(whole(arity))])])
    found = key_of(term) if type(term) is Struct else (term, 0)
    return machine.unify(make_list([name, arity]), make_list(found))


@builtin("arg", 3)
def _arg(_: Machine, position: Term, term: Term, argument: Term) -> Term:
    if type(term := deref(term)) is not Struct:
        raise wrong("a compound term", term)
    pair = make_list([position, argument])
    return (Struct("=", [pair, make_list(found)]) for found in enumerate(term.args, 1))


@builtin("=..", 2)
def _univ(machine: Machine, term: Term, parts: Term) -> bool:
    term = deref(term)
    if type(term) is not Var:
        return machine.unify(
            parts, make_list([term.name, *term.args] if type(term) is Struct else [term])
        )
    items = items_of(parts)
    if not items or (len(items) > 1 and type(deref(items[0])) is not str):
        raise wrong("a name and its arguments", parts)
    return machine.unify(term, Struct(deref(items[0]), items[1:]) if items[1:] else items[0])


def _snapshot(machine: Machine, term: Term) -> tuple[Term, list[Term]]:
    """A copy of a term, and of the constraints on it."""
    is_constrained = any(variable.column is not None for variable in variables_of(term))
    renaming: dict[Any, Term] = {}
    residue = machine.residue(term) if is_constrained else []
    return copy(term, renaming), [Struct("{}", [copy(part, renaming)]) for part in residue]


def _all_of(goals: list[Term]) -> Term:
    rest: Term = "true"
    for goal in reversed(goals):
        rest = Struct(",", [goal, rest])
    return rest


@builtin("copy_term", 2)
def _copy_term(machine: Machine, term: Term, result: Term) -> Term:
    duplicate, constraints = _snapshot(machine, term)
    return _all_of([*constraints, Struct("=", [result, duplicate])])


@builtin("findall", 3)
def _findall(machine: Machine, template: Term, goal: Term, result: Term) -> Iterator[Term]:
    found: list[tuple[Term, list[Term]]] = []

    def collect() -> bool:
        found.append(_snapshot(machine, template))
        return False

    yield Struct(",", [Struct("call", [goal]), collect])
    constraints = [constraint for _, residue in found for constraint in residue]
    yield _all_of([*constraints, Struct("=", [result, make_list(term for term, _ in found)])])


def _assert(is_first: bool, machine: Machine, clause: Term) -> bool:
    machine.database.add(clause, is_first)
    return True


builtin("assert", 1)(partial(_assert, False))
builtin("assertz", 1)(partial(_assert, False))
builtin("asserta", 1)(partial(_assert, True))


@builtin("dynamic", 1)
def _dynamic(machine: Machine, indicators: Term) -> bool:
    for indicator in operands(indicators, ","):
        if not is_struct(indicator, "/", 2):
            raise wrong("Name/Arity", indicator)
        machine.database.declare((key_of(deref(indicator.args[0]))[0], whole(indicator.args[1])))
    return True


@builtin("retract", 1)
def _retract(machine: Machine, term: Term) -> Iterator[Term]:
    wanted = Clause.parts_of(term)
    key = key_of(wanted[0])
    for clause in machine.database.snapshot(key):
        found = copy(Struct(":-", [clause.head, clause.body]), {})
        yield Struct(
            ",",
            [
                Struct("=", [Struct(":-", [*wanted]), found]),
                partial(machine.database.remove, key, clause),
            ],
        )
