"""Warnings for notation that means something else here than in a paper."""

from gmpy2 import mpq

from fcsp.base.errors import Span
from fcsp.language import syntax
from fcsp.language.context import Code, Frame
from fcsp.language.scope import Scope
from fcsp.language.syntax import is_range
from fcsp.model import terms
from fcsp.model.terms import Linear
from fcsp.model.values import Cases, FuzzyTerm, Value
from fcsp.numbers.ofn import Ofn

_LONGEST_QUOTE = 60


def quoted(span: Span) -> str:
    text = " ".join(span.text.split())
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 1] + "…"


def check_braces(scope: Scope, node: syntax.Collection) -> None:
    """`{1..3}` has one member, which is a set."""
    if any(map(is_range, node.items)):
        texts = [(quoted(scope.span(item)), is_range(item)) for item in node.items]
        meant = " ∪ ".join(text if is_many else f"{{{text}}}" for text, is_many in texts)
        _warn_of_range(scope, node, meant, next(filter(is_range, node.items)))


def check_collection(scope: Scope, node: syntax.Node) -> None:
    """What stands after `∈`: `[1..3]` has one item, which is a set."""
    is_list = isinstance(node, syntax.Collection) and node.bracket == "["
    items = node.items if isinstance(node, syntax.Collection) and is_list else []
    if len(items) == 1 and is_range(items[0]):
        _warn_of_range(scope, node, quoted(scope.span(items[0])), items[0])


def _warn_of_range(scope: Scope, node: syntax.Node, meant: str, inner: syntax.Node) -> None:
    assert isinstance(inner, syntax.Chain)
    span, written = scope.span(node), quoted(scope.span(inner))
    first, last = (quoted(scope.span(end)) for end in inner.operands)
    printed = meant.replace(written, f"{{{first}, …, {last}}}")
    message = f"in `{quoted(span)}` a whole range is one member; for its numbers write `{meant}`"
    scope.context.warn(span, f"{message} or `{printed}`")


def watching_for_intervals(scope: Scope, node: syntax.Chain, position: int, item: Code) -> Code:
    """The code for `y` in `y ∈ [a, b]` or `y ∈ a..b`, which warns once if `y` is not whole."""
    collection = node.operands[position + 1]
    check_collection(scope, collection)
    if isinstance(collection, syntax.Collection) and collection.bracket == "[":
        ends, is_list = collection.items, True
    elif isinstance(collection, syntax.Chain) and is_range(collection):
        ends, is_list = collection.operands, False
    else:
        return item
    if len(ends) != 2:
        return item
    span, context, has_warned = scope.span(collection), scope.context, False
    low, subject, high = (
        quoted(scope.span(n)) for n in (ends[0], node.operands[position], ends[1])
    )
    meant = f"{low} ≤ {subject} ≤ {high}"
    meant = meant if node.operators[position] == "∈" else f"¬({meant})"
    meant += f"` or `{subject} {node.operators[position]} [{low}; {high}]"
    meaning = "is a list of two values" if is_list else "holds only whole numbers"

    def run(frame: Frame) -> Value:
        nonlocal has_warned
        value = item(frame)
        # With data, `p ∈ 1..9` is the usual test for a whole number.
        if not has_warned and (_is_real_unknown(value) or (is_list and _is_real_data(value))):
            has_warned = True
            context.warn(span, f"`{quoted(span)}` {meaning}; for the interval write `{meant}`")
        return value

    return run


def _is_real_unknown(value: Value) -> bool:
    if isinstance(value, Linear):
        return terms.extent_of(value).denominator != 1
    return isinstance(value, FuzzyTerm)


def _is_real_data(value: Value) -> bool:
    if isinstance(value, Cases):
        return not value.options.types.isdisjoint((mpq, Ofn))
    return isinstance(value, Ofn) or (isinstance(value, mpq) and value.denominator != 1)
