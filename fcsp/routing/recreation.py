# cython: cdivision=True
"""Putting stops back, one by one, in an order that changes by chance.

What is put back is whatever mends a broken tally, so it need not be the stop that was taken out.
An item of the queue is such a tally, or, counted on from the tallies, a site that has a prize.
"""

import cython

from fcsp.routing.chance import Chance
from fcsp.routing.fleet import kinds_of
from fcsp.routing.insertions import Insertions
from fcsp.routing.needs import needs_of
from fcsp.routing.network import Network, floats, ints, packed, starts_of
from fcsp.routing.solution import Solution
from fcsp.routing.tuning import Tuning

if not cython.compiled:
    from fcsp.engine.native import kept
    from fcsp.routing.native import FORBIDDEN, NONE, entry, kept_doubles

    # The keys that sites can be sorted by.
    BY_DEMAND, BY_REMOTENESS, BY_TIGHTNESS, BY_OPENING, KEYS = range(5)
    # Of a tally's helpers, and of the reloads, how many are tried at a time.
    MOST_HELPERS = 24


class Recreation:
    def __init__(
        self, solution: Solution, network: Network, tuning: Tuning, chance: Chance
    ) -> None:
        self.solution = solution
        self.routes = solution.routes
        self.sites = solution.sites
        sites = self.sites
        self.tallies = solution.tallies
        self.chance = chance
        self.insertions = Insertions(solution, network, tuning, chance)
        self.near = tuning.near
        self.longest_scanned = tuning.longest_scanned
        self.idle_kinds = tuning.idle_kinds
        self.old_breaches = tuning.old_breaches
        self.buffers: list[object] = []
        self._read_needs(network)
        kinds = kinds_of(network)
        self.kind_count = len(kinds)
        self.kind_starts = kept(self.buffers, starts_of(kinds))
        self.kind_members = kept(self.buffers, packed([k for kind in kinds for k in kind]))
        self.site_keys = kept_doubles(self.buffers, floats(KEYS * sites.count))
        for stop in range(self.routes.stops):
            if sites.any_vehicle[stop] != NONE:
                self._find_keys(stop)
        items = self.tallies.count + sites.count
        self.queue = kept(self.buffers, ints(items))
        self.keys = kept_doubles(self.buffers, floats(items))
        self.queued = 0
        # Stamps, so that one recreation tries an item once, and one insertion a route once.
        self.round = 1
        self.item_rounds = kept(self.buffers, ints(items))
        self.turn = 0
        self.vehicle_turns = kept(self.buffers, ints(self.routes.vehicles))
        # What a mean leg costs, and the price of a unit of distance that makes it cost that.
        self.leg_cost = 1.0
        self.guide_rate = 0.0

    def _read_needs(self, network: Network) -> None:
        needs = needs_of(network)
        self.site_of_row = kept(self.buffers, packed(needs.sites) or ints(0))
        self.helper_starts = kept(self.buffers, starts_of(needs.helpers))
        helpers = [helper for own in needs.helpers for helper in own]
        self.helper_stops = kept(self.buffers, packed([helper[0] for helper in helpers]))
        self.helper_vehicles = kept(self.buffers, packed([helper[1] for helper in helpers]))
        self.prize_count = len(needs.prizes)
        self.has_prize = kept(self.buffers, ints(self.sites.count))
        for site in needs.prizes:
            self.has_prize[site] = 1
        self.reload_count = len(needs.reloads)
        self.reloads = kept(self.buffers, packed(needs.reloads))
        self.is_reload = kept(self.buffers, ints(self.routes.nodes))
        for stop in needs.reloads:
            self.is_reload[stop] = 1

    def _find_keys(self, stop: int) -> None:
        routes, solution = self.routes, self.solution
        first = KEYS * self.sites.site_of[stop]
        vehicle = self.sites.any_vehicle[stop]
        remoteness = entry(solution.distances, vehicle, routes.stops + vehicle, stop)
        self.site_keys[first + BY_REMOTENESS] = remoteness
        if solution.capacities is not None:
            demand = solution.capacities.demands[stop] * self.insertions.most_amounts[stop]
            self.site_keys[first + BY_DEMAND] = demand
        if solution.resources is not None:
            visit = solution.resources.visits[routes.mode_starts[stop]]
            self.site_keys[first + BY_TIGHTNESS] = visit.earliest - visit.latest
            self.site_keys[first + BY_OPENING] = -visit.earliest

    def begin(self) -> int:
        """Before a ruin: settle which old breaches to try, and return a site to ruin around."""
        tallies, chance = self.tallies, self.chance
        self.round += 1
        count = tallies.broken_count
        centre = NONE
        if count and chance.below(4):
            row = tallies.broken[chance.below(count)]
            self._enqueue(row)
            helpers = self.helper_starts[row + 1] - self.helper_starts[row]
            if helpers:
                stop = self.helper_stops[self.helper_starts[row] + chance.below(helpers)]
                centre = self.sites.site_of[stop]
        for place in range(count if count > self.old_breaches else 0):
            if chance.below(count) >= self.old_breaches:
                self.item_rounds[tallies.broken[place]] = self.round
        return self._any_site() if centre == NONE else centre

    def _any_site(self) -> int:
        """Mostly a visited one; and often one of a route that passes a bound."""
        routes = self.routes
        for _ in range(8 if self.chance.below(2) else 0):
            vehicle = self.chance.below(routes.vehicles)
            if routes.lengths[vehicle] and self.solution.is_overburdened(vehicle):
                stop = routes.successors[routes.stops + vehicle]
                for _ in range(self.chance.below(routes.lengths[vehicle])):
                    stop = routes.successors[stop]
                return self.sites.site_of[stop]
        site = self.chance.below(self.sites.count)
        for _ in range(2 if self.prize_count else 20):
            stop = self.sites.first_visit[site]
            if stop != NONE and not routes.is_pinned[stop]:
                break
            site = self.chance.below(self.sites.count)
        return site

    def fill(self) -> None:
        """Try every broken tally and every prize."""
        self.round += 1
        for site in range(self.sites.count):
            self._enqueue_prize(site)
        self.recreate(NONE)

    def recreate(self, centre: int) -> None:
        chance, tallies = self.chance, self.tallies
        self._enqueue_breaches()
        if self.prize_count and centre != NONE:
            self._enqueue_prizes(centre)
        self._sort_queue()
        # Where waiting takes up a detour, the duration alone cannot tell gaps apart.
        self.insertions.detour_weight = self.guide_rate * (1 << (2 * chance.below(4))) / 16.0
        self.insertions.split_guess = self.leg_cost * (1 << chance.below(6)) / 4.0
        # Losses now and then open a route that only pays with more stops.
        ventures = 1 + chance.below(8) if self.prize_count and not chance.below(4) else 0
        has_ventured = ventures > 0
        opens_a_route = self.kind_count > 1 and not chance.below(20)
        while self.queued:
            self.queued -= 1
            item = self.queue[self.queued]
            if item >= tallies.count:
                if self.sites.first_visit[item - tallies.count] == NONE:
                    self._place(item - tallies.count, 8 * self.leg_cost if ventures > 0 else 0.0)
                    ventures -= 1
            elif tallies.places[item] != NONE:
                broken = tallies.broken_count
                if opens_a_route and self.site_of_row[item] != NONE:
                    opens_a_route = False
                    self._open_route(self.site_of_row[item])
                if self._mend(item) and tallies.broken_count >= broken:
                    self._enqueue_breaches()
        if self.reload_count or has_ventured:
            for place in range(self.solution.touched_count):
                self._tidy(self.solution.touched[place])

    def _enqueue(self, item: int) -> None:
        if self.item_rounds[item] != self.round:
            self.item_rounds[item] = self.round
            self.queue[self.queued] = item
            self.queued += 1

    def _enqueue_breaches(self) -> None:
        for place in range(self.tallies.broken_count):
            self._enqueue(self.tallies.broken[place])

    def _enqueue_prize(self, site: int) -> None:
        if site != NONE and self.has_prize[site] and self.sites.first_visit[site] == NONE:
            self._enqueue(self.tallies.count + site)

    def _enqueue_prizes(self, centre: int) -> None:
        """Those that were just taken out, some around the centre, and one anywhere."""
        sites, journal = self.sites, self.solution.journal
        for item in range(0, journal.size, 4):
            self._enqueue_prize(sites.site_of[journal.data[item]])
        self._enqueue_prize(centre)
        self._enqueue_prize(self.chance.below(sites.count))
        for place in range(1 + self.chance.below(self.near)):
            self._enqueue_prize(sites.neighbours[centre * sites.width + place])

    def _sort_queue(self) -> None:
        """The item with the greatest key comes last, and is tried first."""
        order = self.chance.below(13)
        for position in range(self.queued):
            item = self.queue[position]
            key = self._key(item, order)
            place = position
            while place and self.keys[place - 1] > key:
                self.keys[place] = self.keys[place - 1]
                self.queue[place] = self.queue[place - 1]
                place -= 1
            self.keys[place] = key
            self.queue[place] = item

    def _key(self, item: int, order: int) -> float:
        count = self.tallies.count
        site = self.site_of_row[item] if item < count else item - count
        luck = self.chance.fraction()
        if site == NONE:
            return -FORBIDDEN
        if order == 0 and item < count:
            return self.tallies.prices[item] * (1 + luck / 100)
        if order < 5:
            return luck
        if order < 8:
            return self.site_keys[KEYS * site + BY_DEMAND] + luck
        if order < 11:
            return self.site_keys[KEYS * site + BY_REMOTENESS] * (1 if order < 10 else -1) + luck
        return self.site_keys[KEYS * site + (BY_TIGHTNESS if order == 11 else BY_OPENING)] + luck

    def _mend(self, row: int) -> bool:
        """Insert the stops that lower a tally most cheaply."""
        has_helped = False
        while self.tallies.places[row] != NONE:
            before = self.tallies.sums[row]
            if self.site_of_row[row] != NONE:
                self._place(self.site_of_row[row], 0.0)
            else:
                self._help(row)
            if self.tallies.sums[row] >= before:
                break
            has_helped = True
        return has_helped

    def _help(self, row: int) -> None:
        """A tally of many sites: add one of them, or else place a visited one anew."""
        routes, insertions = self.routes, self.insertions
        first = self.helper_starts[row]
        count = self.helper_starts[row + 1] - first
        offset = self.chance.below(count)
        visited = NONE
        seen = 0
        tried = 0
        insertions.begin(0.0)
        for step in range(count):
            helper = first + (offset + step) % count
            stop = self.helper_stops[helper]
            vehicle = self.helper_vehicles[helper]
            if routes.vehicle_of[stop] == NONE and tried < MOST_HELPERS:
                tried += 1
                if vehicle == NONE:
                    self._look_around(self.sites.site_of[stop])
                else:
                    insertions.look_along(self.sites.site_of[stop], vehicle)
            elif routes.vehicle_of[stop] == vehicle and not routes.is_pinned[stop]:
                seen += 1
                if not self.chance.below(seen) and self.sites.partners[stop] == NONE:
                    visited = stop
        if not insertions.make_best() and visited != NONE:
            self.solution.take(visited)
            self.solution.update()
            self._place(self.sites.site_of[visited], 0.0)

    def _place(self, site: int, limit: float) -> None:
        self.insertions.begin(limit)
        self._look_around(site)
        if self.reload_count:
            self.insertions.reload = self._reload_near(site)
            if self.insertions.reload != NONE:
                self._look_around(site)
        self.insertions.make_best()

    def _open_route(self, site: int) -> None:
        """A large vehicle never pays for its first stop, so one is chosen blindly."""
        vehicle = self.idle_vehicle(self.chance.below(self.kind_count))
        if vehicle != NONE:
            self.insertions.begin(0.0)
            self.insertions.look_along(site, vehicle)
            self.insertions.make_best()

    def _reload_near(self, site: int) -> int:
        """The nearest of some reloads that are not in use."""
        sites = self.sites
        best = NONE
        least = FORBIDDEN
        offset = self.chance.below(self.reload_count)
        tried = 0
        for step in range(self.reload_count):
            reload = self.reloads[(offset + step) % self.reload_count]
            vehicle = sites.any_vehicle[reload]
            stop = sites.stop_at[site * self.routes.vehicles + vehicle]
            if self.routes.vehicle_of[reload] != NONE or stop == NONE:
                continue
            distance = float(entry(self.solution.distances, vehicle, stop, reload))
            if distance < least:
                best = reload
                least = distance
            tried += 1
            if tried == self.idle_kinds:
                break
        return best

    def idle_vehicle(self, kind: int) -> int:
        first = self.kind_starts[kind]
        count = self.kind_starts[kind + 1] - first
        place = self.chance.below(count)
        for _ in range(count):
            if not self.routes.lengths[self.kind_members[first + place]]:
                return self.kind_members[first + place]
            place = place + 1 if place + 1 < count else 0
        return NONE

    def _look_around(self, site: int) -> None:
        """Consider the routes of near sites, the changed ones, idle ones, and one by chance."""
        routes, sites, solution = self.routes, self.sites, self.solution
        self.turn += 1
        self._look_at_visits(site, site)
        for place in range(site * sites.width, site * sites.width + self.near):
            if sites.neighbours[place] == NONE:
                break
            self._look_at_visits(site, sites.neighbours[place])
        for place in range(solution.touched_count):
            self._look_along(site, solution.touched[place])
        self._look_along(site, self.chance.below(routes.vehicles))
        if routes.working < solution.fleet_bound:
            kind = self.chance.below(self.kind_count)
            for _ in range(min(self.kind_count, self.idle_kinds)):
                kind = kind + 1 if kind + 1 < self.kind_count else 0
                self._look_along(site, self.idle_vehicle(kind))
        for vehicle in range(0 if self.insertions.count or self.prize_count else routes.vehicles):
            self._look_along(site, vehicle)

    def _look_at_visits(self, site: int, neighbour: int) -> None:
        routes = self.routes
        stop = self.sites.first_visit[neighbour]
        while stop != NONE:
            vehicle = routes.vehicle_of[stop]
            if routes.lengths[vehicle] <= self.longest_scanned or routes.is_pinned[stop]:
                self._look_along(site, vehicle)
            else:
                self.vehicle_turns[vehicle] = self.turn
                self.insertions.look_between(
                    site, routes.predecessors[stop], routes.successors[stop]
                )
            stop = self.sites.next_visit[stop]

    def _look_along(self, site: int, vehicle: int) -> None:
        if vehicle != NONE and self.vehicle_turns[vehicle] != self.turn:
            self.vehicle_turns[vehicle] = self.turn
            self.insertions.look_along(site, vehicle)

    def _tidy(self, vehicle: int) -> None:
        """Drop the optional stops that do not pay, and add a reload where a bound is passed."""
        routes, solution = self.routes, self.solution
        stop = routes.successors[routes.first_gaps[vehicle]]
        while stop < routes.stops:
            after = routes.successors[stop]
            is_free = self.is_reload[stop] or self.has_prize[self.sites.site_of[stop]]
            is_free = is_free and self.sites.partners[stop] == NONE
            if is_free and self.insertions.removal_change(stop) <= 0:
                before = solution.price()
                solution.take(stop)
                solution.update()
                if solution.price() > before:
                    solution.put(stop, routes.modes[stop], routes.predecessors[after], 1)
                    solution.update()
            stop = after
        if self.reload_count and routes.lengths[vehicle] and solution.is_overburdened(vehicle):
            last = routes.predecessors[routes.stops + routes.vehicles + vehicle]
            reload = self._reload_near(self.sites.site_of[last])
            if reload != NONE:
                self.insertions.begin(0.0)
                self.insertions.look_along(self.sites.site_of[reload], vehicle)
                self.insertions.make_best()
