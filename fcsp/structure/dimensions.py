"""A *dimension* is the chains that the search carries as one resource, in exact numbers.

Chains that are tied to each other have one crisp departure at each stop: the samples of an OFN all
leave together, and trips leave at even intervals. That only restricts the schedule, and the engine
frees it again. Chains on different groups of vertices share a dimension too.
"""

from collections.abc import Iterable, Sequence
from typing import Final, NamedTuple

from fcsp.model.terms import Atom
from fcsp.numbers.rationals import Number, quotient
from fcsp.structure.chains import Chain
from fcsp.structure.graph import Line, Lines
from fcsp.structure.layout import Layout, Mode
from fcsp.structure.lines import greatest, numbers_in
from fcsp.structure.local_rules import Bounds, LocalRules

# Stands for no bound.
OPEN: Final = 10**90


class Span(NamedTuple):
    """A window in exact numbers."""

    opens: Number = -OPEN
    closes: Number = OPEN
    service: Number = 0
    first_leave: Number = -OPEN
    last_leave: Number = OPEN
    resets: bool = False


def families_of(chains: Sequence[Chain], ties: Iterable[tuple[Chain, Chain]]) -> list[list[Chain]]:
    leaders = {chain: chain for chain in chains}
    for first, second in ties:
        old, new = leaders[first], leaders[second]
        if old is not new:
            leaders = {chain: new if own is old else own for chain, own in leaders.items()}
    tied: dict[Chain, list[Chain]] = {}
    for chain, leader in leaders.items():
        tied.setdefault(leader, []).append(chain)
    families: list[tuple[set[int], list[Chain]]] = []
    for group in tied.values():
        vertices = {vertex for chain in group for vertex in [*chain.departures, *chain.arrivals]}
        for known, members in families:
            if known.isdisjoint(vertices) and members[0].is_rigid == group[0].is_rigid:
                known.update(vertices)
                members.extend(group)
                break
        else:
            families.append((vertices, group))
    return [members for _, members in families]


