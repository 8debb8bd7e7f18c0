"""The query language."""

import json
import random

import pytest
from support import CASES

import fcsp as api
from fcsp import InputError


def answers(goal, rules=""):
    return [repr(answer) for answer in api.query(goal, rules)]


@pytest.mark.parametrize("path", sorted(CASES.glob("dialogs/*.pl")), ids=lambda path: path.stem)
def test_dialog(path, fcsp):
    expected = [
        json.loads(line[2:])
        for line in path.read_text("utf-8").splitlines()
        if line.startswith("%>")
    ]
    lines = fcsp("query", "--file", path, "--json").out.splitlines()
    for line, wanted in zip(lines, expected, strict=True):
        found = json.loads(line)["answers"]
        for answer, bindings in zip(found, wanted["answers"], strict=True):
            got = {name: answer["bindings"].get(name, "").replace(" ", "") for name in bindings}
            assert got == {name: (text or "").replace(" ", "") for name, text in bindings.items()}
        assert "rest" not in wanted or len(found[0]["constraints"]) == wanted["rest"]["count"]


def test_the_papers_dialogs_as_printed(fcsp, write):
    text = """:- import const_linear
[user] ?- X+Y $=< 5, linear_maximize (X+Y, Z).
| ?- use_module (library (clpr)).
| ?-clpr: {X+Y=:=5}, sup(X+Y, Z)
[user] ?- T2 $= 1, T4 $>= T2 +3, inf(T4, I)
"""
    lines = [
        json.loads(line)["answers"]
        for line in fcsp("query", "--file", write("p.pl", text), "--json").out.splitlines()
    ]
    face = [{"bindings": {"Z": "5"}, "constraints": ["Y = 5 - X"]}]
    assert lines[:3] == [face, [{"bindings": {}, "constraints": []}], face]
    assert lines[3][0]["bindings"]["I"] == "4"


@pytest.mark.parametrize(
    ("goal", "expected"),
    [
        ("append(X, Y, [1])", ["X = [], Y = [1]", "X = [1], Y = []"]),
        ("member(X, [1, 2, 3]), X > 1, !", ["X = 2"]),
        ("( member(X, [1, 2]) -> Y = a ; Y = b )", ["X = 1, Y = a"]),
        ("member(X, [1, 2]), call(!)", ["X = 1", "X = 2"]),
        ("member(X, [1, 2]), \\+ (!, X = 1)", ["X = 2"]),
        ("( X = 1, ! ; X = 2 )", ["X = 1"]),
        ("X = f(Y, _, 'a b', \"c\", [1|T]), Z = Y", ["X = f(Y,_A,'a b',c,[1|T]), Z = Y"]),
        ("X = 1 - (2 - 3) * -4, Y is X", ["X = 1 - (2 - 3)* -4, Y = -3"]),
        ("X is -7 // 2 + 7 mod -2 + 2 ** -2 + (-1) ^ 3", ["X = -0r19/4"]),
        ("length(L, N), N > 0, !", ["L = [_A], N = 1"]),
        (
            "numlist(1, 4, _L), reverse(_L, R), sum_list(R, S), nth1(2, R, E), max_list(R, M)",
            ["R = [4, 3, 2, 1], S = 10, E = 3, M = 4"],
        ),
        (
            "sort([b, 2, f(x), 1, 2], S), T =.. [g, 1], functor(T, N, A), arg(1, T, X)",
            ["S = [1, 2, b, f(x)], T = g(1), N = g, A = 1, X = 1"],
        ),
        ("assert(p(1)), assert(p(2)), retract(p(1)), findall(_X, p(_X), L)", ["L = [2]"]),
        ("forall(between(1, 3, _X), _X > 0)", ["yes"]),
        ("X * Y $= 6", ["{X*Y = 6}"]),
        ("_X * _Y $= 6, _X $> 1", ["{_X > 1}, {_X*_Y = 6}"]),
        ("(X - Y) * Z $= 6, X $= Y + 2", ["Z = 3, {Y = X - 2}"]),
        ("X * X $= 4, X = 3", []),
        ("{X / Y = 2}, X = 6", ["X = 6, Y = 3"]),
        ("{X =\\= 2, X >= 2}", ["{X > 2}"]),
        ("{X =\\= 2, X >= 0}", ["{X >= 0}, {X =\\= 2}"]),
        ("{X =\\= 2, X >= 3}", ["{X >= 3}"]),
        ("{X =< _H, _H =< Y, _H =\\= X}", ["{X - Y < 0}"]),
        ("X $> 0, X = a", []),
        ("L = [_, _], all_positive(L), L = [_A, _B], _A + _B $=< 0", ["L = [0, 0]"]),
        ("findall(_X, _X $> 2, [Y])", ["{Y > 2}"]),
        (
            "fuzzy(X, [0, 2, 4]), X $>= 3, fconstr(_F, [X], true), poss(_F, P, _)",
            ["P = 0r1/2, {X >= 3}"],
        ),
        (
            "fuzzy(X, [0, 2, 8]), fconstr(_F, [X], (X =< 1 ; X >= 4)), poss(_F, _, V)",
            ["V = [f(4,0r2/3)]"],
        ),
        ("ofn(1, 2, 3) * X $= ofn(2, 6, 12), ofn(0, 2) << X", ["X = ofn(2,3,3,4)"]),
    ],
)
def test_goal(goal, expected):
    assert answers(goal) == expected


