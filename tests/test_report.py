"""The report, as headless Chromium shows it, and the words that it gets from a model."""

import pytest
from browser import started_browser
from drawings import ODD_NAMES, VAN, fleet_result
from support import example, shipped, solved

CLASH = """
set Rooms = {"<hall>", "lab"};  var seats[Rooms]: int;
need: seats[r] ≥ 30,   # a comment within
      ∀ r ∈ Rooms;     # the class of 30 in {r}
(7): Σ(r ∈ Rooms) seats[r] ≤ 50;
# (7): the stock of 50 chairs
"""


@pytest.fixture(scope="module")
def browser():
    with started_browser() as running:
        yield running


@pytest.fixture
def show(browser, fcsp, write, tmp_path):
    def page(result, *options):
        outcome = fcsp(
            "plot", write("day.json", result), "--report", tmp_path / "day.html", *options
        )
        assert (outcome.status, outcome.err) == (0, "")
        browser.open(tmp_path / "day.html")
        assert browser.complaints() == []
        return browser

    return page


def test_exact_values_appear_on_hover(show):
    page = show(VAN)
    assert page.texts("nav a") == [
        "Schedule",
        "Routes",
        "Tightest windows",
        "Simulation",
        "Timetable",
    ]
    assert page.texts("#tooltip") == []
    page.point_at("#schedule [data-tip^='van at mill']")
    assert "end ⟨510, 515, 1576/3⟩" in page.texts("#tooltip")[0]
    page.point_at("#margins .number")
    assert page.texts("#tooltip") == ["224/3"]


def test_names_stay_text(show):
    result = fleet_result({ODD_NAMES[0]: ODD_NAMES[1:], ODD_NAMES[3]: ODD_NAMES[:1]})
    result["outputs"][ODD_NAMES[0]] = [{ODD_NAMES[3]: ODD_NAMES[0]}]
    result["degrees"] = [{"constraint": ODD_NAMES[0], "index": [ODD_NAMES[3]], "degree": 0}]
    page = show(result, "--runs", 100)
    assert page.evaluate("[window.hacked, document.scripts.length, document.images.length]") == [
        None,
        1,
        0,
    ]
    assert {*page.texts("#timetable td")} >= {name.replace("\x07", "\\x07") for name in ODD_NAMES}
    assert "$5 or $\\frac" in page.texts("#schedule svg text")


def test_two_hundred_customers_stay_readable(show):
    page = show(
        fleet_result({f"V{k}": range(10 * k + 1, 10 * k + 11) for k in range(20)}), "--runs", 100
    )
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    for section in ("schedule", "routes"):
        labels = f"[...document.querySelectorAll('#{section} > figure text')]"
        boxes = page.evaluate(f"{labels}.map(text => text.getBoundingClientRect().toJSON())")
        assert len(boxes) > 200
        assert min(box["height"] for box in boxes) >= 9
        # A text's box is taller than its letters.
        assert not any(
            a["left"] < b["right"] and b["left"] < a["right"] and abs(a["top"] - b["top"]) < 7
            for n, a in enumerate(boxes)
            for b in boxes[:n]
        )
    page.click("#schedule summary")
    page.point_at("#schedule details [data-tip^='V0 at 3']")
    assert "window: start from 280, end by 500" in page.texts("#tooltip")[0]
    assert len(page.texts("#timetable tbody tr")) == 240
    page.type("#timetable input", "17")
    assert page.texts("#timetable tbody td:nth-child(2)") == ["17"]


def test_the_least_satisfied_come_first_also_in_an_older_result(show):
    result = shipped("fuzzy_vrptw", example("fuzzy_vrptw"))
    assert "window[5]" in show(result).texts("#degrees svg text")
    result = {key: result[key] for key in ("status", "degrees", "outputs")}
    assert show(result).texts("#degrees tbody td")[:2] == ["window[5]", "0.33"]


def test_a_broken_wish_is_shown_with_its_comment(show):
    result = solved("var x: int in 0..1; many: x ≥ k priority 0.75, ∀ k ∈ 1..2; # {k} or more")
    assert show(result).texts("#degrees tbody td")[:4] == ["many[2]", "0.25", "", "2 or more"]


def test_a_conflict_is_told_in_the_models_words(show):
    result = solved(CLASH, explains=True)
    assert show(result).texts(".conflict") == [
        "The stock of 50 chairs cannot hold together with the class of 30 in <hall>; "
        "and the class of 30 in lab."
    ]
    del result["wording"]
    assert "the rule need[<hall>]" in show(result).texts(".conflict")[0]


def test_wording_gives_the_place_statement_and_binders():
    wording = solved(CLASH, explains=True)["wording"][1]
    assert wording == {
        "constraint": "need",
        "index": ["lab"],
        "place": "model.fcsp:3",
        "statement": "seats[r] ≥ 30, ∀ r ∈ Rooms",
        "words": "the class of 30 in lab",
        "given": {"r": "lab"},
    }
