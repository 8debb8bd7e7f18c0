"""The table of built-in predicates, and the checks of their arguments."""

import functools
import importlib
from collections.abc import Callable
from typing import Any, TypeVar

from fcsp.base import limits
from fcsp.base.errors import InputError
from fcsp.logic.evaluation import whole, wrong
from fcsp.logic.pacing import paced
from fcsp.logic.terms import NIL, Struct, Term, Var, deref, split_list

Function = TypeVar("Function", bound=Callable[..., Any])

# Each takes the machine and the arguments. It returns a truth value, a goal to run in its place,
# or an iterator of such goals to try in turn.
BUILTINS: dict[tuple[str, int], Callable[..., Any]] = {}
# Those that a program cannot define anew. Built-ins and the library may call only these by name.
RESERVED = {(",", 2), (";", 2), ("->", 2), ("*->", 2), ("|", 2), ("!", 0)}
# Modules whose built-ins are added when a goal names no other, so that start-up stays short.
_ON_DEMAND = ("collecting", "differences", "fd_labeling", "fd_predicates", "formatting")


@functools.cache
def load_all() -> None:
    for module in _ON_DEMAND:
        importlib.import_module(f"fcsp.logic.{module}")


def builtin(name: str, arity: int, is_reserved: bool = True) -> Callable[[Function], Function]:
    def register(function: Function) -> Function:
        BUILTINS[name, arity] = function
        if is_reserved:
            RESERVED.add((name, arity))
        return function

    return register


def library(name: str, arity: int) -> Callable[[Function], Function]:
    """A built-in that gives way to a program's own predicate of that name and arity."""
    return builtin(name, arity, is_reserved=False)


def is_unbound(term: Term) -> bool:
    return type(deref(term)) is Var


def items_of(term: Term) -> list[Term]:
    items, tail = split_list(term)
    if tail != NIL:
        raise wrong("a list", term)
    return items


def partial_list(term: Term) -> tuple[list[Term], Term]:
    """The items and the tail of a list that may still be open."""
    items, tail = split_list(term)
    if tail != NIL and type(tail) is not Var:
        raise wrong("a list", term)
    return items, tail


def natural(term: Term) -> int:
    if whole(term) < 0:
        raise wrong("an integer that is not negative", term)
    return whole(term)


def check_size(count: int) -> None:
    if count > limits.TERM_PIECES:
        raise InputError(f"a term would have more than the limit of {limits.TERM_PIECES:,} parts")


def fresh_variables(count: int) -> list[Term]:
    check_size(count)
    return [Var() for _ in paced(range(count))]


def all_equal(left: list[Term], right: list[Term]) -> Term:
    """The goal that unifies terms in pairs."""
    return Struct("=", [Struct("t", left), Struct("t", right)])
