"""`--report` and `--timetable` on `fcsp solve` and `fcsp replan`."""

import html
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import COMMAND, ROOT, solved

from fcsp.base.errors import InputError

DATA = ROOT / "examples" / "delivery.json"


def sentence_in(page):
    return html.unescape(re.search(r'class="conflict">(.*?)<', page.read_text("utf-8"))[1])


def test_solve_writes_both_files_and_prints_only_its_json(fcsp, tmp_path):
    files = ["--report", tmp_path / "new" / "a.html", "--timetable", tmp_path / "a.csv"]
    outcome = fcsp("solve", "delivery", DATA, "--json", *files)
    assert (outcome.status, outcome.err) == (0, "")
    assert 'id="schedule"' in files[1].read_text("utf-8")
    assert len(files[3].read_bytes().splitlines()) == 1 + len(outcome.json["outputs"]["plan"])


def test_an_infeasible_model_gets_its_conflict_and_keeps_its_exit_status(fcsp, write, tmp_path):
    model = write(
        "m.fcsp",
        "param most[1..2] = [4, 9]; var x: int;\n"
        "low: x ≥ 5;\ntop: x ≤ most[i], ∀ i ∈ 1..2; # limit {i} of {most[i]}",
    )
    outcome = fcsp(
        "solve", model, "--report", tmp_path / "a.html", "--timetable", tmp_path / "a.csv"
    )
    assert outcome.status == 1
    assert "no timetable was written" in outcome.err
    assert (
        sentence_in(tmp_path / "a.html") == "Limit 1 of 4 cannot hold together with the rule low."
    )


def test_wording_quotes_the_data_that_a_statement_names():
    text = "param T = 3; param p[{(1, 2)}] = [7]; var x: int in 0..1; x ≥ p[e] + T, ∀ e ∈ {(1, 2)};"
    assert solved(text, explains=True)["wording"][0]["given"] == {
        "e": "(1, 2)",
        "p[1, 2]": "7",
        "T": "3",
    }


def test_bad_paths_are_refused_before_solving(fcsp, write):
    table = write("customers.csv", "N\n1\n")
    for data in (table, f"d={table}"):
        outcome = fcsp("solve", "delivery", DATA, data, "--timetable", table)
        assert (outcome.status, outcome.out) == (2, "")
        assert "would overwrite this input" in outcome.err
    assert table.read_text() == "N\n1\n"


def test_the_result_is_printed_even_if_the_disk_is_full(fcsp, tmp_path, monkeypatch):
    def fail(path, content):
        raise InputError("the file cannot be written: No space left on device", str(path))

    monkeypatch.setattr("fcsp.cli.exports.write_atomically", fail)
    outcome = fcsp("solve", "delivery", DATA, "--json", "--timetable", tmp_path / "a.csv")
    assert (outcome.status, outcome.json["status"]) == (2, "feasible")
    assert "No space left" in outcome.err


def test_the_files_are_written_even_if_nobody_reads_the_result(tmp_path):
    command = [*COMMAND, "solve", "delivery", DATA, "--timetable", tmp_path / "a.csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert (tmp_path / "a.csv").read_text("utf-8-sig").startswith("vehicle,stop,node")


def test_a_replanning_shows_every_event_and_why_one_is_refused(fcsp, write, tmp_path):
    events = write(
        "events.json", [{"at": 500, "node": 8, "set": {"ld": {"8": 0}, "ud": {"8": 200}}}]
    )
    files = ["--plan", DATA.with_suffix(".plan.json"), "--events", events]
    assert (
        fcsp(
            "replan", "delivery", DATA, *files, "--explain", "--report", tmp_path / "a.html"
        ).status
        == 0
    )
    assert "Event at 500, node 8: refused" in (tmp_path / "a.html").read_text("utf-8")
    assert "8" in sentence_in(tmp_path / "a.html").partition(" cannot hold together with ")[0]


def test_solve_starts_without_the_drawing_libraries():
    code = "import sys, fcsp.cli.commands.solve; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-P", "-c", code], text=True).split()
    assert not {"matplotlib", "jinja2", "openpyxl", "fcsp.pictures"} & {*loaded}


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no device that is always full")
def test_a_report_survives_a_full_output(write, tmp_path):
    model, report = write("m.fcsp", "var x: int in 1..2;"), tmp_path / "a.html"
    with Path("/dev/full").open("w") as full:
        command = [*COMMAND, "solve", model, "--report", report]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, timeout=120)
    assert done.returncode == 2 and "the output cannot be written" in done.stderr
    assert "</html>" in report.read_text("utf-8")
