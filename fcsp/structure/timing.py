"""What a model's rows say of the lanes: windows, service times, and how long a route may last."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from gmpy2 import mpq

from fcsp.lowering.substitution import substituted
from fcsp.model.formulas import Relation
from fcsp.model.terms import (
    Atom,
    Indicator,
    Kind,
    Linear,
    Maximum,
    Scalar,
    Variable,
    scaled,
    weighted_sum,
)
from fcsp.numbers.rationals import Number, floor, quotient
from fcsp.structure.lanes import Lane
from fcsp.structure.stops import Stops, test_of, values_of

# Less than any tick: a strict bound is moved in by this much.
SLIVER = mpq(1, 1 << 90)
_MOST_OPTIONS = 64


class Row(NamedTuple):
    """`sign * term` in relation to 0, at least where its stops are not skipped."""

    term: Linear
    sign: int
    relation: Relation


class Bound(NamedTuple):
    variable: Atom
    is_upper: bool
    value: Number


class Timing:
    def __init__(self, stops: Stops, lanes: Sequence[Lane], rows: Sequence[Row]) -> None:
        self.stops = stops
        self.homes = set(stops.homes)
        self.owners: dict[Atom, tuple[int, Lane]] = {}
        for lane in lanes:
            for stop, variable in [*lane.arrivals.items(), *lane.departures.items()]:
                if type(variable) is Variable:
                    self.owners[variable] = stop, lane
        self.lowers: dict[Atom, Number] = {}
        self.uppers: dict[Atom, Number] = {}
        # By stop: sets of bounds, of which one must hold.
        self.alternatives: dict[int, list[list[Bound]]] = {}
        self.services: dict[tuple[int, Lane], Number] = {}
        # By home and lane of the return: the lane of a take-off, and by how much it may be earlier.
        self.spans: dict[tuple[int, Lane], tuple[Lane, Number]] = {}
        # Pairs of lanes that a row ties to each other at some stop.
        self.ties: set[tuple[Lane, Lane]] = set()
        self.definitions: dict[Atom, Linear] = {}
        self._shifted: dict[int, list[tuple[Bound, Atom, Number]]] = {}
        # The rows, as `term ≤ 0`, that are about more than one stop or no lane.
        self.others: list[Linear] = []
        # Sets of such rows, of which one must hold.
        self.other_choices: list[list[list[Linear]]] = []
        pending = [term for row in self._define(rows) for term in self.at_most_zero(row)]
        for term in pending:
            if len(term.terms) == 1:
                self._tighten(self._bound_of(term))
        for term in pending:
            if len(term.terms) > 1 and not self._add(term):
                self.others.append(term)
        for stop, shifted in self._shifted.items():
            self._list_shifts(stop, shifted)

    def lower(self, variable: Atom) -> Number | None:
        return _tighter(max, self.lowers.get(variable), variable.extent.lower)

    def upper(self, variable: Atom) -> Number | None:
        return _tighter(min, self.uppers.get(variable), variable.extent.upper)

    def _define(self, rows: Sequence[Row]) -> list[Row]:
        """An equation with one real outside the lanes defines it. Return the other rows."""
        rest = list(rows)
        for _ in range(3):
            known = len(self.definitions)
            rest = [row for row in rest if not self._take_definition(row)]
            if len(self.definitions) == known:
                break
        for variable, definition in self.definitions.items():
            for sign, end in zip((-1, 1), variable.extent[:2], strict=True):
                if end is not None:
                    term = Linear(definition.terms, definition.constant - end)
                    rest.append(Row(term, sign, Relation.AT_MOST))
        return rest

    def _take_definition(self, row: Row) -> bool:
        if row.relation is not Relation.EQUAL or len(row.term.terms) < 2:
            return False
        term = substituted(row.term, self.definitions)
        if not isinstance(term, Linear):
            return False
        strangers = [a for a in term.terms if type(a) is Variable and a not in self.owners]
        if len(strangers) != 1 or strangers[0].kind not in (Kind.REAL, Kind.INT):
            return False
        [variable] = strangers
        rest = Linear({a: k for a, k in term.terms.items() if a is not variable}, term.constant)
        definition = scaled(rest, quotient(-1, term.terms[variable]))
        if not rest.terms or not isinstance(definition, Linear):
            return False
        self.definitions[variable] = definition
        return True

    def plain(self, term: Linear) -> Scalar:
        """A term over the lanes' own variables, where its stop is made."""
        found = substituted(term, self.definitions)
        if not isinstance(found, Linear) or len(found.terms) != 2:
            return found
        for (time, weight), (other, factor) in (pair := [*found.terms.items()], pair[::-1]):
            if type(other) is Indicator and time in self.owners:
                test = test_of(other.formula, True) or test_of(
                    getattr(other.formula, "operand", other.formula), False
                )
                choice = self.stops.choices[self.owners[time][0]]
                if test is not None and test.variable is choice and self.stops.is_skip(test):
                    return Linear({time: weight}, found.constant + factor * (not test.is_positive))
        return found

    def at_most_zero(self, row: Row) -> Iterator[Linear]:
        term = self.plain(row.term)
        for sign in (1, -1) if row.relation is Relation.EQUAL else (row.sign,):
            for signed in _without_maxima(scaled(term, sign)):
                if row.relation is Relation.BELOW:
                    is_whole = all(atom.extent.denominator == 1 for atom in signed.terms)
                    is_whole &= all(k in (1, -1) for k in signed.terms.values())
                    constant = floor(signed.constant) + 1 if is_whole else signed.constant + SLIVER
                    signed = Linear(signed.terms, constant)
                yield signed

    @staticmethod
    def _bound_of(term: Linear) -> Bound:
        (variable, weight), *_ = term.terms.items()
        return Bound(
            variable,
            weight > 0,
            term.constant if weight == -1 else quotient(-term.constant, weight),
        )

    def _tighten(self, bound: Bound) -> None:
        variable, is_upper, value = bound
        known = self.uppers if is_upper else self.lowers
        if variable not in known or (value < known[variable]) == is_upper:
            known[variable] = value

    def _add(self, term: Linear) -> bool:
        if len(term.terms) > 2:
            return False
        (first, weight), (second, factor) = term.terms.items()
        if first not in self.owners or (second in self.owners and weight < 0):
            first, weight, second, factor = second, factor, first, weight
        if first not in self.owners:
            return False
        stop, lane = self.owners[first]
        if second not in self.owners:
            return self._add_shifted(stop, Linear({first: weight}, term.constant), second, factor)
        other_stop, other_lane = self.owners[second]
        if other_stop != stop or weight != -factor:
            return False
        # `first + gap ≤ second`.
        gap = quotient(term.constant, weight)
        if other_lane is not lane:
            self.ties.add((lane, other_lane))
        if lane.arrivals.get(stop) is first and other_lane.departures.get(stop) is second:
            if stop in self.homes:
                known = self.spans.get((stop, lane), (other_lane, -gap))
                self.spans[stop, lane] = other_lane, min(known[1], -gap)
            elif other_lane is lane:
                self.services[stop, lane] = max(gap, self.services.get((stop, lane), gap))
        return True

    def _add_shifted(self, stop: int, term: Linear, other: Atom, factor: Number) -> bool:
        """A bound that moves with another variable: a constant, or the number of a cycle."""
        if type(other) is not Variable:
            return False
        value, values = self.lower(other), values_of(other)
        if value is not None and value == self.upper(other):
            self._tighten(self._bound_of(Linear(term.terms, term.constant + factor * value)))
        elif values is not None and len(values) <= _MOST_OPTIONS:
            [weight] = term.terms.values()
            shifted = self._bound_of(term), other, quotient(-factor, weight)
            self._shifted.setdefault(stop, []).append(shifted)
        else:
            return False
        return True

    def _list_shifts(self, stop: int, shifted: list[tuple[Bound, Atom, Number]]) -> None:
        shift = shifted[0][1]
        self.alternatives[stop] = [
            [
                Bound(bound.variable, bound.is_upper, bound.value + step * value)
                for bound, other, step in shifted
                if other is shift
            ]
            for value in values_of(shift) or ()
        ]

    def add_alternatives(self, choices: Sequence[Sequence[Row]]) -> None:
        """Take a choice among windows, such as `8 ≤ start ≤ 12 ∨ 14 ≤ start ≤ 18`."""
        terms = [[term for row in rows for term in self.at_most_zero(row)] for rows in choices]
        every = [term for group in terms for term in group]
        if not all(
            len(term.terms) == 1 and term.terms.keys() <= self.owners.keys() for term in every
        ):
            self.other_choices.append(terms)
            return
        owners = {self.owners[atom][0] for term in every for atom in term.terms}
        if len(owners) == 1:
            [stop] = owners
            options = [
                earlier + [self._bound_of(term) for term in group]
                for earlier in self.alternatives.get(stop, [[]])
                for group in terms
            ]
            self.alternatives[stop] = options[:_MOST_OPTIONS]


def _tighter(
    pick: Callable[[Number, Number], Number], first: Number | None, second: Number | None
) -> Number | None:
    return first if second is None else second if first is None else pick(first, second)


def _without_maxima(term: Scalar, depth: int = 2) -> list[Linear]:
    """Sums that are all at most 0 if the term is. A maximum on the wrong side is kept."""
    if not isinstance(term, Linear):
        return []
    for atom, weight in term.terms.items():
        if type(atom) is Maximum and weight > 0 and len(term.terms) <= 3 and depth:
            rest = weighted_sum([(1, term), (-weight, Linear({atom: 1}))])
            sums = [weighted_sum([(1, rest), (weight, argument)]) for argument in atom.arguments]
            return [found for each in sums for found in _without_maxima(each, depth - 1)]
    return [term]
