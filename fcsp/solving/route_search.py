"""Route search proposes, the engine disposes."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from fcsp.base.budget import Budget
from fcsp.lowering.pipeline import Lowered
from fcsp.model.problem import Model
from fcsp.model.terms import Variable
from fcsp.numbers.rationals import Number
from fcsp.routing.method import Method
from fcsp.routing.network import Proposal
from fcsp.routing.schedule import Schedule
from fcsp.solving.best import Best
from fcsp.solving.completion import complete
from fcsp.structure.clauses import clauses_of
from fcsp.structure.finder import Structure
from fcsp.structure.stops import Stops, find_stops

# With more arcs than this, lowering them all would cost more than a proof could give.
_MOST_PROVED_ARCS = 60_000
# From this many arcs on several vehicles, no proof of an optimum is to be expected. Stops would
# be the wrong measure: a few customers make many where each vehicle has its own copy of them.
_MANY_ARCS = 60 * 60
# What lowering costs, counted in arcs.
_ARCS_A_CONSTRAINT = 10
_SMALL = 2200
_MOST_CELLS = 40_000_000
# Iterations a stop that take about as long as the engine needs to complete routes.
_COMPLETION_ITERATIONS = 100


class RouteSearch:
    def __init__(
        self,
        stops: Stops,
        best: Best,
        lower: Callable[[Model, Budget], Lowered],
        seed: int,
        budget: Budget,
    ) -> None:
        self.model = best.model
        self.stops = stops
        self.best = best
        self.lower = lower
        self.seed = seed
        self.budget = budget
        self.arcs = sum(map(len, stops.heads))
        self.is_huge = self.arcs > _MOST_PROVED_ARCS
        self.is_large = self.is_huge or (len(stops.homes) > 1 and self.arcs >= _MANY_ARCS)
        self.method = Method.AUTO
        self.start: Proposal | None = None
        # Routes that the engine could not complete, but might repair.
        self.rejected: Proposal | None = None
        self.rejections = 0
        self.last_proposal: Proposal | None = None
        self.proposals = self.proposed_at = 0
        self.reserve = 0.0
        self.began = 0.0
        # With no time limit, a large model gets this many iterations.
        self.has_no_limit = False
        self.enough = min(1_000_000, 4000 * stops.size)
        self.is_in_last_round = self.has_done_enough = False

    @cached_property
    def structure(self) -> Structure:
        return Structure(self.model, self.stops, self.budget)

    @cached_property
    def schedule(self) -> Schedule | None:
        """None if the search has nothing to work on."""
        if sum(len(group) ** 2 for group in self.structure.groups) > _MOST_CELLS:
            return None
        network = self.structure.network()
        if self.start is not None and not self.best.stages:
            network.favour(self.start)
        schedule = Schedule(network, self.seed)
        if not schedule.annealing.is_sound or schedule.stops < 2:
            return None
        self.began = time.perf_counter()
        schedule.start(self.start, self.method, self.budget)
        return schedule

    @property
    def _begun(self) -> Schedule | None:
        """The schedule, without the cost of setting it up."""
        return self.schedule if "schedule" in vars(self) else None

    @property
    def iterations(self) -> int:
        schedule = self._begun
        return 0 if schedule is None else int(schedule.iterations)

    def reseed(self, seed: int) -> None:
        self.seed = seed
        if schedule := self._begun:
            schedule.annealing.reseed(seed)

    @property
    def is_small(self) -> bool:
        """Whether the engine should have the first turn: it may be done before this is set up."""
        size = self.arcs + _ARCS_A_CONSTRAINT * len(self.model.constraints)
        return self.method is Method.AUTO and size < _SMALL

    def follow_hints(self) -> bool:
        """Try the routes that the hints spell out. Return whether the hints are settled."""
        hints = [hint.formula for hint in self.model.hints]
        stops = self.stops
        for clause in clauses_of(hints, self.budget):
            tests, others = stops.tests_in(clause)
            if not others:
                stops.ban(tests)
        routes, are_closed = stops.forced_routes()
        self.start = routes
        for banned in stops.banned:
            banned.clear()
        values = stops.values_for(routes) if all(are_closed) else None
        if values is None:
            return all(are_closed) or False in hints
        hinted = replace(self.model, constraints=[*self.model.constraints, *self.model.hints])
        solution, is_impossible = complete(hinted, values, self.lower, self.budget)
        if solution is not None:
            self.best.offer(solution)
        return is_impossible or solution is not None

    def advance(self) -> None:
        """One slice of work."""
        schedule = self.schedule
        assert schedule is not None
        if not schedule.has_routes:
            schedule.seek()
        elif self.last_proposal is None:
            self.propose(self.budget)
        elif schedule.anneal():
            self._end_round(schedule)

    def _end_round(self, schedule: Schedule) -> None:
        # The first routes are poor, and far quicker to complete than good ones. So the first
        # round's are completed too, which tells how much time to keep back.
        is_worth_it = (
            self.proposals < 2
            or schedule.iterations - self.proposed_at >= _COMPLETION_ITERATIONS * schedule.stops
        )
        routes = schedule.annealing.routes(True)
        if is_worth_it or self.best.evaluator is None or not self.is_large:
            self.propose(self.budget)
            if self.best.evaluator is not None:
                routes = self.stops.routes_in(self.best.evaluator.atoms)
        schedule.next_round(routes)
        if self.rejections and self.best.evaluator is None:
            # Short rounds give many different routes to try.
            schedule.length = schedule.tuning.first_round * schedule.stops
        is_last = schedule.iterations + 2 * schedule.length > self.enough
        if is_last and self.has_no_limit and self.is_large and self.best.evaluator is not None:
            if self.is_in_last_round:
                self.has_done_enough = True
            self.is_in_last_round = True
            schedule.length = max(1, self.enough - schedule.iterations)
        pace = (time.perf_counter() - self.began) / schedule.iterations
        growth = 1 if schedule.length == schedule.longest else schedule.tuning.growth / 2
        if self.is_large and self.budget.remaining() < pace * schedule.length * (1 + growth):
            schedule.stretch(self.budget.remaining())

    @property
    def runs_to_deadline(self) -> bool:
        return bool(self.schedule and self.schedule.clock)

    def propose(self, budget: Budget) -> None:
        """Have the engine complete the best routes, if it has not seen them."""
        schedule = self._begun
        if schedule is None or not schedule.has_routes:
            return
        routes = schedule.annealing.routes(True)
        if routes == self.last_proposal:
            return
        began = time.perf_counter()
        values = self.structure.values_for(routes)
        solution = values and complete(self.model, values, self.lower, budget).solution
        self.last_proposal, self.proposed_at = routes, schedule.iterations
        self.proposals += 1
        seconds = time.perf_counter() - began
        self.began += seconds
        if solution:
            self.best.offer(solution)
            self._keep_time_back(2 * seconds)
        else:
            self.rejected, self.rejections = routes, self.rejections + 1
            schedule.annealing.forget_best()

    def _keep_time_back(self, seconds: float) -> None:
        """The search ends early enough to complete and check its last routes."""
        if self.is_large and seconds > self.reserve and self.budget.deadline < math.inf:
            self.budget.deadline -= seconds - self.reserve
            self.reserve = seconds

    def take_doubtful(self) -> dict[Variable, Number] | None:
        """The successors in routes that need repair: rejected ones, or else unfinished ones."""
        routes, self.rejected = self.rejected, None
        if routes is None and self.schedule and self.best.evaluator is None:
            routes = self.schedule.annealing.routes(False)
        if routes is None:
            return None
        positions = self.stops.positions_for(routes)
        made = [*self.stops.homes, *(stop for route in routes for stop in route)]
        choices = self.stops.choices
        return {
            choices[s]: (choices[s].lower or 0) + positions[s] for s in made if positions[s] >= 0
        }


def route_search_for(
    best: Best, lower: Callable[[Model, Budget], Lowered], seed: int, budget: Budget
) -> RouteSearch | None:
    stops = find_stops(constraint.formula for constraint in best.model.constraints)
    return None if stops is None else RouteSearch(stops, best, lower, seed, budget)
