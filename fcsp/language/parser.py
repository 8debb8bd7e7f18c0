"""From text to a syntax tree, or to an error that says what was expected."""

import functools
import unicodedata
from pathlib import Path
from typing import Any

import lark

from fcsp.base.budget import Budget
from fcsp.base.cache import remembered
from fcsp.base.errors import InputError, Source, Span, did_you_mean
from fcsp.base.grammar import Grammar, grammar_text
from fcsp.data import pasted
from fcsp.language.syntax import Node, Statement
from fcsp.language.tree_builder import MisbuiltError, TreeBuilder

_STATEMENT_WORDS = (
    "set",
    "param",
    "table",
    "var",
    "def",
    "solve",
    "output",
    "check",
    "levels",
    "include",
)
_CLOSERS = {"(": ")", "[": "]", "{": "}", "⟨": "⟩"}
_CHARACTER_HINTS = {
    '"': 'this text has no closing `"` on its line',
    "'": 'texts stand in double quotes: `"text"`',
    "&": "write `and` or `∧`",
    "|": "write `or` or `∨`, or `abs(…)` for an absolute value",
    "!": "write `not` or `¬`",
    "^": "there are no powers: write the product out",
    **dict.fromkeys("“”„", "this text has no closing quote on its line"),
    **dict.fromkeys("‘’", 'texts stand in double quotes: `"text"`'),
    "…": "a range is written `1..n`",
    "\xad": "it is invisible, and marks where a word may break: retype the word",
}


@functools.cache
def load_grammar() -> Grammar:
    parser_fingerprint()
    return Grammar(
        "model.lark", start=["model", "expression"], keep_all_tokens=True, transformer=TreeBuilder()
    )


def parse_model(source: Source, budget: Budget) -> list[Statement]:
    statements: list[Statement] = _parse(source, "model", budget)
    return statements


def parse_shipped_model(source: Source, budget: Budget) -> list[Statement]:
    """Parsing takes longer than solving a small instance, so these trees are kept like bytecode."""
    fingerprint = parser_fingerprint() + source.text
    return remembered("model", fingerprint, lambda: parse_model(source, budget))


@functools.cache
def parser_fingerprint() -> str:
    files = [Path(__file__).with_name(name).stat() for name in ("syntax.py", "tree_builder.py")]
    return f"{[(file.st_mtime_ns, file.st_size) for file in files]}{grammar_text('model.lark')}"


def parse_expression(source: Source, budget: Budget) -> Node:
    expression: Node = _parse(source, "expression", budget)
    return expression


def _parse(source: Source, start: str, budget: Budget) -> Any:
    parser = load_grammar().lark.parse_interactive("", start)
    tokens: list[lark.Token] = []
    try:
        for token in load_grammar().tokens(pasted.straightened(source.text, pasted.MODEL), parser):
            parser.parser_state.feed_token(pasted.without_ligatures(token))
            tokens.append(token)
            if not len(tokens) % 1024:
                budget.check()
        return parser.feed_eof(tokens[-1] if tokens else None)
    except MisbuiltError as error:
        raise InputError(error.message, Span(source, error.start, error.end)) from None
    except lark.UnexpectedCharacters as error:
        raise _bad_character(source, error.pos_in_stream or 0) from None
    except lark.UnexpectedToken as error:
        raise _bad_token(source, error.token, tokens, start) from None


def _bad_character(source: Source, position: int) -> InputError:
    character = source.text[position]
    name = unicodedata.name(character, f"U+{ord(character):04X}").lower()
    shown = f"`{character}`" if character.isascii() and character.isprintable() else f"({name})"
    hint = _CHARACTER_HINTS.get(character, "")
    return InputError(f"unexpected character {shown}", Span(source, position, position + 1), hint)


def _span(source: Source, token: lark.Token) -> Span:
    return Span(source, token.start_pos or 0, token.end_pos or 0)


def _bad_token(
    source: Source, token: lark.Token, before: list[lark.Token], start: str
) -> InputError:
    last_end = max((p + 1 for p, t in enumerate(before) if t == ";"), default=0)
    statement = before[last_end:]
    accepted = _accepted_after(statement, start)
    is_end = token.type == "$END"
    found = "the end of the text" if is_end else f"`{token[:40]}`"
    end = (before[-1].end_pos or 0) if before else 0
    after_previous = Span(source, end, end + 1)
    place = after_previous if is_end else _span(source, token)
    if len(statement) == 1 and token.type == "NAME":
        hint = did_you_mean(statement[0], (*_STATEMENT_WORDS, "prefer"))
        if hint:
            return InputError(
                f"no statement begins with `{statement[0]}`", _span(source, statement[0]), hint
            )
    if ";" in accepted and (
        is_end or place.line > after_previous.line or token in _STATEMENT_WORDS
    ):
        return InputError(f"expected `;` before {found}", after_previous, "statements end in `;`")
    error = InputError(f"expected {_describe(accepted)}, but found {found}", place)
    opener = _innermost_open(statement)
    if opener is not None and _CLOSERS[opener] in accepted:
        where = _span(source, opener)
        error.notes.append(f"the `{opener}` at line {where.line}, column {where.column} is open")
    if token in ("∀", "forall") and ";" in accepted:
        error.hint = f"a comma comes before the quantifier: `…, {token} i ∈ N;`"
    elif token.type == "NAME":
        error.hint = did_you_mean(token, filter(str.isalpha, accepted))
    if not error.hint and "+" in accepted and (token.type in ("NAME", "NUMBER") or token == "("):
        error.hint = "a product needs its `×` or `*`"
    return error


def _accepted_after(tokens: list[lark.Token], start: str) -> set[str]:
    """The texts, or names of terminals, that can follow the beginning of a statement."""
    grammar = load_grammar().lark
    parser = grammar.parse_interactive("", start)
    # Only the states matter here, so no tree is built.
    parser.parser_state.parse_conf.callbacks = {}
    for token in tokens:
        parser.feed_token(token)
    names = parser.accepts() - {"$END"}
    patterns = {name: grammar.get_terminal(name).pattern for name in names}
    return {p.value if p.type == "str" else f"<{name}>" for name, p in patterns.items()}


def _describe(accepted: set[str]) -> str:
    if "<NUMBER>" in accepted and "(" in accepted:
        return "a statement" if "param" in accepted else "an expression"
    names = {"<NAME>": "a name", "<NUMBER>": "a number", "<TEXT>": "a text in double quotes"}
    if "+" in accepted:
        enders = (";", ",", ")", "]", "}", "⟩", "then", "else")
        options = ["an operator", *(f"`{ender}`" for ender in enders if ender in accepted)]
    else:
        options = [names.get(text, f"`{text}`") for text in sorted(accepted)]
    return " or ".join(filter(None, [", ".join(options[:-1]), *options[-1:]]))


def _innermost_open(tokens: list[lark.Token]) -> lark.Token | None:
    opened = []
    for token in tokens:
        if token in _CLOSERS:
            opened.append(token)
        elif token in _CLOSERS.values():
            opened.pop()
    return opened[-1] if opened else None
