"""Results in Python's own types."""

import html
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from gmpy2 import mpq

from fcsp.model.problem import Model, Origin
from fcsp.model.terms import Kind
from fcsp.model.values import Array, FiniteSet, Value
from fcsp.numbers.ofn import Ofn
from fcsp.numbers.rationals import Number, as_fraction
from fcsp.solving import results


class Constraint(NamedTuple):
    """One constraint of a model: its label, and the values of its binders."""

    label: str
    at: tuple[Any, ...]

    def __str__(self) -> str:
        return f"{self.label}[{', '.join(map(str, self.at))}]" if self.at else self.label


@dataclass(frozen=True)
class Solution:
    """Arrays are dicts keyed by member, or by a tuple of members; sets and lists are lists."""

    values: dict[str, Any]
    outputs: dict[str, Any]
    degrees: dict[Constraint, Fraction]

    def __getitem__(self, name: str) -> Any:
        """An output, or else an unknown."""
        return (self.values | self.outputs)[name]

    def to_sympy(self) -> dict[str, Any]:
        """The unknowns and outputs with SymPy's numbers. An OFN is the pair of its branches."""
        return {name: _symbolic(value) for name, value in (self.values | self.outputs).items()}

    def _repr_html_(self) -> str:
        shown = [*(self.outputs or self.values).items()]
        parts = [html_of(name, value) for name, value in shown if _is_tabular(value)]
        lines = [pair for pair in shown if not _is_tabular(pair[1])]
        parts += [html_table("", ["name", "value"], lines)] * bool(lines)
        ranked = sorted(self.degrees.items(), key=lambda pair: pair[1])
        return "".join(
            parts + [html_table("degrees", ["constraint", "degree"], ranked)] * bool(ranked)
        )


@dataclass(frozen=True)
class Result(Solution):
    """The fields mean what the keys of `fcsp solve --json` do."""

    status: str
    objective: Fraction | None
    attained: bool
    degree: Fraction | None
    conflict: list[Constraint] | None
    solutions: list[Solution] | None
    complete: bool
    seconds: float
    warnings: list[str]
    _source: results.Result = field(repr=False, compare=False)

    @property
    def bound(self) -> Fraction | None:
        return _fraction(self._source.bound)

    @property
    def degree_bound(self) -> Fraction | None:
        return _fraction(self._source.degree_bound)

    def to_json(self) -> dict[str, Any]:
        """What `fcsp solve --json` prints."""
        return self._source.as_json()

    def _repr_html_(self) -> str:
        facts = [("objective", self.objective), ("least degree", self.degree)]
        facts.append(
            ("solutions", None if self.solutions is None else Fraction(len(self.solutions)))
        )
        summary = "".join(f", {name} {value}" for name, value in facts if value is not None)
        clash = (
            html_table("conflict", ["constraint"], [[c] for c in self.conflict])
            if self.conflict
            else ""
        )
        return f"<p><b>{self.status}</b>{summary}</p>{super()._repr_html_()}{clash}"


def python_value(value: Value, is_real: bool = False) -> Any:
    """Whole numbers are `int`, except the values of real unknowns; other rationals `Fraction`."""
    if isinstance(value, mpq) or (is_real and type(value) is int):
        return as_fraction(value) if is_real or value.denominator != 1 else int(value)
    if isinstance(value, Array):
        keys = (python_value(index[0] if len(index) == 1 else index) for index in value.indices())
        return dict(
            zip(keys, (python_value(entry, is_real) for entry in value.entries), strict=True)
        )
    if isinstance(value, dict):
        return {key: python_value(item) for key, item in value.items()}
    if isinstance(value, list | FiniteSet | tuple):
        return (tuple if isinstance(value, tuple) else list)(map(python_value, value))
    return value


def constraint_of(origin: Origin) -> Constraint:
    return Constraint(origin.label, tuple(_hashable(python_value(value)) for value in origin.index))


def _hashable(value: Any) -> Any:
    if isinstance(value, list | dict):
        return tuple(map(_hashable, value.values() if isinstance(value, dict) else value))
    return value


def _solution_fields(
    answer: results.Answer | None, model: Model
) -> tuple[dict[str, Any], dict[str, Any], dict[Constraint, Fraction]]:
    answer = answer or results.Answer({}, {}, [])
    reals = {
        n for n, u in model.unknowns.items() if u.variables and u.variables[0].kind is Kind.REAL
    }
    degrees: dict[Constraint, Fraction] = {}
    for origin, degree in answer.degrees:
        constraint = constraint_of(origin)
        # Statements may share a label, or a line.
        while constraint in degrees:
            constraint = constraint._replace(label=constraint.label + "′")
        degrees[constraint] = as_fraction(degree)
    values = {name: python_value(value, name in reals) for name, value in answer.values.items()}
    return values, python_value(answer.outputs), degrees


def result_of(result: results.Result, model: Model) -> Result:
    solutions = result.solutions
    return Result(
        *_solution_fields(result.answer, model),
        result.status.value,
        _fraction(result.objective),
        result.is_attained,
        _fraction(result.degree),
        None if result.conflict is None else [constraint_of(origin) for origin in result.conflict],
        None if solutions is None else [Solution(*_solution_fields(s, model)) for s in solutions],
        result.is_complete,
        result.stats["seconds"],
        [*model.warnings, *result.warnings, *map(str, result.output_errors.values())],
        result,
    )


def _fraction(number: Number | None) -> Fraction | None:
    return None if number is None else as_fraction(number)


def _symbolic(value: Any) -> Any:
    import sympy

    if isinstance(value, dict):
        return {key: _symbolic(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(map(_symbolic, value))
    if isinstance(value, Ofn):
        return value.branches()
    return sympy.sympify(value) if isinstance(value, int | Fraction) else value


def _is_tabular(value: Any) -> bool:
    is_records = isinstance(value, list) and all(isinstance(item, dict) for item in value)
    return bool(is_records or isinstance(value, dict)) and bool(value)


def html_of(name: str, value: Any) -> str:
    """An array or a list of records as a table."""
    if isinstance(value, dict):
        return html_table(name, ["", name], value.items())
    columns = [*dict.fromkeys(column for record in value for column in record)]
    return html_table(name, columns, ([record.get(c, "") for c in columns] for record in value))


def _text(value: Any) -> str:
    if type(value) in (list, tuple):
        return ", ".join(map(_text, value))
    # A notebook would read a pair of dollar signs as mathematics.
    return html.escape(str(value)).replace("$", "<span>$</span>")


def html_table(caption: str, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    head = "".join(f"<th>{_text(heading)}</th>" for heading in headings)
    body = "".join(
        "<tr>" + "".join(f"<td>{_text(item)}</td>" for item in row) + "</tr>" for row in rows
    )
    return f"<table><caption>{_text(caption)}</caption><tr>{head}</tr>{body}</table>"
