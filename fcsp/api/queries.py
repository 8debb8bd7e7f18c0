"""Running queries from Python."""

import functools
import operator
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from fcsp.api.results import html_table
from fcsp.base import limits
from fcsp.base.budget import Budget, OutOfTimeError
from fcsp.base.errors import InputError, Source
from fcsp.data.text import read_source
from fcsp.logic import queries
from fcsp.logic.database import Database
from fcsp.logic.evaluation import make_ofn
from fcsp.logic.operators import Operators
from fcsp.logic.reader import Item, read
from fcsp.logic.terms import NIL, Struct, Term, Var, is_number, is_struct, split_list
from fcsp.numbers.rationals import as_fraction

_OPERATORS: dict[tuple[str, int], Callable[..., Any]] = {
    ("+", 2): operator.add,
    ("-", 2): operator.sub,
    ("*", 2): operator.mul,
    ("/", 2): operator.truediv,
    ("-", 1): operator.neg,
}
_RELATIONS = {"=": "==", "=<": "<=", ">=": ">=", "<": "<", ">": ">", "=\\=": "!="}
_RELATIONS |= {"#=": "==", "#=<": "<=", "#>=": ">=", "#<": "<", "#>": ">", "#\\=": "!="}


class Unbound(NamedTuple):
    """A variable that an answer leaves open, by the name that its constraints use."""

    name: str


class Compound(NamedTuple):
    """A term such as `f(1, 2)`."""

    name: str
    args: tuple[Any, ...]


class Answer:
    """Numbers are `Fraction`s, atoms texts, lists lists, and `ofn(…)` an `Ofn`."""

    def __init__(self, answer: queries.Answer) -> None:
        self._answer = answer

    @property
    def bindings(self) -> dict[str, Any]:
        """The variables that have a value."""
        return {name: self[name] for name in self._answer.bindings}

    @property
    def constraints(self) -> list[str]:
        """What is left of the store, as it is printed."""
        return [self._answer.text_of(constraint, 999) for constraint in self._answer.constraints]

    def __getitem__(self, name: str) -> Any:
        if name not in self._answer.bindings and name in self._answer.names.values():
            return Unbound(name)
        return self._python(self._answer.bindings[name])

    def to_sympy(self) -> tuple[dict[Any, Any], list[Any]]:
        """The bindings by symbol, and the constraints as relations."""
        import sympy

        bindings = {sympy.Symbol(name): _symbolic(value) for name, value in self.bindings.items()}
        relations = map(self._python, self._answer.constraints)
        return bindings, [*map(_relation, relations)]

    def _python(self, term: Term) -> Any:
        """From the leaves up, since terms can be deep. A shared part is converted once."""
        done: dict[Struct, Any] = {}

        def value(part: Term) -> Any:
            if type(part) is Struct:
                return done[part]
            if type(part) is Var:
                return Unbound(self._answer.names[part])
            return as_fraction(part) if is_number(part) else [] if part == NIL else part

        pending = [term] if type(term) is Struct else []
        while pending:
            top = pending.pop()
            items, tail = split_list(top)
            parts = [*items, tail] if items else top.args
            if missing := [p for p in parts if type(p) is Struct and p not in done]:
                pending += [top, *missing]
            elif top not in done:
                done[top] = _assembled(top, [*map(value, parts)], tail == NIL)
        return value(term)

    def __repr__(self) -> str:
        return str(self._answer).replace(",\n", ", ")

    def _repr_html_(self) -> str:
        lines = [(name, self._answer.text_of(term)) for name, term in self._answer.bindings.items()]
        return html_table("", ["variable", "value"], lines + [("", c) for c in self.constraints])


def _assembled(term: Struct, parts: list[Any], is_list: bool) -> Any:
    """The parts of a list, closed or not, are its items and its tail."""
    if is_list:
        return parts[:-1]
    if is_struct(term, ".", 2):
        return functools.reduce(lambda rest, item: Compound(".", (item, rest)), reversed(parts))
    if term.name == "ofn" and all(map(is_number, term.args)):
        return make_ofn(term.args)
    return Compound(term.name, tuple(parts))


def _relation(constraint: Compound) -> Any:
    import sympy

    if constraint.name not in _RELATIONS:
        return _symbolic(constraint)
    return sympy.Rel(*map(_symbolic, constraint.args), _RELATIONS[constraint.name])


def _symbolic(value: Any) -> Any:
    import sympy

    if isinstance(value, Compound):
        build = _OPERATORS.get((value.name, len(value.args)), sympy.Function(value.name))
        return build(*map(_symbolic, value.args))
    if isinstance(value, Unbound | str):
        return sympy.Symbol(value if isinstance(value, str) else value.name)
    if isinstance(value, list):
        return sympy.Tuple(*map(_symbolic, value))
    return sympy.Tuple(*value.branches()) if hasattr(value, "branches") else sympy.Rational(value)


class Answers(Iterator[Answer]):
    """Answers are found as they are asked for. `notes` and `output` grow with them."""

    def __init__(self, goal: str, rules: Source, time_limit: float | None, max_steps: int) -> None:
        self.notes: list[str] = []
        self.output = ""
        self._budget, database = Budget(time_limit), Database()

        def start(item: Item) -> queries.Query:
            return queries.Query(item, database, self._budget, self._write, max_steps)

        operators = Operators()
        items = [item for item in read(rules, "clause", operators) if item.kind != "query"]
        asked = read(Source("goal", goal), "query", operators)
        if [item.kind for item in asked].count("query") != 1:
            raise InputError("expected one goal", "goal")
        try:
            [self._query] = queries.consult([*items, *asked], database, self._budget, start)
        except OutOfTimeError:
            raise TimeoutError("a directive was stopped at the time limit") from None

    def _write(self, text: str) -> None:
        self.output += text

    def __next__(self) -> Answer:
        self._budget.restart()
        try:
            return Answer(next(self._query))
        except OutOfTimeError:
            raise TimeoutError("the query was stopped at its time limit") from None
        finally:
            self.notes += self._query.take_notes()


def query(
    goal: str,
    rules: str | os.PathLike[str] = "",
    *,
    time_limit: float | None = None,
    max_steps: int = limits.QUERY_STEPS,
) -> Answers:
    """Iterate over a goal's answers. `rules` is a text or a `Path`; limits are for each answer."""
    source = (
        Source("rules", rules)
        if isinstance(rules, str)
        else read_source(Path(rules), limits.MODEL_BYTES)
    )
    return Answers(goal, source, time_limit, max_steps)
