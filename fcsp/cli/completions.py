"""What Tab offers at the prompt beside a session's own names."""

import unicodedata

from fcsp.cli import lexers
from fcsp.language.operators import BUILT_INS
from fcsp.language.spellings import STATEMENT_WORDS

MODEL_WORDS = (
    *STATEMENT_WORDS,
    *lexers.KEYWORDS,
    *lexers.OPERATOR_WORDS,
    *lexers.CONSTANTS,
    *filter(str.isidentifier, BUILT_INS),
)
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
# By their names in LaTeX. An accent follows its letter: `x\hat`.
_SYMBOLS = {
    "forall": "∀", "exists": "∃", "sum": "Σ", "in": "∈", "notin": "∉", "subseteq": "⊆",
    "supseteq": "⊇", "cup": "∪", "cap": "∩", "bigcup": "⋃", "bigcap": "⋂", "emptyset": "∅",
    "neg": "¬", "land": "∧", "lor": "∨", "Rightarrow": "⇒", "Leftrightarrow": "⇔", "to": "→",
    "le": "≤", "ge": "≥", "ne": "≠", "ll": "≪", "gg": "≫", "times": "×", "div": "÷", "dots": "…",
    "infty": "∞", "langle": "⟨", "rangle": "⟩", "lfloor": "⌊", "rfloor": "⌋", "lceil": "⌈",
    "rceil": "⌉", "N": "ℕ", "Z": "ℤ", "R": "ℝ", "Q": "ℚ", "prime": "′",
    "hat": "\u0302", "tilde": "\u0303", "bar": "\u0304",
}  # fmt: skip


def _greek_name(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return name.capitalize() if letter.isupper() else name.lower()


def symbols_for(typed: str) -> list[tuple[str, str]]:
    """The names that begin so, with their symbols. A whole name stands alone."""
    symbols = _SYMBOLS | {_greek_name(letter): letter for letter in _GREEK}
    found = [(name, symbol) for name, symbol in symbols.items() if name.startswith(typed)]
    return [(typed, symbols[typed])] if typed in symbols else found
