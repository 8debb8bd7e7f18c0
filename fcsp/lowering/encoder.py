"""Formulas as clauses and guarded rows.

A formula is lowered only in the direction in which it is used (Plaisted and Greenbaum). It is
required together with an *escape*: literals of which any one, if true, releases it.
"""

from collections.abc import Hashable, Iterator
from typing import TypeAlias

from fcsp.engine.native import FALSE, TRUE, negate
from fcsp.engine.solver import Solver
from fcsp.lowering import permutations
from fcsp.lowering.images import Images
from fcsp.lowering.lookups import Lookups
from fcsp.lowering.rows import RowWriter
from fcsp.lowering.selectors import Selectors
from fcsp.model.formulas import (
    AllDifferent,
    Among,
    Comparison,
    Equivalence,
    Formula,
    Junction,
    Not,
    Proposition,
    Relation,
    Routes,
    Truth,
)
from fcsp.model.terms import Atom, Kind, Linear, Variable

Escape: TypeAlias = tuple[int, ...]
Signed: TypeAlias = tuple[Proposition, bool]


def operands_of(formula: Proposition, is_positive: bool, is_all: bool) -> Iterator[Signed]:
    """Read a signed formula as one flat conjunction, or as one flat disjunction."""
    pending = [(formula, is_positive)]
    seen = set()
    while pending:
        formula, is_positive = signed = pending.pop()
        if type(formula) is Not:
            pending.append((formula.operand, not is_positive))
        elif not isinstance(formula, Junction) or (formula.is_all == is_positive) != is_all:
            yield signed
        elif signed not in seen:
            seen.add(signed)
            pending += [(operand, is_positive) for operand in reversed(formula.operands)]


