"""Prolog terms. An atom is a `str`, a number is exact, and a list is made of "." and "[]".

Terms can be a million levels deep, so nothing here recurses, and every walk checks the time.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

from gmpy2 import mpq

from fcsp.base.errors import InputError
from fcsp.logic.domains import Domain
from fcsp.logic.pacing import STRIDE, check_time, paced
from fcsp.numbers.ofn import Ofn

Term: TypeAlias = Any
NIL = "[]"

_ages = itertools.count()


class CyclicError(InputError):
    def __init__(self, message: str = "a term contains itself, as after `X = f(X)`") -> None:
        super().__init__(message)


class Var:
    __slots__ = ("age", "column", "domain", "ref", "shape", "watchers")

    def __init__(self) -> None:
        self.ref: Term = None
        self.age = next(_ages)
        # Its variable in the constraint store, and the fuzzy number that it realises.
        self.column: int | None = None
        self.shape: Ofn | None = None
        # The integers that it may take, and the constraints that wait on it.
        self.domain: Domain | None = None
        self.watchers: list[Any] | None = None


class Struct:
    __slots__ = ("args", "name")

    def __init__(self, name: str, args: list[Term]) -> None:
        self.name = name
        self.args = args


def deref(term: Term) -> Term:
    while type(term) is Var and term.ref is not None:
        term = term.ref
    return term


def is_number(term: Term) -> bool:
    return type(term) is int or type(term) is mpq


def is_struct(term: Term, name: str, arity: int) -> bool:
    return type(term) is Struct and term.name == name and len(term.args) == arity


def make_list(items: Iterable[Term], tail: Term = NIL) -> Term:
    return joined(".", [*paced(items), tail])


def joined(operator: str, parts: list[Term]) -> Term:
    """One or more terms under an operator that groups to the right."""
    term = parts[-1]
    for position in paced(range(len(parts) - 2, -1, -1)):
        term = Struct(operator, [parts[position], term])
    return term


def split_list(term: Term) -> tuple[list[Term], Term]:
    """A list's items as they stand, and what it ends in."""
    items: list[Term] = []
    landmark = None
    while is_struct(term := deref(term), ".", 2):
        if term is landmark:
            raise CyclicError
        if not len(items) & (len(items) - 1):
            landmark = term
        items.append(term.args[0])
        if not len(items) & STRIDE:
            check_time()
        term = term.args[1]
    return items, term


def operands(term: Term, operator: str) -> Iterator[Term]:
    """The parts of a term joined by one binary operator, from left to right."""
    whole, pending, visits = term, [term], 0
    while pending:
        check_time()
        if (visits := visits + 1) == STRIDE:
            variables_of(whole)  # It raises on a cyclic term.
        if is_struct(term := deref(pending.pop()), operator, 2):
            pending += term.args[::-1]
        else:
            yield term


def subterms(term: Term) -> Iterator[Term]:
    """From left to right; a shared structure comes once. Raises on a cyclic term."""
    is_open: dict[Struct, bool] = {}
    pending, visits = [(term, False)], 0
    while pending:
        if not (visits := visits + 1) & STRIDE:
            check_time()
        term, is_finished = pending.pop()
        if is_finished:
            is_open[term] = False
        elif type(term := deref(term)) is not Struct:
            yield term
        elif term not in is_open:
            yield term
            is_open[term] = True
            pending.append((term, True))
            pending += [(argument, False) for argument in _backwards(term.args)]
        elif is_open[term]:
            raise CyclicError


def _backwards(args: list[Term]) -> Iterator[Term]:
    return paced(reversed(args)) if len(args) > STRIDE else reversed(args)


def variables_of(term: Term) -> list[Var]:
    return [*dict.fromkeys(part for part in subterms(term) if type(part) is Var)]


def copy(term: Term, renaming: dict[Any, Term]) -> Term:
    """The term with its variables replaced as in `renaming`, which gains fresh ones as needed."""
    holder = [term]
    pending, visits = [holder], 0
    while pending:
        args = pending.pop()
        for position, argument in enumerate(args):
            if not (visits := visits + 1) & STRIDE:
                check_time()
            while type(argument) is Var and argument.ref is not None:
                argument = argument.ref
            if type(argument) is Var or type(argument) is Struct:
                fresh = renaming.get(argument)
                if fresh is None and isinstance(argument, Var):
                    fresh = renaming[argument] = Var()
                elif fresh is None and isinstance(argument, Struct):
                    fresh = renaming[argument] = Struct(argument.name, argument.args[:])
                    pending.append(fresh.args)
                argument = fresh
            args[position] = argument
    return holder[0]


def fold(term: Term, apply: Callable[[Term, list[Any]], Any]) -> Any:
    """Work a term out from its leaves up. `apply` gets a part and the results of its arguments."""
    results: list[Any] = []
    pending = [(term, False)]
    ancestors, visits = set(), 0
    while pending:
        if not (visits := visits + 1) & STRIDE:
            check_time()
        term, is_ready = pending.pop()
        if is_ready:
            ancestors.discard(term)
            count = len(term.args)
            results[-count:] = [apply(term, results[-count:])]
        elif type(term := deref(term)) is not Struct:
            results.append(apply(term, []))
        elif term in ancestors:
            raise CyclicError
        else:
            ancestors.add(term)
            pending.append((term, True))
            pending += [(argument, False) for argument in _backwards(term.args)]
    return results[0]


def compare(left: Term, right: Term) -> int:
    """The standard order: variables, numbers, atoms, structures by arity, name and arguments."""
    pending = [(left, right)]
    seen, visits = set(), 0
    while pending:
        if not (visits := visits + 1) & STRIDE:
            check_time()
        left, right = map(deref, pending.pop())
        first, second = _rank(left), _rank(right)
        if first != second:
            return -1 if first < second else 1
        if type(left) is Struct and left is not right and (left, right) not in seen:
            seen.add((left, right))
            pending += zip(_backwards(left.args), right.args[::-1], strict=True)
    return 0


def _rank(term: Term) -> tuple[Any, ...]:
    if type(term) is Struct:
        return 3, len(term.args), term.name
    return (0, term.age) if type(term) is Var else (2, term) if type(term) is str else (1, term)
