"""Queries against SWI-Prolog: reading, writing, arithmetic, and each predicate mode by mode.

Both systems run the same text, and report through the same rules, which spell a term out as numbers.
So no reader or writer is trusted to report on itself.
"""

import itertools
import random
import shutil
import subprocess
from pathlib import Path

import pytest

import fcsp as api
from fcsp import InputError
from fcsp.logic.database import Database
from fcsp.logic.operators import INFIX, PREFIX

pytestmark = pytest.mark.skipif(not shutil.which("swipl"), reason="needs SWI-Prolog")

MOST_ANSWERS = 7
RULES = r"""
report(T) :- \+ \+ (term_variables(T, Vs), name_all(Vs, 0), spell(T)), write(;).
name_all([], _).
name_all([variable(N)|Vs], N) :- M is N + 1, name_all(Vs, M).
spell(T) :- T == [], !, write(nil).
spell(T) :- number(T), !, N is numerator(T), D is denominator(T), write(N), write(/), write(D).
spell(T) :- atom(T), !, atom_codes(T, Cs), write(Cs).
spell([H|T]) :- !, write('<'), spell(H), write('|'), spell(T), write('>').
spell(T) :- T =.. [F|As], spell(F), write('('), spell(As), write(')').
add(X, Y, Z) :- Z is X + Y.
add(W, X, Y, Z) :- Z is W + X + Y.
pair(X, Y, X-Y).
small(1). small(2).
runs(G, X) :- small(X), G.
either(C, X) :- ( C ; X = other ).
"""
DRIVER = r"""
:- use_module([library(lists), library(apply), library(error), library(backcomp)]).
:- use_module(library(solution_sequences)).
main :- read_term(Text, []), ( Text == end_of_file -> true ; try(Text), main ).
try(Text) :-
    catch(( term_string(G, Text), bounded(forall(limit(%d, G), true)) ), _, write('<error>')),
    write('<end>').
bounded(G) :-
    call_with_inference_limit(G, 50000, Result),
    ( Result == inference_limit_exceeded -> write('<endless>') ; true ).
"""


def ours(goal):
    try:
        answers = api.query(goal, RULES, max_steps=20_000)
    except InputError:
        return "<error>"
    try:
        list(itertools.islice(answers, MOST_ANSWERS))
    except InputError as error:
        return answers.output + ("<endless>" if "stopped" in error.message else "<error>")
    return answers.output


@pytest.fixture
def agree(write):
    def check(goals):
        goals = list(goals)
        program = write("peer.pl", RULES + DRIVER % MOST_ANSWERS)
        texts = ("".join(f"\\x{ord(c):x}\\" for c in goal) for goal in goals)
        flags = "set_prolog_flag(prefer_rationals, true), set_stream(user_output, encoding(utf8)), prompt(_, '')"
        peer = subprocess.run(
            ["swipl", "-q", "-f", "none", "-g", f"{flags}, main", "-t", "halt", program],
            input="".join(f'"{text}".\n' for text in texts),
            capture_output=True,
            encoding="utf-8",
            timeout=120,
        )
        theirs = peer.stdout.split("<end>")[:-1]
        assert any("<error>" not in text and text for text in theirs), peer.stderr
        differences = [
            f"{goal}\n   ours: {found[:200]}\n  swipl: {wanted[:200]}"
            for goal, wanted in zip(goals, theirs, strict=True)
            if (found := ours(goal)) != wanted
        ]
        assert not differences, f"{len(differences)} differ\n" + "\n".join(differences[:12])

    return check


def reported(goal):
    return f"G = ({goal}), call(G), report(G)"


def lines(text):
    return [line.strip() for line in text.strip().splitlines()]


