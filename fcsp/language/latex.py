"""A model's formulas as LaTeX, for the packages amsmath and amssymb."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from fcsp.base import limits
from fcsp.language import syntax
from fcsp.language.clauses import names_in
from fcsp.language.loading import Placed
from fcsp.language.readings import resolved
from fcsp.numbers import rationals

# Loosest first, as in the grammar.
_LEVELS = (
    "⇔",
    "⇒",
    "∨",
    "∧",
    "¬ ∀ ∃ prefer",
    "= ≠ ≤ < ≥ > ∈ ∉ ⊆ ⊇ ≪ ≫ is",
    "∪ \\",
    "⋃ ⋂",
    "∩",
    "..",
    "+ −",
    "Σ min max",
    "× / mod div",
)
_PRECEDENCE = {symbol: level for level, symbols in enumerate(_LEVELS) for symbol in symbols.split()}
_TIGHTEST = len(_LEVELS)
_SYMBOLS = {
    "⇔": r"\Leftrightarrow", "⇒": r"\Rightarrow", "∨": r"\lor", "∧": r"\land", "¬": r"\lnot",
    "∀": r"\forall", "∃": r"\exists", "≠": r"\neq", "≤": r"\le", "≥": r"\ge", "∈": r"\in",
    "∉": r"\notin", "⊆": r"\subseteq", "≪": r"\ll", "∪": r"\cup", "\\": r"\setminus", "∩": r"\cap",
    "−": "-", "×": r"\times", "mod": r"\bmod", "div": r"\mathbin{\mathrm{div}}",
    "⊇": r"\supseteq", "≫": r"\gg", "is": r"\text{ is }", "prefer": r"\text{prefer }",
    "Σ": r"\sum", "⋃": r"\bigcup", "⋂": r"\bigcap", "min": r"\min", "max": r"\max",
}  # fmt: skip
_ACCENTS = {
    "\u0302": "hat", "\u0303": "tilde", "\u0304": "bar", "\u0305": "bar", "\u0307": "dot",
    "\u0308": "ddot", "\u030c": "check", "\u0306": "breve", "\u20d7": "vec",
}  # fmt: skip
_WIDE_ACCENTS = {"hat": "widehat", "tilde": "widetilde", "bar": "overline"}
_IN_UNICODE = {"Naturals": "ℕ", "Integers": "ℤ", "Reals": "ℝ", "Rationals": "ℚ"}
_ALPHABETS = {"DOUBLE-STRUCK CAPITAL": "mathbb", "SCRIPT CAPITAL": "mathcal"}
_LOWERED = str.maketrans("₀₁₂₃₄₅₆₇₈₉₊", "0123456789+")
_BRACKETS = {"(": ("(", ")"), "[": ("[", "]"), "{": (r"\{", r"\}")}
_DELIMITED = {
    **dict.fromkeys(("abs", "card", "||"), (r"\lvert ", r"\rvert")),
    **dict.fromkeys(("floor", "⌊⌋"), (r"\lfloor ", r"\rfloor")),
    **dict.fromkeys(("ceil", "⌈⌉"), (r"\lceil ", r"\rceil")),
    **dict.fromkeys(("⟨⟩", "ofn", "fuzzy"), (r"\langle ", r"\rangle")),
}
_ESCAPES = {character: f"\\{character}" for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': "''",
}  # fmt: skip
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath,amssymb}
\allowdisplaybreaks
\begin{document}"""


def latex_of(statements: Sequence[Placed], is_standalone: bool = False) -> str:
    limits.allow_nesting()
    statements = resolved(statements)
    used = _definitions_in_use([statement for _, statement in statements])
    lines = [line for _, statement in statements for line in _lines(statement, used)]
    body = (
        "\\begin{align}\n" + " \\\\\n".join(lines) + "\n\\end{align}" if lines else "% no formulas"
    )
    return f"{_PREAMBLE}\n{body}\n\\end{{document}}" if is_standalone else body


def _definitions_in_use(statements: list[syntax.Statement]) -> set[str]:
    """Those that only outputs and checks need are left out."""
    used: set[str] = set()
    for statement in reversed(statements):
        is_needed = isinstance(statement, syntax.Definition) and statement.name.name in used
        if is_needed or isinstance(statement, syntax.Rule | syntax.Solve):
            used.update(names_in(statement))
    return used


