"""Flexible constraints: `e is A`, `prefer e` and `… priority ρ`."""

from collections.abc import Sequence

from fcsp.base.errors import InputError
from fcsp.language import arithmetic, syntax
from fcsp.language.compiler import Compiler
from fcsp.language.context import Code, Frame
from fcsp.model import formulas, terms
from fcsp.model.formulas import Formula
from fcsp.model.problem import Membership, Score, Wish
from fcsp.model.terms import Scalar, Table
from fcsp.model.values import Cases, Value, is_known, show
from fcsp.numbers.ofn import Ofn, ofn_of, samples_of
from fcsp.numbers.rationals import Number


def compile_rule(compiler: Compiler, rule: syntax.Rule) -> Code:
    """Code for the rule's hard part, its degree, and the floor under that degree."""
    is_wish = rule.shape is None and not rule.keyword
    if is_wish:
        subject = compiler.formula(rule.subject)
    else:
        subject = compiler.converted(rule.subject, arithmetic.crisp)
    shapes = compiler.converted(rule.shape, _shapes) if rule.shape else None
    floor = compiler.converted(rule.priority, _floor_for) if rule.priority else None

    def run(frame: Frame) -> tuple[Formula, Membership | Score | Wish, Number]:
        value = subject(frame)
        degree: Membership | Score | Wish = Wish(value) if is_wish else Score(value)
        support: Formula = True
        if shapes is not None:
            index, options = shapes(frame)
            degree = Membership(value, index, options, is_confined=floor is None)
            support = floor is not None or _within_support(degree)
        hard = formulas.conjunction([*compiler.context.take_provisos(0), support])
        return hard, degree, floor(frame) if floor else 0

    return run


def _floor_for(value: Value) -> Number:
    priority = arithmetic.known_number(value)
    if not 0 <= priority <= 1:
        raise InputError(f"a priority lies between 0 and 1, but this is {show(priority)}")
    return 1 - priority


def _shapes(value: Value) -> tuple[Scalar, Sequence[Ofn | None]]:
    if isinstance(value, Cases):
        return value.index, [None if v is None else _shape(v) for v in value.options.values]
    return 0, [_shape(value)]


def _shape(value: Value) -> Ofn:
    if not arithmetic.is_numeric(value):
        raise arithmetic.expected("an OFN after `is`", value)
    if not is_known(value):
        raise InputError("membership in an unknown OFN is not linear")
    shape = value if isinstance(value, Ofn) else Ofn(arithmetic.known_number(value))
    if not shape.is_proper:
        raise InputError(
            f"{shape} is improper: its samples both rise and fall, so it has no membership"
        )
    return shape if shape.is_positive else ofn_of(reversed(samples_of(shape)))


def _within_support(degree: Membership) -> Formula:
    first, last = (
        terms.element(degree.index, Table([samples_of(s)[end] if s else 0 for s in degree.shapes]))
        for end in (0, -1)
    )
    return formulas.conjunction(
        [formulas.at_most(first, degree.term), formulas.at_most(degree.term, last)]
    )
