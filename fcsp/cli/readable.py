"""A result as people read it."""

import itertools
import re
from collections.abc import Hashable
from typing import TYPE_CHECKING

from rich.console import Console
from rich.padding import Padding
from rich.text import Text

from fcsp.base.errors import InputError, count_of
from fcsp.cli import plan_view
from fcsp.cli.tables import cell, table, tabulated
from fcsp.model.problem import Origin
from fcsp.model.values import Array, Value, show_entry
from fcsp.pictures.texts import TimeFormat
from fcsp.plans.replanning import Replanner, Verdict
from fcsp.plans.rows import tours_of
from fcsp.solving.results import Answer, Result, Status
from fcsp.solving.wording import Wording, described

if TYPE_CHECKING:
    from fcsp.plans.simulation import Tally

_MOST_ENTRIES = 400
_MOST_DEGREES = 40
_MOST_SOLUTIONS = 200
_PIPE_WIDTH = 10_000
_MEANINGS = {
    Status.OPTIMAL: ("green", "no solution is better"),
    Status.FEASIBLE: ("green", "all constraints hold"),
    Status.INFEASIBLE: ("red", "the constraints cannot hold together"),
    Status.UNBOUNDED: ("red", "the objective can be made as good as one likes"),
    Status.UNKNOWN: ("yellow", "stopped with neither a solution nor a proof that there is none"),
}
_VERDICTS = {
    Verdict.ACCEPTED: ("green", ""),
    Verdict.REFUSED: ("yellow", ", because no plan can serve it in this cycle"),
    Verdict.UNKNOWN: ("yellow", ", out of time, so it goes unserved in this cycle"),
    Verdict.STUCK: ("red", ", because there is no plan even without it"),
}
# By whether the event is accepted.
_LATE = {
    True: ", but too late for {}: a visit already made or under way stays as it is in this cycle",
    False: "; it came too late for {}",
}


