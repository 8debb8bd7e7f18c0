"""From text to a syntax tree, or to an error that says what was expected."""

import functools
from pathlib import Path
from typing import Any

import lark

from fcsp.base.budget import Budget
from fcsp.base.cache import remembered
from fcsp.base.errors import InputError, Source, Span
from fcsp.base.grammar import Grammar, grammar_text
from fcsp.data import pasted
from fcsp.language.clauses import MisbuiltError
from fcsp.language.keywords import Keywords
from fcsp.language.spellings import SYMBOLS
from fcsp.language.syntax import Node, Statement
from fcsp.language.tree_builder import TreeBuilder


@functools.cache
def load_grammar() -> Grammar:
    parser_fingerprint()
    return Grammar(
        "model.lark",
        SYMBOLS,
        start=["model", "expression"],
        keep_all_tokens=True,
        transformer=TreeBuilder(),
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
    names = ("syntax", "tree_builder", "clauses", "keywords", "spellings")
    files = [Path(__file__).with_name(f"{name}.py").stat() for name in names]
    return f"{[(file.st_mtime_ns, file.st_size) for file in files]}{grammar_text('model.lark')}"


def parse_expression(source: Source, budget: Budget) -> Node:
    expression: Node = _parse(source, "expression", budget)
    return expression


def _parse(source: Source, start: str, budget: Budget) -> Any:
    grammar = load_grammar()
    parser = grammar.lark.parse_interactive("", start)
    tokens: list[lark.Token] = []
    text = pasted.straightened(source.text, pasted.MODEL)
    try:
        for token in grammar.tokens(text, parser, Keywords(text).readers):
            grammar.feed(pasted.without_ligatures(token), parser)
            tokens.append(token)
            if not len(tokens) % 1024:
                budget.check()
        return parser.feed_eof(tokens[-1] if tokens else None)
    except MisbuiltError as error:
        raise InputError(error.message, Span(source, error.start, error.end), error.hint) from None
    except lark.UnexpectedCharacters as error:
        from fcsp.language.syntax_errors import bad_character

        raise bad_character(source, error.pos_in_stream or 0) from None
    except lark.UnexpectedToken as error:
        from fcsp.language.syntax_errors import bad_token

        raise bad_token(grammar, source, error.token, tokens, start) from None
