# cython: cdivision=True
"""The ways to disturb a solution around a site. A recreation follows, and then both are judged.

Strings are taken out after Christiaens and Vanden Berghe, "Slack induction by string removals for
vehicle routing problems".
"""

import cython

from fcsp.routing.network import ints
from fcsp.routing.recreation import Recreation
from fcsp.routing.tuning import Tuning

if not cython.compiled:
    from fcsp.engine.native import kept
    from fcsp.routing.native import NONE


class Operator:
    """The operators of a search form a list through `following`."""

    def __init__(self, recreation: Recreation, tuning: Tuning, weight: int) -> None:
        self.following: Operator | None = None
        self.weight = weight
        self.recreation = recreation
        self.solution = self.recreation.solution
        self.routes = self.recreation.routes
        self.sites = self.recreation.sites
        self.chance = self.recreation.chance
        self.mean_removed = tuning.mean_removed
        self.longest_string = tuning.longest_string
        self.buffers: list[object] = []
        # Stops that are on their way from one route to another.
        self.lifted = kept(self.buffers, ints(self.routes.stops))
        # Stamps, so that one disturbance cuts a route once.
        self.turn = 0
        self.vehicle_turns = kept(self.buffers, ints(self.routes.vehicles))

    def supports(self) -> bool:
        """Whether it is of any use on this network."""
        return True

    def apply(self, centre: int) -> None:
        """The solution needs an update afterwards."""

    def visit_at(self, site: int) -> int:
        """A stop of the site that can be moved, or NONE."""
        stop = NONE if site == NONE else self.sites.first_visit[site]
        while stop != NONE and self.sites.next_visit[stop] != NONE and self.chance.below(2):
            stop = self.sites.next_visit[stop]
        return NONE if stop == NONE or self.routes.is_pinned[stop] else stop

    def visit_near(self, site: int) -> int:
        place = self.chance.below(self.recreation.near // 2 + 1)
        return self.visit_at(self.sites.neighbours[site * self.sites.width + place])

    def remove_strings(self, centre: int) -> None:
        routes, sites = self.routes, self.sites
        longest = max(1, min(self.longest_string, routes.visited // max(1, routes.working)))
        strings = 1 + self.chance.below(max(1, 4 * self.mean_removed // (1 + longest) - 1))
        self.turn += 1
        site = centre
        for place in range(sites.width + 1):
            stop = sites.first_visit[site]
            while stop != NONE and strings:
                following = sites.next_visit[stop]
                vehicle = routes.vehicle_of[stop]
                is_whole = self.vehicle_turns[vehicle] != self.turn or routes.working < 3
                if is_whole and not routes.is_pinned[stop]:
                    self.vehicle_turns[vehicle] = self.turn
                    self.cut(stop, 1 + self.chance.below(min(longest, routes.lengths[vehicle])))
                    strings -= 1
                stop = following
            site = sites.neighbours[centre * sites.width + place] if place < sites.width else NONE
            if site == NONE or not strings:
                break

    def cut(self, stop: int, length: int) -> None:
        """Take out a string around a stop. Half of them leave a run in their middle in place."""
        routes, chance = self.routes, self.chance
        spare = routes.lengths[routes.vehicle_of[stop]] - length
        spared = 1 + chance.below(spare) if length > 1 and spare > 0 and chance.below(2) else 0
        first = stop
        last = stop
        ahead = chance.below(length + spared)
        for step in range(length + spared - 1):
            is_blocked = routes.is_pinned[routes.predecessors[first]]
            if (step < ahead or is_blocked) and not routes.is_pinned[routes.successors[last]]:
                last = routes.successors[last]
            elif not is_blocked:
                first = routes.predecessors[first]
        spared_from = 1 + chance.below(length - 1)
        for step in range(length + spared):
            if routes.is_pinned[first]:
                break
            after = routes.successors[first]
            is_kept = self.recreation.is_reload[first] and chance.below(4)
            if not (is_kept or spared_from <= step < spared_from + spared):
                self.solution.take(first)
            first = after

    def exchange_tails(self, gap: int, other_gap: int) -> None:
        """What follows a node on one route and what follows a node on another change places."""
        middle = self._lift(gap, 0)
        count = self._lift(other_gap, middle)
        self._append(gap, middle, count)
        self._append(other_gap, 0, middle)

    def _lift(self, gap: int, count: int) -> int:
        while self.routes.successors[gap] < self.routes.stops:
            self.lifted[count] = self.routes.successors[gap]
            self.solution.take(self.lifted[count])
            count += 1
        return count

    def _append(self, gap: int, first: int, last: int) -> None:
        """A stop that the vehicle may not make is left out."""
        routes = self.routes
        vehicle = routes.vehicle_of[gap]
        for place in range(first, last):
            old = self.lifted[place]
            stop = self.sites.stop_at[self.sites.site_of[old] * routes.vehicles + vehicle]
            if stop != NONE and routes.vehicle_of[stop] == NONE:
                mode = routes.mode_starts[stop] + routes.modes[old] - routes.mode_starts[old]
                amount = min(routes.amounts[old], self.recreation.insertions.most_amounts[stop])
                self.solution.put(stop, min(mode, routes.mode_starts[stop + 1] - 1), gap, amount)
                gap = stop

    def shed(self, vehicle: int) -> None:
        """Take strings out of a route until it keeps its bounds."""
        routes = self.routes
        self.solution.update()
        for _ in range(4):
            last = routes.predecessors[routes.stops + routes.vehicles + vehicle]
            if routes.is_pinned[last] or not self.solution.is_overburdened(vehicle):
                return
            for _ in range(self.chance.below(routes.lengths[vehicle])):
                last = (
                    last
                    if routes.is_pinned[routes.predecessors[last]]
                    else routes.predecessors[last]
                )
            self.cut(last, 1 + self.chance.below(min(self.longest_string, routes.lengths[vehicle])))
            self.solution.update()

    def part_pairs(self) -> None:
        """Take out each stop whose partner is gone, elsewhere, or on the wrong side of it."""
        routes, sites, solution = self.routes, self.sites, self.solution
        for place in range(solution.touched_count):
            vehicle = solution.touched[place]
            count = 0
            stop = routes.successors[routes.first_gaps[vehicle]]
            while stop < routes.stops:
                after = routes.successors[stop]
                partner = sites.partners[stop]
                if partner != NONE and routes.vehicle_of[partner] != vehicle:
                    solution.take(stop)
                elif partner != NONE and sites.must_lead[partner] and not routes.is_pinned[partner]:
                    if not self._is_among(partner, count):
                        solution.take(stop)
                else:
                    self.lifted[count] = stop
                    count += 1
                stop = after

    def _is_among(self, stop: int, count: int) -> bool:
        for place in range(count):
            if self.lifted[place] == stop:
                return True
        return False


class StringRemoval(Operator):
    def apply(self, centre: int) -> None:
        self.remove_strings(centre)


class TailSwap(Operator):
    """Two neighbours' routes cross over; or one route's tail goes to an idle vehicle."""

    def supports(self) -> bool:
        return self.routes.vehicles > 1

    def apply(self, centre: int) -> None:
        routes, recreation = self.routes, self.recreation
        first = self.visit_at(centre)
        second = self.visit_near(centre)
        gap = NONE if second == NONE else routes.predecessors[second]
        if routes.working < self.solution.fleet_bound and not self.chance.below(8):
            idle = recreation.idle_vehicle(self.chance.below(recreation.kind_count))
            gap = gap if idle == NONE else routes.stops + idle
        if first == NONE or gap == NONE or routes.vehicle_of[first] == routes.vehicle_of[gap]:
            self.remove_strings(centre)
            return
        vehicle = routes.vehicle_of[first]
        other = routes.vehicle_of[gap]
        self.exchange_tails(first, gap)
        if self.chance.below(2):
            self.remove_strings(centre)
        else:
            self.shed(vehicle)
            self.shed(other)


class Reversal(Operator):
    """The run between two neighbours on one route is turned round."""

    def supports(self) -> bool:
        return not self.sites.has_pairs

    def apply(self, centre: int) -> None:
        routes, solution = self.routes, self.solution
        first = self.visit_at(centre)
        last = self.visit_near(centre)
        if first == NONE or last == NONE or routes.vehicle_of[first] != routes.vehicle_of[last]:
            self.remove_strings(centre)
            return
        stop = first
        while stop != last and stop < routes.stops:
            stop = routes.successors[stop]
        if stop != last:
            first, last = last, first
        if self.chance.below(2):
            first, last = routes.predecessors[first], routes.predecessors[last]
        stop = routes.successors[first]
        while stop != last:
            moved = routes.successors[stop]
            solution.take(moved)
            solution.put(moved, routes.modes[moved], first, routes.amounts[moved])
            last = stop if moved == last else last
        self.shed(routes.vehicle_of[first])


class VehicleSwap(Operator):
    """A whole route goes to a vehicle of another kind, and gets that one's route in return."""

    def supports(self) -> bool:
        return self.recreation.kind_count > 1

    def apply(self, centre: int) -> None:
        routes, recreation = self.routes, self.recreation
        stop = self.visit_at(centre)
        kind = self.chance.below(recreation.kind_count)
        first = recreation.kind_starts[kind]
        place = first + self.chance.below(recreation.kind_starts[kind + 1] - first)
        other = recreation.idle_vehicle(kind) if self.chance.below(2) else NONE
        other = recreation.kind_members[place] if other == NONE else other
        vehicle = other if stop == NONE else routes.vehicle_of[stop]
        if vehicle != other:
            self.exchange_tails(routes.first_gaps[vehicle], routes.first_gaps[other])
            self.shed(vehicle)
            self.shed(other)
        if vehicle == other or self.chance.below(4):
            self.remove_strings(centre)


class RouteRemoval(Operator):
    """A short route is emptied."""

    def supports(self) -> bool:
        return self.routes.vehicles > 1

    def apply(self, centre: int) -> None:
        stop = self.visit_at(centre)
        if stop != NONE:
            vehicle = self.routes.vehicle_of[stop]
            if self.routes.lengths[vehicle] <= 3 * self.longest_string:
                self.empty(vehicle)
        self.remove_strings(centre)

    def empty(self, vehicle: int) -> None:
        self._lift(self.routes.first_gaps[vehicle], 0)
