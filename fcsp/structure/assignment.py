"""Constraints on who goes where, as linear rows over "vehicle k makes stop s"."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from fcsp.model.formulas import Not, Proposition, Relation
from fcsp.model.terms import Atom, Indicator, Linear, Variable
from fcsp.numbers.rationals import Number, ceiling, common_denominator, floor, magnitude
from fcsp.routing.network import FAR, Proposal, Tally
from fcsp.structure.clauses import Clause, Signed
from fcsp.structure.dimensions import scale_for
from fcsp.structure.lanes import Lane, row_of
from fcsp.structure.stops import Stops, Test, profile, test_of


class Count:
    """A constant plus weights by `stop * vehicles + vehicle`. It is built in place."""

    __slots__ = ("constant", "weights")

    def __init__(self, constant: Number = 0) -> None:
        self.constant = constant
        self.weights: dict[int, Number] = {}

    def add(self, other: "Count", factor: Number) -> "Count":
        self.constant += factor * other.constant
        weights = self.weights
        for cell, weight in other.weights.items():
            weights[cell] = weights.get(cell, 0) + factor * weight
        return self


class _Label(NamedTuple):
    stop: int
    # The variable's value on each vehicle, and the other way round.
    values: Sequence[Number]
    vehicles: dict[Number, list[int]]


class Assignment:
    def __init__(
        self,
        stops: Stops,
        groups: Sequence[Sequence[int]],
        labels: Sequence[Lane],
        fixed_value: Callable[[Atom], Number | None],
    ) -> None:
        self.stops = stops
        self.vehicles = len(stops.homes)
        self.fixed_value = fixed_value
        # For each stop, the vehicles that may make it.
        self.allowed: list[list[int]] = [[] for _ in range(stops.size)]
        for group in groups:
            vehicles = [k for k, home in enumerate(stops.homes) if home in group]
            for stop in group:
                self.allowed[stop] = vehicles
        for vehicle, home in enumerate(stops.homes):
            self.allowed[home] = [vehicle]
        self.labels: dict[Atom, _Label] = {}
        for lane in labels:
            self._add_label(lane)
        # Amounts that are 0 where their stop is skipped. Elsewhere they count as their greatest.
        self.cargoes: dict[Atom, int] = {}
        self.tallies: list[Tally] = []

    def _add_label(self, lane: Lane) -> None:
        values = []
        for home in self.stops.homes:
            value = self._value(lane.arrivals.get(home))
            if value is None and home in lane.lags:
                base = self._value(lane.departures[home])
                value = None if base is None else base + lane.lags[home][0]
            if value is None:
                return
            values.append(value)
        vehicles: dict[Number, list[int]] = {}
        for vehicle, value in enumerate(values):
            vehicles.setdefault(value, []).append(vehicle)
        for stop, label in lane.arrivals.items():
            if isinstance(label, Variable):
                self.labels[label] = _Label(stop, values, vehicles)
                lower, upper = label.lower, label.upper
                if (
                    lower is not None
                    and upper is not None
                    and not lower <= min(values) <= max(values) <= upper
                ):
                    self._allow(stop, [lower <= value <= upper for value in values])
            else:
                self._allow(stop, [value == label for value in values])

    def _value(self, item: Variable | Number | None) -> Number | None:
        return self.fixed_value(item) if isinstance(item, Variable) else item

    def _allow(self, stop: int, verdicts: Sequence[bool]) -> None:
        self.allowed[stop] = [vehicle for vehicle in self.allowed[stop] if verdicts[vehicle]]

    def label_values(self, routes: Proposal) -> dict[Variable, Number]:
        """For the stops that are made."""
        vehicle_of = {stop: vehicle for vehicle, route in enumerate(routes) for stop in route}
        return {
            variable: label.values[vehicle_of[label.stop]]
            for variable, label in self.labels.items()
            if label.stop in vehicle_of and isinstance(variable, Variable)
        }

    def narrow(self, clause: Clause) -> bool:
        """Take a clause that keeps one stop from some vehicles, or ties an amount to a stop."""
        tests, others = self.stops.tests_in(clause)
        if len(others) != 1 or len(tests) > 1 or not all(map(self.stops.is_skip, tests)):
            return False
        if tests and not tests[0].is_positive:
            return self._note_cargo(self.stops.stop_of[tests[0].variable], others[0])
        test = test_of(*others[0])
        if test is None or test.variable not in self.labels:
            return False
        label, least = self.labels[test.variable], test.variable.lower or 0
        if tests and tests[0].variable is not self.stops.choices[label.stop]:
            return False
        self._allow(
            label.stop, [(v - least in test.positions) == test.is_positive for v in label.values]
        )
        return True

    def _note_cargo(self, stop: int, conclusion: Signed) -> bool:
        row = row_of(*conclusion)
        if row is None or len(row[0].terms) != 1:
            return False
        [(amount, weight)] = row[0].terms.items()
        is_capped = row[2] is Relation.EQUAL or row[1] * weight > 0
        if (
            type(amount) is not Variable
            or amount.lower != 0
            or amount.upper is None
            or not is_capped
        ):
            return False
        self.cargoes.setdefault(amount, stop)
        return amount not in self.labels

    def made(self, stop: int) -> Count:
        count = Count()
        count.weights = {stop * self.vehicles + vehicle: 1 for vehicle in self.allowed[stop]}
        return count

    def _add_test(self, count: Count, test: Test, factor: Number) -> bool:
        if not test.is_positive:
            count.constant += factor
            factor = -factor
        label = self.labels.get(test.variable)
        if label is None:
            if test.variable not in self.stops.stop_of or not self.stops.is_skip(test):
                return False
            count.constant += factor
            count.add(self.made(self.stops.stop_of[test.variable]), -factor)
            return True
        least, weights = test.variable.lower or 0, count.weights
        for position in test.positions:
            for vehicle in label.vehicles.get(position + least, ()):
                cell = label.stop * self.vehicles + vehicle
                weights[cell] = weights.get(cell, 0) + factor
        return True

    def _add_truth(self, count: Count, formula: Proposition, sign: bool, factor: Number) -> bool:
        if type(formula) is Not:
            formula, sign = formula.operand, not sign
        test = test_of(formula, sign)
        return test is not None and self._add_test(count, test, factor)

    def add_atom(self, count: Count, atom: Atom, factor: Number) -> bool:
        """Add a multiple of an atom, if who goes where decides it."""
        if type(atom) is Indicator:
            return self._add_truth(count, atom.formula, True, factor)
        if atom in self.cargoes:
            count.add(self.made(self.cargoes[atom]), factor * (atom.extent.upper or 0))
            return True
        found = profile(Linear({atom: 1}))
        if found is None or found[0] not in self.labels:
            return False
        label, least = self.labels[found[0]], found[0].lower or 0
        for vehicle in self.allowed[label.stop]:
            cell, value = (
                label.stop * self.vehicles + vehicle,
                found[1][int(label.values[vehicle] - least)],
            )
            count.weights[cell] = count.weights.get(cell, 0) + factor * value
        return True

    def add_clause(self, clause: Clause, from_level: int = 0) -> None:
        """Nothing is added if the clause is about anything else."""
        escapes = Count()
        body: list[Count] | None = None
        for signed in clause:
            if self._add_truth(escapes, *signed, 1):
                continue
            if body is not None or (body := self._excesses(signed)) is None:
                return
        for excess in [Count(1)] if body is None else body:
            most = excess.constant + sum(weight for weight in excess.weights.values() if weight > 0)
            if most > 0:
                self.tallies.append(tally_of(excess.add(escapes, -most), from_level))

    def _excesses(self, signed: Signed) -> list[Count] | None:
        """Counts that are all at most 0 exactly where a comparison holds."""
        row = row_of(*signed) or row_of(signed[0], True)
        if row is None:
            return None
        term, sign, relation = row
        is_equation = relation is Relation.EQUAL
        labels = [self.labels[atom] for atom in term.terms if atom in self.labels]
        if is_equation and len(labels) == len(term.terms) == 2 and not term.constant:
            return self._pairings(labels[0], labels[1], is_together=signed[1])
        count = Count(term.constant)
        if (is_equation and not signed[1]) or not all(
            self.add_atom(count, atom, factor) for atom, factor in term.terms.items()
        ):
            return None
        if relation is Relation.BELOW:
            unit = common_denominator([count.constant, *count.weights.values()])
            return [Count(1).add(count, sign * unit)]
        return [
            count if s == 1 else Count().add(count, -1)
            for s in ((1, -1) if is_equation else (sign,))
        ]

    def _pairings(self, first: _Label, second: _Label, is_together: bool) -> list[Count]:
        counts = []
        for vehicles in first.vehicles.values():
            for sign in (1, -1) if is_together else (1,):
                counts.append(Count(0 if is_together else -1))
                for vehicle in vehicles:
                    counts[-1].weights[first.stop * self.vehicles + vehicle] = sign
                    counts[-1].weights[second.stop * self.vehicles + vehicle] = (
                        -sign if is_together else 1
                    )
        return counts


def tally_of(excess: Count, from_level: int = 0) -> Tally:
    """In whole numbers. Where they would be too large, the row is rounded to a tighter one."""
    weights = {cell: weight for cell, weight in excess.weights.items() if weight}
    scale: Number = common_denominator(weights.values())
    largest = max(map(magnitude, weights.values()), default=0)
    if largest * scale > FAR:
        scale = scale_for(largest, 1)
    if set(map(type, weights.values())) != {int} or scale != 1:
        weights = {cell: ceiling(weight * scale) for cell, weight in weights.items()}
    limit = max(-FAR << 16, min(floor(-excess.constant * scale), FAR << 16))
    return Tally(weights, limit, from_level)  # type: ignore[arg-type]
