"""A term split by what decides each part: who goes where, the arcs, the ports, or the rest."""

from typing import TypeAlias

from fcsp.model.evaluator import Evaluator
from fcsp.model.formulas import Comparison, Junction, Not, Proposition, versus_zero
from fcsp.model.terms import (
    Atom,
    Element,
    Floor,
    Indicator,
    Linear,
    Maximum,
    Product,
    Scalar,
    Variable,
    scaled,
)
from fcsp.numbers.rationals import Number
from fcsp.routing.native import NONE
from fcsp.structure.counts import Cell, Count, Selector, both
from fcsp.structure.graph import Arc, Choice, Line, Lines, RouteGraph
from fcsp.structure.labels import Label, Labels
from fcsp.structure.lines import added
from fcsp.structure.profiles import Test, profile, sole_variable, test_of, values_of
from fcsp.structure.working import as_working

# What an arc's number is multiplied by on each vehicle; none stands for 1 on all.
Rates: TypeAlias = tuple[Number, ...]


class Sum:
    def __init__(self) -> None:
        self.count = Count()
        self.arcs: dict[Rates, Lines] = {}
        # Plain variables that the routes do not decide, and all other atoms.
        self.variables: dict[Atom, Number] = {}
        self.rest: dict[Atom, Number] = {}

    @property
    def is_count(self) -> bool:
        return not (self.arcs or self.variables or self.rest)


class _Gathered:
    """The arcs of a sum, before they are made into lines."""

    def __init__(self) -> None:
        self.single: dict[Arc, Number] = {}
        # By lookup: its factor on each vehicle.
        self.rated: dict[Atom, list[Number]] = {}
        self.lookups: dict[Variable, dict[Atom, Number]] = {}


