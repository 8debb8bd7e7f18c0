"""`label`, `labeling` and `indomain`."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from fcsp.engine.labeler import BRANCHINGS, SELECTIONS
from fcsp.logic import domains, mixing
from fcsp.logic.bindings import Bindings
from fcsp.logic.domains import INF, SUP, Bound
from fcsp.logic.evaluation import GoalError, whole, wrong
from fcsp.logic.fd_compiling import CompiledSearch, Strategy, UnfitError
from fcsp.logic.fd_posting import ImpossibleError, Poster
from fcsp.logic.registry import items_of, library
from fcsp.logic.terms import Struct, Term, Var, deref, is_struct
from fcsp.logic.watching import bounds_of, degree_of, domain_of

if TYPE_CHECKING:
    from fcsp.logic.machine import Machine

_OPTIONS = {
    **dict.fromkeys(SELECTIONS, "selection"),
    **dict.fromkeys(("up", "down"), "order"),
    **dict.fromkeys(BRANCHINGS, "branching"),
}
# The variable with the least key is next, and the leftmost of equals.
_KEYS: dict[str, Callable[[Term], Any]] = {
    "ff": lambda term: domains.size(domain_of(term)),
    "ffc": lambda term: (domains.size(domain_of(term)), -degree_of(term)),
    "min": lambda term: bounds_of(term)[0],
    "max": lambda term: -bounds_of(term)[1],
}
# After so many improvements in a row, the next one that is asked for doubles.
_STEADY_GAINS = 3


class StoreSearch:
    """The engine's search, on the store itself: for long integers, `dif` and `{…}`."""

    def __init__(
        self, store: Bindings, labeled: list[Term], strategy: Strategy, cost: Term
    ) -> None:
        self.store = store
        self.labeled = labeled
        self.strategy = strategy
        self.cost = cost

    def solutions(self, low: Bound, high: Bound) -> Iterator[None]:
        store, start = self.store, len(self.store.trail)
        # The trail's length, a variable, its bounds, and whether to branch on it again.
        pending = [(start, self.cost, low, high, False)]
        while pending:
            mark, variable, low, high, is_kept = pending.pop()
            store.undo_to(mark)
            store.budget.check()
            if not store.settle(store.clip(variable, low, high)):
                continue
            if not is_kept or type(deref(variable)) is not Var:
                variable = self._select()
            if variable is None:
                yield
            else:
                is_kept = self.strategy.branching == "enum"
                pending += [
                    (len(store.trail), variable, *p, is_kept) for p in self._parts(variable)
                ]
        store.undo_to(start)

    def _select(self) -> Term:
        variables = (term for term in map(deref, self.labeled) if type(term) is Var)
        key = _KEYS.get(self.strategy.selection)
        return min(variables, key=key, default=None) if key else next(variables, None)

    def _parts(self, variable: Term) -> list[tuple[int, int]]:
        """The one to try first comes last."""
        (low, high), is_falling = bounds_of(variable), self.strategy.order == "down"
        cut = high - 1 if is_falling else low
        if self.strategy.branching == "bisect":
            cut = min(high - 1, (low + high + (low + high < 0)) // 2)
        return [(low, cut), (cut + 1, high)][:: 1 if is_falling else -1]


def _search(
    store: Bindings, labeled: list[Term], strategy: Strategy, cost: Term
) -> CompiledSearch | StoreSearch:
    # One variable has no search tree that would repay compiling the constraints around it.
    if len(labeled) > 1:
        with contextlib.suppress(UnfitError):
            return CompiledSearch(store, labeled, strategy, cost)
    return StoreSearch(store, labeled, strategy, cost)


def _least(search: CompiledSearch | StoreSearch, floor: Bound) -> int | None:
    """The least cost of a solution, from `floor` up."""
    best, gains, mark = None, 0, len(search.store.trail)
    while best is None or floor < best:
        target = SUP if best is None else best - (1 << gains // _STEADY_GAINS)
        if best is not None and floor is not INF:
            target = max(target, (floor + best - 1) // 2)
        for _ in search.solutions(floor, target):
            best, gains = deref(search.cost), gains + 1
            if type(best) is Var:
                hint = "label the variables of `min(…)` or `max(…)` too"
                raise GoalError("labeling leaves the objective open", "instantiation_error", hint)
            search.store.undo_to(mark)
            break
        else:
            if best is None:
                return None
            floor, gains = target + 1, 0
    return int(best)


def _ordered(
    store: Bindings, labeled: list[Term], strategy: Strategy, costs: list[Term]
) -> Iterator[None]:
    """All solutions, by rising costs."""
    search = _search(store, labeled, strategy, costs[0] if costs else 0)
    if not costs:
        yield from search.solutions(INF, SUP)
        return
    floor, mark = bounds_of(costs[0])[0], len(store.trail)
    while (best := _least(search, floor)) is not None:
        if len(costs) == 1:
            yield from search.solutions(best, best)
        elif store.settle(store.clip(costs[0], best, best)):
            yield from _ordered(store, labeled, strategy, costs[1:])
        store.undo_to(mark)
        floor = best + 1


def _read_options(options: list[Term]) -> tuple[Strategy, list[Term]]:
    """The strategy, and the expressions to minimise."""
    chosen: dict[str, str] = {}
    objectives = []
    for option in map(deref, options):
        if is_struct(option, "min", 1) or is_struct(option, "max", 1):
            objectives.append(Struct("+" if option.name == "min" else "-", option.args))
        elif option not in _OPTIONS:
            error = wrong("a labeling option", option)
            error.hint = f"there are {', '.join(_OPTIONS)}, min(Expr) and max(Expr)"
            raise error
        elif (earlier := chosen.get(_OPTIONS[option])) is not None:
            message = f"the labeling option `{option}` cannot stand with `{earlier}`"
            raise GoalError(message, Struct("domain_error", ["labeling_option", option]))
        else:
            chosen[_OPTIONS[option]] = option
    return Strategy(**chosen), objectives


def _labeling(machine: Machine, options: list[Term], terms: list[Term]) -> Iterator[Term]:
    strategy, objectives = _read_options(options)
    rationals = [term for term in map(deref, terms) if getattr(term, "column", None) is not None]
    is_consistent = all(machine.narrow(term, domains.INTEGERS) for term in rationals)
    if not (machine.settle(is_consistent) and mixing.exchange(machine)):
        return
    for term in map(deref, terms):
        if type(term) is not Var:
            whole(term)
        elif not domains.is_finite(domain_of(term)):
            message = f"`{machine.describe(term)}` has no finite domain, so it cannot be labeled"
            raise GoalError(message, "instantiation_error", "bound it, as in `X in 1..9`")
    costs = []
    try:
        for objective in objectives:
            poster = Poster(machine, Struct("#=", [cost := Var(), objective]))
            poster.compare("#=", cost, objective)
            costs.append(cost)
    except ImpossibleError:
        machine.due.clear()
        return
    if machine.propagate():
        labeled = [term for term in map(deref, terms) if type(term) is Var]
        for _ in _ordered(machine, labeled, strategy, costs):
            yield "true"


library("labeling", 2)(lambda m, options, terms: _labeling(m, items_of(options), items_of(terms)))
library("label", 1)(lambda machine, terms: _labeling(machine, [], items_of(terms)))
library("indomain", 1)(lambda machine, term: _labeling(machine, [], [term]))
