"""What the instance makers share. Each builds its data around a hidden valid plan."""

import math
from itertools import pairwise


def blurred(rng, time, spread=0.15):
    earliest, latest = 1 - rng.uniform(0, spread), 1 + rng.uniform(0, 1.5 * spread)
    return [round(time * earliest), time, time, round(time * latest)]


def later(time, duration):
    """Unlike the checker's sum, this stays in whole numbers, which JSON can hold."""
    samples = duration if isinstance(duration, list) else [duration] * 4
    return [a + b for a, b in zip(time, samples, strict=True)]


def not_before(time, moment):
    return [max(sample, moment) for sample in time]


def at_once(here, there, ready):
    return ready


def keyed(values):
    return {str(member): value for member, value in values.items()}


def swept_routes(rng, points, nodes, fleet):
    """Each vehicle gets a sector of the map, ordered by a noisy nearest neighbour."""
    x, y = (sum(points[node][axis] for node in nodes) / len(nodes) for axis in (0, 1))
    ring = sorted(
        nodes, key=lambda i: math.atan2(points[i][1] - y, points[i][0] - x) + rng.gauss(0, 0.3)
    )
    routes = {}
    for k, vehicle in enumerate(fleet):
        rest = ring[k * len(ring) // len(fleet) : (k + 1) * len(ring) // len(fleet)]
        route = routes[vehicle] = []
        while rest:
            here = points[route[-1] if route else 1]
            route.append(
                min(rest, key=lambda i: math.dist(here, points[i]) * rng.uniform(0.7, 1.6))
            )
            rest.remove(route[-1])
    return routes


def drive(data, vehicle, nodes, take_off, departure):
    """Plan rows along the nodes. `departure(here, there, ready)` says when to leave."""
    rows, start, end = [], [take_off] * 4, [take_off] * 4
    for here, there in pairwise([*nodes, None]):
        leave = end if there is None else departure(here, there, end)
        rows.append({"vehicle": vehicle, "node": here, "start": start, "end": end, "leave": leave})
        if there is not None:
            start = later(leave, data["d"][here - 1][there - 1])
            end = later(start, data["t"][there - 1])
    return rows


def closed(rows, period):
    rows[-1]["leave"] = later(rows[0]["leave"], period)
    return rows
