"""`dif`, and `all_different` until it is known whether its items are integers or rationals."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fcsp.logic.fd_globals import Different
from fcsp.logic.pacing import check_time
from fcsp.logic.registry import library
from fcsp.logic.terms import Struct, Term, Var, deref, is_number, is_struct
from fcsp.logic.watching import Watcher

if TYPE_CHECKING:
    from fcsp.logic.bindings import Bindings


class Dif(Watcher):
    def __init__(self, left: Term, right: Term) -> None:
        self.goal = Struct("dif", [left, right])
        self.terms = []

    def revise(self, store: Bindings) -> bool:
        unifier = _unifier(*self.goal.args)
        if unifier is None:
            return store.finish(self)
        terms = [*unifier, *unifier.values()]
        if len(unifier) == 1 and all(map(_is_integer, terms)):
            return store.finish(self) and _replace(store, self, Different(terms, False))
        watched = {*map(deref, self.terms)}
        fresh = [term for term in terms if type(term) is Var and term not in watched]
        store.watch(self, fresh)
        store.set(self, "terms", [*self.terms, *fresh])
        return bool(unifier)


def _unifier(left: Term, right: Term) -> dict[Var, Term] | None:
    """The bindings that would make two terms equal, or None if there are none."""
    found: dict[Var, Term] = {}
    pending, seen = [(left, right)], set()

    def resolved(term: Term) -> Term:
        while type(term := deref(term)) is Var and term in found:
            term = found[term]
        return term

    while pending:
        check_time()
        left, right = map(resolved, pending.pop())
        if left == right or (left, right) in seen:
            continue
        if type(left) is Var or type(right) is Var:
            found.update([(left, right) if type(left) is Var else (right, left)])
        elif type(left) is Struct and is_struct(right, left.name, len(left.args)):
            seen.add((left, right))
            pending += zip(left.args, right.args, strict=True)
        else:
            return None
    return found


def _is_integer(term: Term) -> bool:
    return term.domain is not None if type(term) is Var else type(term) is int


def _replace(store: Bindings, old: Watcher, new: Watcher) -> bool:
    new.goal = old.goal
    store.watch(new, new.terms)
    return new.revise(store)


@library("dif", 2)
def _dif(store: Bindings, left: Term, right: Term) -> bool:
    return store.settle(Dif(left, right).revise(store))


class Undecided(Watcher):
    """It becomes a finite-domain constraint once all items are integers.

    If the linear store is used before that, it becomes a disequation there for each pair.
    """

    def __init__(self, goal: Term, terms: list[Term]) -> None:
        self.goal = goal
        self.terms = terms

    def revise(self, store: Bindings) -> bool:
        terms = [*map(deref, self.terms)]
        if all(map(_is_integer, terms)):
            return store.finish(self) and _replace(store, self, Different(terms, False))
        if not all(type(term) is Var or is_number(term) for term in terms):
            return False
        if any(type(term) is Var and term.column is not None for term in terms):
            return store.decide_for_rationals()
        return len({*terms}) == len(terms)

    def as_rationals(self, store: Bindings) -> bool:
        store.finish(self)
        terms = self.terms
        if not all(type(term) is Var or is_number(term) for term in map(deref, terms)):
            return False
        return all(
            store.store.post(store.form_of(deref(a)).plus(store.form_of(deref(b)), -1), "≠")
            for k, a in enumerate(terms)
            for b in terms[:k]
        )
