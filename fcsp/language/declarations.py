"""The values of `set`, `param` and `var` statements."""

import itertools
import math
import sys
from collections.abc import Callable, Iterator
from functools import partial

from fcsp.base import limits
from fcsp.base.budget import paced
from fcsp.base.errors import InputError, did_you_mean
from fcsp.data.dataset import Layer, resolve
from fcsp.data.records import Column, read_records
from fcsp.data.shapes import EntryReader, Filler
from fcsp.language import arithmetic, choices, regions, syntax
from fcsp.language.binders import Bindings, Loop
from fcsp.language.clauses import axis_parts
from fcsp.language.compiler import Compiler
from fcsp.language.context import Code, Frame
from fcsp.model.formulas import Formula, Truth
from fcsp.model.terms import Kind, Linear, Variable
from fcsp.model.values import (
    Array,
    Cases,
    FiniteSet,
    FuzzyTerm,
    Region,
    Value,
    is_known,
    show_entry,
)
from fcsp.numbers.rationals import Number, ceiling, floor

_PARAM_TYPES = ("int", "real", "bool", "text", "ofn", "member")
_VAR_TYPES = ("bool", "int", "real", "ofn")
_TYPE_SYNONYMS = {
    "integer": "int", "float": "real", "double": "real", "rational": "real", "number": "real",
    "binary": "bool", "boolean": "bool", "string": "text", "str": "text", "fuzzy": "ofn",
}  # fmt: skip
# A longer range of integers is an `int` with bounds, not a choice with a literal for each member.
_LONGEST_CHOICE = 5000


class Shape:
    """The axes of a declaration, and the names bound in them."""

    def __init__(
        self, compiler: Compiler, name: syntax.Name, nodes: list[syntax.Node], most: int
    ) -> None:
        self.name = name.name
        self.axes: list[FiniteSet] = []
        patterns = []
        for pattern, collection in axis_parts(nodes, compiler.context.symbols):
            patterns.append(pattern)
            self.axes.append(_axis(compiler, collection))
        self.size = math.prod(axis.size for axis in self.axes)
        if max([self.size, *(axis.size for axis in self.axes)]) > most:
            message = f"`{self.name}` would have {self.size:,} entries, but the limit is {most:,}"
            raise InputError(message, compiler.span(name)._replace(end=nodes[-1].end + 1))
        names: dict[str, int] = {}
        loops = []
        for position, (node, axis) in enumerate(zip(nodes, self.axes, strict=True)):
            span = compiler.span(node)
            pattern = patterns[position]
            target = compiler.bind(pattern or f" {position}", names if pattern else {}, span)
            loops.append(Loop(target, _constant(axis), None, False, span, span))
        self.bindings = Bindings(compiler.context, loops, names)
        compiler.repeats = self.bindings.repeats

    def evaluate(self, code: Code, frame: Frame) -> Iterator[Value]:
        """The code's value for each entry."""
        try:
            for _ in self.bindings.each(frame):
                yield code(frame)
        except InputError as error:
            raise self.bindings.annotate(error, frame) from None

    def value_from(self, entries: list[Value]) -> Value:
        return Array(self.name, self.axes, entries) if self.axes else entries[0]


def _constant(value: Value) -> Code:
    return lambda frame: value


def _known(value: Value) -> Value:
    if isinstance(value, Region):
        hint = "name it with `def`, as in `def window(i) = [a[i]; b[i]];`; a range is `1…n`"
        raise InputError("an infinite set cannot be data, nor index an array", hint=hint)
    if not is_known(value):
        raise InputError("this depends on unknowns, but must follow from the data")
    return value


def _known_set(value: Value) -> FiniteSet:
    if not isinstance(_known(value), FiniteSet):
        error = arithmetic.expected("a set", value)
        error.hint = "a range is written `1..n`" if arithmetic.is_numeric(value) else ""
        raise error
    return value  # type: ignore[no-any-return]


def _axis(compiler: Compiler, node: syntax.Node) -> FiniteSet:
    code = compiler.converted(node, _known_set)
    axis: FiniteSet = code(compiler.new_frame())
    return axis


def _type_name(compiler: Compiler, node: syntax.Name | None, known: tuple[str, ...]) -> str | None:
    if node is None or node.name in known:
        return node.name if node else None
    hint = did_you_mean(_TYPE_SYNONYMS.get(node.name.lower(), node.name), known)
    if node.name in regions.NUMBER_SETS:
        hint = (
            f"write `var x ∈ {node.name};`, or give a param its type and `check p ∈ {node.name};`"
        )
    message = f"`{node.name}` is not a type here; the types are {', '.join(known)}"
    raise InputError(message, compiler.span(node), hint)


