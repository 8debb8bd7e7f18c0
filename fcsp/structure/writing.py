"""From a reading of a model to the network that the route search works on."""

from collections.abc import Sequence
from itertools import pairwise

from fcsp.numbers.rationals import Number, ceiling, floor, quotient
from fcsp.routing.native import FAR, NONE
from fcsp.routing.network import Capacity, Cut, Network, Pair, Resource, Split, Tally, Window
from fcsp.structure.assignment import Load
from fcsp.structure.dimensions import OPEN, Dimension
from fcsp.structure.goals import Ceiling
from fcsp.structure.graph import Line, Lines
from fcsp.structure.layout import distinct_in, largest_of, scale_for, ticks_down, ticks_up
from fcsp.structure.plain_sums import plain_sum
from fcsp.structure.pricing import Pricing
from fcsp.structure.reading import Reading
from fcsp.structure.residuals import Care, Residuals
from fcsp.structure.resources import resource_of, scale_of


def network_of(reading: Reading, care: Care, favoured: Sequence[Sequence[int]] = ()) -> Network:
    """Where the model has no cost, the legs of the `favoured` routes pay, so they tend to stay."""
    return _Writer(reading, care).network(favoured)


class _Writer:
    def __init__(self, reading: Reading, care: Care) -> None:
        self.reading = reading
        self.care = care
        self.graph = reading.graph
        self.layout = reading.layout
        self.dimensions = reading.dimensions
        self.goals = reading.goals
        routes, _ = self.graph.forced_routes()
        self.pinned = [[self.layout.stop_of[vertex] for vertex in route] for route in routes]
        self.allowed = self._allowed(routes)
        self.loads = list(reading.assignment.loads)
        self.scales: dict[Dimension, Number] = {}
        self.resources: dict[Dimension, Resource] = {}

    def _allowed(self, routes: list[list[int]]) -> list[Sequence[int]]:
        """A vehicle whose whole route is forced makes no other stop."""
        graph = self.graph
        closed = {
            k
            for k, (start, end) in enumerate(graph.vehicles)
            if graph.forced_successor([start, *routes[k]][-1]) == end
        }
        allowed = [self.layout.allowed[vertex] for vertex in self.layout.stops]
        found: list[Sequence[int]] = [
            [k for k in own if k not in closed] if closed else own for own in allowed
        ]
        for vehicle, route in enumerate(self.pinned):
            for stop in route:
                found[stop] = [vehicle]
        return found

    def network(self, favoured: Sequence[Sequence[int]]) -> Network:
        layout, goals = self.layout, self.goals
        residuals = Residuals(self.reading, self.care)
        pricing = Pricing(goals.costs, self.dimensions)
        cuts: dict[Dimension, list[Ceiling]] = {}
        for ceiling_ in goals.ceilings:
            if (event := goals.single_event(ceiling_.term)) is not None:
                cuts.setdefault(event.dimension, []).append(ceiling_)
        for dimension in self.dimensions.all:
            self._add_dimension(dimension, cuts.get(dimension, []), residuals, pricing)
        distances, rates = pricing.distances(favoured, residuals.has_cost)
        network = Network(
            len(layout.stops),
            layout.fleet,
            layout.mode_starts,
            layout.columns,
            layout.pool,
            [],
            self.allowed,
            self.pinned,
            distances,
            rates,
        )
        network.visit_costs = pricing.visit_costs()
        network.does_driving_cost = pricing.does_driving_cost
        network.resources = [*self.resources.values(), *self._mileages(), *self._bans()]
        network.capacities = [self._capacity(load) for load in self.loads]
        network.tallies = self._tallies()
        network.splits = self._splits()
        network.pairs = [Pair(*pair) for pair in self.reading.pairs]
        network.sites = self._sites(network)
        network.residual = residuals.program(self.scales)
        network.has_levels, network.is_fleet_first = goals.has_levels, goals.is_fleet_first
        if goals.cost_limits is not None:
            network.cost_limits = pricing.limits(*goals.cost_limits)
        return network

    def _add_dimension(
        self, dimension: Dimension, ceilings: list[Ceiling], residuals: Residuals, pricing: Pricing
    ) -> None:
        timing, zones = self.dimensions.timings[dimension], self.reading.zones
        is_zoned = bool(zones.takes) and dimension is self._zoned_dimension()
        is_timed = (
            ceilings or timing.orders or timing.releases or is_zoned or residuals.watches(dimension)
        )
        plain = (
            None
            if is_timed or pricing.needs_times(dimension)
            else plain_sum(dimension, timing.end_limits, self.care > Care.FIRST)
        )
        if plain is not None:
            pricing.add_plain_sum(dimension)
            total = sum(plain.demands.values())
            if any(limit < total for limit in plain.limits.values()):
                self.loads.append(Load(plain.demands, plain.limits))
            return
        self.scales[dimension] = scale = scale_of(dimension, timing, bool(ceilings))
        self.resources[dimension] = resource = resource_of(dimension, timing, scale, self.pinned)
        pricing.add_resource(dimension, resource, scale)
        resource.cuts = [cut for own in ceilings for cut in self._cuts(own, scale)]
        resource.zones = zones.zones(dimension, scale) if is_zoned else None

    def _zoned_dimension(self) -> Dimension:
        chains = list(self.reading.zones.chains)
        return self.dimensions.of_chain[chains[0]] if chains else self.dimensions.all[0]

    def _cuts(self, own: Ceiling, scale: Number) -> list[Cut]:
        event = self.goals.single_event(own.term)
        assert event is not None
        weight = event.sign * next(iter(own.term.terms.values()))
        rounded = ticks_down if weight > 0 else ticks_up
        loosest, tightest = [
            rounded(quotient(limit - own.term.constant, weight) - event.offset, scale)
            for limit in (own.loosest, own.tightest)
        ]
        return [
            Cut(number, weight > 0, loosest, tightest, own.from_level) for number in event.numbers
        ]

    def _summed(self, lines: list[Lines], limits: list[Number]) -> Resource:
        """A sum over each vehicle's arcs."""
        layout = self.layout
        numbers = distinct_in(
            [line for own in {id(own): own for own in lines}.values() for line in own.values()]
        )
        scale = scale_for(numbers, largest_of(numbers) * len(layout.vertices) or 1)
        windows = [Window()] * layout.mode_starts[len(layout.stops)]
        windows += [Window(first_leave=0, last_leave=0)] * layout.fleet
        windows += [Window(closes=ticks_down(limit, scale)) for limit in limits]
        free = [0.0] * layout.fleet
        return Resource(layout.arc_values(lines, scale), windows, [FAR] * layout.fleet, free, free)

    def _mileages(self) -> list[Resource]:
        layers: list[tuple[list[Lines], list[Number]]] = []
        for vehicle, lines, limit in self.reading.assignment.mileages:
            layer = next((own for own in layers if own[1][vehicle] == OPEN), None)
            if layer is None:
                layer = [{}] * self.layout.fleet, [OPEN] * self.layout.fleet
                layers.append(layer)
            layer[0][vehicle] = next((known for known in layer[0] if known == lines), lines)
            layer[1][vehicle] = limit
        return [self._summed(*layer) for layer in layers]

    def _bans(self) -> list[Resource]:
        """The banned arcs are counted, so that the search can cross them at a price."""
        graph, layout = self.graph, self.layout
        history = {stop for route in self.pinned for stop in route}
        fleets: dict[int, set[int]] = {v: set(own) for v, own in graph.depots.items()}
        fleets |= {v: set(self.allowed[s]) for s, v in enumerate(layout.stops) if s not in history}
        lines: Lines = {}
        for tail, heads in enumerate(graph.banned_heads):
            forced = graph.forced_successor(tail)
            own = fleets.get(tail) or set(
                layout.allowed[tail] if layout.stop_of.get(tail) in history else ()
            )
            if (
                len(heads) <= (tail in heads)
                or layout.stop_of.get(forced) in history
                or (tail in graph.depots and tail not in graph.starts)
            ):
                continue
            live = [h for h in heads if h != tail and not own.isdisjoint(fleets.get(h, ()))]
            live = [
                h
                for h in live
                if h not in graph.depots or (tail not in graph.depots and h in graph.ends)
            ]
            if live:
                line: Line = [0] * len(graph.group(tail))
                for head in live:
                    line[graph.columns[head]] = 1
                lines[tail] = line
        return [self._summed([lines] * layout.fleet, [0] * layout.fleet)] if lines else []

    def _capacity(self, load: Load) -> Capacity:
        scale = scale_for(
            load.demands.values(), largest_of(load.demands.values()) * len(load.demands) or 1
        )
        demands = [ticks_up(load.demands.get(vertex, 0), scale) for vertex in self.layout.stops]
        return Capacity(
            demands, [ticks_down(load.limits.get(k, OPEN), scale) for k in range(self.layout.fleet)]
        )

    def _tallies(self) -> list[Tally]:
        graph, layout = self.graph, self.layout
        tallies = []
        for node, vertex in enumerate(layout.vertices[: layout.end(0)]):
            modes = range(layout.mode_starts[node], layout.mode_starts[node + 1])
            vehicle = node - len(layout.stops)
            # A vehicle must work if a choice may not lead from its start to its end.
            skip = vertex if vehicle < 0 else graph.vehicles[vehicle].end
            if skip in graph.banned_heads[vertex] and (vehicle < 0 or graph.choices):
                tallies.append(Tally({(mode, NONE): -1 for mode in modes}, -1))
            foreign = {
                (number, k): 1
                for number, mode in zip(modes, layout.modes[node], strict=True)
                for k in (layout.allowed[vertex] if mode.vehicles else ())
                if k not in mode.vehicles
            }
            tallies += [Tally(foreign, 0)] if foreign else []
        for count, from_level in self.reading.assignment.excesses:
            weights = {key: w for key, w in layout.weights_of(count.weights).items() if w}
            scale = scale_for(weights.values(), largest_of(weights.values()) or 1)
            limit = max(-FAR << 16, min(floor(-count.constant * scale), FAR << 16))
            if weights and sum([w for w in weights.values() if w > 0]) > -count.constant:
                tallies.append(
                    Tally(
                        {key: ceiling(w * scale) for key, w in weights.items()}, limit, from_level
                    )
                )
        return tallies

    def _splits(self) -> list[Split]:
        amounts = self.reading.amounts
        return [
            Split(
                ceiling(total * amounts.shares[own[0]].scale),
                {
                    self.layout.stop_of[amounts.shares[v].vertex]: amounts.ticks_of(v, total)
                    for v in own
                },
            )
            for own, total in amounts.requests
        ]

    def _sites(self, network: Network) -> list[int]:
        """Stops that can stand in for each other, each on other vehicles, are one site."""
        layout = self.layout
        members: dict[int, list[int]] = {}
        for stop, vertex in enumerate(layout.stops):
            members.setdefault(self.graph.places[vertex], []).append(stop)
        site_of = {stop: own for own in members.values() for stop in own}
        node_of = [node for node, own in enumerate(layout.modes) for _ in own]
        covers = [
            [node_of[mode] for (mode, _), w in tally.weights.items() if w < 0]
            for tally in network.tallies
            if tally.limit < 0
        ]
        for stops in (
            [*covers, *[list(split.shares) for split in network.splits]]
            if len(self.graph.groups) > 1
            else ()
        ):
            for first, second in pairwise([stop for stop in stops if stop < network.stops]):
                one, other = site_of[first], site_of[second]
                vehicles = {k for stop in one for k in self.allowed[stop]}
                if one is not other and all(
                    vehicles.isdisjoint(self.allowed[stop]) for stop in other
                ):
                    one += other
                    site_of.update(dict.fromkeys(other, one))
        numbers: dict[int, int] = {}
        return [
            numbers.setdefault(id(site_of[stop]), len(numbers)) for stop in range(network.stops)
        ]
