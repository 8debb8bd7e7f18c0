"""`zadeh(…)`: the extension principle, as interval arithmetic on the cut at each level.

Every fuzzy operand is turned to rise. Sums, minima and maxima of such OFNs are the same in both
arithmetics, so only the other operations are written out here.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from fcsp.base.errors import InputError
from fcsp.language import arithmetic, brackets, declarations, relations, syntax
from fcsp.language.compiler import Compiler
from fcsp.language.context import Code, Context, Macro, Repeats
from fcsp.language.cuts import Cuts, branches, cuts_of
from fcsp.language.operators import BUILT_INS
from fcsp.language.tabulation import is_never_negative
from fcsp.model import terms
from fcsp.model.values import Cases, Options, Value, kind_of, show
from fcsp.numbers.ofn import Ofn


def compile_call(compiler: Compiler, call: syntax.Call) -> Code:
    [node] = call.arguments
    code = _extended(compiler, node)
    is_written = call.function.start < call.function.end
    return compiler.applied(_checked, [code], compiler.span(node)) if is_written else code


def _checked(value: Value) -> Value:
    if kind_of(value) not in ("a number", "an OFN", "a list"):
        error = arithmetic.expected("arithmetic in `zadeh`", value)
        if kind_of(value) == "a truth value":
            error.hint = "a comparison has a `possibility(…)` and a `necessity(…)`"
        raise error
    return value


def _wrapped(node: syntax.Node) -> syntax.Node:
    """`zadeh(node)`, with a name that takes no room in the source."""
    name = syntax.Name(node.start, node.start, 1, "zadeh")
    return syntax.Call(node.start, node.end, node.depth, name, [node])


def _extended(compiler: Compiler, node: syntax.Node) -> Code:
    def applied(function: Callable[..., Value], operands: list[syntax.Node]) -> Code:
        codes = [_extended(compiler, operand) for operand in operands]
        return compiler.applied(function, codes, compiler.span(node))

    if (twin := _use_of_twin(compiler, node)) is not None:
        return compiler.value(twin)
    match node:
        case syntax.Chain() if node.operators[0] in _OPERATIONS:
            return applied(partial(_folded, node.operators), brackets.operands_of(node))
        case syntax.Prefix(operator="−" | "+"):
            return applied(partial(_OPERATIONS[node.operator], 0), [syntax.ungrouped(node.operand)])
        case syntax.Quantified(operator="Σ" | "min" | "max"):
            return compiler.value(replace(node, body=_wrapped(syntax.ungrouped(node.body))))
        case syntax.Quantified(operator="["):
            return compiler.value(replace(node, body=_wrapped(node.body)))
        case syntax.Collection(bracket="["):
            return applied(lambda *items: list(items), node.items)
        case syntax.Conditional():
            then, otherwise = _wrapped(node.then), _wrapped(node.otherwise)
            return compiler.value(replace(node, then=then, otherwise=otherwise))
        case syntax.Call(function=syntax.Name(name="min" | "max" as name), arguments=[_, *_]):
            return applied(partial(_extreme, compiler.context, name), node.arguments)
        case syntax.Call(function=syntax.Name(name="abs" | "||" as name), arguments=[_]):
            return applied(partial(_absolute, name), node.arguments)
        case syntax.Call(
            function=syntax.Name(name="floor" | "ceil" | "⌊⌋" | "⌈⌉" as name), arguments=[_]
        ):
            return applied(partial(_on_crisp, name, BUILT_INS[name].apply), node.arguments)
        case syntax.Call(function=syntax.Name(name="mod" | "div" as name), arguments=[_, _]):
            return applied(_OPERATIONS[name], node.arguments)
        case syntax.Index():
            node = replace(node, target=_use_of_twin(compiler, node.target) or _listed(node.target))
    return compiler.converted(node, partial(_rising, compiler.context))


def _listed(node: syntax.Node) -> syntax.Node:
    return _wrapped(node) if isinstance(node, syntax.Collection | syntax.Quantified) else node


def _use_of_twin(compiler: Compiler, node: syntax.Node) -> syntax.Node | None:
    """A use of a `def` goes to a twin of it, whose body is in `zadeh(…)` too."""
    name = node.function if isinstance(node, syntax.Call) else node
    if not isinstance(name, syntax.Name) or name.name in compiler.locals:
        return None
    symbols = compiler.context.symbols
    macro, twin = symbols.get(name.name), replace(name, name=f"zadeh({name.name})")
    if not isinstance(macro, Macro):
        return None
    if twin.name not in symbols:
        symbols[twin.name] = _twin_of(compiler.context, macro)
    if isinstance(node, syntax.Call):
        return replace(node, function=twin, arguments=[*map(_wrapped, node.arguments)])
    return twin


def _twin_of(context: Context, macro: Macro) -> Macro:
    compiler = Compiler(context, macro.span.source)
    definition = replace(macro.definition, body=_wrapped(macro.definition.body))
    compiler.bind(tuple(definition.parameters), {}, macro.span)
    repeats = compiler.repeats = Repeats(list(range(compiler.slot_count)))
    if definition.axes:
        code = declarations.array_code(compiler, definition)
    else:
        code = compiler.value(definition.body)
    return replace(macro, code=code, slots=compiler.slot_count, repeats=repeats, results={})


def _rising(context: Context, value: Value) -> Value:
    if kind_of(value) != "an OFN" and not (isinstance(value, Cases) and Ofn in value.options.types):
        return value
    if not isinstance(value, Cases):
        return cuts_of(context, value).as_value()
    # It stays a lookup, which can be a divisor.
    if all(not isinstance(v, Ofn) or v.is_positive for v in value.options.values):
        return value
    return Cases(value.index, Options([_rising(context, v) for v in value.options.values]))


def _folded(operators: list[str], result: Value, *operands: Value) -> Value:
    for operator, operand in zip(operators, operands, strict=True):
        result = _OPERATIONS[operator](result, operand)
    return result


def _turned(value: Value) -> Value:
    return arithmetic.from_samples(arithmetic.samples(value)[::-1])


def _product(left: Value, right: Value) -> Value:
    if all(is_never_negative(arithmetic.samples(side)[0]) for side in (left, right)):
        return arithmetic.multiply(left, right)
    products = [arithmetic.multiply(left, side) for side in (right, _turned(right))]
    ends = list(zip(*(branch for product in products for branch in branches(product)), strict=True))
    return Cuts([*map(terms.minimum, ends)], [*map(terms.maximum, ends)]).as_value()


def _quotient(dividend: Value, divisor: Value) -> Value:
    for option in divisor.options.values if isinstance(divisor, Cases) else [divisor]:
        if isinstance(option, Ofn) and option.lo <= 0 <= option.hi:
            raise InputError(f"the divisor {show(option)} may be 0, so the quotient has no bounds")
    return _product(dividend, _turned(arithmetic.reciprocal(divisor)))


def _absolute(name: str, value: Value) -> Value:
    if not arithmetic.is_numeric(value):
        return BUILT_INS[name].apply(value)
    ends = list(zip(*branches(value), strict=True))
    return Cuts(
        [terms.maximum([lower, terms.scaled(upper, -1), 0]) for lower, upper in ends],
        [terms.maximum([upper, terms.scaled(lower, -1)]) for lower, upper in ends],
    ).as_value()


def _extreme(context: Context, name: str, *items: Value) -> Value:
    if len(items) == 1 and not arithmetic.is_numeric(items[0]):
        return BUILT_INS[name].apply([_rising(context, v) for v in relations.items_of(items[0])])
    return BUILT_INS[name].apply(*items)


def _on_crisp(name: str, function: Callable[..., Value], *operands: Value) -> Value:
    for operand in operands:
        if len(arithmetic.samples(operand)) > 1 and not (
            isinstance(operand, Ofn) and operand.lo == operand.hi
        ):
            raise InputError(
                f"by the extension principle, `{name}` of a fuzzy number has jumps, and is no OFN",
                hint=f"put `{name}` outside `zadeh(…)`, where it acts sample by sample",
            )
    return function(*operands)


_OPERATIONS: dict[str, Callable[[Value, Value], Value]] = {
    "+": lambda left, right: arithmetic.total([(1, left), (1, right)]),
    "−": lambda left, right: arithmetic.total([(1, left), (-1, _turned(right))]),
    "×": _product,
    "/": _quotient,
    "div": partial(_on_crisp, "div", arithmetic.floor_divide),
    "mod": partial(_on_crisp, "mod", arithmetic.modulo),
}
