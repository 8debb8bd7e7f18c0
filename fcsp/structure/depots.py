"""Where routes begin and end: at the vertices where no chain carries on.

A chain that grows along every arc of a cycle would contradict itself. So every cycle passes such a
vertex, whatever the model calls it.
"""

from collections.abc import Sequence
from typing import Final

from fcsp.model.formulas import Relation
from fcsp.model.terms import Atom, Variable
from fcsp.numbers.rationals import Number, floor, quotient
from fcsp.structure.chains import Chain
from fcsp.structure.clauses import Fact, row_of
from fcsp.structure.graph import Arc, RouteGraph, Vehicle
from fcsp.structure.lines import numbers_in

# Where nothing limits the vehicles of a depot, it has one for each stop, up to this many.
_MOST_VEHICLES: Final = 250


class _Waits:
    """Which variable is at least which other plus a gap, by rows with no condition."""

    def __init__(self, facts: Sequence[Fact]) -> None:
        self.later: dict[Atom, list[tuple[Atom, Number]]] = {}
        for fact in facts:
            row = row_of(*fact.literals[0]) if len(fact.literals) == 1 else None
            if row is None or not 2 <= len(row.term.terms) <= 3:
                continue
            terms = row.term.terms
            for sign in (1, -1) if row.relation is Relation.EQUAL else (row.sign,):
                above = [atom for atom, factor in terms.items() if sign * factor < 0]
                for atom in terms if len(above) == 1 else ():
                    if type(atom) is Variable and terms[atom] == -terms[above[0]]:
                        gap = quotient(row.term.constant, terms[atom])
                        self.later.setdefault(atom, []).append((above[0], gap))

    def gap(self, first: Atom, second: Atom, steps: int = 3) -> Number | None:
        if first is second:
            return 0
        gaps = []
        for following, gap in self.later.get(first, ()) if steps else ():
            rest = self.gap(following, second, steps - 1)
            if rest is not None:
                gaps.append(gap + rest)
        return max(gaps, default=None)


def _breaks_at(chain: Chain, vertex: int, graph: RouteGraph, waits: _Waits) -> bool:
    arrival, departure = chain.arrivals.get(vertex), chain.departures.get(vertex)
    if arrival is None or departure is None:
        return True
    gap = waits.gap(*((arrival, departure) if chain.sign == 1 else (departure, arrival)))
    if gap is None or gap < 0:
        return True
    lines, column = chain.lags.get((), {}), graph.columns[vertex]
    entering = numbers_in([lines[tail][column] for tail in graph.group(vertex) if tail in lines])
    return (
        bool(entering)
        and gap + min(entering) < 0
        and 2 * sum([lag < -gap for lag in entering]) > len(entering)
    )


def find_vehicles(graph: RouteGraph, chains: Sequence[Chain], facts: Sequence[Fact]) -> bool:
    """Set the graph's vehicles. Return whether it has any."""
    homes = graph.homes
    if len(homes) != 1 and homes:
        graph.set_vehicles([Vehicle(home, home) for home in homes])
        return True
    waits = _Waits(facts)
    growing = [chain for chain in chains if not chain.is_level(graph)]
    depots = []
    for group in graph.groups:
        own = [c for c in growing if any(c.departures.get(vertex) for vertex in group)]
        found = [v for v in group if own and all(_breaks_at(c, v, graph, waits) for c in own)]
        depots += found if 2 * len(found) <= len(group) + 1 else []
    if homes:
        is_giant = len(depots) > 1 and all(map(graph.is_required, depots))
        is_giant = is_giant and graph.forced_successor(homes[0]) not in set(
            range(graph.size)
        ) - set(depots)
        graph.set_vehicles(_cut_tour(graph, depots) if is_giant else [Vehicle(homes[0], homes[0])])
    elif graph.choices:
        graph.set_vehicles([Vehicle(depot, depot) for depot in depots])
    else:
        graph.set_vehicles(_fleet(graph, depots, chains, facts))
    return bool(graph.vehicles)


def _cut_tour(graph: RouteGraph, depots: list[int]) -> list[Vehicle]:
    """One tour through copies of the depot. An end may have a forced arc to the next start."""
    end_before = {graph.forced_successor(end): end for end in depots}
    end_before = {start: end for start, end in end_before.items() if start in depots}
    starts = [depot for depot in depots if depot not in end_before.values()] or depots
    graph.joins = [
        Arc(end, start) for start, end in end_before.items() if len(starts) < len(depots)
    ]
    following = [*starts[1:], starts[0]]
    return [
        Vehicle(start, end_before.get(then, then))
        for start, then in zip(starts, following, strict=True)
    ]


def _fleet(
    graph: RouteGraph, depots: list[int], chains: Sequence[Chain], facts: Sequence[Fact]
) -> list[Vehicle]:
    """Boolean arcs: a depot has as many vehicles as a row lets arcs leave it."""
    limits = _departure_limits(graph, set(depots), facts)
    vehicles = []
    for group in graph.groups:
        own = [vertex for vertex in group if vertex in depots]
        sinks = [
            v
            for v in own
            if limits.get((v, True)) == 0 or len(graph.banned_heads[v]) + 1 >= len(group)
        ]
        if len(own) == 2 and not sinks:
            sinks = [v for v in own if (v, True) not in limits and (v, False) in limits]
        starts = [vertex for vertex in own if vertex not in sinks]
        for start in starts:
            end = sinks[0] if len(sinks) == len(starts) == 1 else start
            plenty = 1 if len(graph.groups) > 1 else min(len(group) - len(own), _MOST_VEHICLES)
            count = limits.get((start, True), limits.get((end, False), plenty))
            vehicles += [Vehicle(start, end)] * min(count, len(group))
    return vehicles


def _departure_limits(
    graph: RouteGraph, depots: set[int], facts: Sequence[Fact]
) -> dict[tuple[int, bool], int]:
    """By depot and direction, the most arcs that may be driven."""
    limits: dict[tuple[int, bool], int] = {}
    for fact in facts:
        row = row_of(*fact.literals[0]) if len(fact.literals) == 1 else None
        first = None if row is None else graph.arcs.get(next(iter(row.term.terms)))
        if row is None or first is None or depots.isdisjoint(first):
            continue
        factors = set(row.term.terms.values())
        factor = factors.pop()
        if factors or (row.relation is not Relation.EQUAL and row.sign * factor < 0):
            continue
        arcs = [graph.arcs.get(atom) for atom in row.term.terms]
        for depot, side in ((first.tail, 0), (first.head, 1)):
            is_whole = 2 * len(arcs) >= len(graph.group(depot)) - len(graph.banned_heads[depot])
            if depot in depots and is_whole and all(arc and arc[side] == depot for arc in arcs):
                most = max(0, floor(quotient(-row.term.constant, factor)))
                limits[depot, not side] = min(most, limits.get((depot, not side), most))
    return limits
