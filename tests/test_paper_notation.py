"""Formulas as papers print them mean what their plain spellings mean."""

import itertools
import random

import pytest
from prompt_toolkit.completion import CompleteEvent
from prompt_toolkit.document import Document
from support import error_of, model_of, solved, value_of

from fcsp.base.budget import Budget
from fcsp.base.errors import Source
from fcsp.cli.repl import _Completer
from fcsp.cli.session import Session
from fcsp.language.latex import latex_of
from fcsp.language.loading import statements_of

DATA = "set N = 1..3; param n = 3; param p[N] = [4, 7, 1];"
UNKNOWNS = DATA + "var x[N]: int in 0..5; var b[N]: bool; var u: real in 0..9;"
LEAST = "Σ(k ∈ N) x[k] → min;"


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("[(i, j) | i, j ∈ 1..2, i ≠ j]", [[1, 2], [2, 1]]),
        (
            "[Σ(j = 1..n) j, Σ(j = 1…n) j, sum(j = 1, 2, ..., n) j, Σ(j = 1, 3, …, 6) j]",
            [6, 6, 6, 9],
        ),
        (
            "[Σ(1 ≤ i < j ≤ n) j, Σ(i ≠ j ∈ N) 1, Σ(j ∈ N : j > 1) j, Σ(j ∈ N | j > 2) j]",
            [8, 6, 5, 3],
        ),
        ("Σ(i, j ∈ N, (i, j) ∈ {(1, 2), (9, 9)}) p[j]", 7),
        ("[min(i ∈ N) p[i] + 1, max(i ∈ N) (−p[i]), max(i ∈ N) [p[i] + 1]]", [2, -1, 8]),
        ("[max(i ∈ N) |p[i] − 9|, max(i ∈ N) mod(p[i], 4), |max(−1, −2)|]", [8, 3, 1]),
        ("[min{1, 0.25}, max{p[i] | i ∈ N}, mod{7, 4}, div(7, 2), 6 ÷ 4]", ["1/4", 7, 3, 3, "3/2"]),
        ("[{1, …, n}, {1 … n}, [1, ..., n], {3, 2, …, 1}]", [[1, 2, 3]] * 3 + [[3, 2, 1]]),
        ("[{1, 2, …, 1}, {1, …, 0}, {0, 0.5, …, 1}]", [[1], [], [0, "1/2", 1]]),
        (
            "[{k ∈ N : k > 2}, {k ∈ N | k ∈ {3}}, {k : k ∈ N, k > 2}, {k : k ∈ N ∧ k > 2}]",
            [[3]] * 4,
        ),
        ("[{i ∈ N : ∀(j ∈ N) p[j] ≤ p[i]}, {i | i ∈ N, ∀(j ∈ N) p[j] ≤ p[i]}]", [[2], [2]]),
        ("[|N|, ||−5| − |N||, |[2 − 9]|, |[1; 5]|, ⌊2.5⌋, ⌈2.5⌉]", [3, 2, 7, 4, 2, 3]),
        ("[⋃(i ∈ N) {i + 1}, ∪(i ∈ N) {i + 1}, union(i in N) {i + 1}]", [[2, 3, 4]] * 3),
        ("[⋂(i ∈ N) i..4, inter(i in N) i..4, ⋃(i ∈ ∅) {i}]", [[3, 4], [3, 4], []]),
        (
            "[N ⊇ {1}, N supset {4}, ⋀(i ∈ N) p[i] > 1, ⋁(i ∈ N) p[i] > 1]",
            [True, False, False, True],
        ),
        ("[0 ∈ ℕ, 0 ∈ ℕ⁺, −1 ∈ Integers, 0.5 ∈ ℤ, 0.5 ∈ ℚ]", [True, False, True, False, True]),
        ("[1 ∈ [1; 2), 2 ∈ [1; 2), 1 ∈ (1, 2], 9 ∈ (−∞; inf)]", [True, False, False, True]),
        ("[⟨1, 2, 3⟩ ∈ [1; 3], ⟨1, 2, 3⟩ ∈ [1; 3), ⟨3, 2, 1⟩ ∉ [2; 3]]", [True, False, True]),
        (
            "[N ⊆ ℕ, ℕ ⊆ ℤ, ℤ ⊆ ℕ, [0; 1] ⊆ (0; 2), (0; 1] ⊆ (0; 2)]",
            [True, True, False, False, True],
        ),
        ("[ℤ ∩ (1; 4], N \\ [2; 3), [0; 2] ∩ N]", [[2, 3, 4], [1, 3], [1, 2]]),
        (
            "[2 × [1 + 2], −[1 + 2], [1 + 2] = 3, ¬[true ∧ false], [2] ∈ N]",
            [6, -3, True, True, True],
        ),
    ],
)
def test_value(expression, value):
    assert value_of(expression, DATA) == value


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        (f"x[k] ≥ k; k = 1…n; {LEAST}", 6),
        (f"x[k] ≥ k; k = 1, 2, …, n; x[k] ≥ 2; k = 1..n; {LEAST}", 7),
        (f"x[k] ≠ x[q]; k, q = 1...n; k ≠ q; {LEAST}", 3),
        (f"x[k] ≥ k + q, k = 1…n; q ∈ {{1, 2}}; {LEAST}", 12),
        (f"x[k] ≥ 1, for k ∈ N ⊆ 1..4 = {{1, …, 4}}, |N| = n; {LEAST}", 3),
        (f"|{{k ∈ N : x[k] > 3}}| = 2; {LEAST}", 8),
        ("def X(v) = {k ∈ N : v[k]}; ⋃(k ∈ X(b)) {k, k + 1} = 1..4; Σ(k ∈ N) b[k] ↦ min;", 2),
        ("(9): z = u + 1 -> max; z ≤ 5;", 5),
        ("x[1] = 2 × x[2] → max;", 4),
        ("if b[1] then u else 20 → max;", 20),
        ("def W[i ∈ N] = [i; p[i]]; u ∈ W[x[1]]; u → max;", 7),
        ("u ∈ [x[1]; x[2] − 0.5]; u → max;", "9/2"),
        ("u ∈ ℕ; u ≤ 2.5; u → max;", 2),
        ("var v ∈ ℕ \\ {0, 1}; v → min;", 2),
        ("var v: int ∈ (0.5; 3); v → max;", 2),
        ("var v ∈ [0; 1] ∪ [3; 4]; v ≥ 2; v → min;", 3),
        ("var v[i, j ∈ N] ∈ [i; ∞); Σ(i, j ∈ N) v[i, j] → min;", 18),
        ("var ŷ′[k = 1…n]: ofn ∈ [k; 9]; lo(y\u0302′[2]) → min;", 2),
        ("[(x[1] = 0) ∨ (x[1] ≠ 0)] ⟹ [2 × [u + 1] ≤ 7]; [u] → max;", "5/2"),
    ],
)
def test_optimum(text, optimum):
    result = solved(UNKNOWNS + text)
    assert (result["status"], result["objective"]) == ("optimal", optimum)


