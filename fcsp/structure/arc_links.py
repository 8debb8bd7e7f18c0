"""Links that are stated arc by arc. Which variable is at which end shows only once all are in."""

from fcsp.model.formulas import Comparison, Truth, versus_zero
from fcsp.model.replacement import Replacement
from fcsp.model.terms import (
    Atom,
    Linear,
    Product,
    Variable,
)
from fcsp.numbers.rationals import Number, quotient
from fcsp.routing.native import NONE
from fcsp.structure.bundles import Bundle, Bundles, Drivers, Terms
from fcsp.structure.clauses import Fact, Signed
from fcsp.structure.graph import Arc, RouteGraph


class ArcRow:
    """`terms + constant ≤ 0` or `= 0`, on some arcs that join the same two places."""

    __slots__ = ("arcs", "constant", "drivers", "fact", "is_equation", "terms")

    def __init__(
        self,
        arcs: list[Arc],
        terms: Terms,
        constant: Number,
        is_equation: bool,
        fact: Fact,
        drivers: Drivers,
    ) -> None:
        self.arcs = arcs
        self.terms = terms
        self.constant = constant
        self.is_equation = is_equation
        self.fact = fact
        self.drivers = drivers


class ArcLinks:
    def __init__(self, graph: RouteGraph, bundles: Bundles) -> None:
        self.graph = graph
        self.bundles = bundles
        self.arc_rows: list[ArcRow] = []
        # By variable: the places that all arcs of its rows touch, at most two.
        self.owners: dict[Atom, tuple[int, int]] = {}
        # By variable: 1 if it is met on leaving, 2 if on arriving, and 3 if both.
        self.sides_met: dict[Atom, int] = {}

    def guarding_arcs(self, signed: Signed) -> list[Arc]:
        """The arcs, all between the same places, on each of which a literal is false."""
        formula, is_positive = signed
        arcs = self.graph.arcs
        if type(formula) is Truth:
            return [arcs[formula.variable]] if not is_positive and formula.variable in arcs else []
        if type(formula) is not Comparison or not all(atom in arcs for atom in formula.term.terms):
            return []
        term = formula.term
        found = [arcs[atom] for atom in term.terms]
        is_guard = versus_zero(term.constant, formula.relation) == is_positive and all(
            versus_zero(term.constant + k, formula.relation) != is_positive
            for k in term.terms.values()
        )
        return found if is_guard and self._are_parallel(found) else []

    def _are_parallel(self, arcs: list[Arc]) -> bool:
        places = self.graph.places
        tail, head = places[arcs[0].tail], places[arcs[0].head]
        return all(places[arc.tail] == tail and places[arc.head] == head for arc in arcs)

    def add(
        self, arcs: list[Arc], term: Linear, is_equation: bool, fact: Fact, drivers: Drivers
    ) -> bool:
        """Without a guard, the arcs are those with the big M."""
        booleans = self.graph.arcs
        terms: Terms = {}
        big: Number = 0
        is_guarded = bool(arcs)
        for atom, factor in term.terms.items():
            if type(atom) is Product and atom.factor in booleans and not is_guarded:
                inner = Replacement({atom.factor: 1}).term(term)
                return isinstance(inner, Linear) and self.add(
                    [booleans[atom.factor]], inner, is_equation, fact, drivers
                )
            if type(atom) is not Variable or (is_guarded and atom in booleans):
                return False
            if atom not in booleans:
                terms[atom] = factor
            elif factor > big:
                big, arcs = factor, [booleans[atom]]
            elif factor == big:
                arcs.append(booleans[atom])
        if not arcs or not 0 < len(terms) <= 4 or (is_equation and not is_guarded):
            return False
        if len(term.terms) - len(terms) > 2 * len(arcs) or (
            len(arcs) > 1 and not self._are_parallel(arcs)
        ):
            return False
        self.note_row(ArcRow(arcs, terms, term.constant + big, is_equation, fact, drivers))
        return True

    def note_row(self, row: ArcRow) -> None:
        places, owners = self.graph.places, self.owners
        tail, head = places[row.arcs[0].tail], places[row.arcs[0].head]
        if row.arcs[0].tail == row.arcs[0].head:
            return
        self.arc_rows.append(row)
        for variable in row.terms:
            known = owners.get(variable)
            if known is None:
                owners[variable] = tail, head
            elif known[0] != known[1] or known[0] not in (tail, head):
                common = [place for place in known if place in (tail, head)] or [NONE]
                owners[variable] = common[0], common[-1]

    def finish(self) -> list[Fact]:
        """Put the rows into bundles. Return the facts that turn out to be no links."""
        places = self.graph.places
        for row in self.arc_rows:
            for variable in row.terms:
                met = 1 if self.owners[variable][0] == places[row.arcs[0].tail] else 2
                self.sides_met[variable] = self.sides_met.get(variable, 0) | met
        rejected = [row.fact for row in self.arc_rows if not self._place_row(row)]
        self.arc_rows = []
        return list(dict.fromkeys(rejected))

    def _place_row(self, row: ArcRow) -> bool:
        graph = self.graph
        tail_place = graph.places[row.arcs[0].tail]
        near: Terms = {}
        far: Terms = {}
        for variable, factor in row.terms.items():
            first, second = self.owners[variable]
            if first == NONE or (first != second and len(row.terms) != 2):
                return False
            is_near = first == tail_place if first == second else factor > 0
            (near if is_near else far)[variable] = factor
        # The row is `weight * (departure - arrival) + constant`.
        is_far_plain = len(far) == 1 and (len(near) != 1 or self.sides_met[next(iter(near))] != 3)
        weight = (
            -next(iter(far.values())) if is_far_plain or not near else next(iter(near.values()))
        )
        departure, arrival = self.bundles.port(near, weight), self.bundles.port(far, -weight)
        lag = -row.constant if weight == -1 else quotient(row.constant, weight)
        sense = 0 if row.is_equation else 1 if weight > 0 else -1
        origin = row.fact.origin
        for tail, head in row.arcs:
            key = (
                id(origin and origin.span),
                row.fact.ordinal,
                sense,
                row.drivers,
                graph.group_of[tail],
            )
            bundles = self.bundles.by_key.get(key)
            if bundles is None:
                bundles = self.bundles.by_key[key] = []
            column = graph.columns[head]
            for bundle in bundles:
                line = bundle.lags.get(tail)
                is_free = line is None or (
                    line[column] is None and bundle.departures[tail] is departure
                )
                if is_free and bundle.arrivals.get(head, arrival) is arrival:
                    break
            else:
                bundle, line = Bundle(sense, row.drivers, False), None
                bundles.append(bundle)
            if line is None:
                line = bundle.lags[tail] = [None] * len(graph.group(tail))
                bundle.departures[tail] = departure
            line[column], bundle.arrivals[head] = lag, arrival
            bundle.facts.append(row.fact)
        return True
