"""Loading a Lark grammar, with its parse tables cached between runs."""

import io
import pickle
import re
from collections.abc import Callable, Iterator, Mapping
from importlib import resources
from typing import Any

import lark
from lark.parsers.lalr_analysis import Shift
from lark.parsers.lalr_interactive_parser import InteractiveParser

from fcsp.base.cache import remembered


class Grammar:
    """Lark's LALR parser, fed by one regular expression made of the grammar's terminals.

    Lark's own contextual lexer compiles an expression for each parser state, which takes longer
    than solving a small model. Here, a word is a keyword only where the parser can take one, and a
    terminal with a priority is tried only where the parser can take that.
    """

    def __init__(self, file_name: str, spellings: Mapping[str, str], **options: Any) -> None:
        """`spellings` gives, for other texts, the literal of the grammar that they stand for."""
        self.lark = _load_parser(file_name, lexer="basic", **options)
        terminals = self.lark.terminals
        self.literals = {t.pattern.value: t.name for t in terminals if t.pattern.type == "str"}
        self.literals |= {text: self.literals[symbol] for text, symbol in spellings.items()}
        patterns = [t for t in terminals if t.pattern.type == "re"]
        self.preferred = [
            (t.name, re.compile(t.pattern.to_regexp())) for t in patterns if t.priority
        ]
        groups = [f"(?P<{t.name}>{t.pattern.to_regexp()})" for t in patterns if not t.priority]
        signs = [text for text in self.literals if not text.isalpha()]
        symbols = "|".join(map(re.escape, sorted(signs, key=len, reverse=True)))
        # By the identity of a rule, which is slow to hash: its name, its length and its callback.
        self.reductions: dict[int, tuple[str, int, Callable[[list[Any]], Any] | None]] = {}
        self.scanner = re.compile("|".join([*groups, f"(?P<_>{symbols})"]))

    def feed(self, token: lark.Token, parser: InteractiveParser) -> None:
        """As Lark's `feed_token`, but quick through the rules that only hand an operand up."""
        state = parser.parser_state
        states, stack, values = state.parse_conf.states, state.state_stack, state.value_stack
        kind, reductions = token.type, self.reductions
        while (step := states[stack[-1]].get(kind)) and step[0] is not Shift:
            rule = step[1]
            if id(rule) not in reductions:
                is_passing = rule.options.expand1 and not rule.alias and len(rule.expansion) == 1
                build = None if is_passing else state.parse_conf.callbacks[rule]
                reductions[id(rule)] = str(rule.origin.name), len(rule.expansion), build
            name, size, build = reductions[id(rule)]
            if build is None:
                stack[-1] = states[stack[-2]][name][1]
                continue
            start = len(values) - size
            values[start:] = [build(values[start:])]
            stack[start + 1 :] = [states[stack[start]][name][1]]
        state.feed_token(token)

    def tokens(
        self,
        text: str,
        parser: InteractiveParser,
        readers: Mapping[str, Callable[[str, int], str | None]],
    ) -> Iterator[lark.Token]:
        """Each token must be fed to the parser before the next is asked for.

        A word's reader gets it and its end, and may propose a literal or a terminal for it.
        """
        states, stack = parser.parser_state.parse_conf.states, parser.parser_state.state_stack
        ignored, position = self.lark.lexer_conf.ignore, 0
        while position < len(text):
            acceptable, match, kind = states[stack[-1]], None, ""
            for kind, pattern in self.preferred:
                if kind in acceptable and (match := pattern.match(text, position)):
                    break
            if match is None:
                match = self.scanner.match(text, position)
                if match is None:
                    raise lark.UnexpectedCharacters(text, position, 0, 0)
                kind = match.lastgroup or ""
            if kind not in ignored:
                literal = self.literals.get(match[0])
                if literal in acceptable or (literal and kind not in acceptable):
                    kind = literal
                if match[0] in readers and (found := readers[match[0]](match[0], match.end())):
                    found = self.literals.get(found, found)
                    kind = found if found in acceptable else kind
                yield lark.Token(kind, match[0], position, end_pos=match.end())
            position = match.end()


def grammar_text(file_name: str) -> str:
    return resources.files("fcsp.grammars").joinpath(file_name).read_text("utf-8")


def _load_parser(file_name: str, **options: Any) -> lark.Lark:
    """Not with Lark's own cache, which has no checksum and is written in place."""
    grammar = grammar_text(file_name)

    def build() -> bytes:
        saved = io.BytesIO()
        lark.Lark(grammar, parser="lalr", **options).save(saved)
        return saved.getvalue()

    # The saved options name the transformer's class.
    fingerprint = f"{grammar}{lark.__version__}{pickle.dumps(options)!r}"
    return lark.Lark.load(io.BytesIO(remembered(file_name, fingerprint, build)))
