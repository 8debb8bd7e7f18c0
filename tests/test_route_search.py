"""The route search finds its structure in shipped and users' models, and the engine has the last word."""

import itertools
import json
import math
import os
import random

import instances
import plan_checker
import pytest
from route_checking import searched
from support import shipped, solved

from fcsp.base.budget import Budget
from fcsp.routing.method import Method
from fcsp.routing.native import TOP
from fcsp.solving.pacing import PACING


@pytest.mark.parametrize(
    ("model", "size", "vehicles"),
    [("delivery", 60, 7), ("service_teams", 40, 6), ("milkrun", 25, 4), ("milkrun_takt", 25, 4)],
)
def test_shipped_models(routes_alone, model, size, vehicles):
    data, _ = instances.make(model, size, vehicles)
    plan_checker.check(model, data, shipped(model, data)["outputs"]["plan"])


def test_split_deliveries(routes_alone):
    """Ten orders of 6 fit into six vans of 10 only if some are split."""
    data = instances.make("delivery", 11, 6)[0]
    customers = [node for node in data["N"] if node != data["depot"]]
    data |= {
        "split": True,
        "Q": [10] * 6,
        "z": dict.fromkeys(map(str, customers), 6),
        "ld": dict.fromkeys(map(str, customers), 0),
        "ud": dict.fromkeys(map(str, customers), 9000),
        "T": 9000,
    }
    plan = shipped("delivery", data)["outputs"]["plan"]
    plan_checker.check("delivery", data, plan)
    assert sum(row["node"] in customers for row in plan) >= 14


@pytest.mark.parametrize("model", ["delivery", "service_teams"])
@pytest.mark.parametrize("kind", ["window", "relocation"])
def test_replanning(routes_alone, fcsp, write, model, kind):
    case = instances.make_case(model, 45, 7, kind)
    files = [
        "--plan",
        write("p.json", {"outputs": {"plan": case["plan"]}}),
        "--events",
        write("e.json", [case["event"]]),
    ]
    result = fcsp(
        "replan", model, write("d.json", case["data"]), *files, "--json", "--workers", 1
    ).json
    [step] = result["steps"]
    assert step["status"] == "accepted"
    now = case["event"]["at"] % case["data"]["T"]
    plan_checker.check_replan(model, result["data"], case["plan"], step["plan"], now)


def test_the_level_of_the_routes_is_the_exact_least_degree():
    search = searched('include "fuzzy_vrptw.fcsp";', instances.make("fuzzy_vrptw", 40, 5)[0])
    search.propose(Budget(60))
    assert 0 <= -search.best.rank[0][0] * TOP - search.rounds.annealing.best_level <= 2


def vehicles_of(result):
    return {row["node"]: row["vehicle"] for row in result["outputs"]["plan"]}


def test_rules_on_who_goes_where_need_no_repair(routes_alone):
    data, plan = instances.make("delivery", 50, 6)
    tours = [route[1:-1] for route in plan_checker.routes(plan).values()]
    (a, b), c, d = (tours[0][0], tours[0][-1]), tours[1][0], tours[1][1]
    rules = f"""
        visits(k, {a}) ⇔ visits(k, {b}), ∀ k ∈ Vehicles;
        server[{c}, "*"] = server[{d}, "*"];
        server[{a}, "*"] ≠ server[{c}, "*"];
        visits(3, {tours[2][0]});
        Σ(i ∈ Customers) visits(k, i) ≤ {max(map(len, tours))}, ∀ k ∈ Vehicles;
    """
    result = shipped("delivery", data, rules)
    plan_checker.check("delivery", data, result["outputs"]["plan"])
    by = vehicles_of(result)
    assert by[a] == by[b] != by[c] == by[d] and by[tours[2][0]] == 3


def test_stops_that_wait_for_each_other_need_no_repair(routes_alone):
    data, plan = instances.make("delivery", 40, 5)
    starts = {row["node"]: row["start"] for row in plan if row["node"] != data["depot"]}
    order = sorted(starts, key=lambda node: starts[node][0])
    pairs = [
        (a, b)
        for a, b in zip(order, order[2:], strict=False)
        if plan_checker.no_later(starts[a], starts[b])
    ]
    rules = "".join(f'start[{a}, "*"] ≤ start[{b}, "*"];' for a, b in pairs)
    rows = shipped("delivery", data, rules)["outputs"]["plan"]
    plan_checker.check("delivery", data, rows)
    found = {row["node"]: plan_checker.fuzzy(row["start"]) for row in rows}
    assert len(pairs) > 15 and all(plan_checker.no_later(found[a], found[b]) for a, b in pairs)


