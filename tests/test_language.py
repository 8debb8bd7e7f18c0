"""What each construct of the model language means."""

import pytest
from support import profile, solved, value_of


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("1 + 2 × 3 − 4 / 8", "13/2"),
        ("0.1 + 0.2 = 0.3", True),
        (
            "[-7 div 2, -7 mod 2, 7 mod -2, 7.5 mod 2, 1e-2, 12e2]",
            [-4, 1, -1, "3/2", "1/100", 1200],
        ),
        ("2 × Σ(i ∈ 1..3) i + 1", 13),
        ("Σ(i ∈ 1..2) i × Σ(j ∈ 1..i) j", 7),
        ("sum(i in 1..4 where i mod 2 = 0) i * i", 20),
        ("false ⇒ false ⇒ false", True),
        ("¬true ∨ true", True),
        ("not false and false", False),
        ("false ∧ [1][2] = 1", False),
        ("if true then 1 else [1][2]", 1),
        ("1 + if false then 1 else 2 + 3", 6),
        ("1 < 2 ≤ 2 ≠ 3", True),
        ("(1 < 2) + true", 2),
        ("{3, 1} ∪ {2, 1} \\ {3}", [1, 2]),
        ("1..5 ∩ {4, 9, 2}", [2, 4]),
        ('{1, 2} × {"a"}', [[1, "a"], [2, "a"]]),
        (
            "[{2, 1} = {1, 2}, ∅ ⊆ {1}, {1} subset {}, 3 notin 1..2, (1, 2) ∈ {(1, 2)}]",
            [True, True, False, True, True],
        ),
        ("[a + b for (a, b) ∈ {(1, 2), (3, 4)}]", [3, 7]),
        ("{i mod 2 for i ∈ 1..5}", [1, 0]),
        ("[(i, j) for i ∈ 1..2, j ∈ i..2]", [[1, 1], [1, 2], [2, 2]]),
        ("[∀(i ∈ ∅) false, ∃(i ∈ 1..3) i × i = 4]", [True, True]),
        ("{a: 1, b: [2]}.b[1]", 2),
        (
            "[min(3, 1), max([1, 5]), min({4, 2}), abs(-2), floor(-1/2), ceil(1/2)]",
            [1, 5, 2, 2, -1, 1],
        ),
        (
            "[lcm(4, 6), lcm(1/2, 3/4), card(1..1e20), first({7, 2}), last([7, 2])]",
            [12, "3/2", 10**20, 7, 2],
        ),
        ('"a" < "b"', True),
        ("max(⟨1, 5, 6⟩, 3)", [3, 5, 5, 6]),
        ("⟨5, 7, 12⟩ mod 5", [0, 2, 2, 2]),
        ("[lo(⟨4, 1, 2⟩), hi(⟨4, 1, 2⟩), up(⟨0, 4, 6⟩, 1/4), down(⟨0, 4, 6⟩, 1/2)]", [1, 4, 1, 5]),
        (
            "[⟨1, 2⟩ ≪ ⟨2, 3⟩, ⟨1, 3⟩ << ⟨2, 4⟩, ⟨1, 3⟩ ≤ ⟨2, 4⟩, ⟨2, 2⟩ = 2]",
            [True, False, True, True],
        ),
        ("[circuit([2, 3, 1]), circuit([2, 1, 3]), routes([2, 1, 3], {1})]", [True, False, True]),
        ("tour([3, 2, 1], 1)", [1, 3]),
    ],
)
def test_expression(expression, value):
    assert value_of(expression) == value


def test_params_by_formula_list_and_default():
    text = """
    set N = {"a", "b"}; set E = {(1, 2), (2, 3)};
    param p[N] = [4, 7]; param g[i ∈ N, k ∈ 1..2] = k × p[i];
    param w[(a, b) ∈ E] = a + b; param q[N] default 9; param r[i ∈ N] default p[i];
    set Z[i ∈ N] = 1..p[i] − 4; param flag default false; param o optional;
    output all = [g, w[1, 2], [w[e] for e ∈ E], q, r, Z, flag, given(o)];
    """
    result = solved(text, {"q": {"b": 1}, "r": [None, 0]})
    assert result["outputs"]["all"] == [
        [[4, 8], [7, 14]],
        3,
        [3, 5],
        [9, 1],
        [4, 0],
        [[], [1, 2, 3]],
        False,
        False,
    ]


