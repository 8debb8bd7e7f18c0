"""Constraints that wait on variables: their queue, and the integer domains that wake them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, Final

from fcsp.base import limits
from fcsp.base.budget import Budget
from fcsp.logic import domains
from fcsp.logic.domains import INTEGERS, Bound, Domain
from fcsp.logic.evaluation import wrong
from fcsp.logic.pacing import paced
from fcsp.logic.terms import Term, Var, deref, is_number

# A watcher of one of these events is also woken by the earlier ones.
ON_VALUE: Final = 0
ON_BOUND: Final = 1
ON_HOLE: Final = 2
# Bounds with more bits than this are not worked with.
MOST_BITS: Final = 4 * limits.DIGITS
# An infinite domain can shrink for ever, so only its first changes in a round wake its watchers.
_PATIENCE = 16
# A power doubles a bound's length at each change, so a longer bound wakes them only once.
_LONG_BITS = 64


class Watcher:
    """A constraint on `terms`. It must check itself in full once they all have values."""

    event = ON_VALUE
    is_done = False
    # The goal that posted it, which stands for it in answers and copies.
    goal: Term = None
    terms: list[Term]

    def revise(self, store: Any) -> bool:
        """Narrow the terms. Return False if the constraint cannot hold."""
        raise NotImplementedError


def domain_of(term: Term) -> Domain:
    """Of an integer or a variable."""
    term = deref(term)
    return (term.domain or INTEGERS) if type(term) is Var else ((term, term),)


def bounds_of(term: Term) -> tuple[Bound, Bound]:
    domain = domain_of(term)
    return domain[0][0], domain[-1][1]


def degree_of(term: Term) -> int:
    return sum(not watcher.is_done for watcher in getattr(deref(term), "watchers", None) or ())


class Watching:
    """After any method returns False, the caller must undo."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        # A variable to unbind, or something to call.
        self.trail: list[Var | Callable[[], object]] = []
        self.due: dict[Watcher, None] = {}
        self.is_propagating = False
        self.changes: dict[Var, int] = {}
        # The variables that have both a domain and a column in the linear store.
        self.shared: list[Var] = []

    def undo_to(self, mark: int) -> None:
        trail = self.trail
        while len(trail) > mark:
            entry = trail.pop()
            if isinstance(entry, Var):
                entry.ref = None
            else:
                entry()

    def bind(self, variable: Term, value: Term) -> bool:
        raise NotImplementedError

    def set(self, owner: object, attribute: str, value: object) -> None:
        self.trail.append(partial(setattr, owner, attribute, getattr(owner, attribute)))
        setattr(owner, attribute, value)

    def append(self, items: list[Any], item: object) -> None:
        items.append(item)
        self.trail.append(items.pop)

    def finish(self, watcher: Watcher) -> bool:
        """It holds whatever happens, so it is neither woken nor shown any more."""
        self.set(watcher, "is_done", True)
        return True

    def watch(self, watcher: Watcher, terms: Iterable[Term]) -> None:
        for variable in map(deref, terms):
            if type(variable) is Var:
                if variable.watchers is None:
                    self.set(variable, "watchers", [])
                assert variable.watchers is not None
                self.append(variable.watchers, watcher)

    def wake(self, variable: Var, event: int) -> None:
        for watcher in variable.watchers or ():
            if watcher.event >= event and not watcher.is_done:
                self.due[watcher] = None

    def propagate(self) -> bool:
        """Revise until nothing is due. Within a revision, this is left to the outer call."""
        if self.is_propagating:
            return True
        self.is_propagating, due = True, self.due
        try:
            while due:
                for watcher in [*due]:
                    del due[watcher]
                    self.budget.check()
                    if not (watcher.is_done or watcher.revise(self)):
                        return False
            return True
        finally:
            self.is_propagating = False
            due.clear()
            self.changes.clear()

    def settle(self, is_consistent: bool) -> bool:
        """Propagate after changes that succeeded, or forget what failed ones have woken."""
        if not is_consistent:
            self.due.clear()
        return is_consistent and self.propagate()

    def hand_over(self, variable: Var, value: Term) -> bool:
        """Pass the domain and the watchers of a variable that was just bound on to its value."""
        self.wake(variable, ON_VALUE)
        if type(value) is Var:
            for watcher in variable.watchers or ():
                self.watch(watcher, [value])
        if variable.domain is None:
            return True
        if type(value) is Var:
            return self.narrow(value, variable.domain)
        if not is_number(value):
            raise wrong("an integer", value)
        if value.denominator != 1:
            return False
        variable.ref = int(value)
        return domains.contains(variable.domain, variable.ref)

    def narrow(self, term: Term, allowed: Domain) -> bool:
        """Make a variable or an integer take one of the allowed values."""
        term = deref(term)
        if type(term) is not Var:
            return domains.contains(allowed, term)
        old = term.domain
        new = allowed if old is None else domains.intersection(old, allowed)
        if new == old or not new:
            return bool(new)
        low, high = new[0][0], new[-1][1]
        if low == high:
            return self.bind(term, low)
        self.set(term, "domain", new)
        if old is None:
            if term.column is not None:
                self.append(self.shared, term)
            self.wake(term, ON_VALUE)
        elif domains.is_finite(new) or self._is_patient(term, low, high):
            self.wake(term, ON_HOLE if (low, high) == (old[0][0], old[-1][1]) else ON_BOUND)
        return True

    def _is_patient(self, variable: Var, *ends: Bound) -> bool:
        count = self.changes[variable] = self.changes.get(variable, 0) + 1
        bits = max((end.bit_length() for end in ends if type(end) is int), default=0)
        return count <= _PATIENCE and bits <= (MOST_BITS if count == 1 else _LONG_BITS)

    def clip(self, term: Term, low: Bound, high: Bound) -> bool:
        return self.narrow(term, domains.interval(low, high))

    def exclude(self, term: Term, value: int) -> bool:
        is_there = domains.contains(domain_of(term), value)
        return not is_there or self.narrow(term, domains.all_but(value))


def connected(terms: Iterable[Term]) -> tuple[list[Var], list[Watcher]]:
    """The open variables and unfinished watchers that can be reached from some terms."""
    variables = [*dict.fromkeys(term for term in map(deref, terms) if type(term) is Var)]
    seen = set(variables)
    watchers: dict[Watcher, None] = {}
    for variable in paced(variables):
        for watcher in variable.watchers or ():
            if not watcher.is_done and watcher not in watchers:
                watchers[watcher] = None
                for term in map(deref, watcher.terms):
                    if type(term) is Var and term not in seen:
                        seen.add(term)
                        variables.append(term)
    return variables, [*watchers]
