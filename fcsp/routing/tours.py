# cython: cdivision=True
"""Routes as linked lists, with constant-time evaluation of an insertion.

A *stretch* of a route reduces to its least duration, and the earliest and latest start that give
it (Vidal, Crainic, Gendreau and Prins, "A hybrid genetic algorithm with adaptive diversity
management for a large class of vehicle routing problems with time-windows"). Each node keeps the
stretch from the take-off through itself, and that from itself through the return. After `mend`, a
route keeps all its windows: what does not fit is left out. Nothing assumes the triangle inequality.
"""

import cython

from fcsp.routing.network import Network, ints
from fcsp.routing.precedences import Precedences
from fcsp.routing.roads import Roads
from fcsp.routing.tallies import Tallies
from fcsp.routing.traffic import Traffic

if not cython.compiled:
    from fcsp.engine.native import Int64s, kept
    from fcsp.routing.network import BANNED


class Tours:
    def __init__(self, network: Network) -> None:
        self.roads = roads = Roads(network)
        self.tallies = Tallies(network)
        self.has_traffic = network.zones is not None
        if network.zones is not None:
            self.traffic = Traffic(roads, network.zones)
        self.precedences = Precedences(roads, network.precedences)
        self.size = network.size
        self.duration_weight = int(network.does_duration_cost)
        nodes = self.size + roads.vehicles
        self.buffers: list[object] = []
        # By node. An absent stop has the vehicle -1.
        self.successors = kept(self.buffers, ints(nodes))
        self.predecessors = kept(self.buffers, ints(nodes))
        self.vehicles = kept(self.buffers, ints(nodes, -1))
        self.options = kept(self.buffers, ints(nodes))
        self.is_pinned = kept(self.buffers, ints(nodes))
        self.forward = kept(self.buffers, ints(3 * nodes * roads.dimensions))
        self.backward = kept(self.buffers, ints(3 * nodes * roads.dimensions))
        # By vehicle.
        self.lengths = kept(self.buffers, ints(roads.vehicles))
        self.durations = kept(self.buffers, ints(roads.vehicles))
        self.costs = kept(self.buffers, ints(roads.vehicles))
        # The state at the last commit, and the vehicles whose routes have changed since.
        self.kept_successors = kept(self.buffers, ints(nodes))
        self.kept_vehicles = kept(self.buffers, ints(nodes, -1))
        self.kept_options = kept(self.buffers, ints(nodes))
        self.touched = kept(self.buffers, ints(roads.vehicles))
        self.is_touched = kept(self.buffers, ints(roads.vehicles))
        self.touched_count = 0
        self.idle_count = roads.vehicles
        self.cost = 0
        # The stretch that is being joined.
        self.duration = 0
        self.earliest = 0
        self.latest = 0
        # The best insertion that `consider` has seen.
        self.detour_weight = 0.0
        self.best_price = 0.0
        self.best_stop = -1
        self.best_option = 0
        self.best_gap = 0
        self._start(network)

    def _start(self, network: Network) -> None:
        for node in range(self.size + self.roads.vehicles):
            self.options[node] = self.roads.option_starts[node]
            self.kept_options[node] = self.options[node]
        for vehicle in range(self.roads.vehicles):
            last = self.roads.homes[vehicle]
            self._link(last, self.size + vehicle)
            self.kept_successors[last] = self.size + vehicle
            self.vehicles[last] = vehicle
            self.vehicles[self.size + vehicle] = vehicle
            self.is_pinned[last] = 1
            self.is_pinned[self.size + vehicle] = 1
            self.touch(vehicle)
            for stop in network.pinned[vehicle]:
                self.put(stop, self.options[stop], last)
                self.is_pinned[stop] = 1
                last = stop

    def _link(self, first: int, second: int) -> None:
        self.successors[first] = second
        self.predecessors[second] = first

    def touch(self, vehicle: int) -> None:
        if not self.is_touched[vehicle]:
            self.is_touched[vehicle] = 1
            self.touched[self.touched_count] = vehicle
            self.touched_count += 1

    def _assign(self, stop: int, vehicle: int, sign: int) -> None:
        self.vehicles[stop] = vehicle if sign > 0 else -1
        self.tallies.count_in(stop, vehicle, sign)
        self.lengths[vehicle] += sign
        if self.lengths[vehicle] == (1 if sign > 0 else 0):
            self.idle_count -= sign
            self.tallies.count_in(self.roads.homes[vehicle], vehicle, sign)

    def put(self, stop: int, option: int, gap: int) -> None:
        """Link a stop in after the node `gap`. The route must be mended before it is read."""
        self.touch(self.vehicles[gap])
        self._assign(stop, self.vehicles[gap], 1)
        self.options[stop] = option
        self._link(stop, self.successors[gap])
        self._link(gap, stop)

    def take(self, stop: int) -> None:
        """Unlink a stop. The route must be mended before it is read."""
        self.touch(self.vehicles[stop])
        self._assign(stop, self.vehicles[stop], -1)
        self._link(self.predecessors[stop], self.successors[stop])
        if self.has_traffic:
            self.traffic.release(stop)

    def begin(self, stretches: Int64s, item: int) -> None:
        self.duration = stretches[item]
        self.earliest = stretches[item + 1]
        self.latest = stretches[item + 2]

    def store(self, stretches: Int64s, item: int) -> None:
        stretches[item] = self.duration
        stretches[item + 1] = self.earliest
        stretches[item + 2] = self.latest

    def join(self, cell: int, slot: int, stretches: Int64s, item: int) -> bool:
        """Drive on to a stretch whose first stop has this slot. Return whether that is in time."""
        reach = self.duration + self.roads.travel[cell]
        opens = stretches[item + 1]
        closes = stretches[item + 2]
        if self.earliest + reach > closes:
            return False
        if self.roads.has_spread:
            # Even the quickest drive may not arrive before the window opens.
            opens = max(opens, self.roads.windows[5 * slot] + self.roads.spread[cell])
        if opens > closes:
            return False
        wait = max(0, opens - reach - self.latest)
        self.earliest = max(self.earliest, opens - reach) - wait
        self.latest = min(self.latest, closes - reach)
        self.duration = reach + wait + stretches[item]
        return True

    def sweep_forward(self, vehicle: int, dimension: int) -> int:
        """Return -1, or else the first node that the route reaches too late."""
        count = self.roads.dimensions
        node = self.roads.homes[vehicle]
        self.begin(self.roads.visits, 3 * (self.options[node] * count + dimension))
        self.store(self.forward, 3 * (node * count + dimension))
        if not self.lengths[vehicle]:
            self.duration = 0
            return -1
        while node < self.size:
            after = self.successors[node]
            slot = self.options[after] * count + dimension
            cell = dimension * self.roads.cells + self.roads.rows[node] + self.roads.columns[after]
            if not self.join(cell, slot, self.roads.visits, 3 * slot):
                return after
            self.store(self.forward, 3 * (after * count + dimension))
            node = after
        return node if self.duration > self.roads.spans[vehicle * count + dimension] else -1

    def _sweep_backward(self, vehicle: int, dimension: int) -> None:
        count = self.roads.dimensions
        after = self.size + vehicle
        self.begin(self.roads.visits, 3 * (self.options[after] * count + dimension))
        self.store(self.backward, 3 * (after * count + dimension))
        for _ in range(self.lengths[vehicle]):
            node = self.predecessors[after]
            cell = dimension * self.roads.cells + self.roads.rows[node] + self.roads.columns[after]
            slot = self.options[after] * count + dimension
            self.begin(self.roads.visits, 3 * (self.options[node] * count + dimension))
            self.join(cell, slot, self.backward, 3 * (after * count + dimension))
            self.store(self.backward, 3 * (node * count + dimension))
            after = node

    def _refresh(self, vehicle: int) -> int:
        """Work out a route's stretches and cost. Return -1, or else a node that is too late."""
        for dimension in range(self.roads.dimensions):
            late = self.sweep_forward(vehicle, dimension)
            if late >= 0:
                return late
            if not dimension:
                self.durations[vehicle] = self.duration
            self._sweep_backward(vehicle, dimension)
        cost = self.duration_weight * self.durations[vehicle]
        node = self.roads.homes[vehicle]
        while self.lengths[vehicle] and node < self.size:
            cost += self.roads.stop_costs[node * self.roads.vehicles + vehicle]
            cost += self.arc_cost(node, self.successors[node])
            node = self.successors[node]
        self.cost += cost - self.costs[vehicle]
        self.costs[vehicle] = cost
        return -1

    def arc_cost(self, first: int, second: int) -> int:
        if not self.roads.has_arc_costs:
            return 0
        return self.roads.arc_costs[self.roads.rows[first] + self.roads.columns[second]]

    def mend(self, vehicle: int) -> bool:
        """Drop stops until the route holds. Return False if its pinned stops alone do not."""
        self.touch(vehicle)
        while True:
            late = self._refresh(vehicle)
            if late < 0 and self.has_traffic:
                late = self._give_way(vehicle)
            if late < 0:
                return True
            stop = self.predecessors[late] if late >= self.size else late
            if self.is_pinned[stop]:
                return False
            self.take(stop)

    def _give_way(self, vehicle: int) -> int:
        if not self.lengths[vehicle]:
            self.traffic.release(self.roads.homes[vehicle])
            return -1
        late = self.traffic.find_times(vehicle, self.successors, self.options)
        if late < 0:
            self.traffic.reserve(vehicle, self.successors)
        return late

    def mend_touched(self) -> bool:
        is_mended = True
        for place in range(self.touched_count):
            is_mended = self.mend(self.touched[place]) and is_mended
        while self.precedences.count:
            late = self.precedences.find_late(self.successors, self.options, self.vehicles)
            stop = self.predecessors[late] if late >= self.size else late
            if late < 0 or self.is_pinned[stop]:
                break
            vehicle = self.vehicles[stop]
            self.take(stop)
            self.mend(vehicle)
        return is_mended

    def commit(self) -> None:
        for place in range(self.touched_count):
            node = self.kept_successors[self.roads.homes[self.touched[place]]]
            while node < self.size:
                self.kept_vehicles[node] = -1
                node = self.kept_successors[node]
        for place in range(self.touched_count):
            vehicle = self.touched[place]
            self.is_touched[vehicle] = 0
            node = self.roads.homes[vehicle]
            while node < self.size:
                self.kept_vehicles[node] = vehicle
                self.kept_options[node] = self.options[node]
                self.kept_successors[node] = self.successors[node]
                node = self.successors[node]
        self.touched_count = 0
        if self.has_traffic:
            self.traffic.commit()

    def roll_back(self) -> None:
        for place in range(self.touched_count):
            vehicle = self.touched[place]
            node = self.successors[self.roads.homes[vehicle]]
            while node < self.size:
                if self.kept_vehicles[node] != vehicle:
                    self._assign(node, vehicle, -1)
                node = self.successors[node]
        for place in range(self.touched_count):
            vehicle = self.touched[place]
            self.is_touched[vehicle] = 0
            node = self.roads.homes[vehicle]
            while node < self.size:
                if self.vehicles[node] != vehicle:
                    self._assign(node, vehicle, 1)
                self.options[node] = self.kept_options[node]
                self._link(node, self.kept_successors[node])
                node = self.successors[node]
            self._refresh(vehicle)
        self.touched_count = 0
        if self.has_traffic:
            self.traffic.roll_back()

    def toll(self, stop: int, vehicle: int) -> float:
        """What it costs to give a vehicle a stop, wherever on its route; huge if it may not."""
        cost = self.roads.stop_costs[stop * self.roads.vehicles + vehicle]
        if cost >= BANNED:
            return 1e300
        toll = cost + self.tallies.price_of(stop, vehicle)
        if not self.lengths[vehicle] and stop != self.roads.homes[vehicle]:
            toll += self.toll(self.roads.homes[vehicle], vehicle)
        return toll

    def consider(self, stop: int, gap: int, toll: float) -> None:
        """Note the insertion of a stop after a node, if it holds and is the cheapest so far."""
        vehicle = self.vehicles[gap]
        after = self.successors[gap]
        for option in range(self.roads.option_starts[stop], self.roads.option_starts[stop + 1]):
            if not self._fits(stop, option, gap, 0):
                continue
            price = toll + self.duration_weight * (self.duration - self.durations[vehicle])
            price += self.arc_cost(gap, stop) + self.arc_cost(stop, after)
            if self.lengths[vehicle]:
                price -= self.arc_cost(gap, after)
            if self.detour_weight:
                price += self.detour_weight * self._detour(stop, gap, after)
            if price < self.best_price and self._fits_otherwise(stop, option, gap):
                self.best_price = price
                self.best_stop = stop
                self.best_option = option
                self.best_gap = gap

    def _detour(self, stop: int, gap: int, after: int) -> int:
        travel, rows, columns = self.roads.travel, self.roads.rows, self.roads.columns
        direct = travel[rows[gap] + columns[after]] if self.lengths[self.vehicles[gap]] else 0
        return travel[rows[gap] + columns[stop]] + travel[rows[stop] + columns[after]] - direct

    def _fits(self, stop: int, option: int, gap: int, dimension: int) -> bool:
        count = self.roads.dimensions
        after = self.successors[gap]
        offset = dimension * self.roads.cells
        slot = option * count + dimension
        self.begin(self.forward, 3 * (gap * count + dimension))
        item = 3 * (after * count + dimension)
        # Spares a look at the matrix, which is rarely in the cache.
        if self.roads.never_goes_back and (
            self.earliest + self.duration > self.roads.visits[3 * slot + 2]
            or self.roads.visits[3 * slot + 1] > self.backward[item + 2]
        ):
            return False
        cell = offset + self.roads.rows[gap] + self.roads.columns[stop]
        if not self.join(cell, slot, self.roads.visits, 3 * slot):
            return False
        cell = offset + self.roads.rows[stop] + self.roads.columns[after]
        return (
            self.join(cell, self.options[after] * count + dimension, self.backward, item)
            and self.duration <= self.roads.spans[self.vehicles[gap] * count + dimension]
        )

    def _fits_otherwise(self, stop: int, option: int, gap: int) -> bool:
        for dimension in range(1, self.roads.dimensions):
            if not self._fits(stop, option, gap, dimension):
                return False
        if not (self.has_traffic or self.precedences.count):
            return True
        # A trial link, which the stretches and tallies do not get to see.
        self.options[stop] = option
        self.vehicles[stop] = self.vehicles[gap]
        self.successors[stop] = self.successors[gap]
        self.successors[gap] = stop
        late = -1
        if self.precedences.count:
            late = self.precedences.find_late(self.successors, self.options, self.vehicles)
        if late < 0 and self.has_traffic:
            late = self.traffic.find_times(self.vehicles[gap], self.successors, self.options)
        self.successors[gap] = self.successors[stop]
        self.vehicles[stop] = -1
        return late < 0

    def consider_route(self, stop: int, vehicle: int, toll: float) -> None:
        gap = self.roads.homes[vehicle]
        while gap < self.size and toll < 1e299:
            self.consider(stop, gap, toll)
            gap = self.successors[gap]

    def forget_best(self, price: float) -> None:
        """Start a comparison of insertions, none of which may cost this much."""
        self.best_price = price
        self.best_stop = -1

    def insert_best(self) -> bool:
        if self.best_stop < 0:
            return False
        self.put(self.best_stop, self.best_option, self.best_gap)
        self.mend(self.vehicles[self.best_gap])
        return True
