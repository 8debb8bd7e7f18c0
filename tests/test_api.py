"""The Python API, the embedded language and LaTeX."""

import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import sympy
from support import CASES, ROOT, example

import fcsp as api
from fcsp import Constraint, InputError, Ofn
from fcsp.dsl import Model, exists, expr, fn, forall, if_else, indices, list_of, set_of, total

ECHO = api.parse(
    "set N; param w[N] optional; param d[N, N] optional; output w_ = w; output d_ = d;"
)
i, j = indices("i j")


def test_a_result_in_pythons_types(capfd):
    result = api.load(CASES / "models" / "two_tours_ascii.fcsp").solve()
    assert (result.status, result.degree, result["total"]) == ("optimal", Fraction(1, 3), 16)
    assert result.degrees[Constraint("window", (2,))] == Fraction(1, 2)
    assert [type(value) for value in result.values["T"].values()] == [Fraction] * 5
    assert result.to_sympy()["T"][2] == sympy.Rational(7, 2)
    assert result.to_json()["degree"] == "1/3"
    assert capfd.readouterr() == ("", "")


def test_conflicts_lists_goals_and_time_outs():
    problem = api.parse("var n: int in 1..3; param cap; limit: n ≤ cap;")
    assert problem.solve({"cap": 0}, explain=True).conflict == [Constraint("limit", ())]
    assert sorted(s["n"] for s in problem.solve({"cap": 2}, all_solutions=True).solutions) == [1, 2]
    assert problem.solve({"cap": 9}, maximize="n / 2").objective == Fraction(3, 2)
    assert problem.solve({"cap": 9}, time_limit=0).status == "unknown"
    with pytest.raises(InputError, match="data argument 1: error: <object"):
        problem.solve({"cap": object()})


@pytest.mark.parametrize(
    "data",
    [
        [{"N": ("a", "b"), "w": [0.1, None], "d": np.array([[0, 1], [2, 3]])}],
        [
            {
                "N": {"b", "a"},
                "w": {"a": Fraction(1, 10)},
                "d": {("a", "a"): 0, ("a", "b"): 1, ("b", "a"): 2, ("b", "b"): 3},
            }
        ],
        [
            pd.DataFrame({"N": ["a", "b"], "w": [0.1, np.nan]}),
            {"d": pd.DataFrame([[3, 2], [1, 0]], index=["b", "a"], columns=["b", "a"])},
        ],
        [
            {"N": pd.Index(["a", "b"]), "w": pd.Series({"a": 0.1, "b": pd.NA})},
            pd.DataFrame({"i": list("aabb"), "j": list("abab"), "d": range(4)}).set_index(
                ["i", "j"]
            ),
        ],
    ],
)
def test_data_from_python(data):
    assert ECHO.solve(*data).outputs == {
        "w_": {"a": Fraction(1, 10), "b": None},
        "d_": {("a", "a"): 0, ("a", "b"): 1, ("b", "a"): 2, ("b", "b"): 3},
    }


def test_a_frame_as_a_table():
    data = example("milkrun_takt")
    assert (
        api.load("milkrun_takt").solve(data | {"aisles": pd.DataFrame(data["aisles"])}).status
        == "feasible"
    )


def test_solve_replan_twice_and_simulate():
    problem, data = api.load("delivery"), example("delivery")
    first = problem.replan(
        data,
        plan=problem.solve(data),
        events=[{"at": 10, "node": 4, "set": {"ordered": {4: False}}}],
    )
    second = problem.replan(data, plan=first, events=ROOT / "examples" / "delivery.events.json")
    assert 4 not in [row["node"] for row in second.plan]
    assert isinstance(second.plan[1]["start"], Ofn)
    assert api.simulate(second.steps[-1].plan, runs=500).outside == 0
    assert "<td>2300</td>" in second._repr_html_()


