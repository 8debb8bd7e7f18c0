# cython: cdivision=True
"""Simulated annealing over ruins and recreations, at a level a little above the best so far.

Temperatures and prices are floats. They steer the search and never decide an answer.
"""

import math

import cython

from fcsp.routing.levels import Levels
from fcsp.routing.moves import Moves
from fcsp.routing.network import Network, Proposal, ints
from fcsp.routing.tours import Tours

if not cython.compiled:
    from fcsp.engine.native import kept
    from fcsp.routing.network import NO_LIMIT


class Annealing:
    def __init__(self, network: Network, seed: int) -> None:
        self.tours = Tours(network)
        self.levels = Levels(self.tours, network)
        self.moves = Moves(self.tours, network, seed)
        self.buffers: list[object] = []
        self.best_successors = kept(self.buffers, ints(network.size))
        # -1 until there are routes that break nothing.
        self.best_level = -1
        self.best_use = 0
        self.best_cost = NO_LIMIT
        self.improvements = 0
        self.ration = -1 if network.ration is None else network.size + network.ration
        self.is_rationing = False
        self.temperature = 0.0
        self.price_step = 0.0
        self.level_step = 1
        # False if the pinned stops alone break a window.
        self.is_sound = self.levels.move_to(0)

    def reseed(self, seed: int) -> None:
        self.moves.state = (self.moves.state + seed * 2654435761) % (1 << 31)

    def forget_best(self) -> None:
        self.best_level = -1

    def load(self, routes: Proposal) -> None:
        """Start from these routes, as far as they hold."""
        tours = self.tours
        for stop in range(tours.size):
            if tours.vehicles[stop] >= 0 and not tours.is_pinned[stop]:
                tours.take(stop)
        tours.mend_touched()
        for vehicle in range(tours.roads.vehicles):
            self._load_route(vehicle, routes[vehicle])
        self.levels.move_to(tours.roads.level)
        tours.commit()
        self._record()

    def _load_route(self, vehicle: int, stops: list[int]) -> None:
        tours = self.tours
        for stop in stops:
            toll = tours.toll(stop, vehicle)
            if tours.vehicles[stop] >= 0 or toll >= 1e299:
                continue
            last = tours.predecessors[tours.size + vehicle]
            if tours.roads.option_starts[stop + 1] == tours.roads.option_starts[stop] + 1:
                tours.put(stop, tours.options[stop], last)
            elif tours.mend(vehicle):
                tours.forget_best(1e299)
                tours.consider(stop, tours.predecessors[tours.size + vehicle], toll)
                tours.insert_best()

    def fill(self) -> None:
        """Insert all that is missing, as far as it fits."""
        for vehicle in range(self.tours.roads.vehicles):
            self.tours.mend(vehicle)
        self.moves.start_over()
        self.moves.recreate()
        self.tours.commit()
        self._record()

    def run(self, iterations: int, stops_at_first: bool) -> None:
        tours, tallies, moves = self.tours, self.tours.tallies, self.moves
        for _ in range(iterations):
            if stops_at_first and self.best_level >= 0:
                return
            tallies.raise_prices(self.price_step)
            before = tours.cost + tallies.penalty()
            moves.disturb()
            moves.recreate()
            luck = (1 + moves.below(1 << 20)) / 1048576.0
            if tours.cost + tallies.penalty() < before - self.temperature * math.log(luck):
                tours.commit()
                self._record()
            else:
                tours.roll_back()

    def _record(self) -> None:
        tours = self.tours
        if tours.tallies.broken_count:
            return
        level = min(tours.roads.level, self.levels.of_cost(tours.cost))
        if level == tours.roads.level and level < self.levels.highest:
            level = self.levels.reached(level)
            self.levels.move_to(level)
            self._keep_if_best(level)
            self.aim_at(level + self.level_step)
        elif level >= 0:
            self._keep_if_best(level)
        if self.is_rationing:
            self.set_rationing(True)

    def _keep_if_best(self, level: int) -> None:
        tours = self.tours
        use = tours.tallies.sums[self.ration] if self.ration >= 0 else 0
        if tours.tallies.broken_count:
            return
        if self.best_level >= 0 and use >= self.best_use:
            is_tie = level == self.best_level and tours.cost >= self.best_cost
            if use > self.best_use or level < self.best_level or is_tie:
                return
        self.best_level = level
        self.best_use = use
        self.best_cost = tours.cost
        self.improvements += 1
        for stop in range(tours.size):
            self.best_successors[stop] = tours.successors[stop]

    def aim_at(self, level: int) -> None:
        """Work at this level from now on, if the pinned stops allow it."""
        previous = self.tours.roads.level
        if not self.levels.move_to(max(0, min(level, self.levels.highest))):
            self.levels.move_to(previous)
        self.tours.commit()

    def set_rationing(self, is_rationing: bool) -> None:
        """Ask for less of the rationed tally than the best routes use, or else for no more."""
        tours, tallies = self.tours, self.tours.tallies
        self.is_rationing = is_rationing
        if self.ration < 0 or self.best_level < 0:
            return
        tallies.set_limit(self.ration, max(0, self.best_use - is_rationing))
        for _ in range(tours.roads.vehicles):
            if tallies.places[self.ration] >= 0:
                self._empty_a_short_route()
        self.aim_at(0 if is_rationing else self.best_level + self.level_step)

    def _empty_a_short_route(self) -> None:
        tours = self.tours
        last = -1
        shortest = NO_LIMIT
        for vehicle in range(tours.roads.vehicles):
            length = tours.lengths[vehicle] + self.moves.below(3)
            if length < shortest and not tours.is_pinned[tours.predecessors[tours.size + vehicle]]:
                shortest = length
                last = tours.predecessors[tours.size + vehicle]
        while last >= 0 and not tours.is_pinned[last]:
            tours.take(last)
            last = tours.predecessors[last]

    def mean_leg(self) -> float:
        """What a leg of the present routes costs to drive: the unit of temperatures and prices."""
        tours, roads = self.tours, self.tours.roads
        total = 0.0
        count = 0
        for stop in range(tours.size):
            if tours.vehicles[stop] >= 0 and tours.lengths[tours.vehicles[stop]]:
                after = tours.successors[stop]
                total += (
                    tours.duration_weight * roads.travel[roads.rows[stop] + roads.columns[after]]
                )
                total += abs(tours.arc_cost(stop, after))
                count += 1
        return max(1.0, total / max(1, count))

    def routes(self, is_best: bool) -> Proposal:
        """The best routes, or else the present ones, which may break tallies."""
        successors = self.best_successors if is_best else self.tours.successors
        routes: Proposal = []
        for vehicle in range(self.tours.roads.vehicles):
            routes.append([])
            stop = successors[self.tours.roads.homes[vehicle]]
            while stop < self.tours.size:
                routes[vehicle].append(stop)
                stop = successors[stop]
        return routes
