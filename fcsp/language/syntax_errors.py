"""What to say when a text does not parse."""

import unicodedata

import lark

from fcsp.base.errors import InputError, Source, Span, did_you_mean
from fcsp.base.grammar import Grammar
from fcsp.language import hints
from fcsp.language.spellings import STATEMENT_WORDS

_CLOSERS = {"(": ")", "[": "]", "{": "}", "⟨": "⟩", "⌊": "⌋", "⌈": "⌉"}


def bad_character(source: Source, position: int) -> InputError:
    character = source.text[position]
    name = unicodedata.name(character, f"U+{ord(character):04X}").lower()
    shown = f"`{character}`" if character.isascii() and character.isprintable() else f"({name})"
    hint = hints.for_character(character)
    return InputError(f"unexpected character {shown}", Span(source, position, position + 1), hint)


def _span(source: Source, token: lark.Token) -> Span:
    return Span(source, token.start_pos or 0, token.end_pos or 0)


def bad_token(
    grammar: Grammar, source: Source, token: lark.Token, before: list[lark.Token], start: str
) -> InputError:
    statement = _last_statement(before)
    if (cut := _semicolon_in_open_bracket(source, statement)) is not None:
        token, before, statement = statement[cut], statement[:cut], statement[:cut]
    accepted = _accepted_after(grammar, statement, start)
    is_end = token.type == "$END"
    found = "the end of the text" if is_end else f"`{token[:40]}`"
    end = (before[-1].end_pos or 0) if before else 0
    after_previous = Span(source, end, end + 1)
    place = after_previous if is_end else _span(source, token)
    advice = hints.for_token([t.value for t in statement], token.value)
    if len(statement) == 1 and token.type == "NAME":
        hint = advice or did_you_mean(statement[0], (*STATEMENT_WORDS, "prefer"))
        if hint:
            return InputError(
                f"no statement begins with `{statement[0]}`", _span(source, statement[0]), hint
            )
    opener = _innermost_open(statement)
    if opener is not None:
        # There it would only part the ends of an interval.
        accepted.discard(";")
    if ";" in accepted and (is_end or place.line > after_previous.line or token in STATEMENT_WORDS):
        return InputError(f"expected `;` before {found}", after_previous, "statements end in `;`")
    error = InputError(f"expected {_describe(accepted)}, but found {found}", place)
    if opener is not None and _CLOSERS[opener] in accepted:
        where = _span(source, opener)
        error.notes.append(f"the `{opener}` at line {where.line}, column {where.column} is open")
    if advice:
        error.hint = advice
    elif token in ("∀", "forall", "for") and ";" in accepted:
        error.hint = f"a comma comes before the quantifier: `…, {token} i ∈ N;`"
    elif token.type == "NAME":
        error.hint = did_you_mean(token, filter(str.isalpha, accepted))
    if not error.hint and "+" in accepted and (token.type in ("NAME", "NUMBER") or token == "("):
        error.hint = "a product needs its `×` or `*`"
    return error


def _last_statement(tokens: list[lark.Token]) -> list[lark.Token]:
    """A `;` inside brackets belongs to an interval."""
    depth = start = 0
    for position, token in enumerate(tokens):
        depth += (token in _CLOSERS) - (token in _CLOSERS.values())
        if token == ";" and not depth:
            start = position + 1
    return tokens[start:]


def _semicolon_in_open_bracket(source: Source, statement: list[lark.Token]) -> int | None:
    """The position of a `;` that was taken for an interval's, but that no bracket closes after."""
    opener = _innermost_open(statement)
    for position, token in enumerate(statement):
        if token == ";" and opener is not None:
            rest = source.text[token.end_pos :].partition(";")[0]
            if sum(map(rest.count, ")]")) <= sum(map(rest.count, "([")):
                return position
    return None


def _accepted_after(grammar: Grammar, tokens: list[lark.Token], start: str) -> set[str]:
    """The texts, or names of terminals, that can follow the beginning of a statement."""
    parser = grammar.lark.parse_interactive("", start)
    # Only the states matter here, so no tree is built.
    parser.parser_state.parse_conf.callbacks = {}
    for token in tokens:
        parser.feed_token(token)
    names = parser.accepts() - {"$END"}
    literals = {text for text, name in grammar.literals.items() if name in names}
    return literals | {f"<{name}>" for name in names & {"NAME", "NUMBER", "TEXT"}}


def _describe(accepted: set[str]) -> str:
    if "<NUMBER>" in accepted and "(" in accepted:
        return "a statement" if "param" in accepted else "an expression"
    names = {"<NAME>": "a name", "<NUMBER>": "a number", "<TEXT>": "a text in double quotes"}
    if "+" in accepted:
        enders = (";", ",", ")", "]", "}", "⟩", "⌋", "⌉", "then", "else")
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
