"""`const_linear` and `clpq`: posting constraints, and asking the store."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

from fcsp.base.errors import InputError
from fcsp.logic import evaluation, mixing
from fcsp.logic.printing import brief
from fcsp.logic.registry import builtin, items_of, library
from fcsp.logic.store import Form
from fcsp.logic.terms import (
    Struct,
    Term,
    Var,
    deref,
    fold,
    is_number,
    operands,
    subterms,
    variables_of,
)
from fcsp.numbers.ofn import spell_out
from fcsp.numbers.rationals import Number, quotient

if TYPE_CHECKING:
    from fcsp.logic.machine import Machine

# Each comparison as the sign of `left - right`, and its relation to 0.
RELATIONS = {
    **dict.fromkeys(("=", "=:=", "$="), (1, "=")),
    **dict.fromkeys(("=\\=", "\\=", "$\\="), (1, "≠")),
    **dict.fromkeys(("=<", "$=<"), (1, "≤")),
    **dict.fromkeys(("<", "$<"), (1, "<")),
    **dict.fromkeys((">=", "$>="), (-1, "≤")),
    **dict.fromkeys((">", "$>"), (-1, "<")),
}
_OPPOSITES = {"=": (1, "≠"), "≠": (1, "="), "≤": (-1, "<"), "<": (-1, "≤")}


class _ImpossibleError(Exception):
    """A division's own constraints have failed."""


def form_of(machine: Machine, term: Term, sample: tuple[int, int] | None = None) -> Form:
    """With `sample`, a position and a count, each OFN stands for that one of its samples."""

    def combine(part: Term, forms: list[Form]) -> Form:
        machine.budget.check()
        if type(part) is str:
            raise evaluation.wrong("a number or a variable", part)
        if type(part) is not Struct:
            return machine.form_of(part)
        if part.name == "ofn":
            if sample is None:
                raise evaluation.wrong("a crisp expression", part)
            return _sample_of(forms, *sample)
        return _operate(machine, part, forms)

    machine.decide_for_rationals()
    form: Form = fold(term, combine)
    return machine.store.reduced(form)


def _sample_of(points: list[Form], position: int, count: int) -> Form:
    samples = spell_out(points)
    if len(samples) != count:
        raise InputError("the OFNs in one constraint must have the same number of samples")
    return samples[position]


def _operate(machine: Machine, term: Struct, forms: list[Form]) -> Form:
    store, key = machine.store, (term.name, len(forms))
    if key in (("+", 2), ("-", 2)):
        return forms[0].plus(forms[1], 1 if term.name == "+" else -1)
    if key in (("+", 1), ("-", 1)):
        return forms[0].times(1 if term.name == "+" else -1)
    if key == ("*", 2):
        return store.multiply(*forms)
    values = list(map(store.value_of, forms))
    if None not in values:
        return Form({}, evaluation.apply(term, values))
    if key != ("/", 2):
        raise InputError(
            f"`{brief(term)}` is not linear", hint="constraints take + - * and / of unknowns"
        )
    if values[1] is not None:
        return forms[0].times(evaluation.apply(term, [1, values[1]]))
    result = Form({store.new_column(): 1})
    if not (
        store.post(forms[1], "≠")
        and store.post(store.multiply(result, forms[1]).plus(forms[0], -1), "=")
    ):
        raise _ImpossibleError
    return result


def comparison_of(term: Term) -> tuple[Term, str]:
    """A term and its relation to 0."""
    term = deref(term)
    if type(term) is not Struct or term.name not in RELATIONS or len(term.args) != 2:
        raise evaluation.wrong("a comparison", term)
    sign, relation = RELATIONS[term.name]
    return Struct("-", term.args[::sign]), relation


def post(machine: Machine, constraint: Term) -> bool:
    return (
        machine.decide_for_rationals() and _post(machine, constraint) and mixing.exchange(machine)
    )


def _post(machine: Machine, constraint: Term) -> bool:
    difference, relation = comparison_of(constraint)
    ofns = [part for part in subterms(difference) if type(part) is Struct and part.name == "ofn"]
    try:
        if ofns:
            return _post_fuzzy(machine, difference, relation, ofns)
        for side, other in (difference.args, difference.args[::-1]) if relation == "=" else ():
            variable = deref(side)
            is_new = type(variable) is Var and variable.column is None
            if is_new and variable not in variables_of(other):
                return machine.define(variable, form_of(machine, other))
        return machine.store.post(form_of(machine, difference), relation)
    except _ImpossibleError:
        return False


