# cython: cdivision=True
"""The sites: which stop each vehicle has at one, which are visited, and which are near."""

import cython

from fcsp.routing.network import Network, floats, ints, packed, starts_of
from fcsp.routing.routes import Routes
from fcsp.routing.segments import Segments

if not cython.compiled:
    from fcsp.engine.native import Doubles, kept
    from fcsp.routing.native import FORBIDDEN, NONE, entry, kept_doubles


class Sites:
    def __init__(self, routes: Routes, network: Network) -> None:
        self.routes = routes
        self.count = max(network.sites, default=NONE) + 1
        self.buffers: list[object] = []
        self.distances = self.routes.matrix(network.distances)
        self.site_of = kept(self.buffers, packed(network.sites))
        copies: list[list[int]] = [[] for _ in range(self.count)]
        # By `site * vehicles + vehicle`: the stop that this vehicle may make there, or NONE.
        self.stop_at = kept(self.buffers, ints(self.count * routes.vehicles, NONE))
        # By stop: some vehicle that may make it, or NONE.
        self.any_vehicle = kept(self.buffers, ints(routes.stops, NONE))
        for stop in range(routes.stops):
            for vehicle in network.allowed[stop]:
                self.stop_at[self.site_of[stop] * routes.vehicles + vehicle] = stop
                self.any_vehicle[stop] = vehicle
            if self.any_vehicle[stop] != NONE:
                copies[self.site_of[stop]].append(stop)
        self.copy_starts = kept(self.buffers, starts_of(copies))
        self.copies = kept(self.buffers, packed([stop for own in copies for stop in own]))
        # For each site a list of its visited stops, linked through `next_visit`.
        self.first_visit = kept(self.buffers, ints(self.count, NONE))
        self.next_visit = kept(self.buffers, ints(routes.stops, NONE))
        # By stop: the other of its pair, and whether this one must come first or last.
        self.partners = kept(self.buffers, ints(routes.nodes, NONE))
        self.must_lead = kept(self.buffers, ints(routes.nodes))
        self.has_pairs = bool(network.pairs)
        for first, second, is_ordered in network.pairs:
            self.partners[first] = second
            self.partners[second] = first
            self.must_lead[first] = is_ordered

    def enter(self, stop: int) -> None:
        self.next_visit[stop] = self.first_visit[self.site_of[stop]]
        self.first_visit[self.site_of[stop]] = stop

    def leave(self, stop: int) -> None:
        other = self.first_visit[self.site_of[stop]]
        if other == stop:
            self.first_visit[self.site_of[stop]] = self.next_visit[stop]
            return
        while self.next_visit[other] != stop:
            other = self.next_visit[other]
        self.next_visit[other] = self.next_visit[stop]

    def find_neighbours(self, width: int, clock: Segments | None, tick_length: float) -> None:
        """For each site the nearest others, by distance and by how their windows fit together.

        `tick_length` is the distance that is driven in one tick of the clock.
        """
        self.width = width
        self.neighbours = kept(self.buffers, ints(self.count * width, NONE))
        gaps = kept_doubles(self.buffers, floats(width))
        for site in range(self.count):
            first = site * width
            found = 0
            for other in range(self.count):
                enough = gaps[width - 1] if found == width else FORBIDDEN
                gap = self._proximity(site, other, clock, tick_length, enough)
                if other != site and gap < enough:
                    found = min(found + 1, width)
                    self._rank(gaps, first, found - 1, gap, other)

    def _rank(self, gaps: Doubles, first: int, place: int, gap: float, site: int) -> None:
        while place and gaps[place - 1] > gap:
            gaps[place] = gaps[place - 1]
            self.neighbours[first + place] = self.neighbours[first + place - 1]
            place -= 1
        gaps[place] = gap
        self.neighbours[first + place] = site

    def _proximity(
        self, site: int, other: int, clock: Segments | None, tick_length: float, enough: float
    ) -> float:
        vehicles = self.routes.vehicles
        for vehicle in range(vehicles):
            first = self.stop_at[site * vehicles + vehicle]
            second = self.stop_at[other * vehicles + vehicle]
            if first == NONE or second == NONE:
                continue
            there = float(entry(self.distances, vehicle, first, second))
            back = float(entry(self.distances, vehicle, second, first))
            if clock is not None and min(there, back) < enough:
                there += tick_length * self._misfit(clock, first, second, vehicle)
                back += tick_length * self._misfit(clock, second, first, vehicle)
            return min(there, back)
        return FORBIDDEN

    def _misfit(self, clock: Segments, first: int, second: int, vehicle: int) -> float:
        """How badly one stop follows another: some of the least wait, and the least time warp."""
        least = FORBIDDEN
        before = clock.visits[self.routes.mode_starts[first]]
        reach = before.advance + entry(clock.lags, vehicle, first, second)
        for mode in range(self.routes.mode_starts[second], self.routes.mode_starts[second + 1]):
            wait = clock.visits[mode].earliest - reach - before.latest
            warp = before.earliest + reach - clock.visits[mode].latest
            least = min(least, 0.2 * max(0, wait) + max(0, warp))
        return least
