"""Lark's callbacks: one for each rule of `model.lark`, from its tokens and parts to a node."""

import json
import unicodedata
from typing import Any

from lark import Token

from fcsp.base import limits
from fcsp.base.errors import InputError
from fcsp.language import syntax
from fcsp.language.syntax import Node
from fcsp.numbers import rationals

_SPELLINGS = {
    "∀": "forall", "∃": "exists", "Σ": "sum ∑", "∈": "in", "∉": "notin", "⊆": "subset",
    "∪": "union", "∩": "inter", "¬": "not", "∧": "and", "∨": "or", "⇒": "=> →", "⇔": "<=> ↔",
    "≤": "<= ⩽", "≥": ">= ⩾", "≠": "!=", "=": "==", "≪": "<<", "×": "* · ⋅", "−": "-", "\\": "∖",
}  # fmt: skip
_SYMBOLS = {word: symbol for symbol, words in _SPELLINGS.items() for word in words.split()}

Parts = list[Any]


class MisbuiltError(Exception):
    """An error at a place in the text; the parser knows which text."""

    def __init__(self, message: str, start: int, end: int) -> None:
        self.message, self.start, self.end = message, start, end


def _symbol(token: Token) -> str:
    return _SYMBOLS.get(token.value, token.value)


def _extent(parts: Parts, *children: Node | None, depth: int = 1) -> tuple[int, int, int]:
    first, last = parts[0], parts[-1]
    start = first.start if isinstance(first, Node) else first.start_pos
    end = last.end if isinstance(last, Node) else last.end_pos
    depth += max([child.depth for child in children if child is not None], default=0)
    if depth > limits.NESTING:
        raise MisbuiltError(f"this is nested deeper than the limit of {limits.NESTING}", start, end)
    return start, end, depth


def _bounds(parts: Parts) -> tuple[int, int]:
    return _extent(parts)[:2]


def _nodes(parts: Parts) -> list[Node]:
    return [part for part in parts if isinstance(part, Node)]


def _identifier(token: Token) -> str:
    return unicodedata.normalize("NFC", token.value)


def _name(token: Any) -> syntax.Name:
    return syntax.Name(token.start_pos, token.end_pos, 1, _identifier(token))


def _chain(parts: Parts) -> Node:
    operands, operators = parts[::2], [_symbol(token) for token in parts[1::2]]
    # Products and equivalences nest when they are ground; other chains stay flat.
    depth = len(operators) if operators[0] in ("×", "/", "mod", "div", "⇔") else 1
    return syntax.Chain(*_extent(parts, *operands, depth=depth), operands, operators)


def _last(parts: Parts) -> Any:
    return parts[-1]