def data_value(compiler: Compiler, statement: syntax.DataDeclaration, layers: list[Layer]) -> Value:
    shape = Shape(compiler, statement.name, statement.axes, limits.ENTRIES)
    is_set = statement.keyword == "set"
    type_name = "set" if is_set else _type_name(compiler, statement.type, _PARAM_TYPES)
    reader = EntryReader(type_name, compiler.context.levels)
    array = Array(shape.name, shape.axes, [None] * shape.size)
    resolve(layers, shape.axes, partial(_set_named, compiler), is_required=not statement.source)
    Filler(array, reader).fill_layers(layers)
    if statement.value is not None:
        _fill_by_formula(compiler, statement.value, shape, array, type_name)
    elif statement.source != "optional" and type(None) in set(map(type, array.entries)):
        span = compiler.span(statement.name)
        if not layers:
            hint = f"give it in a data file, or with `--set {shape.name}=…`"
            raise InputError(f"no data is given for `{shape.name}`", span, hint)
        gap = next(i for i, e in zip(array.indices(), array.entries, strict=True) if e is None)
        hint = f"to allow gaps, declare it `optional` at {span}"
        raise InputError(f"{show_entry(shape.name, gap)} is missing", layers[-1].origin, hint)
    return array if shape.axes else array.entries[0]


def _set_named(compiler: Compiler, name: str) -> FiniteSet | None:
    value = getattr(compiler.context.symbols.get(name), "value", None)
    return value if isinstance(value, FiniteSet) else None


def _fill_by_formula(
    compiler: Compiler, node: syntax.Node, shape: Shape, array: Array, type_name: str | None
) -> None:
    """Fill the gaps, from a formula for one entry or from a list of all."""
    reader = EntryReader(type_name, compiler.context.levels, is_formula=True)
    mark = len(compiler.reads)
    if any(entry is not None for entry in paced(array.entries, shape.size)):
        compiler.repeats = None
    code, span = compiler.converted(node, _known), compiler.span(node)
    compiler.depth_of(node)
    frame, entries = compiler.new_frame(), array.entries
    if entries and not any(entry is None for entry in entries):
        return
    try:
        if any(slot in shape.bindings.slots for slot in compiler.reads[mark:]):
            positions = itertools.count()

            def fill_next(frame: Frame) -> None:
                if entries[position := next(positions)] is None:
                    [entries[position]] = reader.read_all([code(frame)])

            for _ in shape.evaluate(fill_next, frame):
                pass
            return
        value = code(frame)
        defaults = Array(array.name, array.axes, [None] * shape.size)
        if array.axes and isinstance(value, (list, Array)):
            Filler(defaults, reader).fill(value)
        else:
            defaults.entries = reader.read_all([value]) * shape.size
    except InputError as error:
        raise error.at(span) from None
    pairs = paced(zip(entries, defaults.entries, strict=True), shape.size)
    array.entries = [d if e is None else e for e, d in pairs]


def table_value(
    compiler: Compiler, statement: syntax.TableDeclaration, layers: list[Layer], warnings: list[str]
) -> Array:
    name, levels = statement.name.name, compiler.context.levels
    columns = {}
    for column in statement.columns:
        reader = EntryReader(_type_name(compiler, column.type, _PARAM_TYPES) or "member", levels)
        if column.source == "=":
            raise InputError("a column takes `default` or `optional`", compiler.span(column.name))
        default = None
        if column.value is not None:
            default = compiler.converted(column.value, reader.read)(compiler.new_frame())
        columns[column.name.name] = Column(reader, default, is_required=not column.source)
    if not layers and not statement.source:
        raise InputError(f"no data is given for `{name}`", compiler.span(statement.name))
    rows = read_records(name, layers[-1], columns, warnings) if layers else []
    return Array(name, [FiniteSet(range(1, len(rows) + 1))], rows)


def array_code(compiler: Compiler, statement: syntax.Definition) -> Code:
    """Code for an array of expressions, which an unknown can index."""
    shape = Shape(compiler, statement.name, statement.axes, limits.ENTRIES)
    entry = compiler.value(statement.body)
    return lambda frame: shape.value_from(list(shape.evaluate(entry, frame)))


def _width(compiler: Compiler, statement: syntax.VarDeclaration) -> int:
    is_fuzzy = statement.type is not None and statement.type.name == "ofn"
    return 2 * compiler.context.levels + 2 if is_fuzzy else 1


def unknown_count(compiler: Compiler, statement: syntax.VarDeclaration) -> int:
    shape = Shape(compiler, statement.name, statement.axes, sys.maxsize)
    return shape.size * _width(compiler, statement)


def check_unknown_count(compiler: Compiler, statement: syntax.VarDeclaration, total: int) -> None:
    if total > limits.UNKNOWNS:
        name = statement.name.name
        message = f"with `{name}` the model has more than the limit of {limits.UNKNOWNS:,} unknowns"
        raise InputError(message, compiler.span(statement.name))


