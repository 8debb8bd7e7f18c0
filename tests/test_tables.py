"""CSV, TSV and workbooks, as people save them; `fcsp check` and `fcsp template`."""

import csv
import datetime
import io
import zipfile

import openpyxl
import pytest
from support import ROOT, example

import fcsp as api
from fcsp.data.shapes import key_of

MODEL = """set N; set C = N \\ {1}; param T default 0; param ld[C]: real; param t[N]: ofn;
set needs[C] optional; param ok[C]: bool default true;
output o = {N: N, ld: ld, t: t, needs: needs, ok: ok};"""
CLEAN = "N,ld,t,needs,ok\n1,,0,,\n2,510,20 28 30,A B,false\nCafé,1200.5,2.5,C,\n"
EXPECTED = {
    "N": [1, 2, "Café"],
    "ld": [510, "2401/2"],
    "t": [[0] * 4, [20, 28, 28, 30], ["5/2"] * 4],
    "needs": [["A", "B"], ["C"]],
    "ok": [False, True],
}
MATRIX = "set N default 1..2; param d[N, N]: ofn optional; output o = d;"
CUSTOMERS = """Name;X;Y;t;ld;ud;z
Depot;0;0;0;;;
Anna;3;4;10;08:30;12:00;5
Ben;-1,5;2;10 12 15;09:00;10:00;7
"""
FLEET = ["--set", "depot=Depot", "--set", "Vehicles=A B", "--set", "Q=9", "--set", "T=18:00"]


@pytest.fixture
def solve(fcsp, write):
    return lambda *data, model=MODEL: fcsp("solve", write("m.fcsp", model), *data, "--json")


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


SAVED_AS = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "named delimiter": "sep=|\n" + CLEAN.replace(",", "|"),
    "headings": CLEAN.replace("N,ld,t,needs,ok", " n , L D ,t (min),Needs,OK"),
    "any index heading": CLEAN.replace("N,", "Customer no.,"),
    "title": 'C\n"Monday, 3 May",,,,\n\n' + CLEAN,
    "empty rows and columns": ",\n" + "".join(f",{row},\n,,,\n" for row in CLEAN.splitlines()),
    "clock times": CLEAN.replace("510", "8:30 AM").replace("1200.5", "20:00:30"),
    "brackets": CLEAN.replace("20 28 30", '"⟨20, 28, 30⟩"').replace("A B", '"{A, B}"'),
    "words": CLEAN.replace("false", "Nein").replace("\n2,", "\n2.0\u00a0,"),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_table_reads_the_same_however_it_is_saved(solve, write, way):
    outcome = solve(write("c.csv", SAVED_AS[way]))
    assert (outcome.err, outcome.json["outputs"]["o"]) == ("", EXPECTED)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("510", "soon", "row 3, column B (ld): error: expected a number, but found `soon`"),
        ("510", "", "row 3, column B (ld): error: expected a value for ld[2], but found an empty"),
        ("510", "08:30", "row 4, column B (ld): error: expected a clock time"),
        ("510", "5 100", "row 3, column B (ld): error: expected a number"),
        ("510", "5,1", "row 3, column F: error: expected 5 columns, but found `false` beyond"),
        ("20 28 30", "1 2 3 4 5", "row 3, column C (t): error: an OFN has 1, 2, 3 or an even"),
        ("20 28 30", '"100,200,300"', "row 3, column C (t): error: expected a number, or an OFN"),
        ("20 28 30", '"20,28"', "row 3, column C (t): error: expected a number, or an OFN"),
        ("A B", "#N/A", "row 3, column D (needs): error: expected a number or a name"),
        ("A B", '"A B', "row 3: error: a quote in this row is not closed"),
        ("Café", "2", "row 4, column A (N): error: 2 has a row already, row 3"),
        ("Café", "Total", "remove the row of totals"),
        ("needs", "LD", "row 1, column D: error: `ld` has a column already"),
        (",ld,", ",lld,", "the model has no array `lld`; did you mean `ld`?"),
        ("N,ld,t,needs,ok\n", "", "row 2: error: expected headings or a title"),
        (CLEAN, "a,b\n1,2\n", "row 1: error: expected headings such as N, ld, t"),
    ],
)
def test_an_error_names_the_cell(solve, write, old, new, message):
    outcome = solve(write("c.csv", CLEAN.replace(old, new)))
    assert outcome.status == 2
    assert message in outcome.err


def test_an_ambiguous_number_needs_its_decimal_mark(solve, write):
    table = write("c.csv", "N;ld;t\n1;;0\n2;1.250;1\n")
    assert "column B (ld): error: `1.250` could be 1250 or a decimal" in solve(table).err
    assert solve(table, "--decimal", "comma").json["outputs"]["o"]["ld"] == [1250]
    assert solve(table, "--decimal", "point").json["outputs"]["o"]["ld"] == ["5/4"]
    tabs = solve(write("c.tsv", "N\tld\tt\n1\t\t0\n2\t1.250\t1\n"))
    assert "is read as a decimal" in tabs.err


