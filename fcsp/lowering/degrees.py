"""Flexible constraints as hard ones: each gets a variable that is at most its degree."""

from collections.abc import Sequence
from itertools import pairwise

from gmpy2 import mpq

from fcsp.model.formulas import Formula, among, at_most, conjunction, disjunction, implication
from fcsp.model.problem import Membership, Preference, Score
from fcsp.model.terms import Kind, Linear, Scalar, Variable, extent_of, scaled, weighted_sum
from fcsp.numbers.ofn import Ofn, samples_of
from fcsp.numbers.rationals import Number


def degree_variable(preference: Preference) -> tuple[Variable, Formula]:
    """The variable, and the formula that keeps it at or below the degree."""
    variable = Variable(Kind.REAL, preference.floor, 1)
    level, degree = Linear({variable: 1}), preference.degree
    is_always_possible = False
    if isinstance(degree, Membership):
        reached = _in_chosen_cut(degree, level)
        is_always_possible = degree.is_confined
    elif isinstance(degree, Score):
        reached = at_most(level, degree.term)
        lowest = extent_of(degree.term).lower
        is_always_possible = lowest is not None and lowest >= preference.floor
    else:
        reached = degree.formula
    return variable, disjunction(
        [not is_always_possible and at_most(level, preference.floor), reached]
    )


def _in_chosen_cut(degree: Membership, level: Linear) -> Formula:
    if not isinstance(degree.index, Linear):
        shape = degree.shapes[int(degree.index)]
        return shape is None or _in_cut(degree.term, shape, level)
    return conjunction(
        implication(among(degree.index, frozenset([position])), _in_cut(degree.term, shape, level))
        for position, shape in enumerate(degree.shapes)
        if shape is not None
    )


def _in_cut(term: Scalar, shape: Ofn, level: Linear) -> Formula:
    samples = samples_of(shape)
    middle = len(samples) // 2
    falling = [-sample for sample in reversed(samples[middle:])]
    return conjunction(
        [_above(term, samples[:middle], level), _above(scaled(term, -1), falling, level)]
    )


def _above(term: Scalar, branch: Sequence[Number], level: Linear) -> Formula:
    """The term is at least a rising branch's value at the level."""
    count = len(branch) - 1
    rises = [high - low for low, high in pairwise(branch)]
    lines = [
        at_most(weighted_sum([(rise * count, level), (1, branch[step] - step * rise)]), term)
        for step, rise in enumerate(rises)
    ]
    if rises == sorted(rises):
        return conjunction(
            line for step, line in enumerate(lines) if not step or rises[step - 1] != rises[step]
        )
    return disjunction(
        conjunction([line, at_most(branch[step], term), at_most(level, mpq(step + 1, count))])
        for step, line in enumerate(lines)
    )
