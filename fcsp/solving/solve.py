"""From a ground model to a checked result."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from fcsp.base.budget import Budget, OutOfTimeError, Overtime
from fcsp.base.errors import InputError, WrongAnswerError
from fcsp.engine.search import Search
from fcsp.engine.settings import Settings
from fcsp.engine.solver import Solver
from fcsp.language.outputs import outputs_of
from fcsp.lowering.pipeline import Lowered
from fcsp.model.evaluator import Evaluator
from fcsp.model.problem import Aim, Model, Stage
from fcsp.numbers.rationals import Number, tidy
from fcsp.routing.method import Method
from fcsp.solving.best import Best
from fcsp.solving.conflicts import shrinking_conflicts
from fcsp.solving.enumeration import all_solutions, check_whole
from fcsp.solving.portfolio import Effort, Portfolio
from fcsp.solving.results import Answer, Result, Status, chosen_points


class Progress(NamedTuple):
    conflicts: int
    solutions: int
    measure: tuple[str, Number] | None


@dataclass(frozen=True)
class Request:
    lists_all: bool = False
    explains: bool = False
    settings: Settings = field(default_factory=Settings)
    # Called very often during the search.
    on_progress: Callable[[Progress], None] | None = None
    make_solver: Callable[[int, Settings, Budget], Solver] = Solver
    workers: int = 1
    may_give_up: bool = True
    method: Method = Method.AUTO
    # With `lists_all`.
    is_best_only: bool = False


def solve(model: Model, request: Request, budget: Budget) -> Result:
    return _Run(model, request, budget).finish()


def _as_searched(model: Model) -> Model:
    stages = [Stage(Aim.LEXIMIN) if s.aim is Aim.DISCRIMIN else s for s in model.stages]
    return replace(model, stages=stages)


class _Run:
    def __init__(self, model: Model, request: Request, budget: Budget) -> None:
        self.model = model
        self.request = request
        self.budget = budget
        self.overtime = Overtime(budget)
        self.result = Result()
        self.searches: list[Search] = []
        self.best = Best(_as_searched(model), budget)
        self.portfolio = self._portfolio_for(self.best)

    def _portfolio_for(self, best: Best) -> Portfolio:
        request = self.request
        effort = Effort(request.settings.seed, request.workers, request.may_give_up, request.method)
        if request.is_best_only:
            # Only a proved optimum can be listed.
            method = Method.ENGINE if request.method is Method.ENGINE else Method.AUTO
            effort = effort._replace(may_give_up=False, method=method)
        on_pause = self._show_progress if request.on_progress else None
        return Portfolio(best, effort, self._lower, on_pause)

    def finish(self) -> Result:
        result = self.result
        try:
            if self.request.is_best_only:
                self._list_best()
            elif self.request.lists_all:
                self._list_all()
            else:
                self._optimize()
            if result.status is Status.INFEASIBLE and self.request.explains:
                self._explain()
        except OutOfTimeError:
            result.is_complete = False
        result.warnings = self.portfolio.warnings
        evaluator = self.best.evaluator
        if evaluator is not None and result.status is not Status.UNBOUNDED:
            self._report(evaluator)
        result.stats = {
            "seconds": round(self.budget.elapsed(), 6),
            "conflicts": self._conflicts(),
            "decisions": sum(search.decisions for search in self.searches),
        }
        if self.portfolio.routes and self.portfolio.routes.iterations:
            result.stats["route_iterations"] = self.portfolio.routes.iterations
        # Only where the time ran out: all else in the result of a finished run repeats.
        is_timed_out = not result.is_complete and self.budget.seconds < math.inf
        if is_timed_out and self.best.first_seconds is not None:
            result.stats["first_solution_seconds"] = round(self.best.first_seconds, 6)
        return result

    def _conflicts(self) -> int:
        return sum(search.conflicts for search in self.searches)

    def _lower(self, model: Model, budget: Budget, is_guarded: bool = False) -> Lowered:
        request = self.request
        lowered = Lowered(model, request.settings, budget, is_guarded, request.make_solver)
        self.searches.append(lowered.solver.search)
        if request.on_progress:
            lowered.solver.on_pause = self._show_progress
        return lowered

    def _show_progress(self) -> bool:
        prover = self.portfolio.proof.prover
        count = len(self.result.solutions or ()) or self.best.count
        if self.request.on_progress and not self.portfolio.team.worker:
            measure = self.best.measure(prover.stage if prover else 0)
            self.request.on_progress(Progress(self._conflicts(), count, measure))
        return False

    def _optimize(self) -> None:
        result = self.result
        result.status, result.is_attained, result.objective = self.portfolio.run()
        result.is_complete = result.status is not Status.UNKNOWN

    def _report(self, evaluator: Evaluator) -> None:
        result, best = self.result, self.best
        result.answer = result.answer or self._checked(evaluator)
        if result.status is Status.UNKNOWN:
            result.status = Status.FEASIBLE
        result.rank = best.rank
        for number, stage in enumerate(best.stages):
            if best.costs[number] is not None:
                sign, bound = 1 if stage.aim is Aim.MINIMIZE else -1, best.bounds[number]
                result.objectives.append(tidy(sign * best.rank[number][0]))
                result.bound = bound and tidy(sign * bound)
        if result.objective is not None:
            result.bound = result.objective
        elif result.objectives:
            result.objective = result.objectives[-1]
        if None in best.costs and result.degree is not None:
            result.degree_bound = tidy(-(best.bounds[best.costs.index(None)] or 0))

    def _checked(self, evaluator: Evaluator, model: Model | None = None) -> Answer:
        model = model or self.model
        broken = evaluator.first_violation(model)
        if broken is not None:
            raise WrongAnswerError(f"the solution found breaks {broken}")
        values = {name: evaluator.value(unknown.value) for name, unknown in model.unknowns.items()}
        outputs = outputs_of(model.outputs, values, self.overtime, self.result.output_errors)
        degrees = [
            (preference.origin, evaluator.degree(preference)) for preference in model.preferences
        ]
        return Answer(values, outputs, degrees, chosen_points(model, evaluator))

    def _list_all(self) -> None:
        result = self.result
        result.solutions = []
        for evaluator in all_solutions(
            self._lower(replace(self.model, stages=[], hints=[]), self.budget)
        ):
            result.solutions.append(self._checked(evaluator))
            result.answer, result.status = result.solutions[0], Status.FEASIBLE
        if not result.solutions:
            result.status = Status.INFEASIBLE

    def _list_best(self) -> None:
        from fcsp.solving.optima import best_solutions

        result = self.result
        check_whole(self.model)
        result.solutions = []
        self._optimize()
        if self.best.evaluator is None or result.status in (Status.UNBOUNDED, Status.UNKNOWN):
            return
        for evaluator, model in best_solutions(
            self.model, self.best.evaluator, self._optimum_of, lambda m: self._lower(m, self.budget)
        ):
            result.solutions.append(self._checked(evaluator, model))
            result.answer = result.solutions[0]

    def _optimum_of(self, model: Model) -> Evaluator | None:
        best = Best(_as_searched(model), self.budget)
        if self._portfolio_for(best).run().status is Status.UNBOUNDED:
            message = "for some of the best degrees, a stage after `discrimin` is unbounded"
            raise InputError(message, "--best", "give the unknowns of its goal bounds")
        return best.evaluator

    def _explain(self) -> None:
        for conflict in shrinking_conflicts(self._lower(self.model, self.budget, is_guarded=True)):
            self.result.conflict = conflict