class Encoder:
    def __init__(self, solver: Solver, definitions: dict[Atom, Linear]) -> None:
        self.solver = solver
        self.images = Images(self, definitions)
        self.selectors = Selectors(self)
        self.lookups = Lookups(self)
        self.rows = RowWriter(self)
        self.implying: dict[tuple[Hashable, bool], int] = {}
        self.equivalents: dict[Hashable, int] = {}
        self.logical: dict[Junction, bool] = {}
        self.guards: dict[Escape, int] = {}
        self.optional: set[int] = set()
        self.required: set[tuple[Proposition, bool, Escape]] = set()

    def require(self, formula: Formula, is_positive: bool = True, escape: Escape = ()) -> None:
        """The formula, or its negation, holds unless a literal of `escape` does."""
        if isinstance(formula, Comparison):
            self._require_comparison(formula, is_positive, escape)
        elif isinstance(formula, bool):
            if formula is not is_positive:
                self.solver.add_clause(escape)
        elif isinstance(formula, Not):
            self.require(formula.operand, not is_positive, escape)
        elif isinstance(formula, Truth):
            literal = self.images.boolean(formula.variable)
            self.solver.add_clause([*escape, literal if is_positive else negate(literal)])
        elif isinstance(formula, Among):
            self.selectors.require_among(formula, is_positive, escape)
        elif (formula, is_positive, escape) not in self.required:
            self.required.add((formula, is_positive, escape))
            self.solver.budget.check()
            self._require_compound(formula, is_positive, escape)

    def _require_compound(self, formula: Proposition, is_positive: bool, escape: Escape) -> None:
        if isinstance(formula, Junction):
            if formula.is_all != is_positive:
                self._require_any(list(operands_of(formula, is_positive, is_all=False)), escape)
                return
            for operand in formula.operands:
                self.require(operand, is_positive, escape)
        elif isinstance(formula, Equivalence):
            self._require_equivalence(formula, is_positive, escape)
        elif isinstance(formula, AllDifferent):
            permutations.require_all_different(self, formula, is_positive, escape)
        else:
            assert isinstance(formula, Routes)
            permutations.require_routes(self, formula, is_positive, escape)

    def _require_any(self, operands: list[Signed], escape: Escape) -> None:
        literals, others = list(escape), []
        for operand, is_positive in operands:
            literal = self.plain_literal(operand)
            if literal is None:
                others.append((operand, is_positive))
                continue
            literal = literal if is_positive else negate(literal)
            if self.solver.is_impossible(negate(literal)):
                return
            if not self.solver.is_impossible(literal):
                literals.append(literal)
        if not literals and len(others) == 2 and all(map(_is_convex, others)):
            # One Boolean says which side holds, as for two jobs on one machine.
            side = self.solver.new_boolean()
            self.require(*others[0], (side,))
            self.require(*others[1], (negate(side),))
            return
        last = others.pop() if others else None
        literals += [self.literal_for(*operand) for operand in others]
        if last is None:
            self.solver.add_clause(literals)
        elif others and (len(literals) > 1 or literals[0] in self.optional):
            self.solver.add_clause([*literals, self.literal_for(*last)])
        else:
            self.require(*last, tuple(literals))

    def _require_equivalence(self, formula: Equivalence, is_positive: bool, escape: Escape) -> None:
        left, right = formula.left, formula.right
        if self.plain_literal(right) is not None:
            left, right = right, left
        first = self.equivalent(left)
        if not escape:
            self.require(right, is_positive, (negate(first),))
            self.require(right, not is_positive, (first,))
            return
        second = self.equivalent(right) if is_positive else negate(self.equivalent(right))
        self.solver.add_clause([*escape, negate(first), second])
        self.solver.add_clause([*escape, first, negate(second)])

    def _require_comparison(self, formula: Comparison, is_positive: bool, escape: Escape) -> None:
        term, relation = formula.term, formula.relation
        if relation is not Relation.EQUAL:
            is_strict = (relation is Relation.BELOW) == is_positive
            self.rows.require(term, 1 if is_positive else -1, is_strict, escape)
        elif (literal := self.plain_literal(formula)) is not None:
            self.solver.add_clause([*escape, literal if is_positive else negate(literal)])
        elif is_positive:
            self.rows.require(term, 1, False, escape)
            self.rows.require(term, -1, False, escape)
        elif not self.selectors.keep_apart(term, escape):
            below, at_most = Comparison(term, Relation.BELOW), Comparison(term, Relation.AT_MOST)
            self._require_any([(below, True), (at_most, False)], escape)

    def plain_literal(self, formula: Proposition) -> int | None:
        """The literal of a formula about one discrete variable; None for any other."""
        if isinstance(formula, Truth):
            return self.images.boolean(formula.variable)
        if isinstance(formula, Among):
            return self.selectors.among(formula.term, formula.values)
        if isinstance(formula, Comparison) and len(formula.term.terms) == 1:
            return self.selectors.comparison(formula)
        if (
            isinstance(formula, Not)
            and (literal := self.plain_literal(formula.operand)) is not None
        ):
            return negate(literal)
        return None

    def equivalent(self, formula: Proposition) -> int:
        """A literal that is true exactly when the formula is."""
        if isinstance(formula, Not):
            return negate(self.equivalent(formula.operand))
        literal = self.plain_literal(formula)
        if literal is not None:
            return literal
        key = _key(formula)
        if key not in self.equivalents:
            if isinstance(formula, Junction) and self._is_logical(formula):
                sign = negate if formula.is_all else int
                operands = [sign(self.equivalent(operand)) for operand in formula.operands]
                self.equivalents[key] = sign(self.selectors.any_of(operands))
            else:
                self.equivalents[key] = literal = self.solver.new_boolean()
                self.require(formula, True, (negate(literal),))
                self.require(formula, False, (literal,))
        return self.equivalents[key]

    def literal_for(self, formula: Proposition, is_positive: bool) -> int:
        """A literal that implies the formula, or its negation, and can be true whenever that is."""
        key = _key(formula)
        if key in self.equivalents or self._is_logical(formula):
            literal = self.equivalent(formula)
            return literal if is_positive else negate(literal)
        if (key, is_positive) not in self.implying:
            self.implying[key, is_positive] = literal = self._new_optional()
            self.require(formula, is_positive, (negate(literal),))
            if (key, not is_positive) in self.implying:
                self.solver.add_clause(
                    [negate(literal), negate(self.implying[key, not is_positive])]
                )
        return self.implying[key, is_positive]

    def _is_logical(self, formula: Proposition) -> bool:
        """Whether it is made of choices alone. Its truth then follows from them by propagation."""
        if isinstance(formula, Not):
            return self._is_logical(formula.operand)
        if isinstance(formula, Junction):
            if formula not in self.logical:
                self.logical[formula] = all(map(self._is_logical, formula.operands))
            return self.logical[formula]
        if isinstance(formula, Comparison) and len(formula.term.terms) == 2:
            return all(type(a) is Variable and a.kind is Kind.MEMBER for a in formula.term.terms)
        return self.plain_literal(formula) is not None

    def guard(self, escape: Escape) -> int:
        """A literal that must be true where no literal of the escape is."""
        if not escape:
            return TRUE
        if len(escape) == 1 and escape[0] not in self.optional:
            return negate(escape[0])
        if escape not in self.guards:
            if any(self.solver.is_impossible(negate(literal)) for literal in escape):
                return FALSE
            self.guards[escape] = self._new_optional()
            self.solver.add_clause([*escape, self.guards[escape]])
        return self.guards[escape]

    def _new_optional(self) -> int:
        literal = self.solver.new_boolean(is_optional=True)
        self.optional.add(literal)
        return literal


def _key(formula: Proposition) -> Hashable:
    return (formula.relation, formula.term.key()) if isinstance(formula, Comparison) else formula


def _is_convex(signed: Signed) -> bool:
    return all(isinstance(operand, Comparison) for operand, _ in operands_of(*signed, is_all=True))
