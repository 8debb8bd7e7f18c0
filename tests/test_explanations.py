"""Every inference of the engine, checked as it is made."""

import itertools
import os
import random

import pytest
from checking import CORE, CheckingSolver
from random_models import RandomModel
from support import solved

from fcsp.base.budget import Budget
from fcsp.engine.native import negate
from fcsp.engine.settings import Settings

# Restarts and forgetting happen even in small searches.
RESTLESS = Settings(restart_unit=2, first_clause_allowance=4, clause_allowance_growth=1)


def checked(text, data):
    solvers = []

    def make_solver(*arguments):
        solvers.append(CheckingSolver(*arguments))
        return solvers[-1]

    return solved(text, data, make_solver=make_solver, settings=RESTLESS), solvers[0]


@pytest.mark.parametrize("seed", range(int(os.environ.get("FCSP_TEST_SEEDS", "120")) // 3))
def test_random_model(seed):
    model = RandomModel(f"explanations {seed}", is_extreme=seed % 5 == 4)
    model.lines.append(f"solve {model.add_objective()};")
    result, _ = checked(model.text, model.data)
    plain = solved(model.text, model.data)
    assert (result["status"], result["objective"]) == (plain["status"], plain["objective"])


TOUR = """
set N = 0..5; param d[N, N]; param closes[N];
var next[N] in N; var at[i ∈ N]: real in 0..closes[i];
circuit(next);
at[next[i]] > (if i = 0 then 0 else at[i]) + d[i, next[i]], ∀ i ∈ N;
solve minimize Σ(i ∈ N) d[i, next[i]];
"""


@pytest.mark.parametrize("seed", range(8))
def test_tour_with_deadlines(seed):
    rng = random.Random(seed)
    d = [[rng.randint(1, 20) for _ in range(6)] for _ in range(6)]
    closes = [200] + [rng.randint(30, 70) for _ in range(5)]
    lengths = []
    for order in itertools.permutations(range(1, 6)):
        times = list(itertools.accumulate(d[i][j] for i, j in itertools.pairwise([0, *order, 0])))
        if all(time < closes[node] for time, node in zip(times, order, strict=False)):
            lengths.append(times[-1])
    result, solver = checked(TOUR, {"d": d, "closes": closes})
    assert result["objective"] == min(lengths)
    assert {"Differences", "Indices"} <= solver.causes


def test_job_shop_with_a_sum_of_ends():
    rng = random.Random(1)
    text = """
    set J = 1..5; param p[J]; param ready[J]; var s[j ∈ J]: real in ready[j]..100;
    s[a] + p[a] ≤ s[b] ∨ s[b] + p[b] ≤ s[a], ∀ a ∈ J, b ∈ J where a < b;
    solve minimize Σ(j ∈ J) j × s[j];
    """
    p, ready = ([rng.randint(1, 9) for _ in range(5)] for _ in range(2))

    def cost(order):
        clock = total = 0
        for job in order:
            clock = max(clock, ready[job])
            total, clock = total + (job + 1) * clock, clock + p[job]
        return total

    result, solver = checked(text, {"p": p, "ready": ready})
    assert result["objective"] == min(map(cost, itertools.permutations(range(5))))
    assert {"Differences", "Rows", "Clauses", "learned", CORE} <= solver.causes


def test_the_checker_catches_a_wrong_explanation():
    solver = CheckingSolver(1, Settings(), Budget())
    first, second = solver.new_booleans(2)
    solver.add_clause([negate(first), second])
    solver.check(0, [first], second)
    with pytest.raises(AssertionError, match="does not imply"):
        solver.check(0, [second], first)
