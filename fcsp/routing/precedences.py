# cython: cdivision=True
"""Stops that wait for each other, on one route or on two: one after another, or both at once.

All routes are driven as early as they can be, again and again until no stop has to wait longer.
"""

from array import array

import cython

from fcsp.routing.network import Precedence, ints
from fcsp.routing.roads import Roads

if not cython.compiled:
    from fcsp.engine.native import Int64s, kept
    from fcsp.routing.network import FAR


class Precedences:
    def __init__(self, roads: Roads, rules: list[Precedence]) -> None:
        self.roads = roads
        self.count = len(rules)
        self.buffers: list[object] = []
        self.rules = kept(self.buffers, array("q", [item for rule in rules for item in rule]))
        # By stop: how long it must wait, its arrival, and by how much that can be earlier.
        self.releases = kept(self.buffers, ints(self.roads.size, -FAR))
        self.arrivals = kept(self.buffers, ints(self.roads.size))
        self.spreads = kept(self.buffers, ints(self.roads.size))
        self.is_stale = kept(self.buffers, ints(self.roads.vehicles))

    def find_late(self, successors: Int64s, options: Int64s, vehicles: Int64s) -> int:
        """Return -1 if the routes can keep all rules, or else a node that is then too late."""
        for rule in range(0, 5 * self.count, 5):
            self.releases[self.rules[rule]] = -FAR
            self.releases[self.rules[rule + 1]] = -FAR
            for stop in range(2):
                if vehicles[self.rules[rule + stop]] >= 0:
                    self.is_stale[vehicles[self.rules[rule + stop]]] = 1
        delayed = -1
        for _ in range(12):
            for vehicle in range(self.roads.vehicles):
                late = self._drive(vehicle, successors, options) if self.is_stale[vehicle] else -1
                if late >= 0:
                    return late
            delayed = self._delay(vehicles)
            if delayed < 0:
                break
        # Stops that still wait after so many rounds are taken to wait for each other.
        return delayed

    def _drive(self, vehicle: int, successors: Int64s, options: Int64s) -> int:
        roads = self.roads
        self.is_stale[vehicle] = 0
        node = roads.homes[vehicle]
        time = roads.windows[5 * roads.dimensions * options[node] + 3]
        while successors[node] < roads.size or node != roads.homes[vehicle]:
            after = successors[node]
            window = 5 * roads.dimensions * options[after]
            cell = roads.rows[node] + roads.columns[after]
            spread = roads.spread[cell] if roads.has_spread else 0
            time = max(time + roads.travel[cell], roads.windows[window] + spread)
            if after >= roads.size:
                return after if time > roads.windows[window + 1] else -1
            time = max(time, self.releases[after])
            if time > roads.windows[window + 1]:
                return after
            self.arrivals[after] = time
            self.spreads[after] = spread
            time = max(time + roads.windows[window + 2], roads.windows[window + 3])
            node = after
        return -1

    def _delay(self, vehicles: Int64s) -> int:
        """Hold back the stops that come too early. Return one of them, or -1."""
        delayed = -1
        for rule in range(0, 5 * self.count, 5):
            first = self.rules[rule]
            second = self.rules[rule + 1]
            if vehicles[first] < 0 or vehicles[second] < 0:
                continue
            release = self._after(first, second, self.rules[rule + 2], rule)
            if self.rules[rule + 3] < FAR:
                swapped = self._after(second, first, self.rules[rule + 3], rule)
                if swapped - self.arrivals[first] < release - self.arrivals[second]:
                    second = first
                    release = swapped
            if release > self.arrivals[second]:
                self.releases[second] = release
                self.arrivals[second] = release
                self.is_stale[vehicles[second]] = 1
                delayed = second
        return delayed

    def _after(self, first: int, second: int, lag: int, rule: int) -> int:
        return self.arrivals[first] + lag + self.rules[rule + 4] * self.spreads[second]
