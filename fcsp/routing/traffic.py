# cython: cdivision=True
"""Zones that take one vehicle at a time.

Each leg has a time of entry. A route that changes is timed afresh, as early as it can be, and
gives way to the legs of all others. By how much it is then late counts as excess.
"""

import math

import cython

from fcsp.routing.ledger import Ledger
from fcsp.routing.network import Zones, ints, packed
from fcsp.routing.penalties import Penalty
from fcsp.routing.segments import Segments

if not cython.compiled:
    from fcsp.engine.native import kept
    from fcsp.routing.native import FAR, NONE, entry

    # How often a route that lasts too long tries to set out later.
    TAKE_OFFS = 6


class Traffic:
    def __init__(self, segments: Segments, zones: Zones, ledger: Ledger) -> None:
        self.segments = segments
        self.routes = self.segments.routes
        routes = self.routes
        self.ledger = ledger
        self.penalty = Penalty(1)
        self.words = zones.words
        self.buffers: list[object] = []
        self.takes = kept(self.buffers, zones.takes)
        self.avoids = kept(self.buffers, zones.avoids)
        self.rows = kept(self.buffers, zones.rows)
        self.clearances = kept(self.buffers, zones.clearances)
        # For two vehicles, the time after which they stand to each other as before.
        beats = [math.gcd(first, second) for first in zones.periods for second in zones.periods]
        self.beats = kept(self.buffers, packed(beats))
        # Slots of the ledger: by node, when its leg is entered; by vehicle and in all, the excess.
        self.entries = self.ledger.claim(routes.nodes)
        self.excesses = self.ledger.claim(routes.vehicles)
        self.excess = self.ledger.claim(1)
        self.rivals = kept(self.buffers, ints(routes.nodes))

    def price(self) -> float:
        return self.penalty.price * self.ledger.values[self.excess]

    def retime(self, vehicle: int) -> None:
        segments, ledger = self.segments, self.ledger
        start = self.routes.stops + vehicle
        departure = 2 * self.routes.modes[start] + 1
        take_off = segments.lowers[departure] if segments.lowers[departure] > -FAR else 0
        excess = 0
        for _ in range(TAKE_OFFS if self.routes.lengths[vehicle] else 0):
            excess = self._drive(vehicle, take_off)
            left = self._entry(start)
            overtime = self.returned - left - segments.longest[vehicle]
            excess += max(0, overtime) + max(0, left - segments.uppers[departure])
            if overtime <= 0 or excess > overtime:
                break
            take_off = left + overtime
        change = excess - ledger.values[self.excesses + vehicle]
        ledger.write(self.excess, ledger.values[self.excess] + change)
        ledger.write(self.excesses + vehicle, excess)

    def _drive(self, vehicle: int, time: int) -> int:
        """Enter a route's legs in turn, and return the excess."""
        routes, segments = self.routes, self.segments
        node = routes.stops + vehicle
        excess = 0
        while routes.successors[node] != NONE:
            after = routes.successors[node]
            mode = routes.modes[after]
            lag = entry(segments.lags, vehicle, node, after)
            opens = segments.lowers[2 * mode]
            if segments.has_spreads:
                opens += entry(segments.spreads, vehicle, node, after)
            last = segments.visits[mode].latest - lag
            time = self._first_gap(node, max(time, opens - lag), last)
            excess += max(0, time - last)
            time = min(time, last)
            self.ledger.write(self.entries + node, time)
            self.returned = time + lag
            time = max(self.returned + segments.services[mode], segments.lowers[2 * mode + 1])
            node = after
        return excess

    def _entry(self, node: int) -> int:
        return int(self.ledger.values[self.entries + node])

    def _length(self, node: int) -> int:
        after = self.routes.successors[node]
        lag = entry(self.segments.lags, self.routes.vehicle_of[node], node, after)
        return lag + self.clearances[after]

    def _first_gap(self, node: int, time: int, last: int) -> int:
        """The first moment from `time` on at which a leg can begin, or a moment after `last`."""
        routes = self.routes
        count = self._find_rivals(node)
        length = self._length(node)
        first_beat = routes.vehicle_of[node] * routes.vehicles
        place = 0
        settled = 0
        # With no window to close, cyclic rivals could push the leg on for ever.
        for _ in range(8 * count * (count + 1)):
            if settled == count or time > last:
                return time
            rival = self.rivals[place]
            both = length + self._length(rival)
            beat = self.beats[first_beat + routes.vehicle_of[rival]]
            since = time + length - self._entry(rival)
            if 0 < beat < both:
                break
            if beat:
                since = (since % beat + beat) % beat
            if 0 < since < both:
                time += both - since
                settled = 0
            settled += 1
            place = place + 1 if place + 1 < count else 0
        return time if settled == count else last + max(1, length)

    def _masks_of(self, node: int) -> int:
        return self.words * (self.rows[node] + self.routes.columns[self.routes.successors[node]])

    def _find_rivals(self, node: int) -> int:
        """List the nodes of other routes whose legs may not meet this one's."""
        routes = self.routes
        own = self._masks_of(node)
        count = 0
        is_free = True
        for word in range(self.words):
            is_free = is_free and not self.avoids[own + word]
        for other in range(0 if is_free else routes.stops + routes.vehicles):
            vehicle = routes.vehicle_of[other]
            if vehicle == NONE or vehicle == routes.vehicle_of[node] or not routes.lengths[vehicle]:
                continue
            masks = self._masks_of(other)
            for word in range(self.words):
                if self.avoids[own + word] & self.takes[masks + word]:
                    self.rivals[count] = other
                    count += 1
                    break
        return count
