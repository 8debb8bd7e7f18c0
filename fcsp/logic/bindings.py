"""Variables' bindings and their link to the constraint store, on one trail."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from fcsp.base.budget import Budget
from fcsp.logic import projection
from fcsp.logic.pacing import STRIDE, paced
from fcsp.logic.store import Fact, Form, Store
from fcsp.logic.terms import Struct, Term, Var, deref, is_number, variables_of
from fcsp.logic.watching import Watching
from fcsp.numbers.rationals import Number, magnitude, quotient, tidy

_SYMBOLS = {"=": ("=", "="), "≤": ("=<", ">="), "<": ("<", ">"), "≠": ("=\\=", "=\\=")}
# Unifications that visit more pairs are checked for running in circles.
_LONG_UNIFICATION = 1000


class Bindings(Watching):
    def __init__(self, budget: Budget) -> None:
        super().__init__(budget)
        self.store = Store(budget, self.trail.append)
        # Each `all_different` that has met neither integers nor the store yet.
        self.undecided: list[Any] = []

    def unify(self, left: Term, right: Term) -> bool:
        """After False, the caller must undo."""
        pending = [(left, right)]
        visits, seen = 0, set()
        while pending:
            if not (visits := visits + 1) & STRIDE:
                self.budget.check()
            left, right = pending.pop()
            left, right = deref(left), deref(right)
            if left is right:
                continue
            if type(left) is Var or type(right) is Var:
                if not self.bind(left, right):
                    return False
            elif type(left) is not Struct or type(right) is not Struct:
                if left != right:
                    return False
            elif left.name != right.name or len(left.args) != len(right.args):
                return False
            elif visits < _LONG_UNIFICATION or (left, right) not in seen:
                if visits >= _LONG_UNIFICATION:
                    seen.add((left, right))
                pending += zip(left.args[::-1], right.args[::-1], strict=True)
        return not self.due or self.propagate()

    def bind(self, variable: Term, value: Term) -> bool:
        if type(value) is Var and (type(variable) is not Var or _weight(variable) > _weight(value)):
            variable, value = value, variable
        if variable.column is not None and not (is_number(value) or type(value) is Var):
            return False
        variable.ref = value
        self.trail.append(variable)
        if type(value) is Var and variable.shape is not None and value.shape is None:
            self.set(value, "shape", variable.shape)
        if (variable.domain or variable.watchers) and not self.hand_over(variable, value):
            return False
        if variable.column is None:
            return True
        return self.store.post(Form({variable.column: 1}).plus(self.form_of(value), -1), "=")

    def decide_for_rationals(self) -> bool:
        """Call it before the store is used."""
        if not self.undecided:
            return True
        waiting = self.undecided
        self.set(self, "undecided", [])
        return all(watcher.is_done or watcher.as_rationals(self) for watcher in waiting)

    def form_of(self, term: Var | Number) -> Form:
        """A number, or an unbound variable, which enters the store if it is not there yet."""
        if not isinstance(term, Var):
            return Form({}, term)
        column = self._attach(term, self.store.new_column()) if term.column is None else term.column
        return Form({column: 1})

    def define(self, variable: Var, form: Form) -> bool:
        """Make a variable that is not in the store yet equal to a form."""
        value = self.store.value_of(form)
        if value is not None:
            return self.unify(variable, value)
        self._attach(variable, self.store.define(form))
        return True

    def _attach(self, variable: Var, column: int) -> int:
        self.set(variable, "column", column)
        if variable.domain is not None:
            self.append(self.shared, variable)
        self.store.when_known(column, partial(self._take_value, variable))
        return column

    def _take_value(self, variable: Var, value: Number) -> bool:
        if variable.ref is None:
            variable.ref = value
            self.trail.append(variable)
            return self.hand_over(variable, value)
        return True

    def residue(self, term: Term, hidden: Iterable[Term] = ()) -> list[Term]:
        """Constraints that say what the store knows of a term's variables, and all that waits.

        Where they need other variables, those of `hidden` are used before new ones.
        """
        names = {v.column: v for v in variables_of(term) if v.column is not None}
        if not names and not self.store.waiting:
            return []
        order = list(names)
        others = (variable for variable in map(deref, hidden) if type(variable) is Var)
        names |= {variable.column: variable for variable in others if variable.column is not None}
        equations, facts, products = projection.project(self.store, order, self.budget)
        ranks = {column: rank for rank, column in enumerate(order)}

        def written(form: Form) -> Term:
            columns = sorted(form.terms, key=lambda c: (c not in ranks, ranks.get(c, c)))
            return _sum(
                [(form.terms[c], names.setdefault(c, Var())) for c in columns], form.constant
            )

        def compared(fact: Fact) -> Term:
            lead = fact.form.terms[
                min(fact.form.terms, key=lambda c: (c not in ranks, ranks.get(c, c)))
            ]
            form = fact.form.times(quotient(1, lead))
            return Struct(
                _SYMBOLS[fact.relation][lead < 0], [written(Form(form.terms)), tidy(-form.constant)]
            )

        return [
            *(Struct("=", [names[column], written(form)]) for column, form in paced(equations)),
            *map(compared, paced(facts)),
            *(
                Struct("=", [Struct("*", [written(a), written(b)]), written(r)])
                for r, a, b in paced(products)
            ),
        ]


def _weight(variable: Var) -> tuple[bool, int]:
    """The lighter of two variables is bound to the heavier."""
    return variable.column is not None, -variable.age


def _sum(items: Sequence[tuple[Number, Var]], constant: Number) -> Term:
    """Written as people would: `5 - X`, `X + 2*Y - 1`."""
    signed: list[tuple[Number, Var | None]] = [*items]
    if constant or not items:
        is_leading = bool(items) and items[0][0] < 0 < constant
        signed.insert(0 if is_leading else len(signed), (constant, None))
    total: Term = None
    for coefficient, variable in signed:
        size = tidy(coefficient if total is None else magnitude(coefficient))
        part: Term = size if variable is None else Struct("*", [size, variable])
        if variable is not None and size in (1, -1):
            part = variable if size == 1 else Struct("-", [variable])
        total = part if total is None else Struct("+" if coefficient > 0 else "-", [total, part])
    return total
