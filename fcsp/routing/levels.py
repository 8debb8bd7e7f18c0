# cython: cdivision=True
"""The level that routes reach: the greatest at which their windows, tallies and cost all hold."""

import cython

from fcsp.routing.network import Network
from fcsp.routing.tours import Tours

if not cython.compiled:
    from fcsp.routing.network import TOP


class Levels:
    def __init__(self, tours: Tours, network: Network) -> None:
        self.tours = tours
        self.loosest_cost, self.tightest_cost = network.cost_limits
        self.highest = TOP if network.has_levels else 0

    def of_cost(self, cost: int) -> int:
        """-1 if the cost is too high for any level."""
        if cost <= self.tightest_cost:
            return TOP
        if cost > self.loosest_cost:
            return -1
        room = float(self.loosest_cost - cost) / (self.loosest_cost - self.tightest_cost)
        return int(room * TOP)

    def move_to(self, level: int) -> bool:
        """Cut the windows at a level, and drop the stops that then miss them."""
        tours = self.tours
        tours.roads.set_level(level)
        tours.tallies.set_level(level)
        for vehicle in range(tours.roads.vehicles):
            tours.touch(vehicle)
        return tours.mend_touched()

    def reached(self, known: int) -> int:
        """From a level that holds, or -1. The routes must be moved to a level afterwards."""
        step = 1
        too_high = self.highest + 1
        while known + 1 < too_high:
            level = min(known + step, (known + too_high) // 2)
            if self._holds_at(level):
                known = level
                step *= 8
            else:
                too_high = level
        return known

    def _holds_at(self, level: int) -> bool:
        tours = self.tours
        broken = tours.tallies.broken_count
        tours.roads.set_level(level)
        tours.tallies.set_level(level)
        is_too_high = tours.tallies.broken_count > broken
        tours.tallies.set_level(0 if is_too_high else level)
        cost = tours.cost
        for vehicle in range(tours.roads.vehicles):
            for dimension in range(tours.roads.dimensions):
                if is_too_high or tours.sweep_forward(vehicle, dimension) >= 0:
                    return False
                if not dimension:
                    cost += tours.duration_weight * (tours.duration - tours.durations[vehicle])
        return (
            self.of_cost(cost) >= level
            and tours.precedences.find_late(tours.successors, tours.options, tours.vehicles) < 0
        )
