"""The models in the papers' own unknowns, against their twins and the plan checker."""

import json
import os
import random
import re
from fractions import Fraction

import plan_checker as checker
import pytest
import tiny_instances as tiny
from support import ROOT, example, model_of, shipped

from fcsp.solving.wording import described

SEEDS = range(int(os.environ.get("FCSP_TEST_SEEDS", 12)))


def two_warehouses(seed):
    rng, nodes = random.Random(seed), ["W", "a", "X", "b"]
    return {
        "N": nodes, "Warehouses": ["W", "X"], "Vehicles": ["u", "v"], "T": 12, "t": [1, 1, 0, 1],
        "d": tiny.roads(rng, nodes, lambda: sorted(rng.choices([1, 2, 3], k=2))),
        "zones": [[rng.sample([1, 2], rng.randint(0, 2)) for _ in nodes] for _ in nodes],
        "dx": {i: rng.randrange(12) for i in "ab"}, "tau": {i: rng.randint(0, 2) for i in "ab"},
    }  # fmt: skip


def two_supply_trains(seed):
    rng, nodes = random.Random(seed), [1, 2, 3, 4]
    return {
        "N": nodes, "Stations": [2, 3, 4], "Vehicles": [1, 2, 3], "home": dict.fromkeys("123", 1),
        "serves": {"1": "supply", "2": "supply", "3": "pickup"},
        "kind": {"2": "supply", "3": "supply", "4": "pickup"},
        "TS": 6, "TP": 12, "Y": rng.randint(0, 1), "request": {i: rng.randrange(6) for i in "234"},
        "t": [0, 1, 1, 1], "d": tiny.roads(rng, nodes, lambda: rng.randint(1, 2), gaps=0.05),
        "zones": [[rng.sample([1, 2], rng.randint(0, 2)) for _ in nodes] for _ in nodes],
    }  # fmt: skip


INSTANCES = {
    "service_teams": lambda seed: tiny.outplant("service_teams", seed),
    "delivery": lambda seed: tiny.outplant("delivery", seed),
    "milkrun": lambda seed: (two_warehouses if seed % 2 else tiny.milkrun)(seed // 2),
    "milkrun_takt": lambda seed: (two_supply_trains if seed % 2 else tiny.milkrun_takt)(seed // 2),
    "fuzzy_vrptw": tiny.fuzzy_vrptw,
}


def common_optimum(name, data, goal):
    """None if both find that there is no plan."""
    twin, paper = (shipped(m, data, f"solve minimize {goal};") for m in (name, f"{name}_paper"))
    assert (paper["status"], paper["objective"]) == (twin["status"], twin["objective"]), data
    assert paper["status"] in ("optimal", "infeasible")
    if paper["status"] == "optimal":
        checker.check(name, data, paper["outputs"]["plan"])
    return paper["objective"]


@pytest.mark.parametrize("goal", ["travel", "fleet"])
@pytest.mark.parametrize("name", INSTANCES)
def test_same_verdict_and_optimum_as_the_twin(name, goal):
    optima = {common_optimum(name, INSTANCES[name](seed), goal) for seed in SEEDS}
    assert None in optima and len(optima) > 1


def test_the_mixed_integer_model_finds_the_twins_least_degree():
    degrees = set()
    for data in map(tiny.fuzzy_vrptw, SEEDS):
        paper, degree = shipped("fuzzy_vrptw_paper", data), shipped("fuzzy_vrptw", data)["degree"]
        assert paper["objective"] == degree, data
        if degree is not None:
            assert checker.check("fuzzy_vrptw", data, paper["outputs"]["plan"])[0] == Fraction(
                degree
            )
        degrees.add(degree)
    assert len(degrees) > 3


@pytest.mark.parametrize("name", ["delivery", "milkrun"])
def test_a_loop_that_takes_no_time_still_needs_the_depot(name):
    def each(value):
        return dict.fromkeys("234", value)

    # Going to 2 alone costs 2, and a loop of 3 and 4 would cost nothing.
    data = {"N": [1, 2, 3, 4], "Vehicles": [1], "T": 50, "t": [0] * 4}
    data["d"] = [[None, 1, 4, 4], [1, None, 3, 3], [4, 3, None, 0], [4, 3, 0, None]]
    if name == "delivery":
        data |= {"depot": 1, "ld": each(0), "ud": each(40), "z": each(1), "Q": {"1": 3}}
    else:
        data |= {"Warehouses": [1], "dx": each(30), "tau": each(30), "zones": [[[]] * 4] * 4}
    assert common_optimum(name, data, "travel") == 8


@pytest.mark.parametrize("name", INSTANCES)
def test_every_constraint_has_words(name):
    model = model_of(f'include "{name}_paper.fcsp";', INSTANCES[name](1))
    origins = {rule.origin.label: rule.origin for rule in model.constraints}
    for wording in described([*origins.values()]):
        assert wording.words and "{" not in wording.words, wording


@pytest.mark.parametrize("name", INSTANCES)
def test_the_example_is_handed_out_and_its_plan_plots_and_simulates(name, fcsp, tmp_path, write):
    assert fcsp("examples", f"{name}_paper", tmp_path).status == 0
    model, data = tmp_path / f"{name}_paper.fcsp", tmp_path / f"{name}.json"
    assert json.loads(data.read_text("utf-8")) == example(name)
    files = (write("tiny.json", INSTANCES[name](seed)) for seed in SEEDS)
    outcomes = (fcsp("solve", model, file, "--workers", 1, "--json") for file in files)
    outcome = next(outcome for outcome in outcomes if outcome.json["status"] != "infeasible")
    assert (outcome.status, outcome.err) == (0, "")
    result = write("result.json", outcome.out)
    runs = fcsp("simulate", result, "--runs", 200, "--json").json
    assert (runs["runs"], runs["late"], runs["outside"]) == (200, 0, 0)
    assert fcsp("plot", result).status == 0


def test_the_manual_quotes_every_numbered_line_of_the_model():
    model = (ROOT / "models" / "service_teams_paper.fcsp").read_text("utf-8")
    lines = [" ".join(line.split()) for line in re.findall(r"^\(\d+\):.*", model, re.MULTILINE)]
    quoted = re.findall(r"`(\(\d+\):.*)`", (ROOT / "docs" / "papers.md").read_text("utf-8"))
    assert quoted == lines and len(lines) == 13
