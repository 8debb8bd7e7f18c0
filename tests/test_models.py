"""The five shipped models: plans against a checker, and verdicts against brute force."""

import json
from fractions import Fraction

import plan_checker as checker
import pytest
import tiny_instances as tiny
from support import ROOT, error_of, example, profile, shipped, solved

SEEDS = range(16)


def verdict(model, data):
    result = shipped(model, data)
    if result["status"] != "infeasible":
        checker.check(model, data, result["outputs"]["plan"])
    return result["status"] != "infeasible"


@pytest.mark.parametrize("model", ["service_teams", "delivery"])
def test_outplant_verdicts_and_earliest_times(model):
    verdicts = []
    for seed in SEEDS:
        data = tiny.outplant(model, seed)
        verdicts.append(verdict(model, data))
        assert verdicts[-1] == tiny.outplant_plan_exists(model, data), seed
        for vehicle, rows in checker.by_vehicle(
            shipped(model, data)["outputs"].get("plan", [])
        ).items():
            earliest = tiny.earliest_rows(data, vehicle, [row["node"] for row in rows[1:]])
            assert [row["leave"] for row in rows] == [row["leave"] for row in earliest]
    assert set(verdicts) == {True, False}


@pytest.mark.parametrize("model", ["milkrun", "milkrun_takt"])
def test_in_plant_verdicts(model):
    instances = [getattr(tiny, model)(seed) for seed in SEEDS]
    verdicts = [verdict(model, data) for data in instances]
    assert verdicts == list(map(getattr(tiny, f"{model}_plan_exists"), instances))
    assert set(verdicts) == {True, False}


@pytest.mark.parametrize("seed", SEEDS[:12])
def test_fuzzy_vrptw_degree(seed):
    data = tiny.fuzzy_vrptw(seed)
    result = shipped("fuzzy_vrptw", data)
    assert min(profile(result), default=None) == tiny.best_least_degree(data)
    if result["status"] != "infeasible":
        assert checker.check("fuzzy_vrptw", data, result["outputs"]["plan"]) == profile(result)


@pytest.mark.parametrize("model", ["service_teams", "delivery", "milkrun", "fuzzy_vrptw"])
def test_example(model):
    assert verdict(model, example(model))


def following(routes):
    """Constraints that fix the order of each vehicle's stops."""
    rules = []
    for vehicle, nodes in routes.items():
        stops = [
            f'(if ({i}, "*") ∈ Stops then ({i}, "*") else ({i}, {json.dumps(vehicle)}))'
            for i in nodes
        ]
        rules += [f"next[{a}] = {b};" for a, b in zip(stops, [*stops[1:], stops[0]], strict=True)]
    return "".join(rules)


@pytest.mark.parametrize(
    ("model", "routes"),
    [
        ("service_teams", {"U1": [1, 9, 10, 4], "U2": [1, 3, 11], "U3": [1, 5, 6, 7, 8, 2]}),
        ("delivery", {"U1": [1, 3, 9, 2], "U2": [1, 5, 10, 7], "U3": [1, 6, 8, 4]}),
        ("milkrun", {"LT1": [1, 8, 9, 2, 5], "LT2": [1, 7, 6, 4, 3, 10, 11, 5]}),
        ("milkrun_takt", {"TT1": [8, 1, 2, 4, 5, 3], "TT2": [9, 6, 7]}),
    ],
)
def test_the_papers_routes_are_valid_in_the_examples(model, routes):
    assert shipped(model, example(model), following(routes))["status"] == "feasible"


def test_the_milkrun_example_has_the_papers_times_at_node_11():
    rules = (
        following({"LT2": [1, 7, 6, 4, 3, 10, 11, 5]})
        + 'leave[1, "LT2"] = 0; hi(start[11, "*"]) ≤ 1750;'
    )
    plan = shipped("milkrun", example("milkrun"), rules)["outputs"]["plan"]
    [row] = [row for row in plan if row["node"] == 11]
    assert (row["start"][::3], row["end"][::3]) == ([1473, 1750], [1573, 1880])


def test_the_fuzzy_example_has_the_papers_schedule():
    result = shipped("fuzzy_vrptw", example("fuzzy_vrptw"))
    starts = {row["node"]: row["start"] for row in result["outputs"]["plan"] if row["node"]}
    assert starts == {1: 6, 2: "7/2", 3: 4, 4: "13/2", 5: 7}
    assert (result["degree"], result["values"]["working"]) == ("1/3", 16)


def test_a_layout_gives_travel_times_and_zones():
    data = example("milkrun_takt")
    outputs = shipped("milkrun_takt", data, "output d_ = d; output zones_ = zones;")["outputs"]
    checker.check(
        "milkrun_takt", data | {"d": outputs["d_"], "zones": outputs["zones_"]}, outputs["plan"]
    )
    assert set(outputs["zones_"][3][4]) & set(outputs["zones_"][8][5])


