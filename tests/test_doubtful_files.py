"""Cells that can be read in two ways are named, and nothing in a file is dropped unsaid."""

import csv
import datetime
import io
import zipfile

import openpyxl
import pytest
from test_routing_files import SOLOMON, VRPLIB
from test_tables import saved, workbook

from fcsp.batch.sweeps import digest
from fcsp.data.dataset import Dataset

ROWS = "set N; param v[N]: real optional; output o = [(i, v[i]) for i ∈ N where given(v[i])];"
PAIRS = "set N = 1..2; param d[N, N]: real optional; output o = d;"
DAY = {"depot": "Depot", "Vehicles": [1], "Q": [20], "T": 1080}


@pytest.fixture
def solve(fcsp, write):
    def run(content, *options, model=ROWS, name="s.csv"):
        return fcsp("solve", write("m.fcsp", model), write(name, content), *options, "--json")

    return run


@pytest.fixture
def deliver(fcsp, write):
    def run(rows, *options, headings="Name,x,y,t,ld,ud,z"):
        files = write("s.csv", f"{headings}\n{rows}\n"), write("day.json", DAY)
        return fcsp("solve", "delivery", *files, *options, "--minimize", "travel", "--json")

    return run


def read(outcome):
    return outcome.json["outputs"]["o"]


def column_book(value, number_format="General"):
    book = workbook(S=[["N", "v"], ["A", value]])
    book["S"]["B2"].number_format = number_format
    return saved(book)


def rewritten(content, *changes):
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            part = old.read(name)
            for before, after in changes:
                part = part.replace(before, after)
            new.writestr(name, part)
    return result.getvalue()


@pytest.mark.parametrize(
    ("window", "warning"),
    [
        ("0830,0915", "E (ld): warning: `0830` is read as a plain number"),
        ("08.30,22.00", "E (ld): warning: `08.30` is read as a plain number"),
        ("8.30,22.00", "E (ld): warning: `8.30` for `ld` is read as a decimal"),
        ("9,12:00", "E (ld): warning: `9` for `ld` stands beside clock times"),
        ("08:30,1200", "F (ud): warning: `1200` for `ud` stands beside clock times"),
        ("0.354166667,0.5", "E (ld): warning: `0.354166667` for `ld` looks like a spreadsheet's"),
    ],
)
def test_a_number_that_may_be_a_time_of_day(deliver, window, warning):
    assert f"row 3, column {warning}" in deliver(f"Depot,0,0,0,,,\nA,3,4,1,{window},5").err


@pytest.mark.parametrize("window", ["0,12:00", "510,900", "8.5,22.75", "08:30,12:00"])
def test_plain_times_get_no_warning(deliver, window):
    assert deliver(f"Depot,0,0,0,,,\nA,3,4,10,{window},5").err == ""


def test_times_in_doubt_outside_columns(deliver, solve):
    hours, clocks = "Depot,0,0,0,,,\nA,3,4,1,9,12,5", "Depot,0,0,0,,,\nA,3,4,1,9:00,12:00,5"
    assert "`9` for `ld` stands beside" in deliver(hours, "--set", "T=18:00").err
    assert "--set T: warning: `T` is 18 minutes" in deliver(clocks, "--set", "T=18").err
    assert "--set T: warning: `0930`" in deliver(clocks, "--set", "T=0930").err
    fuzzy = "param w: ofn; output o = w;"
    assert "row 2, column B (value): warning" in solve("name,value\nw,0830 1000", model=fuzzy).err
    assert "only clock times or only plain" in solve("name,value\nw,9 12:00", model=fuzzy).err
    matrix = solve(",1,2\n1,0,5\n2,0130,0\n", model=PAIRS, name="d.csv")
    assert "row 3, column B (1): warning: `0130`" in matrix.err
    assert "warning: `0830`" in solve(column_book(830, "0000")).err
    assert "warning: `08.30`" in solve(column_book(8.3, "00.00")).err


