"""`membership`, `expected` and `centroid`."""

from collections.abc import Sequence
from itertools import pairwise

from gmpy2 import mpq

from fcsp.base.errors import InputError
from fcsp.language import arithmetic, grades
from fcsp.language.arithmetic import Samples
from fcsp.language.context import Context
from fcsp.language.cuts import branches, cuts_of, require_proper
from fcsp.language.tabulation import MOST_ROWS, tabulate
from fcsp.model import terms
from fcsp.model.terms import Linear, Scalar
from fcsp.model.values import Value
from fcsp.numbers.rationals import Number, quotient, tidy


def membership(context: Context, shape: Value, point: Value) -> Value:
    try:
        crisp_point = arithmetic.crisp(point)
    except InputError as error:
        error.hint = "write `membership(A, x)`, or for two OFNs `possibility(A = B)`"
        raise
    return grades.membership(cuts_of(context, shape), crisp_point)


def expected(context: Context, value: Value) -> Scalar:
    """The mean of both branches over α, which improper OFNs have too."""
    middles = _middles(value)
    return _weighted_mean(middles, [1] * len(middles))


def centroid(context: Context, value: Value) -> Scalar:
    """The centre of the area under the membership function: each cut counts by its width."""
    require_proper(context, value)
    middles, (up, down) = _middles(value), branches(value)
    if all(_is_zero(terms.minus(middle, middles[0])) for middle in middles):
        return _weighted_mean(middles[:1], [1])
    widths = arithmetic.paired(terms.minus, down, up)
    if (ratios := _ratios(widths)) is not None:
        return _weighted_mean(middles, ratios)
    shapes = tabulate(widths)
    if shapes is None:
        raise InputError(
            "this centroid is not linear, because the shape of its OFN hangs on real unknowns "
            f"or has more than {MOST_ROWS:,} cases",
            hint="`expected(…)` is linear, and so is the centroid of a triangle `⟨a, b, c⟩`",
        )
    return shapes.look_up(lambda row: _weighted_mean(middles, row))


def _middles(value: Value) -> list[Scalar]:
    half = mpq(1, 2)
    pairs = zip(*branches(value), strict=True)
    return [terms.weighted_sum([(half, up), (half, down)]) for up, down in pairs]


def _weighted_mean(values: Samples, weights: Sequence[Number]) -> Scalar:
    """∫ value × weight over ∫ weight, where both are straight between their samples."""
    shares: list[Number] = [0] * len(values)
    for step, (first, second) in enumerate(pairwise(weights)):
        shares[step] += 2 * first + second
        shares[step + 1] += first + 2 * second
    total, mean = sum(shares), values[0]
    if total:
        parts = zip(shares, values, strict=True)
        mean = terms.weighted_sum((quotient(share, total), value) for share, value in parts)
    return mean if isinstance(mean, Linear) else tidy(mean)


def _ratios(widths: Samples) -> list[Number] | None:
    """The widths as multiples of one term, if they are, as in any triangle."""
    unit = next((width for width in widths if isinstance(width, Linear)), None)
    if unit is None:
        return [arithmetic.known_number(width) for width in widths]
    atom, weight = next(iter(unit.terms.items()))
    ratios = [
        quotient(width.terms.get(atom, 0), weight) if isinstance(width, Linear) else 0
        for width in widths
    ]
    rests = (terms.minus(w, terms.scaled(unit, r)) for w, r in zip(widths, ratios, strict=True))
    return ratios if all(map(_is_zero, rests)) else None


def _is_zero(term: Scalar) -> bool:
    return not isinstance(term, Linear) and term == 0
