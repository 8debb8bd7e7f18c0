"""Terms as sums of the engine's variables.

A computed atom gets a variable that stands in for it. A row `sum <= 0` needs only that the
stand-in is at least the atom where its coefficient is positive, and at most where it is negative,
so each half of a definition is posted when it is first needed.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

from fcsp.engine.native import negate, view_of
from fcsp.lowering.substitution import substituted
from fcsp.model import formulas
from fcsp.model.terms import (
    Atom,
    Element,
    Extent,
    Floor,
    Indicator,
    Kind,
    Linear,
    Maximum,
    Product,
    Scalar,
    Variable,
    extent_of,
    minus,
    plus,
    scaled,
    weighted_sum,
)
from fcsp.numbers.rationals import Number, ceiling, floor, quotient

if TYPE_CHECKING:
    from fcsp.lowering.encoder import Encoder

# A factor with more values is multiplied bit by bit.
_MOST_PRODUCT_CASES = 100


class Sum:
    """Engine variables and lookups with coefficients, and a constant. It is built in place."""

    __slots__ = ("constant", "lookups", "terms")

    def __init__(self, constant: Number) -> None:
        self.terms: dict[int, Number] = {}
        self.lookups: list[tuple[Number, Element]] = []
        self.constant = constant

    def add(self, variable: int, coefficient: Number) -> None:
        if total := self.terms.get(variable, 0) + coefficient:
            self.terms[variable] = total
        else:
            self.terms.pop(variable, None)


class Images:
    def __init__(self, encoder: Encoder, definitions: dict[Atom, Linear]) -> None:
        self.encoder = encoder
        self.solver = encoder.solver
        self.definitions = definitions
        # A member has an integer here only once it is used as a number.
        self.variables: dict[Atom, int] = {}
        self.reals: dict[Atom, int] = {}
        self.booleans: dict[Variable, int] = {}
        self.stand_ins: dict[Hashable, Scalar] = {}
        self.defined_halves: set[tuple[Hashable, bool]] = set()
        self.literal_variables: dict[int, int] = {}
        self.integers: dict[Hashable, int] = {}

    def declare(self, variable: Variable) -> None:
        lower, upper = variable.lower, variable.upper
        if variable.kind is Kind.BOOL:
            self.booleans[variable] = literal = self.solver.new_boolean()
            self.variables[variable] = view_of(literal) >> 1
        elif variable.kind is Kind.MEMBER:
            self.encoder.selectors.declare(variable)
        elif variable.kind is Kind.REAL:
            self.variables[variable] = self.reals[variable] = self.solver.new_real(lower, upper)
        else:
            self.variables[variable] = self.new_integer(lower, upper)

    def new_integer(self, lower: Number | None, upper: Number | None) -> int:
        return self.solver.new_integer(
            None if lower is None else ceiling(lower), None if upper is None else floor(upper)
        )

    def boolean(self, variable: Variable) -> int:
        return self.booleans[variable]

    def new_term(self, extent: Extent) -> Linear:
        """A new unknown that can take every value of the extent."""
        scale = extent.denominator or 1
        lower, upper = (None if end is None else end * scale for end in extent[:2])
        variable = Variable(Kind.INT if extent.denominator else Kind.REAL, lower, upper)
        self.declare(variable)
        return Linear({variable: quotient(1, scale)})

    def new_truth(self) -> formulas.Truth:
        variable = Variable(Kind.BOOL, 0, 1)
        self.declare(variable)
        return formulas.Truth(variable)

    def flatten(self, term: Scalar, sign: Number) -> Sum:
        """A sum that is at least `sign * term`, and can equal it. Lookups are left open."""
        if isinstance(term, Linear) and self.definitions:
            term = substituted(term, self.definitions)
        if not isinstance(term, Linear):
            return Sum(sign * term)
        total = Sum(sign * term.constant)
        variables = self.variables
        for atom, coefficient in term.terms.items():
            variable = variables.get(atom)
            if variable is None:
                self._add_atom(total, atom, sign * coefficient)
            elif variable in total.terms:
                total.add(variable, sign * coefficient)
            else:
                total.terms[variable] = sign * coefficient
        return total

    def closed(self, term: Scalar, sign: Number) -> Sum:
        """As `flatten`, with stand-ins for the lookups too."""
        total = self.flatten(term, sign)
        self.encoder.lookups.close(total)
        return total

    def integer(self, term: Linear) -> tuple[int, Number, Number]:
        """An integer variable, a factor and an offset that make up a term without real parts."""
        if len(term.terms) == 1:
            [(atom, coefficient)] = term.terms.items()
            if isinstance(atom, Variable):
                return self._variable(atom), coefficient, term.constant
        key = Linear(term.terms).key()
        extent = extent_of(Linear(term.terms))
        if key not in self.integers:
            whole = self.new_term(extent)
            self.integers[key] = self.variables[next(iter(whole.terms))]
            self.encoder.require(formulas.equal(whole, Linear(term.terms)))
        return self.integers[key], quotient(1, extent.denominator), term.constant

    def _variable(self, variable: Variable) -> int:
        if variable not in self.variables:
            self.variables[variable] = self.encoder.selectors.position_variable(variable)
        return self.variables[variable]

    def _add_atom(self, total: Sum, atom: Atom, coefficient: Number) -> None:
        if isinstance(atom, Element):
            total.lookups.append((coefficient, atom))
        elif isinstance(atom, Variable):
            total.add(self._variable(atom), coefficient)
        elif isinstance(atom, Indicator):
            self.add_literal(total, self.encoder.equivalent(atom.formula), coefficient)
        else:
            inner = self.flatten(self._stand_in(atom, coefficient > 0), coefficient)
            total.constant += inner.constant
            total.lookups += inner.lookups
            for variable, factor in inner.terms.items():
                total.add(variable, factor)

    def add_literal(self, total: Sum, literal: int, coefficient: Number) -> None:
        """Add the coefficient times 1 if the literal is true, else 0."""
        solver, variable = self.solver, view_of(literal) >> 1
        if solver.is_impossible(literal):
            return
        if solver.is_impossible(negate(literal)):
            total.constant += coefficient
        elif solver.lower(variable) != 0 or solver.upper(variable) != 1:
            if literal not in self.literal_variables:
                self.literal_variables[literal] = copy = solver.new_boolean()
                solver.add_clause([negate(literal), copy])
                solver.add_clause([literal, negate(copy)])
            self.add_literal(total, self.literal_variables[literal], coefficient)
        elif view_of(literal) & 1:
            total.add(variable, coefficient)
        else:
            total.constant += coefficient
            total.add(variable, -coefficient)

    def _stand_in(self, atom: Atom, is_above: bool) -> Scalar:
        if isinstance(atom, Maximum):
            return self._maximum(atom, is_above)
        assert isinstance(atom, (Floor, Product))
        key = atom.argument.key() if isinstance(atom, Floor) else (atom.factor, atom.other.key())
        if key not in self.stand_ins:
            self.stand_ins[key] = (
                self._floor(atom) if isinstance(atom, Floor) else self._product(atom)
            )
        return self.stand_ins[key]

    def _maximum(self, atom: Maximum, is_above: bool) -> Scalar:
        arguments = self.encoder.rows.contenders(atom)
        if len(arguments) == 1:
            return arguments[0]
        key = frozenset(a.key() if isinstance(a, Linear) else a for a in arguments)
        if key not in self.stand_ins:
            # With the true lower bound, an idle stand-in would push an argument up.
            lowers = [extent_of(argument).lower for argument in arguments]
            lower = None if None in lowers else min(end for end in lowers if end is not None)
            self.stand_ins[key] = self.new_term(atom.extent._replace(lower=lower))
        greatest = self.stand_ins[key]
        if (key, is_above) not in self.defined_halves:
            self.defined_halves.add((key, is_above))
            pairs = [(a, greatest) if is_above else (greatest, a) for a in arguments]
            self.encoder.require(formulas.junction([formulas.at_most(*p) for p in pairs], is_above))
        return greatest

    def _floor(self, atom: Floor) -> Scalar:
        whole = self.new_term(atom.extent)
        self.encoder.require(formulas.at_most(whole, atom.argument))
        self.encoder.require(formulas.below(atom.argument, plus(whole, 1)))
        return whole

    def _product(self, atom: Product) -> Scalar:
        factor, (lower, _, denominator) = Linear({atom.factor: 1}), atom.factor.extent
        assert lower is not None
        first, count = ceiling(lower * denominator), int(atom.factor.extent.size)
        if count > _MOST_PRODUCT_CASES:
            bits = [self.new_truth().variable for _ in range((count - 1).bit_length())]
            number = Linear({bit: 1 << place for place, bit in enumerate(bits)})
            self.encoder.require(formulas.equal(minus(scaled(factor, denominator), first), number))
            partial = Linear({Product(bit, atom.other): k for bit, k in number.terms.items()})
            return scaled(
                weighted_sum([(1, partial), (first, atom.other)]), quotient(1, denominator)
            )
        result = self.new_term(atom.extent)
        for step in range(first, first + count):
            value = quotient(step, denominator)
            is_chosen = self.encoder.selectors.equals(factor, value)
            definition = formulas.equal(result, scaled(atom.other, value))
            self.encoder.require(definition, True, (negate(is_chosen),))
        return result
