"""Flexible constraints: `e is A`, `prefer e` and `… priority ρ`, perhaps after `b ⇒`."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from fcsp.base.errors import InputError
from fcsp.language import arithmetic, relations, syntax
from fcsp.language.compiler import Compiler
from fcsp.language.context import Code, Frame
from fcsp.language.functions import preferred
from fcsp.language.operators import RELATIONS
from fcsp.model import formulas, terms
from fcsp.model.formulas import Formula
from fcsp.model.problem import Membership, Score, Wish
from fcsp.model.terms import Scalar, Table
from fcsp.model.values import Cases, Value, is_known, kind_of, show
from fcsp.numbers.ofn import Ofn, ofn_of, samples_of
from fcsp.numbers.rationals import Number


class _Parts(NamedTuple):
    """Of `premise ⇒ … ⇒ subject is shape` or `premise ⇒ … ⇒ prefer subject`."""

    premises: list[syntax.Node]
    subject: syntax.Node
    shape: syntax.Node | None


_CONNECTIVES = frozenset(RELATIONS) | {"∧", "∨", "⇔"}


def _conclusion(node: syntax.Node) -> tuple[list[syntax.Node], syntax.Node]:
    premises, node = [], syntax.ungrouped(node)
    while isinstance(node, syntax.Chain) and node.operators[0] == "⇒":
        premises.append(node.operands[0])
        node = syntax.ungrouped(node.operands[1])
    return premises, node


def _flexible_conclusion(rule: syntax.Rule) -> _Parts | None:
    if rule.shape or rule.keyword:
        return None
    premises, last = _conclusion(rule.subject)
    if isinstance(last, syntax.Prefix) and last.operator == "prefer":
        return _Parts(premises, last.operand, None)
    if isinstance(last, syntax.Chain) and last.operators[0] == "is":
        return _Parts(premises, last.operands[0], last.operands[1])
    return None


def is_flexible(rule: syntax.Rule) -> bool:
    return bool(
        rule.shape or rule.keyword == "prefer" or rule.priority or _flexible_conclusion(rule)
    )


def compile_rule(compiler: Compiler, rule: syntax.Rule) -> Code:
    """Code for the rule's hard part, its degree, and the floor under that degree.

    It gives True where the data makes a premise false.
    """
    if parts := _flexible_conclusion(rule):
        return _degree_code(compiler, parts, rule.priority)
    if rule.shape is None and not rule.keyword:
        return _wish_code(compiler, rule)
    whole = _Parts([], rule.subject, rule.shape)
    premises, last = _conclusion(rule.subject)
    if rule.shape is None or not premises:
        return _degree_code(compiler, whole, rule.priority)
    # `b ⇒ c is A` with a truth value `c` is the degree of the whole implication.
    conditional = _degree_code(compiler, _Parts(premises, last, rule.shape), rule.priority)
    of_implication = _degree_code(compiler, whole, rule.priority)
    is_truth = _truth_test(compiler, last)
    return lambda frame: of_implication(frame) if is_truth(frame) else conditional(frame)


def _truth_test(compiler: Compiler, node: syntax.Node) -> Code:
    """Whether a conclusion is a truth value. It may have no value where its premise is false."""
    compiler.repeats = None
    code, context = compiler.value(node), compiler.context
    array = compiler.value(node.target) if isinstance(node, syntax.Index) else None
    is_formula = (
        (isinstance(node, syntax.Chain) and node.operators[0] in _CONNECTIVES)
        or (isinstance(node, syntax.Prefix) and node.operator == "¬")
        or (isinstance(node, syntax.Quantified) and node.operator in "∀∃")
    )

    def run(frame: Frame) -> bool:
        if is_formula:
            return True
        mark = len(context.provisos)
        value: Value = None
        try:
            value = code(frame)
        except InputError:
            with suppress(InputError):
                value = relations.items_of(array(frame))[:1] if array else None
                value = value[0] if value else None
        context.take_provisos(mark)
        return kind_of(value) == "a truth value"

    return run


def _wish_code(compiler: Compiler, rule: syntax.Rule) -> Code:
    assert rule.priority is not None
    formula, floor = compiler.formula(rule.subject), compiler.converted(rule.priority, _floor_for)

    def run(frame: Frame) -> tuple[Formula, Wish, Number]:
        wish = Wish(formula(frame))
        return formulas.conjunction(compiler.context.take_provisos(0)), wish, floor(frame)

    return run


def _degree_code(compiler: Compiler, parts: _Parts, priority: syntax.Node | None) -> Code:
    premises = [compiler.formula(premise) for premise in parts.premises]
    if premises:
        compiler.repeats = None
    convert = arithmetic.crisp if parts.shape else partial(preferred, compiler.context)
    subject = compiler.converted(syntax.ungrouped(parts.subject), convert)
    shapes = compiler.converted(parts.shape, _shapes) if parts.shape else None
    floor = compiler.converted(priority, _floor_for) if priority else None

    def run(frame: Frame) -> Value:
        condition: Formula = True
        for premise in premises:
            condition = formulas.conjunction([condition, premise(frame)])
            if condition is False:
                return True
        value = subject(frame)
        degree: Membership | Score
        support: Formula = True
        if shapes is None:
            degree = Score(_either(condition, value, 1))
        else:
            index, options = shapes(frame)
            degree = Membership(value, index, options, is_confined=floor is None)
            support = floor is not None or _within_support(degree)
            if condition is not True:
                degree = _full_unless(condition, degree)
        hard = formulas.conjunction([*compiler.context.take_provisos(0), support])
        return formulas.implication(condition, hard), degree, floor(frame) if floor else 0

    return run


def _either(condition: Formula, then: Scalar, otherwise: Scalar) -> Scalar:
    if isinstance(condition, bool):
        return then if condition else otherwise
    return terms.element(condition.as_term(), Table([otherwise, then]))


def _full_unless(condition: Formula, degree: Membership) -> Membership:
    """Where the condition fails, the term is a point at which a shape has degree 1."""
    position = next((p for p, shape in enumerate(degree.shapes) if shape is not None), 0)
    shape = degree.shapes[position]
    if shape is None:
        raise InputError("there is no OFN here to choose")
    samples = samples_of(shape)
    term = _either(condition, degree.term, samples[len(samples) // 2])
    is_chosen = len(degree.shapes) > 1
    index = _either(condition, degree.index, position) if is_chosen else degree.index
    return Membership(term, index, degree.shapes, degree.is_confined)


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
