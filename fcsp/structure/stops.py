"""The stops of a model's `routes` or `circuit`, and the variable that picks each one's successor.

A *position* is a value of such a variable, counted from its least.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from fcsp.model.formulas import Among, Comparison, Formula, Proposition, Routes, versus_zero
from fcsp.model.terms import Atom, Element, Kind, Linear, Scalar, Variable
from fcsp.numbers.rationals import Number
from fcsp.routing.network import Proposal
from fcsp.structure.clauses import Clause, flattened

_MOST_VALUES = 20_000


class Test(NamedTuple):
    """A formula about one discrete variable: it is at one of the positions, or at none."""

    variable: Variable
    positions: frozenset[int]
    is_positive: bool


def values_of(variable: Atom) -> range | None:
    if type(variable) is not Variable or variable.kind is Kind.REAL:
        return None
    if variable.lower is None or variable.upper is None:
        return None
    values = range(int(variable.lower), int(variable.upper) + 1)
    return values if 0 <= variable.upper - variable.lower < _MOST_VALUES else None


def entries_by_position(atom: Element) -> tuple[Variable, Sequence[Scalar]] | None:
    """The entry that a lookup gives at each position of the one variable in its index."""
    entries, variable = atom.table.entries, atom.index.lone_atom()
    if type(variable) is Variable and variable.lower == 0 and variable.upper == len(entries) - 1:
        return variable, entries
    found = profile(atom.index)
    if found is None:
        return None
    return found[0], [entries[max(0, min(int(index), len(entries) - 1))] for index in found[1]]


def profile(term: Linear) -> tuple[Variable, Sequence[Number]] | None:
    """A term's value at each position of the one discrete variable that it hangs on."""
    if len(term.terms) != 1:
        return None
    [(atom, coefficient)] = term.terms.items()
    found: tuple[Variable, Sequence[Number]] | None = None
    if type(atom) is Element and atom.table.is_constant:
        found = entries_by_position(atom)  # type: ignore[assignment]
    elif type(atom) is Variable and (values := values_of(atom)) is not None:
        found = atom, values
    if found is None or (coefficient == 1 and not term.constant):
        return found
    return found[0], [coefficient * value + term.constant for value in found[1]]


def test_of(formula: Proposition, is_positive: bool) -> Test | None:
    if type(formula) is Among:
        variable = formula.term.lone_atom()
        if type(variable) is Variable and variable.kind is Kind.MEMBER:
            return Test(variable, formula.values, is_positive)
        found = profile(formula.term)
        if found is not None:
            positions = [p for p, value in enumerate(found[1]) if value in formula.values]
            return Test(found[0], frozenset(positions), is_positive)
    elif type(formula) is Comparison and (found := profile(formula.term)) is not None:
        positions = [p for p, v in enumerate(found[1]) if versus_zero(v, formula.relation)]
        return Test(found[0], frozenset(positions), is_positive)
    return None


def positions_left(tests: Iterable[Test], count: int) -> set[int]:
    """Where all the tests of one variable fail."""
    denied = [test.positions for test in tests if not test.is_positive]
    left = set(denied[0]).intersection(*denied) if denied else set(range(count))
    for test in tests:
        if test.is_positive:
            left -= test.positions
    return {position for position in left if 0 <= position < count}


