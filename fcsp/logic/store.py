"""The constraint store: linear constraints on the engine's simplex, with undo.

Every inequality is held strictly, by δ, for as long as that is possible. When it is not, the
bounds in the simplex's conflict are implied equalities (Bromberger and Weidenbach, "Computing a
Complete Basis for Equalities Implied by a System of LRA Constraints"). Fixed variables are kept
non-basic, so a variable has one value exactly when its row holds fixed variables only.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple, TypeAlias

from fcsp.base import limits
from fcsp.base.budget import Budget
from fcsp.base.errors import InputError
from fcsp.engine.simplex import Simplex
from fcsp.logic.pacing import check_time, paced
from fcsp.numbers.rationals import Number, tidy

# The reason of a bound that means what it says. One that is only held strictly names its column.
_HARD = 0
_MOST_DIGITS = 10 * limits.DIGITS
_MOST_BITS = _MOST_DIGITS * 10 // 3

Undo: TypeAlias = Callable[[], object]


class Form(NamedTuple):
    """Coefficients by column, and a constant."""

    terms: dict[int, Number]
    constant: Number = 0

    def plus(self, other: "Form", factor: Number = 1) -> "Form":
        terms = dict(self.terms)
        for column, coefficient in other.terms.items():
            if total := terms.pop(column, 0) + factor * coefficient:
                terms[column] = total
        return Form(terms, self.constant + factor * other.constant)

    def times(self, factor: Number) -> "Form":
        return Form({}).plus(self, factor)


class Fact(NamedTuple):
    """`form relation 0`, where the relation is one of `=`, `≤`, `<` and `≠`."""

    form: Form
    relation: str
    # The column that holds the form's terms, where the store has one.
    column: int | None = None


class Waiting(NamedTuple):
    """`result = left * right`, until a factor is known."""

    result: Form
    left: Form
    right: Form


class Store:
    def __init__(self, budget: Budget, remember: Callable[[Undo], None]) -> None:
        """`remember` gets what undoes each change; the caller runs those in reverse."""
        self.simplex = Simplex(budget)
        self.remember = remember
        self.one = self.simplex.add_variable((1, 0))
        self.simplex.fix(self.one)
        self.facts: list[Fact] = []
        self.waiting: dict[int, Waiting] = {}
        self.known: dict[int, Number] = {}
        # What to do when a column gets its value. False means failure.
        self.reactions: dict[int, list[Callable[[Number], bool]]] = {}

    def new_column(self, definition: Form | None = None) -> int:
        """A free variable, or one that equals the terms of a form."""
        simplex = self.simplex
        if len(simplex.values) > limits.STORE_VARIABLES:
            size = f"{limits.STORE_VARIABLES:,} variables and constraints"
            raise InputError(f"the store has passed its limit of {size}")
        column = simplex.add_sum(definition.terms.items()) if definition else simplex.add_variable()
        self.remember(simplex.pop_variable)
        return column

    def define(self, form: Form) -> int:
        """A new variable that equals an open form.

        An equation would leave a fixed variable in every later row, and a long chain of them
        would take quadratic memory.
        """
        column = self.new_column(form.plus(Form({self.one: 1}), form.constant))
        self.facts.append(Fact(form.plus(Form({column: -1})), "="))
        self.remember(self.facts.pop)
        return column

    def when_known(self, column: int, reaction: Callable[[Number], bool]) -> bool:
        if column in self.known:
            return reaction(self.known[column])
        self.reactions.setdefault(column, []).append(reaction)
        self.remember(self.reactions[column].pop)
        return True

    def reduced(self, form: Form) -> Form:
        """The form with known values put in."""
        known = self.known
        constant = form.constant + sum(k * known[c] for c, k in form.terms.items() if c in known)
        return Form({c: k for c, k in form.terms.items() if c not in known}, tidy(constant))

    def value_of(self, form: Form) -> Number | None:
        """The form's value, if the store leaves it only one."""
        form = self.reduced(form)
        if len(form.terms) < 2:
            return None if form.terms else form.constant
        self.simplex.check()
        column = self.simplex.add_sum(form.terms.items())
        value = (
            self.simplex.values[column][0] + form.constant if self._is_determined(column) else None
        )
        self.simplex.pop_variable()
        return None if value is None else tidy(value)

    def post(self, form: Form, relation: str) -> bool:
        """Add `form relation 0`. After False, the caller must undo."""
        check_time()
        form = self.reduced(form)
        value = self.value_of(form)
        if value is not None:
            return {"=": value == 0, "≤": value <= 0, "<": value < 0, "≠": value != 0}[relation]
        column, limit = self.new_column(form), -form.constant
        self.facts.append(Fact(form, relation, column))
        self.remember(self.facts.pop)
        if relation == "≠":
            return self.when_known(column, lambda found: found != limit)
        if relation == "=":
            self._fix(column, limit)
        else:
            self.simplex.set_upper(
                column, (limit, -1), _reason_of(column) if relation == "≤" else _HARD
            )
        return self._settle([column] if relation == "=" else [])

    def _fix(self, column: int, value: Number) -> None:
        simplex = self.simplex
        self.remember(partial(simplex.restore_bounds, column, *simplex.bounds_of(column)))
        simplex.lower[column] = simplex.upper[column] = None
        simplex.set_lower(column, (value, 0), _HARD)
        simplex.set_upper(column, (value, 0), _HARD)

    def _settle(self, fixed: list[int]) -> bool:
        simplex = self.simplex
        while not simplex.check():
            tight = _columns_in(simplex.conflict)
            if not tight:
                return False
            for column in tight:
                bound = simplex.upper[column]
                assert bound is not None
                self._fix(column, bound[0])
            fixed += tight
        for column in fixed:
            check_time()
            free = next((v for v in simplex.rows.get(column, ()) if not self._is_fixed(v)), None)
            if free is not None:
                simplex.pivot(column, free)
        touched = {*fixed}.union(*(simplex.columns[column] for column in fixed))
        found = [
            c for c in paced(sorted(touched)) if c not in self.known and self._is_determined(c)
        ]
        for column in found:
            self.known[column] = tidy(simplex.values[column][0])
            self.remember(partial(self.known.pop, column))
        return all(react(self.known[c]) for c in found for react in [*self.reactions.get(c, ())])

    def _is_fixed(self, column: int) -> bool:
        return self.simplex.lower[column] is not None

    def _is_determined(self, column: int) -> bool:
        row = self.simplex.rows.get(column)
        return self._is_fixed(column) or (row is not None and all(map(self._is_fixed, row)))

    def multiply(self, left: Form, right: Form) -> Form:
        """The product. While both factors are open, it is a new variable that waits for one."""
        for factor, other in ((left, right), (right, left)):
            if (value := self.value_of(factor)) is not None:
                return _scaled(other, value)
        column = self.new_column()
        self.waiting[column] = Waiting(Form({column: 1}), left, right)
        self.remember(partial(self.waiting.pop, column))
        for factor, other in ((left, right), (right, left)):
            self.when_known(self.new_column(factor), partial(self._wake, column, factor, other))
        return Form({column: 1})

    def _wake(self, column: int, factor: Form, other: Form, value: Number) -> bool:
        product = self.waiting.pop(column, None)
        if product is None:
            return True
        self.remember(partial(self.waiting.__setitem__, column, product))
        return self.post(product.result.plus(_scaled(other, value + factor.constant), -1), "=")

    def infimum(self, form: Form) -> Number | None:
        """None if there is no bound. Products that wait are not taken into account."""
        simplex = self.simplex
        simplex.check()
        objective = simplex.add_sum(form.terms.items())
        least = simplex.values[objective][0] if simplex.minimize(objective) else None
        simplex.pop_variable()
        return None if least is None else tidy(least + form.constant)

    def current_facts(self) -> list[Fact]:
        """The facts over open variables, with implied equalities written as equations."""
        facts = []
        for form, relation, column in paced(self.facts):
            form = self.reduced(form)
            if column not in self.known:
                facts.append(Fact(form, relation))
            elif form.terms and relation in "=≤" and self._is_fixed(column):
                facts.append(Fact(form, "="))
        return facts


def _scaled(form: Form, factor: Number) -> Form:
    """Products can double a number's length at each step, and arithmetic cannot be interrupted."""
    scaled = form.times(factor)
    for number in (scaled.constant, *scaled.terms.values()):
        if max(number.numerator.bit_length(), number.denominator.bit_length()) > _MOST_BITS:
            raise InputError(f"a product has more than the limit of {_MOST_DIGITS:,} digits")
    return scaled


def _reason_of(column: int) -> int:
    return 2 * column + 1


def _columns_in(conflict: Iterable[int]) -> list[int]:
    """Those that the conflict holds only strictly."""
    return [reason >> 1 for reason in conflict if reason != _HARD]