@pytest.mark.parametrize(
    ("content", "minutes"),
    [
        ("N,v\nA,0:01:30.6\n", "151/100"),
        ("N;v\nA;0:00:00,6\n", "1/100"),
        (column_book(datetime.time(0, 1, 30, 600_000), "mm:ss.0"), "151/100"),
        (column_book(datetime.timedelta(hours=25, seconds=30), "[h]:mm:ss"), "3001/2"),
        (column_book(datetime.time(0, 0, 20), "h:mm:ss"), "1/3"),
        (column_book(1, "h:mm"), 1440),
        (column_book(830, "00\\:00"), 510),
        (column_book(83030, '00":"00":"00'), "1021/2"),
    ],
    ids=range(8),
)
def test_a_time_is_read_as_it_is_shown(solve, content, minutes):
    assert read(solve(content)) == [["A", minutes]]


@pytest.mark.parametrize(
    ("depot", "customer", "are_degrees"),
    [
        ("19.94,50.06", "19.99,50.09", True),
        ("51.5,-0.1", "51.6,0.1", True),
        ("21.0122,52.2297", "14.5528,53.4285", True),
        ("40,50", "45.25,68", False),
        ("0.125,0.25", "0.875,0.5", False),
        ("500.125,200", "501,201", False),
    ],
)
def test_degrees_under_x_and_y(deliver, depot, customer, are_degrees):
    outcome = deliver(f"Depot,{depot},0,,,\nA,{customer},5,0,600,5", "--decimal", "point")
    assert ("longitude and latitude" in outcome.err) == are_degrees


def test_routes_without_travel_times_are_bad_input(deliver, fcsp, write):
    outcome = deliver("Depot,0,,,\nA,5,0,600,5", headings="Name,t,ld,ud,z")
    assert outcome.status == 2 and "error: no data gives the travel times" in outcome.err
    assert "s.csv: warning: no data gives the travel times" in outcome.err
    rest = {"N": ["Depot", "A"], "t": [0, 1], "ld": [0], "ud": [99], "z": [1]}
    data = write("all.json", DAY | rest)
    assert fcsp("solve", "delivery", data).status == 2
    assert fcsp("convert", "--model", "delivery", data).status == 0
    swept = fcsp("sweep", "delivery", data, "--over", "d=[[0,1],[1,0]]", "--workers", 1, "--json")
    assert swept.status == 0
    namesake = "set N; set Stops = N; set Homes = N; set Visits = N; param d[N, N] optional;"
    assert fcsp("solve", write("m.fcsp", namesake), "--set", "N=1..2").status == 0


def test_the_depots_cells(deliver):
    outcome = deliver("Depot,0,0,,08:00,17:00,3\nA,3,4,5,08:00,09:00,5")
    assert "row 2, column E (ld): warning: the depot's hours are not read" in outcome.err
    assert "row 2, column G (z): warning: this is not read for the depot" in outcome.err
    assert outcome.json["objective"] == 10
    assert "expected a value for t" in deliver("Depot,0,0,0,,,\nA,3,4,,0,99,5").err


def test_the_index_may_stand_in_any_column(solve):
    assert read(solve("v,Phone,Name\n1,555,A\n")) == [["A", 1]]
    assert read(solve("v,Firma\n1,A\n")) == [["A", 1]]
    assert "expected the index in the first column" in solve("v,Town,Street\n1,A,B\n").err
    for name in ("s.csv", "d.csv"):
        for text in ("to,from,d\n2,1,7\n", "d,from,to\n7,1,2\n"):
            assert read(solve(text, model=PAIRS, name=name)) == [[None, 7], [None, None]]
    model = "set A = 1..2; set B = 1..2; param p[A, B]: int optional; output o = p;"
    assert read(solve("B,A,p\n2,1,7\n", model=model)) == [[None, 7], [None, None]]


def test_a_matrix_whose_headings_disagree(solve):
    model = "set N; param d[N, N]: real;"
    error = solve(",A,b\nA,0,1\nB,1,0\n", model=model, name="d.csv").err
    assert 'row 3, column A: warning: "B" has a row, but no column' in error
    turned = solve("to\\from,1,2\n1,0,1\n2,3,0\n", model=PAIRS, name="d.csv")
    assert "the rows are read as from" in turned.err