TERMS = r"""
    -2 ^ 2 ¦ -(2) ^ 2 ¦ - a ^ 2 ¦ -(-(1)) ¦ -(-1) ¦ - (1) ¦ 1 - 1 ¦ 1 -1 ¦ 1 - -1 ¦ a- - -b ¦ -(1, 2) ¦ +(1) ¦ 2 ** -1 ¦ 2 ^ 3 ^ 4
    1 - 2 - 3 ¦ - 1 ^ 2 ¦ - a * b ¦ \ a + b ¦ \+ a = b ¦ \+ (a, b) ¦ \+ \+ a ¦ 1 + 2 << 3 ¦ 1 /\ 2 \/ 3 ¦ a:b:c ¦ a:b + c ¦ 1 xor 2 + 3
    =(a, b) ¦ <(1) ¦ is(a, b) ¦ mod(a, b) mod c ¦ ;(a, b) ¦ ','(a, b) ¦ '-'(1) ¦ ->(a, b) ¦ :-(a) ¦ =..(a, b) ¦ *(1, 2) * 3 ¦ \+(a)
    + ¦ [+, -, *, /, =, is, mod, \+, :-, ;, !] ¦ f(+, -) ¦ f(- , a) ¦ [a|-] ¦ (+) + (+) ¦ - (-) ¦ - = a ¦ a = - ¦ mod ¦ f(dynamic)
    ==> ¦ #=(a, b) ¦ f(@, ?, ~, &, ..) ¦ {} ¦ { } ¦ {a} ¦ {a, b} ¦ '{}'(a) ¦ {}(a, b) ¦ [ ] ¦ [a|[b|[]]] ¦ [a, b|T] ¦ [(a, b)] ¦ {-} ¦ -[1]
    (a :- b, c ; d -> e) ¦ (:- a) ¦ (?- a) ¦ (a --> b) ¦ f((a :- b)) ¦ f(a ; b) ¦ f(a -> b) ¦ (a | b) ¦ (a *-> b ; c) ¦ f(X, Y, X, _, _)
    0'a ¦ 0''' ¦ 0'\n ¦ 0'\\ ¦ 0'" ¦ 0'% ¦ 0'( ¦ 0'\x41\ ¦ -0'a ¦ 0x1F ¦ 0o17 ¦ 0b101 ¦ 16'ff ¦ 36'Z ¦ 007 ¦ 1_000_000 ¦ 1r3 ¦ 123456789012345678901234567890
    'a\x41\b' ¦ '\101\' ¦ '\0\' ¦ '\a\b\f\n\r\t\v' ¦ '\\' ¦ '\'' ¦ '''' ¦ 'it''s' ¦ '\"' ¦ '"' ¦ '""' ¦ '\`' ¦ '\e\s' ¦ '\u00e9\U0001F600' ¦ '' ¦ `ab`
    'a%b' ¦ '/*' ¦ a /* b */ + /* c */ d ¦ żółw ¦ 'Żółw' ¦ f(Żółw) ¦ aB_1 ¦ 'hello world'(a) ¦ a- (b) ¦ a=(b, c)
    a = b = c ¦ f( ¦ f(a,) ¦ [a|b|c] ¦ [a|b, c] ¦ [,] ¦ a b ¦ '\q' ¦ '\x110000\' ¦ 'a ¦ X(a) ¦ {a ¦ (a] ¦ 0b2 ¦ 2'2 ¦ (a :- b :- c)
"""


def cases(text):
    return [case.strip() for line in lines(text) for case in line.split("¦")]


def test_reading(agree):
    continued = ["'a\\\nb'", "f(a, % b\n c)"]
    agree(f"T0 = f({term} ), report(T0)" for term in [*cases(TERMS), *continued])


def random_term(rng, depth, infix, prefix):
    """In functional notation."""
    if not depth or rng.random() < 0.2:
        return rng.choice(["a", "b", "1", "-1", "'A b'", "[]", "(*)", "(-)", "''", "#"])
    parts = [random_term(rng, depth - 1, infix, prefix) for _ in range(2)]
    kind = rng.random()
    if kind < 0.2:
        return rng.choice(["f({}, {})", "[{}, {}]", "[{}|{}]", "f({{{}}})"]).format(*parts)
    name = rng.choice(infix if kind < 0.8 else prefix).replace("\\", "\\\\")
    return f"'{name}'({', '.join(parts if kind < 0.8 else parts[:1])})"


