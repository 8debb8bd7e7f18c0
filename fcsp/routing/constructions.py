# cython: cdivision=True
"""The first stage of Kobylański and Kulej's method: tours by insertion, or by merging.

Each step makes the move that leaves the highest level, and of those the cheapest. The level is
found by bisection, with one scan of all moves for each level tried.
"""

import cython

from fcsp.base.budget import Budget
from fcsp.routing.annealing import Annealing
from fcsp.routing.network import Proposal, Visit, floats, ints
from fcsp.routing.segments import Segments

if not cython.compiled:
    from fcsp.engine.native import kept
    from fcsp.routing.native import FORBIDDEN, NONE, Segment, entry, kept_doubles, new_segments
    from fcsp.routing.segments import merged

    # Levels are compared in steps of this size.
    GRAIN = 16


class Construction:
    def __init__(self, annealing: Annealing, budget: Budget) -> None:
        self.solution = annealing.solution
        self.routes = annealing.solution.routes
        self.sites = annealing.solution.sites
        self.recreation = annealing.recreation
        self.levels = annealing.levels
        self.budget = budget

    def cost_after_best_move(self, level: int) -> float:
        """Note the cheapest move that keeps all bounds at a level. FORBIDDEN if there is none."""
        raise NotImplementedError

    def choose_move(self, highest: int) -> int:
        """Return the level that the move leaves; NONE if there is no move.

        Where the cost is too high for any level, as it is while tours are many, that level is 0.
        """
        if self._is_reached(highest):
            return highest
        reached = 0
        while reached + GRAIN < highest:
            level = (reached + highest) // (2 * GRAIN) * GRAIN
            if self._is_reached(level):
                reached = level
            else:
                highest = level
        return reached if self.cost_after_best_move(reached) < FORBIDDEN else NONE

    def _is_reached(self, level: int) -> bool:
        self.budget.check()
        cost = self.cost_after_best_move(level)
        return cost < FORBIDDEN and max(0, self.levels.of_cost(cost)) >= level


class Insertion(Construction):
    def build(self) -> Proposal:
        solution, insertions = self.solution, self.recreation.insertions
        blink, insertions.blink = insertions.blink, 0
        # No gain can pay for passing a bound, and all stops are asked for alike.
        segments = solution.resources
        while segments is not None:
            segments.penalty.price = 1e30
            segments = segments.following
        loads = solution.capacities
        while loads is not None:
            loads.penalty.price = 1e30
            loads = loads.following
        solution.tallies.relax_prices(1e5 * self.recreation.leg_cost, 0)
        level = self.levels.highest
        for _ in range(self.routes.stops):
            level = self.choose_move(level) if solution.tallies.broken_count else NONE
            if level == NONE:
                break
            insertions.make_best()
            solution.commit()
        insertions.blink = blink
        solution.set_level(0)
        return solution.proposal()

    def cost_after_best_move(self, level: int) -> float:
        solution, recreation = self.solution, self.recreation
        tallies, insertions = solution.tallies, recreation.insertions
        if level != solution.level:
            solution.set_level(level)
            solution.commit()
        if solution.count_breaches(0) > tallies.broken_count:
            return FORBIDDEN
        insertions.begin(0.0)
        for row in range(tallies.count):
            first = recreation.helper_starts[row]
            last = recreation.helper_starts[row + 1] if tallies.places[row] != NONE else first
            for helper in range(first, last):
                for vehicle in range(self.routes.vehicles):
                    insertions.look_along(
                        self.sites.site_of[recreation.helper_stops[helper]], vehicle
                    )
        cost = FORBIDDEN
        if insertions.make_best():
            cost = solution.cost()
        solution.roll_back()
        return cost


