"""Literals for the values of discrete terms."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING

from fcsp.engine.native import FALSE, TRUE, negate
from fcsp.model.formulas import Among, Comparison, Relation, versus_zero
from fcsp.model.terms import Element, Indicator, Kind, Linear, Variable, extent_of
from fcsp.numbers.rationals import Number, ceiling, floor, magnitude, quotient

if TYPE_CHECKING:
    from fcsp.lowering.encoder import Encoder, Escape

# `x ≠ y` is a clause for each value if both have at most this many.
_MOST_VALUES_KEPT_APART = 64


class Selectors:
    def __init__(self, encoder: Encoder) -> None:
        self.encoder = encoder
        self.solver = encoder.solver
        # For each member, one literal a position; exactly one is true.
        self.members: dict[Variable, list[int]] = {}
        self.equalities: dict[tuple[int, int], int] = {}
        self.disjunctions: dict[tuple[int, ...], int] = {}
        self.enumerations: dict[Hashable, dict[Number, int]] = {}
        self.amongs: dict[Hashable, int] = {}
        self.case_lists: dict[Hashable, list[int]] = {}

    def declare(self, member: Variable) -> None:
        self.solver.budget.check()
        self.members[member] = literals = self.solver.new_booleans(int(member.extent.size))
        self.solver.add_clause(literals)
        self.solver.add_at_most_one(literals)

    def position_variable(self, member: Variable) -> int:
        literals = self.members[member]
        variable = self.solver.new_integer(0, len(literals) - 1)
        for position, literal in enumerate(literals):
            self._tie(literal, variable, position)
        return variable

    def _tie(self, literal: int, variable: int, value: int) -> None:
        """Make a literal say that an integer has a value."""
        solver = self.solver
        at_most, at_least = solver.at_most(variable, value), solver.at_least(variable, value)
        solver.add_clause([negate(literal), at_most])
        solver.add_clause([negate(literal), at_least])
        solver.add_clause([literal, negate(at_most), negate(at_least)])

    def integer_equals(self, variable: int, value: int) -> int:
        if (variable, value) not in self.equalities:
            at_most = self.solver.at_most(variable, value)
            at_least = self.solver.at_least(variable, value)
            if FALSE in (at_most, at_least):
                return FALSE
            if TRUE in (at_most, at_least):
                return at_most if at_least == TRUE else at_least
            self.equalities[variable, value] = literal = self.solver.new_booleans(1, phase=1)[0]
            self._tie(literal, variable, value)
        return self.equalities[variable, value]

    def any_of(self, literals: Iterable[int]) -> int:
        """A literal that is true exactly when one of these is."""
        alive = tuple([literal for literal in literals if not self.solver.is_impossible(literal)])
        if len(alive) <= 1:
            return alive[0] if alive else FALSE
        if alive not in self.disjunctions:
            self.disjunctions[alive] = result = self.solver.new_boolean()
            self.solver.add_clause([negate(result), *alive])
            for literal in alive:
                self.solver.add_clause([negate(literal), result])
        return self.disjunctions[alive]

    def _enumerated(self, term: Linear) -> dict[Number, int] | None:
        """Literals by value, for a term that hangs on one set of literals."""
        if len(term.terms) > 1:
            return None
        key = term.key()
        if key in self.enumerations:
            return self.enumerations[key]
        [(atom, coefficient)] = term.terms.items()
        values: Sequence[Number]
        if isinstance(atom, Variable) and atom.kind is Kind.MEMBER:
            literals = self.members[atom]
            values = range(len(literals))
        elif isinstance(atom, Indicator):
            holds = self.encoder.equivalent(atom.formula)
            literals, values = [negate(holds), holds], (0, 1)
        elif isinstance(atom, Element) and atom.table.is_constant:
            values = atom.table.numbers
            literals = self.cases(atom.index, len(values))
        else:
            return None
        if coefficient != 1 or term.constant:
            values = [coefficient * value + term.constant for value in values]
        found = dict(zip(values, literals, strict=True))
        if len(found) < len(literals):
            found = self._merged(zip(values, literals, strict=True))
        self.enumerations[key] = found
        return found

    def _merged(self, pairs: Iterable[tuple[Number, int]]) -> dict[Number, int]:
        groups: dict[Number, list[int]] = {}
        for value, literal in pairs:
            groups.setdefault(value, []).append(literal)
        return {value: self.any_of(literals) for value, literals in groups.items()}

    def equals(self, term: Linear, value: Number) -> int:
        """The literal of `term = value`, for a term without real parts."""
        enumerated = self._enumerated(term)
        if enumerated is not None:
            return enumerated.get(value, FALSE)
        variable, factor, offset = self.encoder.images.integer(term)
        whole = quotient(value - offset, factor)
        return self.integer_equals(variable, int(whole)) if whole.denominator == 1 else FALSE

    def by_value(self, term: Linear, most: int) -> dict[Number, int] | None:
        """A literal for every value, unless that takes more than `most` new ones."""
        enumerated = self._enumerated(term)
        if enumerated is not None or not extent_of(term).denominator:
            return enumerated
        variable, factor, offset = self.encoder.images.integer(term)
        lower, upper = self.solver.lower(variable), self.solver.upper(variable)
        if lower is None or upper is None or upper - lower >= most:
            return None
        values = range(int(lower), int(upper) + 1)
        return {factor * value + offset: self.integer_equals(variable, value) for value in values}

    def cases(self, index: Linear, count: int) -> list[int]:
        """For each of two or more positions, the literal of `Element` choosing it."""
        member = index.lone_atom()
        if isinstance(member, Variable) and len(self.members.get(member, ())) == count:
            return self.members[member]
        key = (index.key(), count)
        if key not in self.case_lists:
            enumerated = self._enumerated(index)
            if enumerated is not None:
                merged = self._merged((max(0, min(v, count - 1)), k) for v, k in enumerated.items())
                literals = [merged.get(position, FALSE) for position in range(count)]
            else:
                inner = [self.equals(index, position) for position in range(1, count - 1)]
                literals = [
                    self._at_most(index, 0),
                    *inner,
                    negate(self._at_most(index, count - 2)),
                ]
            self.case_lists[key] = literals
        return self.case_lists[key]

    def _at_most(self, term: Linear, bound: Number, is_strict: bool = False) -> int:
        variable, factor, offset = self.encoder.images.integer(term)
        limit = quotient(bound - offset, magnitude(factor))
        whole = ceiling(limit) - 1 if is_strict else floor(limit)
        if factor > 0:
            return self.solver.at_most(variable, whole)
        return self.solver.at_least(variable, -whole)

    def among(self, term: Linear, values: frozenset[int]) -> int:
        key = (term, values)
        if key not in self.amongs:
            self.amongs[key] = self.any_of(self.equals(term, value) for value in sorted(values))
        return self.amongs[key]

    def require_among(self, formula: Among, is_positive: bool, escape: Escape) -> None:
        literals = [self.equals(formula.term, value) for value in sorted(formula.values)]
        if is_positive:
            self.solver.add_clause([*escape, *literals])
        else:
            for literal in literals:
                self.solver.add_clause([*escape, negate(literal)])

    def comparison(self, formula: Comparison) -> int | None:
        """The literal of a comparison of one discrete variable with a constant."""
        term = formula.term
        [atom] = term.terms
        if not isinstance(atom, Variable) or atom.kind is Kind.REAL:
            return None
        if (
            atom.kind is not Kind.MEMBER
            and self.encoder.images.variables[atom] in self.solver.relaxed
        ):
            return None
        if formula.relation is Relation.EQUAL:
            return self.equals(term, 0)
        enumerated = self._enumerated(term)
        if enumerated is None:
            return self._at_most(term, 0, formula.relation is Relation.BELOW)
        return self.any_of(k for v, k in enumerated.items() if versus_zero(v, formula.relation))

    def keep_apart(self, term: Linear, escape: Escape) -> bool:
        """Require `term ≠ 0` value by value, if it is a sum of two atoms with few values."""
        if len(term.terms) != 2 or any(a.extent.size > _MOST_VALUES_KEPT_APART for a in term.terms):
            return False
        (first, coefficient), (second, factor) = term.terms.items()
        lefts = self.by_value(Linear({first: coefficient}, term.constant), _MOST_VALUES_KEPT_APART)
        rights = self.by_value(Linear({second: -factor}), _MOST_VALUES_KEPT_APART)
        if lefts is None or rights is None:
            return False
        for value, literal in lefts.items():
            if value in rights:
                self.solver.add_clause([*escape, negate(literal), negate(rights[value])])
        return True