class Sums:
    def __init__(self, graph: RouteGraph, labels: Labels) -> None:
        self.graph = graph
        self.labels = labels
        self.selectors: dict[Atom, Selector] = {}
        # By variable that holds what a route has gathered at its end: the vehicle.
        self.totals: dict[Atom, int] = {}

    def add_visit(self, count: Count, vertex: int, weight: Number) -> None:
        graph = self.graph
        if vertex in graph.depots:
            vehicles = [k for k in graph.depots[vertex] if graph.vehicles[k].start == vertex]
            for vehicle in vehicles or graph.depots[vertex]:
                count.add_cell(Cell(graph.vehicles[vehicle].start, vehicle), weight)
        elif graph.is_required(vertex):
            count.constant += weight
        else:
            count.add_cell(Cell(vertex, NONE), weight)

    def read(self, term: Scalar) -> Sum:
        found = Sum()
        if not isinstance(term, Linear):
            found.count.constant = term
            return found
        found.count.constant = term.constant
        gathered = _Gathered()
        for atom, factor in term.terms.items():
            if not self._add_atom(found, gathered, atom, factor):
                (found.variables if type(atom) is Variable else found.rest)[atom] = factor
        if gathered.single:
            self._add_single_arcs(found, gathered.single)
        lines: dict[tuple[Rates, bool], Lines] = {}
        for variable, terms in gathered.lookups.items():
            self._add_lookup(found, lines, variable, Linear(terms), ())
        for atom, rates in gathered.rated.items():
            chooser = sole_variable(atom)
            assert chooser is not None
            self._add_lookup(found, lines, chooser, Linear({atom: 1}), tuple(rates))
        for (own_rates, is_outgoing), own in lines.items():
            known = found.arcs.setdefault(own_rates, {})
            for tail, line in (own if is_outgoing else self.graph.transposed(own)).items():
                known[tail] = added(known.get(tail), line)
        return found

    def _add_atom(self, found: Sum, gathered: _Gathered, atom: Atom, factor: Number) -> bool:
        graph, count = self.graph, found.count
        arc = graph.arcs.get(atom)
        if arc is not None:
            self._add_arc(found, gathered, arc, factor, atom in graph.skips)
            return True
        test = test_of(atom.formula, True) if type(atom) is Indicator else None
        if test is not None and test.variable in graph.choices and len(test.positions) == 1:
            choice, [position] = graph.choices[test.variable], test.positions
            count.constant += 0 if test.is_positive else factor
            if 0 <= position < len(choice.ends) and choice.ends[position] != NONE:
                weight = factor if test.is_positive else -factor
                self._add_arc(found, gathered, graph.arc_at(choice, position), weight, True)
            return True
        if test is not None and self._add_label_test(count, test, factor):
            return True
        variable = sole_variable(atom)
        if variable is not None and variable in graph.choices:
            gathered.lookups.setdefault(variable, {})[atom] = factor
            return True
        if variable is not None and variable not in self.totals:
            return self._add_table(count, atom, variable, factor)
        if type(atom) is Variable:
            return False
        return self._add_rated(gathered, atom, factor) or self._add_compound(count, atom, factor)

    def _add_arc(
        self, found: Sum, gathered: _Gathered, arc: Arc, weight: Number, is_skip: bool
    ) -> None:
        if self.graph.is_drivable(arc.tail, arc.head):
            gathered.single[arc] = gathered.single.get(arc, 0) + weight
        elif arc.tail == arc.head and is_skip:
            found.count.constant += weight
            self.add_visit(found.count, arc.tail, -weight)
        elif arc.tail != arc.head:
            # An idle vehicle drives from its start to its end.
            for vehicle in self.graph.depots.get(arc.tail, ()):
                if tuple(self.graph.vehicles[vehicle]) == tuple(arc):
                    found.count.constant += weight
                    found.count.add_cell(Cell(arc.tail, vehicle), -weight)

    def _add_label_test(self, count: Count, test: Test, factor: Number) -> bool:
        label = self.labels.by_variable.get(test.variable)
        if label is None or not label.values:
            return False
        if not test.is_positive:
            count.constant += factor
            factor = -factor
        least = test.variable.lower or 0
        for position in test.positions:
            for vehicle in label.vehicles.get(position + least, ()):
                count.add_cell(Cell(label.vertex, vehicle), factor)
        skipped = self.labels.when_skipped.get(test.variable)
        if skipped is not None and skipped - least in test.positions:
            count.constant += factor
            self.add_visit(count, label.vertex, -factor)
        return True

    def by_vehicle(self, term: Linear, variable: Variable, label: Label) -> list[Number]:
        """The value on each vehicle of a term that hangs on a label alone."""
        if term.lone_atom() is variable:
            return list(label.values)
        values, least = profile(term, variable), variable.lower or 0
        return [values[max(0, min(int(value - least), len(values) - 1))] for value in label.values]

    def _add_table(self, count: Count, atom: Atom, variable: Variable, factor: Number) -> bool:
        """An atom that hangs on a label, on a selector, or on whether a vertex is visited."""
        term = Linear({atom: 1})
        label = self.labels.by_variable.get(variable)
        if label is not None and label.values and values_of(variable):
            for vehicle, value in enumerate(self.by_vehicle(term, variable, label)):
                count.add_cell(Cell(label.vertex, vehicle), factor * value)
        elif variable in self.selectors:
            vertices, values = self.selectors[variable]
            for position, value in enumerate(values):
                own = Evaluator({variable: value}).number(term)
                test = Test(variable, frozenset((position,)), True)
                for vertex in vertices:
                    count.add_cell(Cell(vertex, NONE, test), factor * own)
        elif variable in self.graph.visits:
            absent, present = profile(term, variable)
            count.constant += factor * absent
            self.add_visit(count, self.graph.visits[variable], factor * (present - absent))
        else:
            return False
        return True

    def _add_rated(self, gathered: _Gathered, atom: Atom, factor: Number) -> bool:
        """A lookup by a choice that is multiplied by, or chosen by, the label of that vertex."""
        fleet = len(self.graph.vehicles)
        parts: list[Linear] = []
        if type(atom) is Product:
            parts = [Linear({atom.factor: 1}), atom.other]
        elif type(atom) is Element and not atom.table.is_constant:
            parts = [atom.index]
        for place, part in enumerate(parts):
            variable = sole_variable(part)
            label = None if variable is None else self.labels.by_variable.get(variable)
            if variable is None or label is None or not label.values or not values_of(variable):
                continue
            shares: dict[Atom, list[Number]] = {}
            for vehicle, value in enumerate(self.by_vehicle(part, variable, label)):
                if type(atom) is Element:
                    own = atom.table.entries[max(0, min(int(value), len(atom.table.entries) - 1))]
                else:
                    own = scaled(parts[1 - place], value)
                if own != 0 and (not isinstance(own, Linear) or own.constant):
                    return False
                for lookup, weight in own.terms.items() if isinstance(own, Linear) else ():
                    shares.setdefault(lookup, [0] * fleet)[vehicle] += factor * weight
            if any(sole_variable(lookup) not in self.graph.choices for lookup in shares):
                return False
            for lookup, rates in shares.items():
                known = gathered.rated.get(lookup, [0] * fleet)
                gathered.rated[lookup] = [a + b for a, b in zip(known, rates, strict=True)]
            return True
        return False

    def _add_lookup(
        self,
        found: Sum,
        lines: dict[tuple[Rates, bool], Lines],
        variable: Variable,
        term: Linear,
        rates: Rates,
    ) -> None:
        graph = self.graph
        choice: Choice = graph.choices[variable]
        values = profile(term, variable)
        line = graph.line_of(choice, values)
        skipped = values[choice.loop] if choice.loop != NONE and not rates else 0
        found.count.constant += skipped
        self.add_visit(found.count, choice.vertex, -skipped)
        for other in graph.undrivable(choice.vertex, choice.is_outgoing):
            line[graph.columns[other]] = None
        value = _only_value(line)
        if value is not None and not rates:
            self.add_visit(found.count, choice.vertex, value)
        else:
            own = lines.setdefault((rates, choice.is_outgoing), {})
            own[choice.vertex] = added(own.get(choice.vertex), line)

    def _add_single_arcs(self, found: Sum, arcs: dict[Arc, Number]) -> None:
        """All arcs out of a vertex, or into it, at one weight are a visit."""
        graph = self.graph
        visits: list[tuple[int, Number]] = []
        for sides in ((0, 1), (1, 0)):
            visits = []
            left = arcs
            for side in sides:
                left = self._without_stars(left, side, visits)
            if not left:
                break
        else:
            visits = []
            lines = found.arcs.setdefault((), {})
            for arc, weight in arcs.items():
                if arc.tail not in lines:
                    lines[arc.tail] = [0] * len(graph.group(arc.tail))
                    lines[arc.tail][graph.columns[arc.tail]] = None
                lines[arc.tail][graph.columns[arc.head]] = weight
        for vertex, weight in visits:
            self.add_visit(found.count, vertex, weight)

    def _without_stars(
        self, arcs: dict[Arc, Number], side: int, visits: list[tuple[int, Number]]
    ) -> dict[Arc, Number]:
        weights: dict[int, list[Number]] = {}
        for arc, weight in arcs.items():
            weights.setdefault(arc.head if side else arc.tail, []).append(weight)
        stars = set()
        for vertex, own in weights.items():
            if len(own) == self.graph.degree(vertex, not side) and own.count(own[0]) == len(own):
                stars.add(vertex)
                visits.append((vertex, own[0]))
        if not stars:
            return arcs
        return {arc: w for arc, w in arcs.items() if (arc.head if side else arc.tail) not in stars}

    def _add_compound(self, count: Count, atom: Atom, factor: Number) -> bool:
        own: Count | None = None
        if type(atom) is Indicator:
            own = self.truth(atom.formula, True)
        elif type(atom) is Product:
            own = self._product(self.read(Linear({atom.factor: 1})), self.read(atom.other))
        if own is None and type(atom) in (Indicator, Maximum, Floor):
            own = self._working(atom)
        if own is not None:
            count.add(own, factor)
        return own is not None

    def _working(self, atom: Atom) -> Count | None:
        found = as_working(atom, self.labels, self.totals)
        if found is None:
            return None
        count = Count(found.idle)
        start = self.graph.vehicles[found.vehicle].start
        count.add_cell(Cell(start, found.vehicle), found.working - found.idle)
        return count

    def _product(self, first: Sum, second: Sum) -> Count | None:
        return both(first.count, second.count) if first.is_count and second.is_count else None

    def truth(self, formula: Proposition, is_positive: bool) -> Count | None:
        """1 where a formula about the visit to one vertex holds, and else 0."""
        if type(formula) is Not:
            return self.truth(formula.operand, not is_positive)
        found: Count | None = None
        if (test := test_of(formula, True)) is not None and test.variable not in self.totals:
            own = self.read(formula.as_term())
            found = own.count if own.is_count else None
        elif type(formula) is Comparison:
            own = self.read(formula.term)
            found = self._compared(own.count, formula) if own.is_count else None
        elif type(formula) is Junction and 0 < len(formula.operands) <= 8:
            found = Count(1)
            for operand in formula.operands:
                part = self.truth(operand, formula.is_all)
                found = part and found and both(found, part)
            is_positive = is_positive == formula.is_all
        return found if found is None or is_positive else Count(1).add(found, -1)

    def _compared(self, count: Count, formula: Comparison) -> Count | None:
        """Where at most one of the cells is 1, each can be compared by itself."""
        cells = list(count.weights)
        vehicles = [cell.vehicle for cell in cells]
        if len(cells) > 1 and (len({cell.vertex for cell in cells}) > 1 or NONE in vehicles):
            return None
        if any(cell.test for cell in cells[1:]) or (
            len(cells) > 1 and cells[0].vertex in self.graph.depots
        ):
            return None
        base = int(versus_zero(count.constant, formula.relation) is True)
        found = Count(base)
        for cell, weight in count.weights.items():
            found.add_cell(
                cell, int(versus_zero(count.constant + weight, formula.relation) is True) - base
            )
        return found


def _only_value(line: Line) -> Number | None:
    found: Number | None = None
    for item in line:
        if item is not None:
            if found is not None and item != found:
                return None
            found = item
    return found or 0
