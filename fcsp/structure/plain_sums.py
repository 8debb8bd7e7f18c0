"""Dimensions in which nothing ever waits, so that a route's value is just the sum of its lags.

Where the lags hang on single stops, such a dimension is a capacity. Where no route comes near its
bounds, it is only an odometer, and the search need not carry it.
"""

from typing import NamedTuple

from fcsp.numbers.rationals import Number, quotient
from fcsp.structure.chains import Chain
from fcsp.structure.dimensions import OPEN, Dimension, Span
from fcsp.structure.lines import numbers_in, separated
from fcsp.structure.local_rules import Difference, LocalRules


class PlainSum(NamedTuple):
    # By vertex and by vehicle; both empty for an odometer.
    demands: dict[int, Number]
    limits: dict[int, Number]


def plain_sum(
    dimension: Dimension, end_limits: dict[int, Number], is_careful: bool
) -> PlainSum | None:
    """`end_limits` are further bounds at each vehicle's end. If careful, all bounds are kept."""
    layout = dimension.layout
    stops = {v: dimension.windows[s] for s, v in enumerate(layout.stops) if layout.allowed[v]}
    if any(len(set(own)) > 1 or own[0].resets for own in stops.values()) or any(dimension.spreads):
        return None
    windows = {vertex: own[0] for vertex, own in stops.items()}
    ends = [
        (dimension.windows[layout.start(k)][0], dimension.windows[layout.end(k)][0])
        for k in range(layout.fleet)
    ]
    ends = [
        (start, end._replace(closes=min(end.closes, end_limits.get(k, OPEN))))
        for k, (start, end) in enumerate(ends)
    ]
    found = _capacity(dimension, windows, ends)
    return found if found is not None or is_careful else _odometer(dimension, windows, ends)


def _capacity(
    dimension: Dimension, windows: dict[int, Span], ends: list[tuple[Span, Span]]
) -> PlainSum | None:
    graph = dimension.graph
    is_shared = all(lines is dimension.lags[0] for lines in dimension.lags)
    parts = separated(graph, dimension.lags[0]) if is_shared else None
    if parts is None:
        return None
    demands: dict[int, Number] = {}
    # By group: the bounds on the sum before each stop, and after it.
    lowers: dict[int, set[Number]] = {}
    uppers: dict[int, set[Number]] = {}
    for vertex, window in windows.items():
        before, after = parts.heads.get(vertex, 0), parts.tails.get(vertex, 0)
        demands[vertex] = before + window.service + after
        lower = max(window.opens, window.first_leave - window.service) - before
        upper = min(window.closes + window.service, window.last_leave) + after
        lowers.setdefault(graph.group_of[vertex], set()).add(_rounded(lower))
        uppers.setdefault(graph.group_of[vertex], set()).add(_rounded(upper))
    if min(demands.values(), default=0) < 0:
        return None
    limits: dict[int, Number] = {}
    for vehicle, (start, end) in enumerate(ends):
        first, last = graph.vehicles[vehicle]
        out, back = parts.tails.get(first, 0), parts.heads.get(last, 0)
        below, above = (
            lowers.get(graph.group_of[first], {-OPEN}),
            uppers.get(graph.group_of[first], {OPEN}),
        )
        lower, upper = max(start.first_leave + out, *below), min(end.closes - back, *above)
        is_exact = (len(below) == 1 or lower == start.first_leave + out) and (
            len(above) == 1 or upper == end.closes - back
        )
        can_wait = lower > start.last_leave + out or end.opens - back > max(
            lower, start.last_leave + out
        )
        if not is_exact or (can_wait and (dimension.is_rigid or end.opens - back > lower)):
            return None
        limits[vehicle] = min(upper - lower, dimension.longest[vehicle] - out - back)
    return PlainSum(demands, limits)


def _rounded(bound: Number) -> Number:
    return OPEN if 2 * bound > OPEN else -OPEN if 2 * bound < -OPEN else bound


def _odometer(
    dimension: Dimension, windows: dict[int, Span], ends: list[tuple[Span, Span]]
) -> PlainSum | None:
    """There must be room for a route through all stops of a group, in a random order."""
    graph = dimension.graph
    lower = max([max(w.opens, w.first_leave - w.service) for w in windows.values()], default=-OPEN)
    upper = min([min(w.closes, w.last_leave) for w in windows.values()], default=OPEN)
    if lower >= upper or any(window.service < 0 for window in windows.values()):
        return None
    tours: dict[tuple[int, int], Number] = {}
    for vehicle, (start, end) in enumerate(ends):
        lines, first = dimension.lags[vehicle], graph.vehicles[vehicle].start
        key = id(lines), graph.group_of[first]
        if key not in tours:
            tours[key] = 0
            for vertex in [first, *[v for v in graph.group(first) if v in windows]]:
                lags = numbers_in(lines.get(vertex, [])) or [0]
                if min(lags) < 0:
                    return None
                tours[key] += quotient(sum(lags), len(lags)) + (
                    windows[vertex].service if vertex in windows else 0
                )
        lags = numbers_in(lines.get(first, [])) or [0]
        begins = max(start.first_leave, lower - min(lags), end.opens)
        room = min(min(upper, end.closes) - begins, dimension.longest[vehicle])
        if room < tours[key] or (begins > start.first_leave and start.first_leave > -OPEN):
            return None
    return PlainSum({}, {})


def hoist_limits(chain: Chain, rules: LocalRules) -> dict[int, Number]:
    """`load[i] ≤ Q[vehicle[i]]` at every stop is one bound at each vehicle's end.

    Return those bounds, and take the rows out of the rules.
    """
    graph = rules.graph
    stops = [v for v, port in chain.departures.items() if port and v not in graph.depots]
    if chain.sign < 0 or not stops or any(graph.places[v] not in rules.by_vehicle for v in stops):
        return {}
    parts = separated(graph, chain.lags.get((), {}))
    limits: dict[int, Number] = {}
    taken: list[tuple[list[Difference], Difference]] = []
    for vertex in stops:
        port = chain.departures[vertex]
        if parts is None or port is not chain.arrivals.get(vertex):
            return {}
        if parts.heads.get(vertex, 0) + parts.tails.get(vertex, 0) < 0:
            return {}
        for vehicle, differences in rules.by_vehicle[graph.places[vertex]].items():
            for own in differences:
                if own.first is port and own.second is None:
                    limit = (
                        parts.tails.get(vertex, 0)
                        + parts.heads.get(graph.vehicles[vehicle].end, 0)
                        - own.gap
                    )
                    if limits.setdefault(vehicle, limit) != limit:
                        return {}
                    taken.append((differences, own))
    for differences, own in taken:
        differences.remove(own)
    for place in [place for place, own in rules.by_vehicle.items() if not any(own.values())]:
        del rules.by_vehicle[place]
    return limits