def test_notebook_tables_escape_users_text():
    page = (
        api.parse('set S = {"<b>$"}; var x[S]: real in 1/2..1; output y = x; output n = 1;')
        .solve()
        ._repr_html_()
    )
    assert "<td>&lt;b&gt;<span>$</span></td><td>1/2</td>" in page
    assert "<td>n</td><td>1</td>" in page


def test_answers_come_lazily_and_convert_to_sympy():
    assert next(api.query("between(5, inf, N)"))["N"] == 5
    [answer] = api.query("T = f(X, [a]), {X + 2*Y < 3, X*Y = 1}")
    x, y = sympy.symbols("X Y")
    assert answer["T"] == api.Compound("f", (api.Unbound("X"), ["a"]))
    assert answer.to_sympy()[1] == [x + 2 * y < 3, sympy.Eq(x * y, 1)]
    with pytest.raises(TimeoutError):
        next(api.query("repeat, fail", time_limit=0.01))


def test_threads_do_not_disturb_each_other():
    queens, teams = api.load(CASES / "models" / "queens_all.fcsp"), api.load("service_teams")
    jobs = [
        lambda n=n: len(queens.solve({"n": n}, all_solutions=True).solutions) for n in (5, 6, 7, 8)
    ]
    jobs += [
        lambda: teams.solve(example("service_teams"))["plan"],
        lambda: len(list(api.query("permutation([1,2,3,4,5], _)"))),
    ] * 2
    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(lambda job: job(), jobs))
    assert together == [job() for job in jobs]
    assert together[:4] == [10, 4, 40, 92]


def test_the_embedded_language_builds_the_same_model_as_the_file():
    m = Model()
    dishes, drinks = (
        m.set("Dish", value=["fish", "boar", "soup"]),
        m.set("Drink", value=["white", "red", "water"]),
    )
    goes = m.param("goes", dishes, drinks, value=[[1, 0.2, 0.7], [0.3, 1, 0.4], [0.6, 0.5, 0.9]])
    dish, drink = m.var("dish", member_of=dishes), m.var("drink", member_of=drinks)
    hour = m.var("hour", bounds=(17, 23))
    m.prefer(goes[dish, drink], label="pairing")
    m.require(drink == "water", label="driving", priority=0.4)
    m.require(dish != "soup", label="hungry", priority=0.5)
    m.within(hour, Ofn(17, 17, 18, 20), label="early", priority=Fraction(1, 4))
    m.require((dish == "fish").implies(hour >= 21))
    m.output("menu", {"dish": dish, "drink": drink})
    results = [
        problem.solve().to_json()
        for problem in (m.build(), api.load(CASES / "models" / "priorities.fcsp"))
    ]
    for result in results:
        del result["stats"]["seconds"]
    assert results[0] == results[1]


def test_every_statement_of_the_embedded_language():
    m = Model(levels=2)
    m.include("common/plant.fcsp")
    nodes, d = indices("N d")
    rows = m.table("rows", {"a": "int", "b": "real", "c": "text"}, {"b": 2, "c": None})
    extra = m.param("extra", i.over(nodes), kind="int", default=i)
    after = m.var("after", nodes, member_of=nodes)
    leg = m.define("leg", fn.hi(d[i, after[i]]), i)
    legs = m.define("legs", leg(i) + extra[i], i.over(nodes))
    m.check(extra[i] > 0, "extra of {i}", i.over(nodes))
    m.require(fn.circuit(after))
    m.hint(after[1] == 2)
    m.satisfy()
    m.maxmin()
    m.leximin()
    m.maximize(total(legs[i], i.over(nodes)) + rows[1].field("b"))
    data = {
        "N": [1, 2, 3],
        "Vehicles": [1],
        "t": [0] * 3,
        "d": [[0, 1, 5], [5, 0, 1], [1, 5, 0]],
        "rows": [{"a": 1}],
    }
    assert m.solve(data).objective == 15 + 6 + 2


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        (expr(10) - (expr(3) - 1), 8),
        (12 / (expr(2) * 3) - -expr(-1), 1),
        (expr(6) / Fraction(2, 3), 9),
        (np.int64(7) // expr(2) + 7 % expr(-2), 2),
        (total(i, i.over(range(1, 4))) * 2 + total(i + 1, i.over({1})), 14),
        (if_else(expr(1) < 2, 1, 2) + 5, 6),
        ((expr(1) < 2) == (expr(2) < 1), False),
        (~((expr(1) < 2) & False) | False, True),
        (expr(False).implies(False).implies(False), False),
        (forall(exists(j > i, j.over([1, 3])) & (i > 0), i.over([1, 2])), True),
        (list_of(i + j, expr((i, j)).over({(1, 2), (3, 4)}).where(i > 0).where(j > 2)), [7]),
        (set_of(3, 1).union({2}).without(expr({1, 3}).intersection(expr(2).to(5))), [1, 2]),
        (expr(1).is_in({1}).iff(expr({1}).is_subset(set())), False),
        (abs(expr(Ofn(-1, 2))) << 2, True),
        (expr(['a"\\', "b"])[1], 'a"\\'),
    ],
    ids=repr,
)
def test_operators_keep_pythons_grouping(expression, value):
    m = Model()
    m.output("it", expression)
    assert m.solve()["it"] == value


