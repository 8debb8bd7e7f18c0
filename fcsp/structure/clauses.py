"""A model's hard constraints as flat clauses, for the passes that look for structure in them."""

from collections.abc import Iterable
from typing import Final, TypeAlias

from fcsp.base.budget import Budget
from fcsp.model.formulas import Equivalence, Formula, Junction, Not, Proposition

Signed: TypeAlias = tuple[Proposition, bool]
Clause: TypeAlias = list[Signed]

# Definitions share formulas, so that flattening one can take exponentially long.
_MOST_PIECES: Final = 20_000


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


def clauses_of(required: Iterable[Formula], budget: Budget) -> list[Clause]:
    """Clauses that together say the same. A clause's one conjunction is spread over several."""
    clauses: list[Clause] = []
    for formula in required:
        budget.check()
        if not isinstance(formula, bool):
            _add(clauses, [], formula, True, 3)
    return clauses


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
