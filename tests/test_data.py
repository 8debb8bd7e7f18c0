"""Data files, `--set`, includes and encodings."""

import pytest
from support import error_of, solved

ECHO = (
    "set N; param d[N, N] optional; param T default 1; output N_ = N; output d_ = d; output T_ = T;"
)


def test_lists_objects_gaps_and_exact_numbers():
    data = {"N": [1, "b"], "d": {"1": [0.1, "5/2"], "b": {"b": 1e30}}}
    assert solved(ECHO, data)["outputs"]["d_"] == [["1/10", "5/2"], [None, 10**30]]


def test_sets_of_tuples_and_arrays_of_sets_and_ofns():
    text = "levels 2; set E; set Z[E]; param t[E]: ofn; output z = Z[1, 2]; output t_ = t;"
    data = {"E": [[1, 2], [2, 3]], "Z": {"1,2": ["a"], "(2, 3)": []}, "t": [[0, 2, 6], 1]}
    assert solved(text, data)["outputs"] == {"z": ["a"], "t_": [[0, 1, 2, 2, 4, 6], [1] * 6]}


@pytest.mark.parametrize(
    ("text", "data", "message"),
    [
        ("set N;", {"N": [1, 1]}, "N: the member 1 stands twice"),
        ("set N;", {"N": 4}, "N: expected a set"),
        ("param n: int;", {"n": 1.5}, "n: expected a whole number, but found 3/2"),
        ("param p[1..2]: real;", {"p": [1, True]}, "p[2]: expected a number, but found true"),
        ("param p[1..2];", {"p": [1, None]}, "p[2] is missing"),
        ("param p[1..2];", {"p": {"1": 1, "3": 2}}, 'p: the key "3" is not a member of {1, 2}'),
        ("param p[1..2];", {"p": [1, [1, 2, 3]]}, "p[2]: expected a crisp value"),
        ("param t: ofn;", {"t": [1, 2, 3, 4, 5]}, "t: an OFN has 1, 2, 3 or an even number"),
        (
            "param t: ofn;",
            {"t": [0, 1, 5, 6, 7, 8]},
            "t: this OFN is sampled at 2 levels, but the model has `levels 1`",
        ),
    ],
)
def test_data_error(text, data, message):
    assert error_of(text, data).startswith(f"data.json: error: {message}")


def test_later_data_wins_entry_by_entry(fcsp, write):
    files = [
        write("a.json", {"N": [1, 2], "d": [[1, 2], [3, 4]], "T": 5}),
        write("b.json", {"d": {"2": {"1": 9}}}),
    ]
    outputs = fcsp("solve", write("m.fcsp", ECHO), *files, "--set", "T=7/2", "--json").json[
        "outputs"
    ]
    assert outputs == {"N_": [1, 2], "d_": [[1, 2], [9, 4]], "T_": "7/2"}


@pytest.mark.parametrize(
    ("setting", "value"),
    [("T=-0.5", "-1/2"), ("T=true", True), ("T=north", "north"), ('T="a b"', "a b")],
)
def test_set_option(fcsp, write, setting, value):
    outputs = fcsp(
        "solve", write("m.fcsp", ECHO), "--set", "N=2..3", "--set", setting, "--json"
    ).json["outputs"]
    assert (outputs["N_"], outputs["T_"]) == ([2, 3], value)


def test_an_undeclared_key_warns_and_an_undeclared_option_fails(fcsp, write):
    model, data = write("m.fcsp", "param speed default 1;"), write("d.json", {"sped": 2})
    outcome = fcsp("solve", model, data, "--json")
    assert (outcome.status, outcome.json["status"]) == (0, "feasible")
    assert (
        "d.json: warning: the model has no set or param `sped`; did you mean `speed`?"
        in outcome.err
    )
    assert fcsp("solve", model, "--set", "sped=2").status == 2


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('{"N": [1,\n 2,]}', "d.json:2:4: error: this is not JSON"),
        ('{"N": [1,]}', "no comma after the last item"),
        ('{// nodes\n"N": [1]}', "JSON has no comments"),
        ("{“N”: [1]}", "straight double quotes"),
        ('{"N": [NaN]}', "NaN is not a number"),
        ('{"N": [], "N": []}', "stands twice"),
        ("[1]", "one JSON object"),
        ('{"N": ' + "[" * 100_000, "nested deeper"),
        ('{"T": 1e99999999}', "digits"),
        (
            '{"N": ["ü", "caf'.encode() + b'\xe9"]}',
            "d.json:1:17: error: the byte 0xE9 here is not UTF-8",
        ),
        (b"\x00\x01\x02\x03\x04\x05\x06\x07", "not a text file"),
    ],
    ids=range(11),
)
def test_unreadable_data(fcsp, write, content, words):
    outcome = fcsp("solve", write("m.fcsp", ECHO), write("d.json", content))
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(fcsp, write, encoding, line_end):
    model = write(
        "m.fcsp", f"param τ; # rate{line_end}output\u00a0o = τ × 2;{line_end}".encode(encoding)
    )
    data = write("d.json", f'{{{line_end}"τ": 4}}'.encode(encoding))
    assert fcsp("solve", model, data, "--json").json["outputs"] == {"o": 8}


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Café Müller", "cp1252"),
        ("Łódź Śródmieście", "cp1250"),
        ("Plzeň Příbram", "cp1250"),
        ("Москва Центральный склад", "cp1251"),
    ],
)
def test_a_code_page_is_guessed_aloud_or_named(fcsp, write, name, page):
    files = write("m.fcsp", ECHO), write("d.json", f'{{"N": ["{name}"]}}'.encode(page))
    guessed = fcsp("solve", *files, "--json")
    assert guessed.json["outputs"]["N_"] == [name]
    assert f"warning: this is not UTF-8, so it is read as {page}" in guessed.err
    named = fcsp("solve", *files, "--json", "--encoding", page)
    assert (named.json["outputs"]["N_"], named.err) == ([name], "")


def test_a_model_pasted_from_a_pdf(fcsp, write):
    text = 'output o = [ﬂoor(7 – 1.5) ∗\u00a02, “a–b”, "“c”"]; # it’s “open\noutput p = 1 — 3;'
    outputs = fcsp("solve", write("m.fcsp", text), "--json").json["outputs"]
    assert outputs == {"o": [10, "a–b", "“c”"], "p": -2}


def test_a_query_pasted_from_a_pdf(fcsp):
    goal = "/* it’s */ X is 5 – 7, X ≤ 0, ﬁndall(A, member(A, [‘a–b’, 'it’s']), L)."
    [answer] = fcsp("query", goal, "--json").json["answers"]
    assert answer["bindings"]["X"] == "-2"
    assert answer["bindings"]["L"].replace(" ", "") == "['a–b','it’s']"


def test_includes_are_relative_and_read_once(fcsp, write):
    write("lib/base.fcsp", "var x: int in 0..5; solve minimize x;")
    write("lib/more.fcsp", 'include "base.fcsp"; x ≤ 3;')
    model = write("m.fcsp", 'include "lib/base.fcsp"; include "lib/more.fcsp"; solve maximize x;')
    assert fcsp("solve", model, "--json").json["objective"] == 3


def test_includes_that_loop(fcsp, write):
    write("b.fcsp", 'include "a.fcsp";')
    outcome = fcsp("solve", write("a.fcsp", 'include "b.fcsp";'))
    assert "b.fcsp:1:9: error: the includes form a loop: a.fcsp → b.fcsp → a.fcsp" in outcome.err
