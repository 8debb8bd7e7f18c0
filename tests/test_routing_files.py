"""Solomon and VRPLIB files, distances, spreads and `fcsp convert`. The instances are made up."""

from fractions import Fraction

import pytest
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

from fcsp.data.distances import distance_matrix

NODES = "0 0 0 0 0 100 0\n1 1 2 4 10 20 5\n2 3 4 6 0 50 5\n"
SOLOMON = f"""tiny

VEHICLE
NUMBER     CAPACITY
  2          10

CUSTOMER
CUST NO.  XCOORD.    YCOORD.    DEMAND   READY TIME   DUE DATE   SERVICE TIME

{NODES}"""
VRPLIB = """NAME : tiny
DIMENSION: 3
VEHICLES : 2
CAPACITY : 10
SERVICE_TIME : 5
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 1 2
3 3 4
DEMAND_SECTION
1 0
2 4
3 6
DEPOT_SECTION
1
-1
EOF
"""


@pytest.fixture
def convert(fcsp, write):
    return lambda text, *options: fcsp("convert", write("tiny.txt", text), *options)


def test_solomon(convert):
    outcome = convert(SOLOMON)
    assert "(--round tenth-down)" in outcome.err
    assert {k: v for k, v in outcome.json.items() if k != "comment"} == {
        "converted_from": ["tiny.txt"], "N": [0, 1, 2], "depot": 0, "Vehicles": [1, 2],
        "Q": {"1": 10, "2": 10}, "T": 100, "open": [0, 100], "goal": [10, 200],
        "z": {"1": 4, "2": 6}, "ld": {"1": 10, "2": 0}, "ud": {"1": 25, "2": 55},
        "window": {"1": [10, 10, 20, 20], "2": [0, 0, 50, 50]}, "t": [0, 5, 5],
        "d": [[0, 2.2, 5], [2.2, 0, 2.8], [5, 2.8, 0]], "x": [0, 1, 3], "y": [0, 2, 4],
    }  # fmt: skip


@pytest.mark.parametrize(
    ("rule", "row"),
    [
        ("none", [2.236068, 0, 2.828427]),
        ("nearest", [2, 0, 3]),
        ("up", [3, 0, 3]),
        ("down", [2, 0, 2]),
    ],
)
def test_rounding(convert, rule, row):
    assert convert(SOLOMON, "--round", rule).json["d"][1] == row


@given(*[st.fractions(-(10**18), 10**18, max_denominator=20) | st.integers(0, 12)] * 2)
def test_distances_are_rounded_exactly(x, y):
    def distance(rule):
        found = distance_matrix([(0, 0), (mpq(x), mpq(y))], rule)[1][0]
        return Fraction(int(found.numerator), int(found.denominator))

    square, half = x * x + y * y, Fraction(1, 2)
    assert distance("tenth-down") ** 2 <= square < (distance("tenth-down") + Fraction(1, 10)) ** 2
    assert max(0, distance("nearest") - half) ** 2 <= square < (distance("nearest") + half) ** 2
    assert (
        square == distance("up") == 0 or (distance("up") - 1) ** 2 < square <= distance("up") ** 2
    )


@pytest.mark.parametrize("model", ["delivery", "fuzzy_vrptw"])
@pytest.mark.parametrize("text", [SOLOMON, VRPLIB], ids=["solomon", "vrplib"])
def test_the_file_and_its_json_give_the_same_plan_without_warnings(
    fcsp, write, tmp_path, model, text
):
    file, converted = write("tiny.txt", text), tmp_path / "tiny.json"
    fcsp("convert", file, "-o", converted)
    direct, indirect = (fcsp("solve", model, path, "--json") for path in (file, converted))
    assert (direct.status, direct.err, indirect.err) == (0, "", "")
    assert all(direct.json[key] == indirect.json[key] for key in ("outputs", "places"))
    assert ("the goal is [10, " in fcsp("solve", model, file).out) == (model == "fuzzy_vrptw")


def test_settings_change_the_fleet_and_the_customers(fcsp, write):
    settings = ["--set", "N=0..1", "--set", "Vehicles=1..3", "--set", "goal=[1,90]"]
    result = fcsp("solve", "fuzzy_vrptw", write("a.txt", SOLOMON), *settings, "--json").json
    assert [place["node"] for place in result["places"]] == [0, 1]
    assert [row["node"] for row in result["outputs"]["plan"]] == [0, 1, 0]
    assert "goal" not in str(result["notes"])


@pytest.mark.parametrize(
    ("name", "heading", "separator"),
    [
        ("a.txt", "", " "),
        ("a.csv", "Customer,XCord,YCord,Demand,ReadyTime,DueDate,ServiceTime\n", ","),
    ],
)
def test_a_missing_fleet_is_asked_for(fcsp, write, convert, name, heading, separator):
    file, fleet = (
        write(name, heading + NODES.replace(" ", separator)),
        ["--set", "Vehicles=1..2", "--set", "Q=10"],
    )
    assert "the file gives no fleet and no capacity" in fcsp("solve", "delivery", file).err
    found, expected = fcsp("convert", file, *fleet).json, convert(SOLOMON).json
    assert all(
        found[key] == expected[key] for key in expected.keys() - {"comment", "converted_from"}
    )


