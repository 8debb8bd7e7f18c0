"""The papers' solve-or-reduce loop.

What is frozen is the model's business: it gets the moment as `now` and the plan so far as
`before`. A customer is left out through `ordered`, and `T` is the length of a cycle.
"""

import functools
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from itertools import pairwise
from typing import Any, TypeVar

from fcsp.base.budget import Budget, OutOfTimeError
from fcsp.base.errors import InputError, did_you_mean
from fcsp.data.dataset import Dataset, Layer
from fcsp.data.shapes import key_of, read_member, read_number
from fcsp.language.context import Symbol
from fcsp.language.grounding import Grounder
from fcsp.language.loading import Placed, data_declarations
from fcsp.language.outputs import LateOutputError
from fcsp.language.syntax import TableDeclaration
from fcsp.model.problem import Origin
from fcsp.model.values import Value, show
from fcsp.numbers.rationals import Number, as_fraction, floor, quotient
from fcsp.plans import events, history
from fcsp.plans.events import Event
from fcsp.plans.former_data import SUFFIX, FormerData
from fcsp.plans.rows import WINDOW_COLUMNS, Row, check_order, tours_of
from fcsp.plans.spelling import spelt_as_in
from fcsp.solving.results import FORMAT, Result, Status, as_json, origin_json, wording_json
from fcsp.solving.solve import Request, solve

# The part of a step's time in which to serve everyone. The rest is for doing without the node.
_FIRST_SHARE = 0.85
# Doing without a node is nearly always quick, so it may run this much past the limit.
_GRACE = 0.6
_PLAN = "the plan so far"
_DAY = 24 * 60