def test_comments_and_names_with_a_hash(solve):
    assert read(solve('N,v\n"# 12 Main St",2\n"# a, b",\n')) == [["# 12 Main St", 2]]
    assert read(solve('# a; b; c\n# d; e; f\n# g,"open\nN,v\nA,1\n')) == [["A", 1]]
    assert read(solve('N,v\n"A\n# B",1\n')) == [["A # B", 1]]
    bare = solve("N,v\nA,1\n# 12 Main St,2\n# B,3\n")
    assert read(bare) == [["A", 1]]
    assert "row 3: warning: `# 12 Main St` begins with `# `" in bare.err
    assert "row 4: note: `# B`" in bare.json["notes"][0]
    book = workbook(S=[["N", "v"], ["# A", 1], ["# B", 2], ["# 12 Main St", 3]])
    book["S"]["A2"].number_format = "@"
    outcome = solve(saved(book))
    assert read(outcome) == [["# A", 1], ["# 12 Main St", 3]]
    assert "row 3: warning: `# B`" in outcome.err


@pytest.mark.parametrize("name", ["Route #1", "Route #1: 2", "NORTH_SECTION", "Dimension: 3"])
def test_a_name_does_not_make_a_routing_file(solve, name):
    for file in ("s.csv", "s.txt") if "Dim" not in name else ("s.csv",):
        assert read(solve(f"N,v\n{name},1\n", name=file)) == [[name, 1]]


@pytest.mark.parametrize(
    ("last", "is_total"),
    [("Suma;9", True), ("Total demand;17", True), ("All;17", True), ("Total Wine;4", False)],
)
def test_a_row_of_totals(solve, last, is_total):
    text = f"N;v\nA;1\nB;2\nC;14\n{last}\n"
    assert ("row 5, column A (N): warning" in solve(text).err) == is_total
    records = solve(text, model="table items(N, v: int);", name="items.csv")
    assert ("looks like a row of totals" in records.err) == is_total


def test_small_numbers_may_add_up_by_chance(solve):
    assert solve("N;v\nA;1\nB;1\nC;1\nD;3\n").err == ""


def test_only_numbers_settle_the_decimal_mark(solve):
    assert "warning: `1.250` could be 1250" in solve("N;v\n1.1;1.250\n").err
    outcome = solve("N;v\n1.1;1.250\n1.2;2,5\n")
    assert (read(outcome)[0][1], outcome.err) == (1250, "")


def test_a_named_encoding_is_obeyed(solve, write):
    for names in (["SPÓŁKA"], ["SPÓŁKA", "SZKOŁA"]):
        text = "N;v\n" + "".join(f"{name};1\n" for name in names)
        outcome = solve(text.encode("cp1250"), "--encoding", "cp1250")
        assert ([name for name, _ in read(outcome)], outcome.err) == (names, "")
    assert "warning: this is read as UTF-8" in solve("N;v\nSPÓŁKA;1\n".encode("cp1250")).err
    cafe = "N;v\nCafé;1\n"
    assert "warning: this looks like UTF-8" in solve(cafe, "--encoding", "cp1252").err
    members = write("n.json", '{"N": ["Café"]}')
    for saved_as, named in [("cp1252",) * 2, ("utf-8-sig", "cp1252"), ("utf-32-be",) * 2]:
        outcome = solve(cafe.encode(saved_as), members, "--encoding", named)
        assert (read(outcome), outcome.err) == ([["Café", 1]], "")


def test_an_accent_may_stand_apart_from_its_letter(solve, write):
    members = write("n.json", {"N": ["Cafe\u0301"]})
    assert read(solve("N,v\nCafé,1\n", members)) == [["Cafe\u0301", 1]]
    assert read(solve({"N": ["Café"], "v": {"Cafe\u0301": 1}}, name="s.json")) == [["Café", 1]]


def test_a_formula_stored_as_zero(solve):
    def stored(first, second, *changes):
        content = saved(workbook(S=[["N", "v"], ["A", "=1"], ["B", "=2"]]))
        values = [
            (f"<f>{formula}</f>{empty}".encode(), f"<f>{formula}</f><v>{value}</v>".encode())
            for formula, value in ((1, first), (2, second))
            for empty in ("<v />", "<v/>", "<v></v>")
        ]
        return solve(rewritten(content, *values, *changes))

    assert "B (v): error: expected a number, but found a formula" in stored(0, 0).err
    assert "row 3, column B: warning: this formula is read as the 0" in stored(1, 0).err
    calculated = stored(0, 0, (b'fullCalcOnLoad="1"', b""))
    assert (read(calculated), calculated.err) == ([["A", 0], ["B", 0]], "")


