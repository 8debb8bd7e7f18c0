# cython: cdivision=True
"""The first stage of Kobylański and Kulej's method: tours by insertion, or by merging.

Each step makes the move that leaves the highest level, and of those the cheapest. The level is
found by bisection, with one scan of all moves for each level tried.
"""

from array import array

import cython

from fcsp.base.budget import Budget
from fcsp.routing.levels import Levels
from fcsp.routing.network import Proposal, ints
from fcsp.routing.tours import Tours

if not cython.compiled:
    from fcsp.engine.native import kept
    from fcsp.routing.network import BANNED, NO_LIMIT


class Construction:
    def __init__(self, tours: Tours, levels: Levels, budget: Budget) -> None:
        self.tours = tours
        self.roads = self.tours.roads
        self.levels = levels
        self.budget = budget

    def cost_after_best_move(self, level: int) -> int:
        """Note the cheapest move that keeps all windows at a level. NO_LIMIT if there is none."""
        raise NotImplementedError

    def choose_move(self, highest: int) -> int:
        """Return the level that the move leaves; -1 if there is no move.

        Where the cost is too high for any level, as it is while tours are many, that level is 0.
        """
        if self._is_reached(highest):
            return highest
        reached = 0
        while reached + 1 < highest:
            level = (reached + highest) // 2
            if self._is_reached(level):
                reached = level
            else:
                highest = level
        return reached if self.cost_after_best_move(reached) < NO_LIMIT else -1

    def _is_reached(self, level: int) -> bool:
        self.budget.check()
        cost = self.cost_after_best_move(level)
        return cost < NO_LIMIT and max(0, self.levels.of_cost(cost)) >= level


class Insertion(Construction):
    def build(self) -> None:
        """Into the tours themselves."""
        level = self.levels.highest
        for _ in range(self.tours.size):
            level = self.choose_move(level) if self.tours.tallies.broken_count else -1
            if level < 0:
                break
            self.tours.insert_best()
            self.tours.commit()
        self.levels.move_to(0)
        self.tours.commit()

    def cost_after_best_move(self, level: int) -> int:
        tours, tallies = self.tours, self.tours.tallies
        tours.forget_best(1e299)
        if level == self.roads.level or self.levels.move_to(level):
            for place in range(tallies.broken_count):
                self._consider_row(tallies.broken[place])
        if tours.best_stop < 0:
            return NO_LIMIT
        tours.commit()
        tours.insert_best()
        cost = tours.cost
        tours.roll_back()
        return cost

    def _consider_row(self, row: int) -> None:
        tours, tallies = self.tours, self.tours.tallies
        for vehicle in range(self.roads.vehicles if row < tours.size else 0):
            if tours.vehicles[row] < 0:
                tours.consider_route(row, vehicle, tours.toll(row, vehicle))
        for helper in range(tallies.helper_starts[row], tallies.helper_starts[row + 1]):
            stop = tallies.helpers[helper] // self.roads.vehicles
            vehicle = tallies.helpers[helper] % self.roads.vehicles
            if tours.vehicles[stop] < 0:
                tours.consider_route(stop, vehicle, tours.toll(stop, vehicle))