def random_terms(count):
    rng = random.Random(0)
    infix = [name for name in INFIX if name[0] != "$"]
    return [random_term(rng, 3, infix, [*PREFIX]) for _ in range(count)]


def test_what_we_write_is_read_as_the_same_term_by_both(agree):
    goals = []
    for term in random_terms(300):
        [answer] = answers = api.query(f"T = {term}, writeq(T)")
        for text in (answers.output, repr(answer).removeprefix("T = ")):
            goals.append(f"{term} == ({text} ), write(same)")
            assert ours(goals[-1]) == "same", goals[-1]
    agree(goals)


def test_writing(agree):
    terms = r"""
        1 + 2 * 3 ¦ (1 + 2) * 3 ¦ 1 - (2 - 3) ¦ 1 - -1 ¦ 2 * -1 ¦ 2 ** -1 ¦ -1 ^ 2 ¦ -a ¦ - -a ¦ -(-1) ¦ -(a + b) ¦ -(a ^ 2) ¦ -(1 ^ 2) ¦ \+ a ¦ \+ (a, b)
        -(-) ¦ (-) - (-) ¦ f(-) ¦ [-] ¦ + ¦ +(1) ¦ a = b ¦ a = (\+ b) ¦ a = -b ¦ a is b ¦ 1 mod 2 ¦ a mod (b + c) ¦ (a + b) mod c ¦ f(a) is [b] ¦ a:b:c
        (a :- b, c ; d -> e) ¦ f((a, b)) ¦ f((a :- b)) ¦ [(a, b)] ¦ (:- a) ¦ [a, b|c] ¦ [1, [2, 3]] ¦ {a, b} ¦ '{}'(a, b) ¦ {} ¦ [] ¦ a- 1 ¦ a / b
        'A' ¦ 'a b' ¦ '' ¦ '_a' ¦ '1a' ¦ aB ¦ 'it''s' ¦ '\\' ¦ 'a\\b' ¦ '\n\t\a' ¦ ',' ¦ '|' ¦ ; ¦ ! ¦ '.' ¦ .. ¦ '/*' ¦ // ¦ 'Żółw' ¦ żółw ¦ 'a b'(c) ¦ f(',', '|')
        '$VAR'(1) ¦ '$VAR'(27) ¦ f(a, 'B', -1) ¦ -(1, 2, 3) ¦ =(a) ¦ mod(a)
    """
    writers = ("write", "writeq", "print", "writeln")
    agree(f"{writer}({term} )" for term in cases(terms) for writer in writers)


def test_writing_random_terms(agree):
    # SWI-Prolog and ISO write `-(1)` in different ways.
    agree(f"writeq({term})" for term in random_terms(600) if "'-'(1)" not in term)


def test_writing_canonically(agree):
    agree(f"write_canonical({t}), nl" for t in cases("1 + 2 ¦ [a, 'B'] ¦ - a ¦ -1 ¦ '$VAR'(1)"))


