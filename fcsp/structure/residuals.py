"""Which of the facts that nothing has read the search evaluates, and from when on.

A fact about times is judged on the earliest schedule. That is slow, may be too strict, and is in
vain for a rule that follows from the others. So it *sleeps* until the engine has rejected routes.
"""

from collections import Counter
from collections.abc import Callable
from enum import IntEnum
from typing import Final

from fcsp.model.problem import Origin
from fcsp.model.terms import Linear
from fcsp.numbers.rationals import Number, quotient
from fcsp.routing.native import TOP
from fcsp.routing.network import Code, Operation, Program
from fcsp.structure.clauses import Fact, Role
from fcsp.structure.dimensions import Dimension
from fcsp.structure.goals import Ceiling
from fcsp.structure.programs import Compiler, UnreadableError, approximate
from fcsp.structure.reading import Reading

# A statement with more facts than this for each node is large.
_FACTS_A_NODE: Final = 3


class Care(IntEnum):
    """How much is evaluated. It rises each time that the engine rejects routes."""

    # No fact about times, and no large statement.
    FIRST = 0
    SMALL = 1
    ALL = 2


class Residuals:
    def __init__(self, reading: Reading, care: Care) -> None:
        self.reading = reading
        self.compiler = Compiler(reading.dimensions)
        self.violations: list[int] = []
        self.cost: int | None = None
        for fact in awake_facts(reading, care):
            reading.budget.check()
            self._add(fact.origin, lambda: self._violation(fact))  # noqa: B023
        for fact, level in reading.wishes:
            self._add(fact.origin, lambda: self._from_level(self._violation(fact), level))  # noqa: B023
        for own in reading.goals.ceilings:
            if reading.goals.single_event(own.term) is None:
                self._add(own.origin, lambda: self._ceiling(own))  # noqa: B023
            else:
                reading.roles.note(own.origin, Role.RESOURCE)
        for origin in reading.goals.unread:
            reading.roles.note(origin, Role.ENGINE)
        for allowance in reading.goals.allowances:
            reading.roles.note(allowance, Role.RESOURCE)
        self._add_cost()

    def _add(self, origin: Origin | None, compile_it: Callable[[], int]) -> None:
        try:
            self.violations.append(compile_it())
            self.reading.roles.note(origin, Role.EVALUATED)
        except UnreadableError:
            self.reading.roles.note(origin, Role.ENGINE)

    def _violation(self, fact: Fact) -> int:
        return self.compiler.least([self.compiler.violation(*signed) for signed in fact.literals])

    def _from_level(self, violation: int, level: int) -> int:
        compiler = self.compiler
        above = compiler.emit(Code.SUM, [compiler.input(Code.LEVEL)], [TOP], 0.5 - level)
        return compiler.emit(Code.PRODUCT, [compiler.emit(Code.IS_POSITIVE, [above]), violation])

    def _ceiling(self, own: Ceiling) -> int:
        compiler = self.compiler
        parts = [compiler.term(own.term), compiler.input(Code.LEVEL)]
        excess = compiler.emit(
            Code.SUM, parts, [1, approximate(own.loosest - own.tightest)], approximate(-own.loosest)
        )
        return self._from_level(compiler.above_zero(excess, own.term), own.from_level)

    def _add_cost(self) -> None:
        parts = []
        self.is_cost_whole = True
        for atom, weight in self.reading.goals.costs.rest.items():
            try:
                parts.append(self.compiler.term(Linear({atom: weight})))
            except UnreadableError:
                self.is_cost_whole = False
        self.cost = self.compiler.total(parts) if parts else None

    @property
    def has_cost(self) -> bool:
        return self.cost is not None

    def watches(self, dimension: Dimension) -> bool:
        return any(own is dimension for _, own in self.compiler.readings)

    def program(self, scales: dict[Dimension, Number]) -> Program | None:
        """`scales` has the dimensions that have become resources, in order."""
        if self.cost is None and not self.violations:
            return None
        compiler, every = self.compiler, self.reading.dimensions.all
        operations = compiler.operations
        for number, dimension in compiler.readings:
            weights = [
                weight * approximate(quotient(1, scales[dimension]))
                for weight in operations[number].numbers
            ]
            operations[number] = operations[number]._replace(numbers=weights)
        places = {every.index(dimension): place for place, dimension in enumerate(scales)}
        for number, own in enumerate(operations):
            if own.code is Code.TIME:
                operations[number] = Operation(
                    Code.TIME, (places[own.arguments[0]], own.arguments[1])
                )
        violation = len(operations)
        operations.append(Operation(Code.SUM, self.violations, [1.0] * len(self.violations)))
        operations.append(Operation(Code.SUM))
        return Program(operations, violation, violation + 1 if self.cost is None else self.cost)


def awake_facts(reading: Reading, care: Care) -> list[Fact]:
    if care is Care.ALL:
        return reading.facts
    sizes = Counter([id(fact.origin and fact.origin.span) for fact in reading.facts])
    most = _FACTS_A_NODE * len(reading.layout.vertices)
    return [
        fact
        for fact in reading.facts
        if sizes[id(fact.origin and fact.origin.span)] <= most
        and (
            care is Care.SMALL
            or (fact.origin and reading.ports.uses.keys().isdisjoint(fact.variables()))
        )
    ]
