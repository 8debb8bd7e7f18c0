"""Consulting programs, and running queries to answers that can be shown."""

import contextlib
import itertools
import string
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from fcsp.base import limits
from fcsp.base.budget import Budget, OutOfTimeError
from fcsp.base.errors import InputError
from fcsp.logic.constraints import RELATIONS
from fcsp.logic.database import Clause, Database, key_of, regrouped
from fcsp.logic.machine import Machine
from fcsp.logic.pacing import within
from fcsp.logic.printing import ANSWER, Style, show
from fcsp.logic.reader import Item
from fcsp.logic.residuals import is_within_domain, residual_goals
from fcsp.logic.terms import (
    Struct,
    Term,
    Var,
    copy,
    deref,
    is_number,
    is_struct,
    make_list,
    subterms,
    variables_of,
)

_ARITHMETIC = ("+", "-", "*", "/")
_RESULT = "Value"


@dataclass
class Answer:
    """Terms that later answers do not change. Unbound variables have no entry in `bindings`."""

    bindings: dict[str, Term]
    constraints: list[Term]
    names: dict[Var, str]
    style: Style

    def text_of(self, term: Term, priority: int = 699) -> str:
        return show(term, self.names.__getitem__, self.style, priority)

    def as_json(self) -> dict[str, object]:
        return {
            "bindings": {name: self.text_of(term) for name, term in self.bindings.items()},
            "constraints": [self.text_of(constraint, 999) for constraint in self.constraints],
        }

    def __str__(self) -> str:
        lines = [f"{name} = {self.text_of(term)}" for name, term in self.bindings.items()]
        for constraint in self.constraints:
            text = self.text_of(constraint, 999)
            lines.append(f"{{{text}}}" if constraint.name in RELATIONS else text)
        return ",\n".join(lines) or "yes"


class Query:
    """Each query has a store of its own."""

    def __init__(
        self,
        item: Item,
        database: Database,
        budget: Budget,
        output: Callable[[str], object],
        most_steps: int = limits.QUERY_STEPS,
    ) -> None:
        limits.allow_nesting()
        self.item = item
        self.machine = Machine(database, budget, most_steps, output)
        self.machine.names = dict(item.names)
        self.solutions = self.machine.solve(self._as_meant(item.term))

    @property
    def may_have_more(self) -> bool:
        return bool(self.machine.choices)

    def take_notes(self) -> list[str]:
        notes, self.machine.notes = [*self.machine.notes], {}
        return notes

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """For all work on the query and its answers: it keeps the limits, and places errors."""
        try:
            with within(self.machine.budget):
                yield
        except InputError as error:
            raise error.at(self.item.span) from None

    def __iter__(self) -> Iterator[Answer]:
        return self

    def __next__(self) -> Answer:
        try:
            with self.running():
                next(self.solutions)
                return self._answer()
        except RecursionError:
            raise InputError("a condition is nested too deeply", self.item.span) from None

    def _as_meant(self, goal: Term) -> Term:
        """At the top, a bare expression is worked out, and `=` between OFN sums is an equation."""
        if is_number(goal) or _is_ofn(goal) or (_is_arithmetic(goal) and not regrouped(goal)):
            return Struct("is", [self.machine.names.setdefault(_RESULT, Var()), goal])
        if any(map(_is_ofn, subterms(goal))):
            conjunct = Struct(",", ["true", goal])
            while is_struct(conjunct, ",", 2):
                for part in conjunct.args:
                    if is_struct(part, "=", 2) and any(map(_is_arithmetic, part.args)):
                        part.name = "$="
                conjunct = conjunct.args[1]
        return goal

    def _answer(self) -> Answer:
        shown = {name: v for name, v in self.machine.names.items() if not name.startswith("_")}
        values = make_list(shown.values())
        renaming: dict[Term, Term] = {}
        constraints = [copy(constraint, renaming) for constraint in self._left_on(values)]
        bindings = {name: copy(variable, renaming) for name, variable in shown.items()}
        names: dict[Var, str] = {}
        for name, variable in [*shown.items(), *self.machine.names.items()]:
            if type(free := deref(variable)) is Var and free in renaming:
                names.setdefault(renaming[free], name)
        letters = (f"_{c}{n or ''}" for n in itertools.count() for c in string.ascii_uppercase)
        unused = (name for name in letters if name not in self.machine.names)
        for part in subterms(make_list([*bindings.values(), *constraints])):
            if type(part) is Var and part not in names:
                names[part] = next(unused)
        bound = {n: t for n, t in bindings.items() if type(t) is not Var or names[t] != n}
        style = ANSWER._replace(operators=self.machine.database.operators)
        return Answer(bound, constraints, names, style)

    def _left_on(self, values: Term) -> list[Term]:
        machine = self.machine
        machine.decide_for_rationals()
        goals = residual_goals(machine, variables_of(values))
        linear = machine.residue(make_list([values, *goals]), machine.names.values())
        return [*goals, *itertools.filterfalse(is_within_domain, linear)]


def _is_ofn(term: Term) -> bool:
    return type(term) is Struct and term.name == "ofn"


def _is_arithmetic(term: Term) -> bool:
    return type(term) is Struct and term.name in _ARITHMETIC


def consult(
    items: list[Item], database: Database, budget: Budget, start: Callable[[Item], Query]
) -> Iterator[Query]:
    """Add the clauses and run the directives, in order. The caller runs each query as it comes.

    A text's clauses replace those that the same predicate had before it.
    """
    earlier = set(database.predicates)
    for item in items:
        # The time limit is for each query, so only Ctrl-C stops the work between them.
        if budget.is_interrupted:
            raise OutOfTimeError
        try:
            if item.kind == "query":
                yield start(item)
            elif item.kind == "directive":
                if next(start(item), None) is None:
                    raise InputError("this directive fails")
            else:
                key = key_of(Clause.parts_of(item.term)[0])
                if key in earlier:
                    earlier.remove(key)
                    database.predicates[key] = []
                database.add(item.term)
        except InputError as error:
            raise error.at(item.span) from None