class Printer:
    def __init__(self, is_clock: bool = False) -> None:
        self.times = TimeFormat(is_clock)
        self.console = Console(highlight=False, markup=False, emoji=False)
        if not self.console.is_terminal:
            self.console.width = _PIPE_WIDTH

    def line(self, text: str | Text = "") -> None:
        self.console.print(text, soft_wrap=True)

    def section(self, title: str, body: object) -> None:
        self.line()
        self.line(Text(title, "bold"))
        with self.console.capture() as captured:
            self.console.print(Padding(body, (0, 0, 0, 2), expand=False))  # type: ignore[arg-type]
        self.console.file.write("".join(f"{row.rstrip()}\n" for row in captured.get().splitlines()))

    def result(self, result: Result, shows_values: bool) -> None:
        colour, meaning = _MEANINGS[result.status]
        if result.status is Status.FEASIBLE and not result.is_complete and result.solutions is None:
            meaning = "the best found before the search was stopped"
        status = (result.status.value, f"bold {colour}")
        self.line(Text.assemble(status, f": {meaning} ({result.stats['seconds']:.2f} s)"))
        if result.objective is not None:
            self.line(f"objective = {cell(result.objective)}")
        if result.status is Status.FEASIBLE and result.bound is not None:
            self.line(f"no objective is better than {cell(result.bound)}")
        if result.status is Status.FEASIBLE and result.degree_bound not in (None, 1):
            self.line(f"no least degree is above {cell(result.degree_bound)}")
        if not result.is_attained:
            self.line(
                "The optimum is not attained: strict inequalities let solutions only approach it."
            )
        if result.solutions is not None:
            self._solutions(result.solutions, result.is_complete, shows_values)
        elif result.answer is not None:
            self._answer(result.answer, shows_values)
        if result.conflict is not None:
            self.conflict(result.conflict, result.is_complete)
        elif result.status is Status.INFEASIBLE:
            is_late = not result.is_complete
            self.line(
                "No conflict was found in time."
                if is_late
                else "`--explain` shows which ones clash."
            )

    def _answer(self, answer: Answer, shows_values: bool) -> None:
        ranked = sorted(answer.degrees, key=lambda pair: pair[1])
        if ranked:
            self.line(f"least degree = {cell(ranked[0][1])}")
        self.values(
            _shown(answer, shows_values), None if shows_values or answer.outputs else _MOST_ENTRIES
        )
        if ranked:
            rows = [[_name(origin), degree] for origin, degree in ranked[:_MOST_DEGREES]]
            self.section("degrees, least first", table(["constraint", "degree"], rows))
            if len(ranked) > _MOST_DEGREES:
                self.line(f"  … and {len(ranked) - _MOST_DEGREES:,} more; `--json` lists them all")

    def values(self, values: list[tuple[str, Value]], most_entries: int | None = None) -> None:
        is_after_table = True
        for name, value in values:
            if most_entries and isinstance(value, Array) and len(value.entries) > most_entries:
                self.section(name, Text(f"{len(value.entries):,} entries; `--values` shows them"))
            elif name == "plan" and self._is_plan_shown(value):
                pass
            elif (grid := tabulated(name, value)) is not None:
                self.section(name, grid)
            else:
                self.line(("\n" if is_after_table else "") + f"{name} = {cell(value)}")
                is_after_table = False
                continue
            is_after_table = True

    def _is_plan_shown(self, plan: Value) -> bool:
        """An output named `plan` that is none is left for the caller to show."""
        try:
            tours = tours_of(plan)
            timetable = plan_view.timetable(tours, self.times)
        except InputError:
            return False
        self.section("routes", plan_view.routes(tours))
        if tours:
            self.section("timetable", timetable)
        return True

    def replanning(self, replanner: Replanner) -> None:
        for step in replanner.steps:
            if step.cycle_start is not None:
                self.section(
                    "a new cycle starts with", plan_view.routes(tours_of(step.cycle_start))
                )
                self.line()
            colour, meaning = _VERDICTS[step.verdict]
            at = self.times.exact(step.event.at) if self.times.is_clock else cell(step.event.at)
            if step.late_nodes:
                nodes = ", ".join(map(cell, step.late_nodes))
                colour = "red" if step.verdict is Verdict.STUCK else "yellow"
                meaning += _LATE[step.verdict is Verdict.ACCEPTED].format(nodes)
            event = f"at {at}, node {cell(step.event.node)}: "
            verdict = (step.verdict.value, f"bold {colour}")
            self.line(Text.assemble(event, verdict, f"{meaning} ({step.seconds:.2f} s)"))
            if step.conflict is not None:
                self.conflict(step.conflict, step.is_conflict_minimal, step.event.node)
            if step is not replanner.steps[-1]:
                self.section("routes", plan_view.routes(tours_of(step.plan)))
                self.line()
        self._is_plan_shown(replanner.plan)
        if replanner.pending:
            self.line(f"\nunserved until the next cycle: {', '.join(map(cell, replanner.pending))}")

    def simulation(self, tally: "Tally") -> None:
        self.line(count_of(tally.runs, "run"))
        findings = {"a collision": tally.collisions, "a missed window": tally.late}
        findings["a time outside its predicted support"] = tally.outside
        for finding, count in findings.items():
            self.line(f"  with {finding}: {count:,} ({count / max(1, tally.runs):.2%})")
        rows = [
            [
                h.row.vehicle,
                h.row.node,
                h.event,
                plan_view.time_text(h.predicted, self.times),
                _sparkline(h.counts.tolist()),
            ]
            for h in tally.histograms
            if h.predicted.lo < h.predicted.hi
        ]
        if rows:
            headings = ["vehicle", "node", "event", "predicted", "simulated, over that support"]
            self.section("times", table(headings, rows))

    def _solutions(self, solutions: list[Answer], is_complete: bool, shows_values: bool) -> None:
        title = count_of(len(solutions), "solution") + ("" if is_complete else " so far")
        rows = [_shown(answer, shows_values) for answer in solutions[:_MOST_SOLUTIONS]]
        if not rows:
            self.line(title)
            return
        numbered = ([n, *(value for _, value in row)] for n, row in zip(itertools.count(1), rows))
        self.section(title, table(["", *(name for name, _ in rows[0])], numbered))
        if len(solutions) > _MOST_SOLUTIONS:
            self.line(f"  … and {len(solutions) - _MOST_SOLUTIONS:,} more; `--json` lists them all")

    def conflict(self, conflict: list[Origin], is_minimal: bool, suspect: Hashable = None) -> None:
        """`suspect` is the node of the event that brought it about."""
        from fcsp.pictures.conflicts import told
        from fcsp.pictures.document import Constraint

        if not conflict:
            self.line("The declarations leave some unknown no value at all.")
            return
        title = "These constraints cannot hold together"
        title += "; without any one, the rest can" if is_minimal else "; some may be innocent"
        pairs = [*zip(conflict, described(conflict), strict=True)]
        if any(wording.words for _, wording in pairs):
            members = [Constraint(origin.label, [*origin.index], *w) for origin, w in pairs]
            self.line()
            self.line(told(members, suspect).sentence)
        rows = [[_name(o), w.place, _excerpt(o), _meaning(o, w)] for o, w in pairs]
        headings = ["constraint", "place", "statement", "meaning"]
        width = len(headings) if any(row[-1] for row in rows) else len(headings) - 1
        self.section(title, table(headings[:width], [row[:width] for row in rows]))


def _sparkline(counts: list[int]) -> str:
    pairs = [a + b for a, b in zip(counts[::2], counts[1::2], strict=True)]
    return "".join(" ▁▂▃▄▅▆▇█"[-(-8 * count // max(1, *pairs))] for count in pairs)


def _shown(answer: Answer, shows_values: bool) -> list[tuple[str, Value]]:
    """The outputs if there are any, else the unknowns."""
    values = answer.values if shows_values or not answer.outputs else {}
    return [*answer.outputs.items(), *values.items()]


def _name(origin: Origin) -> str:
    return show_entry(origin.label, origin.index)


def _meaning(origin: Origin, wording: Wording) -> str:
    """The model's words, and the figures of the data that they leave out."""
    told = re.findall(r"⟨.*?⟩|[^\s,;:()]+", wording.words)
    data = [*wording.given.items()][len(origin.index) :]
    figures = ", ".join(f"{name} = {value}" for name, value in data if value not in told)
    return "; ".join(filter(None, (wording.words, figures)))


def _excerpt(origin: Origin) -> str:
    text = " ".join(origin.span.text.removeprefix(origin.label).lstrip(": ").split())
    return text if len(text) <= 100 else text[:99] + "…"
