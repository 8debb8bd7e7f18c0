"""From a ground model to a checked result."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from fcsp.base.budget import Budget, OutOfTimeError, Overtime
from fcsp.engine.search import Search
from fcsp.engine.settings import Settings
from fcsp.engine.solver import Solver
from fcsp.language.outputs import outputs_of
from fcsp.lowering.pipeline import Lowered
from fcsp.model.evaluator import Evaluator
from fcsp.model.problem import Aim, Model
from fcsp.numbers.rationals import Number, tidy
from fcsp.routing.method import Method
from fcsp.solving.best import Best
from fcsp.solving.conflicts import shrinking_conflicts
from fcsp.solving.enumeration import all_solutions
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


class WrongAnswerError(Exception):
    """The engine's solution failed the evaluator: a fault in fcsp, never in the model."""


def solve(model: Model, request: Request, budget: Budget) -> Result:
    return _Run(model, request, budget).finish()


class _Run:
    def __init__(self, model: Model, request: Request, budget: Budget) -> None:
        self.model = model
        self.request = request
        self.budget = budget
        self.overtime = Overtime(budget)
        self.result = Result()
        self.searches: list[Search] = []
        self.best = Best(model, budget)
        effort = Effort(request.settings.seed, request.workers, request.may_give_up, request.method)
        on_pause = self._show_progress if request.on_progress else None
        self.portfolio = Portfolio(self.best, effort, self._lower, on_pause)

    def finish(self) -> Result:
        result = self.result
        try:
            if self.request.lists_all:
                self._list_all()
            else:
                self._optimize()
            if result.status is Status.INFEASIBLE and self.request.explains:
                self._explain()
        except OutOfTimeError:
            result.is_complete = False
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
        incumbent = self.portfolio.incumbent
        count = self.best.count or len(self.result.solutions or ())
        if self.request.on_progress and not self.portfolio.team.worker:
            measure = self.best.measure(incumbent.stage if incumbent else 0)
            self.request.on_progress(Progress(self._conflicts(), count, measure))
        return False

    def _optimize(self) -> None:
        result = self.result
        result.status, result.is_attained, result.objective = self.portfolio.run()
        result.is_complete = result.status is not Status.UNKNOWN

    def _report(self, evaluator: Evaluator) -> None:
        result, best = self.result, self.best
        result.answer = self._checked(evaluator)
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

    def _checked(self, evaluator: Evaluator) -> Answer:
        model = self.model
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

    def _explain(self) -> None:
        for conflict in shrinking_conflicts(self._lower(self.model, self.budget, is_guarded=True)):
            self.result.conflict = conflict
