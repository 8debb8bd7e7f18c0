"""Route search proposes, the engine disposes."""

import math
import time
from itertools import chain

from fcsp.base.budget import Budget
from fcsp.model.terms import Variable
from fcsp.numbers.rationals import Number
from fcsp.routing.method import Method
from fcsp.routing.network import Proposal
from fcsp.routing.rounds import Rounds
from fcsp.routing.tuning import Tuning
from fcsp.solving.best import Best
from fcsp.solving.completion import complete
from fcsp.solving.hints import follow_hints
from fcsp.solving.pacing import PACING
from fcsp.solving.results import Status
from fcsp.solving.searchers import Lower
from fcsp.solving.stages import Verdict
from fcsp.structure.graph import RouteGraph
from fcsp.structure.proposals import details_of, proposal_for, values_for
from fcsp.structure.reading import NoRoutesError, Reading, find_graph
from fcsp.structure.residuals import Care
from fcsp.structure.writing import network_of

# Where a round is checked on the way, if some facts sleep.
_CHECKPOINTS = (0.5, 0.8, math.inf)


class RouteSearch:
    def __init__(
        self, graph: RouteGraph, best: Best, lower: Lower, seed: int, budget: Budget, method: Method
    ) -> None:
        self.graph = graph
        self.model = best.model
        self.best = best
        self.lower = lower
        self.seed = seed
        self.budget = budget
        self.method = method
        self.tuning = Tuning()
        self.arcs = len(graph.arcs) or sum(len(choice.ends) for choice in graph.choices.values())
        self.size = self.arcs + PACING.constraint_arcs * len(self.model.constraints)
        self.is_huge = max(self.arcs, len(self.model.constraints)) > PACING.huge_size
        self.is_usable = self.arcs <= PACING.most_arcs
        self.hinted: list[list[int]] = []
        self.are_hints_settled = not self.model.hints or method is not Method.AUTO
        # These are set up when the search first runs.
        self.reading: Reading | None = None
        self.rounds: Rounds | None = None
        self.care = Care.FIRST
        self.iterations = 0
        self.work = 0.0
        # Routes that the engine could not complete, but might repair.
        self.rejected: Proposal | None = None
        self.rejections = self.repairs = 0
        self.last_proposal: Proposal | None = None
        self.proposals = self.proposed_at = self.checkpoint = 0
        # Which of the best solutions came from here last, and the full rounds since then.
        self.own_count = self.idle_rounds = 0
        # Seconds that are kept back for the last completion, and those spent in iterations.
        self.reserve = self.seconds = 0.0
        self.may_give_up = self.is_in_last_round = False

    @property
    def is_large(self) -> bool:
        """Whether no proof of an optimum is to be expected."""
        return self.is_huge or (
            self.arcs >= PACING.large_arcs and len(self.graph.vehicles or self.graph.homes) > 1
        )

    def goes_alone(
        self, has_engine_begun: bool, is_engine_overdrawn: bool, is_helper: bool
    ) -> bool:
        """Whether the engine is to wait: for as long as lowering would take, or for good."""
        rounds, has_plan = self.rounds, self.best.evaluator is not None
        if has_plan and rounds is not None and rounds.clock is not None and not self.rejections:
            return True
        if is_engine_overdrawn:
            return True
        if has_engine_begun or not self.are_hints_settled:
            return False
        if self.method is Method.AUTO and self.size < PACING.small_size:
            return False
        if rounds is None or (has_plan and self.is_huge):
            return True
        # The first worker sees to the engine, so every second one may as well go on.
        patience = PACING.head_start + max(self.arcs, len(self.model.constraints)) * (
            50 if is_helper else 1
        )
        if has_plan:
            return self.is_large and not self.rejections and self.iterations < 4 * patience
        return self.rejections < PACING.most_rejections and self.iterations < patience

    def share(self, is_helper: bool, has_helpers: bool) -> float:
        if self.is_large:
            return PACING.large_share * (PACING.helper_share if is_helper else 1)
        if is_helper or has_helpers:
            return PACING.helper_share * is_helper
        return max(
            PACING.least_share, (0.2 if self.best.evaluator is None else 2) / (1 + self.idle_rounds)
        )

    def set_up(self) -> bool:
        """Read the model. Return whether there are routes to search."""
        try:
            self.reading = reading = Reading(self.model, self.graph, self.budget)
        except NoRoutesError:
            self.is_usable = False
            return False
        hinted = [route[::-1] if self.graph.is_reversed else route for route in self.hinted]
        is_fit = len(hinted) == len(self.graph.vehicles) and self.graph.depots.keys().isdisjoint(
            chain(*hinted)
        )
        self.hinted = hinted if is_fit else []
        self._begin(proposal_for(reading, self.hinted, {}) if self.hinted else None, self.method)
        return True

    def _begin(self, proposal: Proposal | None, method: Method = Method.AUTO) -> None:
        assert self.reading is not None
        network = network_of(self.reading, self.care, [] if self.best.stages else self.hinted)
        self.rounds = Rounds(network, self.tuning, self.seed)
        self.rounds.start(proposal, method, self.budget)
        self.last_proposal, self.seconds, self.proposed_at = None, 0.0, 0

    def reseed(self, seed: int) -> None:
        self.seed = seed
        if self.rounds is not None:
            self.rounds.annealing.chance.reseed(seed)

    def step(self) -> Verdict | None:
        rounds = self.rounds
        if rounds is None:
            self.set_up()
            return None
        if rounds.has_routes and self.last_proposal is None and rounds.is_done_seeking:
            self.propose(self.budget)
            return None
        began, before = time.perf_counter(), rounds.iterations
        is_over = False
        if self.last_proposal is None:
            rounds.seek()
            if self.hinted and not self.best.stages and rounds.iterations > PACING.loyal_iterations:
                # Nothing has been found near the hinted routes, so any will do.
                self.hinted = []
                self._begin(rounds.solution.proposal())
        else:
            is_over = rounds.anneal()
        self.seconds += time.perf_counter() - began
        self.iterations += rounds.iterations - before
        needs_trials = rounds.solution.schedules.are_needed
        self.work += (rounds.iterations - before) * (
            PACING.trial_iteration_work if needs_trials else PACING.iteration_work
        )
        if is_over:
            return self._end_round(rounds)
        if rounds.clock is not None and rounds.progress > _CHECKPOINTS[self.checkpoint]:
            self._check_on_the_way(rounds.clock[1] - rounds.clock[0])
        return None

    def _check_on_the_way(self, seconds: float) -> None:
        """A sleeping fact that only good routes break must not cost the whole last round."""
        assert self.reading is not None
        self.checkpoint += 1
        if self.reading.facts and self.care < Care.ALL and 25 * self.reserve < seconds:
            self.propose(self.budget)

    def _end_round(self, rounds: Rounds) -> Verdict | None:
        # With degrees, the first routes are far quicker to complete than good ones. So the first
        # round's are completed too, which tells how much time to keep back, and wakes facts early.
        is_due = rounds.iterations - self.proposed_at >= PACING.completion_iterations * rounds.sites
        is_due |= self.proposals < 2 and (
            None in self.best.costs or bool(self.reading and self.reading.facts)
        )
        if is_due or self.best.evaluator is None or not self.is_large:
            self.propose(self.budget)
        if rounds is not self.rounds:
            return None
        if self.is_in_last_round:
            return Verdict(Status.UNKNOWN)
        self.idle_rounds += rounds.length == rounds.longest
        rounds.next_round(self._others_routes())
        if self.rejections and self.best.evaluator is None:
            # Short rounds give many different routes to try.
            rounds.length = self.tuning.first_round * rounds.sites
        elif self.is_large and self.best.evaluator is not None:
            self._plan_last_round(rounds)
        return None

    def _others_routes(self) -> Proposal | None:
        """The routes of the best solution, if another search has found it since the last look."""
        evaluator, count = self.best.evaluator, self.own_count
        self.own_count = self.best.count
        if evaluator is None or self.reading is None or self.best.count == count:
            return None
        return proposal_for(self.reading, self.graph.routes_in(evaluator.atoms), evaluator.atoms)

    def _plan_last_round(self, rounds: Rounds) -> None:
        enough = min(PACING.most_iterations, PACING.iterations_a_site * rounds.sites)
        if self.may_give_up and self.iterations + 2 * rounds.length > enough:
            self.is_in_last_round = True
            rounds.length = max(1, enough - self.iterations)
        growth = 1 if rounds.length == rounds.longest else self.tuning.growth
        if self.budget.remaining() < self.seconds / rounds.iterations * rounds.length * (
            1 + 2 * growth
        ):
            rounds.stretch(self.budget.remaining())

    def propose(self, budget: Budget) -> None:
        """Have the engine complete the best routes, if it has not seen them."""
        rounds, reading = self.rounds, self.reading
        if rounds is None or reading is None or not rounds.has_routes:
            return
        proposal = rounds.annealing.best_proposal()
        if proposal == self.last_proposal:
            return
        began, solution = time.perf_counter(), None
        for is_detailed in (True, False) if details_of(reading, proposal) else (False,):
            if solution is None and (values := values_for(reading, proposal, is_detailed)):
                solution = complete(self.model, values, self.lower, budget).solution
        self.last_proposal, self.proposed_at = proposal, rounds.iterations
        self.proposals += 1
        if solution is not None:
            if self.best.offer(solution):
                self.own_count, self.idle_rounds = self.best.count, 0
            self._keep_time_back(PACING.reserve_factor * (time.perf_counter() - began))
            return
        self.rejected, self.rejections = proposal, self.rejections + 1
        if rounds.annealing.best_violation:
            return
        if self.care < Care.ALL and budget is self.budget:
            self.care = Care(self.care + 1)
            self._begin(proposal)
        else:
            rounds.annealing.forget_best()

    def _keep_time_back(self, seconds: float) -> None:
        """The search ends early enough to complete and check its last routes."""
        if self.is_large and seconds > self.reserve and self.budget.deadline < math.inf:
            self.budget.deadline -= seconds - self.reserve
            self.reserve = seconds

    @property
    def has_doubtful(self) -> bool:
        """Unfinished routes are handed over each time that the iterations have grown fourfold."""
        return self.rejected is not None or (
            self.rounds is not None and self.iterations > 4 * self.repairs + PACING.head_start
        )

    def take_doubtful(self) -> dict[Variable, Number] | None:
        """The arcs of routes that need repair: rejected ones, or else unfinished ones."""
        proposal, self.rejected = self.rejected, None
        if proposal is None and self.rounds and self.best.evaluator is None and self.has_doubtful:
            proposal, self.repairs = self.rounds.solution.proposal(), self.iterations
        if proposal is None or self.reading is None:
            return None
        return self.graph.driven_values(
            [[self.reading.layout.stops[v.stop] for v in route] for route in proposal]
        )


def route_search_for(
    best: Best, lower: Lower, seed: int, budget: Budget, method: Method = Method.AUTO
) -> RouteSearch | None:
    graph = find_graph(best.model, budget)
    if graph is None:
        return None
    search = RouteSearch(graph, best, lower, seed, budget, method)
    if not search.are_hints_settled:
        search.hinted, search.are_hints_settled = follow_hints(graph, best, lower, budget)
    return search