def test_arithmetic(agree):
    integers = ["-7", "-2", "-1", "0", "1", "2", "7", "(10 ^ 20)"]
    numbers = [*integers, "(-5 rdiv 2)", "(1 rdiv 3)", "(7 rdiv 2)", "a", "_"]
    sums = [
        f"{name}({a}, {b})"
        for names, firsts, seconds in (
            ("+ - * / rdiv min max", numbers, numbers),
            ("// div mod rem", integers, integers),
            (r"gcd lcm /\ \/ xor", numbers, numbers),
            ("** ^ << >>", numbers, integers[:-1]),
        )
        for name, a, b in itertools.product(names.split(), firsts, seconds)
    ]
    unary = r"- + abs sign floor ceiling truncate round integer numerator denominator \ msb"
    sums += [f"{name}({a})" for name in unary.split() for a in numbers]
    sums += cases(
        "-2 ^ 2 ¦ - 2 ^ 2 ¦ -(2) ^ 2 ¦ 3 -2 ^ 2 ¦ 2 ^ 3 ^ 2 ¦ 1 + 1 << 2 ¦ 0'a + 0xF ¦ foo(1)"
    )
    goals = [f"X is {text}, report(X)" for text in sums]
    goals += [
        f"{a} {name} {b}, write(yes)"
        for name in ("=:=", "=\\=", "<", ">", "=<", ">=", "is")
        for a, b in itertools.product(["1", "2", "1 + 1", "a", "_"], repeat=2)
    ]
    agree(goals)


