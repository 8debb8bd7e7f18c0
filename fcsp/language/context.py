"""What the expressions of one model share while they are evaluated."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeAlias

from fcsp.base import limits
from fcsp.base.budget import Budget, budget_in_force, in_force
from fcsp.base.errors import InputError, Span
from fcsp.language.syntax import Definition
from fcsp.model.formulas import Formula
from fcsp.model.values import Value

# The values of the binders and parameters in scope, by slot.
Frame: TypeAlias = list[Value]
Code: TypeAlias = Callable[[Frame], Value]


@dataclass(slots=True)
class Symbol:
    """A declared set, param or unknown."""

    span: Span
    value: Value
    is_unknown: bool = False


class Repeats:
    """How often the body of a quantifier or `def` is sure to run, with those around it counted."""

    def __init__(self, slots: list[int]) -> None:
        # The binders or parameters that tell those runs apart.
        self.slots = slots
        self.count = 1
        # Ranges such as `1..i` that each run is sure to go through.
        self.ranges: list[Code] = []


@dataclass(slots=True)
class Macro:
    """A `def`. Results are kept, so that each use with the same arguments shares one expression."""

    span: Span
    parameter_count: int
    code: Code
    slots: int
    depth: int
    is_unknown: bool
    repeats: Repeats
    definition: Definition
    results: dict[Hashable, tuple[Value, list[Formula]]] = field(default_factory=dict)


class Context:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.warnings: list[str] = []
        self.levels = 1
        self.symbols: dict[str, Symbol | Macro] = {}
        # What must hold for the unknown indices read so far to point at something. The nearest
        # comparison takes them off this stack, and is false without them.
        self.provisos: list[Formula] = []
        self.steps = 0
        self.next_look = 0
        # How many times the enclosing quantifiers will run the present code, if nothing skips it.
        self.repetitions = 1
        self.solution: dict[str, Value] | None = None

    def warn(self, span: Span, message: str) -> None:
        self.warnings.append(f"{span}: warning: {message}")

    def require(self, proviso: Formula) -> None:
        if proviso is not True:
            self.provisos.append(proviso)

    def take_provisos(self, mark: int) -> list[Formula]:
        taken = self.provisos[mark:]
        del self.provisos[mark:]
        return taken

    def step(self, count: int = 1) -> None:
        self.steps += count
        if self.steps >= self.next_look:
            self.next_look = self.steps + 16
            self.budget.check()
            self.expect_steps(self.steps)

    def expect_steps(self, count: int) -> None:
        if count > limits.STEPS:
            raise InputError(
                f"the model takes more than the limit of {limits.STEPS:,} steps to expand"
            )

    def without_limit(self, code: Code, frame: Frame) -> Value:
        """For what is ground after the model is, when its time may be over."""
        outer, self.budget = self.budget, Budget()
        try:
            return code(frame)
        finally:
            self.budget = outer

    @contextmanager
    def solved(self, values: dict[str, Value], budget: Budget | None = None) -> Iterator[None]:
        """Let the unknowns stand for their values, by default under the budget in force."""
        symbols = [
            (s, s.value, values[n])
            for n, s in self.symbols.items()
            if n in values and isinstance(s, Symbol)
        ]
        macros = [
            (m, m.results) for m in self.symbols.values() if isinstance(m, Macro) and m.is_unknown
        ]
        outer, self.budget, self.solution = self.budget, budget or budget_in_force(), values
        self.steps = self.next_look = 0
        for symbol, _, value in symbols:
            symbol.value = value
        for macro, _ in macros:
            macro.results = {}
        try:
            with in_force(self.budget):
                yield
        finally:
            self.budget, self.solution = outer, None
            self.provisos.clear()
            for symbol, unknown, _ in symbols:
                symbol.value = unknown
            for macro, results in macros:
                macro.results = results
