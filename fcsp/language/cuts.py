"""A proper OFN as a fuzzy set: the ends of its α-cuts, whichever way it is oriented."""

from itertools import pairwise
from typing import NamedTuple

from fcsp.base.errors import InputError
from fcsp.language import arithmetic
from fcsp.language.arithmetic import Samples
from fcsp.language.context import Context
from fcsp.language.tabulation import is_never_negative, tabulate
from fcsp.model import formulas, terms
from fcsp.model.terms import Scalar
from fcsp.model.values import Cases, Value
from fcsp.numbers.ofn import Ofn


class Cuts(NamedTuple):
    """The ends at α = 0, 1/levels, …, 1. A crisp number has one of each."""

    lower: Samples
    upper: Samples

    def as_value(self) -> Value:
        """The positive OFN with these cuts."""
        if len(self.lower) == 1:
            return self.lower[0]
        return arithmetic.from_samples([*self.lower, *reversed(self.upper)])


def branches(value: Value) -> Cuts:
    """The up and the down branch, which are the cuts if the OFN is positive."""
    samples = arithmetic.samples(value)
    half = max(1, len(samples) // 2)
    return Cuts(samples[:half], samples[::-1][:half])


def cuts_of(context: Context, value: Value) -> Cuts:
    up, down = branches(value)
    sign = require_proper(context, value)
    if sign:
        return Cuts(up, down) if sign > 0 else Cuts(down, up)
    ends = [_ordered(*pair) for pair in zip(up, down, strict=True)]
    return Cuts([lower for lower, _ in ends], [upper for _, upper in ends])


def _ordered(first: Scalar, second: Scalar) -> tuple[Scalar, Scalar]:
    # Lookups keep it plain that the shape hangs on a few choices, which a maximum would hide.
    widths = tabulate([terms.minus(second, first)])
    if widths is None:
        return terms.minimum([first, second]), terms.maximum([first, second])
    excess = widths.look_up(lambda row: min(row[0], 0))
    return terms.plus(first, excess), terms.minus(second, excess)


def require_proper(context: Context, value: Value) -> int:
    """Return 1 for an OFN that is sure to be positive, -1 if negative, else 0.

    Improper data is an error. Where unknowns make it improper, the comparison around it is false.
    """
    for option in value.options.values if isinstance(value, Cases) else [value]:
        if isinstance(option, Ofn) and not option.is_proper:
            raise _improper(str(option))
    steps = [terms.minus(b, a) for a, b in pairwise(arithmetic.samples(value))]
    orientations = []
    for sign in (1, -1):
        signed = [terms.scaled(step, sign) for step in steps]
        open_steps = [step for step in signed if not is_never_negative(step)]
        if not open_steps:
            return sign
        orientations.append(formulas.conjunction(formulas.at_most(0, s) for s in open_steps))
    is_proper = formulas.disjunction(orientations)
    if is_proper is False:
        raise _improper("this OFN")
    context.require(is_proper)
    return 1 if orientations[1] is False else -1 if orientations[0] is False else 0


def _improper(name: str) -> InputError:
    return InputError(
        f"{name} is improper: its samples both rise and fall, so it has no membership",
        hint="`expected`, `lo` and `hi` take any OFN, and `proper(…)` tests one",
    )
