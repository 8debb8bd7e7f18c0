"""`fcsp plot`: pictures and timetables."""

import copy
import csv
import json
import random
import re
from datetime import timedelta

import openpyxl
import pytest
from drawings import ODD_NAMES, VAN, Drawing, fleet_result
from support import ROOT, example, shipped, solved

from fcsp.base.errors import InputError
from fcsp.pictures.document import read_document
from fcsp.pictures.texts import TimeFormat

EXAMPLES = ROOT / "examples"


@pytest.fixture
def draw(fcsp, write, tmp_path):
    def drawing(result, *options):
        outcome = fcsp("plot", write("result.json", result), "-o", tmp_path / "it.svg", *options)
        assert (outcome.status, outcome.err) == (0, "")
        return Drawing(tmp_path / "it.svg")

    return drawing


@pytest.fixture
def replanned(fcsp):
    """Without the newer key that holds the plan before the first event."""
    files = [
        "--plan",
        EXAMPLES / "delivery.plan.json",
        "--events",
        EXAMPLES / "delivery.events.json",
    ]
    result = fcsp("replan", "delivery", EXAMPLES / "delivery.json", *files, "--json").json
    result.pop("initial_plan", None)
    return result


def thickness_at_ends(outline):
    ends = min(x for x, _ in outline), max(x for x, _ in outline)
    heights = [[y for x, y in outline if x == end] for end in ends]
    return [max(ys) - min(ys) for ys in heights]


def test_a_ribbon_widens_on_the_road_and_narrows_in_the_wait(draw):
    chart = draw(VAN, "--cycles", 1)
    left, arrived = thickness_at_ends(*chart.outlines("van from depot to mill"))
    done, rested = thickness_at_ends(*chart.outlines("van waits at mill"))
    assert left < arrived < done
    assert rested == pytest.approx(left, abs=1e-3)


def test_services_and_windows_are_to_scale_in_every_cycle(draw):
    chart = draw(VAN, "--cycles", 3)
    windows, services = chart.outlines("window of mill"), chart.outlines("van at mill")
    unit = (windows[0][1][0] - windows[0][0][0]) / (600 - 485)
    times = [[485 + (x - windows[0][0][0]) / unit for x, _ in service[:2]] for service in services]
    assert times == [pytest.approx([495 + 600 * n, 515 + 600 * n], abs=0.01) for n in range(3)]
    assert any("end ⟨510, 515, 1576/3⟩" in tip for tip in chart.tips)


def test_clock_times(draw):
    chart = draw(VAN, "--clock")
    assert "10:00" in chart.texts
    assert any("end ⟨08:30, 08:35, 08:45 1/3⟩" in tip for tip in chart.tips)


def test_routes_lie_on_the_map_if_every_node_has_a_place(draw):
    places = [{"node": "depot", "x": 0, "y": 0}, {"node": "mill", "x": "3/2", "y": 3}]
    chart = draw(VAN | {"places": places}, "--picture", "routes")
    (x, y), *_, (to_x, to_y) = chart.outlines("van from depot to mill")[0]
    assert (y - to_y) / (to_x - x) == pytest.approx(2, rel=0.1)
    assert not any("Not a map" in text for text in chart.texts)
    chart = draw(VAN | {"places": places[:1]}, "--picture", "routes")
    assert any("Not a map" in text for text in chart.texts)


def test_memberships_show_the_chosen_shape_and_point(draw):
    result = solved(
        "param shape[1..2]: ofn = [⟨0, 2, 4⟩, ⟨9, 5, 1⟩]; var k in 1..2; var x: real;"
        "x = 3.5; fit: x is shape[k]; far: x is ⟨7, 8, 9⟩ priority 0.1;"
    )
    assert result["memberships"][0] == {
        "constraint": "fit", "index": [], "shape": [1, 5, 5, 9], "value": "7/2"
    }  # fmt: skip
    captions = [text for text in draw(result).texts if " has membership " in text]
    assert captions == ["3.5 has membership 0", "3.5 has membership 0.62"]


