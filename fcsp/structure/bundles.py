"""Rows that hold where an arc is driven, read as `arrival ≥ departure + lag`.

The arrival and the departure are *ports*: one variable at the head, and one at the tail. A constant
is the port None. Where a row has a sum in such a place, a new variable stands for the sum. Links
that one statement or one table makes are gathered in a *bundle*.
"""

from collections.abc import Hashable
from typing import TypeAlias

from fcsp.model.formulas import Comparison, Relation
from fcsp.model.terms import (
    Atom,
    Kind,
    Linear,
    Variable,
)
from fcsp.numbers.rationals import Number, quotient
from fcsp.structure.clauses import Fact
from fcsp.structure.graph import Lines

Port: TypeAlias = Variable | None
Terms: TypeAlias = dict[Atom, Number]
# The vehicles that a link holds for; none stands for all.
Drivers: TypeAlias = tuple[int, ...]


class Bundle:
    def __init__(self, sense: int, drivers: Drivers, is_by_head: bool) -> None:
        # 1 for `≥`, -1 for `≤` and 0 for `=`.
        self.sense = sense
        self.drivers = drivers
        self.departures: dict[int, Port] = {}
        self.arrivals: dict[int, Port] = {}
        self.lags: Lines = {}
        # Whether the lags are still lines by head.
        self.is_by_head = is_by_head
        self.facts: list[Fact] = []


class Bundles:
    def __init__(self) -> None:
        self.by_key: dict[Hashable, list[Bundle]] = {}
        # The variables that stand for sums, and the equations that say so.
        self.sums: dict[Hashable, Variable] = {}
        self.equations: list[Fact] = []

    def all(self) -> list[Bundle]:
        return [bundle for own in self.by_key.values() for bundle in own]

    def port(self, terms: Terms, weight: Number) -> Port:
        """The variable that the terms are this multiple of."""
        if not terms:
            return None
        if len(terms) == 1:
            for atom, factor in terms.items():
                if factor == weight and type(atom) is Variable:
                    return atom
        meaning = {atom: quotient(factor, weight) for atom, factor in terms.items()}
        key = frozenset(meaning.items())
        if key not in self.sums:
            self.sums[key] = variable = Variable(Kind.REAL, None, None)
            equation = Comparison(Linear({**meaning, variable: -1}), Relation.EQUAL)
            self.equations.append(Fact([(equation, True)], None))
        return self.sums[key]
