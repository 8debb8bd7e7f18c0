"""From a ground model to a checked result."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from fcsp.base.budget import Budget, OutOfTimeError
from fcsp.base.errors import InputError
from fcsp.engine.settings import Settings
from fcsp.engine.solver import Solver
from fcsp.lowering.pipeline import Lowered
from fcsp.model.evaluator import Evaluator
from fcsp.model.problem import Aim, Model, Stage
from fcsp.numbers.rationals import Number, tidy
from fcsp.solving.conflicts import shrinking_conflicts
from fcsp.solving.enumeration import all_solutions
from fcsp.solving.incumbent import Incumbent, NoSolutionError, UnboundedError
from fcsp.solving.leximin import LeximinStage
from fcsp.solving.objective import optimize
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


class WrongAnswerError(Exception):
    """The engine's solution failed the evaluator: a fault in fcsp, never in the model."""


def solve(model: Model, request: Request, budget: Budget) -> Result:
    return _Run(model, request, budget).finish()


class _Run:
    def __init__(self, model: Model, request: Request, budget: Budget) -> None:
        self.model = model
        self.request = request
        self.budget = budget
        self.result = Result()
        self.incumbent: Incumbent | None = None
        self.solvers: list[Solver] = []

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
        evaluator = self.incumbent.evaluator if self.incumbent else None
        if evaluator is not None and result.status is not Status.UNBOUNDED:
            self._report(evaluator)
        result.stats = {
            "seconds": round(self.budget.elapsed(), 6),
            "conflicts": self._conflicts(),
            "decisions": sum(solver.search.decisions for solver in self.solvers),
        }
        return result

    def _conflicts(self) -> int:
        return sum(solver.search.conflicts for solver in self.solvers)

    def _lower(self, model: Model, is_guarded: bool = False) -> Lowered:
        request = self.request
        lowered = Lowered(model, request.settings, self.budget, is_guarded, request.make_solver)
        self.solvers.append(lowered.solver)
        if request.on_progress:
            lowered.solver.on_pause = self._show_progress
        return lowered

    def _show_progress(self) -> None:
        incumbent = self.incumbent
        count = incumbent.count if incumbent else len(self.result.solutions or ())
        if self.request.on_progress:
            self.request.on_progress(
                Progress(self._conflicts(), count, incumbent.measure if incumbent else None)
            )

    def _optimize(self) -> None:
        result = self.result
        self.incumbent = incumbent = Incumbent(self._lower(self.model))
        stages = [stage for stage in self.model.stages if stage.aim is not Aim.SATISFY]
        try:
            if not stages:
                incumbent.find_first(None)
            for stage in stages:
                if not self._run_stage(incumbent, stage):
                    result.is_attained = False
                    break
            result.status = Status.OPTIMAL if stages else Status.FEASIBLE
        except NoSolutionError:
            result.status = Status.INFEASIBLE
        except UnboundedError:
            result.status = Status.UNBOUNDED

    def _run_stage(self, incumbent: Incumbent, stage: Stage) -> bool:
        """Return whether the stage's optimum is attained."""
        if stage.aim in (Aim.MAXMIN, Aim.LEXIMIN):
            return LeximinStage(incumbent, is_least_only=stage.aim is Aim.MAXMIN).run()
        optimum, is_attained = optimize(
            incumbent, stage.objective, 1 if stage.aim is Aim.MINIMIZE else -1
        )
        if not is_attained:
            self.result.objective = tidy(optimum)
        return is_attained

    def _report(self, evaluator: Evaluator) -> None:
        result = self.result
        result.answer = self._checked(evaluator)
        if result.status is Status.UNKNOWN:
            result.status = Status.FEASIBLE
        objectives = [
            s.objective for s in self.model.stages if s.aim in (Aim.MINIMIZE, Aim.MAXIMIZE)
        ]
        if objectives and result.objective is None:
            result.objective = tidy(evaluator.number(objectives[-1]))

    def _checked(self, evaluator: Evaluator) -> Answer:
        model = self.model
        broken = evaluator.first_violation(model)
        if broken is not None:
            raise WrongAnswerError(f"the solution found breaks {broken}")
        values = {name: evaluator.value(unknown.value) for name, unknown in model.unknowns.items()}
        outputs = {}
        for name, evaluate in model.outputs.items():
            try:
                outputs[name] = evaluate(values)
            except InputError as error:
                self.result.output_errors.setdefault(name, error)
        degrees = [
            (preference.origin, evaluator.degree(preference)) for preference in model.preferences
        ]
        return Answer(values, outputs, degrees, chosen_points(model, evaluator))

    def _list_all(self) -> None:
        result = self.result
        result.solutions = []
        for evaluator in all_solutions(self._lower(replace(self.model, stages=[], hints=[]))):
            result.solutions.append(self._checked(evaluator))
            result.answer, result.status = result.solutions[0], Status.FEASIBLE
        if not result.solutions:
            result.status = Status.INFEASIBLE

    def _explain(self) -> None:
        for conflict in shrinking_conflicts(self._lower(self.model, is_guarded=True)):
            self.result.conflict = conflict
