"""A *label* only hands a value on, as `vehicle[next[s]] = vehicle[s]` does: it tells who drives."""

from collections.abc import Sequence
from typing import NamedTuple

from fcsp.model.formulas import Among, Relation, Truth
from fcsp.model.terms import Atom, Variable
from fcsp.numbers.rationals import Number, quotient
from fcsp.routing.native import NONE
from fcsp.structure.chains import Chain
from fcsp.structure.clauses import Fact, Signed, row_of
from fcsp.structure.graph import RouteGraph
from fcsp.structure.profiles import positions_left, test_of, values_of


class Label(NamedTuple):
    vertex: int
    # Its value on each vehicle, and the other way round. Both are empty if it tells routes apart
    # by something else, such as their first stop.
    values: Sequence[Number]
    vehicles: dict[Number, list[int]]


class Labels:
    def __init__(self, graph: RouteGraph, facts: Sequence[Fact]) -> None:
        self.graph = graph
        self.by_variable: dict[Atom, Label] = {}
        # Variables that a fact fixes, and the values of labels where their stop is skipped.
        self.fixed: dict[Atom, Number] = {}
        self.when_skipped: dict[Atom, Number] = {}
        # By vertex, the vehicles that may visit it.
        self.allowed: list[list[int]] = []
        fleets: list[list[int]] = [[] for _ in graph.groups]
        for number, vehicle in enumerate(graph.vehicles):
            fleets[graph.group_of[vehicle.start]].append(number)
        for vertex in range(graph.size):
            self.allowed.append(graph.depots.get(vertex, fleets[graph.group_of[vertex]]))
        self.facts = facts

    def _find_fixed(self, variables: set[Atom]) -> None:
        for fact in self.facts:
            if len(fact.literals) > 2 or (len(fact.literals) == 2 and not self.graph.choices):
                continue
            for place, signed in enumerate(fact.literals):
                variable, value = _assignment_in(signed, variables)
                if variable is None:
                    continue
                if len(fact.literals) == 1:
                    self.fixed[variable] = value
                    continue
                other, is_positive = fact.literals[1 - place]
                guard = test_of(other, not is_positive)
                if guard is not None and self.graph.skipped_vertex(guard) != NONE:
                    self.when_skipped[variable] = value

    def take(self, chains: Sequence[Chain]) -> list[Chain]:
        """Return the chains that are labels."""
        level = [chain for chain in chains if chain.is_rigid and chain.is_level(self.graph)]
        ports = [[*chain.arrivals.values(), *chain.departures.values()] for chain in level]
        if level:
            self._find_fixed({port for own in ports for port in own if port is not None})
        return [chain for chain in level if self._add(chain)]

    def _add(self, chain: Chain) -> bool:
        graph = self.graph
        stops = [vertex for vertex in range(graph.size) if vertex not in graph.depots]
        if any(
            chain.arrivals.get(v) is not chain.departures.get(v)
            for v in stops
            if v in chain.departures
            and chain.departures[v] is not None
            and chain.arrivals.get(v) is not None
        ):
            return False
        values: list[Number] = []
        for start, end in graph.vehicles:
            port = chain.departures.get(start)
            line = chain.lags.get((), {}).get(start, [])
            lags = {
                lag
                for lag, head in zip(line, graph.group(start), strict=False)
                if lag is not None and head not in graph.depots and chain.arrivals.get(head)
            }
            base = 0 if port is None else self._value_of(port)
            if not line and (last := chain.arrivals.get(end)) is not None:
                base, lags = self._value_of(last), {0}
            if base is None:
                return False
            values += [base + chain.sign * lags.pop()] if len(lags) == 1 else []
        values = values if len(values) == len(graph.vehicles) else []
        vehicles: dict[Number, list[int]] = {}
        for vehicle, value in enumerate(values):
            vehicles.setdefault(value, []).append(vehicle)
        for stop in stops:
            self._add_stop(chain, stop, Label(stop, values, vehicles))
        return True

    def _add_stop(self, chain: Chain, stop: int, label: Label) -> None:
        port = chain.arrivals.get(stop)
        if port is not None:
            self.by_variable[port] = label
            lower, upper = port.lower, port.upper
            if label.values and lower is not None and upper is not None:
                self.allow(stop, [lower <= value <= upper for value in label.values])
        elif stop in chain.departures and label.values:
            # A constant: the lag to any stop with a variable is its value.
            line = chain.lags.get((), {}).get(stop, [])
            for lag, head in zip(line, self.graph.group(stop), strict=False):
                if lag is not None and chain.arrivals.get(head) is not None:
                    self.allow(stop, [value == chain.sign * lag for value in label.values])
                    return

    def _value_of(self, variable: Variable) -> Number | None:
        return (
            variable.lower
            if variable.lower == variable.upper is not None
            else self.fixed.get(variable)
        )

    def allow(self, vertex: int, verdicts: Sequence[bool]) -> None:
        if not all(verdicts):
            self.allowed[vertex] = [
                vehicle for vehicle in self.allowed[vertex] if verdicts[vehicle]
            ]

    def values_for(self, routes: Sequence[Sequence[int]]) -> dict[Variable, Number]:
        """For the stops that are made."""
        vehicle_of = {stop: vehicle for vehicle, route in enumerate(routes) for stop in route}
        return {
            variable: label.values[vehicle_of[label.vertex]]
            for variable, label in self.by_variable.items()
            if label.vertex in vehicle_of and label.values and isinstance(variable, Variable)
        }


def _assignment_in(signed: Signed, variables: set[Atom]) -> tuple[Atom | None, Number]:
    """The variable and value of a literal that says `x = c`."""
    row = row_of(*signed)
    if row is not None and row.relation is Relation.EQUAL and len(row.term.terms) == 1:
        [(atom, factor)] = row.term.terms.items()
        if atom in variables:
            return atom, quotient(-row.term.constant, factor)
    formula = signed[0]
    variable = formula.term.lone_atom() if type(formula) is Among else None
    if type(formula) is Truth or (variable in variables and not signed[1]):
        test = test_of(formula, not signed[1])
        values = (
            None if test is None or test.variable not in variables else values_of(test.variable)
        )
        if (
            test is not None
            and values is not None
            and len(left := positions_left([test], len(values))) == 1
        ):
            return test.variable, values[left.pop()]
    return None, 0
