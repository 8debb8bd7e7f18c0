"""Lark's callbacks: one for each rule of `model.lark`, from its tokens and parts to a node."""

import json
import unicodedata
from typing import Any

from lark import Token

from fcsp.base import limits
from fcsp.base.errors import InputError
from fcsp.language import clauses, syntax
from fcsp.language.clauses import Clause, MisbuiltError
from fcsp.language.spellings import SYMBOLS
from fcsp.language.syntax import Node
from fcsp.numbers import rationals

_SYMBOLS = {**SYMBOLS, "==": "="}
_PRIMES = str.maketrans({"″": "′′", "‴": "′′′"})

Parts = list[Any]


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
    text: str = token.value
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_PRIMES)


def _name(token: Any) -> syntax.Name:
    return syntax.Name(token.start_pos, token.end_pos, 1, _identifier(token))


def _chain(parts: Parts) -> Node:
    operands, operators = parts[::2], [_symbol(token) for token in parts[1::2]]
    # Products and equivalences nest when they are ground; other chains stay flat.
    depth = len(operators) if operators[0] in ("×", "/", "mod", "div", "⇔") else 1
    return syntax.Chain(*_extent(parts, *operands, depth=depth), operands, operators)


def _last(parts: Parts) -> Any:
    return parts[-1]


def _items(parts: Parts) -> list[Node]:
    """What stands between commas, with `…` as a name."""
    return [
        part if isinstance(part, Node) else syntax.Name(*_extent([part]), "…")
        for part in parts[1:-1]
        if isinstance(part, Node) or part != ","
    ]


def _scope(listed: list[Clause], is_marked: bool) -> list[syntax.Binder]:
    binders = clauses.binders_of(listed, is_scope=True) if listed else []
    for binder in binders:
        binder.is_marked = is_marked
        _extent([binder], binder, depth=0)
    return binders


def _record(parts: Parts) -> Node | None:
    """`{a: 1, b: 2}` parses as a set-builder does."""
    _, name, link, (first, *others), _ = parts
    if link != ":" or not isinstance(name, syntax.Name) or first.link:
        return None
    fields = [(name, first.node)]
    for other in others:
        if other.link == ":" and isinstance(other.node, syntax.Name):
            fields.append((other.node, other.condition))
        elif not any(clauses.is_binding(c.node) for c in clauses.with_progressions(parts[3])):
            message = "expected a field of the record, as in `name: value`"
            raise MisbuiltError(message, other.node.start, other.node.end)
        else:
            return None
    return syntax.Record(*_extent(parts, *(value for _, value in fields)), fields)


