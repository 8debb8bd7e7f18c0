"""Any other term or formula, as operations for the route search's residual.

A formula becomes its *violation*: 0 where it holds, and else a number that grows with the distance.
"""

import math
from collections.abc import Hashable, Sequence
from typing import Final

from fcsp.model.formulas import (
    AllDifferent,
    Among,
    Comparison,
    Equivalence,
    Junction,
    Not,
    Proposition,
    Relation,
    Truth,
)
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
    minus,
    scaled,
)
from fcsp.numbers.rationals import Number
from fcsp.routing.network import Code, Operation
from fcsp.structure.dimensions import Dimension
from fcsp.structure.graph import Choice
from fcsp.structure.resources import Dimensions

_MOST_OPERATIONS: Final = 600_000
# What makes a strict row among reals a weak one, above the residual's noise.
_STEP: Final = 1e-5
_LARGEST: Final = 10**100


class UnreadableError(Exception):
    """It hangs on a variable that the search has no value for."""


def approximate(number: Number) -> float:
    return float(max(-_LARGEST, min(number, _LARGEST)))


class Compiler:
    def __init__(self, dimensions: Dimensions) -> None:
        self.dimensions = dimensions
        self.layout = dimensions.layout
        self.graph = dimensions.graph
        self.sums = dimensions.rules.sums
        self.operations: list[Operation] = []
        self.known: dict[Hashable, int] = {}
        # The operations that turn ticks into a variable's units. Their weights are set last.
        self.readings: list[tuple[int, Dimension]] = []

    def emit(
        self,
        code: Code,
        arguments: Sequence[int] = (),
        numbers: Sequence[float] = (),
        constant: float = 0,
    ) -> int:
        if len(self.operations) > _MOST_OPERATIONS:
            raise UnreadableError
        self.operations.append(Operation(code, arguments, numbers, constant))
        return len(self.operations) - 1

    def input(self, code: Code, *arguments: int) -> int:
        if (code, arguments) not in self.known:
            self.known[code, arguments] = self.emit(code, arguments)
        return self.known[code, arguments]

    def total(self, parts: Sequence[int]) -> int:
        return parts[0] if len(parts) == 1 else self.emit(Code.SUM, parts, [1.0] * len(parts))

    def term(self, term: Scalar) -> int:
        if not isinstance(term, Linear):
            return self.emit(Code.SUM, constant=approximate(term))
        parts = [self._atom(atom) for atom in term.terms]
        if term.lone_atom() is not None:
            return parts[0]
        return self.emit(
            Code.SUM,
            parts,
            [approximate(k) for k in term.terms.values()],
            approximate(term.constant),
        )

    def _atom(self, atom: Atom) -> int:
        if atom not in self.known:
            self.known[atom] = (
                self._variable(atom) if type(atom) is Variable else self._compound(atom)
            )
        return self.known[atom]

    def _compound(self, atom: Atom) -> int:
        if isinstance(atom, Element):
            table, place = atom.table, self.term(atom.index)
            if table.is_constant:
                return self.emit(Code.LOOKUP, [place], [approximate(n) for n in table.numbers])
            if table not in self.known:
                self.known[table] = self.emit(
                    Code.TABLE, [self.term(entry) for entry in table.entries]
                )
            return self.emit(Code.SELECT, [self.known[table], place])
        if isinstance(atom, Indicator):
            return self._is_positive(self.violation(atom.formula, False))
        if isinstance(atom, Maximum):
            parts = [self.term(part) for part in atom.arguments if isinstance(part, Linear)]
            least = [approximate(part) for part in atom.arguments if not isinstance(part, Linear)]
            return self.emit(Code.MAXIMUM, parts, constant=max(least, default=-math.inf))
        if isinstance(atom, Floor):
            return self.emit(Code.FLOOR, [self.term(atom.argument)])
        assert isinstance(atom, Product)
        return self.emit(Code.PRODUCT, [self._atom(atom.factor), self.term(atom.other)])

    def _is_positive(self, operation: int) -> int:
        is_truth = self.operations[operation].code is Code.LOOKUP and set(
            self.operations[operation].numbers
        ) <= {0, 1}
        return operation if is_truth else self.emit(Code.IS_POSITIVE, [operation])

    def _is_at(self, operation: int, value: int) -> int:
        return self.emit(Code.LOOKUP, [operation], (0, 1, 0), 1 - value)

    def _variable(self, variable: Variable) -> int:
        graph, layout, labels = self.graph, self.layout, self.sums.labels
        if variable in graph.choices:
            return self._choice(variable, graph.choices[variable])
        if variable in graph.arcs:
            return self._arc(*graph.arcs[variable], variable in graph.skips)
        if variable in graph.visits:
            return self._visits(graph.visits[variable])
        label = labels.by_variable.get(variable)
        if label is not None and label.values:
            absent = labels.when_skipped.get(variable, min(label.values) - 1)
            values = [approximate(value) for value in [absent, *label.values]]
            return self.emit(
                Code.LOOKUP, [self.input(Code.VEHICLE, layout.stop_of[label.vertex])], values, 1
            )
        if variable in labels.fixed:
            return self.term(labels.fixed[variable])
        if variable in self.sums.selectors:
            vertices, options = self.sums.selectors[variable]
            parts = []
            for stop in [layout.stop_of[vertex] for vertex in vertices]:
                own = [0, *[options[mode.positions[variable]] for mode in layout.modes[stop]]]
                parts.append(self.emit(Code.LOOKUP, [self.input(Code.MODE, stop)], own, 1))
            return self.total(parts)
        return self._time(variable)

    def _time(self, variable: Variable) -> int:
        event = self.dimensions.event(variable)
        if event is None or not event.numbers:
            raise UnreadableError
        number = self.dimensions.all.index(event.dimension)
        times = [self.input(Code.TIME, number, own) for own in event.numbers]
        # Copies that are not visited are at their lower bound.
        ticks = times[0] if len(times) == 1 else self.emit(Code.MAXIMUM, times, constant=-math.inf)
        key = ("time", tuple(times), event.sign, event.offset)
        if key not in self.known:
            self.known[key] = self.emit(
                Code.SUM, [ticks], [event.sign], approximate(event.sign * event.offset)
            )
            self.readings.append((self.known[key], event.dimension))
        return self.known[key]

    def _choice(self, variable: Variable, choice: Choice) -> int:
        layout = self.layout
        nodes = layout.nodes_of(choice.vertex, not choice.is_outgoing)
        least = int(variable.lower or 0)
        positions = {end: least + position for position, end in enumerate(choice.ends)}
        if not nodes:
            [join] = [arc for arc in self.graph.joins if choice.vertex in arc]
            return self.term(positions.get(join.head if choice.is_outgoing else join.tail, least))
        values = [float(positions.get(vertex, least)) for vertex in layout.vertices]
        if nodes[0] >= len(layout.stops):
            # An idle vehicle drives from its start to its end.
            other = nodes[0] + (layout.fleet if choice.is_outgoing else -layout.fleet)
            values[nodes[0]] = values[other]
        code = Code.SUCCESSOR if choice.is_outgoing else Code.PREDECESSOR
        return self.emit(Code.LOOKUP, [self.input(code, nodes[0])], values)

    def _arc(self, tail: int, head: int, is_skip: bool) -> int:
        layout = self.layout
        if is_skip:
            return self.emit(Code.SUM, [self._visits(tail)], [-1], 1)
        if not self.graph.is_drivable(tail, head):
            return self.term(0)
        if tail in layout.stop_of:
            own, others = (
                self.input(Code.SUCCESSOR, layout.stop_of[tail]),
                layout.nodes_of(head, True),
            )
        else:
            own, others = (
                self.input(Code.PREDECESSOR, layout.stop_of[head]),
                layout.nodes_of(tail, False),
            )
        if len(others) == 1:
            return self._is_at(own, others[0])
        return self.emit(
            Code.LOOKUP, [own], [float(node in others) for node in range(len(layout.vertices))]
        )

    def _visits(self, vertex: int) -> int:
        nodes = self.layout.nodes_of(vertex, False) or self.layout.nodes_of(vertex, True)
        return self.total(
            [self.emit(Code.LOOKUP, [self.input(Code.VEHICLE, n)], (0, 1), 1) for n in nodes]
        )

    def violation(self, formula: Proposition, is_positive: bool) -> int:
        if (formula, is_positive) not in self.known:
            self.known[formula, is_positive] = self._violation(formula, is_positive)
        return self.known[formula, is_positive]

    def _violation(self, formula: Proposition, is_positive: bool) -> int:
        if isinstance(formula, Not):
            return self.violation(formula.operand, not is_positive)
        if isinstance(formula, (Truth, Among)):
            values = formula.values if isinstance(formula, Among) else frozenset((1,))
            term = formula.term if isinstance(formula, Among) else formula.as_term()
            span = range(min(values) - 1, max(values) + 2)
            if len(span) > _MOST_OPERATIONS:
                raise UnreadableError
            table = [float((value in values) != is_positive) for value in span]
            return self.emit(Code.LOOKUP, [self.term(term)], table, -span.start)
        if isinstance(formula, Comparison):
            return self._compared(formula, is_positive)
        if isinstance(formula, Junction):
            parts = [self.violation(operand, is_positive) for operand in formula.operands]
            return self.total(parts) if formula.is_all == is_positive else self.least(parts)
        if isinstance(formula, Equivalence):
            cases = [(True, is_positive), (False, not is_positive)]
            return self.least(
                [
                    self.total([self.violation(formula.left, a), self.violation(formula.right, b)])
                    for a, b in cases
                ]
            )
        if not isinstance(formula, AllDifferent) or not is_positive:
            raise UnreadableError
        items = formula.terms
        gaps = [
            minus(first, second) for place, first in enumerate(items) for second in items[:place]
        ]
        return self.total(
            [
                self._compared(Comparison(g, Relation.EQUAL), False)
                for g in gaps
                if isinstance(g, Linear)
            ]
        )

    def least(self, parts: Sequence[int]) -> int:
        if len(parts) <= 1:
            return parts[0] if parts else self.term(1)
        negated = [self.emit(Code.SUM, [part], [-1]) for part in parts]
        return self.emit(Code.SUM, [self.emit(Code.MAXIMUM, negated, constant=-math.inf)], [-1])

    def _compared(self, formula: Comparison, is_positive: bool) -> int:
        term = formula.term
        if formula.relation is Relation.EQUAL:
            value = self.term(term)
            size = self.emit(Code.MAXIMUM, [value, self.emit(Code.SUM, [value], [-1])])
            if is_positive:
                return self.above_zero(size, term)
            return self.emit(Code.SUM, [self.emit(Code.IS_POSITIVE, [size])], [-1], 1)
        signed = term if is_positive else scaled(term, -1)
        assert isinstance(signed, Linear)
        value = self.term(signed)
        if (formula.relation is Relation.BELOW) == is_positive:
            value = self.emit(Code.SUM, [value], [1], _STEP)
        return self.above_zero(value, term)

    def above_zero(self, value: int, term: Linear) -> int:
        """Half a unit for being above 0 at all, and the rest in the term's typical steps."""
        step = max([abs(approximate(k)) * self._step_of(atom) for atom, k in term.terms.items()])
        excess = self.emit(Code.MAXIMUM, [value])
        return self.emit(
            Code.SUM, [self.emit(Code.IS_POSITIVE, [value]), excess], [0.5, 0.5 / (step or 1)]
        )

    def _step_of(self, atom: Atom) -> float:
        event = self.dimensions.event(atom)
        if event is not None:
            return self.dimensions.mean_lag(event.dimension)
        lower, upper, _ = atom.extent
        return 1 if lower is None or upper is None else max(1.0, approximate(upper - lower) / 8)
