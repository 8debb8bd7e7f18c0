"""CLP(FD) in queries, on seeded random goals against SWI-Prolog."""

import os
import random
import shutil
import subprocess

import pytest

import fcsp
from fcsp.logic import fd_labeling

needs_swipl = pytest.mark.skipif(not shutil.which("swipl"), reason="needs SWI-Prolog")
SEEDS = int(os.environ.get("FCSP_TEST_SEEDS", "200"))
NAMES = "ABCD"
RELATIONS = ["#=", "#\\=", "#<", "#>", "#=<", "#>="]


def expression(rng, depth):
    if depth == 0 or rng.random() < 0.3:
        return rng.choice(NAMES) if rng.random() < 0.7 else f"({rng.randint(-3, 5)})"
    shapes = ["({} + {})", "({} - {})", "({} * {})"] * 3 + ["min({}, {})", "max({}, {})", "abs({})"]
    shapes += ["({} // {})", "({} div {})", "({} mod {})", "({} rem {})", "({} ^ 2)", "(-({}))"]
    return rng.choice(shapes).format(expression(rng, depth - 1), expression(rng, depth - 1))


def domain(rng):
    lows = [rng.randint(-4, 3) for _ in range(rng.choice([1, 1, 2]))]
    return " \\/ ".join(f"({low})..({low + rng.randint(1, 6)})" for low in lows)


def formula(rng, depth):
    if depth == 0 and rng.random() < 0.15:
        return f"({rng.choice(NAMES)} in {domain(rng)})"
    if depth == 0:
        return f"({expression(rng, 2)} {rng.choice(RELATIONS)} {expression(rng, 1)})"
    shapes = [f"({{}} {name} {{}})" for name in ("#\\/", "#/\\", "#==>", "#<==", "#<==>", "#\\")]
    return rng.choice([*shapes, "(#\\ {})"]).format(formula(rng, depth - 1), formula(rng, 0))


def constraint(rng):
    a, b, c, d = rng.sample(NAMES, 4)
    rows = [[rng.randint(-1, 3) for _ in range(2)] for _ in range(9)]
    return rng.choice(
        [
            *(formula(rng, depth) for depth in (0, 0, 0, 0, 0, 1, 1, 1, 2)),
            f"all_different([{a}, {b}, {c}])",
            f"all_distinct([{a}, {b}, {c}, {d}])",
            f"sum([{a}, {b}, {c}], {rng.choice(RELATIONS)}, {d})",
            f"scalar_product([2, -3, 1], [{a}, {b}, {c}], {rng.choice(RELATIONS)}, 2)",
            f"element({a}, [{b}, 2, {c}], {d})",
            f"element({a}, [3, -1, 2, 3], {b})",
            f"tuples_in([[{a}, {b}], [{b}, {c}]], {rows})",
            f"circuit([{a}, {b}, {c}])",
            f"global_cardinality([{a}, {b}, {c}], [0-_, 1-{d}, 2-_])",
            f"lex_chain([[{a}, {b}], [{c}, {d}]])",
            f"dif({a}, {b})",
            f"dif({a}-{b}, {c}-1)",
        ]
    )


def random_goal(seed):
    rng = random.Random(seed)
    parts = [f"{name} in {domain(rng)}" for name in NAMES]
    parts += [constraint(rng) for _ in range(rng.randint(1, 3))]
    if rng.random() < 0.3:
        rng.shuffle(parts)
    options = rng.choice(["", "", "down", "bisect", "enum", "min(A + B)", "max(A * C), min(D)"])
    labeling = f"labeling([{options}], [A, B, C, D])"
    return f"findall([A, B, C, D], ({', '.join(parts)}, {labeling}), _L), write(_L)"


def written(goal):
    answers = fcsp.query(goal)
    next(answers, None)
    return answers.output


def by_swipl(goals, folder):
    program = folder / "goals.pl"
    lines = [f":- ignore(({goal})), write('<end>')." for goal in goals]
    header = [":- use_module(library(clpfd)).", ":- style_check(-singleton)."]
    program.write_text("\n".join([*header, *lines]))
    command = ["swipl", "-q", "-g", "halt", program]
    run = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    return run.stdout.split("<end>")[:-1]


@needs_swipl
def test_random_goals_have_the_same_solutions_in_the_same_order(tmp_path):
    goals = [*map(random_goal, range(SEEDS))]
    expected = by_swipl(goals, tmp_path)
    assert sum(text != "[]" for text in expected) > SEEDS / 3
    pairs = zip(goals, expected, strict=True)
    assert [goal for goal, text in pairs if written(goal) != text] == []