def test_a_program_may_define_a_library_predicate_anew():
    assert answers("member(X, [1, 2])", "member(mine, _).") == ["X = mine"]


def test_a_long_chain_of_equations():
    rules = "steps(0, X, X) :- !. steps(N, X, Z) :- Y $= X + 2, M is N - 1, steps(M, Y, Z)."
    assert answers("steps(5000, A, B)", rules) == ["{B = A + 10000}"]
    assert answers("steps(5000, A, 1)", rules) == ["A = -9999"]


def test_deep_recursion_and_deep_terms():
    rules = "len([], 0). len([_|T], N) :- len(T, M), N is M + 1. nest(0, z) :- !. nest(N, s(T)) :- M is N - 1, nest(M, T)."
    assert answers("length(_L, 30000), len(_L, N)", rules) == ["N = 30000"]
    [text] = answers("nest(30000, T), copy_term(T, _U), T == _U, T = _U", rules)
    assert len(text) == len("T = z") + 3 * 30000


@pytest.mark.parametrize(
    ("goal", "note"),
    [
        ("X $>= 0, maximize(X)", "`X` is unbounded above"),
        (
            "X $> 1, linear_minimize(2 * X, _)",
            "the minimum of `2*X` is not attained: it only approaches 2",
        ),
        (
            "X $=< 1, X $\\= 1, maximize(X)",
            "the maximum of `X` is not attained: it only approaches 1",
        ),
        ("bb_inf([X], X, _)", "`X` is unbounded below"),
    ],
)
def test_notes(goal, note):
    found = api.query(goal)
    assert (list(found), found.notes) == ([], [note])


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        ("membr(X, [])", "did you mean `member`"),
        ("member(X)", "there is `member/2`"),
        ("X is Y + 1", "unbound variable"),
        ("X is 1 / 0", "division by 0"),
        ("X is 9 ** 9 ** 9", "digits"),
        ("abs(X) $= 1", "not linear"),
        ("X <= 3", "Prolog writes `=<`"),
        ("foo(X) bar", "goal:1:8: error: `bar` cannot stand here"),
        ("X = [1,", "ends in the middle"),
        ("X = f(X)", "contains itself"),
        ("X = [1|X], length(X, _)", "contains itself"),
        ("X = X + 1, _ is X", "contains itself"),
        ("fuzzy(X, [3, 1])", "must not fall"),
        ("assert(is(1, 2))", "built in"),
    ],
)
def test_error(goal, words):
    with pytest.raises(InputError) as caught:
        answers(goal)
    assert words in str(caught.value)


def test_limits_and_exit_statuses(fcsp, write):
    program = write("p.pl", "loop :- loop.\n?- loop.\n?- X = 1.\n")
    outcome = fcsp("query", "--file", program, "--max-steps", 1000, "--json")
    assert (outcome.status, len(outcome.out.splitlines())) == (3, 2)
    assert "p.pl:2:1: error: the query was stopped after the limit of 1,000 steps" in outcome.err
    left = write("left.pl", "p :- p.\np.\n?- p.")
    assert "200 open alternatives" in fcsp("query", "--file", left, "--max-steps", 1000).err
    assert "time limit" in fcsp("query", "--file", program, "--time-limit", 0.05).err
    endless = fcsp("query", "between(1, inf, X)", "--max-answers", 2, "--json")
    assert (endless.status, len(endless.json["answers"]), endless.json["more"]) == (3, 2, True)
    assert fcsp("query", "fail")[:2] == (1, "no\n")
    assert fcsp("query", "write(hi), nl")[:2] == (0, "hi\nyes\n")


@pytest.mark.parametrize("seed", range(3))
def test_mutated_dialogs_give_answers_or_a_clear_error(seed, fcsp, write):
    rng = random.Random(seed)
    texts = [p.read_text("utf-8") for p in sorted(CASES.glob("dialogs/*.pl"))]
    goals = [goal.partition("%>")[0].split() for text in texts for goal in text.split("?-")[1:]]
    statuses = set()
    for _ in range(200):
        words = list(rng.choice(goals))
        position = rng.randrange(len(words))
        words[position : position + rng.randint(0, 1)] = rng.sample(
            rng.choice(goals), rng.randint(0, 1)
        )
        statuses.add(
            fcsp(
                "query", "--file", write("q.pl", "?- " + " ".join(words)), "--max-steps", 5000
            ).status
        )
    assert {0, 2} <= statuses <= {0, 1, 2, 3}