class TreeBuilder:
    expression = implication = disjunction = conjunction = comparison = staticmethod(_chain)
    union = intersection = range = sum = product = staticmethod(_chain)
    domain = scope = priority = condition = staticmethod(_last)
    axes = binders = staticmethod(_nodes)

    def model(self, parts: Parts) -> Parts:
        return parts

    def name(self, parts: Parts) -> Node:
        return _name(parts[0])

    def number(self, parts: Parts) -> syntax.Constant:
        try:
            value = rationals.parse(parts[0].value)
        except InputError as error:
            raise MisbuiltError(error.message, *_bounds(parts)) from None
        assert value is not None
        return syntax.Constant(*_extent(parts), value)

    def text(self, parts: Parts) -> syntax.Constant:
        try:
            value = json.loads(parts[0].value, strict=False)
            value.encode()
        except ValueError:
            message = r"this text has a bad escape; the escapes are \", \\, \n, \t and \uXXXX"
            raise MisbuiltError(message, *_bounds(parts)) from None
        return syntax.Constant(*_extent(parts), value)

    def truth(self, parts: Parts) -> Node:
        return syntax.Constant(*_extent(parts), parts[0] == "true")

    def null(self, parts: Parts) -> Node:
        return syntax.Constant(*_extent(parts), None)

    def prefix(self, parts: Parts) -> Node:
        return syntax.Prefix(*_extent(parts, parts[1]), _symbol(parts[0]), parts[1])

    def quantified(self, parts: Parts) -> Node:
        binders, body = parts[2], parts[4]
        extent = _extent(parts, body, *binders, depth=len(binders))
        return syntax.Quantified(*extent, _symbol(parts[0]), binders, body)

    def comprehension(self, parts: Parts) -> Node:
        body, binders = parts[1], parts[3]
        extent = _extent(parts, body, *binders, depth=len(binders))
        return syntax.Quantified(*extent, parts[0].value, binders, body)

    def conditional(self, parts: Parts) -> Node:
        return syntax.Conditional(*_extent(parts, *parts[1::2]), *parts[1::2])

    def call(self, parts: Parts) -> Node:
        arguments = _nodes(parts)
        return syntax.Call(*_extent(parts, *arguments), _name(parts[0]), arguments)

    def ofn(self, parts: Parts) -> Node:
        function = syntax.Name(*_extent(parts[:1]), "⟨⟩")
        return syntax.Call(*_extent(parts, *_nodes(parts)), function, _nodes(parts))

    def index(self, parts: Parts) -> Node:
        nodes = _nodes(parts)
        return syntax.Index(*_extent(parts, *nodes), nodes[0], nodes[1:])

    def field(self, parts: Parts) -> Node:
        return syntax.Field(*_extent(parts, parts[0]), parts[0], _identifier(parts[2]))

    def parentheses(self, parts: Parts) -> Node:
        if len(parts) > 3:
            return self.collection(parts)
        inner: Node = parts[1]
        inner.start, inner.end, inner.depth = _extent(parts, inner)
        return inner

    def collection(self, parts: Parts) -> Node:
        items = _nodes(parts)
        return syntax.Collection(*_extent(parts, *items), parts[0].replace("∅", "{"), items)

    def record(self, parts: Parts) -> Node:
        values = parts[3::4]
        return syntax.Record(
            *_extent(parts, *values), list(zip(map(_name, parts[1::4]), values, strict=True))
        )

    def pattern(self, parts: Parts) -> Node:
        """A name or a tuple of them, as the expression that it looks like."""
        return _name(parts[0]) if len(parts) == 1 else self.collection(parts)

    def binder(self, parts: Parts) -> Node:
        pattern, _, collection, condition = parts
        extent = _extent([pattern, condition or collection], pattern, collection, condition)
        return syntax.Binder(*extent, pattern_of(pattern), collection, condition)

    def type(self, parts: Parts) -> Node:
        return _name(parts[1])

    def source(self, parts: Parts) -> tuple[str, Node | None]:
        return parts[0].value, parts[1] if len(parts) > 1 else None

    def parameters(self, parts: Parts) -> list[str]:
        return [_identifier(token) for token in parts if token.type == "NAME"]

    def stage(self, parts: Parts) -> tuple[syntax.Name, Node | None]:
        return _name(parts[0]), parts[1] if len(parts) > 1 else None

    def message(self, parts: Parts) -> Node:
        return self.text(parts[1:])

    def demand(self, parts: Parts) -> Parts:
        return parts

    def set_statement(self, parts: Parts) -> syntax.Statement:
        return self.param_statement([*parts[:3], None, *parts[3:]])

    def param_statement(self, parts: Parts) -> syntax.Statement:
        keyword, name, axes, type_name, source, _ = parts
        word, value = source or ("", None)
        return syntax.DataDeclaration(
            *_bounds(parts), keyword.value, _name(name), axes or [], type_name, word, value
        )

    def var_statement(self, parts: Parts) -> syntax.Statement:
        _, name, axes, type_name, domain, _ = parts
        return syntax.VarDeclaration(*_bounds(parts), _name(name), axes or [], type_name, domain)

    def def_statement(self, parts: Parts) -> syntax.Statement:
        return syntax.Definition(*_bounds(parts), _name(parts[1]), parts[2] or [], [], parts[4])

    def array_def_statement(self, parts: Parts) -> syntax.Statement:
        return syntax.Definition(*_bounds(parts), _name(parts[1]), [], parts[2], parts[4])

    def column(self, parts: Parts) -> syntax.Column:
        word, value = parts[2] or ("", None)
        return syntax.Column(_name(parts[0]), parts[1], word, value)

    def table_statement(self, parts: Parts) -> syntax.Statement:
        columns = [part for part in parts if isinstance(part, syntax.Column)]
        source = "optional" if parts[-2] == "optional" else ""
        return syntax.TableDeclaration(*_bounds(parts), _name(parts[1]), columns, source)

    def solve_statement(self, parts: Parts) -> syntax.Statement:
        return syntax.Solve(*_bounds(parts), parts[1::2])

    def output_statement(self, parts: Parts) -> syntax.Statement:
        return syntax.Output(*_bounds(parts), _name(parts[1]), parts[3])

    def check_statement(self, parts: Parts) -> syntax.Statement:
        return syntax.Check(*_bounds(parts), parts[1], parts[2], parts[3] or [])

    def levels_statement(self, parts: Parts) -> syntax.Statement:
        return syntax.Levels(*_bounds(parts), self.number(parts[1:2]))

    def include_statement(self, parts: Parts) -> syntax.Statement:
        return syntax.Include(*_bounds(parts), self.text(parts[1:2]))

    def unlabelled_constraint(self, parts: Parts) -> syntax.Rule:
        demand, priority, binders, end = parts
        subject, *shape = _nodes(demand)
        return syntax.Rule(
            *_bounds([demand[0], end]),
            None,
            subject,
            shape[0] if shape else None,
            demand[0].value if len(demand) == 2 else "",
            priority,
            binders or [],
        )

    def labelled_constraint(self, parts: Parts) -> syntax.Statement:
        rule = self.unlabelled_constraint(parts[2:])
        rule.start, rule.label = parts[0].start_pos, _identifier(parts[0])
        return rule


def pattern_of(node: Node) -> Any:
    """The names that an expression such as `i` or `(i, j)` would bind, or None."""
    if isinstance(node, syntax.Name):
        return node.name
    if isinstance(node, syntax.Collection) and node.bracket == "(":
        patterns = tuple(map(pattern_of, node.items))
        return None if None in patterns else patterns
    return None