def test_histograms_come_from_a_plan_or_from_a_stored_simulation(draw, fcsp, write):
    fresh = draw(VAN, "--picture", "simulation", "--runs", 500)
    stored = draw(fcsp("simulate", write("van.json", VAN), "--runs", 700, "--json").json)
    for chart, runs in ((fresh, 500), (stored, 700)):
        assert any(text.startswith(f"Of {runs} runs, 0 missed a window") for text in chart.texts)
        assert chart.tips[0].startswith("van: start at mill\npredicted ⟨490, 495, 505⟩")


def test_an_event_shows_the_old_and_the_new_window(draw, replanned):
    chart = draw(replanned, "--event", 1, "--before", EXAMPLES / "delivery.plan.json")
    assert "Event at 2300, node 8: accepted" in chart.texts
    assert [tip for tip in chart.tips if tip.startswith("window of")] == [
        "window of 8\nstart from 900, end by 1500",
        "window of 8\nstart from 1100, end by 1700",
    ]
    assert "Event at 4200, node 10: accepted" in draw(replanned).texts


def test_chosen_vehicles_are_drawn_alone(draw):
    chart = draw(fleet_result({1: "ab", 2: "cd"}), "--vehicle", 2)
    assert {"a", "b", "c", "d"} & {*chart.texts} == {"c", "d"}


@pytest.mark.parametrize(
    ("model", "pages"), [("milkrun", 4), ("milkrun_takt", 3), ("fuzzy_vrptw", 4)]
)
def test_a_pdf_has_every_picture_that_there_is(model, pages, fcsp, write, tmp_path):
    result = write("result.json", shipped(model, example(model)))
    assert fcsp("plot", result, "-o", tmp_path / "all.pdf", "--runs", 100).status == 0
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "all.pdf").read_bytes())) == pages


def test_the_default_file_lies_beside_the_result_and_repeats_exactly(fcsp, write, tmp_path):
    contents = set()
    for _ in range(2):
        assert fcsp("plot", write("van.json", VAN)).out == f"wrote {tmp_path / 'van.svg'}\n"
        contents.add((tmp_path / "van.svg").read_bytes())
    assert len(contents) == 1


@pytest.mark.parametrize("picture", ["gantt", "fleet", "routes", "simulation"])
def test_names_stay_text_in_charts(picture, draw):
    chart = draw(fleet_result({"$a$": ODD_NAMES[:3], "<b>": ODD_NAMES[3:]}), "--picture", picture)
    assert any(text.startswith("$a$") for text in chart.texts)
    for name in ODD_NAMES:
        assert any(name.replace("\x07", "\\x07") in tip for tip in chart.tips)


def test_a_png_warns_once_of_letters_that_the_font_lacks(fcsp, write, tmp_path):
    outcome = fcsp("plot", write("r.json", fleet_result({1: ODD_NAMES})), "-o", tmp_path / "it.PNG")
    assert (tmp_path / "it.PNG").read_bytes().startswith(b"\x89PNG")
    assert (outcome.status, outcome.err.count("the font lacks")) == (0, 1)


@pytest.mark.parametrize(
    "plan",
    [
        [],
        [{"vehicle": 1, "node": 1, "leave": 0}],
        [{"vehicle": [1, "a"], "node": n, "start": 0, "end": 0, "leave": 0} for n in (1, 2, 3, 1)],
        [{"vehicle": 1, "node": n, "start": [5, -9, 3], "end": 1e40, "leave": -n} for n in (1, 2)],
        [
            {
                "vehicle": 1,
                "node": 1,
                "start": 1,
                "end": 2,
                "leave": 3,
                "latest_end": 1e30,
                "period": 0,
            }
        ]
        * 2,
    ],
)
def test_odd_plans_are_drawn(plan, fcsp, write, tmp_path):
    files = [
        "-o",
        tmp_path / "a.pdf",
        "--report",
        tmp_path / "a.html",
        "--timetable",
        tmp_path / "a.xlsx",
    ]
    outcome = fcsp("plot", write("odd.json", {"outputs": {"plan": plan}}), *files, "--clock")
    assert (outcome.status, outcome.err, outcome.out.count("wrote")) == (0, "", 3)


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [*csv.DictReader(file)]


