"""The time limit and Ctrl-C hold within single steps of a query, and while it is printed."""

import os
import signal
import sys
import threading
import time

import pytest

RULES = """
shared(0, _, X, X) :- !.
shared(N, F, X, Y) :- M is N - 1, Z =.. [F, X, X], shared(M, F, Z, Y).
rows(Vs) :- length(Vs, 12), numlist(1, 40, Is), maplist(row(Vs), Is).
row(Vs, I) :- foldl(part(I), Vs, 0-1, Sum-_), Sum $=< 100.
part(I, V, S-K, (S + C*V)-J) :- J is K + 1, C is (31*I*I + 17*K*K + 7*I*K^3) mod 23 - 11.
squared(0, _) :- !.
squared(N, X) :- Y $= X * X, M is N - 1, squared(M, Y).
"""
# Each of these would take many times longer.
MOST_SECONDS = 4


@pytest.fixture
def ask(fcsp, write):
    def run(goal, *options):
        began = time.process_time()
        outcome = fcsp("query", "--file", write("p.pl", RULES), goal, *options)
        assert time.process_time() - began < MOST_SECONDS
        return outcome

    return run


@pytest.mark.parametrize("form", [[], ["--json"]], ids=["text", "json"])
@pytest.mark.parametrize(
    "goal",
    [
        "shared(80, +, 1, _T), _ is _T",
        "shared(80, +, _, _T), _ $= _T",
        "shared(80, ',', 1 = 1, _T), {_T}",
        "shared(80, f, a, _T), write(_T)",
        "shared(80, f, a, T)",
        "length(L, 9000000)",
        "numlist(1, 9000000, L)",
        "length(_L, 3000), all_different(_L)",
        "rows([A, B, C, D|_])",
        "between(1, inf, X)",
    ],
)
def test_the_time_limit_holds(ask, goal, form):
    outcome = ask(goal, "--time-limit", 0.1, "--max-answers", 10**9, *form)
    assert outcome.status == 3
    assert "goal:1:1: error: the query was stopped at its time limit" in outcome.err


@pytest.mark.parametrize(
    ("goal", "status", "words"),
    [
        ("_ is 1 << 10 ^ 100", 2, "limit of 10,000 digits"),
        ("squared(60, 3)", 2, "limit of 100,000 digits"),
        ("squared(60, X), X = 3", 2, "limit of 100,000 digits"),
        ("numlist(1, 100000000000, _)", 3, "limit of 10,000,000 steps"),
        ("nth0(100000000000, _, _)", 2, "limit of 10,000,000 parts"),
        ("shared(80, f, a, _T), length(_T, _)", 2, "expected a list, but found `f(f("),
        ("X = f(X), write(X)", 2, "contains itself"),
        ("X = (1 = 1, X), {X}", 2, "contains itself"),
        (
            "numlist(1, 1998, _A), numlist(1, 2000, _B), _P =.. [ofn|_A], _Q =.. [ofn|_B], _ is _P + _Q",
            2,
            "997,002 levels",
        ),
    ],
)
def test_work_past_a_limit_is_refused(ask, goal, status, words):
    outcome = ask(goal)
    assert outcome.status == status
    assert words in outcome.err


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_ctrl_c_stops_the_printing_and_the_later_queries(fcsp, write, monkeypatch):
    program = write("p.pl", RULES + "?- shared(80, f, a, T), write(go).\n?- write(later).")
    timer, written = threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]), []

    def write_and_interrupt(_, text):
        written.append(text)
        timer.start()
        return True

    monkeypatch.setattr("fcsp.logic.machine.Machine.write", write_and_interrupt)
    outcome = fcsp("query", "--file", program)
    timer.join()
    assert (outcome.status, written) == (3, ["go"])
    assert outcome.err.count("stopped by Ctrl-C") == 1
