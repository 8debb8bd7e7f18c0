"""In the checking mode, every predicted price of a move is the one worked out from scratch."""

import os

import family_maker
import instances
import pytest
from route_checking import checked_moves, search_on
from support import ROOT, model_of

SEEDS = range(max(1, int(os.environ.get("FCSP_TEST_SEEDS", "120")) // 120))


def family(name, wording="successors", more=""):
    def make(seed):
        path = ROOT / "benchmarks" / "wordings" / wording / f"{name}.fcsp"
        return f'include "{path.as_posix()}"; {more}', family_maker.make(name, 14, seed)[0]

    return make


def shipped(name, more="", **changes):
    def make(seed):
        return f'include "{name}.fcsp"; {more}', instances.make(name, 14 + seed % 3, 3)[0] | changes

    return make


TRAVEL = "solve minimize travel;"
CASES = {name: family(name) for name in family_maker.FAMILIES} | {
    "Boolean arcs": family("sdvrptw", "arcs"),
    "copies that wait": family("hhcrsp", "arcs"),
    "a cost on loads": family("cvrp", more="solve minimize Σ(s ∈ Stops) dist(s, succ[s]) × (9 + before(s));"),
    "a rule on arcs": family("vrptw", more="Σ(c ∈ Customers) (dist(c, succ[c]) > 300) ≤ 5 ∨ succ[1] = 2;"),
    "a cost on the next time": family("vrptw", more="solve minimize Σ(c ∈ Customers) abs(at[succ[c]] − at[c] − 200);"),
    "overtime": family("vrptw", more="solve minimize Σ(v ∈ Vehicles) (max(0, at[v] − sets_out[v] − 900) + at[v]);"),
    "fuzzy times": shipped("delivery", TRAVEL),
    "splits": shipped("delivery", TRAVEL, split=True),
    "lateness": shipped("delivery", 'solve minimize travel + Σ(i ∈ Customers) max(0, hi(start[i, "*"]) − 500);'),
    "breaks": shipped(
        "delivery",
        f"works(k) ⇒ ∃(s ∈ Visits) (vehicle[s] = k ∧ leave[s] ≥ end(s) + 9 ∧ leave[s] ≥ 300), ∀ k ∈ Vehicles; {TRAVEL}",
    ),
    "teams together": shipped("service_teams", TRAVEL, meeting="together"),
    "teams apart": shipped("service_teams", TRAVEL, meeting="apart"),
    "zones": shipped("milkrun", TRAVEL),
    "takts": shipped("milkrun_takt", TRAVEL),
    "degrees": shipped("fuzzy_vrptw"),
}  # fmt: skip


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", CASES)
def test_every_predicted_price_is_the_true_one(name, seed):
    prices = checked_moves(search_on(model_of(*CASES[name](seed))), 120)
    assert len(prices) > 100
    for predicted, true in prices:
        assert predicted == pytest.approx(true, rel=1e-9, abs=1e-4)