@pytest.mark.parametrize("meeting", ["together", "apart"])
def test_teams_that_meet(routes_alone, meeting):
    data = instances.make("service_teams", 40, 6)[0] | {"meeting": meeting}
    plan = shipped("service_teams", data)["outputs"]["plan"]
    plan_checker.check("service_teams", data, plan)
    pairs = [(a, b) for a, b in itertools.combinations(plan, 2) if a["node"] == b["node"] != 1]
    assert pairs
    for a, b in pairs:
        (start, end), (other_start, other_end) = (
            [plan_checker.fuzzy(row[key]) for key in ("start", "end")] for row in (a, b)
        )
        is_apart = end[-1] <= other_start[0] or other_end[-1] <= start[0]
        assert start == other_start if meeting == "together" else is_apart


def test_a_rule_that_is_no_resource_is_evaluated(routes_alone):
    data, plan = instances.make("delivery", 30, 4)
    tour = next(iter(plan_checker.routes(plan).values()))[1:-1]
    wishes = " + ".join(f'(next[{a}, "*"] = ({b}, "*"))' for a, b in itertools.pairwise(tour))
    result = shipped("delivery", data, f"{wishes} ≥ {len(tour) - 1};")
    plan_checker.check("delivery", data, result["outputs"]["plan"])
    assert legs_of(result) >= set(itertools.pairwise(tour))


def test_the_engine_enforces_what_the_route_search_cannot_see():
    data, plan = instances.make("delivery", 30, 4)
    tour = next(iter(plan_checker.routes(plan).values()))[1:-1]
    # No value of these Booleans follows from the routes alone.
    rules = "var p: bool; var q: bool; p ≠ q; alldifferent([p, q]);"
    rules += "".join(f'p ∨ q ⇒ next[{a}, "*"] = ({b}, "*");' for a, b in itertools.pairwise(tour))
    result = shipped("delivery", data, rules)
    plan_checker.check("delivery", data, result["outputs"]["plan"])
    assert legs_of(result) >= set(itertools.pairwise(tour)) and result["stats"]["route_iterations"]


def legs_of(result):
    routes = plan_checker.routes(result["outputs"]["plan"]).values()
    return {leg for route in routes for leg in itertools.pairwise(route)}


def test_a_forced_arc_against_a_labels_domain_is_infeasible():
    text = """set N = 1..60; set H = {1, 2}; var next[N] in N;
        var truck[i ∈ N]: int in (if i = 3 then 2 else 1)..2;
        routes(next, H); next[i] ≠ i, ∀ i ∈ N \\ H; truck[h] = h, ∀ h ∈ H;
        truck[next[i]] = truck[i], ∀ i ∈ N; next[1] = 3;"""
    assert solved(text)["status"] == "infeasible"


def places(seed, count=9):
    rng = random.Random(seed)
    points = [(rng.randrange(60), rng.randrange(60)) for _ in range(count)]
    points[1] = points[0]
    opens = [0, 0, *(rng.randrange(150) for _ in points[2:])]
    return {
        "N": list(range(1, count + 1)),
        # Not symmetric, and not a metric.
        "d": [
            [0 if a is b else round(math.dist(a, b)) + rng.randrange(25) for b in points]
            for a in points
        ],
        "z": [0, 0, *(rng.randint(1, 9) for _ in points[2:])],
        "a": opens,
        "b": [500, 500, *(time + 120 for time in opens[2:])],
    }


