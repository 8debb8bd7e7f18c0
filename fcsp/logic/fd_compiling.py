"""The constraints around some variables, as a search in the engine's int64 filters."""

from collections.abc import Iterator
from typing import NamedTuple

from fcsp.engine.filters import Filter, MemberFilter, SumFilter
from fcsp.engine.global_filters import (
    CircuitFilter,
    DifferentFilter,
    ElementFilter,
    MatchingFilter,
    TableFilter,
)
from fcsp.engine.labeler import Labeler
from fcsp.engine.operation_filters import OPERATIONS, OperationFilter
from fcsp.logic import domains
from fcsp.logic.bindings import Bindings
from fcsp.logic.domains import Bound, Domain
from fcsp.logic.fd_globals import MOST_MATCHED, Circuit, Different, Element, Table
from fcsp.logic.fd_linear import Member, Sum
from fcsp.logic.fd_operations import Operation
from fcsp.logic.pacing import paced
from fcsp.logic.terms import Term, Var, deref
from fcsp.logic.watching import Watcher, bounds_of, connected, degree_of, domain_of

_MOST_BITS = 60


class UnfitError(Exception):
    """The engine cannot hold these constraints exactly."""


class Strategy(NamedTuple):
    selection: str = "leftmost"
    order: str = "up"
    branching: str = "step"


def _largest(term: Term) -> int:
    low, high = bounds_of(term)
    return _fitting(max(-low, high))


def _fitting(magnitude: Bound) -> int:
    if magnitude > 1 << _MOST_BITS:
        raise UnfitError
    return int(magnitude)


class CompiledSearch:
    """It can be run many times, as long as the store is as it was at the start."""

    def __init__(
        self, store: Bindings, labeled: list[Term], strategy: Strategy, cost: Term
    ) -> None:
        self.store = store
        self.labeled = labeled
        self.cost = cost
        self.labeler = Labeler(store.budget.check)
        self.sets = self.labeler.sets
        self.numbers: dict[Term, int] = {}
        self.variables, watchers = connected([*labeled, cost])
        if any(variable.column is not None for variable in self.variables):
            raise UnfitError
        for term in paced([*self.variables, cost]):
            self._number(term)
        for watcher in paced(watchers):
            for made in self._filters(watcher):
                self.labeler.add(made)
        self.is_consistent = self.labeler.prepare(
            [*map(self._number, labeled)],
            [degree_of(term) if strategy.selection == "ffc" else 0 for term in labeled],
            strategy.selection,
            strategy.branching,
            strategy.order == "down",
        )

    def _number(self, term: Term) -> int:
        if (term := deref(term)) not in self.numbers:
            _largest(term)
            number = self.numbers[term] = self.sets.add_domain(domain := domain_of(term))
            if len(domain) > 1 and self.sets.domain(number) != domain:
                self.labeler.add(self._membership(term, domain, 1))
        return self.numbers[term]

    def _membership(self, term: Term, allowed: Domain, truth: Term) -> Filter:
        within = domains.intersection(allowed, (bounds_of(term),))
        ends = [end for low, high in within for end in (low, high + 1)]
        return MemberFilter(self.sets, self._number(term), ends, self._number(truth))

    def _filters(self, watcher: Watcher) -> Iterator[Filter]:
        sets = self.sets
        if not isinstance(
            watcher, Sum | Member | Operation | Different | Circuit | Element | Table
        ):
            raise UnfitError
        numbers = [*map(self._number, watcher.terms)]
        if isinstance(watcher, Sum):
            factors, limit = watcher.reduced()
            _fitting(abs(limit) + sum(abs(k) * _largest(term) for term, k in factors.items()))
            terms = {self.numbers[term]: k for term, k in factors.items()}
            yield SumFilter(sets, terms, watcher.is_equation, limit, numbers[-1])
        elif isinstance(watcher, Member):
            yield self._membership(watcher.terms[0], watcher.allowed, watcher.terms[1])
        elif isinstance(watcher, Operation):
            _check_operation(watcher.name, *watcher.terms[:2])
            yield OperationFilter(sets, watcher.name, *numbers)
        elif isinstance(watcher, Different):
            yield DifferentFilter(sets, numbers)
            low, high = min(map(sets.low, numbers)), max(map(sets.high, numbers))
            if watcher.is_matched and high - low < MOST_MATCHED:
                yield MatchingFilter(sets, numbers, low, high)
        elif isinstance(watcher, Circuit):
            yield CircuitFilter(sets, numbers)
        elif isinstance(watcher, Table):
            yield TableFilter(sets, numbers, watcher.rows)
        elif Var in map(type, items := [*map(deref, watcher.terms[1:-1])]):
            yield ElementFilter(sets, numbers[0], numbers[1:-1], numbers[-1])
        else:
            yield TableFilter(sets, [numbers[0], numbers[-1]], [*enumerate(items, 1)])

    def solutions(self, low: Bound, high: Bound) -> Iterator[None]:
        """Yield with the store at each solution whose cost lies within the bounds."""
        store, cost, mark = self.store, self._number(self.cost), len(self.store.trail)
        self.labeler.rewind()
        low, high = max(low, self.sets.low(cost)), min(high, self.sets.high(cost))
        if self.is_consistent and low <= high and self.sets.clip(cost, low, high):
            while self.labeler.advance():
                if self._adopt(low, high):
                    yield
                store.undo_to(mark)

    def _adopt(self, low: int, high: int) -> bool:
        store, sets = self.store, self.sets
        numbers = [self.numbers[variable] for variable in self.variables]
        values = [*map(sets.low, numbers)]
        if values == [*map(sets.high, numbers)]:
            # The filters have checked every constraint, and no open variable leads to one.
            for variable, value in zip(self.variables, values, strict=True):
                variable.ref = value
            store.trail += self.variables
            return True
        is_consistent = store.clip(self.cost, low, high) and all(
            store.narrow(variable, sets.domain(number))
            for variable, number in zip(self.variables, numbers, strict=True)
        )
        return store.settle(is_consistent)


def _check_operation(name: str, left: Term, right: Term) -> None:
    if name not in OPERATIONS:
        raise UnfitError
    if name == "*":
        _fitting(_largest(left) * _largest(right))
    if name == "^":
        if bounds_of(right)[0] < 0:
            raise UnfitError
        _fitting(_largest(left) ** min(_largest(right), _MOST_BITS + 1))