class Dimension:
    def __init__(self, chains: Sequence[Chain], rules: LocalRules, layout: Layout) -> None:
        self.chains = chains
        self.rules = rules
        self.layout = layout
        self.graph = graph = layout.graph
        self.by_vertex: list[list[Chain]] = [[] for _ in range(graph.size)]
        for chain in chains:
            for vertex in chain.arrivals.keys() | chain.departures.keys():
                self.by_vertex[vertex].append(chain)
        # The gaps between two variables that have been read.
        self.read_gaps: set[tuple[Atom | None, Atom | None]] = set()
        self.is_rigid = all(chain.is_rigid for chain in chains)
        # By vehicle: the longest lags, and by how much the shortest are less.
        self.lags: list[Lines] = []
        self.spreads: list[Lines] = []
        self._merge_lags()
        # By vehicle and chain: by how much it runs later than the dimension.
        self.offsets: list[dict[Chain, Number]] = []
        self.longest = [self._find_trips(vehicle) for vehicle in range(layout.fleet)]
        # By end: what has been added to the lags into it, so that none is negative.
        self.lifts: dict[int, Number] = {}
        self.windows: list[list[Span]] = []

    def _merge_lags(self) -> None:
        graph = self.graph
        merged: dict[tuple[object, ...], tuple[Lines, Lines]] = {}
        special = [drivers for chain in self.chains for drivers in chain.lags if drivers]
        for vehicle in range(len(graph.vehicles)):
            key = tuple([drivers for drivers in special if vehicle in drivers])
            if key not in merged:
                samples: dict[int, list[Line]] = {}
                for chain in self.chains:
                    for tail, line in chain.lags_for(vehicle).items():
                        samples.setdefault(tail, []).append(line)
                merged[key] = {}, {}
                for tail, lines in samples.items():
                    merged[key][0][tail] = longest = _extreme(lines)
                    if any(line != longest for line in lines):
                        merged[key][1][tail] = _spread(longest, lines)
            self.lags.append(merged[key][0])
            self.spreads.append(merged[key][1])

    def gap(
        self, chain: Chain, first: Atom | None, second: Atom | None, extra: Bounds | None
    ) -> Number | None:
        """The least by which a chain's value at one port is below that at another. None is 0."""
        if first is second:
            return 0
        key = (first, second) if chain.sign == 1 else (second, first)
        lower, upper = key
        gap = _wider(self.rules.always.gaps.get(key), extra.gaps.get(key) if extra else None)
        if lower is None and upper is not None:
            return _wider(gap, upper.extent.lower)
        if upper is None and lower is not None:
            most = lower.extent.upper
            return gap if most is None else _wider(gap, -most)
        if gap is not None:
            self.read_gaps.add(key)
        return gap

    def _find_trips(self, vehicle: int) -> Number:
        """Where the return in one chain bounds the start in the next, the chains are trips.

        Return the most by which a route may grow.
        """
        start, end = self.graph.vehicles[vehicle]
        spans: dict[Chain, tuple[Chain, Number]] = {}
        for chain in self.by_vertex[end]:
            for following in self.by_vertex[start]:
                arrival, departure = chain.arrivals.get(end), following.departures.get(start)
                gap = self.gap(chain, arrival, departure, None) if arrival and departure else None
                if gap is not None and (chain not in spans or following is chain):
                    spans[chain] = following, -gap
        offsets: dict[Chain, Number] = {}
        self.offsets.append(offsets)
        if all(following is chain for chain, (following, _) in spans.items()):
            return min([room for _, room in spans.values()], default=OPEN)
        span = quotient(sum([room for _, room in spans.values()]), len(spans))
        chain, offset = next(iter(spans)), span * 0
        while chain in spans and chain not in offsets:
            offsets[chain] = offset
            chain, offset = spans[chain][0], offset + span - spans[chain][1]
        return span

    def lift_ends(self) -> None:
        """A lag into an end is negative where it includes a deadline, or the period of a cycle."""
        graph = self.graph
        for end in graph.ends:
            column, lines = graph.columns[end], self.lags[graph.depots[end][0]]
            entering = [
                lines[tail][column]
                for tail in graph.group(end)
                if tail in lines and tail not in graph.depots
            ]
            self.lifts[end] = max(0, -min(numbers_in(entering), default=0))
        lifted: dict[int, Lines] = {}
        for lines in self.lags if any(self.lifts.values()) else ():
            if id(lines) not in lifted:
                lifted[id(lines)] = {tail: self._lifted(tail, line) for tail, line in lines.items()}
        self.lags = [lifted.get(id(lines), lines) for lines in self.lags]
        for vehicle, (_, end) in enumerate(graph.vehicles):
            self.longest[vehicle] += self.lifts[end]

    def _lifted(self, tail: int, line: Line) -> Line:
        line = list(line)
        for end, lift in self.lifts.items():
            column = self.graph.columns[end]
            if (
                self.graph.group_of[end] == self.graph.group_of[tail]
                and (lag := line[column]) is not None
            ):
                line[column] = None if tail in self.graph.depots else lag + lift
        return line

    def offset(self, vertex: int, chain: Chain, is_arrival: bool) -> Number:
        """A chain's value at a port, less the dimension's."""
        allowed = self.layout.allowed[vertex]
        offset = self.offsets[allowed[0]].get(chain, 0) if allowed else 0
        return offset - self.lifts.get(vertex, 0) if is_arrival else offset

    def find_windows(self) -> None:
        layout = self.layout
        for node, vertex in enumerate(layout.vertices):
            layout.budget.check()
            is_start = len(layout.stops) <= node < layout.end(0)
            own = [
                self._window(vertex, mode, not is_start, node < layout.end(0))
                for mode in layout.modes[node]
            ]
            self.windows.append(own)

    def _window(self, vertex: int, mode: Mode, is_entered: bool, is_left: bool) -> Span:
        extra = self._extra_bounds(vertex, mode)
        opens, closes, _, first_leave, last_leave, _ = Span()
        services: list[Number] = []
        for chain in self.by_vertex[vertex]:
            arrival, departure = chain.arrivals.get(vertex), chain.departures.get(vertex)
            if is_entered and vertex in chain.arrivals:
                lower, upper = self._ends(chain, arrival, extra, self.offset(vertex, chain, True))
                opens, closes = max(opens, lower if arrival else -OPEN), min(closes, upper)
            if is_left and vertex in chain.departures:
                lower, upper = self._ends(
                    chain, departure, extra, self.offset(vertex, chain, False)
                )
                first_leave, last_leave = max(first_leave, lower), min(last_leave, upper)
            if is_entered and is_left and arrival is not None and departure is not None:
                service, back = (
                    self.gap(chain, arrival, departure, extra),
                    self.gap(chain, departure, arrival, extra),
                )
                services += [] if service is None else [service]
                if service is not None and (back is None or back + service):
                    self.is_rigid = False
                    if back is not None and back + service < 0:
                        self.read_gaps.discard(
                            (departure, arrival) if chain.sign == 1 else (arrival, departure)
                        )
        resets = is_entered and is_left and not services and bool(self.layout.allowed[vertex])
        is_idle = not any(
            vertex in chain.departures or vertex in chain.arrivals
            for chain in self.by_vertex[vertex]
        )
        return Span(
            opens,
            closes,
            max(services, default=0),
            first_leave,
            last_leave,
            resets and not (is_idle and self._is_foreign(vertex)),
        )

    def _is_foreign(self, vertex: int) -> bool:
        """Whether the dimension has nothing to do with a vertex's group."""
        return not any(self.by_vertex[other] for other in self.graph.group(vertex))

    def _ends(
        self, chain: Chain, port: Atom | None, extra: Bounds | None, offset: Number
    ) -> tuple[Number, Number]:
        lower, upper = self.gap(chain, None, port, extra), self.gap(chain, port, None, extra)
        return (
            -OPEN if lower is None else lower - offset,
            OPEN if upper is None else -upper - offset,
        )

    def _extra_bounds(self, vertex: int, mode: Mode) -> Bounds | None:
        if not mode.positions and not mode.vehicles:
            return None
        place, extra = self.graph.places[vertex], Bounds()
        for selector, positions, difference in self.rules.selected.get(place, ()):
            if mode.positions[selector] in positions:
                extra.add(difference)
        for difference in (
            self.rules.by_vehicle[place].get(mode.vehicles[0], ()) if mode.vehicles else ()
        ):
            extra.add(difference)
        return extra


def _wider(first: Number | None, second: Number | None) -> Number | None:
    return second if first is None or (second is not None and second > first) else first


def _extreme(lines: list[Line]) -> Line:
    longest = lines[0]
    for line in lines[1:]:
        longest = greatest(longest, line)
    return longest


def _spread(longest: Line, lines: list[Line]) -> Line:
    spread: Line = [0] * len(longest)
    for line in lines:
        for column, (most, lag, known) in enumerate(zip(longest, line, spread, strict=True)):
            if most is not None and lag is not None and most - lag > (known or 0):
                spread[column] = most - lag
    return spread