COMMON = """
set N; set H = {1, 2}; set C = N \\ H; param d[N, N]; param z[N]; param a[N]; param b[N];
def length = Σ(i ∈ N) d[i, next[i]];
"""
MEMBERS = "var next[N] in N; routes(next, H);"
ALL_SERVED = "next[i] ≠ i, ∀ i ∈ C;"
TIMES = "var at[i ∈ N]: real in a[i]..b[i]; at[next[i]] ≥ (if i ∈ H then 0 else at[i] + 5) + d[i, next[i]], ∀ i ∈ N where i ∈ H;"
TIMES += "next[i] ≠ i ⇒ at[next[i]] ≥ at[i] + 5 + d[i, next[i]], ∀ i ∈ C;"
LOADS = "var load[N]: int in 0..25; load[next[i]] = (if i ∈ H then 0 else load[i]) + z[next[i]], ∀ i ∈ N;"
USERS_MODELS = {
    "loads": (MEMBERS, ALL_SERVED + LOADS + "solve minimize length;"),
    "loads and times": (MEMBERS, ALL_SERVED + LOADS + TIMES + "solve minimize length;"),
    "whole successors": ("var next[N]: int in 1..9; routes(next, H);", ALL_SERVED + TIMES + "solve minimize length;"),
    "arc by arc": (
        MEMBERS,
        ALL_SERVED + """var at[i ∈ C]: real in a[i]..b[i];
        next[i] = j ⇒ at[j] ≥ at[i] + 5 + d[i, j], ∀ i ∈ C, j ∈ C where i ≠ j;
        next[h] = j ⇒ at[j] ≥ d[h, j], ∀ h ∈ H, j ∈ C;
        next[i] = h ⇒ at[i] + d[i, h] ≤ 260, ∀ h ∈ H, i ∈ C;
        solve minimize length;""",
    ),
    "laytimes": (
        MEMBERS,
        ALL_SERVED + """var y[i ∈ N]: real in a[i]..b[i]; var w[N]: real in 0..500;
        y[next[i]] = (if i ∈ H then 0 else y[i] + 5) + w[i] + d[i, next[i]], ∀ i ∈ N;
        solve minimize length;""",
    ),
    "two windows": (MEMBERS, ALL_SERVED + TIMES + "at[i] ≤ a[i] + 40 ∨ at[i] ≥ a[i] + 80, ∀ i ∈ C; solve minimize length;"),
    "prizes": (MEMBERS, TIMES + "solve maximize Σ(i ∈ C) 8 × z[i] × (next[i] ≠ i) − length;"),
    "prizes alone": (MEMBERS, TIMES + "at[h] ≤ 130, ∀ h ∈ H; solve maximize Σ(i ∈ C) z[i] × (next[i] ≠ i);"),
    "makespan": (MEMBERS, ALL_SERVED + TIMES + "solve minimize max([at[h] for h ∈ H]);"),
    "makespan variable": (MEMBERS, ALL_SERVED + TIMES + "var last: real; last ≥ at[h], ∀ h ∈ H; solve minimize last;"),
    "degrees": (MEMBERS, ALL_SERVED + TIMES + "at[i] is ⟨a[i], a[i] + 30, b[i]⟩, ∀ i ∈ C; prefer 2 − length / 250; solve maxmin;"),
    "one tour": ("var next[N] in N; circuit(next);", "solve minimize length;"),
}  # fmt: skip


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", USERS_MODELS)
def test_on_a_users_model_it_reaches_the_optimum_that_the_engine_proves(name, seed):
    successors, rest = USERS_MODELS[name]
    text, data = COMMON.replace("def length", successors + "def length") + rest, places(seed)
    proved = solved(text, data, method=Method.ENGINE)
    search = searched(text, data)
    if proved["status"] == "infeasible":
        assert not search.rounds.has_routes
        return
    assert proved["status"] == "optimal" and not search.rejections
    optimum = plan_checker.Fraction(proved["degree"] if name == "degrees" else proved["objective"])
    assert abs(search.best.rank[0][0]) == pytest.approx(abs(optimum), abs=2 / TOP)


