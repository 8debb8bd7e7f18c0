"""Sums such as `Σ(i ∈ N) d[i, next[i]]` over a permutation get the assignment bound."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fcsp.engine.native import LIMIT
from fcsp.engine.solver import Solver
from fcsp.numbers.rationals import Number, common_denominator, quotient

# Past this, solving an assignment problem at every step costs more than it prunes.
_MOST_ARCS = 40_000


class Costs(NamedTuple):
    """The cases of one index, and what each adds to the sum."""

    literals: Sequence[int]
    amounts: Sequence[Number]


class PermutationCosts:
    def __init__(self, solver: Solver) -> None:
        self.solver = solver
        # The unconditional permutations: for each item, its literals by value.
        self.permutations: list[Sequence[Mapping[int, int]]] = []

    def bound(self, summands: Sequence[Costs]) -> tuple[list[int], int, Number] | None:
        """Which summands cover most of one permutation, and a variable and unit for their sum."""
        is_impossible = self.solver.is_impossible
        for permutation in self.permutations:
            if 2 * len(summands) <= len(permutation):
                continue
            arcs = [{k: v for v, k in item.items() if not is_impossible(k)} for item in permutation]
            if sum(map(len, arcs)) > _MOST_ARCS:
                continue
            rows = {frozenset(literals): row for row, literals in enumerate(arcs)}
            covered: dict[int, int] = {}
            for position, summand in enumerate(summands):
                row = rows.get(frozenset(k for k in summand.literals if not is_impossible(k)))
                if row is not None and len(arcs[row]) > 1:
                    covered.setdefault(row, position)
            if 2 * len(covered) > sum(len(literals) > 1 for literals in arcs):
                costs = {row: dict(zip(*summands[p], strict=True)) for row, p in covered.items()}
                found = self._post(arcs, costs)
                return found and ([*covered.values()], *found)
        return None

    def _post(
        self, arcs: Sequence[Mapping[int, int]], costs: Mapping[int, Mapping[int, Number]]
    ) -> tuple[int, Number] | None:
        amounts = [amount for row in costs.values() for amount in row.values()]
        scale = common_denominator(amounts)
        if max(max(amounts), -min(amounts)) * scale * len(arcs) >= LIMIT // 4:
            return None
        rows = [
            [(v, k, int(costs[row][k] * scale) if row in costs else 0) for k, v in literals.items()]
            for row, literals in enumerate(arcs)
        ]
        total = self.solver.new_integer(None, None, is_derived=True)
        self.solver.add_assignment_cost(total, rows)
        return total, quotient(1, scale)
