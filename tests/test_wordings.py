"""The wordings under `benchmarks/wordings` mean the same, and planted plans are feasible."""

import functools
import json
from fractions import Fraction
from itertools import pairwise

import pytest
from family_maker import FAMILIES, make
from support import ROOT, solved

WORDINGS = ROOT / "benchmarks" / "wordings"
OTHERS = [
    (path.parent.name, family)
    for family in FAMILIES
    for path in sorted(WORDINGS.glob(f"*/{family}.fcsp"))
    if path.parent.name != "successors"
]
# Between them, a family's instances make each of its rules bind.
SEEDS = {
    "cvrp": (0, 1, 2),
    "vrptw": (4, 5, 24, 29),
    "pdptw": (8, 16, 29, 33),
    "hfvrp": (0, 2),
    "pcvrptw": (5, 9, 23, 24),
    "mdvrptw": (1, 10, 12, 17),
    "sdvrptw": (13, 14, 26, 34),
    "mtvrptwr": (2, 6, 12, 27),
    "hhcrsp": (5, 13, 14, 16),
}


def scaled(value, factor):
    return [factor * entry for entry in value] if isinstance(value, list) else factor * value


# For each rule, a value of its data that switches it off.
LOOSE = {
    "Q": lambda data: scaled(data["Q"], 100),
    "opens": lambda data: scaled(data["opens"], 0),
    "closes": lambda data: scaled(data["closes"], 100),
    "service": lambda data: scaled(data["service"], 0),
    "due": lambda data: scaled(data["due"], 100),
    "release": lambda data: scaled(data["release"], 0),
    "fixed": lambda data: scaled(data["fixed"], 0),
    "prize": lambda data: scaled(data["prize"], 100),
    "longest": lambda data: scaled(data["longest"], 100),
    "may_serve": lambda data: [data["Customers"]] * len(data["Vehicles"]),
    "able": lambda data: [data["Carers"]] * len(data["Visits"]),
    "Requests": lambda data: [],
    "doubles": lambda data: [],
}


def optimum(wording, family, data, more=""):
    path = json.dumps((WORDINGS / wording / f"{family}.fcsp").as_posix(), ensure_ascii=False)
    result = solved(f"include {path}; {more}", data)
    assert result["status"] == "optimal"
    return Fraction(result["objective"])


@functools.cache
def tiny(family, seed):
    """An instance, and its optimum in the plain wording."""
    planted = make(family, 5 + seed % 2, seed)
    return planted, optimum("successors", family, planted.data)


@pytest.mark.parametrize(("wording", "family"), OTHERS)
def test_a_wording_proves_the_same_optimum(wording, family):
    for seed in SEEDS[family]:
        planted, best = tiny(family, seed)
        assert optimum(wording, family, planted.data) == best <= planted.cost


@pytest.mark.parametrize("family", FAMILIES)
def test_a_wording_that_forgot_a_rule_would_be_noticed(family):
    instances = [tiny(family, seed) for seed in SEEDS[family]]
    for name in LOOSE.keys() & instances[0][0].data.keys():
        assert any(
            optimum("successors", family, planted.data | {name: LOOSE[name](planted.data)}) != best
            for planted, best in instances
        ), f"`{name}` never binds"


@pytest.mark.parametrize("customers", [1, 2, 7, 36])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_planted_plan_is_feasible_at_its_cost(family, customers):
    data, cost, routes = make(family, customers)
    successors = {reload: reload for reload in data.get("Reloads", [])}
    for home, route in zip(data.get("Vehicles") or data["Carers"], routes, strict=True):
        successors |= pairwise([home, *route, home])
    fixed = "".join(f"succ[{tail}] = {head};" for tail, head in successors.items())
    assert optimum("successors", family, data, fixed) == cost


def test_the_seed_decides_the_instance():
    for family in FAMILIES:
        assert make(family, 20, 1) == make(family, 20, 1) != make(family, 20, 2)
