"""What facts say of the ports: bounds, gaps at one place, and precedences between two places.

A row that holds only for some values of a *selector* gives its stop several modes. A selector is a
small variable of the model, such as the number of a cycle, or stands for a side of a disjunction.
"""

from collections.abc import Hashable, Sequence
from typing import Final, NamedTuple

from fcsp.model import formulas
from fcsp.model.formulas import Comparison, Junction, Proposition, Relation, Truth
from fcsp.model.terms import Atom, Floor, Kind, Linear, Maximum, Variable
from fcsp.numbers.rationals import Number, ceiling, floor, magnitude, quotient
from fcsp.routing.native import NONE
from fcsp.structure.clauses import (
    Clause,
    Fact,
    Signed,
    flattened,
    formula_of,
    is_difference,
    row_of,
)
from fcsp.structure.counts import Cell, Count, Selector
from fcsp.structure.ports import Ports
from fcsp.structure.presolve import at_most_zero
from fcsp.structure.profiles import Test, test_of, values_of
from fcsp.structure.sums import Sums

MOST_MODES: Final = 64


class Difference(NamedTuple):
    """`first + gap ≤ second`. None stands for 0."""

    first: Atom | None
    gap: Number
    second: Atom | None


class Wait(NamedTuple):
    """Differences between two places that all hold; or else all of `otherwise` do."""

    differences: list[Difference]
    otherwise: list[Difference]
    fact: Fact


class Bounds:
    def __init__(self) -> None:
        # By first and second variable: the widest gap.
        self.gaps: dict[tuple[Atom | None, Atom | None], Number] = {}

    def add(self, difference: Difference) -> None:
        key = difference.first, difference.second
        known = self.gaps.get(key)
        if known is None or difference.gap > known:
            self.gaps[key] = difference.gap


class _Case:
    """A difference that holds on some vehicles, or at some positions of a selector."""

    def __init__(
        self,
        difference: Difference,
        selector: Atom | None = None,
        positions: frozenset[int] | None = None,
        vehicle: int = NONE,
    ) -> None:
        self.difference = difference
        self.selector = selector
        self.positions = positions
        self.vehicle = vehicle


