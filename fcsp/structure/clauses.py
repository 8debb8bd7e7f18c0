"""A model's hard constraints as *facts*: flat clauses that remember where they come from."""

from collections.abc import Iterable
from enum import IntEnum
from typing import Final, TypeAlias

from fcsp.base.budget import Budget
from fcsp.model import formulas
from fcsp.model.formulas import (
    Among,
    Comparison,
    Equivalence,
    Formula,
    Junction,
    Not,
    Proposition,
    Relation,
)
from fcsp.model.problem import Constraint, Origin
from fcsp.model.replacement import Replacement
from fcsp.model.terms import Atom, Element, Kind, Linear, Variable
from fcsp.structure.profiles import variables_of

Signed: TypeAlias = tuple[Proposition, bool]
Clause: TypeAlias = list[Signed]

# Definitions share formulas, so that flattening one can take exponentially long.
_MOST_PIECES: Final = 20_000


class Role(IntEnum):
    """What the route search makes of a fact."""

    ROUTES = 0
    RESOURCE = 1
    ASSIGNMENT = 2
    DEFINITION = 3
    EVALUATED = 4
    ENGINE = 5


class Fact:
    __slots__ = ("literals", "ordinal", "origin")

    def __init__(self, literals: Clause, origin: Origin | None, ordinal: int = 0) -> None:
        """`ordinal` is its place among the facts of its constraint. The reader's own have none."""
        self.literals = literals
        self.origin = origin
        self.ordinal = ordinal

    def variables(self) -> dict[Atom, None]:
        found: dict[Atom, None] = {}
        for formula, _ in self.literals:
            variables_of(formula, found)
        return found

    def formula(self) -> Formula:
        return formulas.disjunction([formula_of(signed) for signed in self.literals])


class Roles:
    """By label, what has been made of its facts."""

    def __init__(self) -> None:
        self.by_label: dict[str, set[Role]] = {}

    def note(self, origin: Origin | None, role: Role) -> None:
        if origin is not None:
            self.by_label.setdefault(origin.label, set()).add(role)


class Row:
    """`sign * term` in relation to 0."""

    def __init__(self, term: Linear, sign: int, relation: Relation) -> None:
        self.term = term
        self.sign = sign
        self.relation = relation


def is_difference(term: Linear) -> bool:
    """Whether a term is a multiple of one atom less another, plus a constant."""
    factors = list(term.terms.values())
    return len(factors) == 2 and factors[0] == -factors[1]


def looks_up_variable(fact: Fact) -> bool:
    """Whether its last row has a lookup among reals, as `start[next[s]]` is."""
    formula = fact.literals[-1][0] if fact.literals else None
    for atom in formula.term.terms if type(formula) is Comparison else ():
        if type(atom) is Element and len(atom.table.entries) > 2:
            entry = atom.table.entries[-1]
            variable = entry.lone_atom() if type(entry) is Linear else None
            if type(variable) is Variable and variable.kind is Kind.REAL:
                return True
    return False


def formula_of(signed: Signed) -> Formula:
    return signed[0] if signed[1] else formulas.negation(signed[0])


def row_of(formula: Proposition, is_positive: bool) -> Row | None:
    if type(formula) is Among and is_positive and len(formula.values) == 1:
        [value] = formula.values
        return Row(Linear(formula.term.terms, formula.term.constant - value), 1, Relation.EQUAL)
    if type(formula) is not Comparison:
        return None
    if is_positive:
        return Row(formula.term, 1, formula.relation)
    if formula.relation is Relation.EQUAL:
        return None
    is_strict = formula.relation is Relation.AT_MOST
    return Row(formula.term, -1, Relation.BELOW if is_strict else Relation.AT_MOST)


def flattened(formula: Proposition, is_positive: bool, is_all: bool) -> list[Signed]:
    """A signed formula's conjuncts, or its disjuncts. An `Overlap` stays whole."""
    found = []
    pending = [(formula, is_positive)]
    for _ in range(_MOST_PIECES):
        if not pending:
            break
        formula, is_positive = signed = pending.pop()
        if type(formula) is Not:
            pending.append((formula.operand, not is_positive))
        elif type(formula) is Junction and (formula.is_all == is_positive) == is_all:
            for operand in reversed(formula.operands):
                pending.append((operand, is_positive))
        else:
            found.append(signed)
    return found + pending


def facts_in(formula: Formula, origin: Origin | None, first: int = 0) -> list[Fact]:
    """Facts that together say the same. A clause's one conjunction is spread over several."""
    if type(formula) is Comparison:
        return [Fact([(formula, True)], origin, first)]
    clauses: list[Clause] = []
    if not isinstance(formula, bool):
        _add(clauses, [], formula, True, 3)
    return [Fact(clause, origin, first + ordinal) for ordinal, clause in enumerate(clauses)]


def facts_of(constraints: Iterable[Constraint], budget: Budget) -> list[Fact]:
    facts: list[Fact] = []
    for number, (origin, formula) in enumerate(constraints):
        if not number % 64:
            budget.check()
        facts += facts_in(formula, origin)
    return facts


def replaced(fact: Fact, replacement: Replacement) -> list[Fact]:
    images = [replacement.formula(formula) for formula, _ in fact.literals]
    if all(image is signed[0] for image, signed in zip(images, fact.literals, strict=True)):
        return [fact]
    parts = [
        image if signed[1] else formulas.negation(image)
        for image, signed in zip(images, fact.literals, strict=True)
    ]
    return facts_in(formulas.disjunction(parts), fact.origin, fact.ordinal)


def _add(
    clauses: list[Clause], escapes: Clause, formula: Proposition, sign: bool, depth: int
) -> None:
    for conjunct in flattened(formula, sign, True):
        part, is_positive = conjunct
        if type(part) is Equivalence and depth:
            for side in (True, False):
                condition = flattened(part.left, not side, False)
                _add_clause(
                    clauses,
                    escapes + condition + flattened(part.right, side == is_positive, False),
                    depth,
                )
        elif type(part) is Junction:
            _add_clause(clauses, escapes + flattened(part, is_positive, False), depth)
        else:
            clauses.append([*escapes, conjunct])


def _add_clause(clauses: list[Clause], clause: Clause, depth: int) -> None:
    compound = [signed for signed in clause if type(signed[0]) in (Junction, Equivalence)]
    if len(compound) == 1 and depth:
        clause.remove(compound[0])
        _add(clauses, clause, compound[0][0], compound[0][1], depth - 1)
    else:
        clauses.append(clause)