def test_a_long_python_sum_stays_flat():
    m = Model()
    x = m.var("x", range(1000), kind="int", bounds=(1, 2))
    m.minimize(sum(x[k] for k in range(1000)))
    assert m.solve().objective == 1000


@pytest.mark.parametrize(
    ("misuse", "advice"),
    [
        (lambda: 1 if i <= j else 0, "if_else"),
        (lambda: 0 <= i <= 5, r"\(a <= x\) & \(x <= b\)"),
        (lambda: max(i, j), "fn.max"),
        (lambda: 3 in i, "is_in"),
        (lambda: list(i), "over"),
        (lambda: [1, 2][i], "expr"),
        (lambda: total(i, range(3)), "binders"),
    ],
)
def test_misuse_says_what_to_write(misuse, advice):
    with pytest.raises(TypeError, match=advice):
        misuse()


def test_latex_of_formulas_and_of_users_text():
    text = 'set N; var x_1[N]: real; (1a): Σ(λ ∈ N) (x_1[λ] + 0.5) × 2 ≤ 1, ∀ j ∈ N where j ≠ "50% \\\\input{$x}";'
    assert api.parse(text).latex().splitlines()[1] == (
        r"& \sum_{{\lambda} \in N} \left({\textit{x\_1}}_{{\lambda}} + 0.5\right) \times 2 \le 1, \quad \forall\, "
        r"j \in N : j \neq \text{``50\% \textbackslash{}input\{\$x\}''} \tag{1a}"
    )


@pytest.mark.parametrize(
    "model", ["delivery", "service_teams", "milkrun", "milkrun_takt", "fuzzy_vrptw"]
)
def test_latex_of_a_shipped_model(model, fcsp, write):
    document = fcsp("latex", model, "--standalone").out
    assert document.isascii()
    assert document.count(r"\tag{") > 8
    if shutil.which("pdflatex"):
        path = write("model.tex", document)
        run = subprocess.run(
            ["pdflatex", "-interaction=nonstopmode", path.name],
            cwd=path.parent,
            capture_output=True,
            timeout=60,
        )
        assert run.returncode == 0, run.stdout.decode(errors="replace")[-2000:]


def test_workers_methods_and_bounds():
    problem, data = api.load("fuzzy_vrptw"), ROOT / "examples" / "fuzzy_vrptw.json"
    proved, built = problem.solve(data, workers=2), problem.solve(data, method="insertion")
    assert proved.degree_bound == proved.degree == built.degree <= built.degree_bound
    assert api.parse("var x: int in 2..5; solve maximize x;").solve().bound == 5
    for bad in ({"method": "magic"}, {"workers": 0}):
        with pytest.raises(api.InputError, match=next(iter(bad))):
            problem.solve(data, **bad)
