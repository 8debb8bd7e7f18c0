"""Chains along the routes, such as `start[next[s]] = leave[s] + d[s, next[s]]`.

A *lane* is one such chain of crisp variables: a sample of an OFN, a trip, a load. It has an arrival
and a departure for each stop, which may be the same variable. A lane that only hands a discrete
value on, as `vehicle[next[s]] = vehicle[s]` does, is a *label*.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from fcsp.model.formulas import Among, Comparison, Proposition, Relation
from fcsp.model.terms import Atom, Element, Kind, Linear, Scalar, Table, Variable
from fcsp.numbers.rationals import Number, quotient
from fcsp.structure.stops import Stops, Test, entries_by_position, positions_left, profile


@dataclass(eq=False)
class Lane:
    # By stop. An arrival may be a constant.
    arrivals: dict[int, Variable | Number] = field(default_factory=dict)
    departures: dict[int, Variable] = field(default_factory=dict)
    # By stop, then position: the least time from the departure to the successor's arrival.
    lags: dict[int, list[Number]] = field(default_factory=dict)
    is_label: bool = True
    merged_into: "Lane | None" = None


class _Link(NamedTuple):
    """`arrival ≥ departure + lag`, by position."""

    departure: Variable | None
    lags: list[Number]


def row_of(formula: Proposition, is_positive: bool) -> tuple[Linear, int, Relation] | None:
    """A formula as `sign * term` in relation to 0."""
    if type(formula) is Among and is_positive and len(formula.values) == 1:
        [value] = formula.values
        return Linear(formula.term.terms, formula.term.constant - value), 1, Relation.EQUAL
    if type(formula) is not Comparison:
        return None
    if is_positive:
        return formula.term, 1, formula.relation
    if formula.relation is Relation.EQUAL:
        return None
    is_strict = formula.relation is Relation.AT_MOST
    return formula.term, -1, Relation.BELOW if is_strict else Relation.AT_MOST


class LaneFinder:
    def __init__(self, stops: Stops) -> None:
        self.stops = stops
        self.all: list[Lane] = []
        self.lane_of: dict[Atom | Table, Lane] = {}
        # For each table of arrivals: the constants that its entries add to them, if any do.
        self.extras: dict[Table, list[Number] | None] = {}
        self.arrival_variables: set[Atom] = set()

    def lanes(self) -> list[Lane]:
        return [lane for lane in self.all if lane.merged_into is None]

    def add_lookup(self, term: Linear, sign: int, relation: Relation, tests: list[Test]) -> bool:
        """Take a row that looks up the successor's arrival. Return False if it is none."""
        lookups = [a for a in term.terms if type(a) is Element and not a.table.is_constant]
        found = entries_by_position(lookups[0]) if len(lookups) == 1 else None
        if found is None or found[0] not in self.stops.stop_of:
            return False
        choice, entries = found
        weight = term.terms[lookups[0]]
        if (relation is not Relation.EQUAL and sign * weight > 0) or any(
            test.variable is not choice for test in tests
        ):
            return False
        stop, table = self.stops.stop_of[choice], lookups[0].table
        if table not in self.lane_of and not self._add_table(stop, table, entries):
            return False
        link = self._link(term, lookups[0], choice, len(entries))
        if link is None:
            return False
        lags, extras = link.lags, self.extras[table]
        if extras is not None:
            lags = [lag - extra for lag, extra in zip(lags, extras, strict=True)]
        if tests:
            left = positions_left(tests, len(lags))
            lags = [lag if position in left else 0 for position, lag in enumerate(lags)]
        lane = self._joined(self.lane_of[table], link.departure)
        is_discrete = link.departure is None or link.departure.kind is not Kind.REAL
        is_handed_on = len(term.terms) == 1 or (len(term.terms) == 2 and not term.constant)
        if not (relation is Relation.EQUAL and is_discrete and is_handed_on and not tests):
            lane.is_label = False
        lane.departures.setdefault(stop, link.departure or Variable(Kind.REAL, 0, 0))
        lane.lags[stop] = list(map(max, lags, lane.lags[stop])) if stop in lane.lags else lags
        return True

    def _add_table(self, stop: int, table: Table, entries: Sequence[Scalar]) -> bool:
        arrivals: list[Variable | Number] = []
        extras: list[Number] = []
        for entry in entries:
            if not isinstance(entry, Linear):
                arrivals.append(entry)
                extras.append(0)
                continue
            (atom, coefficient), *others = entry.terms.items()
            if others or coefficient != 1 or type(atom) is not Variable:
                return False
            arrivals.append(atom)
            extras.append(entry.constant)
        lane = self._new_lane()
        for head, arrival in zip(self.stops.heads[stop], arrivals, strict=True):
            if type(arrival) is Variable and self.lane_of.get(arrival) is not lane:
                lane = self._joined(lane, arrival)
                self.arrival_variables.add(arrival)
            if head >= 0:
                lane.arrivals.setdefault(head, arrival)
        self.lane_of[table], self.extras[table] = lane, extras if any(extras) else None
        return True

    def _link(self, term: Linear, arrival: Element, choice: Variable, count: int) -> _Link | None:
        weight = -term.terms[arrival]
        constant = quotient(term.constant, weight)
        lags: list[Number] | None = None
        sources: list[Variable] = []
        for atom, coefficient in term.terms.items():
            if type(atom) is Variable and coefficient == weight and atom is not choice:
                sources.append(atom)
            elif atom is not arrival:
                numbers = numbers_by_position(atom, choice, quotient(coefficient, weight))
                if numbers is None:
                    return None
                lags = (
                    numbers if lags is None else [a + b for a, b in zip(lags, numbers, strict=True)]
                )
        # Beside the departure there may be laytimes, which count as their least.
        sources.sort(key=lambda source: source not in self.arrival_variables)
        constant += sum(laytime.lower or 0 for laytime in sources[1:])
        if lags is None:
            lags = [constant] * count
        elif constant:
            lags = [lag + constant for lag in lags]
        return _Link(sources[0] if sources else None, lags)

    def add_arc(self, term: Linear, sign: int, relation: Relation, tests: list[Test]) -> bool:
        """Take a row of the form `next[i] = j ⇒ start[j] ≥ start[i] + d`."""
        if len(tests) != 1 or tests[0].is_positive or len(tests[0].positions) != 1:
            return False
        stop, [position] = self.stops.stop_of[tests[0].variable], tests[0].positions
        heads = self.stops.heads[stop]
        ends = [atom for atom in term.terms if type(atom) is Variable]
        if not (0 <= position < len(heads) and len(ends) == len(term.terms) <= 2):
            return False
        is_label = relation is Relation.EQUAL and ends[0].kind is not Kind.REAL
        if heads[position] == stop or (
            sum(term.terms.values()) != 0 if len(ends) == 2 else is_label
        ):
            return False
        # An equation may be written either way round; lags are rarely negative.
        if relation is Relation.EQUAL and term.constant:
            sign = 1 if term.constant > 0 else -1
        arrival = next((end for end in ends if sign * term.terms[end] < 0), None)
        departure = next((end for end in ends if end is not arrival), None)
        head, homes = heads[position], self.stops.homes
        if (arrival is None and head not in homes) or (departure is None and stop not in homes):
            return False
        lane = self._joined(self._joined(self._new_lane(), arrival), departure)
        lane.is_label &= is_label and not term.constant
        if (
            lane.arrivals.setdefault(head, arrival or 0) == (arrival or 0)
            and lane.departures.setdefault(stop, departure or Variable(Kind.REAL, 0, 0))
            is departure
        ) or departure is None:
            lag = quotient(sign * term.constant, max(term.terms[ends[0]], -term.terms[ends[0]]))
            lane.lags.setdefault(stop, [0] * len(heads))[position] = lag
        return True

    def _new_lane(self) -> Lane:
        self.all.append(Lane())
        return self.all[-1]

    def _joined(self, lane: Lane, variable: Variable | None) -> Lane:
        """The lane, once it has the variable and all that were with it."""
        lane = _survivor(lane)
        other = lane if variable is None else _survivor(self.lane_of.get(variable, lane))
        if other is not lane:
            if len(other.arrivals) > len(lane.arrivals):
                lane, other = other, lane
            lane.arrivals |= other.arrivals
            lane.departures |= other.departures
            lane.lags |= other.lags
            lane.is_label &= other.is_label
            other.merged_into = lane
        if variable is not None:
            self.lane_of[variable] = lane
        return lane


def _survivor(lane: Lane) -> Lane:
    while lane.merged_into is not None:
        lane = lane.merged_into
    return lane


def numbers_by_position(atom: Atom, choice: Variable, factor: Number) -> list[Number] | None:
    """A multiple of a lookup in the data, if that variable alone is its index."""
    found = profile(Linear({atom: factor}))
    return list(found[1]) if found is not None and found[0] is choice else None
