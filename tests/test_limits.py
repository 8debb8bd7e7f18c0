"""The time limit and Ctrl-C outside the search, and work that is refused before it is done."""

import json
import os
import signal
import subprocess

import pytest
from support import COMMAND, error_of, model_of, run_process, solved, value_of

from fcsp.base import limits
from fcsp.base.budget import Budget, OutOfTimeError, Overtime, in_force
from fcsp.base.errors import InputError, Source
from fcsp.data.dataset import Dataset
from fcsp.language.grounding import Grounder
from fcsp.language.loading import statements_of
from fcsp.solving.solve import Request, solve

# Within the limit of steps, and hours of work.
SLOW = "Σ(i ∈ 1..4000, j ∈ 1..4000) card((1..100000) ∪ {i, j})"
NESTED_LISTS = "def l0 = [1, 1];" + "".join(f"def l{k + 1} = [l{k}, l{k}];" for k in range(60))


def grounder_and_statements(text):
    return Grounder(Dataset(), Budget()), statements_of(Source("m.fcsp", text), Budget())


@pytest.mark.parametrize(
    "expression",
    [
        "card(S ∪ {0})",
        "card(S ∩ S)",
        "card(S \\ {1})",
        "card((1..300) × (1..300))",
        "S ⊆ S",
        "max(S)",
        "lcm(L)",
        "position(7, S)",
        "alldifferent(S)",
        "card(concat(L, L))",
        "L = L",
        "0 ∈ L",
        "hi(A)",
        "min(A)",
    ],
)
def test_one_long_operation_notices_an_interruption(expression):
    """None of these runs a quantifier, which looks at the budget itself."""
    text = "set S = 1..50000; param A[S] = 1; def L = concat(A); check card(L) > 0;"
    grounder, statements = grounder_and_statements(f"{text} output it = {expression};")
    evaluate = grounder.run(statements).outputs["it"]
    stopped = Budget()
    stopped.interrupt()
    with in_force(stopped), pytest.raises(InputError, match="stopped before the output `it`"):
        evaluate({})


def test_grounding_is_stopped_inside_an_operation():
    grounder, statements = grounder_and_statements(f"{NESTED_LISTS} param p = l60;")
    grounder.context.budget = Budget(0.3)
    with pytest.raises(OutOfTimeError):
        grounder.run(statements)


def test_a_slow_output_costs_neither_the_solution_nor_the_other_outputs():
    model = model_of(f"var n in 1..3; output a = {SLOW}; output b = 2 × n; solve maximize n;")
    budget = Budget()
    slow = model.outputs["a"]
    model.outputs["a"] = lambda values: budget.interrupt() or slow(values)
    result = solve(model, Request(), budget)
    assert (result.status.value, result.answer.outputs) == ("optimal", {"b": 6})
    assert str(result.output_errors["a"]).startswith("model.fcsp:1:23: error: the run was stopped")


