# cython: cdivision=True
"""The level that routes reach: the greatest at which their windows, tallies and cost all hold."""

import cython

from fcsp.routing.network import Network
from fcsp.routing.solution import Solution

if not cython.compiled:
    from fcsp.routing.native import FORBIDDEN, NONE, TOP


class Levels:
    def __init__(self, solution: Solution, network: Network) -> None:
        self.solution = solution
        self.loosest_cost, self.tightest_cost = network.cost_limits or (FORBIDDEN, FORBIDDEN)
        self.highest = TOP if network.has_levels else 0

    def of_cost(self, cost: float) -> int:
        """NONE if the cost is too high for any level."""
        cost -= abs(cost) * 1e-12
        if cost <= self.tightest_cost:
            return TOP
        if cost > self.loosest_cost:
            return NONE
        return int(TOP * (self.loosest_cost - cost) / (self.loosest_cost - self.tightest_cost))

    def rise(self) -> int:
        """Move routes that hold at their level to the greatest level at which they do."""
        known = self.solution.level
        step = 16
        too_high = self.highest + 1
        while known + 1 < too_high:
            level = min(known + step, (known + too_high) // 2)
            if self._holds_at(level):
                known = level
                step = min(8 * step, TOP)
            else:
                too_high = level
        self.solution.set_level(known)
        self.solution.commit()
        return known

    def _holds_at(self, level: int) -> bool:
        solution = self.solution
        solution.set_level(level)
        if solution.count_breaches(0) or solution.schedules.violation():
            return False
        return self.of_cost(solution.cost()) >= level
