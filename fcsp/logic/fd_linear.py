"""Propagators for sums and for membership, exact on integers of any size.

Each has a truth value, which is 1 where the constraint is simply required.
"""

import math

from fcsp.logic import domains
from fcsp.logic.domains import INF, SUP, Domain
from fcsp.logic.terms import Term, Var, deref
from fcsp.logic.watching import (
    ON_BOUND,
    ON_HOLE,
    ON_VALUE,
    Watcher,
    Watching,
    bounds_of,
    domain_of,
)


def solutions(factor: int, is_equation: bool, limit: int) -> Domain:
    """Of `factor * x = limit`, or of `factor * x ≤ limit`."""
    if is_equation:
        return () if limit % factor else ((limit // factor, limit // factor),)
    return ((INF, limit // factor),) if factor > 0 else ((-(limit // -factor), SUP),)


def _settle(store: Watching, watcher: Watcher, truth: Term, value: int) -> bool:
    return store.finish(watcher) and store.clip(truth, value, value)


def _decide(store: Watching, watcher: Watcher, term: Term, allowed: Domain, truth: Term) -> bool:
    if type(truth := deref(truth)) is not Var:
        wanted = allowed if truth else domains.complement(allowed)
        return store.finish(watcher) and store.narrow(term, wanted)
    common = domains.intersection(domain := domain_of(term), allowed)
    if not common or common == domain:
        return _settle(store, watcher, truth, int(bool(common)))
    return True


class Member(Watcher):
    event = ON_HOLE

    def __init__(self, term: Term, allowed: Domain, truth: Term) -> None:
        self.terms = [term, truth]
        self.allowed = allowed

    def revise(self, store: Watching) -> bool:
        return _decide(store, self, self.terms[0], self.allowed, self.terms[1])


class Sum(Watcher):
    """The weighted sum is at most the limit, or equal to it."""

    def __init__(self, factors: dict[Var, int], is_equation: bool, limit: int, truth: Term) -> None:
        self.terms = [*factors, truth]
        self.factors = factors
        self.is_equation = is_equation
        self.limit = limit
        self.truth = truth
        self.event = ON_BOUND if truth == 1 or not is_equation else ON_HOLE if truth else ON_VALUE

    def reduced(self) -> tuple[dict[Var, int], int]:
        """The factors and the limit, with values put in and unified variables merged."""
        factors: dict[Var, int] = {}
        limit = self.limit
        for variable, factor in self.factors.items():
            if type(term := deref(variable)) is not Var:
                limit -= factor * term
            elif total := factors.pop(term, 0) + factor:
                factors[term] = total
        return factors, limit

    def revise(self, store: Watching) -> bool:
        (factors, limit), truth = self.reduced(), deref(self.truth)
        if not factors:
            return _settle(store, self, truth, int(limit == 0 if self.is_equation else limit >= 0))
        if len(factors) == 1:
            [(variable, factor)] = factors.items()
            allowed = solutions(factor, self.is_equation, limit)
            return _decide(store, self, variable, allowed, truth)
        if self.is_equation:
            return truth == 0 or self._revise_equation(store, factors, limit, truth)
        if _least(factors, 1) > limit:
            return _settle(store, self, truth, 0)
        if -_least(factors, -1) <= limit:
            return _settle(store, self, truth, 1)
        if type(truth) is Var:
            return True
        return _at_most(store, factors, *((1, limit) if truth else (-1, -limit - 1)))

    def _revise_equation(
        self, store: Watching, factors: dict[Var, int], limit: int, truth: Term
    ) -> bool:
        if limit % math.gcd(*factors.values()):
            return _settle(store, self, truth, 0)
        if len(factors) == 2 and {*factors.values()} <= {1, -1}:
            (first, a), (second, b) = factors.items()
            image = domains.mapped(domain_of(second), -a * b, limit * a)
            if not domains.intersection(image, domain_of(first)):
                return _settle(store, self, truth, 0)
            return type(truth) is Var or (
                store.narrow(first, image)
                and store.narrow(second, domains.mapped(domain_of(first), -a * b, limit * b))
            )
        if type(truth) is Var:
            is_in_reach = _least(factors, 1) <= limit <= -_least(factors, -1)
            return is_in_reach or _settle(store, self, truth, 0)
        return _at_most(store, factors, 1, limit) and _at_most(store, factors, -1, -limit)


def _least_parts(factors: dict[Var, int], sign: int) -> list[domains.Bound]:
    return [sign * k * bounds_of(variable)[sign * k < 0] for variable, k in factors.items()]


def _least(factors: dict[Var, int], sign: int) -> domains.Bound:
    return sum(_least_parts(factors, sign))


def _at_most(store: Watching, factors: dict[Var, int], sign: int, limit: int) -> bool:
    """Narrow by `sign * sum ≤ limit`. A part without a least value frees all the others."""
    parts = _least_parts(factors, sign)
    endless = parts.count(INF)
    slack = limit - sum(part for part in parts if part is not INF)
    for (variable, factor), part in zip(factors.items(), parts, strict=True):
        if endless == (part is INF):
            most, factor = slack if endless else slack + part, sign * factor
            is_tighter = factor * bounds_of(variable)[factor > 0] > most
            if is_tighter and not store.narrow(variable, solutions(factor, False, most)):
                return False
    return True
