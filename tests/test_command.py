"""`fcsp solve` as a process: its outputs, its exit status, and how it stops."""

import json
import os
import select
import shutil
import signal
import subprocess
import sys
from importlib import resources
from pathlib import Path

import pytest
from support import CASES, COMMAND, run_process

from fcsp.engine.search import IS_COMPILED

# Easy to satisfy, and far too hard to prove optimal.
HARD = """
set N = 1..60; param w[i ∈ N] = (i × i × i × 7919 × 104729 + 1e9 × i) mod 1000000007;
var m[N]: bool;
def load = Σ(i ∈ N) w[i] × (1e9 + w[61 − i]) × m[i];
load ≤ 1e19;
solve maximize load;
"""


def test_readable_output(fcsp):
    outcome = fcsp("solve", CASES / "models" / "two_tours_ascii.fcsp")
    lines = [" ".join(line.split()) for line in outcome.out.splitlines()]
    assert lines[0].startswith("optimal: ")
    assert {"least degree = 1/3 (≈0.3333)", "2 7/2 (3.5)", "total = 16", "goal 2/5 (0.4)"} <= set(
        lines
    )


def test_readable_conflict_and_solution_list(fcsp):
    conflict = fcsp("solve", CASES / "models" / "conflict.fcsp", "--explain")
    assert conflict.status == 1
    assert '(21)["P"] conflict.fcsp:6 t[i] ≤ due[i], ∀ i ∈ Stop;' in " ".join(conflict.out.split())
    assert "3 solutions" in fcsp("solve", CASES / "models" / "negative_sum_all.fcsp", "--all").out


def test_all_needs_finite_domains(fcsp, write):
    outcome = fcsp("solve", write("m.fcsp", "var n: int; n ≥ 0;"), "--all")
    assert outcome.status == 2
    assert "`n` has no bounds" in outcome.err


def test_a_failing_output_does_not_lose_the_solution(fcsp, write):
    outcome = fcsp(
        "solve", write("m.fcsp", "var n: int in 0..0; output a = 1 / n; output b = n;"), "--json"
    )
    assert (outcome.status, outcome.json["outputs"], outcome.json["values"]) == (
        2,
        {"b": 0},
        {"n": 0},
    )
    assert "division by 0" in outcome.err


@pytest.mark.parametrize(
    "arguments", [["absent.fcsp"], ["."], ["m", "--time-limit", "nan"], ["m", "--nope"]]
)
def test_bad_arguments(fcsp, arguments):
    outcome = fcsp("solve", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert "rror" in outcome.err


def test_a_time_out_while_grounding_is_unknown(fcsp, write):
    model = write("m.fcsp", "var x[1..2000]: real; x[i] ≤ x[j] + 1, ∀ i ∈ 1..2000, j ∈ 1..2000;")
    outcome = fcsp("solve", model, "--time-limit", 0.05, "--json")
    assert (outcome.status, outcome.json["status"]) == (3, "unknown")


def test_seeds_repeat_and_differ(fcsp, write):
    model = write("m.fcsp", "var next[1..9] in 1..9; circuit(next);")
    tours = [fcsp("solve", model, "--seed", seed, "--json").json["values"] for seed in (1, 1, 2)]
    assert tours[0] == tours[1] != tours[2]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_progress_line_and_ctrl_c(write):
    import pty

    screen, terminal = pty.openpty()
    command = [*COMMAND, "solve", write("m.fcsp", HARD), "--json", "--time-limit", "30"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal)
    shown = b""
    while b"objective" not in shown:
        assert select.select([screen], [], [], 30)[0], "no progress line"
        shown += os.read(screen, 1000)
    process.send_signal(signal.SIGINT)
    result = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, result["status"]) == (0, "feasible")
    assert len(result["values"]["m"]) == 60


RUN_CASES = """
import sys
from fcsp.cli.main import run
for path in sys.argv[1:]:
    run(["solve", *path.split("|"), "--json", "--workers", "1"])
"""


@pytest.mark.skipif(not IS_COMPILED, reason="the engine is not compiled")
def test_the_uncompiled_engine_gives_the_same_answers(tmp_path):
    sources = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    for package in ("fcsp", "fcsp.grammars", "fcsp.models", "fcsp.examples"):
        target = tmp_path.joinpath(*package.split("."))
        shutil.copytree(
            Path(str(resources.files(package))), target, ignore=sources, dirs_exist_ok=True
        )
    plain = os.environ | {"PYTHONPATH": str(tmp_path)}
    assert "uncompiled" in run_process("--version", env=plain).stdout
    assert "(compiled" in run_process("--version").stdout
    cases = [
        "|".join(str(file) for file in (path, path.with_suffix(".json")) if file.exists())
        for path in sorted([*CASES.glob("models/*.fcsp"), *CASES.glob("random/*.fcsp")])
    ]
    runs = []
    for environment in (os.environ, plain):
        run = subprocess.run(
            [sys.executable, "-P", "-c", RUN_CASES, *cases],
            env=environment,
            capture_output=True,
            text=True,
        )
        runs.append([json.loads(line) for line in run.stdout.splitlines()])
        for result in runs[-1]:
            del result["stats"]["seconds"]
    assert "will be slow" in run.stderr
    assert len(runs[0]) == len(cases)
    # Even the numbers of conflicts and decisions agree: the two take the same steps.
    assert runs[0] == runs[1]


@pytest.mark.skipif(sys.platform == "win32", reason="there is no /dev/stdin")
def test_a_model_is_read_whole_from_a_pipe():
    model = "# " + "x" * 200_000 + "\nvar n: int in 1..9; solve maximize n;"
    command = [*COMMAND, "solve", "/dev/stdin", "--json"]
    run = subprocess.run(command, input=model, capture_output=True, text=True, timeout=60)
    assert json.loads(run.stdout)["objective"] == 9


def test_a_change_to_a_shipped_include_is_seen_despite_the_cache(
    fcsp, write, tmp_path, monkeypatch
):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    model = write("shipped/top.fcsp", 'include "common/part.fcsp"; solve maximize n;')
    monkeypatch.setattr("fcsp.language.loading._SHIPPED", model.parent.resolve())
    for most in (9, 12):
        write("shipped/common/part.fcsp", f"var n: int in 1..{most};")
        assert [fcsp("solve", "top", "--json").json["objective"] for _ in range(2)] == [most] * 2
    assert len(list((tmp_path / "cache" / "fcsp").glob("statements.*"))) == 2