def test_overtime_starts_when_the_budget_ends():
    regular = Budget()
    overtime = Overtime(regular)
    assert not overtime.is_over() and overtime.remaining() == float("inf")
    regular.interrupt()
    assert not overtime.is_over() and overtime.remaining() <= 5


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
@pytest.mark.parametrize("is_ctrl_c", [False, True])
def test_data_that_never_comes(write, tmp_path, is_ctrl_c):
    os.mkfifo(pipe := tmp_path / "data.json")
    arguments = ["solve", write("m.fcsp", "param p;"), pipe, "--json"]
    if not is_ctrl_c:
        done = run_process(*arguments, "--time-limit", 0.2)
        status, out = done.returncode, done.stdout
    else:
        # Opening the pipe returns once fcsp has opened it too.
        with (
            subprocess.Popen([*COMMAND, *arguments], stdout=subprocess.PIPE) as run,
            pipe.open("w"),
        ):
            run.send_signal(signal.SIGINT)
            out, status = run.communicate(timeout=60)[0], run.returncode
    assert (status, json.loads(out)["status"]) == (3, "unknown")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("param a = Σ(i ∈ 1..15000) Σ(j ∈ 1..15000) i × j;", "200,000,000 steps"),
        ("set N = 1..600; param a = Σ(i ∈ N) 1 + Σ(i ∈ N) Σ(j ∈ N) Σ(k ∈ N) 1;", "steps"),
        ("set N = 1..15000; param a[i ∈ N] = Σ(j ∈ N) i × j;", "steps"),
        ("set N = 1..15000; var x: int; x ≥ Σ(j ∈ N) i × j, ∀ i ∈ N;", "steps"),
        ("set N = 1..15000; var x: int; ∀(i ∈ N) ∀(j ∈ N) x ≥ i × j;", "steps"),
        ("set N = 1..15000; def f(i) = Σ(j ∈ N) i × j; param a = Σ(i ∈ N) f(i);", "steps"),
        ("param a = Σ(i ∈ 1..30000, j ∈ 1..i) 1;", "steps"),
        ("param a = Σ(i ∈ 1..30000) Σ(j ∈ i..30000) 1;", "steps"),
        ("set S = (1..15000000) ∪ (15000001..30000000);", "20,000,000 members"),
        ("param n = card(concat(1..15000000, 1..15000000));", "20,000,000 entries"),
        ("var x[1..3000000]: bool; var y[1..1000001]: bool;", "with `y`"),
        ("var x[1..3000000]: bool; param n = 250001; set M = 1..n; var y[M]: ofn;", "with `y`"),
    ],
)
def test_refused_before_it_is_done(text, words):
    grounder, statements = grounder_and_statements(text)
    with pytest.raises(InputError, match=rf"m\.fcsp:1:\d+: error: .*{words}"):
        grounder.run(statements)
    assert grounder.context.steps < 1000 and len(grounder.model.variables) < 2


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("Σ(i ∈ N) (if i = 1 then Σ(j ∈ N) 1 else 0)", 15000),
        ("Σ(i ∈ N) (i = 1 ∧ Σ(j ∈ N) 1 > 0)", 1),
        ("Σ(i ∈ N where i = 1) Σ(j ∈ N) 1", 15000),
        ("Σ(i ∈ N) Σ(j ∈ 1..(if i = 1 then 15000 else 0)) 1", 15000),
        ("Σ(i ∈ N) (∃(j ∈ N) j = 1)", 15000),
        ("∃(i ∈ N) Σ(j ∈ N) 1 > 0", True),
        ("Σ(i ∈ N) f(i mod 2)", 7500 * 15000),
    ],
)
def test_work_that_data_skips_is_not_counted(expression, expected):
    assert value_of(expression, "set N = 1..15000; def f(i) = Σ(j ∈ N) i;") == expected


def test_overlapping_sets_count_their_members_once():
    assert value_of("card((1..5000) ∪ (2000..9000))") == 9000
    assert "20,000,000 members" in error_of(f"set S = (1..{limits.ENTRIES}) ∪ {{0, 1}};")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{NESTED_LISTS} output a = l60;", "20,000,000 entries"),
        ("output a = [1..15000000, 1..15000000];", "20,000,000 entries"),
        ("param a = Σ(i ∈ 1..40000) 1 / i;", "10,000 digits"),
        ("param a = lcm([1 / i for i ∈ 1..40000]);", "10,000 digits"),
        ("var x[1..7000]: int; alldifferent([(v, 1) for v ∈ x]);", "24,496,500 pairs"),
    ],
    ids=lambda text: text[-30:],
)
def test_what_grows_past_a_limit(text, words):
    assert words in error_of(text)


def test_a_long_sum_of_fractions_and_unknowns():
    text = "var x in 1..2; solve maximize Σ(i ∈ 1..3000) (if i mod 3 = 0 then x else 1 / 8);"
    assert solved(text)["objective"] == 2 * 1000 + 2000 // 8


def test_a_long_table_looks_like_a_short_one(fcsp, write, monkeypatch):
    model = write("m.fcsp", 'output a = [{n: i × i, city: "東京"} for i ∈ 1..20];')
    short = fcsp("solve", model).out.splitlines()[1:]
    monkeypatch.setattr("fcsp.cli.tables._MOST_FOLDED_ROWS", 5)
    assert fcsp("solve", model).out.splitlines()[1:] == short and "  400  東京" in short
