"""`alldifferent`, `circuit` and `routes`, and their negations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any

from fcsp.engine.native import TRUE
from fcsp.lowering.images import Sum
from fcsp.model import formulas
from fcsp.model.formulas import AllDifferent, Formula, Routes, conjunction, disjunction, negation
from fcsp.model.terms import Linear, Scalar
from fcsp.numbers.rationals import Number

if TYPE_CHECKING:
    from fcsp.lowering.encoder import Encoder, Escape

# Terms with far more values than there are terms are kept apart pair by pair.
_VALUES_A_TERM = 5
_FEW_VALUES = 150


def require_all_different(
    encoder: Encoder, formula: AllDifferent, is_positive: bool, escape: Escape
) -> None:
    options = _options(encoder, formula.terms) if is_positive else None
    if options is not None:
        _require_distinct(encoder, options, escape)
        return
    clashes = []
    for first, second in combinations(formula.terms, 2):
        encoder.solver.budget.check()
        clashes.append(formulas.equal(first, second))
    encoder.require(disjunction(clashes), not is_positive, escape)


def _options(encoder: Encoder, terms: Sequence[Scalar]) -> list[dict[Number, int]] | None:
    options, most = [], max(_FEW_VALUES, _VALUES_A_TERM * len(terms))
    for term in terms:
        encoder.solver.budget.check()
        found = encoder.selectors.by_value(term, most) if isinstance(term, Linear) else {term: TRUE}
        if found is None:
            return None
        options.append(found)
    return options


def _require_distinct(
    encoder: Encoder, options: Sequence[Mapping[Any, int]], escape: Escape
) -> None:
    solver, is_impossible = encoder.solver, encoder.solver.is_impossible
    takers: dict[Number, list[int]] = {}
    for item_options in options:
        solver.budget.check()
        for value, literal in item_options.items():
            if not is_impossible(literal):
                takers.setdefault(value, []).append(literal)
    for literals in takers.values():
        solver.budget.check()
        if len(takers) == len(options):
            solver.add_clause([*escape, *literals])
        if escape:
            count = Sum(-1)
            for literal in literals:
                encoder.images.add_literal(count, literal, 1)
            encoder.rows.write(count.terms, -count.constant, False, escape)
        else:
            solver.add_at_most_one(literals)
    numbers = {value: number for number, value in enumerate(takers)}
    numbered = [{numbers[v]: k for v, k in item.items() if v in numbers} for item in options]
    solver.add_matching(encoder.guard(escape), numbered, len(numbers))
    if not escape and len(numbers) == len(numbered):
        encoder.lookups.costs.permutations.append(numbered)


def require_routes(encoder: Encoder, formula: Routes, is_positive: bool, escape: Escape) -> None:
    if not is_positive:
        encoder.require(_breach(encoder, formula), True, escape)
        return
    count = len(formula.successors)
    if count < 2:
        return
    arcs: list[dict[int, int]] = []
    for successor in formula.successors:
        encoder.solver.budget.check()
        if not isinstance(successor, Linear):
            arcs.append({int(successor): TRUE})
            continue
        literals = encoder.selectors.by_value(successor, count + 1)
        if literals is None:
            literals = dict(enumerate(encoder.selectors.cases(successor, count)))
        arcs.append({int(head): k for head, k in literals.items() if 0 <= head < count})
    # Start from the fewest visits, so that a plan makes no detours without a cause.
    for node, choices in enumerate(arcs):
        if node in choices and node not in formula.homes:
            encoder.solver.try_first(choices[node])
    _require_distinct(encoder, arcs, escape)
    encoder.solver.add_routes(encoder.guard(escape), arcs, sorted(formula.homes))


def _breach(encoder: Encoder, formula: Routes) -> Formula:
    """What shows that successors are not routes, with new unknowns that mark the nodes involved.

    In a permutation, the marked nodes are a cycle without a home, or lead from one home to another.
    """
    successors, homes = formula.successors, formula.homes
    nodes = range(len(successors))
    marks = [encoder.images.new_truth() for _ in nodes]

    def goes(tail: int, head: int) -> Formula:
        return formulas.among(successors[tail], frozenset([head]))

    def may_follow(tail: int, head: int) -> Formula:
        return tail != head and (negation(marks[head]) if head in homes else marks[head])

    def takes(tail: int, head: int) -> Formula:
        return conjunction([marks[tail], goes(tail, head)])

    steps = [formulas.implication(takes(i, j), may_follow(i, j)) for i in nodes for j in nodes]
    is_homeless = conjunction(negation(takes(tail, home)) for home in homes for tail in nodes)
    witness = disjunction(
        [*(marks[h] for h in homes), conjunction([disjunction(marks), is_homeless])]
    )
    return disjunction([negation(AllDifferent(successors)), conjunction([*steps, witness])])
