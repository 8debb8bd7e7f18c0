"""Stored sweeps across versions. Version 0.1.0 wrote the stores in `cases/stores`."""

import csv
import io
import json
import shutil
from pathlib import Path

import pytest
from support import CASES, ROOT

from fcsp.batch.sweeps import digest

DATA = {"delivery": "goods.json", "service_teams": "skills.json"}


@pytest.fixture
def sweep(fcsp, tmp_path, monkeypatch):
    shutil.copytree(CASES / "stores", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(model, *options):
        data = ["small.json", DATA[Path(model).stem]]
        grid = ["--over", "T=20,100,200", "--minimize", "travel"]
        return fcsp("sweep", model, *data, *grid, "--workers", 1, "--json", *options)

    return run


def without_last_point(store):
    return "".join(Path(store).read_text().splitlines(keepends=True)[:-1])


@pytest.mark.parametrize("name", DATA)
@pytest.mark.parametrize("ending", ["", ".fcsp"], ids=["shipped", "copy"])
def test_a_store_of_the_first_release_resumes(sweep, name, ending):
    shutil.copy(ROOT / "tests" / "released" / f"{name}.fcsp", ".")
    store = Path(f"{name}.sweep.jsonl")
    rows = [json.loads(line)["row"] for line in store.read_text().splitlines()[1:]]
    store.write_text(kept := without_last_point(store))
    outcome = sweep(name + ending, "--store", store)
    assert outcome.status == 0 and "2 of 3 points are done" in outcome.err
    assert [p["objective"] for p in outcome.json["points"]] == [r["objective"] for r in rows]
    assert outcome.json["points"][2].keys() == {"at", *rows[2]}
    assert store.read_text().startswith(kept) and store.read_text() != kept


def test_an_interrupted_sweep_is_found_under_its_own_name(sweep):
    kept = without_last_point("delivery.sweep.jsonl")
    identity = json.loads(kept.splitlines()[0])["sweep"]
    Path(f"fcsp-sweep-{digest(identity)}.jsonl").write_text(kept)
    assert "2 of 3 points are done" in sweep("delivery").err


@pytest.mark.parametrize("edited", ["delivery.fcsp", "common/outplant.fcsp"])
def test_a_change_to_the_users_own_files_is_another_sweep(sweep, write, edited):
    shutil.copy(ROOT / "tests" / "released" / "delivery.fcsp", ".")
    text = 'include "delivery.fcsp";' if "/" in edited else Path(edited).read_text("utf-8")
    write(edited, f"{text} param more = 1;".replace('"delivery.', '"common/outplant.'))
    outcome = sweep("delivery.fcsp", "--store", "delivery.sweep.jsonl")
    assert outcome.status == 2 and "differs in its model" in outcome.err


def test_a_text_and_an_equal_fraction_stay_apart_in_a_store(fcsp, write, tmp_path):
    model = write(
        "m.fcsp", 'param n; output a = if n = 1 then "1/2" else 1/2; output b = [1/2, "1/2"];'
    )
    for _ in ("solved", "read back"):
        options = ["--over", "n=1..2", "--csv", "--workers", 1, "--store", tmp_path / "s.jsonl"]
        rows = csv.DictReader(io.StringIO(fcsp("sweep", model, *options).out))
        assert [(row["a"], row["b"]) for row in rows] == [("1/2", "0.5 1/2"), ("0.5", "0.5 1/2")]