ANY = "X ¦ Y ¦ a ¦ b ¦ 1 ¦ -2 ¦ f(X) ¦ f(a) ¦ g(X, Y) ¦ g(Y, 1)"
LIST = "L ¦ [] ¦ [a] ¦ [a, b, a] ¦ [b, X] ¦ [a|T] ¦ [a|b] ¦ foo"
OTHER = "M ¦ [] ¦ [a] ¦ [a, a, b] ¦ [Y, b] ¦ [a|U]"
NUMBERS = "L ¦ [] ¦ [2] ¦ [3, 1, 2, 1] ¦ [1 + 1, 5] ¦ [1, a] ¦ [1, _] ¦ foo"
ITEM = "E ¦ a ¦ b ¦ z"
COUNT = "N ¦ -1 ¦ 0 ¦ 1 ¦ 2 ¦ 3 ¦ 5 ¦ a"
GOAL = "small(X) ¦ fail ¦ (small(X), !) ¦ (small(X) ; X = 3) ¦ (fail, 1) ¦ 1 ¦ _ ¦ missing"
ATOM = "A ¦ '' ¦ a ¦ abc ¦ 12 ¦ f(x)"
SORTED = "L ¦ [] ¦ [b, 2, f(x), a, 1, b, g(a, b), Z] ¦ [b-1, a-2, b-0, a-2] ¦ [a|T] ¦ foo"
TESTS = "var nonvar atom number rational integer atomic compound callable ground is_list"
# For each predicate, the values to try for each argument. All combinations are run.
MODES = [
    *((name, ANY + " ¦ [a] ¦ [a|_] ¦ 1r2") for name in TESTS.split()),
    *((name, "a ¦ 1 ¦ Z ¦ f(Z) ¦ g(1, 1)", ANY) for name in ("=", "\\=", "==", "\\==")),
    *((name, "a ¦ 1 ¦ 1r2 ¦ f(b) ¦ g(1, 1) ¦ h(a)", ANY) for name in ("@<", "@>", "@=<", "@>=")),
    ("unify_with_occurs_check", ANY, ANY),
    ("compare", "O ¦ < ¦ = ¦ a ¦ 1", "a ¦ 1 ¦ f(a)", ANY),
    ("functor", "T ¦ a ¦ 1 ¦ f(a, b)", "F ¦ f ¦ a ¦ 1 ¦ f(a)", "N ¦ 0 ¦ 2 ¦ -1 ¦ a"),
    ("arg", COUNT, "T ¦ a ¦ f(a, b, a) ¦ [a|b]", ITEM),
    ("=..", "T ¦ a ¦ 1 ¦ f(a)", "L ¦ [a] ¦ [1] ¦ [f, a] ¦ [f|R] ¦ foo"),
    ("=..", "T", "[] ¦ [F] ¦ [F, a] ¦ [1, a] ¦ [f(a)] ¦ [f(a), b] ¦ [f|b] ¦ [+, 1, 2]"),
    ("copy_term", ANY, "C ¦ a ¦ g(Z, Z)"),
    ("term_variables", ANY + " ¦ h(Y, f(X), Y, Z)", "L ¦ [] ¦ [V]"),
    *((name, GOAL) for name in ("call", "once", "ignore", "\\+", "not")),
    *((name, GOAL, "true ¦ X = 2 ¦ !") for name in ("','", ";", "->", "*->", "forall")),
    ("findall", "X ¦ X-Y", GOAL, "L ¦ [] ¦ [1, 2] ¦ [_|T]"),
    ("findall", "X", GOAL, "L", "T ¦ [z]"),
    ("call", "small ¦ =(1) ¦ @<(0) ¦ lists:member(a) ¦ ','(true) ¦ 1 ¦ _", "1 ¦ [a] ¦ true"),
    ("call", "= ¦ add(1) ¦ ;", "2 ¦ fail", "X ¦ true"),
    ("between", "L ¦ 1 ¦ 3 ¦ a", "H ¦ 0 ¦ 3 ¦ inf ¦ infinite ¦ a", COUNT),
    ("succ", COUNT, "M ¦ 0 ¦ 2 ¦ -1 ¦ a"),
    ("plus", "X ¦ 1", "Y ¦ -3", "Z ¦ -2 ¦ 4"),
    ("length", LIST, COUNT),
    *((name, ITEM, LIST) for name in ("member", "memberchk")),
    ("append", LIST, OTHER, "R ¦ [] ¦ [a] ¦ [a, b, a, a]"),
    ("select", ITEM, LIST, "M ¦ [] ¦ [a, b] ¦ [b, Y]"),
    *((name, LIST, OTHER) for name in ("reverse", "permutation")),
    ("permutation", "[1, 2, 3] ¦ L ¦ [_, _|T]", "P ¦ [1, 2, 3] ¦ foo"),
    ("last", LIST, ITEM),
    *((name, COUNT, LIST, ITEM) for name in ("nth0", "nth1")),
    ("numlist", COUNT, "H ¦ 0 ¦ 2 ¦ inf", "L ¦ [] ¦ [1, 2] ¦ [1|T]"),
    *((name, NUMBERS, "S ¦ 2 ¦ 7") for name in ("sum_list", "sumlist", "max_list", "min_list")),
    *((name, SORTED, "S ¦ [] ¦ [_|_]") for name in ("sort", "msort", "keysort")),
    ("sort", "0 ¦ 1 ¦ 2 ¦ 3 ¦ K", "@< ¦ @=< ¦ @> ¦ @>= ¦ foo", SORTED, "S"),
    ("maplist", "small ¦ =(1) ¦ <(1)", NUMBERS),
    ("maplist", "= ¦ succ ¦ add(1)", NUMBERS, "M ¦ [3] ¦ [_, _]"),
    ("maplist", "pair", LIST, OTHER, "R ¦ [_]"),
    ("maplist", "add", "[1, 2]", "[3, 4] ¦ [3]", "[5, 6]", "R"),
    ("foldl", "add ¦ pair", NUMBERS, "0", "R ¦ 7"),
    ("foldl", "add", NUMBERS, "[1] ¦ [1, 2]", "0", "R"),
    *((name, "small ¦ <(1)", NUMBERS, "M ¦ [] ¦ [2]") for name in ("include", "exclude")),
    ("atom_length", ATOM, "N ¦ 0 ¦ 3 ¦ a"),
    ("atom_chars", ATOM, "L ¦ [a] ¦ [a|T] ¦ ['1', '2'] ¦ [a, _]"),
    ("atom_codes", ATOM, "L ¦ [97] ¦ [97|T] ¦ [49, 50]"),
    ("char_code", "C ¦ a ¦ ab ¦ 1", "N ¦ 97 ¦ 98 ¦ -1 ¦ a"),
    ("number_chars", "N ¦ 12 ¦ -1", "L ¦ ['1', '2'] ¦ [' ', '1', '2'] ¦ [-, '1'] ¦ ['1'|T]"),
    ("number_codes", "N", "`0x1f` ¦ `0'a` ¦ `+3` ¦ `1 ` ¦ `a` ¦ `1a` ¦ []"),
    ("atom_concat", "A ¦ a ¦ '' ¦ 1", "B ¦ bc ¦ 2", "C ¦ abc ¦ '12'"),
    ("sub_atom", "aba ¦ A", "B ¦ 0 ¦ 2 ¦ 4", "L ¦ 1 ¦ 2", "R ¦ 0 ¦ 1", "S ¦ a ¦ ba"),
]


