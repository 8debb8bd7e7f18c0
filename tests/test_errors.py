"""Bad input: the place, the cause, and never a traceback."""

import random

import pytest
from support import CASES, error_of, solved

from fcsp.base import limits
from fcsp.base.errors import InputError


def test_the_layout_of_an_error():
    assert error_of("var speed: real;\n\tx: 2 × sped ≤ 3;").splitlines() == [
        "model.fcsp:2:9: error: `sped` is not declared",
        "   |",
        " 2 |  x: 2 × sped ≤ 3;",
        "   |         ^^^^",
        "   = help: did you mean `speed`?",
    ]


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("var x: real\nx ≤ 3;", "1:12", "expected `;`"),
        ("parm T;", "1:1", "did you mean `param`"),
        ("var x: integer;", "1:8", "did you mean `int`"),
        ("var x;", "1:5", "needs a type"),
        ("var x: real; (x ≤ 3;", "1:20", "the `(` at line 1, column 14 is open"),
        ("var x: real; 2 x ≤ 3;", "1:16", "a product needs"),
        ("var x: real; x ≤ ;", "1:18", "expected an expression"),
        ("var x[1..2]: real; x[i] ≤ 1 ∀ i ∈ 1..2;", "1:29", "a comma comes before"),
        ('output a = "open;', "1:12", "no closing"),
        ("output a = 1 & 2;", "1:14", "write `and`"),
        ("solve leximn;", "1:7", "did you mean `leximin`"),
        ("solve satisfy; solve satisfy;", "1:16", "already"),
        ("param a = 1; var a: bool;", "1:18", "declared already, at model.fcsp:1:7"),
        ("output a = cardd({1});", "1:12", "did you mean `card`"),
        ("output a = abs(1, 2);", "1:12", "takes 1 argument"),
        ("var b[1..2]: bool; ∃(k ∈ 1..2) b[k] ∧ k = 1;", "1:39", "in parentheses"),
        ("def f(a) = f(a);", "1:12", "not declared"),
        ("var x[1..2]: real; x(1) ≤ 2;", "1:20", "not a function"),
        ("var x: real; x + 1;", "1:14", "expected a truth value"),
        ('var x: real; x + "a" ≤ 1;', "1:18", "expected a number, but found a text"),
        ("var x: real; 1 / x ≤ 1;", "1:14", "not linear"),
        ("var x: int; var y: int; x × y ≤ 1;", "1:25", "not linear"),
        ("output a = 1 mod 0;", "1:12", "division by 0"),
        ("var x: real; x ≤ i, ∀ i ∈ 1..2 where x > 0;", "1:38", "only data"),
        ("var x: real; param p = x;", "1:24", "depends on unknowns"),
        ("var A: ofn; solve minimize A;", "1:28", "crisp"),
        ("var x: real; x is ⟨0, 5, 3, 7⟩;", "1:19", "improper"),
        ("var x: real; x ≤ 1 priority 2;", "1:29", "between 0 and 1"),
        ("param A: ofn = ofn(0, 1, 5, 6, 7, 8);", "1:16", "`levels 2;`"),
        ("param p[1..3] = [1, 2];", "1:17", "expected 3 entries"),
        ("param n: int = 1/2;", "1:16", "whole number"),
        ("var y[1..2]: real; y[i + 1] ≤ 1, ∀ i ∈ 1..2;", "1:20", "with i = 2"),
        ("var n[1..2] in 1..2; routes(n, {5});", "1:22", "home 5"),
        ('check 1 > 2 else "bad {nope}";', "1:18", "`nope` is not declared"),
        ('include "absent.fcsp";', "1:9", "no file"),
        ("# nothing yet", "1:1", "no statements"),
        ("levels 0;", "1:1", "whole number from 1"),
    ],
)
def test_model_error(text, place, words):
    message = error_of(text)
    assert message.startswith(f"model.fcsp:{place}: error: ")
    assert words in message


@pytest.mark.parametrize(
    "text",
    [
        "var x: real; x ≤ " + "(" * 5000 + "1" + ")" * 5000 + ";",
        "var b: bool; " + "¬" * 5000 + "b;",
        "var b: bool; b" + " × b" * 5000 + " ≤ 1;",
        "def f0 = 1;" + "".join(f"def f{k + 1} = f{k} + 1;" for k in range(1000)),
        "param p = 1e999999999;",
        "param p0 = 1e9000; param p1 = p0 × p0;",
        "param p[1..1e5, 1..1e5] = 0;",
        "var x[1..1e30]: bool;",
        "var x[1..3000000]: ofn;",
        "var x: real; x ≤ i + j, ∀ i ∈ 1..1e6, j ∈ 1..1e6;",
        "var x: real; x ≤ Σ(i ∈ 1..1e6) Σ(j ∈ 1..1e6) 1;",
        "set S = 1..1e12 ∪ {0};",
        "set S = (1..1e5) × (1..1e5);",
        "output sets = [1..1e12];",
        "levels 1000000;",
    ],
    ids=lambda text: text[:40],
)
def test_past_a_limit(text):
    assert any(word in error_of(text) for word in ("limit", "from 1 to 1,000"))


def test_the_deepest_nesting_allowed_is_solved():
    depth = limits.NESTING - 5
    text = "var x: real in -9..9; " + "abs(" * depth + "x" + ")" * depth + " ≥ 3; solve minimize x;"
    assert solved(text)["objective"] == -9


def test_long_flat_chains_are_not_nesting():
    assert solved("var x: real; x = " + " + ".join(["1"] * 5000) + ";")["values"] == {"x": 5000}


@pytest.mark.parametrize("seed", range(4))
def test_mutated_models_give_a_result_or_a_clear_error(seed):
    rng = random.Random(seed)
    paths = [p for p in sorted(CASES.glob("models/*.fcsp")) if not p.with_suffix(".json").exists()]
    texts = [path.read_text("utf-8").partition("#>")[0] for path in paths]
    words = [word for text in texts for word in text.split(" ")]
    outcomes = set()
    for _ in range(250):
        parts = rng.choice(texts).split(" ")
        position = rng.randrange(len(parts))
        parts[position : position + rng.randint(0, 1)] = rng.sample(words, rng.randint(0, 1))
        try:
            outcomes.add(solved(" ".join(parts), seconds=0.5)["status"])
        except InputError as error:
            assert str(error).startswith("model.fcsp:")
            outcomes.add("error")
    assert {"error", "optimal"} <= outcomes
