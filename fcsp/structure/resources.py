"""The dimensions of a model, and each one as a resource in ticks."""

from collections.abc import Sequence
from typing import NamedTuple

from fcsp.model.terms import Atom
from fcsp.numbers.rationals import Number, magnitude, quotient
from fcsp.routing.native import FAR, NONE
from fcsp.routing.network import Precedence, Resource, Window
from fcsp.structure.chains import Chain
from fcsp.structure.dimensions import OPEN, Dimension, Span, families_of
from fcsp.structure.layout import Layout, distinct_in, largest_of, scale_for, ticks_down, ticks_up
from fcsp.structure.lines import numbers_in, separated
from fcsp.structure.local_rules import Difference, LocalRules, Wait


class Event(NamedTuple):
    """A port as the search has it: `variable = sign * (time of the event + offset)`."""

    dimension: Dimension
    # Several, where the variable serves copies of a stop.
    numbers: list[int]
    sign: int
    offset: Number
    chain: Chain


class Order(NamedTuple):
    """A precedence in exact numbers."""

    first: int
    second: int
    lag: Number
    is_certain: bool


class Timing:
    """What a dimension has to keep beside its windows."""

    def __init__(self) -> None:
        # Each with its alternative, if it has one.
        self.orders: list[tuple[Order, Order | None]] = []
        self.releases: dict[int, Number] = {}
        self.trip_lags: dict[int, Number] = {}
        self.end_limits: dict[int, Number] = {}