def test_an_open_end_is_left_out():
    assert solved("var v ∈ (0; 1]; v ≤ 0;")["status"] == "infeasible"
    assert solved("var v: ofn ∈ [0; 1); hi(v) ≥ 1;")["status"] == "infeasible"
    assert solved("var v ∈ (0; 1]; v ≥ 1;")["values"] == {"v": 1}


@pytest.mark.parametrize(
    ("text", "degree"),
    [
        ("b[1] ⇒ prefer u / 18; b[1];", "1/2"),
        ("b[1] ⇒ prefer (9 − u) / 18; b[1] priority 0.25;", "3/4"),
        ("b[1] ⇒ [b[2] ⇒ prefer −u]; b[1];", 1),
        ("b[1] ⇒ (u is ⟨10, 12, 14⟩); b[1] priority 0.5;", "1/2"),
        ("b[1] ⇒ u is ⟨10, 12, 14⟩ priority 0.25; b[1];", "3/4"),
        ("i > 1 ⇒ x[i − 1] is ⟨0, 10, 14⟩, ∀ i ∈ N;", "1/2"),
        ("param A[N]: ofn = [⟨0, 2, 4⟩, ⟨0, 4, 8⟩, 1]; u = 1; x[1] ∈ {0, 2}; b[1] priority 0.9;"
         "b[1] ⇒ u is A[x[1]];", "1/4"),
        ("param A[N]: ofn = [2, 3, 4]; x[1] = 0; b[1] ⇒ u is A[x[1]];", 1),
        ("b[1] ⇒ b[2] is ⟨0, 2, 6⟩;", "1/2"),
        ("i > 1 ⇒ b[i − 1] is ⟨0, 2, 6⟩, ∀ i ∈ {1};", "1/2"),
    ],
)  # fmt: skip
def test_conditional_degree(text, degree):
    assert solved(UNKNOWNS + text)["degree"] == degree


