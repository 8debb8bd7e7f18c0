"""The other ways to write the symbols of `model.lark`."""

_OTHERS = {
    "∀": "forall ⋀", "∃": "exists ⋁", "Σ": "sum ∑", "∈": "in", "∉": "notin", "⊆": "subset",
    "⊇": "supset", "∪": "union", "∩": "inter", "\\": "∖", "∅": "⌀", "¬": "not", "∧": "and",
    "∨": "or", "⇒": "=> -> → ⟹ ⟶ ↦ ⟼", "⇔": "<=> ↔ ⟺ ⟷", "≤": "<= ⩽", "≥": ">= ⩾", "≠": "!=",
    "≪": "<<", "≫": ">>", "×": "* · ⋅ ∙", "/": "÷", "−": "-", "…": "... ⋯", "|": "∣",
}  # fmt: skip
SYMBOLS = {other: symbol for symbol, others in _OTHERS.items() for other in others.split()}

# A name: letters and digits with any hats, tildes and bars, then primes.
NAME = r"[^\W\d][\w\u0300-\u036f\u20d0-\u20ef⁺₊]*[′″‴']*"


STATEMENT_WORDS = (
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
