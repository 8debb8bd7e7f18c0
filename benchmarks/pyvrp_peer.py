"""The least degree of `fuzzy_vrptw` by PyVRP, which uses one thread.

    python benchmarks/pyvrp_peer.py CASE.json SECONDS

Warm-started rounds minimise the working time within the windows cut at a level. The next level
lies between the best degree so far and the goal's degree for the time found.
"""

import json
import math
import sys
import time
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyvrp
from checker import customers, entry
from pyvrp.stop import MaxRuntime

_ROUNDS = 8
_HALVINGS = 20
_NO_PLAN = -1


def cut(data, node, level):
    if node == data["depot"]:
        return data["open"]
    opens, first_ideal, last_ideal, closes = entry(data, "window", node)
    return opens + (first_ideal - opens) * level, closes - (closes - last_ideal) * level


def tour_of(data, route):
    """The nodes, and the least time between each start and the next."""
    nodes = [data["depot"], *route, data["depot"]]
    return nodes, [entry(data, "t", a) + entry(data, "d", a, b) for a, b in pairwise(nodes)]


def starts_at(data, tour, level):
    """The shortest schedule within the cut windows, which begins as late as it can; or None."""
    nodes, gaps = tour
    windows = [cut(data, node, level) for node in nodes]
    begin = windows[-1][1]
    for (_, closes), gap in zip(windows[-2::-1], gaps[::-1], strict=True):
        begin = min(closes, begin - gap)
    starts = [begin]
    for (opens, _), gap in zip(windows[1:], gaps, strict=True):
        starts.append(max(opens, starts[-1] + gap))
    fits = all(a <= start <= b for start, (a, b) in zip(starts, windows, strict=True))
    return starts if fits else None


def degree_of(data, tours):
    """By halving, in floats that are exact, since every level is a multiple of a power of two."""
    ideal, most = data["goal"]

    def reaches(level):
        schedules = [starts_at(data, tour, level) for tour in tours]
        return (
            all(schedules) and sum(s[-1] - s[0] for s in schedules) <= most - (most - ideal) * level
        )

    if not reaches(0):
        return _NO_PLAN
    low, high = (1, 1) if reaches(1) else (0, 1)
    for _ in range(_HALVINGS):
        level = (low + high) / 2
        low, high = (level, high) if reaches(level) else (low, level)
    return low


def plan_of(data, tours, level):
    plan = []
    for vehicle, tour in zip(data["Vehicles"], tours, strict=False):
        stops = list(zip(tour[0], starts_at(data, tour, Fraction(level)), strict=True))
        for (node, start), following in pairwise([*stops, None]):
            end = start + entry(data, "t", node)
            leave = following[1] - entry(data, "d", node, following[0]) if following else end
            plan.append(
                {"vehicle": vehicle, "node": node, "start": start, "end": end, "leave": leave}
            )
    return plan


def problem_at(data, matrix, level):
    clients = []
    for node in customers(data):
        opens, closes = cut(data, node, level)
        window = max(0, math.ceil(opens)), max(math.ceil(opens), math.floor(closes))
        load, service = [entry(data, "z", node)], entry(data, "t", node)
        clients.append(pyvrp.Client(data["N"].index(node), load, [], service, *window))
    fleet = pyvrp.VehicleType(
        len(data["Vehicles"]),
        [min(data["Q"].values())],
        tw_early=data["open"][0],
        tw_late=data["open"][1],
        unit_distance_cost=0,
        unit_duration_cost=1,
    )
    places, depot = (
        [pyvrp.Location(0, 0)] * len(matrix),
        pyvrp.Depot(data["N"].index(data["depot"])),
    )
    return pyvrp.ProblemData(places, clients, [depot], [fleet], [matrix], [matrix])


def solve(data, seconds):
    began, matrix, nodes = time.perf_counter(), np.array(data["d"]), customers(data)
    ideal, most = data["goal"]
    best, best_routes, best_tours, level = _NO_PLAN, None, [], 0.75
    for rounds_left in range(_ROUNDS, 0, -1):
        problem = problem_at(data, matrix, level)
        stop = MaxRuntime(max(0, seconds - time.perf_counter() + began) / rounds_left)
        warm = pyvrp.Solution(problem, best_routes) if best_routes else None
        found = pyvrp.solve(problem, stop, collect_stats=False, initial_solution=warm).best
        routes = [[visit.idx for visit in route if visit.is_client()] for route in found.routes()]
        tours = [tour_of(data, [nodes[client] for client in route]) for route in routes]
        reached = _NO_PLAN if found.has_excess_load() else degree_of(data, tours)
        if reached > best or best == _NO_PLAN:
            best, best_routes, best_tours = reached, routes, tours
        if found.is_feasible():
            ceiling = (most - found.duration()) / (most - ideal)
            level = min(1, max(best + 0.002, best + 0.8 * (ceiling - best)))
        else:
            level = (max(best, 0) + level) / 2
    answer = {"status": "unknown", "seconds": time.perf_counter() - began}
    if best == _NO_PLAN:
        return answer
    return answer | {"status": "feasible", "plan": plan_of(data, best_tours, best)}


if __name__ == "__main__":
    case = json.loads(Path(sys.argv[1]).read_bytes())
    print(json.dumps(solve(case["data"], float(sys.argv[2])), default=str))
