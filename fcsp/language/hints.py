"""What to write in place of notation that the language does not have."""

import re
from collections.abc import Collection, Sequence

from fcsp.base.errors import Span
from fcsp.language.spellings import SYMBOLS

_QUOTES = 'texts stand in double quotes: `"text"`'
_OVER_BINDERS = "Σ∀∃⋃⋂"
_CHARACTERS = {
    '"': 'this text has no closing `"` on its line',
    **dict.fromkeys("'‘’", _QUOTES),
    **dict.fromkeys("“”„", "this text has no closing quote on its line"),
    "&": "write `and` or `∧`",
    "!": "write `not` or `¬`",
    "^": "there are no powers: write the product out, `x[k, i]` for an index, or `Σ(i = 1…n)`",
    "\xad": "it is invisible, and marks where a word may break: retype the word",
    **dict.fromkeys("⊂⊊", "write `A ⊆ B`, and `A ⊆ B ∧ A ≠ B` for a proper subset"),
    **dict.fromkeys("⊃⊋", "write `A ⊇ B`, and `A ⊇ B ∧ A ≠ B` for a proper superset"),
    **dict.fromkeys("⊈⊄⊉⊅≰≱≮≯", "negate the whole comparison, as in `¬(A ⊆ B)`"),
    **dict.fromkeys("⇐⟸←", "turn it round: `premise ⇒ conclusion`"),
    **dict.fromkeys("~˜¯", "put the mark on its letter, `x̃`, or write `x_tilde` or `x_bar`"),
    "∋": "turn it round: `x ∈ S`",
    "∄": "write `¬∃(i ∈ N) …`",
    "∏": "there is no product over binders: write the factors out",
    "≔": "name an expression with `def name = …;`",
    "≡": "write `⇔` between formulas, and `a mod n = b mod n` for a congruence",
    "±": "write both bounds: `a − d ≤ x ≤ a + d`",
    "‖": "write `|x|`",
    "$": "write the formula without LaTeX's marks",
}
_NAMES = {
    **dict.fromkeys(("∞", "inf"), "infinity is only the end of an interval: `[0; ∞)`, `(−∞; 0]`"),
    "sup": "write `max(i ∈ N) e` over a finite set, or `e → max;` over all solutions",
    **dict.fromkeys(("ℝ⁺", "ℝ₊", "ℚ⁺", "ℚ₊"), "write `[0; ∞)`, or `(0; ∞)` to leave 0 out"),
    **dict.fromkeys(("ℤ⁺", "ℤ₊"), "write `ℕ`, or `ℕ⁺` to leave 0 out"),
    **dict.fromkeys(
        ("max", "min"), "a goal is a statement of its own, with no binders: `e → max;`"
    ),
    **dict.fromkeys(("ℱ", "𝓕"), "an unknown OFN is declared as in `var y: ofn;`"),
    "Ø": "the empty set is `∅` or `{}`",
    "μ": "write `membership(A, x)` for the degree, or `x is A;` to prefer a high one",
}
_LOWERED = str.maketrans("₀₁₂₃₄₅₆₇₈₉ᵢⱼₖ", "0123456789ijk")


def for_character(character: str) -> str:
    return _CHARACTERS.get(character, "")


def for_name(span: Span, name: str, known: Collection[str]) -> str:
    """For a name that is not declared."""
    text = span.source.text
    if name in _NAMES:
        return _NAMES[name]
    extreme = re.search(r"\b(min|max)\s*\(\s*$", text[max(0, span.start - 20) : span.start])
    if extreme and re.match(r"\s*(?:[∈=]|in\b)", text[span.end : span.end + 20]):
        return f"to bind it, put what follows in parentheses: `{extreme[1]}({name} ∈ N) (−e)`"
    parts = re.fullmatch(r"(.+?)(?:_(\w+)|([₀-₉ᵢⱼₖ]+))", name)
    if parts and parts[1] in known:
        subscript = parts[2] or parts[3].translate(_LOWERED)
        return f"a subscript stands in brackets: `{parts[1]}[{subscript}]`"
    if subscripted := next((other for other in known if other.endswith(f"_{name}")), ""):
        return f"`{subscripted}` is one name; bind the subscript itself: `∀ {name} ∈ N`"
    if name[0] == "Σ":
        return "write `Σ(i ∈ N) e`"
    return ""


def for_token(before: Sequence[str], token: str) -> str:
    """For a token that cannot follow the beginning of a statement."""
    symbols = [SYMBOLS.get(text, text) for text in before]
    last, symbol = symbols[-1] if symbols else "", SYMBOLS.get(token, token)
    if "*" in (token, *before[-1:]) and symbols[-2:] != ["×", "×"] and symbol != last:
        return "`*` is a product; for a starred name write `t′` or `t_star`"
    if last == "∀" and len(symbols) == 1:
        return "binders follow their formula, `x[i] ≥ 0, ∀ i ∈ N;`, or stand in parentheses"
    if last == "∃" and symbols[-2:-1] == [","]:
        return "what exists is an unknown: declare it first, as in `var c ∈ ℕ;`"
    if last and last in _OVER_BINDERS:
        return (
            f"its binders stand in parentheses: `{before[-1]}(i ∈ N) …`, `{before[-1]}(i = 1…n) …`"
        )
    if "…" in (last, symbol):
        return "write `1…n` for a range, `Σ(i = 1…n) x[i]` for a sum, `[x[i] | i = 1…n]` for a list"
    if symbol == "|" or (last == "|" and symbols.count("|") % 2 == 0):
        return "write `or` or `∨`; bars stand around a number or a set, `|x|`"
    if last == "." and token in "(":
        return "statements end in `;`"
    if len(symbols) == 1 and last in ("max", "min", "maximize", "minimize"):
        return f"write `solve {last[:3]}imize e;` or `e → {last[:3]};`"
    if symbol == "∈" and symbols[:1] == ["param"] and len(symbols) > 1:
        return f"give it a type, `param {symbols[1]}: int;`, and test it with `check … ∈ …;`"
    if symbol == "]" and last in ("∈", "∉"):
        return "an open end is a parenthesis: `(a; b]`"
    if symbol == ";" and "⟨" in symbols and symbols.count("⟨") > symbols.count("⟩"):
        return "an interval is `[a; b]`, and an OFN `⟨a, b, c⟩`"
    if symbol in ("if", "when") and "{" in symbols:
        return "write cases as `if condition then a else b`"
    if last == "\\" or symbol == "\\":
        return "write the symbol itself, such as `≤` or `<=`, and not its LaTeX command"
    return ""