def test_shortest_paths_with_one_way_aisles_and_a_fuzzy_pace():
    aisles = [
        {"from": 1, "to": "x", "length": 2, "narrow": True},
        {"from": "x", "to": 2, "length": 3},
        {"from": 2, "to": 1, "length": 4, "oneway": True, "narrow": True},
        {"from": 3, "to": 2, "length": 1, "oneway": True},
    ]
    text = 'include "common/plant.fcsp"; output d_ = [d[1, 2], d[2, 1], given(d[1, 3])]; output z = [zones[1, 2], zones[3, 1]];'
    outputs = solved(
        text, {"N": [1, 2, 3], "Vehicles": [1], "t": [0, 0, 0], "aisles": aisles, "pace": [1, 2, 3]}
    )["outputs"]
    assert outputs == {"d_": [[5, 10, 10, 15], [4, 8, 8, 12], False], "z": [[1], [3]]}


@pytest.mark.parametrize("meeting", ["together", "apart"])
def test_teams_that_meet(meeting):
    data = tiny.outplant("service_teams", 0, size=3) | {
        "d": [[0, [4, 5, 7], 9], [5, 0, 3], [9, [2, 3, 4], 0]], "ordered": {}, "meeting": meeting,
        "needs": {"2": ["A", "C"], "3": ["C"]}, "ld": {"2": 0, "3": 0}, "ud": {"2": 70, "3": 25},
    }  # fmt: skip
    plan = shipped("service_teams", data)["outputs"]["plan"]
    checker.check("service_teams", data, plan)
    assert len([row for row in plan if row["node"] == 2]) == 2


def test_a_split_delivery_where_no_vehicle_is_large_enough():
    data = example("delivery") | {
        "ordered": {str(i): i == 5 for i in range(2, 11)},
        "Q": [20, 20, 10],
    }
    assert shipped("delivery", data)["status"] == "infeasible"
    plan = shipped("delivery", data | {"split": True})["outputs"]["plan"]
    assert sum(row.get("load", 0) for row in plan) == 45


@pytest.mark.parametrize("seed", [1, 2, 4, 5])
def test_named_goals(fcsp, write, seed):
    data = tiny.outplant("delivery", seed) | {"Q": {"u": 9, "v": 9}, "T": 200}
    data |= {"ud": dict.fromkeys("234", 60 + 10 * seed), "ordered": {}}
    data["d"] = [[time or 9 for time in row] for row in data["d"]]
    plans = list(tiny.all_unsplit_routes(data))
    for goal, measure in (("fleet", len), ("travel", lambda routes: tiny.travel_of(data, routes))):
        result = fcsp("solve", "delivery", write("d.json", data), "--minimize", goal, "--json").json
        assert Fraction(result["objective"]) == min(map(measure, plans))
        assert measure(list(checker.routes(result["outputs"]["plan"]).values())) == Fraction(
            result["objective"]
        )


@pytest.mark.parametrize(
    ("model", "change", "message"),
    [
        (
            "delivery",
            {"ld": {"2": 1e6}, "ordered": {str(i): i == 2 for i in range(2, 11)}},
            "the window of 2 closes",
        ),
        ("service_teams", {"meeting": "maybe"}, "meeting must be"),
        ("service_teams", {"t": [[3, 2, 1]] * 11}, "the service time at 1"),
        ("milkrun", {"d": [[-1] * 11] * 11}, "the travel time from 1 to 1"),
        ("milkrun_takt", {"pace": [1, 2, 3]}, "crisp times"),
        ("milkrun_takt", {"aisles": [{"from": 1, "to": 2}]}, "aisles, row 1: `length` is missing"),
        ("fuzzy_vrptw", {"goal": [9, 3]}, "the goal must be"),
    ],
)
def test_bad_data_is_caught(model, change, message):
    assert message in error_of(f'include "{model}.fcsp";', example(model) | change)


def test_examples_are_listed_and_copied_out_to_run(fcsp, tmp_path):
    names = [line.split()[0] for line in fcsp("examples").out.split("\n\n")[0].splitlines()]
    assert sorted(names) == sorted(
        p.stem for p in (ROOT / "examples").glob("*.json") if "." not in p.stem
    )
    for name in names:
        command = fcsp("examples", name, tmp_path / name).out.splitlines()[-1].split()
        outcome = fcsp(*command[2:])
        assert (outcome.status, outcome.err) == (0, "")
        assert all(word in outcome.out for word in ("routes", " → ", "timetable", "laytime"))
    edited = tmp_path / "delivery" / "delivery.fcsp"
    edited.write_text("# mine")
    assert fcsp("examples", "delivery", tmp_path / "delivery").status == 2
    assert edited.read_text() == "# mine"


def test_the_last_laytime_is_negative(fcsp):
    assert (
        "⟩ negative" in fcsp("solve", "service_teams", ROOT / "examples" / "service_teams.json").out
    )


@pytest.mark.parametrize(
    ("flags", "texts"),
    [
        ((), ["⟨420, 421.25, 424.375⟩", "420..480", " 408.75"]),
        (("--clock",), ["⟨07:00, 07:01.25, 07:04.375⟩", "07:00..08:00", " 06:48.75"]),
    ],
)
def test_the_timetable_shows_exact_decimals(fcsp, flags, texts):
    data = [ROOT / "examples" / name for name in ("bakery.csv", "bakery.json")]
    reading = ("--pace", "2.5", "--spread-times", "10%:25%")
    goals = ("--minimize", "fleet", "--minimize", "travel", "--workers", 1)
    out = fcsp("solve", "delivery", *data, *reading, *goals, *flags).out
    assert [text for text in texts if text not in out] == []
