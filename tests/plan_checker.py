"""The rules of the five problems, checked on a plan. Nothing here comes from fcsp.

Times are tuples of four samples. Arrays are objects keyed by member, or lists over N.
"""

import math
from fractions import Fraction
from itertools import combinations, pairwise


def fuzzy(value):
    points = [Fraction(point) for point in (value if isinstance(value, list | tuple) else [value])]
    positions = {1: (0, 0, 0, 0), 2: (0, 0, 1, 1), 3: (0, 1, 1, 2), 4: (0, 1, 2, 3)}[len(points)]
    return tuple(points[position] for position in positions)


def plus(*values):
    return tuple(map(sum, zip(*map(fuzzy, values), strict=True)))


def no_later(first, second):
    return all(a <= b for a, b in zip(fuzzy(first), fuzzy(second), strict=True))


def entry(data, name, *members, default=None):
    value = data.get(name)
    for member in members:
        if isinstance(value, list):
            value = value[data["N"].index(member)]
        elif value is not None:
            value = value.get(str(member))
    return default if value is None else value


def customers(data):
    return [i for i in data["N"] if i != data["depot"] and entry(data, "ordered", i, default=True)]


def by_vehicle(plan):
    tours = {}
    for row in plan:
        times = {name: fuzzy(row[name]) for name in ("start", "end", "leave")}
        tours.setdefault(row["vehicle"], []).append(row | times)
    return tours


def routes(plan):
    return {vehicle: [row["node"] for row in rows] for vehicle, rows in by_vehicle(plan).items()}


def check_tour(data, rows, home, period, frozen=0):
    assert len(rows) > 2
    assert rows[0]["node"] == home == rows[-1]["node"]
    assert min(rows[0]["leave"]) >= 0
    for position, (previous, row) in enumerate(pairwise(rows), 1):
        assert sorted(previous["leave"]) == list(previous["leave"])
        assert no_later(row["end"], row["leave"])
        if position >= frozen:
            assert row["start"] == plus(
                previous["leave"], entry(data, "d", previous["node"], row["node"])
            )
            assert row["end"] == plus(row["start"], entry(data, "t", row["node"]))
    assert period is None or rows[-1]["leave"] == plus(rows[0]["leave"], period)


def legs_of(data, rows):
    return [
        (set(entry(data, "zones", a["node"], b["node"], default=[])), a["leave"], b["start"])
        for a, b in pairwise(rows)
    ]


def are_clear(first_legs, second_legs, period, is_certain=True):
    def precedes(a, b):
        return max(a) <= min(b) if is_certain else no_later(a, b)

    return all(
        precedes(out, plus(other_in, cycle * period))
        or precedes(plus(other_out, cycle * period), enter)
        for zones, enter, out in first_legs
        for other_zones, other_in, other_out in second_legs
        if zones & other_zones
        for cycle in range(-4, 5)
    )


def check_zones(data, tours, period):
    for first, second in combinations(tours.values(), 2):
        assert are_clear(
            legs_of(data, first), legs_of(data, second), period, data.get("certain", True)
        )


def is_on_time(data, node, end):
    due, margin = entry(data, "dx", node), entry(data, "tau", node)
    shifted = (plus(end, cycle * data["T"]) for cycle in range(-4, 5))
    return any(no_later(time, due) and no_later(due, plus(time, margin)) for time in shifted)


def check_milkrun(data, tours):
    visited = []
    for rows in tours.values():
        check_tour(data, rows, data["Warehouses"][0], data["T"])
        nodes = [row["node"] for row in rows[:-1]]
        assert sorted(n for n in nodes if n in data["Warehouses"]) == sorted(data["Warehouses"])
        stations = [row for row in rows if row["node"] not in data["Warehouses"]]
        assert all(is_on_time(data, row["node"], row["end"]) for row in stations)
        visited += [row["node"] for row in stations]
    assert sorted(visited) == sorted(set(data["N"]) - set(data["Warehouses"]))
    check_zones(data, tours, data["T"])


def meets_requests(data, node, rows):
    is_supply = entry(data, "kind", node) == "supply"
    takt = data["TS"] if is_supply else data["TP"]
    times = [row["end" if is_supply else "start"][0] for row in rows if row["node"] == node]
    opens = entry(data, "request", node) - data["Y"] * is_supply
    return any(
        all(
            0 <= time - opens - (trip + offset) * takt <= data["Y"]
            for trip, time in enumerate(times)
        )
        for offset in range(-5, 20)
    )


