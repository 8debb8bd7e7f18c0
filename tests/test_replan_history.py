"""Visits that are history are not judged again, and a step says what came too late for them."""

import pytest
from support import ROOT

import fcsp as api

# A is served from 10 to 20, and B from 500 on. All roads take 10.
PLACES = {
    "N": ["O", "A", "B"], "depot": "O", "Vehicles": ["U", "V"], "T": 900, "t": [0, 10, 10],
    "d": [[0, 10, 10], [10, 0, 10], [10, 10, 0]], "ld": {"A": 0, "B": 500}, "ud": {"A": 50, "B": 600},
}  # fmt: skip
DATA = {
    "delivery": PLACES | {"z": {"A": 5, "B": 3}, "Q": {"U": 9, "V": 9}},
    "service_teams": PLACES
    | {"needs": {"A": ["a"], "B": ["b"]}, "offers": {"U": ["a", "b", "e"], "V": ["b", "c"]}},
}


def tour(vehicle, *visits):
    """Each visit is a node, its start and its load."""
    starts = [start for _, start, _ in visits]
    starts.append(starts[-1] + 20)
    rows = [{"node": "O", "leave": starts[0] - 10}]
    for (node, start, load), later in zip(visits, starts[1:], strict=True):
        rows.append(
            {"node": node, "start": start, "end": start + 10, "leave": later - 10, "load": load}
        )
    rows.append({"node": "O", "start": starts[-1], "end": starts[-1], "leave": starts[0] + 890})
    return [{"vehicle": vehicle} | row for row in rows]


PLAN = tour("U", ("A", 10, 5), ("B", 500, 3))
# U is at A from 10, and V from 300.
SHARED = tour("U", ("A", 10, 2)) + tour("V", ("A", 300, 3), ("B", 500, 3))
LONG = {"ud": {"A": 400}}


def event(at, node, **changes):
    return {"at": at, "node": node, "set": changes}


def replan(model, *events, plan=PLAN, more=None):
    """Also checks that one event at a time gives the same as all at once."""
    problem, data = api.load(model), [DATA[model], more or {}]
    whole = problem.replan(*data, plan=plan, events=events)
    for one, step in zip(events, whole.steps, strict=True) if len(events) > 1 else ():
        result = problem.replan(*data, plan=plan, events=[one])
        assert (result.steps[0].status, result.steps[0].too_late, result.plan) == (
            step.status,
            step.too_late,
            step.plan,
        )
        plan = result.to_json()
    return whole


def verdicts(result):
    return [(step.status, step.too_late) for step in result.steps]


def servers(plan, node):
    return [row["vehicle"] for row in plan if row["node"] == node]


@pytest.mark.parametrize("model", DATA)
@pytest.mark.parametrize(
    ("wish", "expected"),
    [
        (event(5, "A", ld={"A": 30}), ("accepted", True)),
        (event(0, "A", ld={"A": 30}), ("accepted", False)),
        (event(200, "A", ud={"A": 19}), ("accepted", True)),
        (event(200, "A", ld={"A": 10}, ud={"A": 20}), ("accepted", False)),
        (event(200, "A", ordered={"A": False}), ("accepted", True)),
        (event(200, "B", ordered={"B": False}), ("accepted", False)),
        (event(200, "A", t={"A": 30}), ("accepted", True)),
        (event(200, "A", d={"O": {"A": 25}}), ("accepted", True)),
        (event(200, "B", d={"O": {"A": 25}}), ("accepted", False)),
        (event(200, "B", ld=[30, 500]), ("accepted", True)),
        (event(200, "B", ld={"B": 0}, ud={"B": 100}), ("refused", True)),
        (event(200, "B", ld={"B": 300}, ud={"B": 305}), ("refused", False)),
    ],
)
def test_which_wishes_are_too_late(model, wish, expected):
    assert verdicts(replan(model, wish)) == [expected]


@pytest.mark.parametrize("model", DATA)
def test_only_the_late_wish_is_marked_and_the_next_cycle_meets_it(model):
    late, other = event(200, "B", ld={"A": 30}), event(210, "B", ld={"B": 510})
    result = replan(model, late, other, event(900, "B"))
    assert verdicts(result) == [("accepted", True), ("accepted", False), ("accepted", False)]
    assert [row["start"] for row in result.plan if row["node"] == "A"] == [30]


@pytest.mark.parametrize(("amount", "is_late"), [(4, True), (5, False), (6, True)])
def test_another_amount_for_a_served_customer(amount, is_late):
    result = replan("delivery", event(200, "A", z={"A": amount}))
    assert verdicts(result) == [("accepted", is_late)]
    assert [row["load"] for row in result.plan if row["node"] == "A"] == [5]