def unknown_value(
    compiler: Compiler,
    statement: syntax.VarDeclaration,
    variables: list[Variable],
    before_making: Callable[[int], None],
    require: Callable[[tuple[Value, ...], Formula], None],
) -> Value:
    """New unknowns, whose variables are appended to `variables`. `before_making` gets the total.

    `require` gets an entry's index, and what its domain asks beyond bounds.
    """
    type_name = _type_name(compiler, statement.type, _VAR_TYPES)
    if type_name is None and statement.domain is None:
        hint = f"write `var {statement.name.name}: real;`, or `… in S` for a member of a set"
        raise InputError("an unknown needs a type or a set", compiler.span(statement.name), hint)
    width = _width(compiler, statement)
    shape = Shape(compiler, statement.name, statement.axes, limits.UNKNOWNS)
    total = len(variables) + shape.size * width
    check_unknown_count(compiler, statement, total)
    before_making(total)

    def new_term(kind: Kind, lower: Number | None, upper: Number | None) -> Linear:
        variables.append(Variable(kind, lower, upper))
        return Linear({variables[-1]: 1})

    # The entries whose bounds do not say all, by their position.
    loose: dict[int, Formula] = {}

    def new_unknown(domain: FiniteSet | list[tuple[Number | None, Number | None]]) -> Value:
        if isinstance(domain, FiniteSet):
            if domain.size > _LONGEST_CHOICE and domain.as_range:
                return new_term(Kind.INT, domain.as_range[0], domain.as_range[-1])
            return Cases(
                new_term(Kind.MEMBER, 0, choices.enumerable(domain).size - 1), domain.options
            )
        if type_name == "bool":
            variables.append(Variable(Kind.BOOL, 0, 1))
            return Truth(variables[-1])
        if type_name == "ofn":
            return FuzzyTerm([new_term(Kind.REAL, *ends) for ends in domain])
        lower, upper = domain[0]
        if type_name == "real" or lower is None or upper is None:
            return new_term(Kind.REAL if type_name == "real" else Kind.INT, lower, upper)
        return new_term(Kind.INT, ceiling(lower), floor(upper))

    domain = _domain(compiler, statement.domain, type_name, width)
    entries: list[Value] = []
    for found in shape.evaluate(domain, compiler.new_frame()):
        if type(found) is not Region:
            entries.append(new_unknown(found))
            continue
        try:
            value, rest = _new_in_region(found, type_name, width, new_term)
        except InputError as error:
            raise error.at(compiler.span(statement.domain or statement)) from None
        if rest is not True:
            loose[len(entries)] = rest
        entries.append(value)
    indices = list(itertools.product(*shape.axes)) if loose else []
    for position, rest in loose.items():
        require(indices[position], rest)
    return shape.value_from(entries)


def _new_in_region(
    region: Region,
    type_name: str | None,
    width: int,
    new_term: Callable[[Kind, Number | None, Number | None], Linear],
) -> tuple[Value, Formula]:
    """An unknown, and what the region asks of it beyond its bounds."""
    value: Value
    if type_name == "int" or (region.is_whole and type_name != "ofn"):
        first, last = regions.whole_bounds(region)
        value = new_term(Kind.INT, first, last)
        return value, region.is_interval or region.contains(value)
    unbounded: list[Value] = [None] * width
    lower = unbounded if region.lower is None else _bounds(region.lower.value, width)
    upper = unbounded if region.upper is None else _bounds(region.upper.value, width)
    value = arithmetic.from_samples([new_term(Kind.REAL, lower[k], upper[k]) for k in range(width)])
    is_open = any(end is not None and end.is_open for end in (region.lower, region.upper))
    is_said = region.is_interval and not region.is_whole and not is_open
    return value, is_said or region.contains(value)


def _bounds(value: Value, width: int) -> list[Value]:
    """One for each sample."""
    items = arithmetic.samples(_known(value)) if width > 1 else [arithmetic.known_number(value)]
    return list(items) * (width // len(items))


def _domain(
    compiler: Compiler, node: syntax.Node | None, type_name: str | None, width: int
) -> Code:
    """Code for a set to choose from, a region, or the bounds of each sample."""
    if node is None:
        return _constant([(None, None)] * width)
    if type_name == "bool":
        raise InputError("a `bool` has no bounds", compiler.span(node))
    if type_name and isinstance(node, syntax.Chain) and syntax.is_range(node):
        bounds = partial(_bounds, width=width)
        lower, upper = (compiler.converted(end, bounds) for end in node.operands)
        return lambda frame: list(zip(lower(frame), upper(frame), strict=True))

    def members(value: Value) -> Value:
        if isinstance(value, Region):
            return value
        if isinstance(value, list) and len(value) == 2:
            error = arithmetic.expected("a set or bounds", value)
            error.hint = "an interval is written `[a; b]`, and a set of two `{a, b}`"
            raise error
        if type_name in ("real", "ofn"):
            hint = "leave the type out to choose a member of a set"
            raise InputError("expected bounds, as in `0..T` or `[0; T]`", hint=hint)
        found = _known_set(value)
        if type_name and not found.as_range and found.options.types - {int}:
            raise arithmetic.expected("a set of whole numbers", value)
        return found

    return compiler.converted(node, members)
