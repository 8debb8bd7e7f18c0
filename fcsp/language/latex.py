"""A model's formulas as LaTeX, for the packages amsmath and amssymb."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from fcsp.base import limits
from fcsp.language import syntax
from fcsp.language.loading import Placed
from fcsp.numbers import rationals

# Loosest first, as in the grammar.
_LEVELS = (
    "⇔",
    "⇒",
    "∨",
    "∧",
    "¬ ∀ ∃",
    "= ≠ ≤ < ≥ > ∈ ∉ ⊆ ≪",
    "∪ \\",
    "∩",
    "..",
    "+ −",
    "Σ",
    "× / mod div",
)
_PRECEDENCE = {symbol: level for level, symbols in enumerate(_LEVELS) for symbol in symbols.split()}
_TIGHTEST = len(_LEVELS)
_SYMBOLS = {
    "⇔": r"\Leftrightarrow", "⇒": r"\Rightarrow", "∨": r"\lor", "∧": r"\land", "¬": r"\lnot",
    "∀": r"\forall", "∃": r"\exists", "≠": r"\neq", "≤": r"\le", "≥": r"\ge", "∈": r"\in",
    "∉": r"\notin", "⊆": r"\subseteq", "≪": r"\ll", "∪": r"\cup", "\\": r"\setminus", "∩": r"\cap",
    "−": "-", "×": r"\times", "mod": r"\bmod", "div": r"\mathbin{\mathrm{div}}",
}  # fmt: skip
_BRACKETS = {"(": ("(", ")"), "[": ("[", "]"), "{": (r"\{", r"\}")}
_DELIMITED = {
    "abs": (r"\lvert ", r"\rvert"),
    "card": (r"\lvert ", r"\rvert"),
    "floor": (r"\lfloor ", r"\rfloor"),
    "ceil": (r"\lceil ", r"\rceil"),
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
            used.update(_names_in(statement))
    return used


def _names_in(part: object) -> Iterator[str]:
    if isinstance(part, syntax.Name):
        yield part.name
    elif isinstance(part, list | tuple):
        for item in part:
            yield from _names_in(item)
    else:
        for field in getattr(part, "__dataclass_fields__", ()):
            yield from _names_in(getattr(part, field))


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
    stem = name.rstrip("′'")
    primes = "'" * (len(name) - len(stem))
    if re.fullmatch("[A-Za-z]", stem):
        return stem + primes
    return (
        f"{{{_greek(stem)}}}"
        if len(stem) == 1 and stem in _GREEK
        else rf"\textit{{{_escaped(stem)}}}"
    ) + primes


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
    if isinstance(node, syntax.Chain) and node.operators != [".."]:
        level = _PRECEDENCE[node.operators[0]]
        first, *others = (_formula(operand, level + 1) for operand in node.operands)
        if isinstance(node.operands[0], syntax.Prefix) and node.operands[0].operator != "¬":
            first = _formula(node.operands[0])
        pairs = zip(node.operators, others, strict=True)
        return first + "".join(
            f" {_SYMBOLS.get(symbol, symbol)} {text}" for symbol, text in pairs
        ), level
    if isinstance(node, syntax.Prefix):
        operand = _formula(node.operand, _TIGHTEST)
        return f"{_SYMBOLS.get(node.operator, node.operator)} {operand}", _PRECEDENCE[node.operator]
    if isinstance(node, syntax.Quantified) and node.operator in _PRECEDENCE:
        level, binders = _PRECEDENCE[node.operator], _binders(node.binders)
        head = (
            rf"\sum_{{{binders}}}"
            if node.operator == "Σ"
            else rf"{_SYMBOLS[node.operator]}_{{{binders}}}\,"
        )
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
        case syntax.Conditional():
            then = rf"{_formula(node.then)} & \text{{if }} {_formula(node.condition)}"
            otherwise = rf"{{}} {_formula(node.otherwise)} & \text{{otherwise}}"
            return rf"\begin{{cases}} {then} \\ {otherwise} \end{{cases}}"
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


def _constant(value: rationals.Number | str | None) -> str:
    if isinstance(value, str):
        return _text(f"``{value}''")
    if value is None or isinstance(value, bool):
        return _text({None: "null", True: "true", False: "false"}[value])
    decimal = rationals.show_decimal(value, 12)
    if value.denominator == 1 or "e" in decimal.lower() or rationals.parse(decimal) != value:
        return re.sub(r"(\d+)/(\d+)", r"\\frac{\1}{\2}", rationals.show(value))
    return decimal
