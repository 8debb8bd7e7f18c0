"""The built-in predicates for control, arithmetic, output and changing the rules."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from fcsp.base.errors import InputError, did_you_mean
from fcsp.logic import evaluation, printing
from fcsp.logic.database import Clause, as_body, key_of
from fcsp.logic.evaluation import evaluate, whole, wrong
from fcsp.logic.pacing import paced
from fcsp.logic.printing import brief, show
from fcsp.logic.registry import (
    BUILTINS,
    all_equal,
    builtin,
    is_unbound,
    items_of,
    library,
    load_all,
    natural,
)
from fcsp.logic.residuals import residual_goals
from fcsp.logic.terms import (
    NIL,
    Struct,
    Term,
    copy,
    deref,
    is_struct,
    joined,
    make_list,
    operands,
    variables_of,
)

if TYPE_CHECKING:
    from fcsp.logic.machine import Machine

_LIBRARIES = (
    *("clpfd", "clpq", "clpr", "const_linear", "const_fuzzy"),
    *("aggregate", "apply", "dif", "lists", "pairs", "user"),
)
_MOST_ARGUMENTS = 8
ORDERS = {"<": operator.lt, ">": operator.gt, "=<": operator.le, ">=": operator.ge}

for _name, _order in {**ORDERS, "=:=": operator.eq, "=\\=": operator.ne}.items():
    builtin(_name, 2)(lambda _, a, b, order=_order: order(evaluate(a), evaluate(b)))
builtin("is", 2)(lambda machine, a, b: machine.unify(a, evaluation.as_term(evaluate(b))))
builtin("true", 0)(lambda _: True)
builtin("fail", 0)(lambda _: False)
builtin("false", 0)(lambda _: False)
builtin("=", 2)(lambda machine, a, b: machine.unify(a, b))
builtin("\\=", 2)(lambda _, a, b: _not(Struct("=", [a, b])))
builtin("once", 1)(lambda _, goal: Struct("->", [as_body(goal), "true"]))
library("ignore", 1)(lambda _, goal: Struct(";", [Struct("->", [as_body(goal), "true"]), "true"]))
library("forall", 2)(lambda _, goal, test: _not(Struct(",", [goal, Struct("\\+", [test])])))
library("not", 1)(lambda _, goal: _not(goal))
builtin("discontiguous", 1)(lambda _, __: True)
builtin("nl", 0)(lambda machine: machine.write("\n"))


def _write(style: printing.Style, ending: str, machine: Machine, term: Term) -> bool:
    operators = machine.database.operators
    return machine.write(show(term, style=style._replace(operators=operators)) + ending)


builtin("write", 1)(partial(_write, printing.WRITE, ""))
library("writeln", 1)(partial(_write, printing.WRITE, "\n"))
library("print", 1)(partial(_write, printing.WRITEQ, ""))
library("writeq", 1)(partial(_write, printing.WRITEQ, ""))
library("write_canonical", 1)(partial(_write, printing.CANONICAL, ""))


def _not(goal: Term) -> Term:
    return Struct(";", [Struct("->", [as_body(goal), "fail"]), "true"])


def _call(machine: Machine, goal: Term, *more: Term) -> Term:
    goal = deref(goal)
    if is_struct(goal, ":", 2):
        *modules, goal = operands(goal, ":")
        _use(machine, joined(",", modules))
    name, _arity = key_of(goal)
    return as_body(Struct(name, [*getattr(goal, "args", ()), *more]) if more else goal)


for _arity in range(1, _MOST_ARGUMENTS + 1):
    builtin("call", _arity)(_call)
builtin("\\+", 1)(lambda _, goal: _not(goal))
builtin(":", 2)(lambda machine, module, goal: _call(machine, Struct(":", [module, goal])))


@builtin("import", 1)
@builtin("use_module", 1)
def _use(machine: Machine, modules: Term) -> bool:
    for module in operands(modules, ","):
        name = deref(module.args[0]) if is_struct(module, "library", 1) else module
        if name not in _LIBRARIES:
            raise InputError(
                f"there is no library `{brief(name)}`", hint=did_you_mean(brief(name), _LIBRARIES)
            )
        if name == "clpfd":
            machine.database.operators.show_all()
    return True


@library("op", 3)
def _op(machine: Machine, priority: Term, kind: Term, names: Term) -> bool:
    machine.database.operators.declare(priority, kind, names)
    return True


@library("current_op", 3)
def _current_op(machine: Machine, *parts: Term) -> Iterator[Term]:
    return (all_equal([*parts], [*row]) for row in machine.database.operators.rows())


@library("between", 3)
def _between(_: Machine, low: Term, high: Term, value: Term) -> bool | Iterator[Term]:
    first = whole(low)
    last = None if deref(high) in ("inf", "infinite") else whole(high)
    if not is_unbound(value):
        return first <= whole(value) and (last is None or whole(value) <= last)
    numbers = itertools.count(first) if last is None else range(first, last + 1)
    return (Struct("=", [value, number]) for number in numbers)


library("repeat", 0)(lambda _: itertools.repeat("true"))


@library("succ", 2)
def _succ(machine: Machine, number: Term, successor: Term) -> bool:
    if is_unbound(number):
        return natural(successor) > 0 and machine.unify(number, natural(successor) - 1)
    following = natural(number) + 1
    return machine.unify(successor if is_unbound(successor) else natural(successor), following)


@library("plus", 3)
def _plus(_: Machine, first: Term, second: Term, total: Term) -> Term:
    if is_unbound(first):
        first, second = second, first
    if is_unbound(second):
        return Struct("is", [second, Struct("-", [total, first])])
    return Struct("is", [total, Struct("+", [first, second])])


def _snapshot(machine: Machine, term: Term) -> tuple[Term, list[Term]]:
    """A copy of a term, and of the constraints on it."""
    variables, goals = variables_of(term), []
    if any(variable.domain or variable.watchers for variable in variables):
        goals = residual_goals(machine, variables)
        variables = variables_of(make_list([term, *goals]))
    if any(variable.column is not None for variable in variables):
        goals += [Struct("{}", [part]) for part in machine.residue(make_list(variables))]
    renaming: dict[Any, Term] = {}
    return copy(term, renaming), [copy(goal, renaming) for goal in goals]


@library("copy_term", 3)
def _copy_apart(machine: Machine, term: Term, result: Term, goals: Term) -> Term:
    duplicate, constraints = _snapshot(machine, term)
    return all_equal([result, goals], [duplicate, make_list(constraints)])


@builtin("copy_term", 2)
def _copy_term(machine: Machine, term: Term, result: Term) -> Term:
    duplicate, constraints = _snapshot(machine, term)
    return joined(",", [*constraints, Struct("=", [result, duplicate])])


@builtin("findall", 3)
@library("findall", 4)
def _findall(
    machine: Machine, template: Term, goal: Term, result: Term, tail: Term = NIL
) -> Iterator[Term]:
    found: list[Term] = []
    constraints: list[Term] = []

    def collect() -> bool:
        duplicate, residue = _snapshot(machine, template)
        found.append(duplicate)
        constraints.extend(residue)
        return False

    yield Struct(",", [Struct("call", [goal]), collect])
    yield joined(",", [*constraints, Struct("=", [result, make_list(found, tail)])])


def _assert(is_first: bool, machine: Machine, clause: Term) -> bool:
    machine.database.add(clause, is_first)
    return True


builtin("assert", 1)(partial(_assert, False))
builtin("assertz", 1)(partial(_assert, False))
builtin("asserta", 1)(partial(_assert, True))


@builtin("dynamic", 1)
def _dynamic(machine: Machine, indicators: Term) -> bool:
    for part in operands(indicators, ","):
        is_list = part == NIL or is_struct(part, ".", 2)
        for indicator in map(deref, paced(items_of(part) if is_list else [part])):
            if not is_struct(indicator, "/", 2) or type(deref(indicator.args[0])) is not str:
                raise wrong("Name/Arity", indicator)
            machine.database.declare((deref(indicator.args[0]), natural(indicator.args[1])))
    return True


def _matches(machine: Machine, head: Term, body: Term) -> Iterator[tuple[Clause, Term]]:
    """Each clause that may match, with the goal that unifies it."""
    for clause in machine.database.candidates(deref(head)):
        found = copy(Struct(":-", [clause.head, clause.body]), {})
        yield clause, all_equal([head, body], found.args)


@library("clause", 2)
def _clause(machine: Machine, head: Term, body: Term) -> Iterator[Term]:
    return (goal for _, goal in _matches(machine, head, body))


@builtin("retract", 1)
def _retract(machine: Machine, term: Term) -> Iterator[Term]:
    head, body = Clause.parts_of(term)
    # An unknown predicate becomes dynamic, but one of the library must not be hidden.
    if machine.database.clauses_of(key_of(head)) is None:
        load_all()
        if key_of(head) not in BUILTINS:
            machine.database.declare(key_of(head))
    for clause, goal in _matches(machine, head, body):
        yield Struct(",", [goal, partial(machine.database.remove, {clause})])


@library("retractall", 1)
def _retractall(machine: Machine, head: Term) -> bool:
    machine.database.declare(key_of(head := deref(head)))
    matching, mark = set(), len(machine.trail)
    for clause in machine.database.candidates(head):
        if machine.unify(copy(clause.head, {}), head):
            matching.add(clause)
        machine.undo_to(mark)
    machine.database.remove(matching)
    return True
