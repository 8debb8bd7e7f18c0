"""Notation that means something else than in a paper keeps its meaning, and gets a warning."""

import pytest
from support import model_of, solved


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("var y: real; y ∈ [850, 1100];", "1:18", "write `850 ≤ y ≤ 1100`"),
        ("var y[1..3]: ofn; y[i] ∈ [i, 9], ∀ i ∈ 1..3;", "1:26", "write `i ≤ y[i] ≤ 9`"),
        ("var y: real; y + 1 notin [1, 2];", "1:26", "write `¬(1 ≤ y + 1 ≤ 2)`"),
        ("var y: real; 0 ≤ y ∈ [1, 2];", "1:22", "write `1 ≤ y ≤ 2`"),
        ("var y: real in 0..9; y ∈ 1..2;", "1:26", "only whole numbers"),
        ("param p = 0.5; var b: bool; b ⇔ p ∈ [0, 1];", "1:37", "write `0 ≤ p ≤ 1`"),
        ("set S = {1..3};", "1:9", "write `1..3`"),
        ("set S = {0, 2..5};", "1:9", "write `{0} ∪ 2..5`"),
        ("param n = Σ(i ∈ [1..3]) 1;", "1:17", "write `1..3`"),
        ("param T = 5; var b: bool; solve minimize T;", "1:42", "`T` is only data"),
        ("param T = 5; def c = 2 × T; var b: bool; solve maximize c;", "1:57", "only data"),
    ],
)
def test_one_warning_with_the_right_spelling(text, place, words):
    [warning] = model_of(text).warnings
    assert warning.startswith(f"model.fcsp:{place}: warning: ") and words in warning


@pytest.mark.parametrize(
    "text",
    [
        "var y: int in 3..9; y ∈ [2, 7]; y ∈ 1..8;",
        "var y: real; y ∈ {850, 1100}; y ∈ [1, 2, 850];",
        'var c in {"a", "b"}; c ∈ ["a", "b"];',
        "param p = 0.5; check p ∉ 0..1;",
        "set Z[1..2] = [1..3, 4..6];",
        "var b: bool; def c = 2 × b; solve minimize c;",
        "var b[1..0]: bool; solve minimize Σ(i ∈ 1..0) b[i];",
    ],
)
def test_no_warning(text):
    assert model_of(text).warnings == []


def test_the_meaning_stays():
    assert solved("var y: real; y ≥ 900; y ∈ [850, 1100]; solve minimize y;")["objective"] == 1100
    assert solved("output n = card({1..3});")["outputs"] == {"n": 1}
    assert solved("output n = card({0} ∪ 2..5);")["outputs"] == {"n": 5}