def test_names_in_any_script_and_keywords_as_names():
    text = "param τ = 2; param priority = 3; var λ′: int; param max = 1; λ′ = τ × priority + max(max, 0);"
    assert solved(text)["values"] == {"λ′": 7}


@pytest.mark.parametrize(
    ("rule", "solutions"),
    [
        ("d[n] ≥ 0", [1, 3]),
        ("d[n] ≠ 5", [3]),
        ("¬(d[n] = 5)", [0, 2, 3, 4]),
        ("0 × d[n] = 0", [1, 3]),
        ("given(d[n])", [1, 3]),
        ("(if n ≤ 1 then d[n] else 0) ≥ 0", [1, 2, 3, 4]),
        ("twice(n) ≥ 0", [1, 3]),
        ("flag[n]", [2]),
        ("¬flag[n]", [0, 1, 3, 4]),
        ('"x" ∈ Z[n]', [1, 2]),
        ('"x" ∉ Z[n]', [3]),
        ('Z[n] ∩ {"y"} ≠ ∅', [2]),
        ("card(Z[n]) = 1", [1]),
        ('name[n] = "b"', [2]),
        ("w[n, n + 1] = 5", [2]),
        ("(n, n + 1) ∈ E", [1, 2]),
        ("[3, 1, 2][n] < n", [2, 3]),
        ("2 ∈ {n, n + 2}", [0, 2]),
        ("12 / d[n] > 2", [1]),
    ],
)
def test_unknown_index(rule, solutions):
    text = f"""
    param d[1..3] optional; param flag[1..3] = [false, true, false];
    param name[1..3] = ["a", "b", "c"];
    set Z[1..3] = [{{"x"}}, {{"x", "y"}}, {{}}];
    set E = {{(1, 2), (2, 3)}}; param w[(a, b) ∈ E] = a + b;
    def twice(i) = 2 × d[i];
    var n: int in 0..4;
    {rule};
    output again = {rule};
    """
    found = solved(text, {"d": [5, None, 7]}, lists_all=True)["solutions"]
    assert sorted(solution["values"]["n"] for solution in found) == solutions
    assert all(solution["outputs"]["again"] for solution in found)


def test_an_index_in_an_objective_must_point_at_something():
    text = "param d[1..3] optional; var n: int in 0..4; solve minimize d[n];"
    assert solved(text, {"d": [5, None, 7]})["values"] == {"n": 1}


def test_members_of_different_sets_and_of_tuples():
    text = """
    set E = {(1, "a"), (2, "b")}; param w[E] = [5, 3]; set S[1..2] = [{"x", "y"}, {"y", "z"}];
    var e in E; var pick[i ∈ 1..2] in S[i]; var which in 1..2;
    pick[1] = pick[2]; pick[which] = "y"; which = e[1];
    solve minimize w[e];
    """
    assert solved(text.replace("which = e[1]", 'e = (which, "b")'))["values"] == {
        "e": [2, "b"], "pick": ["y", "y"], "which": 2,
    }  # fmt: skip


def test_a_product_with_a_wide_factor():
    text = "var a: int in 2..5000; var b: int in 2..5000; a × b = 1009 × 2003; a ≤ b;"
    assert solved(text)["values"] == {"a": 1009, "b": 2003}


def test_times_take_their_least_values():
    text = """
    var go: bool; var a: real in 0..99; var b: real; var w: real; var c: ofn;
    a ≥ 2; b = a + 3 + w; w ≥ 0; b ≥ 4; c ≥ b + ⟨1, 2, 4⟩;
    go ∨ a ≥ 50; go;
    """
    assert solved(text)["values"] == {"go": True, "a": 2, "b": 5, "w": 0, "c": [6, 7, 7, 9]}


