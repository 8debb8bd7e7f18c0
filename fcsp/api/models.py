"""Loading and solving models, and what follows from their plans."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypeAlias

from fcsp.api.inputs import add_sources, dataset_of, options_in, plain
from fcsp.api.results import (
    Constraint,
    Result,
    constraint_of,
    html_of,
    html_table,
    python_value,
    result_of,
)
from fcsp.base.budget import Budget, OutOfTimeError
from fcsp.base.errors import InputError, Source
from fcsp.engine.settings import Settings
from fcsp.language.grounding import Grounder, Objective
from fcsp.language.latex import latex_of
from fcsp.language.loading import read_model, statements_of
from fcsp.language.schemas import schema_of
from fcsp.model.problem import Aim, Model
from fcsp.plans import rows
from fcsp.plans.events import read_events, read_events_file
from fcsp.plans.replanning import Replanner
from fcsp.plans.resuming import resume
from fcsp.routing.method import Method
from fcsp.solving import results
from fcsp.solving import solve as solving

PathLike: TypeAlias = str | os.PathLike[str]
Status: TypeAlias = Literal["accepted", "refused", "unknown", "stuck"]


@dataclass(frozen=True)
class Step:
    """The answer to one event. The fields mean what the keys of `fcsp replan --json` do."""

    at: Any
    node: Any
    status: Status
    plan: list[dict[str, Any]]
    seconds: float
    conflict: list[Constraint] | None
    cycle_start: list[dict[str, Any]] | None
    too_late: bool = False


@dataclass(frozen=True)
class Replanning:
    """It can be the `plan` of the next `replan`, or of `simulate`."""

    steps: list[Step]
    plan: list[dict[str, Any]]
    pending: list[Any]
    _json: dict[str, Any] = field(repr=False, compare=False)
    warnings: list[str] = field(default_factory=list, compare=False)

    def to_json(self) -> dict[str, Any]:
        """What `fcsp replan --json` prints."""
        return self._json

    def _repr_html_(self) -> str:
        events = [(s.at, s.node, s.status + ", too late" * s.too_late) for s in self.steps]
        return html_table("events", ["at", "node", "status"], events) + html_of("plan", self.plan)


@dataclass(frozen=True)
class Simulation:
    """The fields mean what the keys of `fcsp simulate --json` do."""

    runs: int
    collisions: int
    late: int
    outside: int
    histograms: list[dict[str, Any]] = field(repr=False)

    def _repr_html_(self) -> str:
        names = ["runs", "collisions", "late", "outside"]
        return html_table("simulation", names, [[getattr(self, name) for name in names]])


Plan: TypeAlias = Result | Replanning | PathLike | Mapping[str, Any] | Sequence[Mapping[str, Any]]


class Problem:
    """A parsed model, from `load` or `parse`. It does not change, so threads may share it."""

    def __init__(self, source: Source) -> None:
        self._statements = statements_of(source, Budget())

    def solve(
        self,
        *data: Any,
        time_limit: float | None = None,
        minimize: str | None = None,
        maximize: str | None = None,
        all_solutions: bool = False,
        explain: bool = False,
        seed: int = 0,
        workers: int = 1,
        method: str = "auto",
        best: bool = False,
    ) -> Result:
        """Each item of `data` is a dict, the path of a data file, or a pandas frame."""
        if best and not all_solutions:
            raise InputError("it goes with `all_solutions=True`", "best")
        budget = Budget(time_limit)
        goals = {Aim.MINIMIZE: minimize, Aim.MAXIMIZE: maximize}
        objectives = [
            Objective(aim, Source(aim.value, goal)) for aim, goal in goals.items() if goal
        ]
        request = _request(time_limit, explain, seed, workers, method)
        dataset = dataset_of(data, self._statements)
        try:
            model = Grounder(dataset, budget).run(self._statements, objectives)
        except OutOfTimeError:
            return result_of(results.Result.out_of_time(budget), Model())
        request = replace(request, lists_all=all_solutions, is_best_only=best)
        result = solving.solve(model, request, budget)
        result.about_data = results.about_data(dataset) | options_in(data).kept_by(result)
        return result_of(result, model)

    def replan(
        self,
        *data: Any,
        plan: Plan,
        events: PathLike | Sequence[Mapping[str, Any]],
        time_limit: float | None = None,
        explain: bool = False,
        seed: int = 0,
        workers: int = 1,
    ) -> Replanning:
        """Adapt a plan to events. The time limit is for each event."""
        start = _result_of_plan(plan)
        add_data = partial(add_sources, data, self._statements)
        resumed = resume(self._statements, start, "plan", options_in(data), add_data)
        dataset, schema = resumed.data, schema_of(self._statements)
        request = _request(time_limit, explain, seed, workers)
        replanner = Replanner(self._statements, dataset, start, request, "plan")
        if isinstance(events, str | os.PathLike):
            found = read_events_file(Path(events), replanner.time, dataset, schema)
        else:
            found = read_events(plain(events), "events", replanner.time, dataset, schema)
        steps = []
        for event in found:
            step = replanner.step(event, Budget(time_limit))
            conflict = None if step.conflict is None else [*map(constraint_of, step.conflict)]
            at, node, rows_now, rows_before = python_value(
                [event.at, event.node, step.plan, step.cycle_start]
            )
            status: Status = step.verdict.value
            is_late = bool(step.late_nodes)
            steps.append(
                Step(at, node, status, rows_now, step.seconds, conflict, rows_before, is_late)
            )
        return Replanning(
            steps,
            python_value(replanner.plan),
            python_value(replanner.pending),
            replanner.as_json() | resumed.about_data(),
            [*dataset.notes, *dataset.warnings, *replanner.warnings],
        )

    def latex(self) -> str:
        """The formulas, as `fcsp latex` prints them."""
        return latex_of(self._statements)


def _request(
    time_limit: float | None, explain: bool, seed: int, workers: int, method: str = "auto"
) -> solving.Request:
    methods = {known.value: known for known in Method}
    if method not in methods:
        raise InputError(f"`{method}` is not one of {', '.join(methods)}", "method")
    if not isinstance(workers, int) or workers < 1:
        raise InputError("it must be a whole number, 1 or more", "workers")
    return solving.Request(
        explains=explain,
        settings=Settings(seed=seed),
        workers=workers,
        may_give_up=time_limit is None,
        method=methods[method],
    )


def load(model: PathLike) -> Problem:
    """Read a `.fcsp` file, or the shipped model of that name."""
    return Problem(read_model(os.fspath(model)))


def parse(text: str) -> Problem:
    """Read a model from its text."""
    return Problem(Source("model", text))


def simulate(plan: Plan, runs: int = 100_000, seed: int = 0) -> Simulation:
    """Drive a plan `runs` times with random travel and service times."""
    from fcsp.plans import simulation

    tally = simulation.Simulation(_result_of_plan(plan)["outputs"]["plan"]).run(
        runs, seed, Budget()
    )
    histograms = [h.as_json() | {"predicted": h.predicted} for h in tally.histograms]
    return Simulation(tally.runs, tally.collisions, tally.late, tally.outside, histograms)


def _result_of_plan(plan: Plan) -> dict[str, Any]:
    if isinstance(plan, str | os.PathLike):
        return rows.read_result(Path(plan))
    content = plan.to_json() if isinstance(plan, Result | Replanning) else plain(plan)
    return rows.checked_result(
        content if isinstance(content, dict) else {"outputs": {"plan": content}}
    )
