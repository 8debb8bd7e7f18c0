# cython: cdivision=True
"""One capacity: a sum over each vehicle's stops, whatever their order."""

import cython

from fcsp.routing.network import Capacity, ints, packed
from fcsp.routing.penalties import Penalty

if not cython.compiled:
    from fcsp.engine.native import kept


class Loads:
    """The capacities of a solution form a list through `following`."""

    def __init__(self, capacity: Capacity, following: "Loads | None") -> None:
        self.following = following
        demands = [demand for demand in capacity.demands if demand] or [1]
        self.penalty = Penalty(sum(map(abs, demands)) / len(demands))
        self.buffers: list[object] = []
        self.demands = kept(self.buffers, packed(capacity.demands))
        # By vehicle: its limit less its load.
        self.room = kept(self.buffers, packed(capacity.limits) or ints(0))
        self.excess = sum([max(0, -limit) for limit in capacity.limits])

    def overload(self, load: int, vehicle: int) -> int:
        """How the excess changes if a vehicle takes on this much more."""
        return max(0, load - self.room[vehicle]) - max(0, -self.room[vehicle])

    def add(self, stop: int, amount: int, vehicle: int) -> None:
        self.excess += self.overload(self.demands[stop] * amount, vehicle)
        self.room[vehicle] -= self.demands[stop] * amount
