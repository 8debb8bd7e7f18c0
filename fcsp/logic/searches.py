"""`const_fuzzy` and `bb_inf`: questions that need search, put to the engine as a model."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from fcsp.base.budget import OutOfTimeError
from fcsp.base.errors import InputError, Source, Span
from fcsp.logic import evaluation, projection
from fcsp.logic.constraints import comparison_of, form_of, share_bounds
from fcsp.logic.pacing import paced
from fcsp.logic.registry import items_of, library
from fcsp.logic.store import Form
from fcsp.logic.terms import Struct, Term, Var, deref, is_struct, joined, make_list, operands
from fcsp.model import formulas
from fcsp.model.formulas import Formula, Relation
from fcsp.model.problem import (
    Aim,
    Constraint,
    Membership,
    Model,
    Origin,
    Preference,
    Stage,
    Unknown,
)
from fcsp.model.terms import Kind, Linear, Scalar, Variable, weighted_sum
from fcsp.numbers.ofn import Ofn, samples_of
from fcsp.numbers.rationals import Number, tidy

if TYPE_CHECKING:
    from fcsp.logic.machine import Machine
    from fcsp.solving.results import Result

_ORIGIN = Origin("query", (), Span(Source("query", ""), 0, 0))


class _Question:
    """A model over the store's columns."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.model = Model()
        self.columns: dict[int, Linear] = {}

    def unknown(self, name: str, kind: Kind) -> Linear:
        variable = Variable(kind, None, None)
        self.model.variables.append(variable)
        self.model.unknowns[name] = Unknown(Linear({variable: 1}), [variable], _ORIGIN.span)
        return Linear({variable: 1})

    def scalar(self, form: Form) -> Scalar:
        for column in form.terms.keys() - self.columns.keys():
            self.columns[column] = self.unknown(str(column), Kind.REAL)
        return weighted_sum(
            [(1, form.constant), *((k, self.columns[c]) for c, k in form.terms.items())]
        )

    def compared(self, form: Form, relation: str) -> Formula:
        if relation == "≠":
            return formulas.negation(formulas.equal(self.scalar(form), 0))
        return formulas.versus_zero(self.scalar(form), Relation(relation))

    def condition(self, term: Term) -> Formula:
        term = deref(term)
        if term in ("true", "fail", "false"):
            return bool(term == "true")
        if is_struct(term, ",", 2) or is_struct(term, ";", 2):
            parts = [self.condition(part) for part in operands(term, term.name)]
            return formulas.junction(parts, is_all=term.name == ",")
        if type(term) is Struct and term.name == "\\+":
            return formulas.negation(self.condition(joined(",", term.args)))
        difference, relation = comparison_of(term)
        return self.compared(form_of(self.machine, difference), relation)

    def require(self, required: Iterable[Formula]) -> None:
        self.model.constraints += [Constraint(_ORIGIN, formula) for formula in required]

    def ask(self, stage: Stage) -> Result:
        # Imported here, since most queries start sooner without it.
        from fcsp.solving.solve import Request, solve

        store = self.machine.store
        if store.waiting:
            raise InputError("a product of two unknowns still waits, so this is not linear")
        if not share_bounds(self.machine):
            self.require([False])
        self.require(
            [self.compared(*fact[:2]) for fact in paced(projection.connected(store, self.columns))]
        )
        self.model.stages = [stage]
        result = solve(self.model, Request(), self.machine.budget)
        if not result.is_complete:
            raise OutOfTimeError
        return result


def _value(form: Form, result: Result) -> Number:
    assert result.answer is not None
    values = result.answer.values
    return tidy(form.constant + sum(k * values[str(c)] for c, k in form.terms.items()))


@library("fuzzy", 2)
def _fuzzy(machine: Machine, variable: Term, points: Term) -> bool:
    shape = evaluation.make_ofn([evaluation.evaluate(point) for point in items_of(points)])
    if not shape.is_positive:
        raise InputError(f"the points of a fuzzy number must not fall, but are {shape}")
    if type(deref(variable)) is not Var:
        raise evaluation.wrong("a variable", variable)
    machine.set(deref(variable), "shape", shape)
    return True


def _shape_of(term: Term) -> Ofn | None:
    """It is found also where the variable has got a value since."""
    while type(term) is Var and term.shape is None:
        term = term.ref
    return term.shape if type(term) is Var else None


@library("fconstr", 3)
def _fconstr(machine: Machine, constraint: Term, variables: Term, condition: Term) -> bool:
    items_of(variables)
    return machine.unify(constraint, Struct("fconstr", [variables, condition]))


@library("poss", 3)
def _poss(machine: Machine, constraint: Term, possibility: Term, vector: Term) -> bool:
    constraint = deref(constraint)
    if not is_struct(constraint, "fconstr", 2):
        raise evaluation.wrong("a constraint made by `fconstr`", constraint)
    mark, question, items = len(machine.trail), _Question(machine), items_of(constraint.args[0])
    forms = [form_of(machine, item) for item in items]
    for item, form in zip(items, forms, strict=True):
        shape, term = _shape_of(item), question.scalar(form)
        if shape is None:
            raise InputError(f"`{machine.describe(item)}` is not declared with `fuzzy/2`")
        lowest, highest = samples_of(shape)[:: 2 * shape.levels + 1]
        question.require([formulas.at_most(lowest, term), formulas.at_most(term, highest)])
        question.model.preferences.append(
            Preference(_ORIGIN, Membership(term, 0, [shape], True), 0)
        )
    question.require([question.condition(constraint.args[1])])
    result = question.ask(Stage(Aim.LEXIMIN))
    machine.undo_to(mark)
    if result.answer is None:
        return False
    if not result.is_attained:
        machine.note("the best degrees are not attained: strict inequalities only approach them")
        return False
    degrees = [degree for _, degree in result.answer.degrees]
    pairs = [Struct("f", [_value(form, result), d]) for form, d in zip(forms, degrees, strict=True)]
    return machine.unify(possibility, min(degrees, default=1)) and machine.unify(
        vector, make_list(pairs)
    )


@library("bb_inf", 3)
def _bb_inf(machine: Machine, integers: Term, cost: Term, infimum: Term) -> bool:
    from fcsp.solving.results import Status

    mark, question = len(machine.trail), _Question(machine)
    for number, item in enumerate(items_of(integers)):
        term = question.scalar(form_of(machine, item))
        question.require([formulas.equal(term, question.unknown(f"integer {number}", Kind.INT))])
    result = question.ask(Stage(Aim.MINIMIZE, question.scalar(form_of(machine, cost))))
    machine.undo_to(mark)
    if result.status is Status.UNBOUNDED:
        machine.note(f"`{machine.describe(cost)}` is unbounded below")
    return result.status is Status.OPTIMAL and machine.unify(infimum, result.objective)
