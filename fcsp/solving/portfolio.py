"""Which search runs when: route search, the engine's proof search and its neighbourhoods.

Each has a share, and the one that is furthest behind its share of the work goes next. Work is
counted, so one worker repeats exactly. Further workers are forked once a model has turned out to
need them. They run the same searches with other seeds and other shares.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from fcsp.base.budget import OutOfTimeError
from fcsp.base.errors import InputError
from fcsp.model.evaluator import Evaluator
from fcsp.routing.method import Method
from fcsp.solving.best import Best
from fcsp.solving.pacing import PACING
from fcsp.solving.prover import UnboundedError
from fcsp.solving.results import Status
from fcsp.solving.route_search import RouteSearch, route_search_for
from fcsp.solving.searchers import Lower, NeighbourhoodSearch, ProofSearch, Searcher
from fcsp.solving.stages import Verdict
from fcsp.solving.team import News, Team


class Effort(NamedTuple):
    seed: int = 0
    workers: int = 1
    # Whether to stop by itself, where a large routing model has no time limit.
    may_give_up: bool = True
    method: Method = Method.AUTO


class _VerdictError(Exception):
    """Another worker has ended the search."""

    def __init__(self, verdict: Verdict) -> None:
        self.verdict = verdict


class Portfolio:
    def __init__(
        self, best: Best, effort: Effort, lower: Lower, on_pause: Callable[[], object] | None
    ) -> None:
        self.best = best
        self.effort = effort
        self.lower = lower
        self.on_pause = on_pause
        # The route search keeps the end of the time back from this.
        self.budget = best.budget.share(1)
        self.team = Team(effort.workers, len(best.model.variables))
        self.proof = ProofSearch(best, lower, self.budget, self._pause)
        self.neighbourhoods = NeighbourhoodSearch(self.proof, effort.seed)
        self.routes: RouteSearch | None = None
        # By searcher: its work so far, each step divided by its share at the time.
        self.clocks: dict[Searcher, float] = {}
        self.now = 0.0
        # The time that the engine has had, and when its present step began.
        self.engine_seconds = 0.0
        self.engine_began = math.inf
        self.alone_until = math.inf
        self.posted: object = None
        self.warnings: list[str] = []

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
            self.warnings = self.team.dismiss()

    def _prepare(self) -> None:
        method = self.effort.method
        if method is not Method.ENGINE:
            self.routes = route_search_for(
                self.best, self.lower, self.effort.seed, self.budget, method
            )
        if method in (Method.INSERTION, Method.MERGING) and not (
            self.routes and self.routes.set_up()
        ):
            hint = "see what `fcsp check --search` reads"
            raise InputError("this model has no routes to construct", "--method", hint)
        if self.routes is not None:
            self.routes.may_give_up = self.effort.may_give_up and self.budget.deadline == math.inf
            self.neighbourhoods.doubtful = self.routes.take_doubtful

    def _search(self) -> Verdict:
        try:
            while (verdict := self._settled() or self._step()) is None:
                self._pause()
                if self.team.is_waiting and self.budget.elapsed() > self.alone_until:
                    self.team.start(self._work)
            return verdict
        except _VerdictError as end:
            return end.verdict

    def _settled(self) -> Verdict | None:
        if self.best.meets_bounds():
            return Verdict(Status.OPTIMAL if self.best.stages else Status.FEASIBLE)
        is_constructed = self.effort.method in (Method.INSERTION, Method.MERGING)
        return Verdict(Status.FEASIBLE) if is_constructed and self.best.evaluator else None

    def _step(self) -> Verdict | None:
        self.budget.check()
        self.alone_until = min(self.alone_until, self.budget.elapsed() + PACING.alone_seconds)
        shares = {searcher: share for searcher, share in self._shares().items() if share}
        # One that has been waiting does not catch up on the time in which it had no share.
        searcher = min(shares, key=lambda own: self.clocks.get(own, 0))
        self.now = max(self.now, self.clocks.get(searcher, 0))
        if self.routes is not None and self.routes.iterations:
            # The route search began with what could be kept of the hints, and hands that on.
            self.proof.follows_hints = False
        before = searcher.work
        self.engine_began = math.inf if searcher is self.routes else self.budget.elapsed()
        verdict = searcher.step()
        self.engine_seconds += max(0, self.budget.elapsed() - self.engine_began)
        self.engine_began = math.inf
        self.clocks[searcher] = self.now + (searcher.work - before) / shares[searcher]
        return verdict

    def _shares(self) -> dict[Searcher, float]:
        routes, is_helper = self.routes, bool(self.team.worker % 2)
        shares: dict[Searcher, float] = {self.proof: 1}
        if routes is not None and routes.is_usable:
            if routes.goes_alone(
                self.proof.prover is not None, self._is_engine_overdrawn(), is_helper
            ):
                return {routes: 1}
            if self.proof.turn is not None:
                shares[routes] = routes.share(is_helper, bool(self.team.children))
        if self.neighbourhoods.is_ready:
            shares[self.neighbourhoods] = self._neighbourhood_share(is_helper)
        return shares

    def _is_engine_overdrawn(self) -> bool:
        """Its units of work can be very slow, so on a large model a time limit caps it too."""
        routes = self.routes
        if routes is None or not routes.is_large or routes.rejections or not routes.iterations:
            return False
        seconds = self.engine_seconds + max(0, self.budget.elapsed() - self.engine_began)
        return (
            self.best.evaluator is not None and seconds > self.budget.seconds / PACING.large_share
        )

    def _neighbourhood_share(self, is_helper: bool) -> float:
        routes = self.routes if self.routes is not None and self.routes.is_usable else None
        if self.best.evaluator is None:
            return 0.25 if routes is not None and routes.has_doubtful else 0
        if is_helper:
            return PACING.helper_share
        if routes is not None and routes.is_large:
            return 1 if routes.rejections else 0.25
        if self.team.children:
            return 0
        return max(PACING.least_share, 2 / (1 + self.neighbourhoods.idle_steps / 8))

    def _pause(self) -> bool:
        """Show progress and trade news. Return whether the engine should yield its turn."""
        if self.on_pause:
            self.on_pause()
        if self.engine_began < math.inf and self._is_engine_overdrawn():
            return True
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
        for values, rank, bounds, verdict, _ in self.team.read():
            is_proof = verdict is not None and verdict.status is Status.OPTIMAL
            if values is not None and (is_proof or best.evaluator is None or rank < best.rank):
                best.take(Evaluator(dict(zip(best.model.variables, values, strict=True))), rank)
            for stage, bound in enumerate(bounds):
                best.raise_bound(stage, bound)
            if verdict is not None:
                raise _VerdictError(verdict)

    def _work(self) -> None:
        """The life of a forked worker."""
        self.on_pause = None
        for searcher in (self.proof, self.neighbourhoods, self.routes):
            if searcher is not None:
                searcher.reseed(self.effort.seed + 7919 * self.team.worker)
        try:
            self._post(self._search())
        except UnboundedError:
            self._post(Verdict(Status.UNBOUNDED))
        except OutOfTimeError:
            self._wind_up()

    def _wind_up(self) -> None:
        """Routes that are better than the best solution are not to be lost."""
        if self.routes is None or not self.routes.is_large or self.best.evaluator is None:
            return
        is_interrupted = self.budget.whole.is_interrupted
        grace = self.best.budget.extended(PACING.grace_seconds if is_interrupted else 0.5)
        try:
            self.routes.propose(grace)
            if self.team.pages:
                self._post()
                self.team.wait(min(grace.remaining(), self.routes.reserve / 2))
                self._read()
        except (OutOfTimeError, _VerdictError):
            pass