class TreeBuilder:
    expression = implication = disjunction = conjunction = comparison = staticmethod(_chain)
    union = intersection = range = sum = product = staticmethod(_chain)
    domain = priority = staticmethod(_last)
    axes = staticmethod(_nodes)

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
        binders, body = clauses.binders_of(parts[2]), parts[4]
        extent = _extent(parts, body, *binders, depth=len(binders))
        operator = _symbol(parts[0]).replace("∪", "⋃").replace("∩", "⋂")
        return syntax.Quantified(*extent, operator, binders, body)

    def comprehension(self, parts: Parts) -> Node:
        bracket, body, link, listed, _ = parts
        if record := _record(parts):
            return record
        if link != "for" and clauses.is_binding(body):
            # `{k ∈ N : k > 2}` holds the `k` that pass.
            binders = clauses.binders_of([Clause(body)])
            for clause in listed:
                for condition in filter(None, (clause.node, clause.condition)):
                    clauses.restrict(binders[0], condition)
            body = body.operands[0]
        else:
            binders = clauses.binders_of(listed)
        extent = _extent(parts, body, *binders, depth=len(binders))
        return syntax.Quantified(*extent, bracket.value, binders, body)

    def conditional(self, parts: Parts) -> Node:
        return syntax.Conditional(*_extent(parts, *parts[1::2]), *parts[1::2])

    def call(self, parts: Parts) -> Node:
        arguments = _nodes(parts)
        return syntax.Call(*_extent(parts, *arguments), _name(parts[0]), arguments)

    def call_with_braces(self, parts: Parts) -> Node:
        """`min{a, b}` and `max{e | binders}`."""
        name, inner = _name(parts[0]), parts[1]
        if name.name not in ("min", "max", "mod"):
            stem = name.name.removesuffix("_")
            hint = f"write subscripts as in `{stem}[i, j]`, and arguments as in `{stem}(a, b)`"
            hint = "write `Σ(i = 1…n)`" if stem in ("Σ", "sum") else hint
            raise MisbuiltError(f"expected an operator after `{name.name}`", *_bounds(parts), hint)
        # As a list, it may hold OFNs and unknown reals.
        if isinstance(inner, syntax.Quantified):
            inner.operator = "["
        is_listed = isinstance(inner, syntax.Collection) and inner.items
        return syntax.Call(*_extent(parts, inner), name, inner.items if is_listed else [inner])

    def fenced(self, parts: Parts) -> Node:
        function = syntax.Name(*_extent(parts[:1]), _symbol(parts[0]) + _symbol(parts[-1]))
        inside = [syntax.ungrouped(node) for node in _nodes(parts)]
        return syntax.Call(*_extent(parts, *inside), function, inside)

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
        items, bracket = _items(parts), _symbol(parts[0]).replace("∅", "{")
        extent = _extent(parts, *items)
        if any(map(clauses.is_dots, items)):
            return clauses.progression(*extent[:2], bracket, items)
        only = items[0] if len(items) == 1 else None
        if isinstance(only, syntax.Chain) and only.operators == ["…"]:
            first, last = only.operands
            dots = syntax.Name(first.end, last.start, 1, "…")
            return clauses.progression(*extent[:2], bracket, [first, dots, last])
        return syntax.Collection(*extent, bracket, items)

    def interval(self, parts: Parts) -> Node:
        opener, closer, ends = parts[0], parts[-1], _nodes(parts)
        if len(ends) != 2 or len(parts) != 5:
            message = f"this `{opener}` is closed by `{closer}`"
            raise MisbuiltError(message, *_bounds(parts), "an interval has two ends: `[a; b)`")
        return syntax.Interval(*_extent(parts, *ends), f"{opener}{closer}", *ends)

    def membership(self, parts: Parts) -> Node:
        return syntax.Chain(*_extent(parts, *_nodes(parts)), _nodes(parts), ["is"])

    def clause(self, parts: Parts) -> Clause:
        if len(parts) == 1:
            return Clause(parts[0])
        return Clause(parts[0], _symbol(parts[1]), parts[2])

    def clauses(self, parts: Parts) -> list[Clause]:
        return [
            part if isinstance(part, Clause) else Clause(syntax.Name(*_extent([part]), "…"))
            for part in parts
            if isinstance(part, Clause) or _symbol(part) == "…"
        ]

    def scope(self, parts: Parts) -> tuple[list[Clause], bool]:
        return parts[2], parts[1] is not None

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
        binders = _scope(*parts[3]) if parts[3] else []
        return syntax.Check(*_bounds(parts), parts[1], parts[2], binders)

    def levels_statement(self, parts: Parts) -> syntax.Statement:
        return syntax.Levels(*_bounds(parts), self.number(parts[1:2]))

    def include_statement(self, parts: Parts) -> syntax.Statement:
        return syntax.Include(*_bounds(parts), self.text(parts[1:2]))

    def rule(self, parts: Parts) -> syntax.Rule:
        demand, priority, scope, end = parts
        subject, *shape = _nodes(demand)
        listed, is_marked = scope or ([], True)
        if not is_marked:
            # After a `;`, `k = 1, 2, …, K` is a statement of its own.
            head, *listed = clauses.with_progressions([Clause(subject), *listed])
            subject = head.node
        return syntax.Rule(
            *_bounds([demand[0], end]),
            None,
            subject,
            shape[0] if shape else None,
            demand[0].value if len(demand) == 2 else "",
            priority,
            _scope(listed, is_marked),
        )

    def labelled_rule(self, parts: Parts) -> syntax.Statement:
        rule: syntax.Rule = parts[2]
        rule.start, rule.label = parts[0].start_pos, _identifier(parts[0])
        return rule
