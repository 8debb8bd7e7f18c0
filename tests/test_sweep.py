"""`fcsp sweep` on local processes."""

import csv
import io
import json
import os
import signal
import subprocess

import psutil
import pytest
from processes import ENDLESS, stored_points, wait_until
from support import COMMAND, ROOT, example, shipped

DELIVERY = ("delivery", ROOT / "examples" / "delivery.json")
PRODUCT = """
param a; param b default 1;
check a ≠ 13 else "unlucky";
var x: real in 0..100;
x ≥ a × b;
solve minimize x;
output twice = 2 × x;
"""
FLEET = """
param count default 2;
set V default 1..count;
param Q[V]; param gap[V, V] default 0;
output fleet = V; output room = [Q[k] for k ∈ V]; output gaps = [gap[i, j] for i ∈ V, j ∈ V];
"""


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def sweep(fcsp, write):
    return lambda *options, model=PRODUCT: fcsp("sweep", write("m.fcsp", model), *options)


def column(outcome, key):
    return [point[key] for point in outcome.json["points"]]


def test_each_point_agrees_with_a_solve_of_its_own_data(fcsp, tmp_path):
    outcome = fcsp(
        "sweep",
        *DELIVERY,
        "--over",
        "Vehicles=2..4",
        "--over",
        "T=1500,1800",
        "--minimize",
        "fleet",
        "--json",
    )
    assert outcome.status == 0
    for point in outcome.json["points"]:
        fleet = [f"U{k + 1}" for k in range(point["at"]["Vehicles"])]
        data = {"Vehicles": fleet, "Q": dict.fromkeys(fleet, 120), "T": point["at"]["T"]}
        alone = shipped("delivery", example("delivery") | data, "solve minimize fleet;")
        assert (point["status"], point["objective"]) == (alone["status"], alone["objective"])
    assert column(outcome, "objective") == [None, None, None, 3, 4, 3]
    assert outcome.err == 'note: new members get the `Q` of "U3"\n'
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("data", "over", "fleet", "room"),
    [
        ({"V": ["a", "b"], "Q": [5, 7]}, ["V=1"], ["a"], [5]),
        ({"V": ["a", "b"], "Q": [5, 7]}, ["V=3"], ["a", "b", "b2"], [5, 7, 7]),
        ({"V": ["T09", "T08"], "Q": [5, 7]}, ["V=3"], ["T09", "T08", "T10"], [5, 7, 7]),
        ({"V": ["a", "b"], "Q": {"a": 5, "b": 7}}, ['V=["b"]'], ["b"], [7]),
        ({"Q": [5, 7]}, ["count=3"], [1, 2, 3], [5, 7, 7]),
        ({"Q": [5, 7]}, ["V=0"], [], []),
        ({}, ["Q[2]=1", "V=3", "Q=9"], [1, 2, 3], [9, 1, 9]),
        ({}, ["Q=[3,4]"], [1, 2], [3, 4]),
    ],
)
def test_arrays_follow_a_swept_set(sweep, write, data, over, fleet, room):
    options = [f"--over={axis}" for axis in over]
    [outputs] = column(sweep(write("d.json", data), *options, "--json", model=FLEET), "outputs")
    assert (outputs["fleet"], outputs["room"]) == (fleet, room)


def test_a_matrix_follows_too_but_a_stranger_gets_no_data(sweep, write):
    data = write("d.json", {"Q": [5, 7], "gap": [[0, 1], [2, 3]]})
    outcome = sweep(data, "--over", "V=3,[1,9],x", "--json", model=FLEET)
    assert column(outcome, "outputs")[0]["gaps"] == [0, 1, 1, 2, 3, 3, 2, 3, 3]
    assert "Q[9] is missing" in column(outcome, "error")[1]
    assert "--over V: error: expected a size" in column(outcome, "error")[2]


def test_values_are_exact_in_every_form_of_the_table(sweep):
    grid = ("--over", "a=0.1..0.3:0.1,1/3,0.2", "--over", "b=2..1:-1")
    assert column(sweep(*grid, "--json"), "objective") == [
        "1/5",
        "1/10",
        "2/5",
        "1/5",
        "3/5",
        "3/10",
        "2/3",
        "1/3",
    ]
    *_, last = csv.DictReader(io.StringIO(sweep(*grid, "--csv").out))
    assert list(last) == ["a", "b", "status", "objective", "twice", "seconds"]
    assert (last["a"], last["twice"]) == ("0.333333333333", "0.666666666667")
    assert "2/3 (≈0.6667)" in sweep(*grid).out


def test_every_goal_has_a_column(sweep):
    out = sweep("--over", "a=2", "--minimize", "abs(x - 5)", "--maximize", "x", "--csv").out
    assert [line.split(",")[2:4] for line in out.splitlines()] == [["abs(x - 5)", "x"], ["0", "5"]]


def test_a_bad_point_loses_no_other(sweep):
    outcome = sweep("--over", "a=12..14,200", "--json")
    assert column(outcome, "status") == ["optimal", "error", "optimal", "infeasible"]
    assert outcome.status == 2
    assert "at a=13:" in outcome.err and "unlucky" in outcome.err


