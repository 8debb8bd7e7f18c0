"""Formulas over unknowns. A formula without unknowns is a plain `bool`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from typing import TYPE_CHECKING, TypeAlias

from fcsp.model.terms import Indicator, Linear, Scalar, Variable, minus

if TYPE_CHECKING:
    from fcsp.model.values import Cases


class Proposition:
    __slots__ = ("_as_term",)

    def __init__(self) -> None:
        self._as_term: Linear | None = None

    def as_term(self) -> Linear:
        """1 if it holds, else 0."""
        if self._as_term is None:
            self._as_term = Linear({Indicator(self): 1})
        return self._as_term


Formula: TypeAlias = bool | Proposition


class Relation(Enum):
    AT_MOST = "≤"
    BELOW = "<"
    EQUAL = "="


class Truth(Proposition):
    """A `bool` unknown."""

    __slots__ = ("variable",)

    def __init__(self, variable: Variable) -> None:
        self._as_term = Linear({variable: 1})
        self.variable = variable


class Comparison(Proposition):
    """A sum in relation to 0."""

    __slots__ = ("relation", "term")

    def __init__(self, term: Linear, relation: Relation) -> None:
        self._as_term = None
        self.term = term
        self.relation = relation


class Among(Proposition):
    """A whole term takes one of some values."""

    __slots__ = ("term", "values")

    def __init__(self, term: Linear, values: frozenset[int]) -> None:
        self._as_term = None
        self.term = term
        self.values = values


class Not(Proposition):
    __slots__ = ("operand",)

    def __init__(self, operand: Proposition) -> None:
        self._as_term = None
        self.operand = operand

    def as_term(self) -> Linear:
        inner = self.operand.as_term()
        return Linear({atom: -k for atom, k in inner.terms.items()}, 1 - inner.constant)


class Junction(Proposition):
    """All of its operands, or any of them."""

    __slots__ = ("_operands", "is_all")

    def __init__(self, operands: Sequence[Proposition], is_all: bool) -> None:
        self._as_term = None
        self._operands = operands
        self.is_all = is_all

    @property
    def operands(self) -> Sequence[Proposition]:
        return self._operands


class Overlap(Junction):
    """Two sets, each chosen by an index, share a member. Its operands are made when first read."""

    __slots__ = ("left", "right")

    def __init__(self, left: Cases, right: Cases) -> None:
        super().__init__((), is_all=False)
        self.left = left
        self.right = right

    @property
    def operands(self) -> Sequence[Proposition]:
        if not self._operands:
            left, right = self.left, self.right
            rights = right.options.positions_by_member
            self._operands = [
                Junction([Among(left.index, found), Among(right.index, rights[member])], True)
                for member, found in left.options.positions_by_member.items()
                if member in rights
            ]
        return self._operands


class Deferred(Junction):
    """A formula that is ground when it is first read, as its one operand."""

    __slots__ = ("ground",)

    def __init__(self, ground: Callable[[], Formula]) -> None:
        super().__init__((), is_all=True)
        self.ground: Callable[[], Formula] | None = ground

    @property
    def operands(self) -> Sequence[Proposition]:
        if self.ground is not None:
            formula, self.ground = self.ground(), None
            if isinstance(formula, bool):
                # All of nothing is true, and any of nothing false.
                self._operands = () if formula else (Junction((), is_all=False),)
            else:
                self._operands = (formula,)
        return self._operands


class Equivalence(Proposition):
    __slots__ = ("left", "right")

    def __init__(self, left: Proposition, right: Proposition) -> None:
        self._as_term = None
        self.left = left
        self.right = right


class AllDifferent(Proposition):
    __slots__ = ("terms",)

    def __init__(self, terms: Sequence[Scalar]) -> None:
        self._as_term = None
        self.terms = terms


class Routes(Proposition):
    """The successors permute 0, 1, …, and every cycle of two or more holds exactly one home."""

    __slots__ = ("homes", "successors")

    def __init__(self, successors: Sequence[Scalar], homes: frozenset[int]) -> None:
        self._as_term = None
        self.successors = successors
        self.homes = homes


def needs_overlap(formula: Formula, depth: int = 3) -> bool:
    if type(formula) is Junction and formula.is_all and depth:
        return any(needs_overlap(operand, depth - 1) for operand in formula.operands)
    return type(formula) is Overlap


def negation(formula: Formula) -> Formula:
    if isinstance(formula, bool):
        return not formula
    return formula.operand if isinstance(formula, Not) else Not(formula)


def junction(formulas: Iterable[Formula], is_all: bool) -> Formula:
    """Reads no further once a constant decides the result."""
    operands = []
    for formula in formulas:
        if not isinstance(formula, bool):
            operands.append(formula)
        elif formula is not is_all:
            return formula
    if len(operands) > 1:
        return Junction(operands, is_all)
    return operands[0] if operands else is_all


def conjunction(formulas: Iterable[Formula]) -> Formula:
    return junction(formulas, is_all=True)


def disjunction(formulas: Iterable[Formula]) -> Formula:
    return junction(formulas, is_all=False)


def implication(premise: Formula, conclusion: Formula) -> Formula:
    return junction((negation(premise), conclusion), is_all=False)


def equivalence(left: Formula, right: Formula) -> Formula:
    if isinstance(left, bool):
        return right if left else negation(right)
    if isinstance(right, bool):
        return left if right else negation(left)
    return Equivalence(left, right)


def versus_zero(term: Scalar, relation: Relation) -> Formula:
    if isinstance(term, Linear):
        return Comparison(term, relation)
    if relation is Relation.EQUAL:
        return term == 0
    return term <= 0 if relation is Relation.AT_MOST else term < 0


def at_most(left: Scalar, right: Scalar) -> Formula:
    return versus_zero(minus(left, right), Relation.AT_MOST)


def below(left: Scalar, right: Scalar) -> Formula:
    return versus_zero(minus(left, right), Relation.BELOW)


def equal(left: Scalar, right: Scalar) -> Formula:
    return versus_zero(minus(left, right), Relation.EQUAL)


def among(term: Scalar, values: frozenset[int]) -> Formula:
    if not isinstance(term, Linear):
        return term in values
    return Among(term, values) if values else False


def as_term(formula: Formula) -> Scalar:
    return int(formula) if isinstance(formula, bool) else formula.as_term()
