"""The papers' solve-or-reduce loop.

What is frozen is the model's business: it gets the moment as `now` and the plan so far as
`before`. A customer is left out through `ordered`, and `T` is the length of a cycle.
"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from itertools import pairwise
from typing import Any

from fcsp.base.budget import Budget, OutOfTimeError
from fcsp.base.errors import InputError, did_you_mean
from fcsp.data.dataset import Dataset, Layer
from fcsp.data.shapes import key_of, read_member, read_number
from fcsp.language.context import Symbol
from fcsp.language.grounding import Grounder
from fcsp.language.loading import Placed, data_declarations
from fcsp.model.problem import Origin
from fcsp.model.values import Value, show
from fcsp.numbers.rationals import Number, floor, quotient
from fcsp.plans import events
from fcsp.plans.events import Event
from fcsp.plans.rows import WINDOW_COLUMNS, Row, tours_of
from fcsp.solving.results import FORMAT, Result, Status, as_json, origin_json, wording_json
from fcsp.solving.solve import Request, solve

# The part of a step's time in which to serve everyone. The rest is for doing without the node.
_FIRST_SHARE = 0.85
# Doing without a node is nearly always quick, so it may run this much past the limit.
_GRACE = 0.6
_PLAN = "the plan so far"


class Verdict(Enum):
    ACCEPTED = "accepted"
    REFUSED = "refused"
    UNKNOWN = "unknown"
    STUCK = "stuck"


@dataclass
class Step:
    event: Event
    verdict: Verdict
    plan: list[Value]
    seconds: float
    conflict: list[Origin] | None = None
    is_conflict_minimal: bool = True
    # The plan that this cycle began with, where that is not the plan of the step before.
    cycle_start: list[Value] | None = None

    def as_json(self) -> dict[str, Any]:
        content = {
            "at": as_json(self.event.at),
            "node": as_json(self.event.node),
            "status": self.verdict.value,
            "plan": as_json(self.plan),
            "seconds": round(self.seconds, 6),
        }
        if self.conflict is not None:
            content["conflict"] = [origin_json(origin) for origin in self.conflict]
            content["wording"] = wording_json(self.conflict)
        if self.cycle_start is not None:
            content["cycle_start"] = as_json(self.cycle_start)
        return content


class Replanner:
    """Starts from a result of `solve`, or goes on from one of `replan`."""

    def __init__(
        self, statements: Sequence[Placed], data: Dataset, result: dict[str, Any], request: Request
    ) -> None:
        self.statements = statements
        self.request = request
        self.data = data
        self.plan: list[Value] = result["outputs"]["plan"]
        self.initial_plan = self.plan
        self.warnings: dict[str, None] = {}
        self.steps: list[Step] = []
        self.declared = data_declarations(statements)
        for name in ("T", "ordered", "now", "before"):
            if name not in self.declared:
                hint = "start from a copy of service_teams or delivery"
                raise InputError(
                    f"this model cannot be replanned: it declares no `{name}`", hint=hint
                )
        try:
            self.pending: list[Hashable] = [read_member(node) for node in result.get("pending", [])]
            self.time: Number = read_number(result.get("time", 0))
            # The nodes of this cycle's events: the plan may not suit them in the next.
            self.touched: list[Hashable] = [read_member(node) for node in result.get("touched", [])]
        except (TypeError, InputError):
            raise InputError(
                "`pending`, `touched` or `time` is not as `fcsp replan` wrote it"
            ) from None

    def as_json(self) -> dict[str, Any]:
        data = self._changed({})
        return {
            "format": FORMAT,
            "initial_plan": as_json(self.initial_plan),
            "steps": [step.as_json() for step in self.steps],
            "outputs": {"plan": as_json(self.plan)},
            "data": {name: as_json(layers[-1].value) for name, layers in data.layers.items()},
            "pending": as_json(self.pending),
            "time": as_json(self.time),
            "touched": as_json(self.touched),
        }

    def step(self, event: Event, budget: Budget) -> Step:
        period = self._period()
        cycle = floor(quotient(event.at, period))
        cycle_start = None
        if cycle > floor(quotient(self.time, period)) and (self.pending or self.touched):
            cycle_start = self._start_cycle(budget.share(0.5))
        self.time = event.at
        self.data = self._changed(self._layers_of(event))
        self.touched = [*dict.fromkeys([*self.touched, event.node])]
        self.pending = [node for node in self.pending if node != event.node]
        now = event.at - cycle * period
        first = self._solve(now, self.pending, budget.share(_FIRST_SHARE), event)
        verdict, result = Verdict.ACCEPTED, first
        if first.answer is None:
            self.pending.append(event.node)
            result = self._solve(now, self.pending, budget.extended(_GRACE))
            verdict = _verdict_without_node(first, result)
        if result.answer is not None:
            self.plan = result.answer.outputs["plan"]
        step = Step(
            event,
            verdict,
            self.plan,
            budget.elapsed(),
            first.conflict,
            first.is_complete,
            cycle_start,
        )
        self.steps.append(step)
        return step

    def _period(self) -> Number:
        layers = self.data.layers.get("T")
        if layers and self.declared["T"].source != "=" and type(layers[-1].value) is int:
            period: Number = layers[-1].value
        else:
            grounder = Grounder(self.data, Budget())
            grounder.declare_up_to(self.statements, {"T"})
            symbol = grounder.context.symbols["T"]
            period = read_number(symbol.value) if isinstance(symbol, Symbol) else 0
        if period <= 0:
            raise InputError("the period T must be positive", layers[-1].origin if layers else None)
        return period

    def _layers_of(self, event: Event) -> dict[str, Layer]:
        for name in event.changes:
            if name in ("T", "now", "before"):
                raise InputError(f"an event cannot change `{name}`", event.origin)
            if name not in self.declared or self.declared[name].source == "=":
                hint = did_you_mean(name, self.declared.keys() - {name})
                raise InputError(f"the model takes no data for `{name}`", event.origin, hint)
        return {name: Layer(value, event.origin) for name, value in event.changes.items()}

    def _changed(self, changes: dict[str, Layer]) -> Dataset:
        return events.changed(
            self.data, changes, lambda data: Grounder(data, Budget()).axes_of_data(self.statements)
        )

    def _solve(
        self, now: Number, unserved: Iterable[Hashable], budget: Budget, event: Event | None = None
    ) -> Result:
        """With the `event` that is being tried, a refusal is explained on request."""
        data = Dataset()
        data.layers = {name: [*layers] for name, layers in self.data.layers.items()}
        rows = [row.columns for tour in tours_of(self.plan).values() for row in tour]
        data.add("before", Layer(rows, _PLAN))
        data.add("now", Layer(now, _PLAN))
        if unserved:
            data.add("ordered", Layer(dict.fromkeys(map(key_of, unserved), False), "pending"))
        grounder = Grounder(data, budget)
        try:
            model = grounder.run(self.statements)
        except OutOfTimeError:
            return Result.out_of_time(budget)
        if "plan" not in model.outputs:
            raise InputError("this model cannot be replanned: it has no `output plan`")
        ordered = grounder.context.symbols["ordered"]
        if event and isinstance(ordered, Symbol) and event.node not in ordered.value.axes[0]:
            raise InputError(f"the node {show(event.node)} is not a customer", event.origin)
        self.warnings |= dict.fromkeys(w for w in model.warnings if not w.startswith(_PLAN))
        request = replace(self.request, explains=self.request.explains and event is not None)
        result = solve(model, request, budget)
        if "plan" in result.output_errors:
            raise result.output_errors["plan"]
        return result

    def _start_cycle(self, budget: Budget) -> list[Value] | None:
        """Plan a cycle with nothing frozen, for as many of the doubtful nodes as will fit.

        Return the new plan, or None if the old one stays.
        """
        had_pending = bool(self.pending)
        doubtful = [
            *dict.fromkeys([*(n for n in self.touched if n not in self.pending), *self.pending])
        ]
        unserved: list[Hashable] = []
        answer = self._solve(0, unserved, budget.share(0.5)).answer
        if answer is None:
            unserved = doubtful
            answer = self._solve(0, unserved, budget.extended(_GRACE)).answer
            for node in doubtful if answer and len(doubtful) > 1 else []:
                fewer = [other for other in unserved if other != node]
                if fewer and (better := self._solve(0, fewer, budget.share(0.5)).answer):
                    answer, unserved = better, fewer
        self.touched = []
        if answer is None:
            return None
        self.pending = unserved
        if not had_pending and _still_holds(self.plan, answer.outputs["plan"]):
            return None
        self.plan = list(answer.outputs["plan"])
        return self.plan


def resumed_data(data: Dataset, result: dict[str, Any], origin: str) -> Dataset:
    """The data as an earlier replan left it, if the result is one."""
    earlier = result.get("data", {})
    if not isinstance(earlier, dict):
        raise InputError("`data` is not as `fcsp replan` wrote it", origin)
    for name, value in earlier.items():
        data.layers[name] = [Layer(value, origin)]
    return data


def _verdict_without_node(with_node: Result, without: Result) -> Verdict:
    if with_node.status is Status.UNKNOWN or without.status is Status.UNKNOWN:
        return Verdict.UNKNOWN
    return Verdict.STUCK if without.answer is None else Verdict.REFUSED


def _still_holds(old: list[Value], fresh: list[Value]) -> bool:
    """Whether a plan differs from a fresh one only by waits that keep it within the windows."""
    olds, news = tours_of(old), tours_of(fresh)
    return olds.keys() == news.keys() and all(
        len(olds[vehicle]) == len(rows)
        and all(map(_is_same_visit, pairwise(olds[vehicle]), pairwise(rows)))
        for vehicle, rows in news.items()
    )


def _is_same_visit(old: tuple[Row, Row], new: tuple[Row, Row]) -> bool:
    facts = [
        (row.node, row.start - previous.leave, row.end - row.start, row.columns.get("load"))
        for previous, row in (old, new)
    ]
    times = old[1].start, old[1].start, old[1].end, old[1].end
    return facts[0] == facts[1] and all(
        (bound := new[1].time(column)) is None
        or (bound <= time if "earliest" in column else time <= bound)
        for column, time in zip(WINDOW_COLUMNS, times, strict=True)
    )
