"""Legs that may not meet: where two successors choose overlapping sets, times keep apart."""

from collections.abc import Hashable, Sequence

from fcsp.model.formulas import Comparison, Overlap
from fcsp.model.terms import Kind, Variable
from fcsp.model.values import Cases, FiniteSet
from fcsp.numbers.rationals import Number, magnitude, quotient
from fcsp.routing.network import Network, Zones, ints
from fcsp.structure.clauses import Clause
from fcsp.structure.dimensions import Dimension
from fcsp.structure.stops import Stops

_WORD = 62
_MOST_WORDS = 30_000_000


class ZoneFinder:
    def __init__(self, stops: Stops) -> None:
        self.stops = stops
        # By stop, then position.
        self.sets: dict[int, Sequence[FiniteSet | None]] = {}
        # What the number of a cycle is multiplied by in the rule; 0 if it has none.
        self.period: Number = 0

    def add(self, clause: Clause) -> bool:
        overlap = next((f for f, sign in clause if type(f) is Overlap and not sign), None)
        if overlap is None:
            return False
        rule = clause[-1][0]
        if isinstance(rule, Comparison) and not self.period:
            for atom, factor in rule.term.terms.items():
                if type(atom) is Variable and atom.kind is Kind.INT and magnitude(factor) != 1:
                    self.period = magnitude(factor)
        return self._add_side(overlap.left) and self._add_side(overlap.right)

    def _add_side(self, side: Cases) -> bool:
        stop = self.stops.stop_of.get(side.index.lone_atom())  # type: ignore[arg-type]
        if stop is None or len(side.options.values) != len(self.stops.heads[stop]):
            return False
        self.sets.setdefault(stop, side.options.values)
        return True

    def zones(
        self, network: Network, time: Dimension, columns: Sequence[Sequence[int]]
    ) -> Zones | None:
        numbers: dict[Hashable, int] = {}
        masks: dict[int, int] = {}
        for stop, sets in self.sets.items():
            for column, zones in zip(columns[stop], sets, strict=True):
                if zones and column >= 0:
                    mask = 0
                    for zone in zones:
                        mask |= 1 << numbers.setdefault(zone, len(numbers))
                    masks[network.rows[stop] + column] = mask
        words = -(-len(numbers) // _WORD)
        if not 0 < words * network.cells <= _MOST_WORDS:
            return None
        packed = ints(words * network.cells)
        for cell, mask in masks.items():
            for word in range(words):
                packed[cell * words + word] = mask >> (_WORD * word) & ((1 << _WORD) - 1)
        periods = [time.down(quotient(self.period, len(trips) or 1)) for trips in time.offsets]
        return Zones(packed, words, periods)