class Merging(Construction):
    """A *run* is a tour without its depot: run 2t is tour t, and run 2t + 1 is it reversed.

    Joining any run of one tour to any of another, in either order, gives the eight merges.
    """

    def build(self, stops: list[int]) -> Proposal:
        """From a tour for each stop down to one for each vehicle, or as far as it goes."""
        self.lists = [[stop] for stop in stops if self._vehicle_for([stop], []) >= 0]
        self.count = len(self.lists)
        self.buffers: list[object] = []
        # By run: its first and last stop, its arcs' cost, and whether it keeps its windows.
        self.runs = kept(self.buffers, ints(8 * self.count))
        self.stretches = kept(self.buffers, ints(6 * self.count * self.roads.dimensions))
        # By tour: a vehicle that can make it, and its cost; -1 for one that is merged away.
        self.drivers = kept(
            self.buffers, array("q", [self._vehicle_for(t, []) for t in self.lists])
        )
        self.costs = kept(self.buffers, ints(self.count))
        self.is_overloaded = kept(self.buffers, ints(self.count * self.count))
        for _ in range(self.count - self.roads.vehicles):
            if self.choose_move(self._ceiling()) < 0:
                break
            self._merge(self.best_first, self.best_second)
        self.roads.set_level(0)
        routes: Proposal = [[] for _ in range(self.roads.vehicles)]
        taken: list[int] = []
        for tour in sorted(self.lists, key=len, reverse=True):
            if tour and (vehicle := self._vehicle_for(tour, taken)) >= 0:
                routes[vehicle] = tour
                taken.append(vehicle)
        return routes

    def _ceiling(self) -> int:
        """The level that the cost would allow if a merge saved the two dearest tours whole."""
        self.roads.set_level(0)
        total = self._measure_all()
        dearest = 0
        for tour in range(self.count):
            dearest = max(dearest, self.costs[tour])
        return max(0, min(self.levels.highest, self.levels.of_cost(total - 2 * dearest)))

    def _vehicle_for(self, stops: list[int], taken: list[int]) -> int:
        """The first vehicle that may make the stops and has room for them, or -1."""
        tallies = self.tours.tallies
        for vehicle in range(self.roads.vehicles):
            count = 0
            for stop in [] if vehicle in taken else stops:
                if self.tours.toll(stop, vehicle) >= 1e299:
                    break
                tallies.count_in(stop, vehicle, 1)
                count += 1
            for stop in stops[:count]:
                tallies.count_in(stop, vehicle, -1)
            if count == len(stops):
                return vehicle
        return -1

    def _merge(self, first: int, second: int) -> None:
        kept_tour, gone = first >> 1, second >> 1
        self.lists[kept_tour] = self._stops_of(first) + self._stops_of(second)
        self.lists[gone] = []
        self.drivers[kept_tour] = self._vehicle_for(self.lists[kept_tour], [])
        self.drivers[gone] = -1
        for other in range(self.count):
            if self.is_overloaded[gone * self.count + other]:
                self.is_overloaded[kept_tour * self.count + other] = 1
                self.is_overloaded[other * self.count + kept_tour] = 1

    def _stops_of(self, run: int) -> list[int]:
        stops = self.lists[run >> 1]
        return stops[::-1] if run & 1 else stops

    def _measure(self, run: int) -> None:
        tours, roads = self.tours, self.roads
        stops = self._stops_of(run)
        self.runs[4 * run] = stops[0]
        self.runs[4 * run + 1] = stops[len(stops) - 1]
        self.runs[4 * run + 2] = 0
        self.runs[4 * run + 3] = 1
        for dimension in range(roads.dimensions):
            last = self.runs[4 * run]
            tours.begin(roads.visits, 3 * self._slot(last, dimension))
            for stop in stops[1:]:
                slot = self._slot(stop, dimension)
                if not tours.join(self._cell(last, stop, dimension), slot, roads.visits, 3 * slot):
                    self.runs[4 * run + 3] = 0
                self.runs[4 * run + 2] += 0 if dimension else tours.arc_cost(last, stop)
                last = stop
            tours.store(self.stretches, 3 * (run * roads.dimensions + dimension))

    def _slot(self, node: int, dimension: int) -> int:
        return self.roads.option_starts[node] * self.roads.dimensions + dimension

    def _cell(self, first: int, second: int, dimension: int) -> int:
        return dimension * self.roads.cells + self.roads.rows[first] + self.roads.columns[second]

    def _cost_of(self, first: int, second: int) -> int:
        """Of the tour of two runs, or of one if `second` is -1. BANNED if it does not hold."""
        tours, roads = self.tours, self.roads
        vehicle = self.drivers[first >> 1]
        cost = 0
        for dimension in range(roads.dimensions):
            last = roads.homes[vehicle]
            tours.begin(roads.visits, 3 * self._slot(last, dimension))
            for step in range(1 if second < 0 else 2):
                run = second if step else first
                stop = self.runs[4 * run]
                item = 3 * (run * roads.dimensions + dimension)
                cell = self._cell(last, stop, dimension)
                if not (
                    self.runs[4 * run + 3]
                    and tours.join(cell, self._slot(stop, dimension), self.stretches, item)
                ):
                    return BANNED
                cost += 0 if dimension else tours.arc_cost(last, stop) + self.runs[4 * run + 2]
                last = self.runs[4 * run + 1]
            stop = roads.size + vehicle
            slot = self._slot(stop, dimension)
            if not tours.join(self._cell(last, stop, dimension), slot, roads.visits, 3 * slot):
                return BANNED
            if tours.duration > roads.spans[vehicle * roads.dimensions + dimension]:
                return BANNED
            if not dimension:
                cost += tours.arc_cost(last, stop) + tours.duration_weight * tours.duration
        return cost

    def _measure_all(self) -> int:
        """Return the total cost. A tour that does not hold counts as nothing, and is marked -1."""
        total = 0
        for tour in range(self.count):
            self.costs[tour] = 0
            if self.drivers[tour] >= 0:
                self._measure(2 * tour)
                self._measure(2 * tour + 1)
                cost = self._cost_of(2 * tour, -1)
                self.costs[tour] = -1 if cost == BANNED else cost
                total += max(0, self.costs[tour])
        return total

    def cost_after_best_move(self, level: int) -> int:
        self.roads.set_level(level)
        total = self._measure_all()
        failing = 0
        for tour in range(self.count):
            failing += self.costs[tour] < 0
        least = NO_LIMIT
        for first in range(2 * self.count):
            if self.drivers[first >> 1] >= 0 and self.runs[4 * first + 3]:
                least = self._scan_from(first, total, failing if level else 0, least)
        return least

    def _scan_from(self, first: int, total: int, failing: int, least: int) -> int:
        """A merge must take up all the tours that fail on their own."""
        tour, roads = first >> 1, self.roads
        driver = self.drivers[tour]
        item = 3 * first * roads.dimensions
        ready = self.stretches[item] + self.stretches[item + 1]
        for second in range(2 * self.count):
            other = second >> 1
            if (
                other == tour
                or self.drivers[other] < 0
                or self.is_overloaded[tour * self.count + other]
            ):
                continue
            if roads.never_goes_back and ready > self.stretches[3 * second * roads.dimensions + 2]:
                continue
            if failing > (self.costs[tour] < 0) + (self.costs[other] < 0):
                continue
            if roads.stop_costs[self.runs[4 * second] * roads.vehicles + driver] >= BANNED:
                continue
            cost = self._cost_of(first, second)
            after = total + cost - max(0, self.costs[tour]) - max(0, self.costs[other])
            if cost == BANNED or after >= least:
                continue
            if self._vehicle_for(self.lists[tour] + self.lists[other], []) < 0:
                self.is_overloaded[tour * self.count + other] = 1
                self.is_overloaded[other * self.count + tour] = 1
            else:
                least = after
                self.best_first = first
                self.best_second = second
        return least