def test_the_timetable_has_numbers_to_compute_with_and_the_exact_values(fcsp, write, tmp_path):
    fcsp("plot", write("van.json", VAN), "--timetable", tmp_path / "t.csv")
    take_off, mill, _ = read_csv(tmp_path / "t.csv")
    assert (take_off["start"], take_off["leave"]) == ("", "480")
    wanted = {"end": "515", "end_lo": "510", "end_hi": "525.333333", "laytime": "25", "load": "2.5"}
    assert (
        mill.items() >= (wanted | {"end_exact": "⟨510, 515, 1576/3⟩", "latest_end": "600"}).items()
    )
    fcsp("plot", tmp_path / "van.json", "--timetable", tmp_path / "t.xlsx", "--clock")
    headings, _, cells, _ = openpyxl.load_workbook(tmp_path / "t.xlsx").active.values
    mill = dict(zip(headings, cells, strict=True))
    assert (mill["start"], mill["laytime"], mill["load"]) == (timedelta(minutes=495), 25, 2.5)


def test_names_stay_text_in_spreadsheets(fcsp, write, tmp_path):
    names = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =A1", "#N/A", "007", 'a,"b"', "<b>$x$"]
    result = write("r.json", fleet_result({"=V": names}))
    for suffix in ("csv", "xlsx"):
        assert fcsp("plot", result, "--timetable", tmp_path / f"t.{suffix}").status == 0
    lines = read_csv(tmp_path / "t.csv")[1:-1]
    assert [line["node"] for line in lines] == [f"'{name}" for name in names[:5]] + names[5:]
    assert lines[0]["vehicle"] == "'=V"
    cells = openpyxl.load_workbook(tmp_path / "t.xlsx").active["C"][2:-1]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]


@pytest.mark.parametrize(
    ("result", "options", "message"),
    [
        (VAN, ["-o", "a.jpg"], "--output: error: the file's name must end in .svg, .png or .pdf"),
        (VAN, ["--report", "r.json/a.html"], "r.json is not a folder"),
        (VAN, ["--vehicle", "vam"], "did you mean `van`?"),
        (VAN, ["--picture", "membership"], "r.json: error: this result has no `memberships`"),
        (VAN, ["--picture", "event"], "this result has no events"),
        (VAN, ["--before", "none.json"], "none.json: error: there is no such file"),
        (VAN | {"format": 2}, [], "this has format 2"),
        (VAN | {"places": [{"node": 1, "x": 0}]}, [], "`places`, entry 1: `y` is missing"),
        ({"N": [1, 2]}, [], "r.json: error: this is no result of fcsp"),
        ({"outputs": {"plan": [{"vehicle": 1}]}}, [], "plan, row 1: `node` is missing"),
        ({"outputs": {"plan": [{"vehicle": 1, "node": 1, "leave": "1e400"}]}}, [], "beyond 1e100"),
        ({"status": "infeasible", "outputs": {}}, ["--timetable", "t.csv"], "status is infeasible"),
    ],
)
def test_bad_input_is_refused_and_nothing_written(
    result, options, message, fcsp, write, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    outcome = fcsp("plot", write("r.json", result).name, *options)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert [path.name for path in tmp_path.iterdir()] == ["r.json"]


def test_a_damaged_result_is_read_or_refused(replanned):
    whole = shipped("fuzzy_vrptw", example("fuzzy_vrptw")) | {"steps": replanned["steps"][:1]}
    rng, refusals = random.Random(0), 0
    for _ in range(300):
        holder = damaged = copy.deepcopy(whole)
        while True:
            key = rng.choice([*holder] if isinstance(holder, dict) else range(len(holder)))
            if not isinstance(holder[key], dict | list) or not holder[key] or rng.random() < 0.3:
                break
            holder = holder[key]
        holder[key] = rng.choice([None, "x", -1, [], {}, [[1]], {"a": 1}, True, "1e999"])
        try:
            read_document(json.loads(json.dumps(damaged)), "damaged", TimeFormat())
        except InputError:
            refusals += 1
    assert 30 < refusals < 300
