"""From the text of rules and queries to terms."""

import functools
import re
from typing import Any, NamedTuple

import lark

from fcsp.base.errors import InputError, Source, Span
from fcsp.base.grammar import Grammar
from fcsp.data import pasted
from fcsp.logic.terms import NIL, Struct, Term, Var, is_number, make_list
from fcsp.numbers import rationals

_SPELLINGS = {"−": "-", "×": "*", "≤": "=<", "≥": ">=", "$<=": "$=<"}
_ESCAPES = {"n": "\n", "t": "\t"}


class Item(NamedTuple):
    """A clause, a query or a directive."""

    kind: str
    term: Term
    names: dict[str, Var]
    span: Span


class UnfinishedError(InputError):
    """The text ends where more must follow."""


class _Named(NamedTuple):
    name: str


def _terms(parts: list[Any]) -> list[Term]:
    return [part for part in parts if not isinstance(part, lark.Token)]


def _symbol(token: lark.Token) -> str:
    return _SPELLINGS.get(token.value, token.value)


def _to_the_left(parts: list[Any]) -> Term:
    term = parts[0]
    for operator, operand in zip(parts[1::2], parts[2::2], strict=True):
        term = Struct(_symbol(operator), [term, operand])
    return term


def _to_the_right(parts: list[Any]) -> Term:
    term = parts[-1]
    for operator, operand in zip(parts[-2::-2], parts[-3::-2], strict=True):
        term = Struct(_symbol(operator), [operand, term])
    return term


class _TermBuilder:
    """Lark's callbacks. Variables are `_Named` until their clause is complete."""

    comparison = sum = product = staticmethod(_to_the_left)
    term = disjunction = condition = conjunction = power = staticmethod(_to_the_right)

    def program(self, parts: list[Any]) -> list[tuple[str, Term]]:
        return parts[:-1] + [("lone", parts[-1])] * (parts[-1] is not None)

    def clause(self, parts: list[Any]) -> tuple[str, Term]:
        return "clause", parts[0]

    def query(self, parts: list[Any]) -> tuple[str, Term]:
        return "query", parts[1]

    def directive(self, parts: list[Any]) -> tuple[str, Term]:
        return "directive", parts[1]

    def declaration(self, parts: list[Any]) -> tuple[str, Term]:
        return "directive", Struct(parts[1].value, [parts[2]])

    def prefix(self, parts: list[Any]) -> Term:
        if _symbol(parts[0]) == "-" and is_number(parts[1]):
            return -parts[1]
        return Struct(_symbol(parts[0]), [parts[1]])

    def number(self, parts: list[Any]) -> Term:
        number = rationals.parse(parts[0].value.removeprefix("0r"))
        if number is None:
            raise InputError("a fraction cannot have 0 below the line")
        return number

    def variable(self, parts: list[Any]) -> Term:
        return _Named(parts[0].value)

    def atom(self, parts: list[Any]) -> Term:
        text = parts[0].value
        if parts[0].type != "QUOTED":
            return _Named(text) if text[0].isupper() else text
        return re.sub(r"\\(.)|'(')", lambda m: _ESCAPES.get(m[1], m[1] or m[2]), text[1:-1])

    def compound(self, parts: list[Any]) -> Term:
        name = self.atom(parts)
        return Struct(name if isinstance(name, str) else name.name, _terms(parts))

    def ofn(self, parts: list[Any]) -> Term:
        return Struct("ofn", _terms(parts))

    def braces(self, parts: list[Any]) -> Term:
        return Struct("{}", [parts[1]])

    def parentheses(self, parts: list[Any]) -> Term:
        return parts[1]

    def list(self, parts: Any) -> Term:
        items = _terms(parts)
        has_tail = len(parts) > 3 and isinstance(parts[-3], lark.Token) and parts[-3] == "|"
        return make_list(items[:-1], items[-1]) if has_tail else make_list(items, NIL)


@functools.cache
def load_grammar() -> Grammar:
    return Grammar(
        "query.lark", start=["program"], keep_all_tokens=True, transformer=_TermBuilder()
    )


def read(source: Source, bare: str = "clause") -> list[Item]:
    """`bare` is the kind of what has no prompt: a clause in a file, a query at the prompt."""
    parser = load_grammar().lark.parse_interactive("", "program")
    # Where each item starts and ends.
    extents: list[list[int]] = []
    token, is_open = None, False
    try:
        for token in load_grammar().tokens(pasted.straightened(source.text, pasted.QUERY), parser):
            parser.parser_state.feed_token(pasted.without_ligatures(token))
            if not is_open or token.type == "PROMPT":
                extents.append([token.start_pos or 0, 0])
            extents[-1][1], is_open = token.end_pos or 0, token.type != "END"
        found = parser.feed_eof(token)
    except lark.UnexpectedCharacters as error:
        position = error.pos_in_stream or 0
        hint = (
            "a full stop needs a space or a new line after it"
            if source.text[position] == "."
            else ""
        )
        raise InputError(
            "this character has no meaning here", Span(source, position, position + 1), hint
        ) from None
    except lark.UnexpectedToken as error:
        raise _bad_token(source, error.token) from None
    except InputError as error:
        raise error.at(Span(source, extents[-1][1], extents[-1][1] + 1)) from None
    # A declaration without its full stop has run into the item after it.
    extents += extents[-1:] * (len(found) - len(extents))
    kinds = {"clause": bare, "lone": "query" if len(found) == 1 else bare}
    return [
        Item(kinds.get(kind, kind), *_with_variables(term), Span(source, *extent))
        for (kind, term), extent in zip(found, extents, strict=False)
    ]


def _bad_token(source: Source, token: lark.Token) -> InputError:
    if token.type == "$END":
        end = len(source.text.rstrip())
        return UnfinishedError("the text ends in the middle of a term", Span(source, end, end + 1))
    hint = (
        "is a comma or a full stop missing before it?"
        if token.type in ("NAME", "VARIABLE", "NUMBER")
        else ""
    )
    if source.text[: token.start_pos].rstrip().endswith("<="):
        hint = "Prolog writes `=<`"
    if token.type == "END":
        hint = "is a bracket still open, or a term missing?"
    return InputError(
        f"`{token[:40]}` cannot stand here",
        Span(source, token.start_pos or 0, token.end_pos or 0),
        hint,
    )


def _with_variables(term: Term) -> tuple[Term, dict[str, Var]]:
    names: dict[str, Var] = {}
    holder = [term]
    pending = [(holder, 0)]
    while pending:
        args, position = pending.pop()
        part = args[position]
        if type(part) is Struct:
            pending += [(part.args, k) for k in reversed(range(len(part.args)))]
        elif type(part) is _Named:
            args[position] = Var() if part.name == "_" else names.setdefault(part.name, Var())
    return holder[0], names
