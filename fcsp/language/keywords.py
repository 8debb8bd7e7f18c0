"""Words that are keywords or names, according to what follows them."""

import functools
import re
from collections.abc import Callable

from fcsp.base import limits
from fcsp.language.spellings import NAME, SYMBOLS

_GAP = r"(?:[\s\u200b\ufeff]|[#%][^\n]*+)*+"
_END = r"(?![\w\u0300-\u036f′″‴'])"
_INFIX = (
    "and|or|in|notin|subset|supset|union|inter|mod|div|is|priority|then|else|for|where|optional"
)
# What begins an operand, and cannot go on from one.
_OPERAND = rf"(?!(?:{_INFIX}){_END})[\w⟨⌊⌈∑⋃⋂∅]|(?:mod|div)\([^()]*(?:\([^()]*\)[^()]*)*,"
_CONSTANTS = ("true", "false", "null")
_SKIPPED = r'"(?:[^"\\\n]|\\.)*"|[#%].*'
_BRACKET = rf"{_SKIPPED}|[()\[\]]"
_BINDERS = r"\((?=([\w\u0300-\u036f′″'\s,()≠!]{0,200}?)(?:[∈=≤⩽<]|\bin\b))"


class Keywords:
    """For one text. Each method gets a word and its end, and gives a symbol or a terminal's name.

    The parser takes that reading only where it can stand.
    """

    def __init__(self, text: str) -> None:
        self.text = text
        self.readers: dict[str, Callable[[str, int], str | None]] = {
            **dict.fromkeys(("min", "max"), self._extreme),
            **dict.fromkeys(("union", "inter", "∪", "∩"), self._big_operator),
            **dict.fromkeys(("∀", "forall", "for"), self._each),
            **dict.fromkeys(("sum", "Σ", "exists", "not", "if"), self._name),
            **dict.fromkeys(_CONSTANTS, self._name),
            "prefer": self._prefer,
        }

    def _follows(self, pattern: str, position: int) -> re.Match[str] | None:
        return _compiled(pattern).match(self.text, position)

    def _name(self, word: str, end: int) -> str | None:
        """A keyword may name a record's field, as in `{n: 1, sum: 2}`, or a binder."""
        sign = ":" if word in _CONSTANTS else "[:∈]" if word in ("not", "if") else r"[:∈]|in\s"
        return "NAME" if word.isalpha() and self._follows(sign, end) else None

    def _each(self, word: str, end: int) -> str | None:
        """`∀ (i, j) ∈ E` is a binder, but `∀(i ∈ N) …` is a formula."""
        if self._follows(r"\([^()]*?(?:[∈=]|\w\s+in\s)", end):
            return None
        return self._name(word, end) or "EACH"

    def _extreme(self, word: str, end: int) -> str | None:
        """`max(i ∈ N) x[i]` binds `i`, but `max(i ∈ N) + 3` is a call."""
        after = self._after_binders(end)
        if after is None:
            return None
        is_bracket = self.text[after : after + 1].isspace() and self._follows(r"\[", after)
        return "EXTREME" if is_bracket or self._follows(rf"{_OPERAND}|[(|∣]", after) else None

    def _big_operator(self, word: str, end: int) -> str | None:
        after = self._after_binders(end)
        if after is None or (word.isalpha() and not self._follows(rf"{_OPERAND}|[({{]", after)):
            return None
        return "⋃" if SYMBOLS.get(word, word) == "∪" else "⋂"

    def _after_binders(self, position: int) -> int | None:
        """The end of the parentheses that open here, if they begin as binders do."""
        start = self._follows(_BINDERS, position)
        if start is None:
            return None
        depth = 1
        for match in re.compile(_BRACKET).finditer(self.text, start.end()):
            depth += (match[0] in "([") - (match[0] in ")]")
            if not 0 < depth <= limits.NESTING:
                return match.end() if not depth and match.start() > start.end(1) else None
        return None

    def _prefer(self, word: str, end: int) -> str | None:
        """In `b ⇒ prefer − x`, it is a name only if the text has one that is called so."""
        before = self.text[max(0, end - 200) : end - len(word)]
        before = re.sub(_SKIPPED, "", before).rstrip("([ \t\r\n")
        if not before.endswith(("=>", "->", *"⇒→⟹⟶")):
            return None
        if self._follows(_OPERAND, end):
            return "THEN_PREFER"
        return (
            "THEN_PREFER" if self._follows(r"[-−+(\[|]", end) and not self._names_prefer else None
        )

    @functools.cached_property
    def _names_prefer(self) -> bool:
        declared = r"\b(?:set|param|table|var|def)\s+prefer\b"
        bound = rf"\bprefer\s*(?:[∈,)]|in\s)|{NAME}\(prefer\b"
        return bool(re.search(f"{declared}|{bound}", re.sub(_SKIPPED, "", self.text)))


@functools.cache
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(f"{_GAP}(?:{pattern})")