class Merging(Construction):
    """A *run* is a tour without its depot: run 2t is tour t, and run 2t + 1 is it reversed.

    Joining any run of one tour to any of another, in either order, gives the eight merges.
    """

    def build(self) -> Proposal:
        """From a tour for each required stop down to one for each vehicle, or as far as it goes."""
        routes, recreation, tallies = self.routes, self.recreation, self.solution.tallies
        required: dict[int, int] = {}
        for row in range(tallies.count):
            if tallies.places[row] != NONE and recreation.site_of_row[row] != NONE:
                stop = recreation.helper_stops[recreation.helper_starts[row]]
                required[recreation.site_of_row[row]] = stop
        self.tours = [[own] for own in required.values() if self._vehicle_for([own], []) != NONE]
        self.count = len(self.tours)
        self.buffers: list[object] = []
        self.resource_count = 0
        segments = self.solution.resources
        while segments is not None:
            self.resource_count += 1
            segments = segments.following
        # By run: its first and last stop, its distance, and its segment in each resource.
        self.firsts = kept(self.buffers, ints(2 * self.count))
        self.lasts = kept(self.buffers, ints(2 * self.count))
        self.distances = kept(self.buffers, ints(2 * self.count))
        self.runs = new_segments(self.buffers, 2 * self.count * self.resource_count)
        # By tour: a vehicle that can make it, or NONE once it is merged away; and its cost.
        self.drivers = kept(self.buffers, ints(self.count))
        for tour in range(self.count):
            self.drivers[tour] = self._vehicle_for(self.tours[tour], [])
        self.costs = kept_doubles(self.buffers, floats(self.count))
        self.is_overloaded = kept(self.buffers, ints(self.count * self.count))
        for _ in range(self.count - routes.vehicles):
            if self.choose_move(self._ceiling()) == NONE:
                break
            self._merge(self.best_first, self.best_second)
        self.solution.set_level(0)
        proposal: Proposal = [[] for _ in range(routes.vehicles)]
        taken: list[int] = []
        for stops in sorted(self.tours, key=len, reverse=True):
            if stops and (vehicle := self._vehicle_for(stops, taken)) != NONE:
                most = recreation.insertions.most_amounts
                proposal[vehicle] = [Visit(s, routes.mode_starts[s], most[s]) for s in stops]
                taken.append(vehicle)
        return proposal

    def _ceiling(self) -> int:
        """The level that the cost would allow if a merge saved the two dearest tours whole."""
        total = self._measure_all(0)
        dearest = 0.0
        for tour in range(self.count):
            dearest = max(dearest, self.costs[tour] if self.costs[tour] < FORBIDDEN else 0.0)
        level = min(self.levels.highest, self.levels.of_cost(total - 2 * dearest))
        return max(0, level) // GRAIN * GRAIN

    def _vehicle_for(self, stops: list[int], taken: list[int]) -> int:
        """The first vehicle that may make the stops and has room for them, or NONE."""
        for vehicle in range(self.routes.vehicles):
            fits = vehicle not in taken
            for stop in stops:
                site = self.sites.site_of[stop]
                fits = fits and self.sites.stop_at[site * self.routes.vehicles + vehicle] == stop
            loads = self.solution.capacities
            while fits and loads is not None:
                load = 0
                for stop in stops:
                    load += loads.demands[stop] * self.recreation.insertions.most_amounts[stop]
                fits = load <= loads.room[vehicle]
                loads = loads.following
            if fits:
                return vehicle
        return NONE

    def _merge(self, first: int, second: int) -> None:
        kept_tour, gone = first >> 1, second >> 1
        self.tours[kept_tour] = self._stops_of(first) + self._stops_of(second)
        self.tours[gone] = []
        self.drivers[kept_tour] = self._vehicle_for(self.tours[kept_tour], [])
        self.drivers[gone] = NONE
        for other in range(self.count):
            if self.is_overloaded[gone * self.count + other]:
                self.is_overloaded[kept_tour * self.count + other] = 1
                self.is_overloaded[other * self.count + kept_tour] = 1

    def _stops_of(self, run: int) -> list[int]:
        stops = self.tours[run >> 1]
        return stops[::-1] if run & 1 else stops

    def _measure(self, run: int) -> None:
        stops = self._stops_of(run)
        vehicle = self.drivers[run >> 1]
        modes = self.routes.mode_starts
        self.firsts[run] = stops[0]
        self.lasts[run] = stops[len(stops) - 1]
        self.distances[run] = 0
        for place in range(1, len(stops)):
            self.distances[run] += entry(
                self.solution.distances, vehicle, stops[place - 1], stops[place]
            )
        item = run * self.resource_count
        segments = self.solution.resources
        while segments is not None:
            whole = segments.visits[modes[self.firsts[run]]]
            for place in range(1, len(stops)):
                whole = segments.extend(
                    whole, stops[place - 1], stops[place], modes[stops[place]], vehicle
                )
            self.runs[item] = whole
            item += 1
            segments = segments.following

    def _cost_of(self, first: int, second: int) -> float:
        """Of the tour of two runs, or of one if `second` is NONE. FORBIDDEN if it does not hold."""
        routes, distances = self.routes, self.solution.distances
        vehicle = self.drivers[first >> 1]
        start = routes.stops + vehicle
        end = start + routes.vehicles
        last = self.lasts[first if second == NONE else second]
        cost = 0.0
        number = 0
        segments = self.solution.resources
        while segments is not None:
            whole = self._joined(segments, number, segments.leaving(vehicle), start, first, vehicle)
            if second != NONE:
                whole = self._joined(segments, number, whole, self.lasts[first], second, vehicle)
            whole = segments.extend(whole, last, end, routes.modes[end], vehicle)
            if segments.excess_of(whole, vehicle):
                return FORBIDDEN
            cost += segments.cost_of(whole, vehicle)
            number += 1
            segments = segments.following
        distance = entry(distances, vehicle, start, self.firsts[first]) + self.distances[first]
        if second != NONE:
            distance += entry(distances, vehicle, self.lasts[first], self.firsts[second])
            distance += self.distances[second]
        return cost + self.solution.rates[vehicle] * (
            distance + entry(distances, vehicle, last, end)
        )

    def _joined(
        self, segments: Segments, number: int, whole: Segment, tail: int, run: int, vehicle: int
    ) -> Segment:
        head = self.firsts[run]
        reached = segments.drive(whole, tail, head, self.routes.mode_starts[head], vehicle)
        return merged(reached, 0, self.runs[run * self.resource_count + number], segments.is_rigid)

    def _measure_all(self, level: int) -> float:
        """Return the total cost, in which a tour that does not hold counts as nothing."""
        self.solution.set_level(level)
        total = 0.0
        for tour in range(self.count):
            self.costs[tour] = 0.0
            if self.drivers[tour] != NONE:
                self._measure(2 * tour)
                self._measure(2 * tour + 1)
                self.costs[tour] = self._cost_of(2 * tour, NONE)
                total += self._counted(tour)
        return total

    def _counted(self, tour: int) -> float:
        return self.costs[tour] if self.costs[tour] < FORBIDDEN else 0.0

    def cost_after_best_move(self, level: int) -> float:
        total = self._measure_all(level)
        failing = 0
        for tour in range(self.count):
            failing += self.costs[tour] == FORBIDDEN
        least = FORBIDDEN
        for first in range(2 * self.count):
            if self.drivers[first >> 1] != NONE and self._holds(first):
                least = self._scan_from(first, total, failing if level else 0, least)
        return least

    def _holds(self, run: int) -> bool:
        return not self.resource_count or not self.runs[run * self.resource_count].excess

    def _scan_from(self, first: int, total: float, failing: int, least: float) -> float:
        """A merge must take up all the tours that fail on their own."""
        tour = first >> 1
        driver = self.drivers[tour]
        has_clock = self.recreation.insertions.clock is not None
        for second in range(2 * self.count):
            other = second >> 1
            if other == tour or self.drivers[other] == NONE or not self._holds(second):
                continue
            if has_clock:
                before = self.runs[first * self.resource_count]
                if (
                    before.earliest + before.advance
                    > self.runs[second * self.resource_count].latest
                ):
                    continue
            mended = (self.costs[tour] == FORBIDDEN) + (self.costs[other] == FORBIDDEN)
            if self.is_overloaded[tour * self.count + other] or failing > mended:
                continue
            site = self.sites.site_of[self.firsts[second]]
            if self.sites.stop_at[site * self.routes.vehicles + driver] != self.firsts[second]:
                continue
            after = (
                total + self._cost_of(first, second) - self._counted(tour) - self._counted(other)
            )
            if after >= least:
                continue
            if self._vehicle_for(self.tours[tour] + self.tours[other], []) == NONE:
                self.is_overloaded[tour * self.count + other] = 1
                self.is_overloaded[other * self.count + tour] = 1
            else:
                least = after
                self.best_first = first
                self.best_second = second
        return least
