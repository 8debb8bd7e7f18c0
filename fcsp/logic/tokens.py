"""The tokens of ISO Prolog, with exact numbers and the symbols of typeset text."""

import re
import sys
import unicodedata
from typing import Any, NamedTuple

from fcsp.base import limits
from fcsp.base.errors import InputError, Source, Span
from fcsp.data import pasted
from fcsp.logic.terms import make_list
from fcsp.numbers import rationals

SYMBOL = r"[-+*/\\^<>=~:.?@#&$]"
WORD = r"[^\W\d][\w\u0300-\u036f]*"
SURROGATES = range(0xD800, 0xE000)
CONTROL_ESCAPES = dict(zip("abfnrtv", "\a\b\f\n\r\t\v", strict=True))

_SPELLINGS = {"−": "-", "×": "*", "≤": "=<", "≥": ">=", "$<=": "$=<"}
_ESCAPES = CONTROL_ESCAPES | {"e": "\x1b", "s": " "} | {c: c for c in "\\'\"`"}
_ESCAPE = r"\\(?:x[0-9a-fA-F]+\\?|[0-7]+\\?|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|c\s*|\r?\n|.)"
_LAYOUT = re.compile(r"(?:[\s\u200b\ufeff]+|%.*|/\*[\s\S]*?\*/|\A#!.*)*+")
_AFTER_STOP = r"(?=[\s\u200b\ufeff%]|\Z)"
_TOKEN = re.compile(
    rf"(?P<word>{WORD})"
    r"|(?P<bracket>[()\[\]{}⟨⟩,|])"
    rf"|(?P<character>0'(?:''|{_ESCAPE}|[^\\\n]))"
    r"|(?P<based>0x[0-9a-fA-F]+|0o[0-7]+|0b[01]+|(?:[2-9]|[12][0-9]|3[0-6])'[0-9a-zA-Z]+)"
    r"|(?P<number>0r[0-9]+(?:/[0-9]+)?|[0-9]+r[0-9]+"
    r"|[0-9]+(?:_[0-9]+)*(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?)"
    rf"|(?P<quoted>(?P<quote>['\"`])(?:{_ESCAPE}|(?P=quote){{2}}|(?!(?P=quote))[^\\\n])*+(?P=quote))"
    rf"|(?P<end>\.{_AFTER_STOP})"
    # The full stop of `Order == <.` is no part of the atom.
    rf"|(?P<symbol>(?!/\*)(?:{SYMBOL}*[<>=](?=\.{_AFTER_STOP})|{SYMBOL}+)|[!;−×≤≥])"
    r"|(?P<eof>\Z)"
)


class UnfinishedError(InputError):
    """The text ends where more must follow."""


class Token(NamedTuple):
    """The kind is `name`, `quoted`, `symbol`, `variable`, `value`, `end`, `eof`, or a bracket."""

    kind: str
    value: Any
    start: int
    end: int


def is_variable_name(word: str) -> bool:
    return word[0] == "_" or word[0].isupper()


def standard_spelling(symbol: str) -> str:
    return _SPELLINGS.get(symbol, symbol)


class Scanner:
    """It keeps no position, so that the parser can look ahead, and take a symbol in parts."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.text = pasted.straightened(source.text, pasted.QUERY)

    def token_at(self, position: int) -> Token:
        layout = _LAYOUT.match(self.text, position)
        assert layout is not None
        match = _TOKEN.match(self.text, start := layout.end())
        if match is None:
            raise self._no_token(start)
        kind, text = match.lastgroup or "", match[0]
        value: Any = text
        if kind == "word":
            kind = "variable" if is_variable_name(text) else "name"
            if not text.isascii():
                value = re.sub("[ﬀ-ﬄ]", lambda m: unicodedata.normalize("NFKC", m[0]), text)
        elif kind == "bracket":
            kind = text
        elif kind == "symbol":
            value = standard_spelling(text)
        elif kind == "quoted":
            value = self._unescaped(text[1:-1], start + 1, text[0])
            if text[0] == "`":
                kind, value = "value", make_list(map(ord, value))
        elif kind not in ("end", "eof"):
            try:
                kind, value = "value", self._number(kind, text, start)
            except InputError as error:
                raise error.at(Span(self.source, start, match.end())) from None
        return Token(kind, value, start, match.end())

    def _no_token(self, start: int) -> InputError:
        place = Span(self.source, start, start + 1)
        if self.text.startswith("/*", start):
            return UnfinishedError("this comment is not closed", place, "end it with `*/`")
        if self.text[start] in "'\"`":
            is_continued = re.compile(r"(?:.*\\\n)+\Z").match(self.text, start)
            error = UnfinishedError if is_continued else InputError
            return error("this quote is not closed on its line", place)
        return InputError("this character has no meaning here", place)

    def _number(self, kind: str, text: str, start: int) -> rationals.Number:
        if kind == "character":
            character = self._unescaped(text[2:], start + 2, "'")
            if not character:
                raise InputError("a character must follow `0'`")
            return ord(character)
        if kind == "based":
            return _in_base(text)
        number = rationals.parse(text.removeprefix("0r").replace("r", "/").replace("_", ""))
        if number is None:
            raise InputError("a fraction cannot have 0 below the line")
        return number

    def _unescaped(self, text: str, start: int, quote: str) -> str:
        def meaning(match: re.Match[str]) -> str:
            if match[0][0] == quote:
                return quote
            found = _escaped(match[0][1:])
            if found is None:
                place = Span(self.source, start + match.start(), start + match.end())
                hint = "a backslash is written `\\\\`"
                raise InputError(f"`{match[0][:20]}` stands for no character", place, hint)
            return found

        return re.sub(f"{_ESCAPE}|{quote}{quote}", meaning, text)


def _escaped(code: str) -> str | None:
    """What follows a backslash, as the text that it means."""
    if code[0] in "c\r\n":
        return ""
    if code[0] in "01234567":
        number = int(code.rstrip("\\"), 8)
    elif code[0] in "xuU" and len(code) > 1:
        number = int(code[1:].rstrip("\\"), 16)
    else:
        return _ESCAPES.get(code)
    return None if number > sys.maxunicode or number in SURROGATES else chr(number)


def _in_base(text: str) -> rationals.Number:
    prefix, _, digits = text.partition("'") if "'" in text else (text[:2], "", text[2:])
    base = {"0x": 16, "0o": 8, "0b": 2}.get(prefix) or int(prefix)
    if len(digits) > limits.DIGITS:
        raise InputError(f"this number has more than the limit of {limits.DIGITS:,} digits")
    number = 0
    for digit in digits:
        if int(digit, 36) >= base:
            raise InputError(f"`{digit}` is not a digit in base {base}")
        number = number * base + int(digit, 36)
    return rationals.within_limit(number)