def test_what_a_workbook_adds_to_its_cells(solve):
    book = workbook(S=[["N", "v"], ["Corner_x000D_\nShop", 1]])
    book["S"].merge_cells("E10:G10")
    assert read(solve(saved(book))) == [["Corner Shop", 1]]
    strict = (
        b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
        b"http://purl.oclc.org/ooxml/spreadsheetml/main",
    )
    assert "Strict Open XML" in solve(rewritten(saved(book), strict)).err


def test_long_sheet_names_come_back_from_a_template(fcsp, write, tmp_path):
    names = [f"deliveries_to_the_northern_region_{day}" for day in ("monday", "tuesday")]
    tables = "".join(f"table {name}(n: int);" for name in names)
    model = write("m.fcsp", f"{tables} output o = [{names[0]}[1].n, {names[1]}[1].n];")
    fcsp("template", model, tmp_path / "t.xlsx")
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    for number, sheet in enumerate(book, 1):
        sheet.append([number])
    assert read(fcsp("solve", model, write("t.xlsx", saved(book)), "--json")) == [1, 2]


def test_what_a_routing_file_says_is_not_dropped(fcsp, write, solve, tmp_path):
    def convert(text):
        return fcsp("convert", write("a.txt", text), "-o", tmp_path / "a.json")

    assert "error: TYPE OVRP has routes that do not return" in convert(f"TYPE : OVRP\n{VRPLIB}").err
    assert "warning: TYPE VRPB is read as closed" in convert(f"TYPE : VRPB\n{VRPLIB}").err
    assert convert(f"TYPE : CVRP\n{VRPLIB}").err == ""
    twice = VRPLIB.replace("DEPOT_", "SERVICE_TIME_SECTION\n1 0\n2 1\n3 1\nDEPOT_")
    assert "a.txt:5:1: warning: this is not read" in convert(twice).err
    limited = SOLOMON.replace("CUSTOMER", "DISTANCE 50\nCUSTOMER")
    assert "warning: `DISTANCE 50` is not read" in convert(limited).err
    convert(SOLOMON.replace("0 0 0 0 0 100", "0 0 0 0 7 100"))
    assert "warning: the depot opens at 7" in fcsp("check", "delivery", tmp_path / "a.json").err
    notes = solve(SOLOMON, model="set N; param z[N]: int;", name="a.txt").json["notes"]
    assert "does not take the file's service times, windows" in notes[0]


def test_a_set_of_one_name(fcsp, write):
    model = write("m.fcsp", "set N; set needs[N]; output o = [N, needs];")
    outcome = fcsp("solve", model, "--set", "N=Store", "--set", "needs=A", "--json")
    assert read(outcome) == [["Store"], [["A"]]]


def test_convert_keeps_its_input(fcsp, write):
    table = write("a.csv", "N,x,y\n1,0,0\n")
    assert "would overwrite this input" in fcsp("convert", table, "-o", table).err
    assert table.read_text() == "N,x,y\n1,0,0\n"


def test_a_sweep_keeps_text_as_text(fcsp, write):
    model = write("w.fcsp", 'param who: text; output a = who; output b = -1/4; output c = "3/4";')

    def table(values):
        out = fcsp("sweep", model, "--over", f"who={values}", "--csv", "--workers", 1).out
        return [[row[name] for name in ("who", *"abc")] for row in csv.DictReader(io.StringIO(out))]

    assert table('"=2+2"') == [["'=2+2", "'=2+2", "-0.25", "3/4"]]
    assert table('"1/2","12/24"') == [[text, text, "-0.25", "3/4"] for text in ("1/2", "12/24")]


def test_every_point_of_a_sweep_meets_a_bad_table(fcsp, write):
    model = write("m.fcsp", "param a; set N default 1..2; param v[N]: int default 0;")
    table = write("s.csv", "N,v\n1,many\n")
    outcome = fcsp("sweep", model, table, "--over", "a=1..2", "--workers", 1, "--json")
    assert [point["status"] for point in outcome.json["points"]] == ["error", "error"]


def test_a_table_keeps_the_digest_by_which_stored_sweeps_know_it(write, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    write("s.csv", "# Monday\nN,v\nA,1\n# B,2\n")
    data = Dataset()
    data.add_argument("s.csv")
    assert digest(vars(data)) == "74fe4b6c57820a00"
