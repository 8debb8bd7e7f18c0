"""Whether `[e]` beside an operator is a list of one item, or only groups `e`."""

from collections.abc import Callable

from fcsp.language import syntax
from fcsp.language.operators import RELATIONS
from fcsp.model.formulas import Formula
from fcsp.model.values import Value, kind_of

_TAKE_LISTS = frozenset(("=", "≠", "∈", "∉"))


def operands_of(node: syntax.Chain) -> list[syntax.Node]:
    """Without the brackets that stand where no list can."""
    return [
        operand
        if not _TAKE_LISTS.isdisjoint(node.operators[max(0, position - 1) : position + 1])
        else syntax.ungrouped(operand)
        for position, operand in enumerate(node.operands)
    ]


def tests_of(node: syntax.Chain) -> list[Callable[[Value, Value], Formula]]:
    """For a chain of relations."""
    if not any(map(syntax.is_bracketed, node.operands)):
        return [RELATIONS[operator] for operator in node.operators]
    marks = list(map(syntax.is_bracketed, node.operands))
    return [_test(operator, marks[k], marks[k + 1]) for k, operator in enumerate(node.operators)]


def _test(operator: str, is_left: bool, is_right: bool) -> Callable[[Value, Value], Formula]:
    def test(left: Value, right: Value) -> Formula:
        if operator in "∈∉":
            is_item = is_left and kind_of(right) in ("a set", "an infinite set")
            return RELATIONS[operator](_inside(left) if is_item else left, right)
        sides = (kind_of(left), kind_of(right))
        are_lists = all(kind in ("a list", "an array", "nothing") for kind in sides)
        if operator in "=≠" and are_lists:
            return RELATIONS[operator](left, right)
        return RELATIONS[operator](
            _inside(left) if is_left else left, _inside(right) if is_right else right
        )

    return test


def _inside(value: Value) -> Value:
    return value[0] if isinstance(value, list) and len(value) == 1 else value