Stored = TypeVar("Stored")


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
    # The nodes for which the event came too late to be met in its cycle.
    late_nodes: list[Hashable] = field(default_factory=list)

    def as_json(self) -> dict[str, Any]:
        content = {
            "at": as_json(self.event.at),
            "node": as_json(self.event.node),
            "status": self.verdict.value,
            "too_late": bool(self.late_nodes),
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
        self,
        statements: Sequence[Placed],
        data: Dataset,
        result: dict[str, Any],
        request: Request,
        origin: str,
    ) -> None:
        """`origin` names the `result`."""
        self.statements = statements
        self.request = request
        self.data = data
        self.plan: list[Value] = spelt_as_in(data, result["outputs"]["plan"])
        self.initial_plan = self.plan
        self._read_plan = self.plan, tours_of(self.plan)
        self.warnings: dict[str, None] = {}
        self.steps: list[Step] = []
        self.declared = data_declarations(statements)
        self.open_names = {name for name, found in self.declared.items() if found.source != "="}
        for name in ("T", "ordered", "now", "before"):
            if name not in self.declared:
                hint = "start from a copy of service_teams or delivery"
                raise InputError(
                    f"this model cannot be replanned: it declares no `{name}`", hint=hint
                )
        table = self.declared["before"]
        if not isinstance(table, TableDeclaration):
            raise InputError("this model cannot be replanned: its `before` is not a table")
        self.columns = [column.name.name for column in table.columns]
        check_order(self._tours(), origin)
        self.time: Number = _stored(result, origin, "time", read_number, 0)
        self.pending = _stored(result, origin, "pending", _nodes, [])
        # Served in this cycle, before a change that only the next one can meet.
        self.deferred = _stored(result, origin, "deferred", _nodes, [])
        # The nodes that this cycle's events concern: the plan may not suit them in the next.
        self.touched = _stored(result, origin, "touched", _nodes, [])
        self.former = _stored(result, origin, "former_data", FormerData, [])

    def data_values(self) -> dict[str, Any]:
        """The data as the events so far have left it."""
        return {name: layers[-1].value for name, layers in self._changed({}).layers.items()}

    def as_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "initial_plan": as_json(self.initial_plan),
            "steps": [step.as_json() for step in self.steps],
            "outputs": {"plan": as_json(self.plan)},
            "data": as_json(self.data_values()),
            "pending": as_json(self.pending),
            "time": as_json(self.time),
            "touched": as_json(self.touched),
            "deferred": as_json(self.deferred),
            "former_data": self.former.as_json(),
        }

    def step(self, event: Event, budget: Budget) -> Step:
        now, cycle_start = self._advance_to(event, budget)
        tours, was_pending = self._tours(), event.node in self.pending
        old = functools.cache(functools.partial(self._facts_of, self.data))
        layers = self._layers_of(event)
        for name in layers:
            if name + SUFFIX in self.columns:
                self.former.keep(name, history.reached(tours, now), old())
        self.data = self._changed(layers)
        self.pending = [node for node in self.pending if node != event.node]
        self.deferred = [node for node in self.deferred if node != event.node]
        first, new = self._solve(now, self._left_out(), budget.share(_FIRST_SHARE), event)
        verdict, result = Verdict.ACCEPTED, first
        if first.answer is None:
            result, _ = self._solve(now, [*self._left_out(), event.node], budget.extended(_GRACE))
            verdict = _verdict_without_node(first, result)
            is_served = not was_pending and history.is_served(tours, now, event.node)
            if verdict is Verdict.REFUSED and is_served and old().entry("ordered", event.node):
                verdict = Verdict.ACCEPTED
            (self.deferred if verdict is Verdict.ACCEPTED else self.pending).append(event.node)
        if result.answer is not None:
            self.plan = result.answer.outputs["plan"]
        seconds = budget.elapsed()
        # Only these two compare history with visits that are still to come.
        tours = self._tours() if layers.keys() & {"z", "needs"} else tours
        comparison = history.Comparison(tours, now, new or self._facts_of(self.data), old)
        step = Step(
            event,
            verdict,
            self.plan,
            seconds,
            None if verdict is Verdict.ACCEPTED else first.conflict,
            first.is_complete,
            cycle_start,
            self._note_lateness(event, comparison),
        )
        self.steps.append(step)
        return step

    def _advance_to(self, event: Event, budget: Budget) -> tuple[Number, list[Value] | None]:
        """Return the moment within its cycle, and that cycle's first plan if it is made anew."""
        period = self._period()
        cycle = floor(quotient(event.at, period))
        now, cycle_start = event.at - cycle * period, None
        if cycle > floor(quotient(self.time, period)):
            if event.is_clock and as_fraction(period) % _DAY:
                message = f"a cycle lasts {show(period)}, so this is minute {show(now)}"
                self.warnings[f"{event.origin}: warning: {message} of cycle {cycle + 1}"] = None
            self.former, self.deferred = FormerData(), []
            if self.pending or self.touched:
                cycle_start = self._start_cycle(budget.share(0.5))
        self.time = event.at
        return now, cycle_start

    def _note_lateness(self, event: Event, comparison: history.Comparison) -> list[Hashable]:
        """Return the nodes for which the event is too late. The next cycle looks at them again."""
        unrepeatable = [*comparison.unrepeatable(event.changes)]
        others_left_out = set(self._left_out()) - {event.node}
        late = [n for n in comparison.missed(event.changes, event.node) if n not in others_left_out]
        closes = comparison.new.number("ud", event.node)
        is_past = event.node in self.pending and closes is not None and closes.hi < comparison.now
        if is_past or event.node in (*self.deferred, *unrepeatable):
            late.insert(0, event.node)
        self.touched = [*dict.fromkeys([*self.touched, event.node, *late, *unrepeatable])]
        return [*dict.fromkeys(late)]

    def _left_out(self) -> list[Hashable]:
        return [*self.pending, *self.deferred]

    def _tours(self) -> history.Tours:
        if self._read_plan[0] is not self.plan:
            self._read_plan = self.plan, tours_of(self.plan)
        return self._read_plan[1]

    def _facts_of(self, data: Dataset) -> history.Facts:
        grounder = Grounder(data, Budget())
        grounder.declare_up_to(self.statements, self.open_names)
        return history.Facts(grounder.context.symbols)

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
            if name not in self.open_names:
                hint = did_you_mean(name, self.declared.keys() - {name})
                raise InputError(f"the model takes no data for `{name}`", event.origin, hint)
        return {name: Layer(value, event.origin) for name, value in event.changes.items()}

    def _changed(self, changes: dict[str, Layer]) -> Dataset:
        return events.changed(
            self.data, changes, lambda data: Grounder(data, Budget()).axes_of_data(self.statements)
        )

    def _solve(
        self, now: Number, unserved: Iterable[Hashable], budget: Budget, event: Event | None = None
    ) -> tuple[Result, history.Facts | None]:
        """Return the data's values too, if they were read in time.

        With the `event` that is being tried, a refusal is explained on request.
        """
        data = Dataset()
        data.layers = {name: [*layers] for name, layers in self.data.layers.items()}
        rows = [
            self.former.record_of(row, self.columns)
            for tour in self._tours().values()
            for row in tour
        ]
        data.add("before", Layer(rows, _PLAN))
        data.add("now", Layer(now, _PLAN))
        if unserved:
            data.add("ordered", Layer(dict.fromkeys(map(key_of, unserved), False), "pending"))
        grounder = Grounder(data, budget)
        facts = history.Facts(grounder.context.symbols)
        try:
            model = grounder.run(self.statements)
        except OutOfTimeError:
            is_read = self.open_names <= grounder.context.symbols.keys()
            return Result.out_of_time(budget), facts if is_read else None
        if "plan" not in model.outputs:
            raise InputError("this model cannot be replanned: it has no `output plan`")
        ordered = grounder.context.symbols["ordered"]
        if event and isinstance(ordered, Symbol) and event.node not in ordered.value.axes[0]:
            raise _no_customer(event, ordered.value.axes[0])
        self.warnings |= dict.fromkeys(model.warnings)
        request = replace(self.request, explains=self.request.explains and event is not None)
        result = solve(model, request, budget)
        self.warnings |= dict.fromkeys(result.warnings)
        if isinstance(result.output_errors.get("plan"), LateOutputError):
            return Result.out_of_time(budget), facts
        if "plan" in result.output_errors:
            raise result.output_errors["plan"]
        return result, facts

    def _start_cycle(self, budget: Budget) -> list[Value] | None:
        """Plan a cycle with nothing frozen, for as many of the doubtful nodes as will fit.

        Return the new plan, or None if the old one stays.
        """
        had_pending = bool(self.pending)
        doubtful = [
            *dict.fromkeys([*(n for n in self.touched if n not in self.pending), *self.pending])
        ]
        unserved: list[Hashable] = []
        answer = self._solve(0, unserved, budget.share(0.5))[0].answer
        if answer is None:
            unserved = doubtful
            answer = self._solve(0, unserved, budget.extended(_GRACE))[0].answer
            for node in doubtful if answer and len(doubtful) > 1 else []:
                fewer = [other for other in unserved if other != node]
                if fewer and (better := self._solve(0, fewer, budget.share(0.5))[0].answer):
                    answer, unserved = better, fewer
        self.touched = []
        if answer is None:
            return None
        self.pending = unserved
        if not had_pending and _still_holds(self.plan, answer.outputs["plan"]):
            return None
        self.plan = list(answer.outputs["plan"])
        return self.plan


def _stored(
    result: dict[str, Any], origin: str, key: str, read: Callable[[Any], Stored], empty: Any
) -> Stored:
    try:
        return read(result.get(key, empty))
    except (TypeError, ValueError, KeyError, InputError):
        raise InputError(f"`{key}` is not as `fcsp replan` wrote it", origin) from None


def _nodes(raw: Any) -> list[Hashable]:
    if not isinstance(raw, list):
        raise TypeError
    return [read_member(node) for node in raw]


def _no_customer(event: Event, customers: Iterable[Hashable]) -> InputError:
    known, key = {key_of(customer): customer for customer in customers}, key_of(event.node)
    hint = f"write it as {show(known[key])}" if key in known else did_you_mean(key, known)
    return InputError(f"the node {show(event.node)} is not a customer", event.origin, hint)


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