def _post_fuzzy(machine: Machine, difference: Term, relation: str, ofns: list[Struct]) -> bool:
    """A variable that is new to the store becomes an OFN of unknown samples."""
    if relation == "≠":
        raise InputError("OFNs cannot be constrained to differ", hint="test them with `=\\=`")
    count = max(2 * evaluation.make_ofn([0] * len(ofn.args)).levels + 2 for ofn in ofns)
    inner = {variable for ofn in ofns for variable in variables_of(ofn)}
    for variable in variables_of(difference):
        if variable.column is None and variable not in inner:
            machine.unify(variable, Struct("ofn", [Var() for _ in range(count)]))
    return all(
        machine.store.post(form_of(machine, difference, (k, count)), relation) for k in range(count)
    )


def _post_relation(symbol: str, machine: Machine, left: Term, right: Term) -> bool:
    return post(machine, Struct(symbol, [left, right]))


for _symbol in RELATIONS:
    if _symbol.startswith("$"):
        builtin(_symbol, 2)(partial(_post_relation, _symbol))


builtin("<<", 2)(lambda _, a, b: Struct("=<", [Struct("hi", [a]), Struct("lo", [b])]))


@builtin("{}", 1)
def _post_all(machine: Machine, constraints: Term) -> bool:
    return all(post(machine, constraint) for constraint in operands(constraints, ","))


@library("all_positive", 1)
def _all_positive(machine: Machine, items: Term) -> bool:
    return all(_post_relation(">=", machine, item, 0) for item in items_of(items))


@library("all_negative", 1)
def _all_negative(machine: Machine, items: Term) -> bool:
    return all(_post_relation("=<", machine, item, 0) for item in items_of(items))


@library("all_different", 1)
def _all_different(machine: Machine, items: Term) -> bool:
    found = items_of(items)
    if all(type(item) is Var or is_number(item) for item in map(deref, found)):
        # It brings the engine's filters with it, which other queries need not load.
        from fcsp.logic.differences import Undecided

        watcher = Undecided(Struct("all_different", [items]), found)
        machine.append(machine.undecided, watcher)
        machine.watch(watcher, found)
        machine.due[watcher] = None
        return machine.propagate()
    return all(
        _post_relation("=\\=", machine, a, b) for k, a in enumerate(found) for b in found[:k]
    )


@library("is_constraint", 1)
def _is_constraint(machine: Machine, term: Term) -> bool:
    machine.decide_for_rationals()
    return type(term := deref(term)) is Var and term.column is not None


@library("entailed", 1)
def _entailed(machine: Machine, constraints: Term) -> bool:
    for constraint in operands(constraints, ","):
        mark = len(machine.trail)
        difference, relation = comparison_of(constraint)
        sign, opposite = _OPPOSITES[relation]
        form = form_of(machine, difference).times(sign)
        can_fail = machine.settle(machine.store.post(form, opposite)) and mixing.exchange(machine)
        machine.undo_to(mark)
        if can_fail:
            return False
    return True


def share_bounds(machine: Machine) -> bool:
    """Before an optimum is sought in the store."""
    is_consistent = mixing.exchange(machine)
    if any(variable.ref is None for variable in machine.shared):
        machine.note("of finite-domain variables, an optimum takes only the bounds into account")
    return is_consistent


def _extreme(machine: Machine, term: Term, sign: int) -> tuple[Form, Number] | None:
    """The least value of `sign * term`, with that form."""
    form = form_of(machine, term).times(sign)
    if not share_bounds(machine):
        return None
    least = machine.store.infimum(form)
    if machine.store.waiting:
        machine.note("products that still wait were left out of an optimum")
    if least is None:
        machine.note(f"`{machine.describe(term)}` is unbounded {'below' if sign > 0 else 'above'}")
        return None
    return form, least


def _bound(sign: int, machine: Machine, term: Term, result: Term) -> bool:
    found = _extreme(machine, term, sign)
    return found is not None and machine.unify(result, quotient(found[1], sign))


def _optimum(sign: int, machine: Machine, term: Term, result: Any = None) -> bool:
    found, text = _extreme(machine, term, sign), machine.describe(term)
    if found is None:
        return False
    form, least = found
    if not machine.store.post(form.plus(Form({}, -least)), "="):
        word = "minimum" if sign > 0 else "maximum"
        machine.note(
            f"the {word} of `{text}` is not attained: it only approaches {brief(sign * least)}"
        )
        return False
    return result is None or machine.unify(result, quotient(least, sign))


for _sign, _bound_name, _name in ((1, "inf", "minimize"), (-1, "sup", "maximize")):
    library(_bound_name, 2)(partial(_bound, _sign))
    library(_name, 1)(partial(_optimum, _sign))
    library(f"linear_{_name}", 2)(partial(_optimum, _sign))
