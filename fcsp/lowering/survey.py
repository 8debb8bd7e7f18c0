"""One walk over a model, for what must be known before anything is lowered."""

import math
from collections.abc import Iterable, Sequence

from fcsp.base.budget import Budget
from fcsp.engine.store import grid_scale
from fcsp.model.formulas import (
    AllDifferent,
    Among,
    Comparison,
    Equivalence,
    Formula,
    Junction,
    Not,
    Overlap,
    Proposition,
    Routes,
    Truth,
)
from fcsp.model.terms import Atom, Element, Indicator, Kind, Linear, Scalar, Table, Variable
from fcsp.numbers.rationals import Number, magnitude, quotient

# Numbers past these are outliers, left to the simplex so that they do not coarsen the grid.
_LARGEST_MAGNITUDE = 1 << 28
_LARGEST_DENOMINATOR = 1 << 24


class Survey:
    def __init__(
        self, variables: Iterable[Variable], formulas: Iterable[Formula], budget: Budget
    ) -> None:
        # Every sum that is compared with something.
        self.compared: list[Linear] = []
        self.numbers: set[Number] = {0}
        self.denominators: set[int] = set()
        self.seen: set[Atom | Table | Proposition] = set()
        self.pending: list[Formula | Scalar | Atom] = list(formulas)
        for variable in variables:
            if variable.kind is Kind.REAL:
                self.numbers.update((variable.lower or 0, variable.upper or 0))
        steps = 0
        while self.pending:
            steps += 1
            if not steps % 1024:
                budget.check()
            self._visit(self.pending.pop())

    def scale(self) -> int:
        """The grid on which the model's constants lie."""
        denominator = 1
        for other in sorted(self.denominators | {int(n.denominator) for n in self.numbers}):
            if 0 < math.lcm(denominator, other) <= _LARGEST_DENOMINATOR:
                denominator = math.lcm(denominator, other)
        largest = max(
            magnitude(number) for number in self.numbers if magnitude(number) < _LARGEST_MAGNITUDE
        )
        return grid_scale(denominator, largest)

    def _visit(self, node: Formula | Scalar | Atom) -> None:
        if isinstance(node, Comparison):
            self.compared.append(node.term)
            self._visit_sum(node.term)
        elif isinstance(node, Linear):
            self._visit_sum(node)
        elif isinstance(node, Not):
            self.pending.append(node.operand)
        elif isinstance(node, Among):
            self.pending.append(node.term)
        elif isinstance(node, Proposition) and node not in self.seen:
            self.seen.add(node)
            self.pending += _parts_of(node)

    def _visit_sum(self, term: Linear) -> None:
        weight: Number = 1
        for atom, coefficient in term.terms.items():
            if type(atom) is Variable:
                if atom.kind is Kind.REAL and weight == 1:
                    weight = magnitude(coefficient)
            elif atom not in self.seen:
                self.seen.add(atom)
                self._visit_atom(atom)
            if type(coefficient) is not int:
                self.denominators.add(int(coefficient.denominator))
        self.numbers.add(quotient(term.constant, weight))

    def _visit_atom(self, atom: Atom) -> None:
        if isinstance(atom, Indicator):
            self.pending.append(atom.formula)
        elif not isinstance(atom, Element):
            self.pending += atom.parts()
        else:
            self.pending.append(atom.index)
            if atom.table.is_constant:
                self.numbers.update((atom.extent.lower or 0, atom.extent.upper or 0))
                self.denominators.add(atom.extent.denominator)
            elif atom.table not in self.seen:
                self.seen.add(atom.table)
                self.pending += atom.table.entries


def variables_in(formula: Formula, budget: Budget) -> list[Variable]:
    """Of a lookup, only those in the index."""
    found: dict[Variable, None] = {}
    seen = set()
    pending: list[Formula | Scalar | Atom] = [formula]
    while pending:
        budget.check()
        node = pending.pop()
        if isinstance(node, Variable):
            found[node] = None
        elif isinstance(node, Linear):
            pending += node.terms
        elif isinstance(node, (Atom, Proposition)) and node not in seen:
            seen.add(node)
            pending += _parts_of(node)
    return list(found)


def _parts_of(node: Atom | Proposition) -> Sequence[Formula | Scalar | Atom]:
    if isinstance(node, (Comparison, Among)):
        return [node.term]
    if isinstance(node, Truth):
        return [node.variable]
    if isinstance(node, Not):
        return [node.operand]
    if isinstance(node, Overlap):
        return node.left.index, node.right.index
    if isinstance(node, Junction):
        return node.operands
    if isinstance(node, Equivalence):
        return node.left, node.right
    if isinstance(node, (AllDifferent, Routes)):
        return node.terms if isinstance(node, AllDifferent) else node.successors
    if isinstance(node, (Indicator, Element)):
        return [node.formula if isinstance(node, Indicator) else node.index]
    return [*node.parts()] if isinstance(node, Atom) else []
