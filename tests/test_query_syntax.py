"""Reading and writing terms, and the rules of programs. These tests need no SWI-Prolog."""

import pytest

import fcsp as api
from fcsp import InputError


def answers(goal, rules=""):
    return [repr(answer) for answer in api.query(goal, rules)]


@pytest.mark.parametrize(
    ("goal", "expected"),
    [
        ("X is -2 ^ 2, Y is - 2 ^ 2, Z is -(2 ^ 2)", "X = 4, Y = -4, Z = -4"),
        ("include(<(1), [1, 2, 3], L), maplist(=(1), [A])", "L = [2, 3], A = 1"),
        ("X = -(1), \\+ number(X), Y = -(1, 2)", "X = -(1), Y = 1 - 2"),
        ("X = 'a\\x41\\b\\101\\\\\nc', Y = '\\t\\0\\'", "X = aAbAc, Y = '\\t\\x0\\'"),
        ("X = [0'a, 0xff, 0b11, 8'17, 1r3, 1_000]", "X = [97, 255, 3, 15, 0r1/3, 1000]"),
        ("X = [+, 'Żółw', żółw, - (-), a- -1]", "X = [+, 'Żółw', żółw, - (-), a - -1]"),
        ("X = 0r1/2 / 3, Y = (a * 0r1/2) / 3", "X = 0r1/2 / 3, Y = a*0r1/2 / 3"),
        ("X is 1 + 1 << 2, Y is 0r4/9 ** 1.5, Z is sqrt(2.25)", "X = 5, Y = 0r8/27, Z = 0r3/2"),
        ("permutation(X, [1, 2]), reverse(Y, X), Y = [1|_]", "X = [2, 1], Y = [1, 2]"),
        ("nth1(2, L, a), \\+ nth0(-1, _, _), \\+ numlist(2, 1, _)", "L = [_A, a|_B]"),
        # Not ISO Prolog, but clear.
        ("X=-1, Y is 2*-3--1, Z$>=-1, Z$<=-1", "X = -1, Y = -5, Z = -1"),
        ("\\+\\+(X = 1), \\+(true, fail), Y is 2**3**2, Z = - 1, integer(Z)", "Y = 512, Z = -1"),
        ("compare(O, 1, 2), O == <.", "O = <"),
        ("X = f (a, b), dynamic = Y, Z = import - 1", "X = f(a,b), Y = dynamic, Z = import - 1"),
        ("ofn(0, 2) + 1 << 2 * ofn(1, 2) + 1", "yes"),
        ("\\+ ofn(0, 2) + 2 << 2 * ofn(1, 2) + 1", "yes"),
    ],
)
def test_goal(goal, expected):
    assert answers(goal) == [expected]


def test_write_is_standard():
    found = api.query("T = f([1, 'a b'], 1 + 2 * -3, (a :- b, c)), write(T), nl, print(T)")
    next(found)
    assert found.output == "f([1,a b],1+2* -3,(a:-b,c))\nf([1,'a b'],1+2* -3,(a:-b,c))"


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        ("X = 'C:\\data'", "goal:1:8: error: `\\d` stands for no character"),
        ("X = '\\xD800\\'", "stands for no character"),
        ("X = 'open", "goal:1:5: error: this quote is not closed"),
        ("X = 1 /* open", "goal:1:7: error: this comment is not closed"),
        ("X = 2'12", "`2` is not a digit in base 2"),
        ("X = Y = Z", "goal:1:7: error: `=` cannot stand here"),
        ("X = 1.Y = 2", "a full stop needs a space"),
        ("X is sqrt(2)", "not rational"),
        ("X is pi", "numbers are exact"),
        ("length(_, -1)", "not negative"),
        ("assert((a --> b))", "not supported"),
    ],
)
def test_error(goal, words):
    with pytest.raises(InputError) as caught:
        answers(goal)
    assert words in str(caught.value)


def test_a_program_s_own_predicates_leave_the_library_alone():
    rules = "member(no, _). select(no, _, _). between(mine, _, _). succ(a, b). sum_list(_, no)."
    goal = "memberchk(2, [1, 2]), permutation([1], P), numlist(1, 2, L), sumlist(L, S), between(B, _, _), succ(A, b)"
    assert answers(goal, rules) == ["P = [1], L = [1, 2], S = 3, B = mine, A = a"]
    assert answers("\\+ retract(member(_, _)), member(X, [1])") == ["X = 1"]


def test_a_goal_in_a_variable_cannot_cut_its_clause():
    assert answers("p(!, X)", "p(G, X) :- member(X, [1, 2]), G.") == ["X = 1", "X = 2"]


def test_declarations_and_what_directives_assert():
    rules = ":- dynamic a/1, b/1\n:- dynamic(c/0, d/0).\n:- assert(a(1)).\na(2)."
    assert answers("a(X), \\+ b(_), \\+ c, \\+ d", rules) == ["X = 1", "X = 2"]


def test_deep_terms_are_read_and_given_to_python():
    depth = 20_000
    [answer] = api.query(f"X = {'s(' * depth}[a, b|T]{')' * depth}")
    term = answer["X"]
    for _ in range(depth):
        [term] = term.args
    assert term == api.Compound(".", ("a", api.Compound(".", ("b", api.Unbound("T")))))
