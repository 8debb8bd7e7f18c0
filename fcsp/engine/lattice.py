"""Sums of integers to branch on, where branching on single variables would never end.

Solving equations over the integers changes the variables to other integer sums of them. If the
point is fractional, one of those sums is too, and cutting across it follows the shape of the
equations (Dillig, Dillig and Aiken, "Cuts from Proofs").
"""

from collections.abc import Mapping, Sequence

from fcsp.base.budget import Budget
from fcsp.numbers.rationals import Number, common_denominator, quotient


def fractional_sum(
    equations: Sequence[Mapping[int, Number]], integers: Mapping[int, Number], budget: Budget
) -> tuple[dict[int, int], Number] | None:
    """An integer sum of integer variables with a fractional value, and that value.

    `equations` are left-hand sides that hold at the point, the most binding first. `integers`
    gives the integer variables' values there; any other variable is real.
    """
    rows = _without_reals([dict(equation) for equation in equations], integers, budget)
    sums = {variable: {variable: 1} for variable in integers}
    values = dict(integers)
    while rows:
        row = rows[0]
        while len(row) > 1:
            budget.check()
            pivot = min(row, key=lambda variable: abs(row[variable]))
            for other in [variable for variable in row if variable != pivot]:
                # Euclid's step: `pivot + times * other` takes the place of `pivot`.
                times = row[other] // row[pivot]
                values[pivot] += times * values[other]
                for variable, factor in sums[other].items():
                    sums[pivot][variable] = sums[pivot].get(variable, 0) + times * factor
                for affected in rows:
                    if rest := affected.pop(other, 0) - times * affected.get(pivot, 0):
                        affected[other] = rest
        del rows[0]
        for solved in row:
            if values[solved].denominator != 1:
                return _nonzero(sums[solved]), values[solved]
            for affected in rows:
                affected.pop(solved, None)
    fractional = (v for v, value in values.items() if value.denominator != 1)
    return next(((_nonzero(sums[v]), values[v]) for v in fractional), None)


def _nonzero(terms: Mapping[int, int]) -> dict[int, int]:
    return {variable: factor for variable, factor in terms.items() if factor}


def _without_reals(
    rows: list[dict[int, Number]], integers: Mapping[int, Number], budget: Budget
) -> list[dict[int, int]]:
    """What the equations say about the integers alone, with whole coefficients."""
    whole = []
    for position, row in enumerate(rows):
        budget.check()
        real = next((variable for variable in row if variable not in integers), None)
        if real is None:
            scale = common_denominator(row.values())
            whole.append({variable: int(factor * scale) for variable, factor in row.items()})
            continue
        for later in rows[position + 1 :]:
            if real in later:
                times = quotient(later[real], row[real])
                for variable, factor in row.items():
                    if rest := later.pop(variable, 0) - times * factor:
                        later[variable] = rest
    return whole
