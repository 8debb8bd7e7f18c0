"""The rules of a program."""

import functools
from collections.abc import Hashable, Sequence
from importlib import resources

from fcsp.base.errors import InputError, Source, did_you_mean
from fcsp.logic import reader
from fcsp.logic.evaluation import wrong
from fcsp.logic.registry import BUILTINS
from fcsp.logic.terms import Struct, Term, Var, copy, deref, is_struct

Key = tuple[str, int]

CONTROL = {(",", 2), (";", 2), ("->", 2), ("!", 0)}


def key_of(goal: Term) -> Key:
    if type(goal) is Struct:
        return goal.name, len(goal.args)
    if type(goal) is not str:
        raise wrong("a goal", goal)
    return goal, 0


def signature_of(goal: Term) -> list[Hashable]:
    """What each argument begins with, or None for a variable: enough to rule most clauses out."""
    arguments = map(deref, getattr(goal, "args", ()))
    return [
        None if type(a) is Var else (a.name, len(a.args)) if type(a) is Struct else a
        for a in arguments
    ]


class Clause:
    def __init__(self, term: Term) -> None:
        self.head, self.body = self.parts_of(copy(term, {}))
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

    def declare(self, key: Key) -> list[Clause]:
        if key in BUILTINS or key in CONTROL:
            raise InputError(f"`{key[0]}/{key[1]}` is built in, so it cannot have rules")
        return self.predicates.setdefault(key, [])

    def add(self, term: Term, is_first: bool = False) -> None:
        clause = Clause(term)
        clauses = self.declare(key_of(clause.head))
        if is_first:
            self.predicates[key_of(clause.head)] = [clause, *clauses]
        else:
            clauses.append(clause)

    def remove(self, key: Key, clause: Clause) -> bool:
        clauses = self.predicates[key]
        self.predicates[key] = [other for other in clauses if other is not clause]
        return len(self.predicates[key]) < len(clauses)

    def snapshot(self, key: Key) -> Sequence[Clause]:
        return [*self.declare(key)]

    def clauses_of(self, key: Key) -> list[Clause]:
        if key in self.predicates:
            return self.predicates[key]
        if key in _library().predicates:
            return _library().predicates[key]
        arities = sorted({arity for name, arity in self.known() if name == key[0]})
        hint = did_you_mean(key[0], [name for name, _ in self.known()])
        if arities:
            hint = f"there is {' and '.join(f'`{key[0]}/{arity}`' for arity in arities)}"
        raise InputError(f"there is no predicate `{key[0]}/{key[1]}`", hint=hint)

    def known(self) -> list[Key]:
        return [*self.predicates, *_library().predicates, *BUILTINS]


@functools.cache
def _library() -> Database:
    library = Database()
    text = resources.files("fcsp.logic").joinpath("library.pl").read_text("utf-8")
    for item in reader.read(Source("library.pl", text)):
        library.add(item.term)
    return library