class LocalRules:
    def __init__(self, sums: Sums, ports: Ports) -> None:
        self.sums = sums
        self.graph = sums.graph
        self.ports = ports
        # What holds wherever its stop is made, and what holds even where that is skipped.
        self.always = Bounds()
        self.certain = Bounds()
        # The facts that gave each gap between two variables.
        self.gap_facts: dict[tuple[Atom | None, Atom | None], Fact] = {}
        # By place: its selectors, and the differences that hang on one or on the vehicle.
        self.selectors: dict[int, list[Atom]] = {}
        self.selected: dict[int, list[tuple[Atom, frozenset[int], Difference]]] = {}
        self.by_vehicle: dict[int, dict[int, list[Difference]]] = {}
        self.waits: list[Wait] = []
        self.conditions: dict[Hashable, Truth] = {}

    def find_selectors(self, facts: dict[Fact, list[Atom]], free: set[Atom]) -> None:
        """The discrete variables that switch or shift the rows of one stop."""
        places: dict[Atom, set[int]] = {}
        rows: dict[Atom, list[Linear]] = {}
        for fact, named in facts.items():
            own = [variable for variable in fact.variables() if variable in self.ports.uses]
            for variable in named if own else ():
                if variable.extent.denominator == 1 and self._is_switch(
                    fact, variable, own[0], rows
                ):
                    places.setdefault(variable, set()).update(
                        [self.ports.places[port] for port in own]
                    )
                    rows.setdefault(variable, []).append(Linear({own[0]: 1}))
        for variable, found in places.items():
            port = next(
                atom for row in rows[variable] for atom in row.terms if atom in self.ports.uses
            )
            vertices = self.ports.vertices(port)
            values = values_of(variable) or self._cycles(variable, port, rows[variable])
            is_stop = len(found) == 1 and vertices[0] not in self.graph.depots
            if is_stop and values and self._add_selector(variable, vertices, values):
                free.discard(variable)

    @staticmethod
    def _is_switch(fact: Fact, variable: Atom, port: Atom, rows: dict[Atom, list[Linear]]) -> bool:
        for signed in fact.literals:
            row = row_of(*signed)
            if row is not None and variable in row.term.terms and port in row.term.terms:
                rows.setdefault(variable, []).append(row.term)
                return magnitude(row.term.terms[variable]) != magnitude(row.term.terms[port])
        return variable.extent.size <= 2 or (
            isinstance(variable, Variable) and variable.kind is Kind.MEMBER
        )

    @staticmethod
    def _cycles(variable: Atom, port: Atom, rows: list[Linear]) -> range | None:
        """A shift with no bounds of its own: those that put the port in the first two cycles."""
        for row in rows:
            if len(row.terms) == 2 and variable in row.terms and port in row.terms:
                at_zero = quotient(-row.constant, row.terms[variable])
                is_falling = row.terms[variable] * row.terms[port] > 0
                first = floor(at_zero) - 2 if is_falling else ceiling(at_zero) - 1
                return range(first, first + 4)
        return None

    def _add_selector(self, variable: Atom, vertices: list[int], values: range) -> bool:
        own = self.selectors.setdefault(self.graph.places[vertices[0]], [])
        modes = len(values)
        for other in own:
            modes *= len(self.sums.selectors[other].values)
        if modes <= MOST_MODES:
            own.append(variable)
            self.sums.selectors[variable] = Selector(vertices, values)
        return modes <= MOST_MODES

    def add(self, fact: Fact) -> bool:
        """Take a fact about the ports of one place, or of two."""
        if len(fact.literals) == 1 and self._add_plain(fact):
            return True
        guard: Test | None = None
        sides: list[list[_Case]] = []
        skipped: set[int] = set()
        read = [self._cases_in(signed) for signed in fact.literals]
        if not any(read):
            return False
        for signed, cases in zip(fact.literals, read, strict=True):
            test = None if cases else test_of(*signed)
            if cases:
                sides.append(cases)
            elif (place := self._skipped_place(signed, test)) is not None:
                skipped.add(place)
            elif test is not None and guard is None:
                guard = test
            else:
                return False
        places = {
            self.ports.places[port]
            for side in sides
            for case in side
            for port in _ends(case.difference)
        }
        if not sides or not skipped <= places | {NONE}:
            return False
        is_plain = all(
            case.selector is None and case.vehicle == NONE for side in sides for case in side
        )
        if len(places) > 1:
            is_wait = is_plain and guard is None and len(sides) <= 2
            return is_wait and self._add_wait(
                [[case.difference for case in side] for side in sides], fact
            )
        [place] = places
        if len(sides) == 1 and guard is None:
            self._note(place, sides[0], fact)
            return True
        if not is_plain or (guard is not None and len(sides) > 1):
            return False
        return (
            self._add_guarded(place, guard, sides[0], fact)
            if guard
            else self._add_choice(place, sides, fact)
        )

    def _add_plain(self, fact: Fact) -> bool:
        """A short way for the commonest fact: a bound, or a gap at one place."""
        formula, is_positive = fact.literals[0]
        if (
            not is_positive
            or type(formula) is not Comparison
            or formula.relation is not Relation.AT_MOST
        ):
            return False
        terms = formula.term.terms
        places = [self.ports.places.get(atom, NONE) for atom in terms]
        if (
            NONE in places
            or places[0] != places[-1]
            or not (len(terms) == 1 or is_difference(formula.term))
        ):
            return False
        self._note(places[0], [_Case(_difference(terms, formula.term.constant))], fact)
        return True

    def add_for_skipped(self, fact: Fact) -> bool:
        """Take a row on the ports of a skipped stop. If it cannot hold, the stop is required."""
        test = (
            test_of(fact.literals[0][0], not fact.literals[0][1])
            if len(fact.literals) == 2
            else None
        )
        vertex = NONE if test is None else self.graph.skipped_vertex(test)
        cases = [] if vertex == NONE else self._cases_in(fact.literals[1])
        ports = [port for case in cases for port in _ends(case.difference)]
        if not ports or any(self.ports.places[port] != self.graph.places[vertex] for port in ports):
            return False
        for case in cases:
            first, gap, second = case.difference
            back = self.certain.gaps.get((second, first))
            if back is not None and back + gap > 0 and case.selector is None:
                self.graph.ban(vertex, vertex)
        return True

    def _skipped_place(self, signed: Signed, test: Test | None) -> int | None:
        """The place that a literal says is not visited; NONE if it is simply false."""
        vertex = NONE if test is None else self.graph.skipped_vertex(test)
        if vertex != NONE:
            return self.graph.places[vertex]
        truth = self.sums.truth(*signed)
        if truth is None or truth.constant != bool(truth.weights):
            return None
        cells = list(truth.weights)
        if any(truth.weights[cell] != -1 or cell.test for cell in cells):
            return None
        if not cells:
            return NONE
        vertex = cells[0].vertex
        is_whole = cells[0].vehicle == NONE or len(cells) == len(self.sums.labels.allowed[vertex])
        return (
            self.graph.places[vertex]
            if is_whole and all(c.vertex == vertex for c in cells)
            else None
        )

    def _cases_in(self, signed: Signed) -> list[_Case]:
        """A literal as differences between ports; none if it is anything else."""
        found: list[_Case] = []
        for conjunct in flattened(*signed, True) if type(signed[0]) is Junction else [signed]:
            row = row_of(*conjunct)
            if row is None or not any(_may_be_port(atom, self.ports) for atom in row.term.terms):
                return []
            for term in at_most_zero(row):
                cases = self._cases_of(term)
                if not cases:
                    return []
                found += cases
        return found

    def _cases_of(self, term: Linear) -> list[_Case]:
        uses = self.ports.uses
        own = {atom: factor for atom, factor in term.terms.items() if atom in uses}
        if not 0 < len(own) <= 2 or (len(own) == 2 and sum(own.values()) != 0):
            return []
        if len(own) == len(term.terms):
            return [_Case(_difference(own, term.constant))]
        for atom, factor in term.terms.items() if len(own) + 1 == len(term.terms) else ():
            selector = self.sums.selectors.get(atom)
            if (
                selector
                and self.graph.places[selector.vertices[0]] == self.ports.places[next(iter(own))]
            ):
                totals = [term.constant + factor * value for value in selector.values]
                return [
                    _Case(_difference(own, total), atom, frozenset((p,)))
                    for p, total in enumerate(totals)
                ]
        rest = self.sums.read(
            Linear({a: k for a, k in term.terms.items() if a not in own}, term.constant)
        )
        vertices = self.ports.vertices(next(iter(own)))
        if not rest.is_count or any(cell.vertex not in vertices for cell in rest.count.weights):
            return []
        return self._cases_by_count(own, rest.count, vertices)

    def _cases_by_count(
        self, own: dict[Atom, Number], count: Count, vertices: list[int]
    ) -> list[_Case]:
        """The count is taken as it is where the stop is made."""
        tests = {cell.test.variable for cell in count.weights if cell.test}
        if len(tests) > 1 or (tests and any(cell.vehicle != NONE for cell in count.weights)):
            return []
        if tests:
            selector = tests.pop()
            cells = [(c.test, w) for c, w in count.weights.items() if c.vertex == vertices[0]]
            totals = [
                count.constant
                + sum([w for test, w in cells if test is None or test.holds_at(position)])
                for position in range(len(self.sums.selectors[selector].values))
            ]
            return [
                _Case(_difference(own, total), selector, frozenset((p,)))
                for p, total in enumerate(totals)
            ]
        by_vehicle: dict[int, Number] = {}
        for vertex in vertices:
            for vehicle in self.sums.labels.allowed[vertex]:
                weights = [count.weights.get(Cell(vertex, k), 0) for k in (NONE, vehicle)]
                by_vehicle[vehicle] = count.constant + weights[0] + weights[1]
        if len(set(by_vehicle.values())) <= 1:
            return [_Case(_difference(own, next(iter(by_vehicle.values()), count.constant)))]
        return [_Case(_difference(own, total), vehicle=k) for k, total in by_vehicle.items()]

    def _note(self, place: int, cases: Sequence[_Case], fact: Fact) -> None:
        for case in cases:
            difference = case.difference
            if case.selector is not None and case.positions is not None:
                self.selected.setdefault(place, []).append(
                    (case.selector, case.positions, difference)
                )
            elif case.vehicle != NONE:
                self.by_vehicle.setdefault(place, {}).setdefault(case.vehicle, []).append(
                    difference
                )
            else:
                self.always.add(difference)
                if len(fact.literals) == 1:
                    self.certain.add(difference)
            if difference.first is not None and difference.second is not None:
                self.gap_facts[difference.first, difference.second] = fact

    def _add_guarded(self, place: int, guard: Test, cases: list[_Case], fact: Fact) -> bool:
        """The differences hold where the test fails."""
        variable = guard.variable
        label = self.sums.labels.by_variable.get(variable)
        if variable in self.selectors.get(place, ()):
            offset = self.sums.selectors[variable].values[0] - int(variable.lower or 0)
            count = len(self.sums.selectors[variable].values)
            positions = frozenset([p for p in range(count) if not guard.holds_at(p + offset)])
            self._note(place, [_Case(case.difference, variable, positions) for case in cases], fact)
        elif label is not None and label.values and self.graph.places[label.vertex] == place:
            for vehicle, value in enumerate(label.values):
                if not guard.holds_at(int(value - (variable.lower or 0))):
                    self._note(
                        place, [_Case(case.difference, vehicle=vehicle) for case in cases], fact
                    )
        else:
            return False
        return True

    def _add_choice(self, place: int, sides: list[list[_Case]], fact: Fact) -> bool:
        vertices = self.ports.vertices(_ends(sides[0][0].difference)[0])
        selector = Variable(Kind.MEMBER, 0, len(sides) - 1)
        if vertices[0] in self.graph.depots or not self._add_selector(
            selector, vertices, range(len(sides))
        ):
            return False
        for position, side in enumerate(sides):
            self._note(
                place,
                [_Case(case.difference, selector, frozenset((position,))) for case in side],
                fact,
            )
        return True

    def _add_wait(self, sides: list[list[Difference]], fact: Fact) -> bool:
        places = self.ports.places
        for side in sides:
            if any(len({places[port] for port in _ends(difference)}) < 2 for difference in side):
                if len(sides) > 1:
                    return False
                for difference in [own for own in side if len({places[p] for p in _ends(own)}) < 2]:
                    side.remove(difference)
                    self._note(places[_ends(difference)[0]], [_Case(difference)], fact)
        if sides[0]:
            self.waits.append(Wait(sides[0], sides[1] if len(sides) > 1 else [], fact))
        return True

    def with_conditions_named(self, fact: Fact) -> Fact | None:
        """A clause with a selector in place of each stop's rows, as in "some stop has a break"."""
        if self.ports.uses.keys().isdisjoint(fact.variables()):
            return None
        plans: list[tuple[Clause, list[_Case]]] = []
        for signed in fact.literals:
            rest: Clause = []
            cases: list[_Case] = []
            for conjunct in flattened(*signed, True):
                own = self._cases_in(conjunct)
                cases += own
                rest += [] if own else [conjunct]
            ports = [port for case in cases for port in _ends(case.difference)]
            is_local = len({self.ports.places[port] for port in ports}) <= 1
            if not is_local or any(case.selector or case.vehicle != NONE for case in cases):
                return None
            if any(self.sums.truth(*conjunct) is None for conjunct in rest):
                return None
            if ports and self.ports.uses[ports[0]][0].vertex in self.graph.depots:
                return None
            plans.append((rest, cases))
        if not any(cases for _, cases in plans):
            return None
        literals: Clause = []
        for rest, cases in plans:
            condition = self._condition(cases, fact) if cases else True
            joined = formulas.conjunction([*map(formula_of, rest), condition])
            if isinstance(joined, Proposition):
                literals.append((joined, True))
        return Fact(literals, fact.origin)

    def _condition(self, cases: list[_Case], fact: Fact) -> Truth | bool:
        key = frozenset([case.difference for case in cases])
        if key not in self.conditions:
            variable = Variable(Kind.BOOL, 0, 1)
            port = _ends(cases[0].difference)[0]
            if not self._add_selector(variable, self.ports.vertices(port), range(2)):
                return False
            self.conditions[key] = Truth(variable)
            own = [_Case(case.difference, variable, frozenset((1,))) for case in cases]
            self._note(self.ports.places[port], own, fact)
        return self.conditions[key]


def _may_be_port(atom: Atom, ports: Ports) -> bool:
    return atom in ports.uses or type(atom) in (Maximum, Floor)


def _difference(ports: dict[Atom, Number], constant: Number) -> Difference:
    first: Atom | None = None
    second: Atom | None = None
    weight: Number = 1
    for port, factor in ports.items():
        if factor > 0:
            first, weight = port, factor
        else:
            second, weight = port, -factor
    return Difference(first, quotient(constant, weight), second)


def _ends(difference: Difference) -> list[Atom]:
    return [port for port in (difference.first, difference.second) if port is not None]
