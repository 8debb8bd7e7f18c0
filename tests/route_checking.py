"""The route search's checking mode: the price of every move, worked out from scratch.

Nothing here uses segments, ledgers or any other state of the kernels, but for the prices that the
search has chosen, and the two things that it decides as it goes: which of two alternative
precedences holds, and when each leg enters its zones.
"""

import itertools
import math

from support import model_of

from fcsp.base.budget import Budget
from fcsp.engine.settings import Settings
from fcsp.lowering.pipeline import Lowered
from fcsp.routing.native import FAR, NONE, TOP
from fcsp.routing.network import Code
from fcsp.solving.best import Best
from fcsp.solving.route_search import route_search_for


def search_on(model):
    best = Best(model, Budget(600))
    search = route_search_for(
        best, lambda model, budget: Lowered(model, Settings(), budget), 0, best.budget
    )
    assert search.set_up()
    return search


def searched(text, data, iterations=6000):
    """The route search after some rounds, with its best routes completed."""
    search = search_on(model_of(text, data))
    while search.iterations < iterations:
        search.step()
    search.propose(search.budget)
    return search


def checked_moves(search, iterations):
    """Run a search, and return each move's predicted price with its true one."""
    prices = []
    while search.iterations < iterations:
        rounds = search.rounds
        rounds.annealing.recreation.insertions.on_move = lambda predicted, rounds=rounds: (
            prices.append((predicted, Scratch(rounds.network, rounds.solution).price()))
        )
        search.step()
    return prices


def linked(first):
    while first is not None:
        yield first
        first = first.following


