"""The rules of a program."""

import functools
from collections.abc import Hashable, Iterator
from importlib import resources

from fcsp.base.errors import InputError, Source, did_you_mean
from fcsp.logic import reader
from fcsp.logic.evaluation import GoalError, indicator, wrong
from fcsp.logic.operators import Operators
from fcsp.logic.pacing import check_time, paced
from fcsp.logic.registry import BUILTINS, RESERVED, load_all
from fcsp.logic.terms import Struct, Term, Var, copy, deref, is_number, is_struct, joined

Key = tuple[str, int]

_CONNECTIVES = {",": ",", ";": ";", "|": ";", "->": "->", "*->": "*->"}
_ARITHMETIC = ("+", "-", "*", "/", "//", "mod", "rem", "div")


def key_of(goal: Term) -> Key:
    if type(goal) is Struct:
        return goal.name, len(goal.args)
    if type(goal) is not str:
        raise wrong("a goal", goal)
    return goal, 0


def as_body(term: Term) -> Term:
    """A term as a goal. A variable in it becomes a `call`, so no later value can cut around it."""
    holder = [term]
    pending, converted = [holder], {}
    while pending:
        goals = pending.pop()
        for position, goal in enumerate(map(deref, goals)):
            if type(goal) is Var:
                goal = Struct("call", [goal])
            elif is_number(goal):
                raise wrong("a goal", goal)
            elif type(goal) is Struct and goal.name in _CONNECTIVES and len(goal.args) == 2:
                check_time()
                if goal not in converted:
                    converted[goal] = Struct(_CONNECTIVES[goal.name], goal.args[:])
                    pending.append(converted[goal].args)
                goal = converted[goal]
            goals[position] = goal
    return holder[0]


def regrouped(goal: Term) -> Term:
    """What a goal that names no predicate was meant as, or None.

    `A + 1 << B` compares two sums, though `<<` binds as the shift does. `\\+(A, B)` negates both.
    """
    if type(goal) is Struct and goal.name == "\\+":
        return Struct("\\+", [joined(",", goal.args)])
    pending: list[tuple[Term, Term]] = [(goal, None)]
    seen = set()
    while pending:
        check_time()
        term, path = pending.pop()
        if is_struct(term := deref(term), "<<", 2):
            left, right = term.args
            while path is not None:
                outer, side, path = path
                if side:
                    left = Struct(outer.name, [outer.args[0], left])
                else:
                    right = Struct(outer.name, [right, outer.args[1]])
            return Struct("<<", [left, right])
        if type(term) is Struct and term.name in _ARITHMETIC and term not in seen:
            seen.add(term)
            if len(term.args) == 2:
                pending += [(term.args[side], (term, side, path)) for side in (0, 1)]
    return None


def signature_of(goal: Term) -> list[Hashable]:
    """What each argument begins with, or None for a variable: enough to rule most clauses out."""
    arguments = map(deref, getattr(goal, "args", ()))
    return [
        None if type(a) is Var else (a.name, len(a.args)) if type(a) is Struct else a
        for a in arguments
    ]


class Clause:
    def __init__(self, term: Term) -> None:
        self.head, body = self.parts_of(copy(term, {}))
        self.body = as_body(body)
        self.tests = [
            (k, mark) for k, mark in enumerate(signature_of(self.head)) if mark is not None
        ]

    @staticmethod
    def parts_of(term: Term) -> tuple[Term, Term]:
        term = deref(term)
        return (deref(term.args[0]), term.args[1]) if is_struct(term, ":-", 2) else (term, "true")

    def may_match(self, signature: list[Hashable]) -> bool:
        for position, mark in self.tests:
            if signature[position] is not None and signature[position] != mark:
                return False
        return True


class Database:
    """A call sees the clauses as they were when it began: a list only grows, or is replaced."""

    def __init__(self) -> None:
        self.predicates: dict[Key, list[Clause]] = {}
        self.operators = Operators()

    def declare(self, key: Key) -> list[Clause]:
        _check_not_reserved(key)
        return self.predicates.setdefault(key, [])

    def add(self, term: Term, is_first: bool = False) -> None:
        if is_struct(deref(term), "-->", 2):
            raise InputError("grammar rules with `-->` are not supported")
        clause = Clause(term)
        clauses = self.declare(key_of(clause.head))
        if is_first:
            self.predicates[key_of(clause.head)] = [clause, *clauses]
        else:
            clauses.append(clause)

    def remove(self, clauses: set[Clause]) -> bool:
        """Clauses of one predicate. False if they are all gone already."""
        if not clauses:
            return False
        check_time()
        key = key_of(next(iter(clauses)).head)
        before = self.predicates[key]
        self.predicates[key] = [other for other in before if other not in clauses]
        return len(self.predicates[key]) < len(before)

    def candidates(self, head: Term) -> Iterator[Clause]:
        """The program's own clauses that may match, as they are now."""
        _check_not_reserved(key := key_of(head))
        signature = signature_of(head)
        return (c for c in paced(self.predicates.get(key, [])[:]) if c.may_match(signature))

    def clauses_of(self, key: Key) -> list[Clause] | None:
        if key in self.predicates:
            return self.predicates[key]
        return _library("library.pl").get(key) or _library("more_lists.pl").get(key)

    def unknown(self, key: Key) -> InputError:
        arities = sorted({arity for name, arity in self.known() if name == key[0]})
        hint = did_you_mean(key[0], [name for name, _ in self.known() if name[:1].isalpha()])
        if arities:
            hint = f"there is {' and '.join(f'`{key[0]}/{arity}`' for arity in arities)}"
        formal = Struct("existence_error", ["procedure", indicator(*key)])
        return GoalError(f"there is no predicate `{key[0]}/{key[1]}`", formal, hint)

    def known(self) -> list[Key]:
        load_all()
        return [*self.predicates, *_library("library.pl"), *_library("more_lists.pl"), *BUILTINS]


def _check_not_reserved(key: Key) -> None:
    if key in RESERVED:
        formal = Struct("permission_error", ["modify", "static_procedure", indicator(*key)])
        raise GoalError(f"`{key[0]}/{key[1]}` is built in, so it cannot have rules", formal)


@functools.cache
def _library(file: str) -> dict[Key, list[Clause]]:
    library = Database()
    text = resources.files("fcsp.logic").joinpath(file).read_text("utf-8")
    for item in reader.read(Source(file, text)):
        library.add(item.term)
    return library.predicates