@pytest.mark.parametrize("mode", MODES, ids=lambda mode: f"{mode[0]}/{len(mode) - 1}")
def test_modes(agree, mode):
    name, *arguments = mode
    goals = [f"{name}({', '.join(args)})" for args in itertools.product(*map(cases, arguments))]
    agree(map(reported, goals))


PROGRAMS = r"""
    runs(!, X), report(X)
    either((small(X) -> true), X), report(X)
    C = !, call((small(X), C)), report(X)
    call((C = !, small(X), C)), report(X)
    small(X), ( true -> ! ; fail ), report(X)
    small(X), ( (!, fail) -> true ; true ), report(X)
    ( small(X) *-> report(X) ; write(none) )
    ( fail *-> true ; write(none) )
    ( small(X) | X = 3 ), report(X)
    true, repeat, write(again)
    false ; nl
    call((write(early), 1))
    call(add, 1, 2, X), call(add, 1, 2, 3, Y), call(call, call, add, 1, 2, 3, Z), call(call, call, call, add, 1, 2, 3, W), call(call, call, call, call, add, 1, 2, V), report([X, Y, Z, W, V])
    assert(p1(1)), asserta(p1(0)), assertz(p1(2)), p1(X), report(X)
    assertz(p2(1)), p2(X), assertz(p2(2)), report(X)
    assertz(p3(1)), assertz(p3(2)), retract(p3(X)), findall(Y, p3(Y), L), report(X-L)
    assertz((p4(X) :- X, small(_))), clause(p4(A), B), report(A-B)
    assertz((p5 :- small(1))), \+ retract(p5), retract((p5 :- B)), report(B)
    assertz(p6(1, a)), assertz(p6(2, b)), assertz((p6(3, a) :- fail)), retractall(p6(_, a)), clause(p6(X, Y), B), report(X-Y-B)
    retractall(p7(_)), \+ p7(_), write(declared)
    \+ retract(p8(_)), write(none), p8(_)
    dynamic((p9/1, p10/2)), dynamic([p11/0]), \+ p9(_), \+ p10(_, _), \+ p11, write(declared)
    assertz((p12 :- 1))
    assertz((_ :- true))
    assertz(1)
    assertz((a, b))
    assertz(atom(a))
    retract(_)
    retract(atom(_))
    retractall(3)
    clause(_, true)
    dynamic(p13)
    dynamic(p14/(-1))
    discontiguous(p15/1), use_module(library(lists)), write(done)
    length(L, L)
"""


def test_control_and_changing_rules(agree):
    agree(lines(PROGRAMS))


def test_every_predicate_is_compared():
    solver = """$ { << : import all_ linear_ is_constraint entailed sup inf minimize maximize bb_inf
        fuzzy fconstr poss"""
    elsewhere = "write writeq print writeln write_canonical is =:= =\\= < > =< >="
    programs = PROGRAMS + Path(__file__).with_name("test_finite_domains.py").read_text("utf-8")
    compared = {(name.strip("'"), len(arguments)) for name, *arguments in MODES}
    missing = [
        (name, arity)
        for name, arity in Database().known()
        if (name, arity) not in compared
        and not name.startswith(tuple(solver.split()))
        and name not in elsewhere.split()
        and not any(f"{name}{after}" in programs for after in ("(", ",", " ", "\n"))
    ]
    assert missing == []