def test_the_time_limit_is_for_each_point(sweep):
    outcome = sweep(
        "--over", "hard=1,0", "--time-limit", 1, "--workers", 1, "--json", model=ENDLESS
    )
    assert (outcome.status, column(outcome, "status")) == (3, ["unknown", "feasible"])


@pytest.mark.parametrize(
    ("over", "message"),
    [
        ("a", "expected NAME=VALUES"),
        ("a=1,,2", "a value is missing"),
        ("aa=1", "did you mean `a`"),
        ("x=1", "no set or param `x`"),
        ("a=5..1", "is empty"),
        ("a=1..5:0", "is not a range"),
        ("a=1...5", "is not a range"),
        ("a=1..1e30", "limit of 100,000 points"),
        ("a=[1,", "not JSON"),
        ("a[1]=1", "takes 0 subscripts"),
        ("b=2", "swept twice"),
    ],
)
def test_a_bad_grid_is_refused_before_any_work(sweep, over, message):
    outcome = sweep("--over", "b=1", "--over", over)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_store_resumes_from_wherever_it_was_cut(sweep, tmp_path):
    command, store = ("--over", "a=1..3", "--store", "s", "--workers", 1, "--json"), tmp_path / "s"
    first = sweep(*command).json
    heading, one, two, _ = store.read_bytes().splitlines(keepends=True)
    for rest in (b"", two[:9], two[:-1]):
        store.write_bytes(heading + one + rest)
        resumed = sweep(*command)
        assert resumed.json["points"][0] == first["points"][0]
        assert column(resumed, "objective") == [1, 2, 3]
        assert stored_points(store) == 3
    assert sweep(*command).json == resumed.json


@pytest.mark.parametrize(
    ("options", "model", "part"),
    [
        (["--over", "b=2"], PRODUCT, "grid"),
        (["--set", "b=2"], PRODUCT, "data"),
        (["--maximize", "x"], PRODUCT, "goals"),
        (["--time-limit", "9", "--seed", "1"], PRODUCT, "time limit and seed"),
        ([], PRODUCT + "x ≥ 5;", "model"),
    ],
)
def test_another_sweeps_store_is_left_alone(sweep, tmp_path, options, model, part):
    sweep("--over", "a=1", "--store", "s")
    before = (tmp_path / "s").read_bytes()
    outcome = sweep("--over", "a=1", "--store", "s", *options, model=model)
    assert outcome.status == 2
    assert f"s: error: this belongs to another sweep, which differs in its {part}\n" in outcome.err
    assert (tmp_path / "s").read_bytes() == before


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "this has format 2"),
        ("fcsp sweep", "diary", "not a file that `fcsp sweep` stored"),
        ('"objective": 1', '"objective": 7', "s:2: error: this line is damaged"),
    ],
)
def test_a_changed_store_is_refused(sweep, write, tmp_path, old, new, message):
    command = ("--over", "a=1,2", "--store", "s", "--workers", 1)
    sweep(*command)
    text = (tmp_path / "s").read_text().replace(old, new)
    write("s", text)
    assert message in sweep(*command).err
    assert (tmp_path / "s").read_text() == text


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_an_interrupted_sweep_resumes_and_leaves_no_worker_behind(write, tmp_path, name):
    command = [
        *COMMAND,
        "sweep",
        write("m.fcsp", ENDLESS),
        "--over",
        "hard=0,1",
        "--over",
        "tag=1..2",
        "--workers",
        "2",
        "--json",
    ]

    def interrupted(how, is_ready):
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        ) as process:
            try:
                parent = psutil.Process(process.pid)
                wait_until(lambda: is_ready() and len(parent.children(recursive=True)) >= 2)
            finally:
                process.send_signal(how)
            # The pipes close only when the workers have gone too.
            return *process.communicate(timeout=60), process.returncode

    interrupted(
        getattr(signal, name), lambda: sum(map(stored_points, tmp_path.glob("*.jsonl"))) == 2
    )
    [store] = tmp_path.glob("*.jsonl")
    kept = sorted(
        json.loads(line)["row"]["stats"]["seconds"] for line in store.read_text().splitlines()[1:]
    )
    out, err, status = interrupted(signal.SIGINT, lambda: True)
    points = json.loads(out)["points"]
    assert [point["status"] for point in points] == ["feasible"] * 2 + ["pending"] * 2
    assert sorted(point["stats"]["seconds"] for point in points[:2]) == kept
    assert status == 130
    assert "2 of 4 points are done" in err and "the same command resumes" in err


def test_a_table_gives_the_fleet_and_is_part_of_the_sweeps_identity(sweep, write):
    command = (write("fleet.csv", "V,Q\na,5\nb,7\n"), "--over", "V=1,3", "--store", "s", "--json")
    model = "set V; param Q[V]; output room = Q;"
    for _ in range(2):
        assert column(sweep(*command, model=model), "outputs") == [
            {"room": [5]},
            {"room": [5, 7, 7]},
        ]
    write("fleet.csv", "V,Q\na,5\nb,8\n")
    assert "differs in its data" in sweep(*command, model=model).err