class Dimensions:
    def __init__(
        self,
        chains: Sequence[Chain],
        rules: LocalRules,
        layout: Layout,
        ties: list[tuple[Chain, Chain]],
    ) -> None:
        self.rules = rules
        self.layout = layout
        self.graph = graph = layout.graph
        self.ports = rules.ports
        self._mean_lags: dict[Dimension, float] = {}
        self.read_gaps: set[tuple[Atom | None, Atom | None]] = set()
        carried = {c: heads for c in chains if c.is_level(graph) and (heads := self._trip_heads(c))}
        self.kept = kept = [chain for chain in chains if chain not in carried]
        ties = [*ties, *self._ties()]
        self.all = [Dimension(family, rules, layout) for family in families_of(kept, ties)]
        self.is_like_time = {own: separated(graph, own.lags[0]) is None for own in self.all}
        self.all.sort(key=lambda own: not self.is_like_time[own])
        self.of_chain = {chain: own for own in self.all for chain in own.chains}
        self.timings = {own: Timing() for own in self.all}
        for own in self.all:
            if self.is_like_time[own]:
                own.lift_ends()
            own.find_windows()
            self.read_gaps |= own.read_gaps
        for chain, heads in carried.items():
            self._add_releases(chain, heads)
        self.unread = [wait.fact for wait in rules.waits if not self._add_wait(wait)]
        self.unread += [fact for key, fact in rules.gap_facts.items() if key not in self.read_gaps]

    def _ties(self) -> list[tuple[Chain, Chain]]:
        """The chains whose values a row compares."""
        uses = self.ports.uses
        growing = {chain for chain in self.kept if not chain.is_level(self.graph)}
        keys = [*self.rules.gap_facts]
        keys += [
            (d.first, d.second)
            for wait in self.rules.waits
            for d in [*wait.differences, *wait.otherwise]
        ]
        ties: dict[tuple[Chain, Chain], None] = {}
        for first, second in keys:
            if first is None or second is None:
                continue
            one, other = uses[first][0], uses[second][0]
            are_alike = {one.chain, other.chain} <= growing and one.chain.sign == other.chain.sign
            if one.chain is not other.chain and are_alike:
                ties[one.chain, other.chain] = None
                self.read_gaps.add((first, second))
        return list(ties)

    def _trip_heads(self, chain: Chain) -> dict[int, tuple[Atom, Number]]:
        """For a chain that hands a departure on, and never raises it: where trips begin, that
        departure, and the most by which the chain's variables may be below it.
        """
        heads: dict[int, tuple[Atom, Number]] = {}
        later: dict[Atom | None, list[tuple[Atom, Number]]] = {}
        for (first, second), gap in self.rules.always.gaps.items():
            if first is not None and second is not None:
                later.setdefault(first, []).append((second, gap))
        for vertex, port in chain.departures.items() if chain.is_rigid or chain.sign < 0 else ():
            if port is None or (
                port is chain.arrivals.get(vertex)
                and vertex not in self.graph.depots
                and not later.get(port)
            ):
                continue
            lag = next(
                (own for own in chain.lags.get((), {}).get(vertex, []) if own is not None), 0
            )
            for other, gap in [(port, 0), *later.get(port, [])]:
                if any(
                    use.chain is not chain and use.vertex == vertex
                    for use in self.ports.uses[other]
                ):
                    heads[vertex] = other, gap - chain.sign * lag
                    self.read_gaps |= {(port, other), (other, port)}
        return heads

    def _add_releases(self, chain: Chain, heads: dict[int, tuple[Atom, Number]]) -> None:
        layout = self.layout
        for vertex, (departure, lag) in heads.items():
            use = [use for use in self.ports.uses[departure] if use.chain in self.of_chain][-1]
            dimension = self.of_chain[use.chain]
            for node in layout.nodes_of(vertex, False):
                service = dimension.windows[node][0].service if use.is_arrival else 0
                self.timings[dimension].trip_lags[node] = lag + service
        for vertex, port in chain.arrivals.items():
            if port is not None and vertex in layout.stop_of and vertex not in heads:
                bounds = [port.lower, self.rules.always.gaps.get((None, port))]
                if known := [bound for bound in bounds if bound is not None]:
                    self.timings[dimension].releases[layout.stop_of[vertex]] = max(known)

    def event(self, variable: Atom | None) -> Event | None:
        uses = (
            [use for use in self.ports.uses.get(variable, ()) if use.chain in self.of_chain]
            if variable
            else []
        )
        if not uses:
            return None
        # At a depot, a variable that is both is the departure.
        main = uses[-1] if uses[0].vertex in self.graph.depots else uses[0]
        dimension = self.of_chain[main.chain]
        numbers = [
            2 * node + (not use.is_arrival)
            for use in uses
            if use.is_arrival == main.is_arrival and self.of_chain[use.chain] is dimension
            for node in self.layout.nodes_of(use.vertex, use.is_arrival)
        ]
        offset = dimension.offset(main.vertex, main.chain, main.is_arrival)
        return Event(dimension, list(dict.fromkeys(numbers)), main.chain.sign, offset, main.chain)

    def mean_lag(self, dimension: Dimension) -> float:
        if dimension not in self._mean_lags:
            lines = list(dimension.lags[0].values())
            lags = [lag for line in lines[:: len(lines) // 8 + 1] for lag in numbers_in(line)] or [
                0
            ]
            mean = quotient(sum([magnitude(lag) for lag in lags]), len(lags))
            self._mean_lags[dimension] = float(min(mean, OPEN)) or 1.0
        return self._mean_lags[dimension]

    def _add_wait(self, wait: Wait) -> bool:
        sides = [self._orders_in(side) for side in (wait.differences, wait.otherwise) if side]
        if any(side is None for side in sides) or len({side[0] for side in sides if side}) > 1:
            return False
        orders = [side[1] for side in sides if side]
        assert sides[0] is not None
        timing = self.timings[sides[0][0]]
        if len(orders) == 1:
            timing.orders += [(o, None) for o in orders[0]]
            return True
        back = {(order.second >> 1, order.first >> 1): order for order in orders[1]}
        if len(back) != len(orders[0]) or any(
            (o.first >> 1, o.second >> 1) not in back for o in orders[0]
        ):
            return False
        timing.orders += [(order, back[order.first >> 1, order.second >> 1]) for order in orders[0]]
        return True

    def _orders_in(self, differences: list[Difference]) -> tuple[Dimension, list[Order]] | None:
        found: dict[tuple[int, int], Order] = {}
        dimensions = set()
        for difference in differences:
            first, second = self.event(difference.first), self.event(difference.second)
            if first is None or second is None or first.sign != second.sign:
                return None
            if first.sign < 0:
                first, second = second, first
            dimensions |= {first.dimension, second.dimension}
            lag = difference.gap + first.offset - second.offset
            is_certain = self._sample_of(first) != self._sample_of(second)
            for key in [(one, other) for one in first.numbers for other in second.numbers]:
                known = found.get(key, Order(*key, lag, is_certain))
                found[key] = Order(*key, max(lag, known.lag), is_certain or known.is_certain)
        return (dimensions.pop(), list(found.values())) if len(dimensions) == 1 else None

    def _sample_of(self, event: Event) -> int:
        own = (
            event.dimension.by_vertex[self.layout.vertices[event.numbers[0] >> 1]]
            if event.numbers
            else []
        )
        return own.index(event.chain) if event.chain in own else NONE

    def drop_implied_orders(self) -> None:
        for dimension, timing in self.timings.items():
            timing.orders = [
                own for own in timing.orders if own[1] or not _is_implied(own[0], dimension)
            ]

    def leads(self, first: int, second: int) -> bool:
        """Whether a precedence puts one stop of a pair before the other. If that is all it says,
        it is dropped.
        """
        is_ordered = False
        for dimension, timing in self.timings.items():
            windows = dimension.windows
            vertex, other = self.layout.vertices[first], self.layout.vertices[second]
            line = dimension.lags[(self.layout.allowed[vertex] or [0])[0]].get(vertex)
            direct = (line and line[self.graph.columns[other]]) or 0
            for pair in [own for own in timing.orders if own[0].first >> 1 == first]:
                order = pair[0]
                if pair[1] is not None or order.second >> 1 != second:
                    continue
                services = [min([w.service for w in windows[node]]) for node in (first, second)]
                least = (
                    direct + services[0] * (1 - order.first % 2) + services[1] * (order.second % 2)
                )
                if (order.lag >= 0 and least >= 0 and least + order.lag > 0) or (
                    self.is_like_time[dimension] and order.lag >= 0
                ):
                    is_ordered = True
                    if order.lag <= least and not order.is_certain:
                        timing.orders.remove(pair)
        return is_ordered


def _is_implied(order: Order, dimension: Dimension) -> bool:
    """By the windows alone, as where a big M comes to 0."""
    firsts, seconds = dimension.windows[order.first >> 1], dimension.windows[order.second >> 1]
    latest = max([span.last_leave if order.first % 2 else span.closes for span in firsts])
    earliest = min([span.first_leave if order.second % 2 else span.opens for span in seconds])
    return latest + order.lag <= earliest and not order.is_certain


def scale_of(dimension: Dimension, timing: Timing, is_fine: bool) -> Number:
    numbers = distinct_in(
        {
            id(line): line
            for own in {id(o): o for o in dimension.lags}.values()
            for line in own.values()
        }.values()
    )
    legs = largest_of(numbers) * (len(dimension.windows) // 16 + 1)
    ends = {
        end
        for own in dimension.windows
        for w in own
        for end in (w.opens, w.closes, w.service, w.first_leave, w.last_leave)
    }
    ends |= {
        *dimension.longest,
        *timing.releases.values(),
        *[order.lag for order, _ in timing.orders],
    }
    # A bound far beyond any route's reach must not make the ticks coarse.
    ends = {end for end in ends if magnitude(end) <= (legs * 2**24 or OPEN // 2)}
    return scale_for(numbers | ends, max(largest_of(ends), legs) or 1, is_fine)


def resource_of(
    dimension: Dimension, timing: Timing, scale: Number, pinned: list[list[int]]
) -> Resource:
    layout = dimension.layout
    history = {stop for route in pinned for stop in route}
    windows: list[Window] = []
    resets = False
    for node, spans in enumerate(dimension.windows):
        vehicle = node - layout.end(0)
        for span in spans:
            resets |= span.resets
            if vehicle >= 0:
                latest = (
                    dimension.windows[layout.start(vehicle)][0].last_leave
                    + dimension.longest[vehicle]
                )
                span = span._replace(
                    closes=min(span.closes, latest, timing.end_limits.get(vehicle, OPEN))
                )
            windows.append(
                _in_ticks(span, scale, node in history or (vehicle >= 0 and bool(pinned[vehicle])))
            )
    longest = [FAR if resets else ticks_down(room, scale) for room in dimension.longest]
    resource = Resource(
        layout.arc_values(dimension.lags, scale),
        windows,
        longest,
        [0.0] * layout.fleet,
        [0.0] * layout.fleet,
    )
    if any(dimension.spreads):
        resource.spreads = layout.arc_values(dimension.spreads, scale)
    resource.is_rigid = dimension.is_rigid and resource.spreads is None
    resource.releases = {stop: ticks_up(time, scale) for stop, time in timing.releases.items()}
    resource.trip_lags = {node: ticks_up(lag, scale) for node, lag in timing.trip_lags.items()}
    resource.precedences = _precedences(timing, scale)
    for vehicle, room in enumerate(longest if resource.precedences else []):
        if room < FAR:
            resource.precedences.append(
                Precedence(2 * layout.end(vehicle), 2 * layout.start(vehicle) + 1, -room)
            )
    return resource


def _in_ticks(span: Span, scale: Number, is_history: bool) -> Window:
    """In the past, a time that is fixed at a fuzzy number counts as at its latest."""
    opens, first_leave = ticks_up(span.opens, scale), ticks_up(span.first_leave, scale)
    closes, last_leave = ticks_down(span.closes, scale), ticks_down(span.last_leave, scale)
    if is_history:
        closes, last_leave = max(opens, closes), max(first_leave, last_leave)
    return Window(
        opens, closes, ticks_up(span.service, scale), first_leave, last_leave, span.resets
    )


def _precedences(timing: Timing, scale: Number) -> list[Precedence]:
    plain: dict[tuple[int, int], Order] = {}
    found: list[Precedence] = []
    for order, other in timing.orders:
        if other is None:
            known = plain.get(order[:2], order)
            plain[order[:2]] = order._replace(
                lag=max(order.lag, known.lag), is_certain=order.is_certain or known.is_certain
            )
        else:
            for own, step in ((order, 1), (other, -1)):
                found.append(
                    Precedence(
                        own.first,
                        own.second,
                        ticks_up(own.lag, scale),
                        own.is_certain,
                        len(found) + step,
                    )
                )
    return found + [
        Precedence(o.first, o.second, ticks_up(o.lag, scale), o.is_certain) for o in plain.values()
    ]
