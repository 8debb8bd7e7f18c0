"""Degrees in [0, 1] that are read off α-cuts (Dubois and Prade's possibility and necessity).

All are built from the greatest α at which one end of a cut is below another. On unknowns that is
a quotient, so it is kept as a `Grade`: a bound on it is linear even where it is not.
"""

from collections.abc import Sequence
from functools import cache, partial
from itertools import groupby, pairwise
from typing import TypeAlias

from gmpy2 import mpq

from fcsp.base.budget import spend
from fcsp.base.errors import InputError
from fcsp.language import arithmetic
from fcsp.language.arithmetic import Samples
from fcsp.language.cuts import Cuts
from fcsp.language.tabulation import MOST_ROWS, tabulate
from fcsp.model import formulas, terms
from fcsp.model.formulas import Formula, Relation, conjunction, disjunction, negation
from fcsp.model.terms import Linear, Scalar
from fcsp.model.values import Grade, Value
from fcsp.numbers import rationals
from fcsp.numbers.rationals import Number

Degree: TypeAlias = Number | Grade


def possibly_below(left: Cuts, right: Cuts, is_strict: bool = False) -> Degree:
    """The possibility of `left ≤ right`, or of `left < right`."""
    gaps = list(arithmetic.paired(terms.minus, left.lower, right.upper))
    if len(gaps) == 1:
        gaps *= 2
    as_term = cache(partial(_crossing, gaps, is_strict))
    if any(isinstance(gap, Linear) for gap in gaps):
        return Grade(partial(_gap_reaches, gaps, is_strict), as_term, goes_by_levels=True)
    return rationals.tidy(arithmetic.known_number(as_term()))


def membership(shape: Cuts, point: Scalar) -> Degree:
    crisp = Cuts([point], [point])
    degree = least([possibly_below(shape, crisp), possibly_below(crisp, shape)])
    if isinstance(degree, Grade):
        degree.goes_by_levels = False
    return degree


def _gap_reaches(gaps: Samples, is_strict: bool, level: Number, is_above: bool) -> Formula:
    """The gap never falls as α rises. The degree is the last α at which it is at most 0."""
    gap, position = arithmetic.along(gaps, level), level * (len(gaps) - 1)
    relation = Relation.BELOW if is_strict else Relation.AT_MOST
    if is_above == is_strict:
        return formulas.versus_zero(gap, relation)
    # A gap of 0 at the level leaves it open: that depends on whether the gap is flat beside it.
    beside = gaps[rationals.floor(position) + 1 if is_above else rationals.ceiling(position) - 1]
    here = formulas.versus_zero(gap, Relation.BELOW if is_above else Relation.AT_MOST)
    there, rise = formulas.versus_zero(beside, relation), terms.minus(beside, gap)
    if not isinstance(rise, Linear):
        return here if rise else there
    return formulas.junction([here, there], is_all=is_strict)


def _crossing(gaps: Samples, is_strict: bool) -> Scalar:
    """The degree as a term, which it is for each fixed shape of the gap."""
    rises = tabulate([terms.minus(b, a) for a, b in pairwise(gaps)])
    if rises is None:
        raise InputError(
            "this degree is not linear, because the shape of its OFN hangs on real unknowns "
            f"or has more than {MOST_ROWS:,} cases",
            hint="bound it by a number, as in `necessity(…) ≥ 0.8`, or show it in an `output`; "
            "`prefer` takes a possibility or necessity that stands alone",
        )
    return rises.look_up(partial(_crossing_from, gaps[0], is_strict))


def _crossing_from(gap: Scalar, is_strict: bool, rises: Sequence[Number]) -> Scalar:
    """Each straight piece adds the share of it in which the gap is not yet past 0."""
    shares: list[tuple[Number, Scalar]] = []
    for rise, run in groupby(rises):
        count = len(list(run))
        if rise > 0:
            ratio = terms.scaled(gap, rationals.quotient(-1, rise * count))
            share = terms.minimum([1, terms.maximum([0, ratio])])
        else:
            share = formulas.as_term((formulas.below if is_strict else formulas.at_most)(gap, 0))
        shares.append((rationals.quotient(count, len(rises)), share))
        gap = terms.plus(gap, rise * count)
    return terms.weighted_sum(shares)


def reaches(degree: Degree, level: Number, is_above: bool = False) -> Formula:
    """Whether the degree is at least the level, or above it."""
    spend(1)
    if not isinstance(degree, Grade):
        return degree > level if is_above else degree >= level
    if reaches(0, level, is_above):
        return True
    return reaches(1, level, is_above) and degree.reaches(level, is_above)


def _term(degree: Degree) -> Scalar:
    return degree.as_term() if isinstance(degree, Grade) else degree


def complement(degree: Degree) -> Degree:
    if not isinstance(degree, Grade):
        return 1 - degree
    return Grade(
        lambda level, is_above: negation(reaches(degree, 1 - level, not is_above)),
        lambda: terms.minus(1, _term(degree)),
        degree.goes_by_levels,
    )


def _extreme(degrees: Sequence[Degree], is_least: bool) -> Degree:
    numbers = [degree for degree in degrees if not isinstance(degree, Grade)]
    if len(numbers) == len(degrees):
        return min(numbers, default=1) if is_least else max(numbers, default=0)
    pick = terms.minimum if is_least else terms.maximum
    return Grade(
        lambda level, is_above: formulas.junction(
            (reaches(degree, level, is_above) for degree in degrees), is_least
        ),
        cache(lambda: pick(map(_term, degrees))),
        all(degree.goes_by_levels for degree in degrees if isinstance(degree, Grade)),
    )


least = partial(_extreme, is_least=True)
greatest = partial(_extreme, is_least=False)


def compare(relation: Relation, left: Value, right: Value) -> Formula:
    """One side is a grade. If the other has few values, the grade need not be a term."""
    is_left = isinstance(left, Grade)
    grade, other = (left, right) if is_left else (right, left)
    samples = arithmetic.samples(other)
    bounds = tabulate(samples) if len(samples) == 1 else None
    if bounds is None:
        gaps = arithmetic.paired(terms.minus, arithmetic.samples(left), arithmetic.samples(right))
        return conjunction(formulas.versus_zero(gap, relation) for gap in gaps)

    def holds(level: Number) -> Formula:
        if relation is Relation.EQUAL:
            return conjunction([reaches(grade, level), negation(reaches(grade, level, True))])
        if is_left:
            return negation(reaches(grade, level, relation is Relation.AT_MOST))
        return reaches(grade, level, relation is Relation.BELOW)

    rows: dict[Number, list[int]] = {}
    for position, [level] in enumerate(bounds.rows):
        rows.setdefault(level, []).append(position)
    return disjunction(
        conjunction([formulas.among(bounds.position, frozenset(positions)), holds(level)])
        for level, positions in rows.items()
    )


def rounded_down(grade: Grade, levels: int) -> Scalar:
    """The greatest of 0, 1/levels, …, 1 that it reaches."""
    reached = (reaches(grade, rationals.quotient(k, levels)) for k in range(1, levels + 1))
    return terms.weighted_sum((mpq(1, levels), formulas.as_term(step)) for step in reached)
