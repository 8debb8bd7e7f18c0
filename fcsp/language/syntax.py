"""The syntax tree. `start` and `end` are positions in the source; operators are in Unicode."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import TypeAlias

from fcsp.numbers.rationals import Number

Pattern: TypeAlias = "str | tuple[Pattern, ...]"


@dataclass(slots=True)
class Syntax:
    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        # Through the constructor, a tree loads three times as fast, compiled or not.
        return type(self), tuple([getattr(self, field.name) for field in fields(self)])


@dataclass(slots=True)
class Node(Syntax):
    start: int
    end: int
    # How deep the tree below it is.
    depth: int


# The commonest nodes have constructors of their own, which unlike generated ones are compiled.
@dataclass(slots=True, init=False)
class Constant(Node):
    value: Number | str | bool | None

    def __init__(self, start: int, end: int, depth: int, value: Number | str | bool | None) -> None:
        self.start, self.end, self.depth = start, end, depth
        self.value = value


@dataclass(slots=True, init=False)
class Name(Node):
    name: str

    def __init__(self, start: int, end: int, depth: int, name: str) -> None:
        self.start, self.end, self.depth = start, end, depth
        self.name = name


@dataclass(slots=True, init=False)
class Call(Node):
    function: Name
    arguments: list[Node]

    def __init__(
        self, start: int, end: int, depth: int, function: Name, arguments: list[Node]
    ) -> None:
        self.start, self.end, self.depth = start, end, depth
        self.function = function
        self.arguments = arguments


@dataclass(slots=True, init=False)
class Index(Node):
    target: Node
    subscripts: list[Node]

    def __init__(
        self, start: int, end: int, depth: int, target: Node, subscripts: list[Node]
    ) -> None:
        self.start, self.end, self.depth = start, end, depth
        self.target = target
        self.subscripts = subscripts


@dataclass(slots=True)
class Field(Node):
    target: Node
    name: str


@dataclass(slots=True)
class Prefix(Node):
    operator: str
    operand: Node


@dataclass(slots=True, init=False)
class Chain(Node):
    """Operands with operators of one precedence between them."""

    operands: list[Node]
    operators: list[str]

    def __init__(
        self, start: int, end: int, depth: int, operands: list[Node], operators: list[str]
    ) -> None:
        self.start, self.end, self.depth = start, end, depth
        self.operands = operands
        self.operators = operators


@dataclass(slots=True)
class Conditional(Node):
    condition: Node
    then: Node
    otherwise: Node


@dataclass(slots=True)
class Binder(Node):
    pattern: Pattern
    collection: Node
    condition: Node | None
    # False after a formula and a comma, with no `∀`.
    is_marked: bool


@dataclass(slots=True)
class Remark(Node):
    """A statement about the data that stands among binders, as in `∀ i ∈ S, |S| = n`."""

    claim: Node


@dataclass(slots=True)
class Quantified(Node):
    """`∀`, `∃`, `Σ`, `⋃`, `⋂`, `min` or `max`, or with `[` or `{` a comprehension."""

    operator: str
    binders: list[Binder]
    body: Node


@dataclass(slots=True)
class Collection(Node):
    """A tuple, list or set, by its opening bracket."""

    bracket: str
    items: list[Node]


@dataclass(slots=True)
class Progression(Node):
    """`{1, 2, …, n}`, or such a list."""

    bracket: str
    leading: list[Node]
    last: Node


@dataclass(slots=True)
class Interval(Node):
    # Such as "[)".
    brackets: str
    lower: Node
    upper: Node


@dataclass(slots=True)
class Record(Node):
    fields: list[tuple[Name, Node]]


@dataclass(slots=True)
class Statement(Syntax):
    start: int
    end: int


@dataclass(slots=True)
class DataDeclaration(Statement):
    """A `set` or a `param`."""

    keyword: str
    name: Name
    axes: list[Node]
    type: Name | None
    # "=", "default" or "optional"; empty if the data must give it.
    source: str
    value: Node | None


@dataclass(slots=True)
class Column(Syntax):
    name: Name
    type: Name | None
    source: str
    value: Node | None


@dataclass(slots=True)
class TableDeclaration(Statement):
    name: Name
    columns: list[Column]
    # "optional", or empty.
    source: str


@dataclass(slots=True)
class VarDeclaration(Statement):
    name: Name
    axes: list[Node]
    type: Name | None
    domain: Node | None


@dataclass(slots=True)
class Definition(Statement):
    name: Name
    parameters: list[str]
    axes: list[Node]
    body: Node


@dataclass(slots=True)
class Rule(Statement):
    """A constraint: `subject`, `subject is shape`, `prefer subject` or `hint subject`."""

    label: str | None
    subject: Node
    shape: Node | None
    # "prefer", "hint" or empty.
    keyword: str
    priority: Node | None
    binders: list[Binder]


@dataclass(slots=True)
class Solve(Statement):
    stages: list[tuple[Name, Node | None]]


@dataclass(slots=True)
class Output(Statement):
    name: Name
    value: Node


@dataclass(slots=True)
class Check(Statement):
    condition: Node
    message: Constant | None
    binders: list[Binder]


@dataclass(slots=True)
class Levels(Statement):
    count: Constant


@dataclass(slots=True)
class Include(Statement):
    path: Constant


def is_range(node: Node) -> bool:
    return isinstance(node, Chain) and node.operators[0] in ("..", "…")


def is_bracketed(node: Node) -> bool:
    return isinstance(node, Collection) and node.bracket == "[" and len(node.items) == 1


def ungrouped(node: Node) -> Node:
    """Where no list can stand, square brackets around one item only group it."""
    while isinstance(node, Collection) and is_bracketed(node):
        node = node.items[0]
    if isinstance(node, Conditional):
        then, otherwise = ungrouped(node.then), ungrouped(node.otherwise)
        return Conditional(node.start, node.end, node.depth, node.condition, then, otherwise)
    return node
