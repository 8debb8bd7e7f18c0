# cython: cdivision=True
"""Simulated annealing over ruins and recreations, and the best routes that it has met.

With degrees, it works at a level a little above the best so far. Temperatures and prices are
floats: they steer the search and never decide an answer.
"""

import cython

from fcsp.routing.chance import Chance
from fcsp.routing.levels import Levels
from fcsp.routing.network import Network, Proposal, Visit, ints
from fcsp.routing.operators import (
    Operator,
    Reversal,
    RouteRemoval,
    StringRemoval,
    TailSwap,
    VehicleSwap,
)
from fcsp.routing.recreation import Recreation
from fcsp.routing.solution import Solution
from fcsp.routing.tuning import Tuning

if not cython.compiled:
    from math import log

    from fcsp.engine.native import kept
    from fcsp.routing.native import FORBIDDEN, NONE, TOP


class Annealing:
    def __init__(self, solution: Solution, network: Network, tuning: Tuning, seed: int) -> None:
        self.solution = solution
        self.routes = solution.routes
        self.chance = Chance(seed)
        self.levels = Levels(solution, network)
        self.recreation = Recreation(solution, network, tuning, self.chance)
        self.operators: Operator | None = None
        self.total_weight = 0
        self.route_removal = RouteRemoval(self.recreation, tuning, tuning.route_weight)
        self._add(self.route_removal)
        self._add(VehicleSwap(self.recreation, tuning, tuning.vehicle_weight))
        self._add(Reversal(self.recreation, tuning, tuning.reversal_weight))
        self._add(TailSwap(self.recreation, tuning, tuning.tail_weight))
        self._add(StringRemoval(self.recreation, tuning, tuning.string_weight))
        self.is_fleet_first = network.is_fleet_first
        self.buffers: list[object] = []
        self.best_successors = kept(self.buffers, ints(network.nodes))
        self.best_modes = kept(self.buffers, ints(network.nodes))
        self.best_amounts = kept(self.buffers, ints(network.nodes))
        self.forget_best()
        self.improvements = 0
        self.temperature = 0.0
        self.price_step = 0.0
        # How far above the best level to work, as a part of what is left to gain.
        self.level_step = 0.0
        # Whether each plan that is found is to be followed by one with a vehicle less.
        self.is_cutting_fleet = False

    def _add(self, operator: Operator) -> None:
        if operator.supports():
            operator.following = self.operators
            self.operators = operator
            self.total_weight += operator.weight

    def forget_best(self) -> None:
        # NONE until there are routes that break nothing but perhaps the residual.
        self.best_level = NONE
        self.best_violation = FORBIDDEN
        self.best_working = self.routes.vehicles
        self.best_cost = FORBIDDEN

    def load(self, proposal: Proposal) -> None:
        """Go on from these routes. What they lack is added."""
        solution = self.solution
        solution.load(proposal)
        if solution.price() == FORBIDDEN:
            solution.load([[] for _ in proposal])
        if solution.tallies.broken_count or not self.routes.visited:
            self.recreation.fill()
        solution.commit()
        self._record()

    def run(self, iterations: int, stops_at_first: bool) -> int:
        """Return how many iterations were made."""
        solution = self.solution
        for iteration in range(iterations):
            if stops_at_first and self.best_violation == 0:
                return iteration
            solution.tallies.raise_prices(self.price_step)
            before = solution.price()
            self._change()
            if solution.price() < before - self.temperature * log(self.chance.fraction()):
                solution.commit()
                self._record()
            else:
                solution.roll_back()
            solution.count_breaches(1)
        return iterations

    def _change(self) -> None:
        centre = self.recreation.begin()
        luck = self.chance.below(self.total_weight)
        operator = self.operators
        assert operator is not None
        while luck >= operator.weight and operator.following is not None:
            luck -= operator.weight
            operator = operator.following
        operator.apply(centre)
        if self.solution.sites.has_pairs:
            operator.part_pairs()
        self.solution.update()
        self.recreation.recreate(centre)

    def _record(self) -> None:
        solution = self.solution
        if solution.count_breaches(0):
            return
        violation = solution.schedules.violation()
        level = min(solution.level, self.levels.of_cost(solution.cost()))
        has_risen = level == solution.level and level < self.levels.highest and not violation
        if has_risen:
            level = self.levels.rise()
        if level != NONE and self._is_better(violation, level):
            self._keep(violation, level)
        if self.is_cutting_fleet and level != NONE and not violation:
            self.cut_fleet()
        elif has_risen:
            self.aim_above(level)

    def _is_better(self, violation: float, level: int) -> bool:
        if violation != self.best_violation:
            return violation < self.best_violation
        if self.is_fleet_first and self.routes.working != self.best_working:
            return self.routes.working < self.best_working
        if level != self.best_level:
            return level > self.best_level
        cost = self.solution.cost()
        return cost + 1e-11 * abs(cost) < self.best_cost

    def _keep(self, violation: float, level: int) -> None:
        routes = self.routes
        self.best_violation = violation
        self.best_level = level
        self.best_working = routes.working
        self.best_cost = self.solution.cost()
        self.improvements += 1
        for node in range(routes.nodes):
            self.best_successors[node] = routes.successors[node]
            self.best_modes[node] = routes.modes[node]
            self.best_amounts[node] = routes.amounts[node]

    def aim_above(self, level: int) -> None:
        step = 1 + int(self.level_step * (TOP - level))
        self.solution.set_level(max(0, min(level + step, self.levels.highest)))
        self.solution.commit()

    def cut_fleet(self) -> None:
        """Empty a short route, and let no vehicle take its place."""
        routes, solution = self.routes, self.solution
        shortest = NONE
        least = routes.nodes + 3
        for vehicle in range(routes.vehicles):
            length = routes.lengths[vehicle] + self.chance.below(3)
            is_free = routes.first_gaps[vehicle] >= routes.stops
            if routes.lengths[vehicle] and is_free and length < least:
                shortest = vehicle
                least = length
        if shortest != NONE and routes.working > 1:
            self.route_removal.empty(shortest)
            solution.update()
            solution.fleet_bound = routes.working
            solution.set_level(0)
            solution.commit()

    def best_proposal(self) -> Proposal:
        found: Proposal = []
        for vehicle in range(self.routes.vehicles):
            found.append([])
            stop = self.best_successors[self.routes.stops + vehicle]
            while stop < self.routes.stops:
                found[vehicle].append(Visit(stop, self.best_modes[stop], self.best_amounts[stop]))
                stop = self.best_successors[stop]
        return found