def test_the_search_on_the_store_agrees_with_the_compiled_one(monkeypatch):
    goals = [*map(random_goal, range(SEEDS // 3))]
    compiled = [*map(written, goals)]
    monkeypatch.setattr(fd_labeling, "CompiledSearch", fd_labeling.StoreSearch)
    assert [*map(written, goals)] == compiled


SAME_OUTPUT = r"""
X in 1..5, X #\= 3, fd_dom(X, D), fd_size(X, S), fd_inf(X, I), fd_sup(X, U), write([D, S, I, U])
X #> 3, fd_dom(X, D), fd_size(X, S), fd_var(X), \+ fd_var(_), write(D/S)
X * X #= 144, fd_dom(X, D), write(D)
X in 0..20, X mod 3 #= 1, fd_dom(X, D), write(D)
X #= 1 #\/ X #= 5, fd_dom(X, D), write(D)
X #= 2 ^ 100 + Y, Y in 0..1, findall(X, label([X, Y]), L), write(L)
X in 0..5, X #=< 4, X #>= 1, P #<==> (X #> 2 #/\ X #< 4), Q #==> P, Q #<== P, #\ Q, findall(X, label([X]), L), write(L)
2 ^ X #= 1024, write(X)
findall([X, Y, Z], ([X, Y] ins -2..2, X #\= 0, Z #= X ^ Y, label([X, Y])), L), write(L)
findall([X, Y, Z], ([X, Y] ins 0..3, Z #= X ^ Y, label([X, Y])), L), write(L)
findall(Z, ([X, Y] ins 0..3, Z #= (X /\ Y) + (X xor 1) + (X << Y), label([X, Y])), L), write(L)
[X, Y] ins 1..2, Z in 1..3, all_distinct([X, Y, Z]), write(Z)
X #\= Y, (X = Y -> write(same) ; write(apart))
length(L, 5), findall(L, (circuit(L), label(L)), Ls), write(Ls)
length(L, 6), L ins 1..6, aggregate_all(count, (all_distinct(L), sum(L, #=, 21), label(L)), N), write(N)
X in 0 \/ 50000 \/ 90000, Y in 0..1, X #\= 50000 * Y, findall(X-Y, label([Y, X]), L), write(L)
X in 0..3, Y in 1..3, Z in 0..2, all_different([X, Y, Z]), forall((member(O, [[ff], [ffc], [min], [max, down], [ff, bisect], [min, enum]]), labeling(O, [X, Y, Z])), write([X, Y, Z]))
Ss = [A, B, C], Ss ins 0..3, cumulative([task(A, 3, _, 1, _), task(B, 2, _, 1, _), task(C, 2, _, 2, _)], [limit(2)]), findall(Ss, label(Ss), L), write(L)
Ss = [_, _, _], Ss ins 0..4, serialized(Ss, [1, 2, 3]), findall(Ss, label(Ss), L), write(L)
X in 1..3, copy_term(X, Y), Y #> 2, findall(X, indomain(X), L), write(Y-L)
transpose([[1, 2, 3], [4, 5, 6]], T), append(T, L), flatten([a, [T]], F), write(L-F)
dif(f(X, Y), f(1, 2)), X = 1, (Y = 2 -> write(yes) ; write(no))
dif(X, Y), X = f(A), Y = f(B), (A = B -> write(yes) ; write(no))
dif(X, a), memberchk(X, [a, b]), write(X)
catch((member(X, [1, 2]), X > 1, throw(f(X))), f(Y), (var(X), write(Y)))
catch(catch(throw(a), b, write(inner)), a, write(outer))
catch((catch(member(X, [1, 2]), _, write(inner)), throw(X)), Y, write(Y))
catch(findall(X, (member(X, [1, a]), X > 0), _), error(E, _), write(E))
forall(member(G, [_ is 1 // 0, _ is _ + 1, nothing(1), label([_]), _ in a, _ #= a, length(_, a), (X in 1..2, X = a)]), catch(G, error(E, _), write(E)))
forall(bagof(X, member(X-Y, [3-b, 1-a, 2-b]), L), write(Y-L))
setof(X, Y^member(X-Y, [3-b, 1-a, 3-c]), L), \+ bagof(_, fail, _), write(L)
setof(Y-L, setof(X, member(X-Y, [3-b, 1-a, 2-b]), L), All), write(All)
forall(member(A, [count, sum(X), max(X), min(X * 2), bag(X), set(X), max(X, w(X)), min(X, X)]), (aggregate_all(A, member(X, [2, 3, 2]), R), write(R)))
aggregate_all(count, fail, N), \+ aggregate_all(max(_), fail, _), write(N)
format("~w ~q ~a ~d ~2d ~D ~s~n~c~~~i~8r ~2f ~e ~g", [f('A'), 'A', b, 12, 5, 1234567, [104], 65, x, 9, 3.14159, 1234.5, 0.5])
format("~n~w~t~10|~w~n~t~w~6|~t~w~t~7+~`-t~20|~*c", [a, b, c, de, 3, 42]), format("~w", one)
tab(2), same_length([a, b], L), pairs_keys_values(P, [1, 2], L), L = [x, y], pairs_keys(P, K), pairs_values(P, V), write(K-V)
current_op(P, T, mod), current_op(Q, U, #\/), write([P, T, Q, U])
X #\= Y, fd_degree(X, N), Y = 1, X in 0..2, copy_term(X, _, Gs), length(Gs, M), write(N-M)
L = [A, B, C], L ins 0..2, chain([A, B], #<), disjoint2([r(A, 2, 0, 1), r(B, 1, C, 2)]), findall(L, label(L), Ls), write(Ls)
L = [_, _], global_cardinality(L, [1-_, 2-_], [cost(C, [[1, 5], [3, 2]])]), findall(C, label(L), Cs), write(Cs)
format(atom(A), "~w-~w", [1, 2]), writeq(A)
op(700, xfx, ===>), op(200, fy, neg), op(100, yf, fac), X =.. [===>, neg(a), fac(b)], writeq(X)
""".strip().splitlines()


@needs_swipl
def test_everyday_goals_write_the_same(tmp_path):
    pairs = zip(SAME_OUTPUT, by_swipl(SAME_OUTPUT, tmp_path), strict=True)
    assert [(goal, text, written(goal)) for goal, text in pairs if written(goal) != text] == []


@pytest.mark.parametrize(
    ("goal", "answers"),
    [
        ("X #> 3", ["X in 4..sup"]),
        ("X in 1..5, X #\\= 3", ["X in 1..2\\/4..5"]),
        ("[X, Y] ins 1..5, X + Y #= 7", ["X in 2..5, Y in 2..5, X + Y #= 7"]),
        ("X in 0..9, abs(X - 5) #> 2", ["X in 0..2\\/8..9"]),
        ("X in 1..2, Y in 5..6, X #< Y", ["X in 1..2, Y in 5..6"]),
        ("dif(X, a)", ["dif(X,a)"]),
        (
            "X in 1..3, {Y = X / 2}, label([X])",
            ["X = 1, Y = 0r1/2", "X = 2, Y = 1", "X = 3, Y = 0r3/2"],
        ),
        ("{X > 1/2, X < 3}, label([X])", ["X = 1", "X = 2"]),
        ("X in 0..9, {2 * X >= 5, X < 6}", ["X in 3..5"]),
        ("X in 0..9, {2 * X = 5}", []),
        ("X in 1..3, {X > 5}", []),
        ("X #= Y + 1, {Y = 2}", ["X = 3, Y = 2"]),
        ("_X in 1..5, sup(_X / 2, S)", ["S = 0r5/2"]),
        ("dif(X, 1), {2 * X = 2}", []),
        ("all_different([X, Y]), {X = Y}", []),
        ("all_different([X, Y]), X = 0.5", ["X = 0r1/2, {Y =\\= 0r1/2}"]),
        ("all_different([X, Y]), [X, Y] ins 1..2, X = 1", ["X = 1, Y = 2"]),
        ("_X #> 0, _X #< _Y, _Y #< _X, _X = 5", []),
        ("X = in-out, Y = in(a, b)", ["X = in - out, Y = in(a,b)"]),
    ],
)
def test_answers(goal, answers):
    assert [*map(repr, fcsp.query(goal))] == answers


def test_operators_belong_to_one_program():
    rules = ":- op(700, xfx, likes). :- op(200, fy, very). ann likes very bob."
    assert [*map(repr, fcsp.query("X likes Y, Z = (X likes Y)", rules))] == [
        "X = ann, Y = very bob, Z = (ann likes very bob)"
    ]
    with pytest.raises(fcsp.InputError):
        fcsp.query("X = (a likes b)")


def test_own_predicates_win():
    rules = "label(mine). dif(a, a). catch(a, b, c). transpose(x, y)."
    goal = "label(X), dif(A, A), catch(_, _, C), transpose(T, _)"
    assert [*map(repr, fcsp.query(goal, rules))] == ["X = mine, A = a, C = c, T = x"]


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        ("X #> 0, label([X])", "`X` has no finite domain"),
        ("X #= 7 / 2", "integer division"),
        ("labeling([ff, min], [])", "cannot stand with"),
        ("[X, Y] ins 1..3, labeling([min(Y)], [X])", "objective open"),
        ("throw(oops)", "`oops` was thrown"),
        ("format('~w ~w', [a])", "fewer arguments"),
        ("op(2000, xfx, a)", "from 0 to 1200"),
    ],
)
def test_errors(goal, words):
    with pytest.raises(fcsp.InputError, match=words):
        next(fcsp.query(goal))


@pytest.mark.parametrize(
    "goal",
    [
        "length(L, 30), L ins 1..29, all_different(L), label(L)",
        "[X, Y] ins 0..1000000000000, X #< Y, Y #< X",
        "[X, Y] ins 0..1000000000000, B in 0..1, X #< Y + B, Y #< X + B, label([B, X])",
    ],
)
def test_the_time_limit_holds_and_cannot_be_caught(goal):
    with pytest.raises(TimeoutError):
        next(fcsp.query(f"catch(({goal}), _, true)", time_limit=0.2))