def test_times_that_an_objective_leaves_open_are_least():
    text = "var x[1..3]: real in 0..10; x[1] + x[2] ≥ 3; x[3] ≥ x[1] + 1; x[2] ≤ 1; solve maximize x[2];"
    assert solved(text)["values"] == {"x": [2, 1, 3]}


def test_an_unattained_optimum_ends_the_stages():
    result = solved("var x: real; var y: real in 0..5; x < 3; solve maximize x then maximize y;")
    assert (result["status"], result["objective"], result["attained"]) == ("optimal", 3, False)


@pytest.mark.parametrize(
    ("rules", "status"),
    [
        ("x + y = 2 × z + 1; x − y = 2 × w;", "infeasible"),
        ("1000003 × x + 999983 × y = 1;", "feasible"),
        ("1 ≤ 3 × x − 3 × y + r ≤ 2; r = 3 × z;", "infeasible"),
        ("x < y < x + 1;", "infeasible"),
        ("x ≥ 2 × y + 1; y ≥ x; x ≥ 0;", "infeasible"),
        ("6 × x + 10 × y + 15 × z = 1; x > 1e40;", "feasible"),
    ],
)
def test_integers_without_bounds(rules, status):
    text = f"var x: int; var y: int; var z: int; var w: int; var r: real; {rules}"
    assert solved(text, seconds=10)["status"] == status


@pytest.mark.parametrize(
    "rule", ["x mod 2 = 1/2", "x = 3 × n + 1/2 ∧ n ≠ -7", "2 × x ≠ n ∧ n = floor(x / 3)"]
)
def test_an_unbounded_objective_with_integers(rule):
    assert (
        solved(f"var x: real; var n: int; {rule}; solve minimize x;", seconds=10)["status"]
        == "unbounded"
    )


def test_wide_integers_are_not_tried_one_by_one():
    text = "var w: int in -1e9..1e9; var x: real in 0.4..50; x − w mod 3 = 1/7;"
    assert solved(text, seconds=10)["status"] == "feasible"


@pytest.mark.parametrize(
    ("text", "degree"),
    [
        (
            "var n[1..3]: int in 0..4000; Σ(i ∈ 1..3) n[i] ≤ 6000; prefer n[i] / 4000, ∀ i ∈ 1..3;",
            "1/2",
        ),
        (
            "param g[1..2, 1..2] = [[1/97, 2/41], [1/7, 0.9]]; var a in 1..2; var b in 1..2; prefer g[a, b];",
            "9/10",
        ),
    ],
)
def test_degrees_do_not_rise_in_tiny_steps(text, degree):
    result = solved(text)
    assert (result["status"], result["degree"]) == ("optimal", degree)
    assert result["stats"]["decisions"] < 2000


def test_shapes_of_either_orientation_chosen_by_an_unknown():
    text = """
    param shape[1..2]: ofn = [⟨0, 2, 4⟩, ⟨9, 5, 1⟩]; var k in 1..2; var x: real;
    x = 3.5; fit: x is shape[k];
    """
    result = solved(text)
    assert (result["values"]["k"], result["degrees"]) == (
        2,
        [{"constraint": "fit", "index": [], "degree": "5/8"}],
    )


def test_leximin_over_many_degrees_of_a_convex_problem():
    text = "set N = 1..60; var x[N]: real; x[i] is ⟨0, i, i⟩, ∀ i ∈ N; x[i] ≤ 1, ∀ i ∈ N;"
    assert [1 / degree for degree in profile(solved(text))] == list(range(60, 0, -1))


def test_labels_and_indices_in_a_conflict():
    text = "var x: real;\n(13a): x ≥ k, ∀ k ∈ {1, 5};\nx ≤ 3;\nfree: x ≤ 9;"
    assert solved(text, explains=True)["conflict"] == [
        {"constraint": "(13a)", "index": [5]},
        {"constraint": "line 3", "index": []},
    ]


def test_shared_definitions_do_not_blow_up():
    chain = "".join(f"def f{k + 1} = (f{k} ∧ b[1]) ∨ (f{k} ∧ b[2]);" for k in range(30))
    assert (
        solved(f"var b[1..2]: bool; var x: real; def f0 = x ≥ 7; {chain} f30;")["values"]["x"] == 7
    )
