"""The harness under `benchmarks/` tells right from wrong. Nothing here judges a speed."""

import json
import subprocess
import sys
from argparse import Namespace

import instances
import pytest
from answers import Answer, Mark, ask, judge, settle_refutations
from distance_suite import on_distance, outcome
from duels import Side, duel, duel_paragraphs
from measuring import Measured, measure
from routing_suites import Race, speed_tables
from support import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the harness reads /proc")

SOLOMON = "tiny\n 2 50\n0 0 0 0 0 100 0\n1 3 4 10 20 30 5\n2 6 8 10 40 60 5\n"


@pytest.mark.parametrize(
    "instance", instances.generated(instances.TINY_SIZES), ids=lambda i: i.name
)
def test_fcsp_answers_each_kind_of_generated_case(instance):
    [answer] = ask(instance.load(), ["fcsp"], 60, 1).values()
    assert answer.mark is (Mark.UNCONFIRMED if answer.status == "infeasible" else Mark.RIGHT)


def test_wrong_answers_are_marked():
    data, plan = instances.make("fuzzy_vrptw", 6, 2)
    case, reply = (
        {"model": "fuzzy_vrptw", "data": data},
        {"status": "feasible", "plan": plan, "seconds": 1},
    )
    assert judge(case, reply, 0).mark is Mark.RIGHT
    for change in ({"plan": plan[1:]}, {"plan": []}, {"plan": None}, {"degrees": [1] * 6}):
        wrong = judge(case, reply | change, 0)
        assert (wrong.mark, wrong.seconds) == (Mark.WRONG, None)
    for other, mark in (
        ("feasible", Mark.WRONG),
        ("unknown", Mark.UNCONFIRMED),
        ("infeasible", Mark.RIGHT),
    ):
        replies = [{"status": status, "seconds": 1} for status in ("infeasible", other)]
        answers = [judge(case, reply if r["status"] == "feasible" else r, 0) for r in replies]
        settle_refutations(case, answers)
        assert answers[0].mark is mark
    [failed] = ask(case | {"data": data | {"depot": 99}}, ["fcsp"], 60, 1).values()
    assert failed.mark is Mark.FAILED and "error:" in failed.note


def test_only_right_answers_count_as_speed():
    def right(seconds):
        return Answer(Mark.RIGHT, 1, seconds=seconds)

    races = [
        Race("won", right(1), Answer(Mark.TIME_OUT, 1)),
        Race("lost", right(2), right(1)),
        Race("cheated", Answer(Mark.WRONG, 1, seconds=0.01), right(1)),
        Race("late", Answer(Mark.TIME_OUT, 1), right(1)),
    ]
    figures, summary, _, left_out = speed_tables({"some": races}, limit=8)
    assert "| all | 4 | 2 | 3 | 1.41 | 2.83 | 2.00 | 3 |" in figures
    assert "2.00 times as fast" in summary and "`lost` (0.500)" in summary
    assert "| `cheated` | wrong | right |" in left_out and "| `late` | time-out |" in left_out


def test_a_duel_with_two_answers_has_no_ratio():
    sides = [Side(["echo", word], lambda run: (run.out, run.seconds)) for word in ("yes", "no")]
    race = duel("case", *sides, runs=1, deadline=60)
    assert race.has_fault
    assert "| the answers differ | the answers differ | – |" in duel_paragraphs([race], "", "")[0]


def test_memory_covers_forked_children_and_an_overrun_is_killed():
    hoard = "import os, time; os.fork(); os.fork(); kept = b'x' * 40_000_000; time.sleep(60)"
    run = measure([sys.executable, "-c", hoard], 2)
    assert run.is_killed
    assert run.megabytes > 150 > 30 > measure(["true"], 60).megabytes


def test_the_command_reads_a_folder_of_instances(write, tmp_path):
    def run(*options):
        command = [
            sys.executable,
            ROOT / "benchmarks" / "run.py",
            "--instances",
            tmp_path / "cases",
        ]
        return subprocess.run(
            [*command, *options], capture_output=True, encoding="utf-8", timeout=120
        )

    write("data/tiny.txt", SOLOMON)
    write("data/tiny.sol", "Route #1: 1 2\nCost 20")
    write("cases/mine/tiny.json", {"model": "fuzzy_vrptw", "source": "data/tiny.txt", "spread": 2})
    # The working time is at least 300, and the goal falls from 260 to 600: 15/17.
    assert (
        "| `tiny` | 2 | 0.8824, optimal |" in run("--suites", "pyvrp", "--time-limit", "1").stdout
    )
    write("cases/bad.json", "{")
    refused = run()
    assert refused.returncode == 2
    assert "bad.json: Expecting" in refused.stderr


@pytest.mark.parametrize(
    ("routes", "distance", "change", "expected"),
    [
        ([[1, 2]], 12, {}, 12),
        ([[1], [2]], 16, {"Q": 5}, 16),
        (None, None, {}, Mark.TIME_OUT),
        ([[1, 2]], 11, {}, Mark.WRONG),
        ([[1]], 6, {}, Mark.WRONG),
        ([[1, 2]], 12, {"Q": 9}, Mark.WRONG),
        ([[2, 1]], 12, {}, Mark.WRONG),
        ([[1, 2]], 12, {"closes": [6, 20, 16, 16]}, Mark.WRONG),
        ([[1], [2]], 16, {"Vehicles": [3]}, Mark.WRONG),
    ],
)
def test_only_a_checked_distance_counts(routes, distance, change, expected):
    # By 1 and 2, service starts at 6 and 11, and the vehicle is back at 17.
    data = {
        "Customers": [1, 2],
        "Vehicles": [3, 4],
        "place": [1, 2, 0, 0],
        "d": [[0, 3, 5], [3, 0, 4], [5, 4, 0]],
        "demand": [5, 5],
        "Q": 10,
        "service": [1, 1],
        "opens": [6, 0, 0, 0],
        "closes": [6, 20, 17, 17],
    }
    run = Measured(json.dumps({"routes": routes, "distance": distance}), "", 0, 1, 1, False)
    assert outcome(data | change, run, dict) == expected


def test_the_distance_suite_reads_fcsps_routes(monkeypatch):
    """The peer is given no time, since it would use all of it."""
    monkeypatch.setattr(
        "distance_suite.measure",
        lambda command, deadline: measure(
            command if "solve" in command else [*command[:-1], 0], deadline
        ),
    )
    report = on_distance(Namespace(tiny=True, time_limit=60))
    assert not report.has_fault
    for row in report.paragraphs[1].splitlines()[2:]:
        planted, ours = (int(cell.replace(",", "")) for cell in row.split("|")[3:5])
        assert 0 < ours <= planted
