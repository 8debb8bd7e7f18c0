"""Split requests: amounts that are 0 at a stop that is skipped, and add up to a total."""

from collections.abc import Sequence
from dataclasses import dataclass

from fcsp.model.formulas import Relation
from fcsp.model.terms import Atom, Kind, Linear, Variable
from fcsp.numbers.rationals import Number, ceiling, common_denominator, floor, quotient
from fcsp.routing.native import NONE
from fcsp.structure.clauses import Fact, row_of
from fcsp.structure.counts import Count
from fcsp.structure.presolve import at_most_zero
from fcsp.structure.sums import Sums


@dataclass
class Share:
    vertex: int = NONE
    # Where its stop is made.
    least: Number = 0
    most: Number | None = None
    # Ticks a unit.
    scale: Number = 1


class Amounts:
    def __init__(self, sums: Sums, facts: Sequence[Fact], free: set[Atom]) -> None:
        self.sums = sums
        self.shares: dict[Atom, Share] = {}
        # Each with its total, and the facts that all this accounts for.
        self.requests: list[tuple[list[Atom], Number]] = []
        self.facts: set[Fact] = set()
        totals = [(fact, row) for fact in facts if (row := _request_in(fact, free)) is not None]
        found = {variable: Share() for _, row in totals for variable in row.terms}
        own_facts: dict[Atom, list[Fact]] = {}
        for fact in facts if found else ():
            named = [variable for variable in fact.variables() if variable in free]
            if (
                len(named) == 1
                and named[0] in found
                and self._bound(fact, named[0], found[named[0]])
            ):
                own_facts.setdefault(named[0], []).append(fact)
        for fact, row in totals:
            vertices = {found[variable].vertex for variable in row.terms}
            is_new = self.shares.keys().isdisjoint(row.terms)
            if NONE not in vertices and len(vertices) == len(row.terms) and is_new:
                self.requests.append(
                    (list(row.terms), quotient(-row.constant, next(iter(row.terms.values()))))
                )
                self.shares.update({variable: found[variable] for variable in row.terms})
                self.facts.update([fact, *[own for v in row.terms for own in own_facts[v]]])
        self.vertices = {share.vertex for share in self.shares.values()}
        self._choose_scales(facts)

    def _bound(self, fact: Fact, variable: Atom, share: Share) -> bool:
        """Take a fact that bounds an amount where one stop is made, or where it is not."""
        escapes = Count()
        rows: list[Linear] = []
        for signed in fact.literals:
            truth = self.sums.truth(*signed)
            row = row_of(*signed)
            if truth is not None:
                escapes.add(truth, 1)
            elif row is None or rows:
                return False
            else:
                rows = at_most_zero(row)
        for term in rows:
            own = self.sums.read(term)
            cells = {*own.count.weights, *escapes.weights}
            if own.arcs or own.rest or len(own.variables) != 1 or len(cells) > 1:
                return False
            weight = own.variables[variable]
            for is_made in (False, True):
                if escapes.constant + is_made * sum(escapes.weights.values()) > 0:
                    continue
                bound = quotient(
                    -own.count.constant - is_made * sum(own.count.weights.values()), weight
                )
                if is_made and weight > 0:
                    share.most = bound if share.most is None else min(share.most, bound)
                elif is_made:
                    share.least = max(share.least, bound)
                elif weight > 0 and bound <= 0 and cells:
                    share.vertex = min(cells).vertex
        return bool(rows)

    def _choose_scales(self, facts: Sequence[Fact]) -> None:
        """A real amount, such as a fraction of a demand, is counted as the capacity counts it."""
        reals = {v for v in self.shares if isinstance(v, Variable) and v.kind is Kind.REAL}
        for fact in facts if reals else ():
            row = row_of(*fact.literals[0]) if len(fact.literals) == 1 else None
            if row is not None and fact not in self.facts:
                for variable, weight in row.term.terms.items():
                    if variable in reals and row.sign * weight > 0:
                        self.shares[variable].scale = row.sign * weight
        totals = [
            total * self.shares[own[0]].scale for own, total in self.requests if own[0] in reals
        ]
        for own, _ in self.requests:
            scale = self.shares[own[0]].scale * common_denominator(totals)
            for variable in own if own[0] in reals else ():
                self.shares[variable].scale = scale

    def ticks_of(self, variable: Atom, total: Number) -> tuple[int, int]:
        """The least and the most that a stop may take."""
        share = self.shares[variable]
        lower, upper, _ = variable.extent
        most = min([bound for bound in (share.most, upper, total) if bound is not None])
        return max(1, ceiling(max(share.least, lower or 0) * share.scale)), floor(
            most * share.scale
        )


def _request_in(fact: Fact, free: set[Atom]) -> Linear | None:
    """The term of a fact that asks a sum of free variables to reach a total."""
    row = row_of(*fact.literals[0]) if len(fact.literals) == 1 else None
    if row is None or len(row.term.terms) < 2 or not free.issuperset(row.term.terms):
        return None
    weight, *others = set(row.term.terms.values())
    is_request = row.relation is Relation.EQUAL or row.sign * weight < 0
    return row.term if is_request and not others and weight * row.term.constant < 0 else None
