"""A ground model: unknowns, hard and flexible constraints, and what to optimise."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from fcsp.base.errors import Span
from fcsp.model.formulas import Formula
from fcsp.model.terms import Scalar, Variable
from fcsp.model.values import Value
from fcsp.numbers.ofn import Ofn
from fcsp.numbers.rationals import Number


@dataclass(slots=True)
class Origin:
    """Which statement a constraint comes from, and the values of its binders."""

    label: str
    index: tuple[Value, ...]
    span: Span
    # The model's sets and params by name, to quote when the constraint is put into words.
    data: Mapping[str, Value] | None = field(default=None, repr=False, compare=False)

    def __reduce__(self) -> tuple[object, ...]:
        return Origin, (self.label, self.index, self.span, self.data)


class Constraint(NamedTuple):
    origin: Origin
    formula: Formula


@dataclass(slots=True)
class Membership:
    """The degree to which a term lies in the shape at position `index`. Shapes are positive."""

    term: Scalar
    index: Scalar
    shapes: Sequence[Ofn | None]
    # Whether a hard constraint keeps the term within the shape's support.
    is_confined: bool


class Score(NamedTuple):
    """A term cut to [0, 1]."""

    term: Scalar


class Wish(NamedTuple):
    """1 if the formula holds, else 0."""

    formula: Formula


class Preference(NamedTuple):
    """A flexible constraint. Its degree is never below `floor`, which is 1 - priority."""

    origin: Origin
    degree: Membership | Score | Wish
    floor: Number


class Aim(Enum):
    SATISFY = "satisfy"
    MINIMIZE = "minimize"
    MAXIMIZE = "maximize"
    MAXMIN = "maxmin"
    LEXIMIN = "leximin"
    # Searched for as leximin, whose optima are optimal for it too.
    DISCRIMIN = "discrimin"


class Stage(NamedTuple):
    aim: Aim
    objective: Scalar = 0


class Unknown(NamedTuple):
    """A `var` statement: one value, or an array of them."""

    value: Value
    variables: Sequence[Variable]
    span: Span


@dataclass
class Model:
    variables: list[Variable] = field(default_factory=list)
    unknowns: dict[str, Unknown] = field(default_factory=dict)
    constraints: list[Constraint] = field(default_factory=list)
    # Formulas to try first. They hold if all of them can.
    hints: list[Constraint] = field(default_factory=list)
    preferences: list[Preference] = field(default_factory=list)
    stages: list[Stage] = field(default_factory=list)
    # Each output, as a function of the unknowns' values by name.
    outputs: dict[str, Callable[[dict[str, Value]], Value]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