def test_a_capacity_without_a_fleet_survives_converting(fcsp, write, convert):
    converted = write("a.json", convert(VRPLIB.replace("VEHICLES : 2\n", "")).out)
    assert (
        "3 entries, 10 to 10" in fcsp("check", "delivery", converted, "--set", "Vehicles=1..3").out
    )


def test_vrplib_rounds_as_it_says_and_spares_the_depot(convert):
    data = convert(VRPLIB).json
    assert (data["depot"], data["t"], data["d"][1]) == (1, [0, 5, 5], [2, 0, 3])


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("FULL_MATRIX", "0 1 2 4\n1 0 3 5 2 3\n0 6 4 5 6 0"),
        ("LOWER_ROW", "1 2 3 4 5 6"),
        ("UPPER_ROW", "1 2 4 3 5 6"),
        ("LOWER_COL", "1 2 4 3 5 6"),
        ("LOWER_DIAG_ROW", "0 1 0 2 3 0 4 5 6 0"),
        ("UPPER_DIAG_ROW", "0 1 2 4 0 3 5 0 6 0"),
    ],
)
def test_stated_weights(convert, layout, weights):
    text = f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{weights}\n"
    text += "DEMAND_SECTION\n1 0\n2 1\n3 1\n4 1\nDEPOT_SECTION\n1\n-1\n"
    assert convert(text).json["d"] == [[0, 1, 2, 4], [1, 0, 3, 5], [2, 3, 0, 6], [4, 5, 6, 0]]
    assert "weights for a" in convert(text.replace("\nDEMAND", " 7\nDEMAND")).err


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (SOLOMON, "0 0 0 0 0 100 0\n", "", "10:7: error: there is no depot row"),
        (NODES, NODES, "1 4.0 6.0 9.0 1.0 1 1 1 9 20\n", "there is no depot row"),
        (
            SOLOMON,
            "10 20 5",
            "10 2O 5",
            "11:12: error: expected a number for the due date, but found `2O`",
        ),
        (
            SOLOMON,
            "10 20 5",
            "30 20 5",
            "11:12: error: expected a due date from the ready time 30 on",
        ),
        (SOLOMON, " 50 5", " 5", "12:1: error: expected 7 numbers"),
        (SOLOMON, "2 3 4", "1 3 4", "node 1 has a row already"),
        (SOLOMON, "READY TIME   DUE DATE", "DUE DATE  READY TIME", "in this order"),
        (SOLOMON, "  2  ", "  2000000000  ", "limit of 100,000"),
        (VRPLIB, "EUC_2D", "GEO", "6:20: error: expected one of EUC_2D"),
        (VRPLIB, "3 6\n", "", "11:1: error: expected 3 rows, as DIMENSION says, but found 2"),
        (VRPLIB, "1\n-1", "1\n2\n-1", "expected one depot, but found 2"),
        (VRPLIB, "VEHICLES", "DISTANCE", "`DISTANCE` is not a key or section that can be read"),
    ],
    ids=range(12),
)
def test_refused(convert, text, old, new, message):
    outcome = convert(text.replace(old, new))
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_spreads(fcsp, write, convert):
    data = convert(SOLOMON, "--spread-times", "10%:20%", "--spread-windows", "3").json
    assert (data["t"][:2], data["d"][0][2]) == ([0, [4.5, 5, 6]], [4.5, 5, 6])
    assert data["window"]["1"] == [7, 10, 20, 23]
    mixed = write("a.json", {"N": [1, 2], "t": [10, [1, 2, 3]]})
    assert fcsp("convert", mixed, "--spread-times", "50%").json["t"] == [[5, 10, 15], [1, 2, 3]]
    assert "such as 10%" in convert(SOLOMON, "--spread-times", "10").err
    crisp = fcsp("solve", "fuzzy_vrptw", write("a.txt", SOLOMON), "--spread-times", "5%")
    assert "no data for a param `t` or `d` of type `ofn`" in crisp.err


def test_json_coordinates_give_travel_times_only_where_there_are_none(fcsp, write):
    model = write("m.fcsp", "set N; param d[N, N]; output o = d;")
    data = {"N": [1, "b"], "x": [0, 3], "y": {"1": 0, "b": 4}}
    for more, times in [({}, [[0, 5], [5, 0]]), ({"d": [[0, 1], [2, 0]]}, [[0, 1], [2, 0]])]:
        outcome = fcsp("solve", model, write("a.json", data | more), "--json")
        assert (outcome.err, outcome.json["outputs"]["o"]) == ("", times)
        assert outcome.json["places"] == [
            {"node": 1, "x": 0, "y": 0},
            {"node": "b", "x": 3, "y": 4},
        ]