def _lines(statement: syntax.Statement, used: set[str]) -> Iterator[str]:
    if isinstance(statement, syntax.Definition) and statement.name.name in used:
        head = _name(statement.name.name) + (
            f"_{{{_list(statement.axes)}}}" if statement.axes else ""
        )
        head += f"({', '.join(map(_name, statement.parameters))})" if statement.parameters else ""
        yield rf"& {head} := {_formula(statement.body)} \notag"
    elif isinstance(statement, syntax.Solve):
        for word, objective in statement.stages:
            yield rf"& {_text(word.name)} \; {_formula(objective) if objective else ''} \notag"
    elif isinstance(statement, syntax.Rule) and statement.keyword != "hint":
        line = (_text("prefer ") + " " if statement.keyword else "") + _formula(statement.subject)
        for link, node in ((" is ", statement.shape), (" with priority ", statement.priority)):
            line += f" {_text(link)} {_formula(node)}" if node else ""
        line += rf", \quad \forall\, {_binders(statement.binders)}" if statement.binders else ""
        tag = rf"\tag{{{_escaped(statement.label.strip('()'))}}}" if statement.label else r"\notag"
        yield f"& {line} {tag}"


def _greek(character: str) -> str:
    *_, case, _, name = unicodedata.name(character).replace("LAMDA", "LAMBDA").split()
    return "\\" + (name.capitalize() if case == "CAPITAL" else name.lower())


def _escaped(text: str) -> str:
    printable = (character if character.isprintable() else " " for character in text)
    return "".join(f"${_greek(c)}$" if c in _GREEK else _ESCAPES.get(c, c) for c in printable)


def _text(text: str) -> str:
    return rf"\text{{{_escaped(text)}}}"


def _name(name: str) -> str:
    """With its marks: `x̂` and `x_hat` are both `\\hat{x}`."""
    stem = name.rstrip("′'")
    primes = "'" * (len(name) - len(stem))
    parts = re.fullmatch("(.+?)([₀-₉₊]*)(⁺|_star|)", stem)
    assert parts is not None
    scripts = f"_{{{parts[2].translate(_LOWERED)}}}" if parts[2] else ""
    scripts += {"⁺": "^{+}", "_star": "^{*}", "": ""}[parts[3]]
    return (f"{{{_accented(parts[1])}{scripts}}}" if scripts else _accented(stem)) + primes


def _accented(stem: str) -> str:
    letters = unicodedata.normalize("NFD", stem)
    accents = [_ACCENTS[mark] for mark in letters if mark in _ACCENTS]
    bare = unicodedata.normalize("NFC", "".join(c for c in letters if c not in _ACCENTS))
    if spelt := re.fullmatch(f"(.+)_({'|'.join(_WIDE_ACCENTS)})", stem):
        accent, bare = spelt[2], spelt[1]
    elif accents and (len(bare) <= 3 or not stem.isalpha()):
        accent = accents[0]
    else:
        # In a longer word, such as `półkę`, an accent is spelling.
        return _letters(stem)
    accent = _WIDE_ACCENTS.get(accent, accent) if len(bare) > 1 else accent
    return rf"\{accent}{{{_letters(bare)}}}"


def _letters(word: str) -> str:
    if re.fullmatch("[A-Za-z]", word):
        return word
    if word == "∞":
        return r"\infty"
    word = _IN_UNICODE.get(word, word)
    plain = unicodedata.normalize("NFKC", word)
    for kind, font in _ALPHABETS.items():
        if plain.isascii() and all(kind in unicodedata.name(letter, "") for letter in word):
            return rf"\{font}{{{plain}}}"
    if len(word) == 1 and word in _GREEK:
        return f"{{{_greek(word)}}}"
    return rf"\textit{{{_escaped(word)}}}"


def _list(nodes: Iterable[syntax.Node]) -> str:
    return ", ".join(_formula(node) for node in nodes)


def _pattern(pattern: syntax.Pattern) -> str:
    return _name(pattern) if isinstance(pattern, str) else f"({', '.join(map(_pattern, pattern))})"


def _binders(binders: list[syntax.Binder]) -> str:
    return r",\ ".join(
        rf"{_pattern(binder.pattern)} \in {_formula(binder.collection, _PRECEDENCE['∪'])}"
        + (f" : {_formula(binder.condition)}" if binder.condition else "")
        for binder in binders
    )


