"""`fcsp replan`: the frozen past, refusals, retries, and going on from an earlier replan."""

import random

import plan_checker as checker
import pytest
import tiny_instances as tiny
from support import ROOT, example, shipped

# Three customers in a row, 10 apart, and two vehicles.
LINE = {
    "N": [0, 1, 2, 3], "depot": 0, "Vehicles": [1, 2], "T": 200, "t": [0, 5, 5, 5],
    "d": [[10 * abs(i - j) for j in range(4)] for i in range(4)],
    "ld": {"1": 10, "2": 50, "3": 90}, "ud": {"1": 30, "2": 70, "3": 110},
    "z": {"1": 1, "2": 1, "3": 1}, "Q": {"1": 9, "2": 9},
}  # fmt: skip
ONE_VEHICLE = "¬works(2);"


def window(at, node, opens, closes):
    return {"at": at, "node": node, "set": {"ld": {str(node): opens}, "ud": {str(node): closes}}}


@pytest.fixture
def replan(fcsp, write):
    def run(data, start, events, *more, model="delivery"):
        result = start if isinstance(start, dict) else {"outputs": {"plan": start}}
        files = [
            write("data.json", data),
            "--plan",
            write("plan.json", result),
            "--events",
            write("events.json", events),
        ]
        return fcsp("replan", model, *files, *(more or ["--json"]))

    return run


@pytest.fixture(scope="module")
def line_plan():
    return shipped("delivery", LINE, ONE_VEHICLE)["outputs"]["plan"]


def without(data, nodes):
    return data | {"ordered": data.get("ordered", {}) | dict.fromkeys(map(str, nodes), False)}


@pytest.mark.parametrize("model", ["service_teams", "delivery"])
def test_verdicts_against_brute_force(replan, model):
    seen = set()
    for seed in range(50):
        data, rng = tiny.outplant(model, seed), random.Random(seed)
        plan = shipped(model, data)["outputs"].get("plan")
        if not plan:
            continue
        now, node, opens = rng.randint(0, 40), rng.randint(2, 4), rng.randint(0, 70)
        event = rng.choice(
            [
                window(100 + now, node, opens, opens + 22),
                window(now, node, opens, opens + 22),
                {
                    "at": now,
                    "node": node,
                    "set": {"d": {str(i): {str(node): rng.randint(5, 50)} for i in data["N"]}},
                },
                {"at": now, "node": 2, "set": {"ordered": {"2": not data["ordered"]["2"]}}},
            ]
        )
        output = replan(data, plan, [event], model=model).json
        [step], changed = output["steps"], output["data"]
        seen.add(step["status"])
        assert (step["status"] == "accepted") == tiny.outplant_plan_exists(
            model, changed, plan, now
        ), seed
        served = without(changed, output["pending"])
        assert (step["status"] != "stuck") == tiny.outplant_plan_exists(model, served, plan, now), (
            seed
        )
        if step["status"] != "stuck":
            checker.check_replan(model, served, plan, step["plan"], now)
    assert {"accepted", "refused"} <= seen


def test_routes_that_can_be_retimed_are_kept(replan, line_plan):
    [step] = replan(LINE, line_plan, [window(20, 3, 120, 140)]).json["steps"]
    assert checker.routes(step["plan"]) == {1: [0, 1, 2, 3, 0]}
    assert step["plan"][3]["start"] == [120] * 4


def test_a_refusal_is_explained_and_retried_in_the_next_cycle(replan, line_plan):
    events = [window(45, 3, 30, 50), window(60, 1, 10, 35), window(420, 2, 50, 75)]
    output = replan(LINE, line_plan, events, "--json", "--explain").json
    refused, same_cycle, later = output["steps"]
    assert [step["status"] for step in output["steps"]] == ["refused", "accepted", "accepted"]
    assert {"constraint": "(20)", "index": [3, "*"]} in refused["conflict"]
    assert all(row["node"] != 3 for row in refused["plan"] + same_cycle["plan"])
    assert "cycle_start" not in same_cycle
    checker.check("delivery", output["data"], later["cycle_start"])
    checker.check_replan("delivery", output["data"], later["cycle_start"], later["plan"], 20)
    assert output["pending"] == []


def test_one_replan_goes_on_from_another(replan, line_plan):
    events = [window(45, 3, 30, 50), window(230, 2, 150, 170), window(610, 1, 100, 120)]
    whole = replan(LINE, line_plan, events).json
    result = {"outputs": {"plan": line_plan}}
    for event, step in zip(events, whole["steps"], strict=True):
        result = replan(LINE, result, [event]).json
        assert result["steps"][0] | {"seconds": 0} == step | {"seconds": 0}
    assert (result["data"], result["pending"]) == (whole["data"], whole["pending"])


