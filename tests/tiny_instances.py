"""Tiny random instances of the five problems, and their verdicts by brute force."""

import itertools
import math
import random

import plan_checker as checker
import z3
from plan_checker import entry, fuzzy, plus


def roads(rng, nodes, duration, gaps=0.1):
    return [[None if i == j or rng.random() < gaps else duration() for j in nodes] for i in nodes]


def outplant(model, seed, size=4):
    rng = random.Random(f"{model} {seed}")
    nodes = list(range(1, size + 1))

    def duration():
        middle = rng.randint(3, 12)
        return [middle - rng.randint(0, 2), middle, middle + rng.randint(0, 3)]

    opens = {i: rng.randint(0, 45) for i in nodes[1:]}
    data = {
        "N": nodes, "depot": 1, "Vehicles": ["u", "v"], "T": 100,
        "t": [0] + [duration() for _ in nodes[1:]], "d": roads(rng, nodes, duration),
        "ld": {str(i): opens[i] for i in opens},
        "ud": {str(i): opens[i] + rng.randint(15, 40) for i in opens},
        "ordered": {"2": rng.random() < 0.85},
    }  # fmt: skip
    if model == "delivery":
        sizes = {str(i): rng.randint(1, 3) for i in opens}
        return data | {"z": sizes, "Q": {"u": rng.randint(2, 6), "v": 4}, "split": seed % 3 == 0}
    needs = {str(i): rng.sample("ABC", rng.randint(1, 2)) for i in opens}
    return data | {"needs": needs, "offers": {"u": ["A", "B"], "v": ["B", "C"]}}


def earliest_rows(data, vehicle, nodes, past=(), now=0):
    """The earliest rows along nodes, after the frozen ones; None if a road is missing."""
    zero = fuzzy(0)
    rows = [dict(row) for row in past] or [
        {"vehicle": vehicle, "node": data["depot"], "start": zero, "end": zero}
    ]
    for node in nodes:
        travel = entry(data, "d", rows[-1]["node"], node)
        if travel is None:
            return None
        not_before = max(now, entry(data, "ld", node, default=0) - fuzzy(travel)[0])
        rows[-1]["leave"] = tuple(
            max(sample, not_before) for sample in (rows[-1]["end"] if len(rows) > 1 else zero)
        )
        start = plus(rows[-1]["leave"], travel)
        rows.append(
            {
                "vehicle": vehicle,
                "node": node,
                "start": start,
                "end": plus(start, entry(data, "t", node)),
            }
        )
    rows[-1]["leave"] = plus(rows[0]["leave"], data["T"])
    return rows


def _continuations(data, vehicle, old_rows, now):
    left = checker.left_count(old_rows, now)
    past = old_rows[: left + 1] if left else []
    if not past or len(past) == len(old_rows):
        yield past
    if past and len(past) == len(old_rows):
        return
    free = [i for i in checker.customers(data) if i not in [row["node"] for row in past]]
    for count in range(not past, len(free) + 1):
        for order in itertools.permutations(free, count):
            rows = earliest_rows(data, vehicle, [*order, data["depot"]], past, now)
            if rows and all(
                checker.no_later(row["end"], entry(data, "ud", row["node"]))
                for row in rows[max(1, len(past)) : -1]
            ):
                yield rows


def outplant_plan_exists(model, data, old_plan=(), now=0):
    old = checker.by_vehicle(old_plan)
    options = [list(_continuations(data, k, old.get(k, []), now)) for k in data["Vehicles"]]
    for tours in itertools.product(*options):
        plan = [row for rows in tours for row in rows]
        unloaded = [
            row
            for row in plan
            if model == "delivery" and row["node"] != data["depot"] and "load" not in row
        ]
        amounts = [entry(data, "z", row["node"]) for row in unloaded]
        for loads in itertools.product(
            *(range(1 if data.get("split") else z, z + 1) for z in amounts)
        ):
            given = {id(row): load for row, load in zip(unloaded, loads, strict=True)}
            try:
                loaded = [
                    row | {"load": given[id(row)]} if id(row) in given else row for row in plan
                ]
                checker.check_replan(model, data, old_plan, loaded, now)
            except AssertionError:
                continue
            return True
    return False


def _zones(rng, nodes):
    return [[rng.sample([1, 2], rng.randint(0, 2)) for _ in nodes] for _ in nodes]


def milkrun(seed):
    rng, nodes = random.Random(seed), [1, 2, 3]
    return {
        "N": nodes, "Warehouses": [1], "Vehicles": [1, 2], "T": 8, "t": [rng.randint(0, 1), 1, 1],
        "d": roads(rng, nodes, lambda: sorted(rng.choices([1, 2, 2, 3], k=2)), gaps=0.05),
        "zones": _zones(rng, nodes), "certain": seed % 3 > 0,
        "dx": {i: rng.randrange(8) for i in "23"}, "tau": {i: rng.randint(1, 2) for i in "23"},
    }  # fmt: skip