def _formula(node: syntax.Node, least: int = 0) -> str:
    """In parentheses if it binds less tightly than `least`."""
    text, level = _operation(node) or (_atom(node), _TIGHTEST)
    return rf"\left({text}\right)" if level < least else text


def _operation(node: syntax.Node) -> tuple[str, int] | None:
    if isinstance(node, syntax.Chain) and not syntax.is_range(node):
        level = _PRECEDENCE[node.operators[0]]
        first, *others = (_formula(operand, level + 1) for operand in node.operands)
        if isinstance(node.operands[0], syntax.Prefix) and node.operands[0].operator != "¬":
            first = _formula(node.operands[0])
        pairs = zip(node.operators, others, strict=True)
        return first + "".join(
            f" {_SYMBOLS.get(symbol, symbol)} {text}" for symbol, text in pairs
        ), level
    if isinstance(node, syntax.Prefix):
        operand = _formula(node.operand, 0 if node.operator == "prefer" else _TIGHTEST)
        return f"{_SYMBOLS.get(node.operator, node.operator)} {operand}", _PRECEDENCE[node.operator]
    if isinstance(node, syntax.Quantified) and node.operator in _PRECEDENCE:
        level, binders = _PRECEDENCE[node.operator], _binders(node.binders)
        head = rf"{_SYMBOLS[node.operator]}_{{{binders}}}" + r"\," * (node.operator in "∀∃")
        return f"{head} {_formula(node.body, level)}", level
    return None


def _atom(node: syntax.Node) -> str:
    match node:
        case syntax.Constant():
            return _constant(node.value)
        case syntax.Name():
            return _name(node.name)
        case syntax.Index():
            return f"{{{_formula(node.target, _TIGHTEST)}}}_{{{_list(node.subscripts)}}}"
        case syntax.Field():
            return f"{_formula(node.target, _TIGHTEST)}.{_name(node.name)}"
        case syntax.Call():
            opener, closer = _DELIMITED.get(
                node.function.name, (f"{_name(node.function.name)}(", ")")
            )
            return f"{opener}{_list(node.arguments)}{closer}"
        case syntax.Chain():
            return rf"\{{{_formula(node.operands[0])}, \dots, {_formula(node.operands[1])}\}}"
        case syntax.Progression():
            members = rf"{_list(node.leading)}, \dots, {_formula(node.last)}"
            return members.join(_BRACKETS[node.bracket])
        case syntax.Interval():
            ends = f"{_end(node.lower)}; {_end(node.upper)}"
            return rf"\left{node.brackets[0]}{ends}\right{node.brackets[1]}"
        case syntax.Remark():
            return _formula(node.claim)
        case syntax.Conditional():
            then = rf"{_formula(node.then)} & \text{{if }} {_formula(node.condition)}"
            otherwise = rf"{{}} {_formula(node.otherwise)} & \text{{otherwise}}"
            return rf"\begin{{cases}} {then} \\ {otherwise} \end{{cases}}"
        case syntax.Quantified(
            operator="{", binders=[syntax.Binder(condition=syntax.Node()) as only]
        ) if only.start == node.body.start:
            return _binders(node.binders).join(_BRACKETS["{"])
        case syntax.Quantified():
            return rf"{_formula(node.body)} \mid {_binders(node.binders)}".join(
                _BRACKETS[node.operator]
            )
        case syntax.Collection():
            return (
                _list(node.items)
                .join(_BRACKETS[node.bracket])
                .replace(r"\{\}", r"\emptyset", not node.items)
            )
    assert isinstance(node, syntax.Record)
    return ", ".join(f"{_name(n.name)}: {_formula(v)}" for n, v in node.fields).join(_BRACKETS["{"])


def _end(node: syntax.Node) -> str:
    return re.sub(r"^([-+] )?\\textit\{inf\}$", r"\1\\infty", _formula(node))


def _constant(value: rationals.Number | str | None) -> str:
    if isinstance(value, str):
        return _text(f"``{value}''")
    if value is None or isinstance(value, bool):
        return _text({None: "null", True: "true", False: "false"}[value])
    decimal = rationals.show_decimal(value, 12)
    if value.denominator == 1 or "e" in decimal.lower() or rationals.parse(decimal) != value:
        return re.sub(r"(\d+)/(\d+)", r"\\frac{\1}{\2}", rationals.show(value))
    return decimal