def check_milkrun_takt(data, tours):
    period, visited = math.lcm(data["TS"], data["TP"]), []
    for vehicle, rows in tours.items():
        home, kind = entry(data, "home", vehicle), entry(data, "serves", vehicle)
        check_tour(data, rows, home, period)
        nodes = [row["node"] for row in rows]
        trip = nodes[: nodes.index(home, 1)]
        assert nodes == trip * (period // data["TS" if kind == "supply" else "TP"]) + [home]
        assert all(
            entry(data, "kind", n) == kind and meets_requests(data, n, rows) for n in trip[1:]
        )
        visited += trip[1:]
    assert sorted(visited) == sorted(data["Stations"])
    check_zones(data, tours, period)


def visits_by_customer(data, tours, frozen):
    visits = {customer: [] for customer in customers(data)}
    for vehicle, rows in tours.items():
        check_tour(data, rows, data["depot"], data["T"], frozen.get(vehicle, 0))
        assert no_later(rows[-1]["start"], data["T"])
        assert len({row["node"] for row in rows}) == len(rows) - 1
        for position, row in enumerate(rows[1:-1], 1):
            if position >= frozen.get(vehicle, 0):
                assert row["node"] in visits
                assert no_later(entry(data, "ld", row["node"]), row["start"])
                assert no_later(row["end"], entry(data, "ud", row["node"]))
            visits.get(row["node"], []).append(row)
    return visits


def check_service_teams(data, tours, frozen=None):
    for customer, rows in visits_by_customer(data, tours, frozen or {}).items():
        needs = set(entry(data, "needs", customer))
        useful = [needs.intersection(entry(data, "offers", row["vehicle"])) for row in rows]
        assert all(useful)
        assert set().union(*useful) == needs
        for a, b in combinations(rows, 2):
            assert data.get("meeting") != "together" or a["start"] == b["start"]
            assert (
                data.get("meeting") != "apart"
                or a["end"][3] <= b["start"][0]
                or b["end"][3] <= a["start"][0]
            )


def check_delivery(data, tours, frozen=None):
    for customer, rows in visits_by_customer(data, tours, frozen or {}).items():
        assert data.get("split") or len(rows) == 1
        assert all(type(row["load"]) is int and row["load"] > 0 for row in rows)
        assert sum(row["load"] for row in rows) == entry(data, "z", customer)
    for vehicle, rows in tours.items():
        assert sum(row["load"] for row in rows[1:-1]) <= entry(data, "Q", vehicle)


def grade(value, trapezoid):
    a, b, c, d = fuzzy(trapezoid)
    assert a <= value <= d
    return min(1, (value - a) / (b - a) if b > a else 1, (d - value) / (d - c) if d > c else 1)


def check_fuzzy_vrptw(data, tours):
    """Returns the degrees, least first."""
    visits, working = [], 0
    for vehicle, rows in tours.items():
        check_tour(data, rows, data["depot"], None)
        begin, finish = rows[0]["leave"][0] - entry(data, "t", data["depot"]), rows[-1]["start"][0]
        assert data["open"][0] <= begin <= finish <= data["open"][1]
        assert sum(entry(data, "z", row["node"]) for row in rows[1:-1]) <= entry(data, "Q", vehicle)
        visits += rows[1:-1]
        working += finish - begin
    assert sorted(row["node"] for row in visits) == sorted(customers(data))
    grades = [grade(row["start"][0], entry(data, "window", row["node"])) for row in visits]
    return sorted([*grades, grade(working, [0, 0, *data["goal"]])])


def check(model, data, plan):
    return globals()[f"check_{model}"](data, by_vehicle(plan))


def left_count(rows, now):
    return sum(min(row["leave"]) < now for row in rows[:-1])


def check_replan(model, data, old_plan, new_plan, now):
    """`data` is as the event left it, with the unserved customers not ordered."""
    old, new, frozen = by_vehicle(old_plan), by_vehicle(new_plan), {}
    for vehicle in old | new:
        left, rows = left_count(old.get(vehicle, []), now), new.get(vehicle, [])
        if left:
            frozen[vehicle] = left + 1
            assert [row["leave"] for row in rows[:left]] == [
                row["leave"] for row in old[vehicle][:left]
            ]
            for position in range(1, left + 1):
                for name in ("node", "start", "end", "load"):
                    assert rows[position].get(name) == old[vehicle][position].get(name)
        assert all(min(row["leave"]) >= now for row in rows[left:])
    globals()[f"check_{model}"](data, new, frozen)
