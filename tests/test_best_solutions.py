"""`--all --best` and `discrimin`, against the orders' definitions on all solutions."""

import json
import random
from fractions import Fraction

import pytest
from support import solved

import fcsp as package
from fcsp import dsl

GOALS = [
    "satisfy",
    "maxmin",
    "leximin",
    "discrimin",
    "minimize cost",
    "maxmin then maximize cost",
    "minimize cost then leximin",
    "maximize cost then discrimin",
    "discrimin then minimize cost",
]
TWO_BEST = """var k: int in 1..4; param p[1..4] = [0.2, 0.8, 0.2, 0.1];
    param q[1..4] = [0.9, 0.2, 0.5, 1]; prefer p[k]; prefer q[k]; solve discrimin;"""


def random_model(rng):
    def name():
        return rng.choice("abc")

    def shape():
        return f"ofn({', '.join(map(str, sorted([-1, 4, *rng.choices(range(-1, 5), k=2)])))})"

    rules = [
        lambda: f"prefer {[rng.randint(0, 4) for _ in range(4)]}[{name()} + 1] / 4",
        lambda: f"prefer ({name()} − {name()} + 1) / 3",
        lambda: f"{name()} is {shape()}",
        lambda: f"{name()} + {name()} is {shape()} priority 0.75",
        lambda: f"{name()} is [{shape()}, {shape()}, {shape()}][c + 1]",
        lambda: f"{name()} < {name()} priority 0.5",
        lambda: f"{name()} > 1 ⇒ {name()} is {shape()}",
        lambda: f"prefer necessity({name()} + ⟨0, 1, 3⟩ ≤ 4)",
    ]
    flexible = "".join(f"{rng.choice(rules)()};\n" for _ in range(rng.randint(2, 5)))
    return f"""levels 2; var a: int in 0..3; var b: int in 0..3; var c: int in 0..2;
        a + b + c {rng.choice("≤≥=")} {rng.randint(3, 5)}; {flexible}
        def cost = abs({name()} − {rng.randint(0, 2)}); output cost = cost;"""


def beats(one, other, goal):
    mine, theirs = ([Fraction(d["degree"]) for d in s["degrees"]] for s in (one, other))
    costs = one["outputs"]["cost"], other["outputs"]["cost"]
    for stage in goal.split(" then "):
        differing = [pair for pair in zip(mine, theirs, strict=True) if pair[0] != pair[1]]
        if stage == "discrimin" and differing:
            return min(a for a, _ in differing) > min(b for _, b in differing)
        first, second = {
            "maxmin": (min(mine), min(theirs)),
            "leximin": (sorted(mine), sorted(theirs)),
            "maximize cost": costs,
            "minimize cost": costs[::-1],
        }.get(stage, (0, 0))
        if first != second:
            return first > second
    return False


def points(solutions):
    return sorted(tuple(solution["values"].values()) for solution in solutions)


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("seed", range(12))
def test_the_unbeaten_solutions_are_listed(seed, goal):
    model = f"{random_model(random.Random(seed))} solve {goal};"
    every = solved(model, lists_all=True)["solutions"]
    unbeaten = points(s for s in every if not any(beats(other, s, goal) for other in every))
    result = solved(model, lists_all=True, is_best_only=True)
    assert points(result["solutions"]) == unbeaten
    assert result["complete"]
    assert result["status"] == ("feasible" if goal == "satisfy" else "optimal")
    assert points([solved(model)])[0] in unbeaten


@pytest.mark.parametrize(
    ("model", "status", "count"),
    [
        (TWO_BEST, "optimal", 2),
        ("var x: int in 0..3; x > 3; solve minimize x;", "infeasible", 0),
        ("var x: int; x > 3; solve maximize x;", "unbounded", 0),
        ("var x: int; var b: bool; x > 3; solve minimize x;", "optimal", 2),
        ("var next[1..5] in 1..5; circuit(next); solve maximize next[1];", "optimal", 6),
    ],
)
def test_the_command(fcsp, write, model, status, count):
    path = write("m.fcsp", model)
    result = json.loads(fcsp("solve", path, "--all", "--best", "--json").out)
    assert (result["status"], result["count"]) == (status, count)
    assert f"{count} solutions" in fcsp("solve", path, "--all", "--best").out


def test_bad_requests(fcsp, write):
    path = write("m.fcsp", "var x: real in 0..1; solve minimize x;")
    for options, cause in [(["--best"], "goes with --all"), (["--all", "--best"], "not whole")]:
        outcome = fcsp("solve", path, *options)
        assert outcome.status == 2 and cause in outcome.err
    with pytest.raises(package.InputError, match="all_solutions"):
        package.parse(TWO_BEST).solve(best=True)


def test_a_list_that_is_cut_short_says_so():
    model = "var x[1..60]: bool; solve maximize x[1];"
    result = solved(model, seconds=1, lists_all=True, is_best_only=True)
    assert (result["status"], result["complete"]) == ("optimal", False)
    assert result["count"] and all(s["values"]["x"][0] for s in result["solutions"])


def test_the_embedded_language():
    model = dsl.Model()
    k = model.var("k", kind="int", bounds=(1, 3))
    model.prefer(dsl.expr([0.2, 0.8, 0.2])[k])
    model.prefer(dsl.expr([0.9, 0.2, 0.5])[k])
    model.discrimin()
    assert [s["k"] for s in model.solve(all_solutions=True, best=True).solutions] == [1, 2]
