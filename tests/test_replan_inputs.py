"""Replanning reads its data as the plan's was read, and its events as it reads the data."""

import datetime
import json
import unicodedata
from pathlib import Path

import pytest

import fcsp as api

# The café is 50 from the depot.
STOPS = "Name,x,y,t,ld,ud,z\nDepot,0,0,0,,,\nCafé,30,40,10,200,300,5\n"
DAY = {"depot": "Depot", "Vehicles": [1], "Q": [20], "T": 1080}
FILES = ["s.csv", "day.json"]


@pytest.fixture(autouse=True)
def files(write, tmp_path, monkeypatch):
    write("s.csv", STOPS)
    write("day.json", DAY)
    monkeypatch.chdir(tmp_path)


def event(at=10, **changes):
    return {"at": at, "node": "Café", "set": {name: {"Café": v} for name, v in changes.items()}}


@pytest.fixture
def solve(fcsp):
    return lambda *options: fcsp("solve", "delivery", *FILES, *options, "--json").json


@pytest.fixture
def replan(fcsp, write):
    def run(plan, events, *options, files=FILES):
        events = write("e.json", events if isinstance(events, list | bytes) else [events])
        return fcsp(
            "replan",
            "delivery",
            *files,
            "--plan",
            write("p.json", plan),
            "--events",
            events,
            *options,
            "--json",
        )

    return run


def visit(outcome):
    return outcome.json["outputs"]["plan"][1]


@pytest.mark.parametrize(
    "options",
    [
        ["--pace", "2"],
        ["--pace", "1/3", "--round", "up"],
        ["--spread-times", "10%:20%"],
        ["--set", "Q=7", "--set", "Vehicles=4..5", "--set", "split=true"],
    ],
)
def test_a_plan_remembers_its_options(solve, replan, options):
    plan = solve(*options)
    repeated, left_out = replan(plan, event(ld=220), *options), replan(plan, event(ld=220))
    assert (repeated.err, left_out.err) == ("", "")
    for key in ("data", "outputs", "options"):
        assert left_out.json[key] == repeated.json[key]
    assert left_out.json["data"] != replan(solve(), event(ld=220)).json["data"]
    assert f"with {' '.join(options)}" in left_out.json["notes"][0]


def test_the_encoding_and_the_decimal_mark_are_remembered(solve, replan, write):
    write(
        "s.csv",
        STOPS.replace(",", ";").replace(";10;", ";1,250;").replace("Café", "Кафе").encode("cp1251"),
    )
    plan = solve("--encoding", "cp1251", "--decimal", "comma")
    events = (
        json.dumps([event(ld=220)], ensure_ascii=False).replace("Café", "Кафе").encode("cp1251")
    )
    first = replan(plan, events)
    for outcome in (
        first,
        replan(first.json, events),
        replan(plan, events.decode("cp1251").encode()),
    ):
        assert (visit(outcome)["node"], visit(outcome)["end"][0], outcome.err) == (
            "Кафе",
            "885/4",
            "",
        )


def test_an_option_given_anew_wins_with_a_warning(solve, replan):
    outcome = replan(solve("--pace", "2"), event(), "--pace", "3")
    assert outcome.json["data"]["d"][0][1] == 150
    assert "the plan was made with `--pace 2`" in outcome.err
    later = replan(outcome.json, event(), "--pace", "1")
    assert later.json["data"]["d"][0][1] == 150
    assert "--pace: warning: this does not change" in later.err
    assert replan(solve("--pace", "2"), event(), "--pace", "2.0").err == ""


@pytest.mark.parametrize("again", [[], ["--set", "z=6"]])
def test_a_setting_does_not_undo_an_earlier_event(solve, replan, again):
    first = replan(solve("--set", "z=6"), event(z=8), *again).json
    assert visit(replan(first, event(), *again))["load"] == 8
    assert visit(replan(first, event(), "--set", "z=2"))["load"] == 2


def test_events_are_spread_once_and_a_chain_needs_no_files(solve, replan):
    first = replan(solve("--spread-times", "10%"), event(t=20)).json
    assert first["data"]["t"]["Café"] == [18, 20, 20, 22]
    second = replan(first, event(t=30), files=[]).json
    assert second["data"]["t"]["Café"] == [27, 30, 30, 33]
    assert (second["data"]["d"], second["places"]) == (first["data"]["d"], first["places"])


