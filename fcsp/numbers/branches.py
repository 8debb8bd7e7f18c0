"""OFN branches as SymPy expressions of α. SymPy is slow to import, so import this when needed."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import sympy

from fcsp.numbers.rationals import Number, as_fraction, exact

ALPHA = sympy.Symbol("alpha")


def sample_branch(branch: object, levels: int) -> list[Number]:
    expression = sympy.sympify(branch, rational=True)
    decimals = {number: sympy.Rational(str(number)) for number in expression.atoms(sympy.Float)}
    expression = expression.xreplace(decimals)
    strangers = sorted(s.name for s in expression.free_symbols if s.name not in ("alpha", "α"))
    if strangers:
        raise ValueError(f"a branch may depend on α alone, but {expression} has {strangers[0]}")
    samples = []
    for step in range(levels + 1):
        alpha = sympy.Rational(step, levels)
        value = expression.subs(dict.fromkeys(expression.free_symbols, alpha))
        if not value.is_Rational:
            raise ValueError(
                f"{expression} is {value} at α = {alpha}, which is not rational; "
                "round it in the expression, as in floor(1000*e)/1000"
            )
        samples.append(exact(value))
    return samples


def branch_through(samples: Sequence[Number]) -> Any:
    levels = len(samples) - 1
    pieces = []
    for step, (low, high) in enumerate(pairwise(map(as_fraction, samples))):
        line = sympy.expand(sympy.Rational(low) + (levels * ALPHA - step) * (high - low))
        is_last = step == levels - 1
        pieces.append((line, is_last or sympy.Le(ALPHA, sympy.Rational(step + 1, levels))))
    return sympy.Piecewise(*pieces)