class Scratch:
    def __init__(self, network, solution):
        self.network, self.solution = network, solution
        self.visits = solution.proposal()
        self.modes = {node: network.mode_starts[node] for node in range(network.nodes)}
        self.modes |= {visit.stop: visit.mode for route in self.visits for visit in route}
        self.routes = {
            k: [network.stops + k, *(v.stop for v in route), network.stops + network.vehicles + k]
            for k, route in enumerate(self.visits)
            if route
        }
        self.vehicle_of = {node: k for k, route in self.routes.items() for node in route}
        self.times = {}

    def arc(self, values, vehicle, tail, head):
        if values is None:
            return 0
        row = values.profiles[vehicle] + tail
        return (
            values.bases[row] + self.network.pool[values.starts[row] + self.network.columns[head]]
        )

    def price(self):
        network, solution = self.network, self.solution
        price = self.plain_price()
        timetables = {own.segments: own for own in linked(solution.schedules.timetables)}
        for number, segments in enumerate(linked(solution.resources)):
            resource = network.resources[number]
            for vehicle in self.routes:
                price += self.route_price(resource, vehicle, segments.penalty.price)
            if segments in timetables:
                price += self.timetable_price(number, resource, timetables[segments])
            if resource.zones is not None:
                price += self.traffic_price(resource, solution.schedules.traffic)
        if network.residual is not None:
            values = self.operation_values()
            violation = values[network.residual.violation]
            price += values[network.residual.cost]
            price += solution.schedules.residual.penalty.price * violation * (violation > 1e-6)
        return price

    def plain_price(self):
        network, solution = self.network, self.solution
        cells = [
            (self.modes[node], vehicle)
            for k, route in self.routes.items()
            for node in route[:-1]
            for vehicle in (k, NONE)
        ]
        price = sum(network.visit_costs.get(cell, 0) for cell in cells)
        for k, route in self.routes.items():
            legs = [self.arc(network.distances, k, *leg) for leg in itertools.pairwise(route)]
            price += network.distance_rates[k] * sum(legs)
        amounts = {visit.stop: visit.amount for route in self.visits for visit in route}
        excesses = [
            (sum(tally.weights.get(cell, 0) for cell in cells) - tally.limit)
            * (solution.level >= tally.from_level)
            for tally in network.tallies
        ]
        excesses += [
            own.total - sum(amounts.get(s, 0) for s in own.shares) for own in network.splits
        ]
        price += sum(solution.tallies.price_of(row) * max(0, e) for row, e in enumerate(excesses))
        for capacity, loads in zip(
            network.capacities[::-1], linked(solution.capacities), strict=True
        ):
            for limit, route in zip(capacity.limits, self.visits, strict=True):
                load = sum(capacity.demands[visit.stop] * visit.amount for visit in route)
                price += loads.penalty.price * max(0, load - limit)
        return price

    def bounds(self, resource, event):
        window = resource.windows[self.modes[event // 2]]
        lower, upper = window[3:5] if event % 2 else window[:2]
        for cut in resource.cuts:
            if cut.event == event and self.solution.level >= cut.from_level:
                move = -(-abs(cut.tightest - cut.loosest) * self.solution.level // TOP)
                if cut.is_upper:
                    upper = min(upper, cut.loosest - move)
                else:
                    lower = max(lower, cut.loosest + move)
        return lower, upper

    def steps(self, resource, vehicle):
        """A route as lags, each with the bounds that follow it. A lag of None resets."""
        route = self.routes[vehicle]
        for place, node in enumerate(route):
            window = resource.windows[self.modes[node]]
            arrival = self.bounds(resource, 2 * node)
            if place and resource.spreads is not None:
                leg = vehicle, route[place - 1], node
                opens = arrival[0] + self.arc(resource.spreads, *leg)
                yield self.arc(resource.lags, *leg), opens, 2 * FAR, False
                yield 0, *arrival, resource.is_rigid
            elif place:
                yield (
                    self.arc(resource.lags, vehicle, route[place - 1], node),
                    *arrival,
                    resource.is_rigid,
                )
            lag = None if window.resets else window.service
            yield lag, *self.bounds(resource, 2 * node + 1), resource.is_rigid
            if node in resource.trip_lags and resource.releases:
                trip = itertools.takewhile(
                    lambda s: s not in resource.trip_lags, route[place + 1 :]
                )
                release = max((resource.releases.get(stop, -FAR) for stop in trip), default=-FAR)
                yield 0, release + resource.trip_lags[node], 2 * FAR, False

    def route_price(self, resource, vehicle, penalty):
        """Each run between resets is driven from every time at which its best start can be."""
        runs = [[]]
        for step in self.steps(resource, vehicle):
            runs += [[]] if step[0] is None else []
            runs[-1].append(step)
        excess = 0
        for run in runs:
            reaches = itertools.accumulate(lag or 0 for lag, *_ in run)
            starts = {
                end - reach for reach, step in zip(reaches, run, strict=True) for end in step[1:3]
            }
            first, last = min(run[0][1:3]), run[0][2]
            drives = [drive(run, start) for start in starts if first <= start <= last]
            own, advance, start = min(drives)
            excess += own
        duration = advance + excess
        shift, rate = resource.overtimes.get(vehicle, (0, 0))
        return (
            penalty * (excess + max(0, advance - resource.longest[vehicle]))
            + resource.duration_rates[vehicle] * duration
            + resource.return_rates[vehicle] * (start + duration)
            + rate * max(0, duration - shift)
        )

    def edges(self, resource, timetable):
        """Between events, each with its lag and the least time that it asks for."""
        spreads = {}
        for k, route in self.routes.items():
            for tail, head in itertools.pairwise(route):
                spreads[head] = self.arc(resource.spreads, k, tail, head)
                floor = self.bounds(resource, 2 * head)[0] + spreads[head]
                yield 2 * tail + 1, 2 * head, self.arc(resource.lags, k, tail, head), floor
                if not (window := resource.windows[self.modes[head]]).resets:
                    yield 2 * head, 2 * head + 1, window.service, -math.inf
        for number, rule in enumerate(resource.precedences):
            nodes = rule.first // 2, rule.second // 2
            is_on = all(node in self.vehicle_of or node >= self.network.stops for node in nodes)
            if is_on and not self.solution.schedules.slot(timetable.is_waived + number):
                spread = (
                    spreads.get(nodes[1], 0) * rule.is_certain * (nodes[1] < self.network.stops)
                )
                yield rule.first, rule.second, rule.lag + spread, -math.inf

    def timetable_price(self, number, resource, timetable):
        bounds = [self.bounds(resource, event) for event in range(2 * self.network.nodes)]
        reached, edges = [lower for lower, _ in bounds], list(self.edges(resource, timetable))
        is_moving = True
        while is_moving:
            is_moving = False
            for first, second, lag, floor in edges:
                time = max(min(reached[first], bounds[first][1]) + lag, floor)
                if time > reached[second]:
                    reached[second], is_moving = time, True
        times = self.times[number] = [
            min(t, upper) for t, (_, upper) in zip(reached, bounds, strict=True)
        ]
        present = [
            e
            for e in range(len(times))
            if e // 2 in self.vehicle_of or e // 2 >= self.network.stops
        ]
        lateness = sum(rate * max(0, times[event] - due) for event, due, rate in resource.lateness)
        return lateness + timetable.penalty.price * sum(reached[e] - times[e] for e in present)

    def traffic_price(self, resource, traffic):
        """The search chooses the times, so its excess stands. With none, no two legs may meet."""
        zones, slot, columns = resource.zones, self.solution.schedules.slot, self.network.columns
        legs = [
            (k, slot(traffic.entries + tail), self.arc(resource.lags, k, tail, head) + zones.clearances[head],
             zones.words * (zones.rows[tail] + columns[head]))
            for k, route in self.routes.items() if not slot(traffic.excesses + k)
            for tail, head in itertools.pairwise(route)
        ]  # fmt: skip
        for (k, entry, length, cell), (q, other, span, rival) in itertools.combinations(legs, 2):
            if k != q and any(
                zones.avoids[cell + w] & zones.takes[rival + w] for w in range(zones.words)
            ):
                since = entry + length - other
                beat = math.gcd(zones.periods[k], zones.periods[q])
                if 0 < (since % beat if beat else since) < length + span:
                    return math.nan
        return traffic.penalty.price * sum(slot(traffic.excesses + k) for k in self.routes)

    def operation_values(self):
        after = {a: b for route in self.routes.values() for a, b in itertools.pairwise(route)}
        before = {b: a for a, b in after.items()}
        values = []
        for code, arguments, numbers, constant in self.network.residual.operations:
            own = [values[argument] for argument in arguments] if code >= Code.SUM else arguments
            values.append(
                {
                    Code.SUCCESSOR: lambda own=own: after.get(own[0], own[0]),
                    Code.PREDECESSOR: lambda own=own: before.get(own[0], own[0]),
                    Code.VEHICLE: lambda own=own: self.vehicle_of.get(own[0], NONE),
                    Code.MODE: lambda own=own: self.mode_number(own[0]),
                    Code.TIME: lambda own=own: self.times[own[0]][own[1]],
                    Code.LEVEL: lambda: self.solution.level / TOP,
                }[code]()
                if code < Code.SUM
                else computed(code, own, numbers, constant)
            )
        return values

    def mode_number(self, node):
        return (
            self.modes[node] - self.network.mode_starts[node] if node in self.vehicle_of else NONE
        )


def drive(run, start):
    """The excess of a run that begins at a time, how far it advances, and that time."""
    time, excess = start, 0
    for place, (lag, lower, upper, is_rigid) in enumerate(run):
        time += lag if place else 0
        excess += max(0, lower - upper) * (lag is not None)
        excess += max(0, time - upper) + is_rigid * max(0, min(lower, upper) - time)
        time = min(max(time, lower), upper)
    return excess, time - start, start


def computed(code, own, numbers, constant):
    def entry(items, place):
        return items[max(0, min(round(place), len(items) - 1))]

    return {
        Code.SUM: lambda: constant + sum(k * value for k, value in zip(numbers, own, strict=True)),
        Code.MAXIMUM: lambda: max([constant, *own]),
        Code.PRODUCT: lambda: own[0] * own[1],
        Code.FLOOR: lambda: math.floor(own[0] + 1e-6),
        Code.IS_POSITIVE: lambda: own[0] > 1e-6,
        Code.LOOKUP: lambda: entry(numbers, own[0] + constant),
        Code.SELECT: lambda: entry(*own),
        Code.TABLE: lambda: own,
    }[code]()