def test_python_remembers_options_and_takes_clock_times(solve):
    problem, wish = (
        api.load("delivery"),
        event(datetime.time(0, 10, 30), ld="04:00", t=[5, "0:10", 12]),
    )
    for plan in problem.solve(*FILES, {"--pace": 2}), solve("--pace", "2"):
        first = problem.replan(*FILES, plan=plan, events=[wish])
        assert (first.steps[0].at, first.plan[0]["leave"]) == (10.5, 140)
        assert first.plan[1]["end"] == api.Ofn(245, 250, 252)
        assert "--pace 2" in first.warnings[0]
        second = problem.replan(*FILES, plan=first, events=[event("0:20", ld="04:10")])
        assert (second.plan[0]["leave"], second.to_json()["options"]) == (150, {"--pace": "2"})
        assert second.to_json()["places"][1] == {"node": "Café", "x": 30, "y": 40}


@pytest.mark.parametrize(
    ("text", "minutes"), [("07:00", 420), ("7:00:30", "841/2"), (" 1:15 pm", 795)]
)
def test_clock_times(solve, replan, text, minutes):
    outcome = replan(solve(), event("00:10", ld=text, ud="15:00"))
    assert (outcome.json["time"], visit(outcome)["start"][0], outcome.err) == (10, minutes, "")


@pytest.mark.parametrize(
    ("wish", "status", "words"),
    [
        (event("0830"), 0, "event 1: warning: `0830` in `at` is read as the number 830"),
        (event(ld="02.30"), 0, "write 02:30"),
        (event(ld=9, ud="12:00"), 0, "`9` beside `12:00` is read as minutes"),
        (event("19:00"), 0, "this is minute 60 of cycle 2"),
        (event() | {"ud": 400}, 0, "`ud` is not read"),
        (event(ld="7:61"), 2, "event 1: error: `ld`: expected a number, but found `7:61`"),
        (event("2026-01-05T08:30"), 2, "event 1: error: `at`"),
        (event() | {"node": "Cafe"}, 2, "did you mean `Café`"),
        (event() | {"node": None}, 2, "event 1: error: `node`"),
    ],
)
def test_doubtful_events_get_a_message(solve, replan, wish, status, words):
    outcome = replan(solve(), wish)
    assert outcome.status == status
    assert words in outcome.err


def test_names_match_in_either_unicode_form(solve, replan):
    def decomposed(content):
        return unicodedata.normalize("NFD", json.dumps(content, ensure_ascii=False)).encode()

    outcome = replan(decomposed(solve()), decomposed([event(160, ld=220)]))
    assert (visit(outcome)["node"], outcome.json["steps"][0]["too_late"]) == ("Café", True)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        ({"options": ["--pace"]}, "`options` is not as"),
        ({"options": {"--set": "Q=1"}}, "`options` is not as"),
        ({"options": {"--pace": "fast"}}, "`options`, `--pace`: expected a positive number"),
        ({"pending": "Café"}, "`pending` is not as"),
        ({"former_data": [1]}, "`former_data` is not as"),
    ],
)
def test_damaged_plans(solve, replan, damage, words):
    outcome = replan(solve() | damage, event())
    assert outcome.status == 2
    assert f"p.json: error: {words}" in outcome.err


def test_rows_out_of_order_are_refused(solve, replan):
    plan = solve()
    plan["outputs"]["plan"].reverse()
    assert "vehicle 1 is at Café before it has left Depot" in replan(plan, event()).err


def test_a_setting_for_another_model_is_left_out_with_a_warning(fcsp, replan):
    Path("own.fcsp").write_text('include "delivery.fcsp"; param spare: int;', "utf-8")
    outcome = replan(fcsp("solve", "own.fcsp", *FILES, "--set", "spare=1", "--json").json, event())
    assert outcome.status == 0
    assert "takes no data for `spare`" in outcome.err


def test_a_plan_that_is_not_written_out_in_time_is_no_bad_input():
    problem = api.parse("""
        param T = 100; param ordered[1..2]: bool default true; param now: real default 0;
        table before(vehicle) optional;
        output plan = [i for i ∈ 1..14000, j ∈ 1..14000 where i + j = 0];
    """)
    result = problem.replan(plan=[], events=[{"at": 1, "node": 1, "set": {}}], time_limit=0.2)
    assert (result.steps[0].status, result.pending) == ("unknown", [1])
