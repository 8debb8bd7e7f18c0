"""Legs that may not meet: where two arcs share a zone, one ends before the other begins.

The model may say which arcs do by sets that the successors choose, or list the pairs of arcs.
"""

from collections.abc import Hashable
from typing import Final

from fcsp.model.formulas import Comparison, Overlap, Truth
from fcsp.model.terms import Kind, Variable
from fcsp.model.values import Cases
from fcsp.numbers.rationals import Number, magnitude, quotient
from fcsp.routing.native import NONE
from fcsp.routing.network import Ints, Zones, ints, packed
from fcsp.structure.chains import Chain
from fcsp.structure.clauses import Fact, Signed, flattened, is_difference, row_of
from fcsp.structure.dimensions import Dimension
from fcsp.structure.graph import Arc, RouteGraph
from fcsp.structure.layout import ticks_down, ticks_up
from fcsp.structure.ports import Ports
from fcsp.structure.profiles import test_of

_WORD: Final = 62
_MOST_WORDS: Final = 30_000_000


def has_overlap(fact: Fact) -> bool:
    return any(type(formula) is Overlap for formula, _ in fact.literals)


class ZoneRules:
    def __init__(self, graph: RouteGraph) -> None:
        self.graph = graph
        self.numbers: dict[Hashable, int] = {}
        # By arc, as bit masks.
        self.takes: dict[Arc, int] = {}
        self.avoids: dict[Arc, int] = {}
        self.read: set[Variable] = set()
        # What the number of a cycle is multiplied by in the rule; 0 if it has none.
        self.period: Number = 0
        # By head: what the rule adds to the arrival there.
        self.clearances: dict[int, Number] = {}
        self.chains: dict[Chain, None] = {}

    def add_overlap(self, fact: Fact) -> bool:
        overlaps = [f for f, is_positive in fact.literals if type(f) is Overlap and not is_positive]
        if not overlaps or len(fact.literals) == 1:
            return False
        rule = fact.literals[-1][0]
        if isinstance(rule, Comparison) and not self.period:
            for atom, factor in rule.term.terms.items():
                if type(atom) is Variable and atom.kind is Kind.INT and magnitude(factor) != 1:
                    self.period = magnitude(factor)
        return self._add_side(overlaps[0].left) and self._add_side(overlaps[0].right)

    def _add_side(self, side: Cases) -> bool:
        variable = side.index.lone_atom()
        choice = None if variable is None else self.graph.choices.get(variable)
        if (
            type(variable) is not Variable
            or choice is None
            or len(side.options.values) != len(choice.ends)
        ):
            return False
        for position, zones in enumerate([] if variable in self.read else side.options.values):
            if zones and choice.ends[position] != NONE:
                mask = sum([self._bit(zone) for zone in zones])
                arc = self.graph.arc_at(choice, position)
                self.takes[arc] = self.avoids[arc] = mask
        self.read.add(variable)
        return True

    def _bit(self, zone: Hashable) -> int:
        return 1 << self.numbers.setdefault(zone, len(self.numbers))

    def add_pair(self, fact: Fact, ports: Ports) -> bool:
        """Take `two arcs are driven ⇒ one arrives before the other leaves, or the reverse`."""
        if len(fact.literals) != 4:
            return False
        arcs = [self._denied_arc(signed) for signed in fact.literals]
        driven = [arc for arc in arcs if arc is not None]
        sides = [signed for signed, arc in zip(fact.literals, arcs, strict=True) if arc is None]
        if len(driven) != 2:
            return False
        heads = [self._head_in(side, driven, ports) for side in sides]
        if NONE in heads:
            return False
        for arc, other in (driven, driven[::-1]):
            self.takes[arc] = self._bit(arc)
            self.avoids[arc] = self.avoids.get(arc, 0) | self._bit(other)
        return True

    def _denied_arc(self, signed: Signed) -> Arc | None:
        if type(signed[0]) is Truth:
            return None if signed[1] else self.graph.arcs.get(signed[0].variable)
        test = None if signed[1] else test_of(*signed)
        choice = None if test is None else self.graph.choices.get(test.variable)
        if test is None or choice is None or test.is_positive or len(test.positions) != 1:
            return None
        return self.graph.arc_at(choice, min(test.positions))

    def _head_in(self, side: Signed, arcs: list[Arc], ports: Ports) -> int:
        """The head whose arrival all rows of a side put before some other variable."""
        head = NONE
        for conjunct in flattened(*side, True):
            row = row_of(*conjunct)
            if row is None or not is_difference(row.term):
                return NONE
            early, weight = max(row.term.terms.items(), key=lambda item: row.sign * item[1])
            uses = [
                u
                for u in ports.uses.get(early, ())
                if u.is_arrival and u.vertex in (arcs[0].head, arcs[1].head)
            ]
            if not uses:
                return NONE
            head = uses[0].vertex
            self.chains[uses[0].chain] = None
            self.clearances[head] = quotient(row.term.constant, weight)
        return head

    def zones(self, dimension: Dimension, scale: Number) -> Zones | None:
        graph, layout = self.graph, dimension.layout
        starts, cells = [], 0
        for vertex in range(graph.size):
            starts.append(cells)
            cells += len(graph.group(vertex))
        words = -(-len(self.numbers) // _WORD)
        if not 0 < words * cells <= _MOST_WORDS:
            return None

        def masks(by_arc: dict[Arc, int]) -> Ints:
            found = ints(words * cells)
            for arc, mask in by_arc.items():
                for word in range(words):
                    place = (starts[arc.tail] + graph.columns[arc.head]) * words + word
                    found[place] = mask >> (_WORD * word) & ((1 << _WORD) - 1)
            return found

        clearances = [
            self.clearances.get(v, 0) - dimension.lifts.get(v, 0) for v in layout.vertices
        ]
        periods = [
            ticks_down(quotient(self.period, len(trips) or 1), scale) for trips in dimension.offsets
        ]
        rows = packed([starts[vertex] for vertex in layout.vertices])
        takes = masks(self.takes)
        avoids = takes if self.read else masks(self.avoids)
        return Zones(
            takes, avoids, words, rows, packed([ticks_up(c, scale) for c in clearances]), periods
        )