def test_tables_merge_with_other_data_in_order(solve, write):
    table, changes = write("c.csv", CLEAN), write("more.csv", "N,ld\n2,7\n")
    patch = write("p.json", {"ld": {"2": 9}})
    assert solve(table, patch, changes).json["outputs"]["o"]["ld"] == [7, "2401/2"]
    assert solve(changes, table, patch).json["outputs"]["o"]["ld"] == [9, "2401/2"]
    stranger = solve(table, write("more.csv", "N,ld\n9,7\n"))
    assert (
        "more.csv, row 2, column A (N): error: expected a member of C, but found 9" in stranger.err
    )


def test_what_is_not_read_is_told(solve, write):
    outcome = solve(write("c.csv", "N,ld,t,phone,ok\n1,5,0,12,\n2,1,1\n"))
    assert "column D: warning: this column is not read" in outcome.err
    assert "row 3: warning: this row has 3 cells under 5 headings" in outcome.err
    assert "row 2, column B (ld): note: this is not read" in outcome.json["notes"][0]


@pytest.mark.parametrize(
    "text",
    [
        ",1,2\n1,0,4 5 6\n2,2.5,\n",
        "Minutes\nfrom \\ to;2;1\n2;;2,5\n1;4 5 6;0\n",
        "from,to,value\n1,1,0\n1,2,4 5 6\n2,1,2.5\n",
        "origin,destination,minutes\n1,1,0\n1,2,4 5 6\n2,1,2.5\n",
    ],
)
def test_a_matrix_or_a_list_of_pairs(solve, write, text):
    expected = [[[0] * 4, [4, 5, 5, 6]], [["5/2"] * 4, None]]
    assert solve(f"d={write('a.csv', text)}", model=MATRIX).json["outputs"]["o"] == expected
    assert solve(write("d.csv", text), model=MATRIX).json["outputs"]["o"] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,4\n3,0\n", "error: expected a matrix with members as the headings"),
        ("1,2,5\n2,1,6\n", "error: expected headings, but found numbers"),
        (",1,3\n1,0,1\n2,1,0\n", "row 1, column C: error: expected a member of N, but found 3"),
        (",1,2\n1,0,\n2,1,0\n", "warning: half of the matrix is empty"),
        (",1,2\n1,0,1\n", "warning: the matrix has no row for 2"),
    ],
)
def test_a_doubtful_matrix(solve, write, text, message):
    assert message in solve(f"d={write('a.csv', text)}", model=MATRIX).err


def test_a_workbook(solve, write):
    rows = [["Monday"], [], ["N", "ld", "t"], [1, None, 0], [2.0, datetime.time(8, 30), 0.1 + 0.2]]
    book = workbook(customers=rows, more=[["C", "needs", "ok"], [2, "A B", False]], notes=[["hi"]])
    book["customers"].merge_cells("A1:C1")
    outcome = solve(write("c.xlsx", saved(book)))
    assert outcome.json["outputs"]["o"] == {
        "N": [1, 2], "ld": [510], "t": [[0] * 4, ["3/10"] * 4], "needs": [["A", "B"]], "ok": [False],
    }  # fmt: skip
    assert "sheet notes, row 1: warning: this sheet is not read" in outcome.err
    book["customers"].merge_cells("C4:C5")
    assert "the cells C4:C5 are merged" in solve(write("c.xlsx", saved(book))).err


@pytest.mark.parametrize(
    ("cell", "found"),
    [
        ("=1+1", "a formula that was never calculated"),
        (datetime.date(2024, 2, 1), "the date 2024-02-01"),
        ("#DIV/0!", "`#DIV/0!`"),
    ],
)
def test_a_workbook_cell_without_a_value(solve, write, cell, found):
    error = solve(write("c.xlsx", saved(workbook(S=[["N", "ld", "t"], [2, cell, 1]])))).err
    assert (
        f"c.xlsx, sheet S, row 2, column B (ld): error: expected a number, but found {found}"
        in error
    )


