"""The course of a route search: first any routes, then rounds of annealing that grow longer.

Everything is counted in iterations, so that a run repeats. Only a round that is stretched to a
deadline reads the clock.
"""

import math
import time
from dataclasses import dataclass

from fcsp.base.budget import Budget
from fcsp.routing.annealing import Annealing
from fcsp.routing.constructions import Insertion, Merging
from fcsp.routing.method import Method
from fcsp.routing.network import BANNED, TOP, Network, Proposal

_SLICE = 200
# If nothing is found near the favoured routes in this time, any will do.
_LOYAL_ITERATIONS = 3000
_FEW_BREACHES = 3


@dataclass(frozen=True, slots=True)
class Tuning:
    # Temperatures and prices are in mean legs.
    hottest: float = 3.0
    cool: float = 0.15
    coldest: float = 0.01
    # The part of a round that goes from cool to coldest.
    quench: float = 0.12
    seeking: float = 1.0
    base_price: float = 10.0
    price_step: float = 0.003
    last_price_step: float = 0.02
    # Iterations a stop in the first round, and by how much each round is longer than the last.
    first_round: int = 30
    wave: int = 100
    growth: int = 5
    # The longest round, as a multiple of the square of the stops.
    longest_round: int = 6
    # How far above the best level the search works, when hottest and when coldest.
    first_level_step: int = TOP // 200
    last_level_step: int = TOP // 5000

    def __post_init__(self) -> None:
        if (
            not 0 < self.coldest <= self.cool <= self.hottest
            or min(self.first_round, self.growth) < 1
        ):
            raise ValueError("temperatures must be positive and fall, and rounds must not shrink")

    def temperature(self, hottest: float, progress: float) -> float:
        if progress < 1 - self.quench:
            return _between(hottest, self.cool, progress / (1 - self.quench))
        return _between(self.coldest, self.cool, (1 - progress) / self.quench)


class Schedule:
    def __init__(self, network: Network, seed: int, tuning: Tuning | None = None) -> None:
        self.tuning = tuning = tuning or Tuning()
        self.annealing = Annealing(network, seed)
        self.network = network
        self.stops = network.size - len(network.homes)
        self.longest = tuning.longest_round * self.stops**2
        self.length = min(self.longest, tuning.first_round * max(10, self.stops))
        self.done = 0
        self.iterations = 0
        self.full_rounds = 0
        self.hottest = tuning.hottest
        # The beginning and end of a round that runs by the clock.
        self.clock: tuple[float, float] | None = None
        costs = {abs(cost) for cost in set(network.stop_costs) if cost != BANNED}
        self.greatest_stop_cost = max(costs, default=0)
        self.unit = 1.0
        self.base_price = 1.0
        self.annealing.tours.tallies.relax_prices(1e3 * (self.greatest_stop_cost + BANNED), 0)

    @property
    def has_routes(self) -> bool:
        return self.annealing.best_level >= 0

    def start(self, routes: Proposal | None, method: Method, budget: Budget) -> None:
        """From some routes, or from those that a method constructs. What they lack is added."""
        annealing = self.annealing
        if method is Method.INSERTION:
            Insertion(annealing.tours, annealing.levels, budget).build()
        elif method is Method.MERGING:
            placed = {
                *self.network.homes,
                *(stop for route in self.network.pinned for stop in route),
            }
            stops = [stop for stop in self.network.required if stop not in placed]
            routes = Merging(annealing.tours, annealing.levels, budget).build(stops)
        if routes is not None:
            annealing.load(routes)
        if not self.has_routes:
            annealing.fill()
        self._calibrate(0)

    def _calibrate(self, kept: float) -> None:
        """A breach must cost more than serving a stop does."""
        annealing, tuning = self.annealing, self.tuning
        leg = annealing.mean_leg()
        per_stop = abs(annealing.tours.cost) / max(1, self.stops)
        self.unit = (
            leg
            if self.network.arc_costs is not self.network.travel
            else max(leg, self.greatest_stop_cost / 4)
        )
        self.base_price = tuning.base_price * leg + 2 * per_stop + 3 * self.greatest_stop_cost
        annealing.tours.tallies.relax_prices(self.base_price, kept)

    def seek(self) -> None:
        """A slice of the search for routes that break nothing."""
        annealing, tuning = self.annealing, self.tuning
        if self.network.has_favourites and self.iterations >= _LOYAL_ITERATIONS:
            self.network.favour_none()
            annealing.aim_at(0)
        # Cool at first; then in waves, each of which may leave a dead end.
        wave = (self.iterations / (tuning.wave * self.stops) + 0.6) % 1
        annealing.temperature = self.unit * _between(tuning.seeking, tuning.cool, wave)
        # While much is broken, cheap routes make room for it. The last breaches need pushing.
        is_close = annealing.tours.tallies.broken_count <= _FEW_BREACHES
        annealing.price_step = self.unit * (
            tuning.last_price_step if is_close else tuning.price_step
        )
        self.annealing.run(_SLICE, True)
        self.iterations += _SLICE
        self.annealing.tours.tallies.relax_prices(self.base_price, 0.999)

    def anneal(self) -> bool:
        """A slice of the present round. Return whether that is over."""
        annealing, tuning = self.annealing, self.tuning
        progress = self.done / self.length
        if self.clock is not None:
            progress = (time.perf_counter() - self.clock[0]) / (self.clock[1] - self.clock[0])
        if progress >= 1:
            return True
        if annealing.ration >= 0 and annealing.is_rationing != (progress < 0.4):
            annealing.set_rationing(progress < 0.4)
            if not annealing.is_rationing:
                annealing.load(annealing.routes(True))
        annealing.temperature = self.unit * tuning.temperature(self.hottest, progress)
        annealing.price_step = self.unit * tuning.price_step
        annealing.level_step = int(
            _between(tuning.first_level_step, tuning.last_level_step, progress)
        )
        count = min(_SLICE, self.length // 20 + 1)
        annealing.run(count, False)
        self.done += count
        self.iterations += count
        annealing.tours.tallies.relax_prices(self.base_price, 0.99)
        return False

    def next_round(self, routes: Proposal) -> None:
        """From these routes, the best so far."""
        self.full_rounds += self.length == self.longest
        self.length, self.done = min(self.longest, self.tuning.growth * self.length), 0
        annealing = self.annealing
        annealing.aim_at(0)
        # Reheating rarely changes the number of routes, so most full rounds begin from nothing.
        if self.full_rounds % 4 and annealing.ration < 0:
            self.hottest = self.tuning.hottest / (self.full_rounds % 4)
            annealing.load([[] for _ in routes])
            annealing.fill()
        else:
            self.hottest = self.tuning.hottest
            annealing.load(routes)
            annealing.aim_at(annealing.best_level + annealing.level_step)
        self._calibrate(0.5)

    def stretch(self, seconds: float) -> None:
        """Have the round that is beginning last this long."""
        now = time.perf_counter()
        self.clock = now, now + max(seconds, 1e-6)


def _between(first: float, last: float, progress: float) -> float:
    return first * math.pow(last / first, progress)
