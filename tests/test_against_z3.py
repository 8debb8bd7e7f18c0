"""Statuses, optima, leximin vectors and conflicts of random mixed models, judged by Z3."""

import os
from fractions import Fraction

import pytest
import z3
from random_models import Z3, Plain, RandomModel
from support import profile, solved

SEEDS = range(int(os.environ.get("FCSP_TEST_SEEDS", "120")))
cases = pytest.mark.parametrize(("seed", "is_extreme"), [(seed, seed % 4 == 3) for seed in SEEDS])


class Oracle:
    def __init__(self, model, rules=None):
        self.solver, self.unknowns = z3.Solver(), {}
        self.solver.set(timeout=5000)
        for name, (kind, lower, upper) in model.domains.items():
            self.unknowns[name] = unknown = (
                z3.ToReal(z3.Int(name)) if kind == "int" else z3.Real(name)
            )
            if lower is not None:
                self.solver.add(lower <= unknown, unknown <= upper)
        self.solver.add(
            *(rule(Z3, self.unknowns) for rule in (model.hard if rules is None else rules))
        )

    def allows(self, *conditions):
        verdict = self.solver.check(*conditions)
        if verdict == z3.unknown:
            pytest.skip("Z3 gave up")
        return verdict == z3.sat


def solve_and_check_status(model):
    """The result and an oracle, or None if the model is rightly found infeasible."""
    result, oracle = solved(model.text, model.data, seconds=20), Oracle(model)
    assert result["status"] != "unknown"
    assert (result["status"] != "infeasible") == oracle.allows()
    if result["values"]:
        point = model.point_of(result["values"])
        assert all(rule(Plain, point) for rule in model.hard)
        assert profile(result) == sorted(degree(Plain, point) for degree in model.degrees)
    return None if result["status"] == "infeasible" else (result, oracle)


def check_objective(model, result, oracle):
    sign, term = model.objective
    cost = sign * term(Z3, oracle.unknowns)
    if result["status"] == "unbounded":
        assert oracle.allows(cost < -(10**200))
        return
    assert result["status"] == "optimal"
    best = sign * Fraction(result["objective"])
    assert not oracle.allows(cost < Z3.number(best))
    assert oracle.allows(cost == Z3.number(best)) == result["attained"]
    assert oracle.allows(cost < Z3.number(best + Fraction(1, 10**90)))
    if result["attained"]:
        assert sign * term(Plain, model.point_of(result["values"])) == best


def check_leximin(model, result, oracle, ranks):
    """No degree of a rank can rise while the lesser ones hold. Leaves those in the oracle."""
    degrees = [degree(Z3, oracle.unknowns) for degree in model.degrees]
    for rank, level in enumerate(profile(result)[:ranks]):
        count = len(degrees) - rank
        if oracle.allows(z3.AtLeast(*(degree > Z3.number(level) for degree in degrees), count)):
            assert not result["attained"]
            return False
        oracle.solver.add(z3.AtLeast(*(degree >= Z3.number(level) for degree in degrees), count))
    return True


@cases
def test_status(seed, is_extreme):
    solve_and_check_status(RandomModel(f"status {seed}", is_extreme=is_extreme))


@cases
def test_optimum(seed, is_extreme):
    model = RandomModel(f"optimum {seed}", is_extreme=is_extreme)
    model.lines.append(f"solve {model.add_objective()};")
    if found := solve_and_check_status(model):
        check_objective(model, *found)


@cases
def test_leximin(seed, is_extreme):
    model = RandomModel(f"leximin {seed}", is_extreme=is_extreme)
    for _ in range(2 + seed % 4):
        model.add_flexible()
    if found := solve_and_check_status(model):
        assert found[0]["status"] == "optimal"
        assert check_leximin(model, *found, ranks=None) == found[0]["attained"]


@cases
def test_objective_after_degrees(seed, is_extreme):
    model = RandomModel(f"stages {seed}", is_extreme=is_extreme)
    for _ in range(3):
        model.add_flexible()
    stage, ranks = ("maxmin", 1) if seed % 2 else ("leximin", None)
    model.lines.append(f"solve {stage} then {model.add_objective()};")
    found = solve_and_check_status(model)
    if found and found[0]["values"] and check_leximin(model, *found, ranks):
        check_objective(model, *found)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_conflict_is_minimal(seed):
    model = RandomModel(f"conflict {seed}")
    while Oracle(model).allows():
        model.require(model.formula(seed % 3 // 2))
    result = solved(model.text, model.data, explains=True)
    rules = [
        model.hard[int(entry["constraint"].removeprefix("rule"))] for entry in result["conflict"]
    ]
    assert not Oracle(model, rules).allows()
    for left_out in rules:
        assert Oracle(model, [rule for rule in rules if rule is not left_out]).allows()