ODDITIES = [
    "next[3] = 4;", "next[1] = 5; next[5] = 6;", "next[2] = 2;", "next[3] ≠ 4 ∧ next[4] ∈ {1, 3, 5};",
    "next[3] = 3 ∨ next[4] = 4;", "(next[3] = 3) + (next[4] = 4) + (next[5] = 5) < 3 / 2;", "length ≤ Σ(i ∈ N) d[i, 1];",
    "at[3] < at[4];", "at[3] = at[5] + 1 / 3;", "at[4] + 20 ≤ at[5] ∨ at[5] + 20 ≤ at[4];", "−3 × at[4] ≤ −1e-40;",
    "at[1] ≤ 1e40;", "at[3] ≥ 1e40 ∨ at[3] ≤ a[3] + 60;", "var e: real in 0..300; e = at[4] + 7; e > 20;",
    "var c: int in −1..2; 10 ≤ at[5] + 70 × c ≤ 40;", "max(at[3], at[4]) ≤ min(at[5], 400);", "at[1] − at[2] ≤ 50;",
    "var k[N] in H; k[h] = h, ∀ h ∈ H; k[next[i]] = k[i], ∀ i ∈ N; k[3] ≠ k[4]; k[5] = 2;",
    "var left[N]: int in 0..20; left[next[i]] = (if i ∈ H then 20 else left[i]) − z[next[i]], ∀ i ∈ N;",
    "next[4] ≠ 4 priority 0.5;", "prefer at[3] / 100;", "at[5] is ⟨a[5], a[5] + 9, b[5]⟩ priority 0.7;",
]  # fmt: skip
AIMS = [
    "minimize length", "maximize length", "minimize at[1] + 2 × at[2]", "maximize at[3]", "minimize 1e30 × length + at[1]",
    "minimize Σ(h ∈ H) (next[h] ≠ h) then minimize length", "maximize Σ(i ∈ C) (next[i] ≠ i) / 3", "minimize 0", "satisfy",
]  # fmt: skip


@pytest.mark.parametrize("seed", range(int(os.environ.get("FCSP_TEST_SEEDS", "120"))))
def test_whatever_it_makes_of_an_odd_model_the_answer_is_the_engines(seed, monkeypatch):
    rng, data = random.Random(seed), places(seed, 6)
    unit = rng.choice(["1", "1", "1/7", "1e-25", "1e25", "−1", "0"])
    times = TIMES.replace("d[i, next[i]]", f"{unit} × d[i, next[i]]") + rng.choice(["", ALL_SERVED])
    stages = f"solve {rng.choice(['', 'leximin then'])} {rng.choice(AIMS)};"
    text = (
        COMMON.replace("def length", MEMBERS + "def length")
        + times
        + "".join(rng.sample(ODDITIES, 3))
        + stages
    )
    monkeypatch.setattr(PACING, "small_size", 0)
    proved, found, built = (
        solved(text, data, method=m)
        for m in (Method.ENGINE, Method.AUTO, rng.choice([Method.MERGING, Method.INSERTION]))
    )
    assert [found[key] for key in ("status", "objective", "attained")] == [
        proved[key] for key in ("status", "objective", "attained")
    ]
    assert (built["status"] == "infeasible") == (proved["status"] == "infeasible")


def test_the_fleet_is_made_as_small_as_it_can_be():
    data = instances.make("delivery", 12, 2)[0]
    data |= {"Vehicles": [1, 2, 3, 4, 5], "Q": [max(data["Q"].values())] * 5}
    text = 'include "delivery.fcsp"; solve minimize fleet then minimize travel;'
    proved = solved(text, data, method=Method.ENGINE)
    assert searched(text, data).best.rank[1] == [plan_checker.Fraction(proved["objective"])]


def test_an_impossible_instance_is_proved_so():
    data = instances.make("delivery", 30, 4)[0]
    data["ld"]["7"], data["ud"]["7"] = 0, 5
    assert shipped("delivery", data)["status"] == "infeasible"


def test_one_worker_repeats_exactly_and_a_large_model_ends_without_a_limit(fcsp, write):
    path = write("data.json", instances.make("fuzzy_vrptw", 56, 6)[0])
    results = [
        fcsp("solve", "fuzzy_vrptw", path, "--json", "--workers", 1, "--seed", 3).json for _ in "ab"
    ]
    for result in results:
        del result["stats"]["seconds"]
    assert results[0] == results[1] and results[0]["status"] == "feasible"
    degrees = plan_checker.check(
        "fuzzy_vrptw", json.loads(path.read_text()), results[0]["outputs"]["plan"]
    )
    assert str(degrees[0]) == str(results[0]["degree"])
    assert degrees[0] <= plan_checker.Fraction(results[0]["degree_bound"])
