"""The Pygments lexer and the TextMate grammar keep up with the language, and with each other."""

import json
import re

import pytest
from pygments.token import Comment, Error, Keyword, Name, Number, Operator, Punctuation, String
from support import ROOT

from fcsp.cli.lexers import FcspLexer
from fcsp.language.spellings import SYMBOLS

MODELS = sorted([*ROOT.glob("models/**/*.fcsp"), *ROOT.glob("examples/*.fcsp")])
RULES = json.loads((ROOT / "editors" / "fcsp.tmLanguage.json").read_text("utf-8"))["patterns"]
SCOPES = {
    Comment.Single: "comment.line",
    String.Double: "string.quoted.double",
    Name.Label: "entity.name.tag",
    Number: "constant.numeric",
    Keyword.Declaration: "storage.type",
    Keyword: "keyword.control",
    Operator.Word: "keyword.operator.word",
    Keyword.Constant: "constant.language",
    Keyword.Type: "support.type",
    Name.Function: "entity.name.function",
    Name: "variable.other",
    Operator: "keyword.operator",
    Punctuation: "punctuation",
}


def tokens(text):
    return [(kind, word) for kind, word in FcspLexer().get_tokens(text) if word.strip()]


def textmate_tokens(text):
    """As in TextMate: line by line, the earliest match wins, and of those the first rule."""
    pattern = re.compile("|".join(f"({rule['match']})" for rule in RULES))
    matches = (match for line in text.splitlines() for match in pattern.finditer(line))
    return [(RULES[match.lastindex - 1]["name"], match[0]) for match in matches]


def assert_agree(text):
    assert Error not in dict(tokens(text))
    assert textmate_tokens(text) == [(f"{SCOPES[kind]}.fcsp", word) for kind, word in tokens(text)]


def test_a_statement():
    assert tokens('(13a): Σ(i ∈ N) income′ ≤ 1..2e3 is ofn("#") # why') == [
        (Name.Label, "(13a)"), (Punctuation, ":"), (Operator.Word, "Σ"), (Punctuation, "("),
        (Name, "i"), (Operator, "∈"), (Name, "N"), (Punctuation, ")"), (Name, "income′"),
        (Operator, "≤"), (Number, "1"), (Operator, ".."), (Number, "2e3"), (Keyword, "is"),
        (Name.Function, "ofn"), (Punctuation, "("), (String.Double, '"#"'), (Punctuation, ")"),
        (Comment.Single, "# why"),
    ]  # fmt: skip


def test_every_word_and_symbol_of_the_grammar_is_marked():
    grammar = (ROOT / "grammars" / "model.lark").read_text("utf-8").partition("\nNAME:")[0]
    quoted = re.findall(r'"(?:[^"\\\n]|\\.)+"', grammar)
    for literal in {*map(json.loads, quoted), *SYMBOLS}:
        assert_agree(literal)
        assert tokens(literal)[0][0] is not Name, literal


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_both_mark_the_shipped_models_alike(path):
    assert_agree(path.read_text("utf-8"))
