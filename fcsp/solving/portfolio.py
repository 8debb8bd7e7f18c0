"""Which search runs when: route search, the engine's proof search and its neighbourhoods.

They take turns by work done, so that one worker repeats exactly. Further workers are forked once a
model has turned out to need them. They run the same searches with other seeds and other shares.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from fcsp.base.budget import Budget, OutOfTimeError
from fcsp.base.errors import InputError
from fcsp.engine.goals import Goal
from fcsp.lowering.pipeline import Lowered
from fcsp.model.evaluator import Evaluator
from fcsp.model.problem import Model
from fcsp.routing.method import Method
from fcsp.solving.best import Best
from fcsp.solving.incumbent import Incumbent, UnboundedError
from fcsp.solving.neighbourhoods import Neighbourhoods
from fcsp.solving.results import Status
from fcsp.solving.route_search import RouteSearch, route_search_for
from fcsp.solving.stages import Verdict, run_stages
from fcsp.solving.team import News, Team

# Seconds of search before other workers start.
_ALONE = 0.25
# The engine's units of work that take about as long as one iteration of the route search.
_WORK_AN_ITERATION = 100
_FEWEST_ITERATIONS = 300
# How many times the engine's share the route search gets on a large model.
_LARGE_SHARE = 10
_MOST_REJECTIONS = 3
# Seconds in which to complete the last routes after Ctrl-C.
_GRACE = 10.0


class Effort(NamedTuple):
    seed: int = 0
    workers: int = 1
    # Whether to stop by itself, where a large routing model has no time limit.
    may_give_up: bool = True
    method: Method = Method.AUTO


class _VerdictError(Exception):
    """The search is over, by what happened elsewhere."""

    def __init__(self, verdict: Verdict) -> None:
        self.verdict = verdict


class Portfolio:
    def __init__(
        self,
        best: Best,
        effort: Effort,
        lower: Callable[[Model, Budget], Lowered],
        on_pause: Callable[[], object] | None,
    ) -> None:
        self.best = best
        self.effort = effort
        self.lower = lower
        self.on_pause = on_pause
        # The route search keeps the end of the time back from this.
        self.budget = best.budget.share(1)
        self.team = Team(effort.workers, len(best.model.variables))
        self.routes: RouteSearch | None = None
        self.incumbent: Incumbent | None = None
        self.neighbourhoods: Neighbourhoods | None = None
        self.are_hints_settled = not best.model.hints
        self.alone_until = math.inf
        self.posted: object = None
        self.work = 0
        self.turns = 0
        # Turns since the other searches last found a better solution.
        self.idle_turns = 0

    def run(self) -> Verdict:
        """Raises OutOfTimeError, with the best solution in `best`."""
        try:
            self._prepare()
            return self._search()
        except UnboundedError:
            return Verdict(Status.UNBOUNDED)
        except OutOfTimeError:
            self._wind_up()
            raise
        finally:
            self.team.dismiss()

    def _prepare(self) -> None:
        method = self.effort.method
        routes = route_search_for(self.best, self.lower, self.effort.seed, self.budget)
        if method in (Method.INSERTION, Method.MERGING):
            if routes is None:
                hint = "`routes` or `circuit` must hold without a condition"
                raise InputError("this model has no routes to construct", "--method", hint)
            routes.method, self.routes, self.are_hints_settled = method, routes, True
        elif routes is not None and method is Method.AUTO:
            self.are_hints_settled = self.are_hints_settled or routes.follow_hints()
            routes.has_no_limit = self.effort.may_give_up and self.budget.deadline == math.inf
            self.routes = routes

    def _search(self) -> Verdict:
        try:
            if self.incumbent is None:
                self._search_routes()
                self._start_engine()
            assert self.incumbent is not None
            return run_stages(self.incumbent)
        except _VerdictError as end:
            return end.verdict

    def _search_routes(self) -> None:
        """Before the engine has the whole model: for as long as lowering it would take."""
        best, routes = self.best, self.routes
        self._stop_if_settled()
        if routes is None or not self.are_hints_settled or routes.is_small or not routes.schedule:
            return
        schedule = routes.schedule
        self.alone_until = min(self.alone_until, self.budget.elapsed() + _ALONE)
        # The first worker sees to the engine, so every second one may as well go on.
        patience = routes.arcs * (50 if self.team.worker % 2 else 1) + _FEWEST_ITERATIONS
        while True:
            is_going_well = routes.is_huge and best.evaluator is not None
            is_new = schedule.has_routes and routes.last_proposal is None
            is_seeking = (
                best.evaluator is None
                and routes.rejections < _MOST_REJECTIONS
                and schedule.iterations < patience
            )
            if not (is_going_well or is_seeking or is_new):
                return
            self._advance(routes)

    def _advance(self, routes: RouteSearch) -> None:
        self.budget.check()
        routes.advance()
        self._stop_if_settled()
        self._pause()
        self._start_team()
        if routes.has_done_enough:
            raise _VerdictError(Verdict(Status.UNKNOWN))

    def _stop_if_settled(self) -> None:
        if self.best.meets_bounds():
            raise _VerdictError(Verdict(Status.OPTIMAL if self.best.stages else Status.FEASIBLE))
        if (
            self.best.evaluator is not None
            and self.routes
            and self.routes.method is not Method.AUTO
        ):
            raise _VerdictError(Verdict(Status.FEASIBLE))

    def _start_engine(self) -> None:
        lowered = self.lower(self.best.model, self.budget)
        self.incumbent = Incumbent(lowered, self.best, self._take_turn)
        self.neighbourhoods = Neighbourhoods(self.incumbent, self.effort.seed)
        self.alone_until = min(self.alone_until, self.budget.elapsed() + _ALONE)
        if self.team.worker:
            lowered.solver.reseed(self.effort.seed)
        lowered.solver.on_pause = self._pause
        # The route search began with what could be kept of the hints, and hands that on.
        if self.routes and self.routes.iterations:
            self.incumbent.hints = []

    def _pause(self) -> bool:
        """Show progress and trade news. Return whether the engine should yield its turn."""
        if self.on_pause:
            self.on_pause()
        if self.team.is_waiting:
            return self.budget.elapsed() > self.alone_until
        count = self.best.count
        if self.team.pages:
            self._post()
            self._read()
        return self.best.count > count

    def _post(self, verdict: Verdict | None = None) -> None:
        best = self.best
        state = best.count, [*best.bounds]
        if state != self.posted or verdict is not None:
            self.posted = state
            atoms = best.evaluator.atoms if best.evaluator else None
            values = None if atoms is None else [atoms[v] for v in best.model.variables]
            self.team.post(News(values, best.rank if best.evaluator else [], best.bounds, verdict))

    def _read(self) -> None:
        best = self.best
        for values, rank, bounds, verdict in self.team.read():
            is_proof = verdict is not None and verdict.status is Status.OPTIMAL
            if values is not None and (is_proof or best.evaluator is None or rank < best.rank):
                best.take(Evaluator(dict(zip(best.model.variables, values, strict=True))), rank)
            for stage, bound in enumerate(bounds):
                best.raise_bound(stage, bound)
            if verdict is not None:
                raise _VerdictError(verdict)

    def _start_team(self) -> None:
        if self.team.is_waiting and self.budget.elapsed() > self.alone_until:
            self.team.start(self._work)

    def _work(self) -> None:
        """The life of a forked worker."""
        seed = self.effort.seed + 7919 * self.team.worker
        self.effort, self.on_pause = self.effort._replace(seed=seed), None
        if self.routes:
            self.routes.reseed(seed)
        if self.incumbent:
            self.incumbent.solver.reseed(seed)
            self.neighbourhoods = Neighbourhoods(self.incumbent, seed)
        try:
            self._post(self._search())
        except OutOfTimeError:
            self._wind_up()

    def _wind_up(self) -> None:
        """Routes that are better than the best solution are not to be lost."""
        if self.routes is None or not self.routes.is_large or self.best.evaluator is None:
            return
        grace = self.best.budget.extended(_GRACE if self.budget.whole.is_interrupted else 0.5)
        try:
            self.routes.propose(grace)
            if self.team.pages:
                self._post()
                self.team.wait(min(grace.remaining(), self.routes.reserve / 2))
                self._read()
        except (OutOfTimeError, _VerdictError):
            pass

    def _take_turn(self, assumptions: Sequence[int], goal: Goal | None) -> None:
        """After a slice of the proof search."""
        assert self.incumbent is not None and self.neighbourhoods is not None
        self._start_team()
        best, routes, trail = self.best, self.routes, self.incumbent.solver.trail
        count, work = best.count, (trail.work - self.work) * self._share()
        self.turns += 1
        if routes is not None and work and routes.schedule is not None:
            last = (
                routes.schedule.iterations
                + work * (_LARGE_SHARE if routes.is_large else 1) / _WORK_AN_ITERATION
            )
            while routes.schedule.iterations < last or routes.runs_to_deadline:
                self._advance(routes)
                if best.count > count and not routes.is_large:
                    break
            work /= 4 if routes.is_large and not routes.rejections else 1
            is_due = routes.rejected is not None or not self.turns & (self.turns - 1)
            if best.count == count and is_due and (values := routes.take_doubtful()):
                self.neighbourhoods.repair(
                    self.incumbent.lowered.literals_for(values), assumptions, goal
                )
        if best.evaluator is not None and best.count == count and work:
            self.neighbourhoods.search(assumptions, goal, work)
        self.idle_turns = 0 if best.count > count else self.idle_turns + 1
        self.work = trail.work

    def _share(self) -> float:
        """How much work the other searches get for each unit of the proof search's."""
        if self.team.worker % 2:
            return 8
        is_large = self.routes is not None and self.routes.is_large
        if is_large:
            return 1
        if self.team.children:
            return 0
        return max(0.15, (0.5 if self.best.evaluator is None else 2) / (1 + self.idle_turns / 2))
