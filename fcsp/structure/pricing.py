"""The costs of a network: on arcs, on visits and on resources."""

from collections.abc import Sequence
from itertools import pairwise

from fcsp.numbers.rationals import Number, magnitude, quotient
from fcsp.routing.network import ArcValues, Lateness, Resource
from fcsp.structure.costs import Costs, TimeCosts
from fcsp.structure.counts import Cell, Count
from fcsp.structure.dimensions import OPEN, Dimension
from fcsp.structure.graph import Lines
from fcsp.structure.layout import distinct_in, largest_of, scale_for, ticks_down
from fcsp.structure.lines import added
from fcsp.structure.programs import approximate
from fcsp.structure.resources import Dimensions


class Pricing:
    def __init__(self, costs: Costs, dimensions: Dimensions) -> None:
        self.costs = costs
        self.dimensions = dimensions
        self.layout = layout = dimensions.layout
        self.count = Count().add(costs.count, 1)
        # The cost of an arc is a sum of such terms: by vehicle, a rate and the lines.
        self.terms: list[tuple[Sequence[Number], Sequence[Lines]]] = [
            (rates or [1] * layout.fleet, [lines] * layout.fleet)
            for rates, lines in costs.arcs.items()
        ]
        self.does_driving_cost = True
        self.has_durations = False
        # The least cost of anything else, which a mere guide must stay below.
        self.steps: list[Number] = [magnitude(weight) for weight in costs.count.weights.values()]

    def needs_times(self, dimension: Dimension) -> bool:
        own = self.costs.times.get(dimension)
        return own is not None and bool(own.lateness or own.overtimes)

    def _weights(self, own: TimeCosts, vehicle: int) -> tuple[Number, Number]:
        return own.starts.get(vehicle, 0), own.ends.get(vehicle, 0)

    def add_plain_sum(self, dimension: Dimension) -> None:
        """One end of each route is pushed to its bound, and the other is the lags away from it."""
        own, layout = self.costs.times.get(dimension), self.layout
        if own is None:
            return
        weights = [self._weights(own, vehicle) for vehicle in range(layout.fleet)]
        rates = [end if start + end >= 0 else -start for start, end in weights]
        self.terms.append((rates, dimension.lags))
        for stop, vertex in enumerate(layout.stops):
            service = dimension.windows[stop][0].service
            for vehicle in layout.allowed[vertex] if service else ():
                self.count.add_cell(Cell(vertex, vehicle), rates[vehicle] * service)

    def add_resource(self, dimension: Dimension, resource: Resource, scale: Number) -> None:
        own, layout = self.costs.times.get(dimension), self.layout
        if own is None:
            return
        for vehicle in range(layout.fleet):
            start, end = self._weights(own, vehicle)
            duration = max(0, min(end, -start))
            resource.duration_rates[vehicle] = approximate(quotient(duration, scale))
            resource.return_rates[vehicle] = approximate(quotient(end - duration, scale))
            self.has_durations |= end > 0
            # An idle vehicle's return is at its bound, and the search counts nothing for it.
            idle = dimension.windows[layout.end(vehicle)][0].opens
            if end != duration and idle > -OPEN // 2:
                self.count.constant += (end - duration) * idle
                self.count.add_cell(
                    Cell(layout.graph.vehicles[vehicle].start, vehicle), (duration - end) * idle
                )
        for event, due, rate in own.lateness:
            spans = dimension.windows[event >> 1]
            lower = min([span.first_leave if event % 2 else span.opens for span in spans])
            ticks = ticks_down(
                due if due is not None else lower if lower > -OPEN // 2 else 0, scale
            )
            resource.lateness.append(Lateness(event, ticks, approximate(quotient(rate, scale))))
            self.steps.append(rate)
        for vehicle, due, rate in own.overtimes:
            resource.overtimes[vehicle] = (
                ticks_down(due or 0, scale),
                approximate(quotient(rate, scale)),
            )
            self.steps.append(rate)

    def distances(
        self, favoured: Sequence[Sequence[int]], has_rest: bool
    ) -> tuple[ArcValues, list[float]]:
        layout = self.layout
        rates, lines = self._merged() if self.terms else self._guide(favoured, has_rest)
        numbers = distinct_in(
            {
                id(line): line
                for own in {id(o): o for o in lines}.values()
                for line in own.values()
            }.values()
        )
        scale = scale_for(numbers, largest_of(numbers) or 1)
        values = layout.arc_values(lines, scale, are_gaps_far=True)
        return values, [approximate(quotient(rate, scale)) for rate in rates]

    def _merged(self) -> tuple[Sequence[Number], Sequence[Lines]]:
        if len(self.terms) == 1:
            return self.terms[0]
        fleet = self.layout.fleet
        merged: dict[tuple[object, ...], Lines] = {}
        found = []
        for vehicle in range(fleet):
            key = tuple([(rates[vehicle], id(lines[vehicle])) for rates, lines in self.terms])
            if key not in merged:
                total: Lines = {}
                merged[key] = total
                for rates, lines in self.terms:
                    for tail, line in lines[vehicle].items() if rates[vehicle] else ():
                        total[tail] = added(total.get(tail), line, rates[vehicle])
            found.append(merged[key])
        return [1] * fleet, found

    def _guide(
        self, favoured: Sequence[Sequence[int]], has_rest: bool
    ) -> tuple[Sequence[Number], Sequence[Lines]]:
        """With no cost on arcs, the travel times tell which stops are near each other."""
        graph, fleet = self.layout.graph, self.layout.fleet
        if not self.dimensions.all:
            self.does_driving_cost = False
            return [0] * fleet, [{}] * fleet
        dimension = self.dimensions.all[0]
        lines = dimension.lags
        rate: Number = 0 if self.has_durations else 1
        if not self.has_durations and (self.steps or has_rest):
            self.does_driving_cost = False
            whole = len(self.layout.vertices) * int(1 + self.dimensions.mean_lag(dimension))
            rate = quotient(min(self.steps, default=1), whole)
        elif favoured:
            changed = {id(own): dict(own) for own in lines}
            lines = [changed[id(own)] for own in lines]
            for (start, end), route, own in zip(graph.vehicles, favoured, lines, strict=True):
                for tail, head in pairwise([start, *route, end] if route else []):
                    if tail in own:
                        own[tail] = line = list(own[tail])
                        line[graph.columns[head]] = -(line[graph.columns[head]] or 0)
        return [rate] * fleet, lines

    def visit_costs(self) -> dict[tuple[int, int], float]:
        return {
            key: approximate(cost)
            for key, cost in self.layout.weights_of(self.count.weights).items()
            if cost
        }

    def limits(self, loosest: Number, tightest: Number) -> tuple[float, float]:
        return approximate(loosest - self.count.constant), approximate(
            tightest - self.count.constant
        )
