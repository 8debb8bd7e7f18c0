"""The course of a route search: first any routes, then rounds of annealing that grow longer.

Everything is counted in iterations, so that a run repeats. Only a round that is stretched to a
deadline reads the clock.
"""

import math
import time
from collections.abc import Iterator

from fcsp.base.budget import Budget
from fcsp.routing.annealing import Annealing
from fcsp.routing.constructions import Insertion, Merging
from fcsp.routing.method import Method
from fcsp.routing.native import NONE
from fcsp.routing.network import Network, Proposal
from fcsp.routing.penalties import Penalty
from fcsp.routing.scales import scales_of
from fcsp.routing.solution import Solution
from fcsp.routing.tuning import Tuning

# With no more broken tallies than this, they are pushed harder.
_FEW_BREACHES = 3
# A penalty stays within this factor of what a leg costs.
_PENALTY_RANGE = 1e5


class Rounds:
    def __init__(self, network: Network, tuning: Tuning, seed: int) -> None:
        self.network = network
        self.tuning = tuning
        self.solution = solution = Solution(network)
        self.annealing = Annealing(solution, network, tuning, seed)
        self.sites = solution.sites.count
        self.longest = tuning.longest_round * max(10, self.sites) ** 2
        self.length = min(self.longest, tuning.first_round * max(10, self.sites))
        self.done = 0
        self.iterations = 0
        self.full_rounds = 0
        # The beginning and end of a round that runs by the clock.
        self.clock: tuple[float, float] | None = None
        self.is_seeking = True
        self.has_fleet_phase = False
        self.greatest_visit_cost = max(map(abs, network.visit_costs.values()), default=0)
        self.penalties = list(self._penalties())
        self._calibrate([], 0)
        self._set_penalties(tuning.seeking_penalty)
        scales = scales_of(network, [])
        tick_length = scales.distance / (scales.lags[0] or math.inf) if scales.lags else 0
        solution.sites.find_neighbours(tuning.neighbours, solution.resources, tick_length)

    def _penalties(self) -> Iterator[Penalty]:
        schedules = self.solution.schedules
        for part in (self.solution.resources, self.solution.capacities, schedules.timetables):
            while part is not None:
                yield part.penalty
                part = part.following
        yield from (own.penalty for own in (schedules.traffic, schedules.residual) if own)

    @property
    def has_routes(self) -> bool:
        """Whether some routes break nothing, but perhaps the residual."""
        return self.annealing.best_level != NONE

    @property
    def is_done_seeking(self) -> bool:
        """Routes that still break the residual after a wave may be sound on a later schedule."""
        return not self.annealing.best_violation or self.iterations > self.tuning.wave * self.sites

    def start(self, proposal: Proposal | None, method: Method, budget: Budget) -> None:
        """From some routes, or from those that a method constructs. What they lack is added."""
        annealing = self.annealing
        if method is Method.INSERTION:
            proposal = Insertion(annealing, budget).build()
        elif method is Method.MERGING:
            proposal = Merging(annealing, budget).build()
        # What a stop costs is not known yet, so at first nothing that is broken may pay.
        self.solution.tallies.relax_prices(self.base_price * _PENALTY_RANGE, 0)
        self._set_penalties(self.tuning.seeking_penalty * _PENALTY_RANGE)
        annealing.load(proposal or [[] for _ in self.network.pinned])
        self._calibrate(self.solution.proposal(), 0)
        self._set_penalties(self.tuning.seeking_penalty)

    def _calibrate(self, proposal: Proposal, kept: float) -> None:
        """A broken tally must cost more than serving a stop does."""
        network, solution, recreation = self.network, self.solution, self.annealing.recreation
        scales = scales_of(network, proposal)
        per_stop = abs(solution.cost()) / max(1, solution.routes.visited)
        self.unit = scales.cost if network.does_driving_cost else max(scales.cost, per_stop / 4)
        recreation.leg_cost = self.unit
        is_priced = any(network.distance_rates)
        recreation.guide_rate = 0 if is_priced else scales.cost / scales.distance
        self.base_price = self.tuning.base_price * self.unit
        self.base_price += 2 * per_stop + 3 * self.greatest_visit_cost
        solution.tallies.relax_prices(self.base_price, kept)
        segments = solution.resources
        for growth in scales.growths:
            assert segments is not None
            segments.penalty.unit, segments = growth, segments.following
        timetable, traffic = solution.schedules.timetables, solution.schedules.traffic
        while timetable is not None:
            timetable.penalty.unit, timetable = timetable.segments.penalty.unit, timetable.following
        if traffic is not None:
            traffic.penalty.unit = traffic.segments.penalty.unit

    def _set_penalties(self, legs: float) -> None:
        for penalty in self.penalties:
            penalty.price = max(legs * self.unit, legs * self.base_price / 100) / penalty.unit
        residual = self.solution.schedules.residual
        if residual is not None:
            residual.penalty.price = min(residual.penalty.price, self.base_price / 2)

    def _run(self, count: int, stops_at_first: bool, adapts: bool) -> None:
        count = self.annealing.run(count, stops_at_first)
        self.done += count
        self.iterations += max(1, count)
        residual = self.solution.schedules.residual
        for penalty in self.penalties:
            if adapts or (residual is not None and penalty is residual.penalty):
                is_low = penalty.breaches > (1 - self.tuning.feasible_part) * count
                price = penalty.price * self.tuning.penalty_factor ** (1 if is_low else -1)
                least = self.unit / penalty.unit / 100
                penalty.price = max(
                    least, min(price, _PENALTY_RANGE * self.base_price / penalty.unit)
                )
            penalty.breaches = 0

    def seek(self) -> None:
        """A slice of the search for routes that break nothing."""
        self._seek_slice(stops_at_first=True)
        self.done = 0

    def _seek_slice(self, stops_at_first: bool) -> None:
        annealing, tuning, tallies = self.annealing, self.tuning, self.solution.tallies
        # Cool at first; then in waves, each of which may leave a dead end.
        wave = (self.iterations / (tuning.wave * self.sites) + 0.6) % 1
        annealing.temperature = self.unit * _between(tuning.seeking, tuning.cool, wave)
        # While much is broken, cheap routes make room for it. The last breaches need pushing.
        is_close = tallies.broken_count <= _FEW_BREACHES
        annealing.price_step = self.unit * (
            tuning.last_price_step if is_close else tuning.price_step
        )
        self._run(tuning.slice_length, stops_at_first, adapts=False)
        tallies.relax_prices(self.base_price, 0.9995)

    @property
    def progress(self) -> float:
        if self.clock is None:
            return self.done / self.length
        return (time.perf_counter() - self.clock[0]) / (self.clock[1] - self.clock[0])

    def anneal(self) -> bool:
        """A slice of the present round. Return whether that is over."""
        annealing, tuning, progress = self.annealing, self.tuning, self.progress
        if progress >= 1:
            return True
        if self.has_fleet_phase and progress < tuning.fleet_part:
            self._cut_fleet()
            return False
        if self.is_seeking:
            self._begin_cooling()
        if self.has_fleet_phase:
            progress = (progress - tuning.fleet_part) / (1 - tuning.fleet_part)
        annealing.temperature = self.unit * self._temperature(progress)
        annealing.price_step = self.unit * tuning.price_step
        if self.network.has_levels:
            self._aim(progress)
        self._run(min(tuning.slice_length, self.length // 20 + 1), False, adapts=True)
        self.solution.tallies.relax_prices(self.base_price, 0.995)
        return False

    def _temperature(self, progress: float) -> float:
        tuning = self.tuning
        if progress < 1 - tuning.quench:
            return _between(tuning.hottest, tuning.cool, progress / (1 - tuning.quench))
        return _between(tuning.coldest, tuning.cool, (1 - progress) / tuning.quench)

    def _aim(self, progress: float) -> None:
        annealing, tuning = self.annealing, self.tuning
        step = _between(tuning.first_level_step, tuning.last_level_step, progress)
        if not 0.8 < annealing.level_step / step < 1.25:
            annealing.level_step = step
            annealing.aim_above(min(annealing.best_level, self.solution.level))

    def _cut_fleet(self) -> None:
        annealing = self.annealing
        if not annealing.is_cutting_fleet:
            annealing.is_cutting_fleet = self.is_seeking = True
            self._set_penalties(self.tuning.seeking_penalty)
            annealing.cut_fleet()
        self._seek_slice(stops_at_first=False)

    def _begin_cooling(self) -> None:
        annealing, solution = self.annealing, self.solution
        self.is_seeking = annealing.is_cutting_fleet = False
        is_bound = self.network.is_fleet_first
        solution.fleet_bound = annealing.best_working if is_bound else self.network.vehicles
        if self.has_routes:
            annealing.load(annealing.best_proposal())
        self._calibrate(solution.proposal(), 0.5)
        self._set_penalties(self.tuning.first_penalty)

    def next_round(self, proposal: Proposal | None = None) -> None:
        """From the best routes, or from better ones that another search has found."""
        annealing, solution = self.annealing, self.solution
        self.full_rounds += self.length == self.longest
        self.length, self.done = min(self.longest, self.tuning.growth * self.length), 0
        solution.set_level(0)
        if proposal is not None:
            annealing.load(proposal)
        if self.has_routes:
            annealing.load(annealing.best_proposal())
        self._calibrate(solution.proposal(), 0.5)
        self.has_fleet_phase = self.network.is_fleet_first or self._do_vehicles_cost_most()
        # Reheating rarely changes the number of routes, so most full rounds begin from nothing.
        if self.full_rounds % 4 and not self.has_fleet_phase:
            solution.set_level(0)
            annealing.load([[] for _ in self.network.pinned])

    def _do_vehicles_cost_most(self) -> bool:
        """Whether all vehicles have one fixed cost, which is more than driving a route costs."""
        network, routes = self.network, self.solution.routes
        starts = network.mode_starts[network.stops :]
        costs = {network.visit_costs.get((starts[k], k), 0) for k in range(network.vehicles)}
        return len(costs) == 1 and 2 * costs.pop() * routes.working > self.solution.cost() > 0

    def stretch(self, seconds: float) -> None:
        """Have the round that is beginning last this long."""
        now = time.perf_counter()
        self.clock = now, now + max(seconds, 1e-6)


def _between(first: float, last: float, progress: float) -> float:
    return first * math.pow(last / first, progress)
