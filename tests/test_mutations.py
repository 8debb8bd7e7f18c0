"""Damaged models, queries and data give a result or a clear error, and soon.

`FCSP_TEST_SEEDS=100` runs more of them.
"""

import io
import os
import random
import re
import time
import zipfile

import pytest
from support import CASES, ROOT
from test_routing_files import SOLOMON, VRPLIB
from test_tables import CUSTOMERS, FLEET, saved, workbook

SEEDS = range(int(os.environ.get("FCSP_TEST_SEEDS", 2)))
MODELS = ["delivery", "service_teams", "fuzzy_vrptw", "milkrun", "milkrun_takt"]
STRANGERS = [
    *(text.encode() for text in "\"',;:\t\n ([{}])-%#=“’–\u00a0²٣"),
    *(b"", b"0", b"-1", b"1e400", b"9" * 30, b"1/0", b"1,234", b"25:61", b"8:30", b"null", b"true"),
    *(b"[]", b"{}", b"N", b"d", b"x", b"(1,2)", b"1..9", b"\xff", b"\xe9", b"\0", b"\xff\xfe"),
]
ROADS = ",Depot,Anna,Ben\nDepot,0,1,2.5\nAnna,1 2 3,0,1\nBen,1,,0\n"
SETTINGS = "name,value\ndepot,Depot\nT,18:00\nVehicles,1..2\nQ,9\nsplit,no\n"
DUE_DATES = "id,x,y,demand,ready,due,service\n1,0,0,0,0,99,0\n2,1,2,3,4,50,6\n3,2,2,3,4,50,6\n"
SLOWEST = 10


def mutated(content, rng):
    pieces = re.findall(rb"\w+|\W", content) if rng.random() < 0.8 else content.splitlines(True)
    for _ in range(rng.choice([1, 1, 2, 4])):
        position = rng.randrange(len(pieces) + 1)
        new = rng.choice(STRANGERS if rng.random() < 0.5 or not pieces else pieces)
        end = len(pieces) if rng.random() < 0.03 else position + rng.choice([0, 1, 1, 1, 3])
        pieces[position:end] = [new] * rng.choice([0, 1, 1, 1])
    return b"".join(pieces)


def mutated_workbook(content, rng):
    if rng.random() < 0.2:
        return mutated(content, rng)
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result, "w") as new:
        chosen = rng.choice(
            [name for name in old.namelist() if re.search("sheet|Strings|book", name)]
        )
        for name in old.namelist():
            new.writestr(name, mutated(old.read(name), rng) if name == chosen else old.read(name))
    return result.getvalue()


@pytest.fixture
def survives(fcsp, write):
    """Run a command on mutants of a file, which stands for `{}`, and collect the exit statuses."""

    def run(name, content, command, rng, count):
        statuses = set()
        for _ in range(count):
            raw = content.encode() if isinstance(content, str) else content
            mutant = (mutated_workbook if name.endswith("xlsx") else mutated)(raw, rng)
            path, start = write(name, mutant), time.process_time()
            outcome = fcsp(*(str(word).replace("{}", str(path)) for word in command))
            assert time.process_time() - start < SLOWEST, mutant
            assert outcome.status in (0, 1, 3) or "error: " in outcome.err, mutant
            assert outcome.status <= 3, mutant
            statuses.add(outcome.status)
        return statuses

    return run


@pytest.mark.parametrize("seed", SEEDS)
def test_models_and_their_json(survives, seed):
    rng, statuses = random.Random(seed), set()
    for name in MODELS:
        model, data = ROOT / "models" / f"{name}.fcsp", ROOT / "examples" / f"{name}.json"
        limit = ["--time-limit", "0.2", "--json"]
        statuses |= survives("m.fcsp", model.read_bytes(), ["solve", "{}", data, *limit], rng, 8)
        statuses |= survives(
            "m.fcsp", model.read_bytes(), ["convert", "--model", "{}", data], rng, 3
        )
        statuses |= survives("d.json", data.read_bytes(), ["solve", name, "{}", *limit], rng, 8)
    assert {0, 2} <= statuses


@pytest.mark.parametrize("seed", SEEDS)
def test_queries(survives, seed):
    rng, statuses = random.Random(seed), set()
    command = ["query", "--file", "{}", "--time-limit", "0.2", "--max-answers", "20", "--json"]
    for path in sorted(CASES.glob("dialogs/*.pl")):
        statuses |= survives("q.pl", path.read_bytes(), command, rng, 15)
    assert len(statuses) > 1


@pytest.mark.parametrize("seed", SEEDS)
def test_tables_and_routing_files(survives, fcsp, write, seed):
    rng, statuses, customers = random.Random(seed), set(), write("customers.csv", CUSTOMERS)
    rows = [line.split(";") for line in CUSTOMERS.splitlines()]
    converted = fcsp("convert", write("tiny.txt", SOLOMON)).out
    for name, content, command in [
        ("a.csv", CUSTOMERS, ["solve", "delivery", "{}", *FLEET, "--spread-times", "5%", "--json"]),
        ("a.csv", ROADS, ["check", "delivery", customers, "d={}", *FLEET]),
        ("a.csv", SETTINGS, ["convert", "--model", "delivery", customers, "{}"]),
        ("a.csv", DUE_DATES, ["convert", "{}", "--spread-windows", "2"]),
        ("a.xlsx", saved(workbook(N=rows)), ["check", "delivery", "{}", *FLEET]),
        ("a.txt", SOLOMON, ["check", "fuzzy_vrptw", "{}"]),
        ("a.vrp", VRPLIB, ["convert", "{}"]),
        ("a.json", converted, ["check", "delivery", "{}", "--spread-times", "5%"]),
    ]:
        statuses |= survives(name, content, command, rng, 40)
    assert {0, 2} <= statuses
