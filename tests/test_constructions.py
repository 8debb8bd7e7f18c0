"""The two-stage method against a plain reading of the paper, in which every move is tried."""

import itertools
import math
import random

import plan_checker
import pytest
from support import example, profile, solved

from fcsp.routing.method import Method

MODEL = 'include "fuzzy_vrptw.fcsp";'


def instance(seed, count=8):
    rng = random.Random(seed)
    points = [(rng.uniform(0, 9000), rng.uniform(0, 9000)) for _ in range(count)]
    centres = [rng.randrange(9000, 40000) for _ in points]
    return {
        "N": list(range(count)), "depot": 0, "Vehicles": [1, 2], "Q": {"1": 5, "2": 5}, "z": {str(i): 1 for i in range(1, count)},
        "t": [0] + [rng.randrange(1000) for _ in points[1:]],
        "d": [[round(math.dist(a, b)) + rng.randrange(500) for b in points] for a in points],
        "window": {str(i): [c - 25000, c - 1500, c + 1500, c + 25000] for i, c in enumerate(centres) if i},
        "open": [0, 90000], "goal": [30000, 150000],
    }  # fmt: skip


def working_time(data, tour, level):
    """The least, by a search over the take-off; None if the windows cannot be kept."""

    def finish(time):
        for here, there in itertools.pairwise([0, *tour, 0]):
            a, b, c, d = (
                data["window"][str(there)] if there else (0, 0, data["open"][1], data["open"][1])
            )
            time = max(time + data["t"][here] + data["d"][here][there], a + (b - a) * level)
            if time > d - (d - c) * level:
                return None
        return time

    if not tour or finish(0) is None or len(tour) > 5:
        return None if tour else 0
    early, late = 0, data["open"][1]
    for _ in range(30):
        middle = (early + late) / 2
        early, late = (early, middle) if finish(middle) is None else (middle, late)
    return finish(early) - early


def merit(data, tours):
    """The paper's SAT, then the working time at it."""

    def total(level):
        times = [working_time(data, tour, level) for tour in tours]
        return math.inf if None in times else sum(times)

    low, high = 0, 2**16 + 1
    while low + 1 < high:
        middle = (low + high) // 2
        allowed = data["goal"][1] - (data["goal"][1] - data["goal"][0]) * middle / 2**16
        low, high = (middle, high) if total(middle / 2**16) <= allowed else (low, middle)
    return low, -total(low / 2**16)


def by_insertion(data):
    tours = [[], []]
    for _ in data["z"]:
        waiting = [i for i in data["N"][1:] if i not in tours[0] + tours[1]]
        moves = [
            [[*tours[k][:p], i, *tours[k][p:]], tours[1 - k]]
            for i in waiting
            for k in (0, 1)
            for p in range(len(tours[k]) + 1)
        ]
        tours = max(moves, key=lambda move: merit(data, move))
    return tours


def by_merging(data):
    tours = [[i] for i in data["N"][1:]]
    while len(tours) > 2:
        moves = [
            [first[::a] + second[::b], *(tour for tour in tours if tour not in (first, second))]
            for first, second in itertools.permutations(tours, 2)
            for a, b in itertools.product((1, -1), repeat=2)
        ]
        tours = max(moves, key=lambda move: merit(data, move))
    return tours


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("method", "construct"), [(Method.INSERTION, by_insertion), (Method.MERGING, by_merging)]
)
def test_the_tours_are_the_papers_and_their_schedule_is_the_improved_one(seed, method, construct):
    data = instance(seed)
    result, tours = solved(MODEL, data, method=method), construct(data)
    plan = result["outputs"]["plan"]
    assert plan_checker.check("fuzzy_vrptw", data, plan) == profile(result)
    if merit(data, tours)[1] == -math.inf:
        return
    found = {k: route[1:-1] for k, route in plan_checker.routes(plan).items()}
    assert sorted(found.values()) == sorted(filter(None, tours))
    arcs = "".join(
        f"next[{a}] = ({b});"
        for k, tour in found.items()
        for a, b in itertools.pairwise([f"0, {k}", *(f'{i}, "*"' for i in tour), f"0, {k}"])
    )
    assert profile(solved(MODEL + arcs, data, method=Method.ENGINE)) == profile(result)


@pytest.mark.parametrize("method", ["insertion", "merging"])
def test_missing_roads_do_not_leave_the_user_without_a_plan(fcsp, write, method):
    outcome = fcsp(
        "solve",
        "fuzzy_vrptw",
        write("d.json", example("fuzzy_vrptw")),
        "--method",
        method,
        "--json",
    )
    assert profile(outcome.json) == profile(solved(MODEL, example("fuzzy_vrptw")))


def test_a_model_without_routes_is_refused(fcsp, write):
    outcome = fcsp("solve", write("m.fcsp", "var x: int in 1..3;"), "--method", "merging")
    assert outcome.status == 2 and "no routes to construct" in outcome.err