def milkrun_takt(seed):
    rng, nodes = random.Random(seed), [1, 2, 3]
    return {
        "N": nodes, "Stations": [2, 3], "Vehicles": [1, 2], "home": {"1": 1, "2": 1},
        "serves": {"1": "supply", "2": "pickup"}, "kind": {"2": "supply", "3": "pickup"},
        "TS": 4, "TP": 6, "Y": rng.randint(0, 1), "request": {i: rng.randrange(6) for i in "23"},
        "t": [0, 1, 1], "d": roads(rng, nodes, lambda: rng.choice([1, 1, 1, 2]), gaps=0), "zones": _zones(rng, nodes),
    }  # fmt: skip


def _timings(data, nodes, period, is_on_time, widths):
    """Every whole-numbered way to drive along nodes within one period."""

    def extend(rows):
        if len(rows) == len(nodes):
            if checker.no_later(rows[-1]["end"], plus(rows[0]["leave"], period)):
                yield rows
            return
        here, node = rows[-1], nodes[len(rows)]
        travel, ready = entry(data, "d", here["node"], node), here["end"]
        limit = period + (rows[0]["leave"][0] if len(rows) > 1 else 0)
        for early in range(int(ready[0]), int(limit)) if travel is not None else ():
            for late in range(max(early, int(ready[3])), max(early, int(ready[3])) + widths):
                start = plus([early, late], travel)
                row = {"node": node, "start": start, "end": plus(start, entry(data, "t", node))}
                longer = [*rows[:-1], here | {"leave": fuzzy([early, late])}, row]
                if node == 1 or is_on_time(node, longer):
                    yield from extend(longer)

    return extend([{"node": 1, "end": fuzzy(0)}])


def _two_trains_fit(data, period, first, second):
    options = [[checker.legs_of(data, rows) for rows in timings] for timings in (first, second)]
    return any(
        checker.are_clear(a, b, period, data.get("certain", True))
        for a, b in itertools.product(*options)
    )


def milkrun_plan_exists(data):
    def timings(*stations):
        def is_on_time(node, rows):
            return checker.is_on_time(data, node, rows[-1]["end"])

        return _timings(data, [1, *stations, 1], data["T"], is_on_time, widths=3)

    return (
        any(timings(2, 3))
        or any(timings(3, 2))
        or _two_trains_fit(data, data["T"], timings(2), timings(3))
    )


def milkrun_takt_plan_exists(data):
    period = math.lcm(data["TS"], data["TP"])

    def timings(station, takt):
        def is_on_time(node, rows):
            return checker.meets_requests(data, node, rows)

        return _timings(data, [1, station] * (period // takt) + [1], period, is_on_time, widths=1)

    return _two_trains_fit(data, period, timings(2, data["TS"]), timings(3, data["TP"]))


def fuzzy_vrptw(seed):
    rng, nodes = random.Random(seed), [0, 1, 2, 3]
    return {
        "N": nodes, "depot": 0, "Vehicles": [1, 2], "Q": {"1": 2, "2": 3}, "z": {i: rng.randint(1, 2) for i in "123"},
        "t": [rng.randint(0, 3) for _ in nodes], "d": roads(rng, nodes, lambda: rng.randint(2, 9)),
        "window": {i: sorted(rng.sample(range(30), 4)) for i in "123"}, "open": [1, 40], "goal": [25, 60],
    }  # fmt: skip


def best_least_degree(data):
    """The max-min degree over all routes, each timed by a linear program; None if there is none."""
    best = None
    for order, cut in itertools.product(itertools.permutations([1, 2, 3]), range(4)):
        solver, level, working = z3.Optimize(), z3.Real("level"), 0
        for vehicle, route in (("1", order[:cut]), ("2", order[cut:])):
            nodes = [0, *route, 0] if route else []
            times = [z3.FreshReal() for _ in nodes]
            solver.add(sum(data["z"][str(i)] for i in route) <= data["Q"][vehicle])
            for (i, j), (early, late) in zip(
                itertools.pairwise(nodes), itertools.pairwise(times), strict=True
            ):
                solver.add(
                    data["d"][i][j] is not None and early + data["t"][i] + data["d"][i][j] <= late
                )
                a, b, c, d = data["window"].get(
                    str(j), [data["open"][0]] * 2 + [data["open"][1]] * 2
                )
                solver.add(
                    early >= data["open"][0],
                    late >= a + (b - a) * level,
                    late <= d - (d - c) * level,
                )
            working += times[-1] - times[0] if times else 0
        solver.add(
            level >= 0,
            level <= 1,
            working <= data["goal"][1] - (data["goal"][1] - data["goal"][0]) * level,
        )
        solver.maximize(level)
        if solver.check() == z3.sat:
            best = max(best or 0, solver.model()[level].as_fraction())
    return best


def all_unsplit_routes(data):
    """Every valid choice of routes for two vehicles, capacities aside."""
    for tours in itertools.product(
        *(list(_continuations(data, k, [], 0)) for k in data["Vehicles"])
    ):
        routes = [[row["node"] for row in rows] for rows in tours if rows]
        is_in_time = all(checker.no_later(rows[-1]["start"], data["T"]) for rows in tours if rows)
        if is_in_time and sorted(i for route in routes for i in route[1:-1]) == checker.customers(
            data
        ):
            yield routes


def travel_of(data, routes):
    return sum(
        fuzzy(entry(data, "d", i, j))[1] for route in routes for i, j in itertools.pairwise(route)
    )