def test_workbooks_that_are_refused(solve, write):
    def with_part(content):
        archive = io.BytesIO(saved(workbook(S=[["N"], [1]])))
        with zipfile.ZipFile(archive, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as parts:
            parts.writestr("xl/more.xml", content)
        return archive.getvalue()

    for content, message in [
        (with_part(bytes(129 * 2**20)), "larger than the limit of 128 MiB"),
        (with_part(b'<!DOCTYPE a [<!ENTITY b "c">]><a/>'), "XML entities"),
        (with_part(b"")[:300], "damaged"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old .xls"),
    ]:
        assert message in solve(write("c.xlsx", content)).err


def test_a_sheet_of_customers_is_enough_for_a_plan_and_a_replan(fcsp, write):
    data = ["delivery", write("c.csv", CUSTOMERS), *FLEET, "--pace", "2", "--json"]
    result = fcsp("solve", *data)
    assert result.err == ""
    assert result.json["places"][2] == {"node": "Ben", "x": "-3/2", "y": 2}
    rows = {row["node"]: row for row in result.json["outputs"]["plan"]}
    assert (rows["Anna"]["start"], rows["Ben"]["end"]) == ([510] * 4, [550, 552, 552, 555])
    events = write("e.json", [{"at": 60, "node": "Anna", "set": {"ld": {"Anna": 600}}}])
    plan = result.out
    for _ in range(2):
        plan = fcsp("replan", *data, "--plan", write("p.json", plan), "--events", events)
        assert (plan.err, plan.json["steps"][0]["status"]) == ("", "accepted")
        assert (plan.json["data"]["d"][0], plan.json["data"]["Q"]) == ([0, 10, 5], [9, 9])
        plan = plan.out


def test_plain_words_as_headings(fcsp, write):
    table = write("c.csv", "Name,Demand,Service time,ld,ud\nDepot,,0,,\nAnna,4,6,0,9\n")
    outcome = fcsp("check", "delivery", table, *FLEET, "--set", "d=1")
    assert "`Demand` is read as `z`" in outcome.out
    assert "1 entry, 4 to 4" in outcome.out


def test_the_api_takes_the_same_files(write):
    rest = {"depot": "Depot", "Vehicles": [1], "Q": [20], "T": 1000}
    problem, table = api.load("delivery"), write("c.csv", CUSTOMERS)
    result = problem.solve(table, rest, {"--round": "up"}, minimize="travel")
    assert result.objective == 5 + 5 + 3
    assert any("rounded up" in line for line in result.warnings)
    matrix = write("a.csv", ",Depot,Anna,Ben\nDepot,0,1,1\nAnna,1,0,1\nBen,1,1,0\n")
    for given in (f"d={matrix}", {"d": matrix}):
        assert problem.solve(table, rest, given, minimize="travel").objective == 3
    events = [{"at": 0, "node": "Anna", "set": {"ld": {"Anna": 600}}}]
    assert problem.replan(table, rest, plan=result, events=events).steps[0].status == "accepted"


def test_check_tells_what_was_read_without_solving(fcsp, write):
    data = ["delivery", write("c.csv", CUSTOMERS), *FLEET]
    outcome = fcsp("check", *data, "--set", "Q=1")
    assert outcome.status == 0
    assert "2 entries, 510 to 540" in outcome.out
    assert {"name": "T", "summary": "1080", "from": ["--set T"]} in fcsp(
        "check", *data, "--json"
    ).json["data"]
    assert "T must be positive" in fcsp("check", *data, "--set", "T=0").err


def cell_of(value):
    if isinstance(value, list):
        return " ".join(map(str, value)) or "{}"
    return "" if value is None else str(value)


def filled(title, rows, data):
    """A template's table with the data that `fcsp convert` printed."""

    def entry(name, member):
        values = data.get(name, {})
        return (
            values[data["N"].index(member)]
            if isinstance(values, list)
            else values.get(key_of(member))
        )

    header = rows[0]
    if title == "settings":
        body = [[row[0], data.get(row[0]), ""] for row in rows[1:]]
    elif title == "aisles":
        body = [[record.get(name) for name in header] for record in data.get(title, [])]
    elif header[0] == "from":
        matrix = zip(data["N"], data.get(title, []), strict=False)
        body = [[i, j, v] for i, row in matrix for j, v in zip(data["N"], row, strict=True)]
    else:
        body = [[m, *(entry(name, m) for name in header[1:])] for m in data[title]]
    return [header, *([cell_of(value) for value in row] for row in body)]


@pytest.mark.parametrize("target", ["tables", "tables.xlsx"])
@pytest.mark.parametrize(
    "model", ["delivery", "service_teams", "fuzzy_vrptw", "milkrun", "milkrun_takt"]
)
def test_a_filled_template_gives_the_example_back(fcsp, write, tmp_path, model, target):
    def converted(*files):
        outcome = fcsp("convert", "--model", model, *files)
        assert outcome.err == ""
        return {k: v for k, v in outcome.json.items() if k not in ("comment", "converted_from")}

    data, path = converted(ROOT / "examples" / f"{model}.json"), tmp_path / target
    assert data.keys() == example(model).keys() - {"comment"}
    assert fcsp("template", model, path).status == 0
    assert "exists already" in fcsp("template", model, path).err
    files = [path] if path.is_file() else sorted(path.iterdir())
    if path.is_file():
        sheets = {
            s.title: filled(s.title, [[*r] for r in s.values], data)
            for s in openpyxl.load_workbook(path)
        }
        write(target, saved(workbook(**sheets)))
    for file in files if path.is_dir() else ():
        rows = filled(file.stem, [*csv.reader(file.read_text("utf-8").splitlines())], data)
        file.write_text("\n".join(map(",".join, rows)), "utf-8")
    assert converted(*files) == data
    assert fcsp("check", model, *files).status == 0
