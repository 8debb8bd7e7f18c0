# cython: cdivision=True
"""Routes with all that they cost and break, and the way back to the last commit.

The *price* of a solution is its cost plus the penalties for what it breaks. `put` and `take` keep
the sums up at once; segments and schedules follow at the next `update`.
"""

import cython

from fcsp.engine.storage import Vector
from fcsp.routing.loads import Loads
from fcsp.routing.network import Network, Proposal, Visit, floats, ints, packed_floats
from fcsp.routing.routes import Routes
from fcsp.routing.schedules import Schedules
from fcsp.routing.segments import Segments
from fcsp.routing.sites import Sites
from fcsp.routing.tallies import Tallies

if not cython.compiled:
    from fcsp.engine.native import kept
    from fcsp.routing.native import NONE, Move, entry, kept_doubles


class Solution:
    def __init__(self, network: Network) -> None:
        self.routes = Routes(network)
        routes = self.routes
        self.sites = Sites(routes, network)
        self.tallies = Tallies(network)
        self.resources: Segments | None = None
        self.capacities: Loads | None = None
        every: list[Segments] = []
        for resource in reversed(network.resources):
            self.resources = Segments(routes, resource, self.resources)
            every.insert(0, self.resources)
        for capacity in network.capacities:
            self.capacities = Loads(capacity, self.capacities)
        self.schedules = Schedules(routes, network, every)
        self.buffers: list[object] = []
        self._read_costs(network)
        # By node: the distance to its successor; 0 on an idle vehicle.
        self.legs = kept(self.buffers, ints(routes.nodes))
        # The cost of arcs and visits.
        self.plain_cost = 0.0
        self.committed_cost = 0.0
        self.level = 0
        # No more vehicles than this are put to work.
        self.fleet_bound = routes.vehicles
        # Since the last commit, as four items each: a stop, its gap, mode and amount. The gap is
        # NONE where the stop was put in.
        self.journal = Vector()
        # The vehicles whose routes have changed since the last commit, and since the last update.
        self.touched = kept(self.buffers, ints(routes.vehicles))
        self.is_touched = kept(self.buffers, ints(routes.vehicles))
        self.touched_count = 0
        self.stale = kept(self.buffers, ints(routes.vehicles))
        self.is_stale = kept(self.buffers, ints(routes.vehicles))
        self.stale_count = 0
        for vehicle in range(routes.vehicles):
            for stop in network.pinned[vehicle]:
                self.put(stop, routes.mode_starts[stop], routes.first_gaps[vehicle], 1)
                routes.is_pinned[stop] = 1
                routes.first_gaps[vehicle] = stop
        self.set_level(0)
        self.commit()

    def _read_costs(self, network: Network) -> None:
        self.distances = self.routes.matrix(network.distances)
        self.rates = kept_doubles(self.buffers, packed_floats(network.distance_rates))
        self.has_visit_costs = bool(network.visit_costs)
        vehicles = network.vehicles
        # By `mode * vehicles + vehicle`.
        costs = floats(self.tallies.modes * vehicles * self.has_visit_costs)
        self.visit_costs = kept_doubles(self.buffers, costs)
        for (mode, own), cost in network.visit_costs.items():
            for vehicle in range(vehicles) if own == NONE else (own,):
                self.visit_costs[mode * vehicles + vehicle] += cost

    def visit_cost(self, mode: int, vehicle: int) -> float:
        return (
            self.visit_costs[mode * self.routes.vehicles + vehicle] if self.has_visit_costs else 0
        )

    def count_in(self, mode: int, vehicle: int, sign: int) -> None:
        self.tallies.count_in(mode, vehicle, sign)
        self.plain_cost += sign * self.visit_cost(mode, vehicle)

    def _account(self, stop: int, vehicle: int, sign: int) -> None:
        """While the stop is linked in."""
        routes = self.routes
        self.count_in(routes.modes[stop], vehicle, sign)
        if routes.lengths[vehicle] == 1:
            self.count_in(routes.modes[routes.stops + vehicle], vehicle, sign)
        amount = sign * routes.amounts[stop]
        if self.tallies.requests[stop] != NONE:
            self.tallies.add(self.tallies.requests[stop], -amount)
        loads = self.capacities
        while loads is not None:
            loads.add(stop, amount, vehicle)
            loads = loads.following

    def _measure(self, node: int, vehicle: int) -> None:
        routes = self.routes
        leg = 0
        if routes.lengths[vehicle] and routes.vehicle_of[node] != NONE:
            leg = entry(self.distances, vehicle, node, routes.successors[node])
        self.plain_cost += self.rates[vehicle] * (leg - self.legs[node])
        self.legs[node] = leg

    def _link(self, stop: int, mode: int, gap: int, amount: int) -> None:
        vehicle = self.routes.vehicle_of[gap]
        self.routes.link(stop, mode, gap)
        self.routes.amounts[stop] = amount
        self.sites.enter(stop)
        self._account(stop, vehicle, 1)
        self._measure(gap, vehicle)
        self._measure(stop, vehicle)

    def _unlink(self, stop: int) -> None:
        vehicle = self.routes.vehicle_of[stop]
        self._account(stop, vehicle, -1)
        self.sites.leave(stop)
        self.routes.unlink(stop)
        self._measure(self.routes.predecessors[stop], vehicle)
        self._measure(stop, vehicle)

    def _note(self, stop: int, gap: int) -> None:
        journal, routes = self.journal, self.routes
        if journal.size + 4 > journal.capacity:
            journal.reserve(journal.size + 4)
        journal.data[journal.size] = stop
        journal.data[journal.size + 1] = gap
        journal.data[journal.size + 2] = routes.modes[stop]
        journal.data[journal.size + 3] = routes.amounts[stop]
        journal.size += 4
        vehicle = routes.vehicle_of[stop]
        if not self.is_touched[vehicle]:
            self.is_touched[vehicle] = 1
            self.touched[self.touched_count] = vehicle
            self.touched_count += 1

    def _make_stale(self, vehicle: int) -> None:
        if not self.is_stale[vehicle]:
            self.is_stale[vehicle] = 1
            self.stale[self.stale_count] = vehicle
            self.stale_count += 1

    def put(self, stop: int, mode: int, gap: int, amount: int) -> None:
        self._link(stop, mode, gap, amount)
        self._note(stop, NONE)
        self._make_stale(self.routes.vehicle_of[gap])

    def take(self, stop: int) -> None:
        self._note(stop, self.routes.predecessors[stop])
        self._make_stale(self.routes.vehicle_of[stop])
        self._unlink(stop)
        if self.schedules.are_needed:
            self.schedules.remove(stop)

    def _refresh(self, vehicle: int, gap: int, after: int) -> None:
        segments = self.resources
        while segments is not None:
            segments.refresh(vehicle, gap, after)
            segments = segments.following

    def _refresh_stale(self) -> None:
        for place in range(self.stale_count):
            vehicle = self.stale[place]
            self.is_stale[vehicle] = 0
            start = self.routes.stops + vehicle
            self._refresh(vehicle, start, start + self.routes.vehicles)
        self.stale_count = 0

    def update(self) -> None:
        if self.schedules.are_needed and self.stale_count:
            self.schedules.update(self.stale, self.stale_count)
        self._refresh_stale()

    def apply(self, move: Move) -> None:
        """Make an insertion in a solution that is up to date, and leave it so."""
        routes = self.routes
        if move.gap == NONE:
            self._deliver_more(move.stop, move.amount)
            return
        after = routes.successors[move.gap]
        if move.second_stop != NONE and move.second_gap != move.stop:
            after = routes.successors[move.second_gap]
        self._link(move.stop, move.mode, move.gap, move.amount)
        self._note(move.stop, NONE)
        if move.second_stop != NONE:
            self._link(move.second_stop, move.second_mode, move.second_gap, 1)
            self._note(move.second_stop, NONE)
        self._refresh(routes.vehicle_of[move.gap], move.gap, after)
        if self.schedules.are_needed:
            self.schedules.insert(move.gap, after)
            self.schedules.ledger.settle()

    def _deliver_more(self, stop: int, amount: int) -> None:
        gap = self.routes.predecessors[stop]
        self._note(stop, gap)
        self._unlink(stop)
        self._link(stop, self.routes.modes[stop], gap, self.routes.amounts[stop] + amount)
        self._note(stop, NONE)

    def set_level(self, level: int) -> None:
        """Cut the windows at a level. Commit afterwards: a level is not rolled back."""
        self.level = level
        self.tallies.set_level(level)
        segments = self.resources
        while segments is not None:
            segments.set_level(level)
            segments = segments.following
        for vehicle in range(self.routes.vehicles):
            self._make_stale(vehicle)
        self._refresh_stale()
        if self.schedules.are_needed:
            self.schedules.set_level(level)

    def commit(self) -> None:
        for place in range(self.touched_count):
            self.is_touched[self.touched[place]] = 0
        self.touched_count = 0
        self.journal.size = 0
        self.committed_cost = self.plain_cost
        if self.schedules.are_needed:
            self.schedules.ledger.commit()

    def roll_back(self) -> None:
        journal = self.journal.data
        for item in range(self.journal.size - 4, -4, -4):
            if journal[item + 1] == NONE:
                self._unlink(journal[item])
            else:
                self._link(journal[item], journal[item + 2], journal[item + 1], journal[item + 3])
        for place in range(self.touched_count):
            self._make_stale(self.touched[place])
        self._refresh_stale()
        if self.schedules.are_needed:
            self.schedules.ledger.roll_back()
        self.plain_cost = self.committed_cost
        self.commit()

    def cost(self) -> float:
        cost = self.plain_cost + (self.schedules.cost() if self.schedules.are_needed else 0.0)
        segments = self.resources
        while segments is not None:
            cost += segments.cost
            segments = segments.following
        return cost

    def price(self) -> float:
        price = self.plain_cost + self.tallies.price()
        segments = self.resources
        while segments is not None:
            price += segments.cost + segments.penalty.price * segments.excess
            segments = segments.following
        loads = self.capacities
        while loads is not None:
            price += loads.penalty.price * loads.excess
            loads = loads.following
        return price + (self.schedules.price() if self.schedules.are_needed else 0.0)

    def count_breaches(self, weight: int) -> int:
        """Count each penalty that is being paid. Return how many there are, with the tallies."""
        count = self.tallies.broken_count
        segments = self.resources
        while segments is not None:
            segments.penalty.breaches += weight * (segments.excess > 0)
            count += segments.excess > 0
            segments = segments.following
        loads = self.capacities
        while loads is not None:
            loads.penalty.breaches += weight * (loads.excess > 0)
            count += loads.excess > 0
            loads = loads.following
        return count + (self.schedules.count_breaches(weight) if self.schedules.are_needed else 0)

    def is_overburdened(self, vehicle: int) -> bool:
        """Whether a route passes a bound of a resource or a capacity."""
        segments = self.resources
        while segments is not None:
            if segments.excesses[vehicle]:
                return True
            segments = segments.following
        loads = self.capacities
        while loads is not None:
            if loads.room[vehicle] < 0:
                return True
            loads = loads.following
        return False

    def load(self, proposal: Proposal) -> None:
        """Change to these routes. Stops that their vehicle may not make are left out."""
        routes = self.routes
        for stop in range(routes.stops):
            if routes.vehicle_of[stop] != NONE and not routes.is_pinned[stop]:
                self.take(stop)
        for vehicle in range(routes.vehicles):
            end = routes.stops + routes.vehicles + vehicle
            for stop, mode, amount in proposal[vehicle]:
                own = self.sites.stop_at[self.sites.site_of[stop] * routes.vehicles + vehicle]
                if own == stop and routes.vehicle_of[stop] == NONE:
                    self.put(stop, mode, routes.predecessors[end], amount)
        self.update()
        self.commit()

    def proposal(self) -> Proposal:
        routes = self.routes
        found: Proposal = []
        for vehicle in range(routes.vehicles):
            found.append([])
            stop = routes.successors[routes.stops + vehicle]
            while stop < routes.stops:
                found[vehicle].append(Visit(stop, routes.modes[stop], routes.amounts[stop]))
                stop = routes.successors[stop]
        return found