@pytest.mark.parametrize("seed", range(12))
def test_sets_over_unknown_choices_against_brute_force(seed):
    rng = random.Random(seed)
    sets = [set(rng.sample(range(4), rng.randint(1, 3))) for _ in range(4)]
    symbol, join = rng.choice([("⋃", set.union), ("⋂", set.intersection)])
    wanted = join(*rng.sample(sets, 2))
    chosen = [c for size in range(1, 5) for c in itertools.combinations(sets, size)]
    sizes = [len(choice) for choice in chosen if join(*choice) == wanted]
    text = f"set S[1..4] = {sets}; var x[1..4]: bool;"
    text += f"{symbol}(k = 1…4, x[k] = 1) S[k] = {wanted or '∅'}; Σ(k = 1…4) x[k] → "
    found = [solved(text + aim)["objective"] for aim in ("min;", "max;")]
    assert found == [min(sizes), max(sizes)]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("param i = 1; output it = max(i ∈ 1..2) − 3;", -2),
        ("output it = Σ(if ∈ 1..2, forall in 1..3) 1;", 6),
        ("param k = 1; output it = {k: k ∈ 1..2};", {"k": True}),
        ("output it = {a: 1, sum: 2, for: 3, true: 4};", {"a": 1, "sum": 2, "for": 3, "true": 4}),
        ("output it = [[1] = [1], [[1]] ≠ [[2]], 2 ∈ [2], [5][1]];", [True, True, True, 5]),
        ("set ℕ = {7}; param inf = 2; output it = [ℕ, 3 ∈ [0; inf]];", [[7], False]),
        ("def mod(a, b) = a; def union(a) = a; output it = [mod(7, 4), union(1 = 1)];", [7, True]),
        ("param prefer = 1; var b: bool; b ⇒ prefer − 2 ≥ 0; output it = b;", False),
        ("var max: bool; var a: bool; a; a → max; output it = max;", True),
        ("var k: int; var y: int; y = k; k ∈ {4}; output it = y;", 4),
        ("output it = [i for i ∈ 1..2, ∀ (a, b) ∈ {(1, 2)}];", [1, 2]),
    ],
)
def test_close_calls_keep_their_reading(text, value):
    assert solved(text)["outputs"]["it"] == value


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x[k] ≥ 1, ∀ k ∈ N, |N| = 4;", "write `where`"),
        ("x[k] ≥ 1, ∀ o[k] ∈ N;", "`∀ k ∈ N`"),
        ("x[k] ≥ 1, ∀ o_k ∈ N;", "`∀ k ∈ N`"),
        ("x[k] ≥ 1, ∀ x[k] ≠ 0;", "goes before `⇒`"),
        ("x[k] ≥ 1, ∀ k ∈ N, k ∈ N;", "bound twice"),
        ("x[k] ≥ 1, k = 1…n.", "end in `;`"),
        ("x[k] ≥ 1, k = 1…n (5);", "number comes first"),
        ("x[k] ≥ 1, k = 1…n, (5);", "number comes first"),
        ("x[k] + c ≥ 1, ∀ k ∈ N; c ∈ ℕ;", "`var c ∈ ℕ;`"),
        ("u ≥ 1; uu ∈ N;", "`uu` is not declared"),
        ("u ≥ 1, u ∈ {1, 2};", "part constraints with `;`"),
        ("∀ i ∈ N: x[i] ≥ 0;", "binders follow their formula"),
        ("x_{1} = 1;", "`x[i, j]`"),
        ("x₁ = 1;", "`x[1]`"),
        ("x[1] + … + x[n] = 1;", "`Σ(i = 1…n) x[i]`"),
        ("(u ≤ t*) ⇒ b[1];", "`t_star`"),
        ("output o = {k : Σ(i ∈ N) x[k] > 0};", "`{k ∈ S : …}`"),
        ("output o = {x[1], …, x[n]};", "`{x[i] | i = 1…n}`"),
        ("output o = {1, 2, 4, …, 64};", "equal steps"),
        ("output o = max(i ∈ N) −p[i];", "in parentheses"),
        ("output o = [0; 1];", "cannot be written out"),
        ("output o = ⋂(i ∈ ∅) N;", "no sets"),
        ("set W = [0; 1];", "with `def`"),
        ("var v ∈ [0, 1];", "`[a; b]`"),
        ("u ∈ (0, 1);", "`(a; b)`"),
        ("u = (x[1] + 3; u ≥ 1;", "the `(` at line 1"),
        ("u ≤ ∞;", "`[0; ∞)`"),
        ("b[1] ∧ (u is ⟨1, 2, 3⟩);", "`condition ⇒ e is A;`"),
        ("b[1] | b[2];", "write `or`"),
        ("{1} ⊂ N;", "`A ⊆ B`"),
        ("maximize u;", "`e → max;`"),
        ("param ∈ ℕ;", "expected a name"),
        ("param q ∈ ℕ;", "`param q: int;`"),
        ("param q = max(1, 2)\nparam r = 1;", "expected `;`"),
        ("u ≤ " + "max(i ∈ " * 3000, "error"),
    ],
    ids=lambda text: text[:30],
)
def test_the_error_says_what_to_write(text, words):
    assert words in error_of(UNKNOWNS + text)


