"""`possibility(…)` and `necessity(…)`, which read a comparison instead of deciding it."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise

from fcsp.base.errors import InputError
from fcsp.language import grades, syntax
from fcsp.language.compiler import Compiler
from fcsp.language.context import Code
from fcsp.language.cuts import Cuts, cuts_of
from fcsp.language.grades import Degree
from fcsp.model.values import Value

_OPPOSITES = {"≤": ">", "<": "≥", "≥": "<", ">": "≤", "=": "≠", "≠": "="}


def compile_call(compiler: Compiler, call: syntax.Call) -> Code:
    return _measure(compiler, call.arguments[0], call.function.name == "possibility")


def _measure(compiler: Compiler, node: syntax.Node, is_possibility: bool) -> Code:
    node = _as_chain(syntax.ungrouped(node))
    name, span = "possibility" if is_possibility else "necessity", compiler.span(node)
    if isinstance(node, syntax.Prefix) and node.operator == "¬":
        dual = _measure(compiler, node.operand, not is_possibility)
        return compiler.applied(grades.complement, [dual], span)
    if isinstance(node, syntax.Chain) and set(node.operators) <= _OPPOSITES.keys():
        return _comparison(compiler, node, is_possibility)
    # Only these split into their parts whether or not the parts share a fuzzy quantity.
    splitting, join = (
        (("∨", "∃"), grades.greatest) if is_possibility else (("∧", "∀"), grades.least)
    )
    operator = ""
    if isinstance(node, syntax.Chain) and (operator := node.operators[0]) in splitting:
        parts = [_measure(compiler, operand, is_possibility) for operand in node.operands]
        return compiler.applied(lambda *degrees: join(degrees), parts, span)
    if isinstance(node, syntax.Quantified) and (operator := node.operator) in splitting:
        body = node.body
        function = syntax.Name(body.start, body.start, 1, name)
        each = syntax.Call(body.start, body.end, body.depth, function, [body])
        return compiler.converted(replace(node, operator="[", body=each), join)
    if operator in ("∧", "∨", "∀", "∃"):
        raise InputError(
            f"the {name} of `{operator}` does not follow from that of its parts",
            span,
            f"if no fuzzy quantity is in two of them, it is the "
            f"`{'min' if is_possibility else 'max'}` of theirs",
        )
    hint = f"write it out in the parentheses, as in `{name}(A ≤ B)` or `{name}(a ≤ A ≤ b)`"
    raise InputError(f"`{name}` takes a comparison by = ≠ ≤ < ≥ or >", span, hint)


def _as_chain(node: syntax.Node) -> syntax.Node:
    """`A ∈ [a; b)` is `a ≤ A < b`."""
    if not isinstance(node, syntax.Chain) or node.operators not in (["∈"], ["∉"]):
        return node
    item, interval = node.operands
    if not isinstance(interval, syntax.Interval):
        return node
    operands = [interval.lower, item, interval.upper]
    operators = ["<" if bracket in "()" else "≤" for bracket in interval.brackets]
    for end in (0, -1):
        if _is_infinity(operands[end]) and len(operators) > 1:
            del operands[end], operators[end]
    chain = replace(node, operands=operands, operators=operators)
    is_inside = node.operators == ["∈"]
    return chain if is_inside else syntax.Prefix(node.start, node.end, node.depth, "¬", chain)


def _is_infinity(node: syntax.Node) -> bool:
    unsigned = node.operand if isinstance(node, syntax.Prefix) else node
    return isinstance(unsigned, syntax.Name) and unsigned.name == "∞"


def _comparison(compiler: Compiler, node: syntax.Chain, is_possibility: bool) -> Code:
    operators, context = node.operators, compiler.context
    if is_possibility and len(operators) > 1 and "≠" in operators:
        message = "the possibility of a chain with `≠` does not follow from that of its parts"
        raise InputError(message, compiler.span(node))

    def measure(*sides: Cuts) -> Value:
        if is_possibility:
            return _possibility(sides, operators)
        return grades.least(
            [
                grades.complement(_possibility(pair, [_OPPOSITES[operator]]))
                for pair, operator in zip(pairwise(sides), operators, strict=True)
            ]
        )

    operands = map(syntax.ungrouped, node.operands)
    sides = [compiler.converted(side, lambda v: cuts_of(context, v)) for side in operands]
    return compiler.applied(measure, sides, compiler.span(node))


def _possibility(sides: Sequence[Cuts], operators: Sequence[str]) -> Degree:
    """A chain can hold within some cuts if each two sides that it orders can be in that order."""
    if "≠" in operators:
        return grades.greatest([_possibility(sides, [operator]) for operator in "<>"])
    degrees = []
    for first, last in combinations(range(len(sides)), 2):
        between = set(operators[first:last])
        if between <= {"≤", "<", "="}:
            degrees.append(grades.possibly_below(sides[first], sides[last], "<" in between))
        if between <= {"≥", ">", "="}:
            degrees.append(grades.possibly_below(sides[last], sides[first], ">" in between))
    return grades.least(degrees)
