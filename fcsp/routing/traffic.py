# cython: cdivision=True
"""Zones that take one vehicle at a time.

Each route has a timetable. A route that changes is timed afresh, as early as it can be, and gives
way to the timetables of all others.
"""

import math
from array import array

import cython

from fcsp.routing.network import Zones, ints
from fcsp.routing.roads import Roads

if not cython.compiled:
    from fcsp.engine.native import Int64s, kept
    from fcsp.routing.network import FAR


class Traffic:
    def __init__(self, roads: Roads, zones: Zones) -> None:
        self.roads = roads
        self.words = zones.words
        self.buffers: list[object] = []
        self.masks = kept(self.buffers, zones.masks)
        # For two vehicles, the time after which they stand to each other as before.
        beats = [math.gcd(first, second) for first in zones.periods for second in zones.periods]
        self.beats = kept(self.buffers, array("q", beats))
        # By stop, the leg after it: its zones folded into one word, cell, entry and vehicle.
        self.legs = kept(self.buffers, ints(4 * self.roads.size))
        self.kept_legs = kept(self.buffers, ints(4 * self.roads.size))
        self.departures = kept(self.buffers, ints(self.roads.size))
        self.rivals = kept(self.buffers, ints(self.roads.size))

    def commit(self) -> None:
        for item in range(4 * self.roads.size):
            self.kept_legs[item] = self.legs[item]

    def roll_back(self) -> None:
        for item in range(4 * self.roads.size):
            self.legs[item] = self.kept_legs[item]

    def release(self, stop: int) -> None:
        self.legs[4 * stop] = 0

    def reserve(self, vehicle: int, successors: Int64s) -> None:
        """Enter the timetable that `find_times` has just found."""
        roads = self.roads
        node = roads.homes[vehicle]
        while node < roads.size:
            cell = roads.rows[node] + roads.columns[successors[node]]
            self.legs[4 * node] = self._digest(cell)
            self.legs[4 * node + 1] = cell
            self.legs[4 * node + 2] = self.departures[node]
            self.legs[4 * node + 3] = vehicle
            node = successors[node]

    def _digest(self, cell: int) -> int:
        digest = self.masks[cell * self.words]
        for word in range(1, self.words):
            digest |= self.masks[cell * self.words + word]
        return digest

    def find_times(self, vehicle: int, successors: Int64s, options: Int64s) -> int:
        """Time a route. Return -1, or else a node that cannot be reached in time."""
        roads = self.roads
        home = roads.homes[vehicle]
        span = roads.spans[vehicle * roads.dimensions]
        take_off = max(0, roads.windows[5 * roads.dimensions * options[home] + 3])
        for _ in range(6):
            node = home
            time = take_off
            while node < roads.size:
                after = successors[node]
                window = 5 * roads.dimensions * options[after]
                cell = roads.rows[node] + roads.columns[after]
                travel = roads.travel[cell]
                opens = roads.windows[window] + (roads.spread[cell] if roads.has_spread else 0)
                last = roads.windows[window + 1] - travel
                time = self._first_gap(vehicle, cell, max(time, opens - travel), last)
                if time > last:
                    return after
                self.departures[node] = time
                time = max(time + travel + roads.windows[window + 2], roads.windows[window + 3])
                node = after
            if time - self.departures[home] <= span:
                return -1
            take_off = time - span
        return roads.size + vehicle

    def _first_gap(self, vehicle: int, cell: int, time: int, last: int) -> int:
        """The first moment from `time` on at which a leg can begin, or any moment after `last`."""
        count = self._find_rivals(vehicle, cell)
        length = self.roads.travel[cell]
        rival = 0
        settled = 0
        # With no window to close, cyclic rivals could push the leg on for ever.
        for _ in range(8 * count * (count + 1)):
            if settled == count or time > last:
                return time
            leg = self.rivals[rival]
            busy = self.roads.travel[self.legs[leg + 1]]
            beat = self.beats[vehicle * self.roads.vehicles + self.legs[leg + 3]]
            since = time + length - self.legs[leg + 2]
            if beat:
                if busy + length > beat:
                    return 2 * FAR
                since = (since % beat + beat) % beat
            if 0 < since < busy + length:
                time += busy + length - since
                settled = 0
            settled += 1
            rival = rival + 1 if rival + 1 < count else 0
        return time if settled == count else 2 * FAR

    def _find_rivals(self, vehicle: int, cell: int) -> int:
        digest = self._digest(cell)
        count = 0
        if digest:
            for leg in range(0, 4 * self.roads.size, 4):
                if self.legs[leg] & digest and self.legs[leg + 3] != vehicle:
                    other = self.legs[leg + 1] * self.words
                    for word in range(self.words):
                        if self.masks[cell * self.words + word] & self.masks[other + word]:
                            self.rivals[count] = leg
                            count += 1
                            break
        return count
