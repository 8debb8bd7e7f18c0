"""Whole solution sets on finite domains, against python-constraint and closed formulas."""

import math
import os
from fractions import Fraction

import constraint
import pytest
from random_models import Plain, RandomModel
from support import solved


@pytest.mark.parametrize("seed", range(int(os.environ.get("FCSP_TEST_SEEDS", "120")) // 2))
def test_same_solutions_as_python_constraint(seed):
    model = RandomModel(seed, is_finite=True, is_extreme=seed % 5 == 4)
    problem, names = constraint.Problem(), list(model.domains)
    if model.has_routes:
        # Keeps the space small enough for plain enumeration.
        model.lines.append('c = "red" ∧ b[2] ∧ n[3] = 1;')
        model.domains |= {"c": ("int", 0, 0), "b2": ("int", 1, 1), "n3": ("int", 1, 1)}
    for name, (_, lower, upper) in model.domains.items():
        problem.addVariable(name, range(lower, upper + 1))

    def holds(*values):
        point = dict(zip(names, map(Fraction, values), strict=True))
        return all(rule(Plain, point) for rule in model.hard)

    problem.addConstraint(holds, names)
    result = solved(model.text, model.data, lists_all=True)
    points = [model.point_of(solution["values"]) for solution in result["solutions"]]
    assert sorted([point[name] for name in names] for point in points) == sorted(
        [point[name] for name in names] for point in problem.getSolutions()
    )


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5])
@pytest.mark.parametrize(
    ("rule", "count"),
    [
        ("circuit(next)", lambda n: math.factorial(n - 1)),
        ("¬circuit(next)", lambda n: n**n - math.factorial(n - 1)),
        ("alldifferent(next)", math.factorial),
        ("routes(next, {})", lambda n: 1),
        ("routes(next, N)", lambda n: 1),
        ("routes(next, {1})", lambda n: sum(math.perm(n - 1, k) for k in range(n))),
        ("alldifferent(next) ∧ ¬routes(next, N)", lambda n: math.factorial(n) - 1),
    ],
)
@pytest.mark.parametrize("domain", ["in N", ": int in 1..card(N)"])
def test_counts(size, rule, count, domain):
    result = solved(f"set N = 1..{size}; var next[N] {domain}; {rule};", lists_all=True)
    assert result["count"] == count(size)


def test_pigeons_are_refuted_without_search():
    result = solved("var hole[1..40] in 1..39; alldifferent(hole);")
    assert (result["status"], result["stats"]["decisions"]) == ("infeasible", 0)