def test_a_change_to_a_served_customer_takes_effect_in_the_next_cycle(replan, line_plan):
    first, second = replan(LINE, line_plan, [window(60, 1, 150, 170), window(200, 2, 50, 75)]).json[
        "steps"
    ]
    assert first["plan"][1]["start"] == [10] * 4
    assert [row["start"][0] for row in second["cycle_start"] if row["node"] == 1] == [150]


def test_a_plan_that_still_holds_goes_into_the_next_cycle(replan, line_plan):
    steps = replan(LINE, line_plan, [window(20, 3, 120, 140), window(260, 3, 125, 145)]).json[
        "steps"
    ]
    assert "cycle_start" not in steps[1]


def test_an_order_at_a_new_place_and_a_cancellation(replan, line_plan):
    place = {
        "N": [0, 1, 2, 3, 4], "t": {"4": 5}, "z": {"4": 2}, "ld": {"4": 120}, "ud": {"4": 150},
        "d": {"4": {str(i): 15 for i in range(4)}} | {str(i): {"4": 15} for i in range(4)},
    }  # fmt: skip
    events = [
        {"at": 20, "node": 4, "set": place},
        {"at": 25, "node": 3, "set": {"ordered": {"3": False}}},
    ]
    output = replan(LINE, line_plan, events).json
    checker.check_replan(
        "delivery", output["data"], output["steps"][0]["plan"], output["outputs"]["plan"], 25
    )
    assert {row["node"] for row in output["outputs"]["plan"]} == {0, 1, 2, 4}


def test_stuck_and_out_of_time(replan, line_plan):
    no_way_home = {"at": 20, "node": 3, "set": {"d": {str(i): {"0": None} for i in range(4)}}}
    stuck = replan(LINE, line_plan, [no_way_home])
    assert (stuck.status, stuck.json["steps"][0]["status"], stuck.json["outputs"]["plan"]) == (
        1,
        "stuck",
        line_plan,
    )
    late = replan(LINE, line_plan, [window(20, 3, 120, 140)], "--json", "--time-limit", 0)
    assert (late.status, late.json["steps"][0]["status"], late.json["pending"]) == (
        3,
        "unknown",
        [3],
    )


def test_an_edited_copy_replans_with_its_own_constraint(fcsp, replan, write):
    rule = "pair: ordered[1] ∧ ordered[3] ⇒ ∃(k ∈ Vehicles) (visits(k, 1) ∧ visits(k, 3));"
    model = write("mine.fcsp", (ROOT / "models" / "delivery.fcsp").read_text("utf-8") + rule)
    start = {"outputs": shipped("delivery", LINE, ONE_VEHICLE + rule)["outputs"]}
    # Vehicle 1 has served customer 1 and is bound for 2, so only vehicle 2 could be at 3 in time.
    event = window(41, 3, 60, 76)
    event["set"]["d"] = {"2": {"3": 40}}
    assert replan(LINE, start, [event]).json["steps"][0]["status"] == "accepted"
    [step] = replan(LINE, start, [event], "--json", "--explain", model=model).json["steps"]
    assert step["status"] == "refused"
    assert {"constraint": "pair", "index": []} in step["conflict"]


@pytest.mark.parametrize("model", ["service_teams", "delivery"])
def test_the_examples_events_change_the_routes(replan, model):
    start, events = example(f"{model}.plan"), example(f"{model}.events")
    checker.check(model, example(model), start["outputs"]["plan"])
    steps = replan(example(model), start, events, model=model).json["steps"]
    assert {step["status"] for step in steps} == {"accepted"}
    assert checker.routes(steps[0]["plan"]) != checker.routes(start["outputs"]["plan"])
    assert "accepted" in replan(example(model), start, events, "--explain", model=model).out


@pytest.mark.parametrize(
    ("events", "words"),
    [
        ({}, "events.json: error: expected a list"),
        ([{"at": 1, "nod": 1, "set": {}}], "event 1: error: `node` is missing"),
        ([window(9, 1, 0, 50), window(5, 1, 0, 50)], "event 2: error: it is at 5"),
        ([{"at": 1, "node": 9, "set": {}}], "the node 9 is not a customer"),
        ([{"at": 1, "node": 1, "set": {"uud": {}}}], "did you mean `ud`"),
        ([{"at": 1, "node": 1, "set": {"ld": {"7": 1}}}], 'event 1: error: ld: the key "7"'),
        ([window(1, 3, 50, 40)], "the window of 3 closes"),
    ],
)
def test_bad_events(replan, line_plan, events, words):
    outcome = replan(LINE, line_plan, events)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err


def test_bad_plans_and_models(replan, line_plan):
    assert "row 1: `leave` is missing" in replan(LINE, [{"vehicle": 1, "node": 0}], []).err
    assert "no `outputs.plan`" in replan(LINE, {"status": "infeasible", "outputs": {}}, []).err
    assert "cannot be replanned" in replan(LINE, line_plan, [], model="milkrun").err