def test_warnings_name_the_new_spellings():
    first, second = model_of("var y: real; y ∈ [1, 2]; set S = {1..3};").warnings
    assert "`y ∈ [1; 2]`" in first and "`{1, …, 3}`" in second


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("x̂ ≤ ȳ′ + T̃W + x_hat;", r"\hat{x} \le \bar{y}' + \widetilde{\textit{TW}} + \hat{x}"),
        ("c ∈ ℕ ∩ 𝒪;", r"c \in \mathbb{N} \cap \mathcal{O}"),
        ("y ∈ [0; ∞);", r"y \in \left[0; \infty\right)"),
        ("s ≥ k; k = 1…K;", r"s \ge k, \quad \forall\, k \in \{1, \dots, K\}"),
        ("⋃(k ∈ K) S ⊇ {1, …, n};", r"\bigcup_{k \in K} S \supseteq \{1, \dots, n\}"),
        ("|{k ∈ N : k > 2}| = 1;", r"\lvert \{k \in N : k > 2\}\rvert = 1"),
        ("min(i ∈ N) i → max;", r"\text{maximize} \; \min_{i \in N} i"),
        ("b ⇒ prefer u + 1;", r"b \Rightarrow \text{prefer } u + 1"),
    ],
)
def test_latex(text, latex):
    assert latex in latex_of(statements_of(Source("m.fcsp", text), Budget()))


def test_completion(write):
    session = Session()
    session.handle(f":load {write('m.fcsp', 'var x̂s: bool;')}")

    def offered(text):
        found = _Completer(session).get_completions(Document(text), CompleteEvent())
        return [text[: len(text) + each.start_position] + each.text for each in found]

    assert offered("x̂") == ["x̂s"]
    assert offered("a sups") == ["a supset"]
    assert offered("\\lamb") == ["λ"]
    assert offered("i \\in") == ["i ∈"]
    assert offered("x\\hat") == ["x̂"]