class Stops:
    def __init__(self, routes: Routes, profiles: list[tuple[Variable, Sequence[Number]]]) -> None:
        self.size = len(profiles)
        self.homes = sorted(routes.homes)
        self.choices = [variable for variable, _ in profiles]
        # For each stop, the successor at each position; -1 where that is no stop.
        self.heads = [self._checked(heads) for _, heads in profiles]
        self.stop_of: dict[Atom, int] = {choice: s for s, choice in enumerate(self.choices)}
        # For each stop, the position at which it is skipped, or -1.
        self.loops = [self.position(stop, stop) for stop in range(self.size)]
        # The positions that constraints on the one variable rule out.
        self.banned: list[set[int]] = [set() for _ in profiles]

    def _checked(self, heads: Sequence[Number]) -> Sequence[int]:
        if isinstance(heads, range) and heads.start >= 0 and heads.stop <= self.size:
            return heads
        return [int(head) if 0 <= head < self.size else -1 for head in heads]

    def position(self, stop: int, head: int) -> int:
        try:
            return self.heads[stop].index(head)
        except ValueError:
            return -1

    def tests_in(self, clause: Clause) -> tuple[list[Test], Clause]:
        """A clause's tests of successors, and its other members."""
        tests, others = [], []
        for formula, is_positive in clause:
            test = test_of(formula, is_positive)
            if test is not None and test.variable in self.stop_of:
                tests.append(test)
            else:
                others.append((formula, is_positive))
        return tests, others

    def is_skip(self, test: Test) -> bool:
        """Whether a test is about skipping its stop, or not skipping it."""
        return (
            len(test.positions) == 1 and self.loops[self.stop_of[test.variable]] in test.positions
        )

    def ban(self, tests: Sequence[Test]) -> bool:
        """Note a clause of tests, if they are all about one stop."""
        if any(test.variable is not tests[0].variable for test in tests):
            return False
        stop = self.stop_of[tests[0].variable]
        self.banned[stop] |= positions_left(tests, len(self.heads[stop]))
        return True

    def is_required(self, stop: int) -> bool:
        return self.loops[stop] < 0 or self.loops[stop] in self.banned[stop]

    def forced_routes(self) -> tuple[Proposal, list[bool]]:
        """For each vehicle, the stops that it must begin with, and whether they are all."""
        routes: Proposal = []
        are_closed = []
        seen = set(self.homes)
        for home in self.homes:
            routes.append([])
            stop = self._forced_successor(home)
            while stop >= 0 and stop not in seen:
                seen.add(stop)
                routes[-1].append(stop)
                stop = self._forced_successor(stop)
            are_closed.append(stop == home)
        return routes, are_closed

    def _forced_successor(self, stop: int) -> int:
        heads, banned = self.heads[stop], self.banned[stop]
        if len(heads) - len(banned) != 1:
            return -1
        return next(head for position, head in enumerate(heads) if position not in banned)

    def values_for(self, routes: Proposal) -> dict[Variable, Number] | None:
        """The successors' values; None if one of them cannot take its value."""
        positions = self.positions_for(routes)
        if -1 in positions:
            return None
        return {v: (v.lower or 0) + p for v, p in zip(self.choices, positions, strict=True)}

    def positions_for(self, routes: Proposal) -> list[int]:
        positions = list(self.loops)
        for home, route in zip(self.homes, routes, strict=True):
            for stop, head in zip([home, *route], [*route, home], strict=True):
                positions[stop] = self.position(stop, head)
        return positions

    def routes_in(self, values: "dict[Atom, Number]") -> Proposal:
        """The routes of a solution."""
        routes: Proposal = []
        for home in self.homes:
            routes.append([])
            stop = home
            while True:
                choice = self.choices[stop]
                stop = self.heads[stop][int(values[choice] - (choice.lower or 0))]
                if stop == home:
                    break
                routes[-1].append(stop)
        return routes


def find_stops(required: Iterable[Formula]) -> Stops | None:
    """From the first unconditional `routes` whose successors are separate variables."""
    for formula in required:
        for routes, is_positive in [] if isinstance(formula, bool) else _conjuncts(formula):
            if not (type(routes) is Routes and is_positive and routes.homes):
                continue
            found = [profile(s) if isinstance(s, Linear) else _fixed(s) for s in routes.successors]
            profiles = [item for item in found if item is not None]
            if len({variable for variable, _ in profiles}) == len(found):
                return Stops(routes, profiles)
    return None


def _conjuncts(formula: Proposition) -> Clause:
    is_conjunction = getattr(formula, "is_all", False)
    return flattened(formula, True, True) if is_conjunction else [(formula, True)]


def _fixed(successor: Number) -> tuple[Variable, Sequence[Number]]:
    return Variable(Kind.MEMBER, 0, 0), [successor]