def test_a_split_delivery_takes_a_larger_amount_while_its_window_is_open():
    wish, split = event(200, "A", z={"A": 7}), {"split": True}
    result = replan("delivery", wish, more=split | LONG)
    assert verdicts(result) == [("accepted", False)]
    assert [row["load"] for row in result.plan if row["node"] == "A"] == [5, 2]
    result = replan("delivery", wish, event(210, "B"), more=split)
    assert (verdicts(result), result.pending) == ([("accepted", True), ("accepted", False)], [])


def test_a_capacity_below_what_was_delivered():
    result = replan("delivery", event(200, "B", Q={"U": 4}), event(900, "B"))
    assert verdicts(result) == [("accepted", False)] * 2
    assert [servers(result.steps[0].plan, node) for node in "AB"] == [["U"], ["V"]]
    assert servers(result.plan, "A") == ["V"]


@pytest.mark.parametrize("at", [200, 400])
def test_a_split_delivery_ends_as_one(at):
    result = replan(
        "delivery", event(at, "B", split=False), plan=SHARED, more={"split": True} | LONG
    )
    assert verdicts(result) == [("accepted", False)]
    assert [row["load"] for row in result.plan if row["node"] == "A"] == [2, 3]


def test_a_finished_job_outlasts_its_teams_qualification():
    lost = event(200, "B", offers={"U": []})
    result = replan("service_teams", lost, event(300, "B", offers={"U": ["e"]}), event(900, "B"))
    assert verdicts(result) == [("accepted", False)] * 3
    assert [servers(result.steps[1].plan, node) for node in "AB"] == [["U"], ["V"]]
    # Nobody can do A's job in the next cycle.
    assert (result.pending, servers(result.plan, "A")) == (["A"], [])


def test_a_finished_job_is_not_done_again():
    swap = event(200, "B", offers={"U": ["b"], "V": ["a"]})
    assert servers(replan("service_teams", swap, more=LONG).plan, "A") == ["U"]


def test_a_new_qualification_does_not_count_for_a_finished_visit():
    swap = event(200, "A", offers={"U": ["a", "c"], "V": ["b"]})
    result = replan("service_teams", swap, plan=SHARED, more=LONG | {"needs": {"A": ["a", "c"]}})
    assert (result.steps[0].status, result.pending) == ("refused", ["A"])


@pytest.mark.parametrize(
    ("at", "needs", "more", "is_late", "teams"),
    [
        (200, ["a", "c"], LONG, False, ["U", "V"]),
        (200, ["a", "c"], {}, True, ["U"]),
        (200, ["a", "e"], {}, True, ["U"]),
        (5, ["a", "e"], {}, False, ["U"]),
        (200, ["x"], {}, True, ["U"]),
    ],
)
def test_new_needs_of_a_served_customer(at, needs, more, is_late, teams):
    result = replan("service_teams", event(at, "A", needs={"A": needs}), event(210, "B"), more=more)
    assert verdicts(result) == [("accepted", is_late), ("accepted", False)]
    assert (servers(result.plan, "A"), result.pending) == (teams, [])


def test_nobody_need_start_together_with_a_finished_visit():
    more = LONG | {"needs": {"A": ["a", "c"]}}
    result = replan("service_teams", event(200, "B", meeting="together"), plan=SHARED, more=more)
    assert (verdicts(result), servers(result.plan, "A")) == ([("accepted", False)], ["U", "V"])


def test_the_text_and_the_chart_say_too_late(fcsp, write, tmp_path):
    files = [
        write("d.json", DATA["delivery"]),
        "--plan",
        write("p.json", {"outputs": {"plan": PLAN}}),
    ]
    files += ["--events", write("e.json", [event(200, "A", ld={"A": 30}), event(210, "B")])]
    first, second = (
        line
        for line in fcsp("replan", "delivery", *files, "--clock").out.splitlines()
        if line.startswith("at ")
    )
    assert first.startswith("at 03:20, node A: accepted, but too late for A")
    assert "late" not in second
    result = write("r.json", fcsp("replan", "delivery", *files, "--json").out)
    fcsp("plot", result, "--event", 1, "-o", tmp_path / "r.svg")
    assert "accepted, too late" in (tmp_path / "r.svg").read_text("utf-8")


def test_the_manuals_rule_keeps_packed_goods_on_their_vehicle():
    manual = (ROOT / "docs/models/delivery.md").read_text("utf-8")
    rule = next(block for block in manual.split("```") if "packed:" in block).partition("\n")[2]
    no_road = event(200, "B", d={"A": {"B": None}})
    assert servers(replan("delivery", no_road).plan, "B") == ["V"]
    assert api.parse(rule).replan(DATA["delivery"], plan=PLAN, events=[no_road]).pending == ["B"]
