"""What users stored or copied with the first release still opens and works.

The files under `released` are never changed.
"""

import hashlib
import json
import shutil
from pathlib import Path

import plan_checker as checker
import pytest
from support import ROOT

RELEASED = ROOT / "tests" / "released"
BAKERY = ["delivery", "bakery.csv", "bakery.json"]
OPTIONS = ["--pace", "2.5", "--spread-times", "10%:25%"]


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def stored(name):
    return json.loads((RELEASED / f"{name}.json").read_text("utf-8"))


def test_the_files_are_unchanged():
    files = sorted(RELEASED.iterdir(), key=lambda path: path.name)
    digest = hashlib.sha256(b"".join(path.name.encode() + path.read_bytes() for path in files))
    assert digest.hexdigest() == "5afe48eff8193c24b92d7c7174c9d6849e43515eed37f7751de6546cd2a5a8b2"


@pytest.mark.parametrize(
    ("model", "data"),
    [(name, name) for name in ("service_teams", "delivery", "milkrun", "fuzzy_vrptw")]
    + [("milkrun", "milkrun_collision")],
)
def test_copied_models_give_valid_plans(fcsp, model, data):
    outcome = fcsp("solve", f"{model}.fcsp", f"{data}.json", "--json", "--workers", 1)
    assert (outcome.status, outcome.err) == (0, "")
    checker.check(model, stored(data), outcome.json["outputs"]["plan"])


def test_the_copied_takt_model_gives_a_valid_plan(fcsp, write):
    model = write("own.fcsp", 'include "milkrun_takt.fcsp"; output d_ = d; output zones_ = zones;')
    outputs = fcsp("solve", model, "milkrun_takt.json", "--json", "--workers", 1).json["outputs"]
    data = stored("milkrun_takt") | {"d": outputs["d_"], "zones": outputs["zones_"]}
    checker.check("milkrun_takt", data, outputs["plan"])


@pytest.mark.parametrize("model", ["job_shop", "timetabling", "fair_division"])
def test_copied_examples(fcsp, model):
    outcome = fcsp("solve", f"{model}.fcsp", "--json", "--workers", 1)
    assert (outcome.json["status"], outcome.err) == ("optimal", "")


@pytest.mark.parametrize("ending", [".fcsp", ""])
@pytest.mark.parametrize("model", ["service_teams", "delivery"])
def test_stored_plans_and_events(fcsp, model, ending):
    files = [f"{model}.json", "--plan", f"{model}.plan.json", "--events", f"{model}.events.json"]
    outcome = fcsp("replan", model + ending, *files, "--json", "--workers", 1)
    assert (outcome.status, outcome.err) == (0, "")
    data, first = outcome.json["data"], outcome.json["steps"][0]
    assert {(s["status"], s["too_late"]) for s in outcome.json["steps"]} == {("accepted", False)}
    plans = [
        stored(f"{model}.plan")["outputs"]["plan"],
        *(s["plan"] for s in outcome.json["steps"]),
    ]
    assert checker.routes(first["plan"]) != checker.routes(plans[0])
    last = outcome.json["steps"][-1]
    old = last.get("cycle_start", plans[-2])
    checker.check_replan(model, data, old, last["plan"], last["at"] % data["T"])


@pytest.mark.parametrize(
    "data", [[*BAKERY, *OPTIONS], ["delivery", "bakery.converted.json", "empty.xlsx"]]
)
def test_the_spreadsheet_its_conversion_and_the_template(fcsp, data):
    outcome = fcsp("check", *data, "--json")
    summaries = {entry["name"]: entry["summary"] for entry in outcome.json["data"]}
    assert (summaries["N"], summaries["z"]) == ("10 members", "9 entries, 3 to 10")


def test_the_spreadsheet_has_the_stored_optimum(fcsp):
    goals = ["--minimize", "fleet", "--minimize", "travel"]
    result, old = (
        fcsp("solve", *BAKERY, *OPTIONS, *goals, "--json", "--workers", 1).json,
        stored("bakery.result"),
    )
    assert (result["status"], result["objective"]) == ("optimal", old["objective"])
    assert result.keys() >= old.keys()


@pytest.mark.parametrize(
    "name", ["bakery.result", "bakery.replanned", "milkrun.result", "milkrun.simulated"]
)
def test_stored_results_are_drawn(fcsp, name):
    assert fcsp("plot", f"{name}.json", "-o", "it.svg").status == 0
    assert "<svg" in Path("it.svg").read_text("utf-8")


def test_a_stored_plan_simulates_as_it_did(fcsp):
    old = stored("milkrun.simulated")
    assert fcsp("simulate", "milkrun.result.json", "--runs", old["runs"], "--json").json == old


@pytest.mark.parametrize("options", [OPTIONS, []])
def test_the_stored_plan_is_replanned_as_it_was(fcsp, options):
    files = ["--plan", "bakery.result.json", "--events", "bakery.events.json"]
    result, old = (
        fcsp("replan", *BAKERY, *options, *files, "--json").json,
        stored("bakery.replanned"),
    )
    assert (result["outputs"], result["data"]) == (old["outputs"], old["data"])
    assert result.keys() >= old.keys()


@pytest.mark.parametrize("options", [OPTIONS, []])
def test_the_stored_replan_goes_on(fcsp, write, options):
    events = write("e.json", [{"at": 505, "node": "Care Home", "set": {"ud": {"Care Home": 700}}}])
    outcome = fcsp(
        "replan", *BAKERY, *options, "--plan", "bakery.replanned.json", "--events", events, "--json"
    )
    assert (outcome.json["steps"][0]["status"], outcome.err) == ("accepted", "")
    assert outcome.json["data"]["d"] == stored("bakery.replanned")["data"]["d"]


def test_the_stored_sweep_is_not_solved_again(fcsp):
    outcome = fcsp(
        "sweep", "least.fcsp", "--over", "n=1..3", "--store", "least.sweep.jsonl", "--csv"
    )
    assert (outcome.status, outcome.out.count("optimal")) == (0, 3)
    assert Path("least.sweep.jsonl").read_bytes() == (RELEASED / "least.sweep.jsonl").read_bytes()
