"""Links on all arcs that one choice can pick, as `start[next[s]] ≥ leave[s] + d[s, next[s]]` is."""

from collections.abc import Hashable, Sequence
from typing import Final, NamedTuple

from fcsp.model.formulas import Formula, Relation, versus_zero
from fcsp.model.replacement import Replacement
from fcsp.model.terms import (
    Atom,
    Element,
    Indicator,
    Linear,
    Maximum,
    Product,
    Scalar,
    Table,
    Variable,
    scaled,
)
from fcsp.numbers.rationals import Number, quotient
from fcsp.routing.native import NONE
from fcsp.structure.arc_links import ArcLinks, ArcRow
from fcsp.structure.bundles import Bundle, Drivers, Port, Terms
from fcsp.structure.clauses import Fact
from fcsp.structure.graph import Choice, Line
from fcsp.structure.presolve import split_maxima
from fcsp.structure.profiles import (
    Test,
    entries_by_position,
    positions_left,
    profile,
    sole_variable,
    test_of,
)

_MOST_CASES: Final = 8


class _Side(NamedTuple):
    """A table of ports, and the constant that comes with each, by position."""

    ports: dict[int, Port]
    offsets: Sequence[Number] | None


class ChoiceLinks:
    def __init__(self, arc_links: ArcLinks) -> None:
        self.arc_links = arc_links
        self.graph = arc_links.graph
        self.bundles = arc_links.bundles
        self.sides: dict[tuple[Table, int], _Side | None] = {}
        # What rows with no guard ask of a vertex that is its own successor.
        self.loops: list[tuple[int, Formula]] = []

    def add(
        self, tests: list[Test], term: Linear, is_equation: bool, fact: Fact, drivers: Drivers
    ) -> bool:
        variable = tests[0].variable if tests else self._choice_in(term)
        if variable is None:
            return False
        choice = self.graph.choices[variable]
        positions = positions_left(tests, len(choice.ends)) if tests else None
        if positions is None and not is_equation:
            positions, term = self._without_big_m(term, variable)
        cases = self._cases(term, is_equation, variable, positions, 3)
        if not cases:
            return False
        is_taken = True
        for own, is_own_equation, where in cases:
            is_taken &= self._add_case(own, is_own_equation, variable, where, fact, drivers)
        return is_taken

    def _choice_in(self, term: Linear, depth: int = 3) -> Variable | None:
        for atom in term.terms:
            if type(atom) is Variable and atom not in self.graph.choices:
                continue
            variable = sole_variable(atom.index if type(atom) is Element else atom)
            if variable in self.graph.choices:
                return variable
            for part in _parts_of(atom) if depth else ():
                if isinstance(part, Linear) and (found := self._choice_in(part, depth - 1)):
                    return found
        return None

    def _without_big_m(self, term: Linear, variable: Variable) -> tuple[set[int] | None, Linear]:
        """A row that is tightest at one position, other than the loop, is taken as guarded."""
        others = [atom for atom in term.terms if type(atom) is not Variable]
        atom = others[0] if len(others) == 1 else None
        test = test_of(atom.formula, True) if type(atom) is Indicator else None
        if atom is None or test is None or len(test.positions) != 1 or len(term.terms) == 1:
            return None, term
        factor = term.terms[atom]
        if (factor > 0) != test.is_positive or self.graph.choices[variable].loop in test.positions:
            return None, term
        rest = {other: k for other, k in term.terms.items() if other is not atom}
        return set(test.positions), Linear(rest, term.constant + factor * test.is_positive)

    def _cases(
        self,
        term: Linear,
        is_equation: bool,
        variable: Variable,
        where: set[int] | None,
        depth: int,
    ) -> list[tuple[Linear, bool, set[int] | None]]:
        """Rows, each for some positions, with no maximum and no `if` that hides a variable."""
        hiding = [a for a in term.terms if _hides_variable(a, variable)]
        if not hiding:
            return [(term, is_equation, where)]
        atom = hiding[0]
        parts: list[tuple[Scalar, bool, set[int] | None]] = []
        if type(atom) is Maximum and (is_equation or term.terms[atom] > 0):
            signed = scaled(term, 1 if term.terms[atom] > 0 else -1)
            parts = [(part, False, where) for part in split_maxima(signed)]
        elif (switch := _switch_of(atom, variable)) is not None:
            by_value: dict[Number, set[int]] = {}
            for position, value in enumerate(profile(Linear({switch: 1}), variable)):
                if position != self.graph.choices[variable].loop and (
                    where is None or position in where
                ):
                    by_value.setdefault(value, set()).add(position)
            # A leg times a variable, such as the pace of who drives, is no switch.
            is_switch = type(atom) is not Product or by_value.keys() <= {0, 1}
            if is_switch and len(by_value) <= _MOST_CASES:
                parts = [
                    (Replacement({switch: v}).term(term), is_equation, own)
                    for v, own in by_value.items()
                ]
        found = []
        for part, is_own_equation, own_where in parts if depth else ():
            if isinstance(part, Linear):
                cases = self._cases(part, is_own_equation, variable, own_where, depth - 1)
                if not cases:
                    return []
                found += cases
        return found

    def _add_case(
        self,
        term: Linear,
        is_equation: bool,
        variable: Variable,
        where: set[int] | None,
        fact: Fact,
        drivers: Drivers,
    ) -> bool:
        choice = self.graph.choices[variable]
        parts = self._parts(term, variable)
        if parts is None:
            return False
        own, data, lookups = parts
        if where == {choice.loop} and not lookups:
            return False
        if where is not None and len(where) <= 1 and not lookups:
            for position in where:
                constant = term.constant + (
                    profile(Linear(data), variable)[position] if data else 0
                )
                if choice.ends[position] != NONE:
                    arcs = [self.graph.arc_at(choice, position)]
                    self.arc_links.note_row(ArcRow(arcs, own, constant, is_equation, fact, drivers))
            return True
        side = self._side(lookups[0], variable) if lookups else _Side({}, None)
        if side is None:
            return False
        # With this weight the row is `far - own - lag`, if the choice is of the successor.
        weight = term.terms[lookups[0]] if lookups else -next(iter(own.values()))
        turn = 1 if choice.is_outgoing else -1
        known = scaled(
            Linear(data, term.constant) if data else term.constant, quotient(-turn, weight)
        )
        lags: Sequence[Number | None] = _less(profile(known, variable), side.offsets, turn)
        if (
            lookups
            and choice.loop != NONE
            and len(fact.literals) == 1
            and (where is None or choice.loop in where)
        ):
            self._note_loop(
                choice.vertex,
                Replacement({variable: (variable.lower or 0) + choice.loop}),
                term,
                is_equation,
            )
        if where is not None:
            lags = [lag if position in where else None for position, lag in enumerate(lags)]
        line = self.graph.line_of(choice, lags)
        if not lookups and where is None and len(set(line)) <= 2:
            return False
        sense = 0 if is_equation else turn * (1 if weight < 0 else -1)
        key = lookups[0].table if lookups else (id(fact.origin and fact.origin.span), fact.ordinal)
        self._add_line(
            key, choice, self.bundles.port(own, -weight), side, line, sense, drivers
        ).facts.append(fact)
        return True

    def _parts(self, term: Linear, variable: Variable) -> tuple[Terms, Terms, list[Element]] | None:
        """A row's plain variables, its lookups in the data, and the one that finds a variable."""
        own: Terms = {}
        data: Terms = {}
        lookups: list[Element] = []
        for atom, factor in term.terms.items():
            if sole_variable(atom) is variable:
                data[atom] = factor
            elif type(atom) is Variable and not self.graph.is_route_variable(atom):
                own[atom] = factor
            elif type(atom) is Element and not atom.table.is_constant:
                lookups.append(atom)
            else:
                return None
        is_link = len(lookups) <= 1 and len(own) <= 4 and bool(own or lookups)
        return (own, data, lookups) if is_link else None

    def _note_loop(
        self, vertex: int, at_loop: Replacement, term: Linear, is_equation: bool
    ) -> None:
        row = versus_zero(at_loop.term(term), Relation.EQUAL if is_equation else Relation.AT_MOST)
        if row is not True:
            self.loops.append((vertex, row))

    def _side(self, lookup: Element, variable: Variable) -> _Side | None:
        if sole_variable(lookup.index) is not variable:
            return None
        choice = self.graph.choices[variable]
        key = (
            lookup.table,
            self.graph.group_of[choice.vertex] if choice.is_aligned else -1 - choice.vertex,
        )
        if key not in self.sides:
            ports: dict[int, Port] = {}
            offsets: list[Number] = []
            self.sides[key] = None
            for end, entry in zip(choice.ends, entries_by_position(lookup, variable), strict=True):
                terms = entry.terms if isinstance(entry, Linear) else {}
                if any(type(atom) is not Variable for atom in terms):
                    return None
                if end != NONE:
                    ports[end] = self.bundles.port(terms, 1)
                offsets.append(entry.constant if isinstance(entry, Linear) else entry)
            self.sides[key] = _Side(ports, offsets if any(offsets) else None)
        return self.sides[key]

    def _add_line(
        self,
        key: Hashable,
        choice: Choice,
        port: Port,
        side: _Side,
        line: Line,
        sense: int,
        drivers: Drivers,
    ) -> Bundle:
        vertex = choice.vertex
        bundles = self.bundles.by_key.setdefault(
            (key, id(side.ports) if side.ports else 0, sense, drivers, choice.is_outgoing), []
        )
        bundle = next((own for own in bundles if vertex not in own.lags), None)
        if bundle is None:
            bundle = Bundle(sense, drivers, not choice.is_outgoing)
            bundles.append(bundle)
        near, far = bundle.departures, bundle.arrivals
        if not choice.is_outgoing:
            near, far = far, near
        if not side.ports:
            far.update(dict.fromkeys(self.graph.group(vertex)))
        elif not far:
            far.update(side.ports)
        near[vertex], bundle.lags[vertex] = port, line
        return bundle


def _less(
    values: Sequence[Number], offsets: Sequence[Number] | None, sign: int
) -> Sequence[Number]:
    if offsets is None:
        return values
    return [value - sign * offset for value, offset in zip(values, offsets, strict=True)]


def _parts_of(atom: Atom) -> Sequence[Scalar]:
    if type(atom) is Element:
        return atom.table.entries if len(atom.table.entries) <= 2 else ()
    return list(atom.parts())


def _hides_variable(atom: Atom, variable: Variable) -> bool:
    if type(atom) is Variable or type(atom) is Indicator:
        return False
    if type(atom) is Element and (atom.table.is_constant or len(atom.table.entries) > 2):
        return False
    return sole_variable(atom) is not variable


def _switch_of(atom: Atom, variable: Variable) -> Atom | None:
    """The part of a product or an `if` that hangs on the variable alone."""
    parts: list[Atom] = []
    if type(atom) is Element:
        parts = list(atom.index.terms)
    elif type(atom) is Product:
        parts = [atom.factor, *atom.other.terms]
    return next((part for part in parts if sole_variable(part) is variable), None)
