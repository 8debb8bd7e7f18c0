"""Changing a loaded model's data at the prompt, replanning and plotting."""

import io
import json
import re
import shutil
from pathlib import Path

import pytest
from support import ROOT

BAKERY = ":load delivery bakery.csv bakery.json"
SMALL = {"N": [1, 2, 3], "depot": 1, "Vehicles": ["u"], "T": 200, "t": [0, 5, 5], "z": [1, 2]}
SMALL |= {"d": [[0, 10, 10], [10, 0, 3], [10, 3, 0]], "ld": [0, 40], "ud": [20, 90], "Q": [3]}
LOAD = ":load delivery small.json"
LATER = {"at": 5, "node": 3, "set": {"ld": {"3": 70}}}


@pytest.fixture
def piped(fcsp, write, monkeypatch, tmp_path):
    for path in (ROOT / "examples").glob("bakery.*"):
        shutil.copy(path, tmp_path)
    write("small.json", SMALL)
    monkeypatch.chdir(tmp_path)

    def run(*lines):
        monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(lines)))
        return fcsp()

    return run


def verdicts(outcome):
    return re.findall(r"\b(feasible|infeasible|accepted|refused)\b", outcome.out)


def test_set_and_undo_and_the_conflict_in_words(piped):
    outcome = piped(LOAD, ":set Q=2", ":solve", ":show", ":undo", ":solve", ":undo")
    assert (verdicts(outcome), outcome.err) == (["infeasible", "feasible"], "")
    assert "Vehicle u's capacity of 2 cannot hold" in outcome.out
    assert "\n:set Q=2\nundid :set Q=2\n" in outcome.out and "nothing to undo" in outcome.out


def test_a_conflict_within_one_rule_names_its_members(piped):
    outcome = piped(LOAD, ':set Vehicles=["u", "v", "w"] Q=1', ":solve")
    assert "with vehicle v's capacity of 1; and vehicle w's capacity of 1." in outcome.out


def test_a_conflict_without_words_has_its_figures(piped, write):
    model = write("m.fcsp", "param top = 3; var x: int; cap: x ≤ top; low: x ≥ 4;")
    assert re.search(r"cap .* x ≤ top;? +top = 3\n", piped(f":load {model}", ":solve").out)


def test_figures_are_found_under_names_with_hats(piped, write):
    data = "param T\u0302 = 3; param y\u0302[1..2] = [4, 5]; var x: int;"
    model = write("m.fcsp", f"{data} x ≤ T\u0302; x ≥ y\u0302[i] + j, ∀ i, j ∈ 2..2;")
    out = piped(f":load {model}", ":solve").out
    assert "T\u0302 = 3\n" in out and "ŷ[2] = 5\n" in out


def test_settings_are_read_as_options_are(piped):
    outcome = piped(
        f"{BAKERY} --spread-times 10%",
        ":eval t",
        ":set T = 18:30 Q=[70, 80, 90]",
        ":eval [T, Q]",
        ":eval t",
    )
    assert outcome.err == "" and "1110" in outcome.out
    times = re.findall("⟨.*?⟩", outcome.out)
    assert times and times[: len(times) // 2] == times[len(times) // 2 :]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (":set", "expected NAME=VALUE"),
        (":set Q 5", "expected NAME=VALUE"),
        (":set Q=9 TT=5", "no set or param `TT`"),
        (":set Q=9 T=0", "T must be positive"),
        (":replan", "needs events"),
        (":replan missing.json", "missing.json"),
        (':replan {"at": 5, "node": 9, "set": {"Q": [9]}}', "not a customer"),
        (':replan {"at": 5', "not JSON"),
        (":plot gant", "the pictures are gantt"),
        (":plot a.txt", "must end in"),
        (":plot a.csv routes", "a single picture"),
    ],
)
def test_a_bad_command_changes_nothing(piped, command, message):
    outcome = piped(LOAD, ":solve", command, ":show", ':eval (Q["u"], visits("u", 2))')
    assert message in outcome.err
    assert "nothing is added" in outcome.out and re.search(r"= .3, true.\n", outcome.out)


def test_replanning_goes_on_from_the_last_plan_and_can_be_undone(piped, write):
    write("later.json", [LATER])
    too_soon = json.dumps({"at": 6, "node": 3, "set": {"ld": {"3": 0}, "ud": {"3": 20}}})
    outcome = piped(
        *(LOAD, ":solve", ":replan later.json", ":eval ld[3]", f":replan {too_soon}"),
        *(":undo", ":plot a.csv", ":undo", ":eval ld[3]", ":plot b.csv"),
    )
    assert (verdicts(outcome), outcome.err) == (["feasible", "accepted", "refused"], "")
    assert re.findall(r"ld\[3\] = (\d+)\n", outcome.out) == ["70", "40"]
    assert "Customer 3's window closing at 20 cannot hold together with" in outcome.out
    assert ",70," in Path("a.csv").read_text() and ",70," not in Path("b.csv").read_text()


def test_times_are_spread_once_over_a_replanning(piped):
    outcome = piped(
        f"{LOAD} --spread-times 20%",
        ":solve",
        f":replan {json.dumps(LATER)}",
        ":set Q=4",
        ":eval t[2]",
    )
    assert outcome.out.endswith("t[2] = ⟨4, 5, 6⟩\n")


def test_a_plan_is_needed(piped):
    outcome = piped(
        LOAD, ":plot", ":solve", ":set Q=2", ":plot", ":solve", ":replan []", ":plot a.csv"
    )
    for message in ("solved\n", "since the last change", "it is infeasible", "no timetable"):
        assert message in outcome.err
    assert "wrote" not in outcome.out


def test_pictures_and_reports(piped):
    outcome = piped(
        *(BAKERY, ":solve", ":plot routes", ":plot bakery.csv"),
        *(":replan bakery.events.json", ":plot day.html --clock"),
    )
    assert "<svg" in Path("delivery-routes.svg").read_text("utf-8")
    assert "</html>" in Path("day.html").read_text("utf-8")
    assert outcome.err.count("error") == 1 and "would overwrite this input" in outcome.err
