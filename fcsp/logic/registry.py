"""The table of built-in predicates."""

from collections.abc import Callable
from typing import Any, TypeVar

from fcsp.logic.evaluation import wrong
from fcsp.logic.terms import NIL, Term, split_list

Function = TypeVar("Function", bound=Callable[..., Any])

# Each takes the machine and the arguments. It returns a truth value, a goal to run in its place,
# or an iterator of such goals to try in turn.
BUILTINS: dict[tuple[str, int], Callable[..., Any]] = {}


def builtin(name: str, arity: int) -> Callable[[Function], Function]:
    def register(function: Function) -> Function:
        BUILTINS[name, arity] = function
        return function

    return register


def items_of(term: Term) -> list[Term]:
    items, tail = split_list(term)
    if tail != NIL:
        raise wrong("a list", term)
    return items
