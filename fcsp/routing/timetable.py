# cython: cdivision=True
"""The earliest time of every event of one resource: a longest path, kept up as routes change.

Its edges are the routes' own and the precedences between them. A time past its bound is moved back
to the bound, and the difference counts as excess. A stop that is not made is at its lower bound.
"""

import cython

from fcsp.routing.ledger import Ledger
from fcsp.routing.network import Resource, ints, packed, packed_floats, starts_of
from fcsp.routing.penalties import Penalty
from fcsp.routing.segments import Segments

if not cython.compiled:
    from fcsp.engine.native import kept
    from fcsp.routing.native import FORBIDDEN, NONE, entry, kept_doubles

    # Events that are still being pushed after so many passes over all wait for each other.
    MOST_PASSES = 30


class Timetable:
    """The timetables of a solution form a list through `following`."""

    def __init__(
        self, segments: Segments, resource: Resource, ledger: Ledger, following: "Timetable | None"
    ) -> None:
        self.following = following
        self.segments = segments
        self.routes = self.segments.routes
        self.ledger = ledger
        self.penalty = Penalty(1)
        self.events = 2 * self.routes.nodes
        self.buffers: list[object] = []
        self._read_precedences(resource)
        self._read_lateness(resource)
        # Slots of the ledger. By event: its time, and by how much that was moved back.
        self.times = self.ledger.claim(self.events)
        self.warps = self.ledger.claim(self.events)
        # By precedence: whether its alternative holds in its place.
        self.is_waived = self.ledger.claim(self.precedence_count)
        self.cost = self.ledger.claim(1)
        self.excess = self.ledger.claim(1)
        self.is_cyclic = self.ledger.claim(1)
        # A ring of the events whose followers are to be pushed.
        self.queue = kept(self.buffers, ints(self.events + 1))
        self.is_queued = kept(self.buffers, ints(self.events))
        self.queue_head = 0
        self.queue_tail = 0

    def _read_precedences(self, resource: Resource) -> None:
        rules = resource.precedences
        self.precedence_count = len(rules)
        self.firsts = kept(self.buffers, packed([rule.first for rule in rules]))
        self.seconds = kept(self.buffers, packed([rule.second for rule in rules]))
        self.lags = kept(self.buffers, packed([rule.lag for rule in rules]))
        self.is_certain = kept(self.buffers, packed([rule.is_certain for rule in rules]))
        self.alternatives = kept(self.buffers, packed([rule.alternative for rule in rules]))
        leaving: list[list[int]] = [[] for _ in range(self.events)]
        entering: list[list[int]] = [[] for _ in range(self.events)]
        for number, rule in enumerate(rules):
            leaving[rule.first].append(number)
            entering[rule.second].append(number)
        self.leaving_starts = kept(self.buffers, starts_of(leaving))
        self.leaving = kept(self.buffers, packed([n for own in leaving for n in own]))
        self.entering_starts = kept(self.buffers, starts_of(entering))
        self.entering = kept(self.buffers, packed([n for own in entering for n in own]))

    def _read_lateness(self, resource: Resource) -> None:
        prices = sorted(resource.lateness)
        by_event: list[list[object]] = [[] for _ in range(self.events)]
        for price in prices:
            by_event[price.event].append(price)
        self.due_starts = kept(self.buffers, starts_of(by_event))
        self.dues = kept_doubles(self.buffers, packed_floats([price.due for price in prices]))
        self.rates = kept_doubles(self.buffers, packed_floats([price.rate for price in prices]))

    def begin(self) -> None:
        """Once the ledger has all its slots."""
        for event in range(self.events):
            self.ledger.write(self.cost, self.ledger.values[self.cost] + self._lateness(event, 0))
        for rule in range(self.precedence_count):
            self.ledger.write(self.is_waived + rule, NONE < self.alternatives[rule] < rule)
        self.retime_all()

    def price(self) -> float:
        values = self.ledger.values
        if values[self.is_cyclic]:
            return FORBIDDEN
        return values[self.cost] + self.penalty.price * values[self.excess]

    def _lateness(self, event: int, time: float) -> float:
        cost = 0.0
        for item in range(self.due_starts[event], self.due_starts[event + 1]):
            cost += self.rates[item] * max(0.0, time - self.dues[item])
        return cost

    def _bound(self, event: int) -> int:
        """Where the event's bounds are in the segments' lists. Absent, it is in its first mode."""
        node = event >> 1
        is_absent = self.routes.vehicle_of[node] == NONE
        mode = self.routes.mode_starts[node] if is_absent else self.routes.modes[node]
        return 2 * mode + (event & 1)

    def _set(self, event: int, reached: float) -> None:
        ledger = self.ledger
        bound = self._bound(event)
        reached = max(reached, self.segments.lowers[bound])
        time = min(reached, self.segments.uppers[bound])
        old = ledger.values[self.times + event]
        if time != old:
            if self.due_starts[event] < self.due_starts[event + 1]:
                change = self._lateness(event, time) - self._lateness(event, old)
                ledger.write(self.cost, ledger.values[self.cost] + change)
            ledger.write(self.times + event, time)
        warp = reached - time if self.routes.vehicle_of[event >> 1] != NONE else 0.0
        old = ledger.values[self.warps + event]
        if warp != old:
            ledger.write(self.excess, ledger.values[self.excess] + warp - old)
            ledger.write(self.warps + event, warp)

    def _arrival(self, left: float, tail: int, head: int, mode: int, vehicle: int) -> float:
        segments = self.segments
        opens = segments.lowers[2 * mode]
        if segments.has_spreads:
            opens += entry(segments.spreads, vehicle, tail, head)
        return max(left + entry(segments.lags, vehicle, tail, head), opens)

    def _along_route(self, event: int) -> float:
        """The earliest time that the event before it on its route allows."""
        routes = self.routes
        node = event >> 1
        vehicle = routes.vehicle_of[node]
        mode = routes.modes[node]
        if vehicle == NONE or not routes.lengths[vehicle] or node == routes.stops + vehicle:
            return -FORBIDDEN
        if not event & 1:
            tail = routes.predecessors[node]
            left = self.ledger.values[self.times + 2 * tail + 1]
            return self._arrival(left, tail, node, mode, vehicle)
        if self.segments.resets[mode]:
            return -FORBIDDEN
        return self.ledger.values[self.times + event - 1] + self.segments.services[mode]

    def _next_event(self, event: int) -> int:
        if not event & 1:
            return event + 1
        after = self.routes.successors[event >> 1]
        return NONE if after == NONE else 2 * after

    def _demanded(self, rule: int) -> float:
        """The earliest time that a precedence allows its second event."""
        routes = self.routes
        head = self.seconds[rule] >> 1
        vehicle = routes.vehicle_of[head]
        if vehicle == NONE or routes.vehicle_of[self.firsts[rule] >> 1] == NONE:
            return -FORBIDDEN
        time = self.ledger.values[self.times + self.firsts[rule]] + self.lags[rule]
        if self.is_certain[rule] and self.segments.has_spreads and head < routes.stops:
            time += entry(self.segments.spreads, vehicle, routes.predecessors[head], head)
        return time

    def _earliest(self, event: int) -> float:
        time = self._along_route(event)
        for item in range(self.entering_starts[event], self.entering_starts[event + 1]):
            if not self.ledger.values[self.is_waived + self.entering[item]]:
                time = max(time, self._demanded(self.entering[item]))
        return time

    def clear(self, stop: int) -> None:
        """For a stop that has been taken out."""
        self._set(2 * stop, -FORBIDDEN)
        self._set(2 * stop + 1, -FORBIDDEN)

    def retime(self, vehicle: int) -> None:
        """One route by itself, which is all that it takes where there are no precedences."""
        event = 2 * (self.routes.stops + vehicle)
        while event != NONE:
            self._set(event, self._along_route(event))
            event = self._next_event(event)

    def retime_all(self) -> None:
        self.ledger.write(self.is_cyclic, 0)
        for stop in range(self.routes.stops):
            if self.routes.vehicle_of[stop] == NONE:
                self.clear(stop)
        for vehicle in range(self.routes.vehicles):
            self.retime(vehicle)
        for rule in range(self.precedence_count):
            self._follow(rule)
        self._drain(NONE)

    def insert(self, gap: int, after: int) -> None:
        """For stops that have been linked in between two nodes."""
        routes = self.routes
        stop = routes.successors[gap]
        event = 2 * gap + 1
        while event != 2 * after:
            event = self._next_event(event)
            self._set(event, self._along_route(event))
            if self.precedence_count:
                self._choose_sides(event)
                self._set(event, self._earliest(event))
            self._enqueue(event)
        if not self.precedence_count:
            self._drain(NONE)
            return
        # Pushing only raises times, so it is enough only if one stop delays the next.
        left = self.ledger.values[self.times + 2 * gap + 1]
        direct = self._arrival(left, gap, after, routes.modes[after], routes.vehicle_of[gap])
        is_delay = routes.successors[stop] == after and self._along_route(event) >= direct
        if is_delay and not self.segments.has_spreads:
            self._drain(2 * stop)
        else:
            self.retime_all()

    def _choose_sides(self, event: int) -> None:
        """Of two precedences of which one must hold, take the one that delays less."""
        values = self.ledger.values
        for item in range(self.leaving_starts[event], self.leaving_starts[event + 1]):
            rule = self.leaving[item]
            other = self.alternatives[rule]
            if other != NONE and self._is_made(self.seconds[rule]):
                delay = self._demanded(rule) - values[self.times + self.seconds[rule]]
                other_delay = self._demanded(other) - values[self.times + self.seconds[other]]
                self.ledger.write(self.is_waived + rule, other_delay < delay)
                self.ledger.write(self.is_waived + other, other_delay >= delay)

    def _enqueue(self, event: int) -> None:
        if not self.is_queued[event]:
            self.is_queued[event] = 1
            self.queue[self.queue_tail] = event
            self.queue_tail = self.queue_tail + 1 if self.queue_tail < self.events else 0

    def _push(self, event: int, time: float) -> None:
        values = self.ledger.values
        old = values[self.times + event]
        if time > old + values[self.warps + event] or not self.precedence_count:
            self._set(event, time)
            if values[self.times + event] != old:
                self._enqueue(event)

    def _follow(self, rule: int) -> None:
        if not self.ledger.values[self.is_waived + rule]:
            self._push(self.seconds[rule], self._demanded(rule))

    def _drain(self, origin: int) -> None:
        """If the new event `origin` is pushed by what it has pushed itself, there is a cycle."""
        values = self.ledger.values
        origin_time = values[self.times + origin] if origin != NONE else 0.0
        steps = MOST_PASSES * self.events
        while self.queue_head != self.queue_tail:
            event = self.queue[self.queue_head]
            self.queue_head = self.queue_head + 1 if self.queue_head < self.events else 0
            self.is_queued[event] = 0
            steps -= 1
            if steps < 0 or (event == origin and values[self.times + event] > origin_time):
                self.ledger.write(self.is_cyclic, 1)
                steps = -1
                continue
            following = self._next_event(event)
            if following != NONE:
                self._push(following, self._along_route(following))
            for item in range(self.leaving_starts[event], self.leaving_starts[event + 1]):
                self._follow(self.leaving[item])

    def estimate(self, stop: int, mode: int, gap: int, vehicle: int, enough: float) -> float:
        """About the least by which an insertion raises the price: it looks along one route."""
        segments, values = self.segments, self.ledger.values
        time = self._arrival(values[self.times + 2 * gap + 1], gap, stop, mode, vehicle)
        change = 0.0
        for event in range(2 * stop, 2 * stop + 2):
            time = max(time, segments.lowers[2 * mode + (event & 1)])
            for item in range(self.entering_starts[event], self.entering_starts[event + 1]):
                rule = self.entering[item]
                if self.alternatives[rule] == NONE and self._is_made(self.firsts[rule]):
                    time = max(time, values[self.times + self.firsts[rule]] + self.lags[rule])
            change += self._delay_price(event, time)
            time = -FORBIDDEN if segments.resets[mode] and not event & 1 else time
            time += 0 if event & 1 else segments.services[mode]
        node = stop
        after = self.routes.successors[gap]
        while after != NONE and change < enough:
            mode = self.routes.modes[after]
            time = self._arrival(time, node, after, mode, vehicle)
            if time <= values[self.times + 2 * after]:
                break
            change += self._delay_price(2 * after, time)
            time += segments.services[mode]
            if segments.resets[mode] or time <= values[self.times + 2 * after + 1]:
                break
            change += self._delay_price(2 * after + 1, time)
            node = after
            after = self.routes.successors[node]
        return change

    def _is_made(self, event: int) -> bool:
        return self.routes.vehicle_of[event >> 1] != NONE

    def _delay_price(self, event: int, time: float) -> float:
        """The lateness of an event at a later time, and of those that wait for it directly."""
        values = self.ledger.values
        price = self._lateness(event, time) - self._lateness(event, values[self.times + event])
        for item in range(self.leaving_starts[event], self.leaving_starts[event + 1]):
            rule = self.leaving[item]
            second = self.seconds[rule]
            old = values[self.times + second]
            pushed = time + self.lags[rule]
            if pushed > old and self.alternatives[rule] == NONE and self._is_made(second):
                price += self._lateness(second, pushed) - self._lateness(second, old)
                warp = pushed - self.segments.uppers[self._bound(second)]
                price += self.penalty.price * max(0.0, warp - values[self.warps + second])
        return price
