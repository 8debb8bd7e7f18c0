"""Terms as text that reads back as the same term."""

import re
import string
from collections.abc import Callable, Iterator
from typing import NamedTuple

from fcsp.base import limits
from fcsp.base.errors import InputError
from fcsp.logic.operators import ARGUMENT, INFIX, TERM, Operator, Operators
from fcsp.logic.pacing import check_time, paced
from fcsp.logic.terms import NIL, Struct, Term, Var, deref, is_number, is_struct, variables_of
from fcsp.logic.tokens import CONTROL_ESCAPES, SYMBOL, WORD, is_variable_name
from fcsp.numbers import rationals

_WORD = re.compile(WORD)
_SYMBOLIC = re.compile(rf"(?!/\*|\.\Z){SYMBOL}+|\[\]|\{{\}}|[!;]")
_ONE_TOKEN = re.compile(rf"{SYMBOL}{{2}}|\w\w|''|\d'")
_ESCAPES = {c: f"\\{name}" for name, c in CONTROL_ESCAPES.items()} | {"\\": "\\\\", "'": "\\'"}
_MOST_CHARACTERS = 10 * limits.TERM_PIECES
# A term with this many parts is checked for containing itself.
_MANY_PIECES = 10_000
_BRIEF = 60


class Style(NamedTuple):
    is_quoted: bool = True
    # Spaces after a list's commas and around loose operators, as answers have them.
    is_spaced: bool = False
    has_operators: bool = True
    # Whether `'$VAR'(1)` is written `B`.
    numbers_variables: bool = False
    operators: Operators = Operators()


ANSWER = Style(is_spaced=True)
WRITE = Style(is_quoted=False, numbers_variables=True)
WRITEQ = Style(numbers_variables=True)
CANONICAL = Style(has_operators=False)


class _Part(NamedTuple):
    """A term, and the highest priority that it may have without brackets."""

    term: Term
    priority: int
    is_operand: bool = False


class _Infix(NamedTuple):
    """An operator that has a space after it if it needs one before it."""

    name: str


_Piece = str | _Part | _Infix


def show(
    term: Term,
    name_of: Callable[[Var], str] | None = None,
    style: Style = ANSWER,
    priority: int = TERM,
) -> str:
    texts: list[str] = []
    size = 0
    for text in paced(_texts(_Part(term, priority), name_of, style)):
        texts.append(text)
        size += len(text)
        if len(texts) == _MANY_PIECES:
            variables_of(term)
        if len(texts) > limits.TERM_PIECES or size > _MOST_CHARACTERS:
            limit = f"{limits.TERM_PIECES:,} parts or {_MOST_CHARACTERS:,} characters"
            raise InputError(f"a term has more than the limit of {limit} to print")
    return "".join(texts)


def brief(term: Term, name_of: Callable[[Var], str] = lambda _: "_", most: int = _BRIEF) -> str:
    """The beginning of a term of any size."""
    shown = ""
    for count, text in enumerate(_texts(_Part(term, TERM), name_of, ANSWER)):
        shown += text
        if len(shown) > most or count > _MANY_PIECES:
            return shown[: most - 1] + "…"
    return shown


def _texts(whole: _Part, name_of: Callable[[Var], str] | None, style: Style) -> Iterator[str]:
    """The tokens, with a space wherever two would be read as one."""
    pending: list[Iterator[_Piece]] = [iter([whole])]
    before = ""
    while pending:
        piece = next(pending[-1], None)
        if piece is None:
            pending.pop()
            continue
        if isinstance(piece, str):
            text = piece
        elif isinstance(piece, _Infix):
            # After `0r1/2`, a bare `/` would look like a part of the number.
            needs_space = _would_join(before, piece.name) or (
                piece.name == "/" and before.startswith(("0r", "-0r"))
            )
            text = f" {piece.name} " if needs_space else piece.name
        elif type(term := deref(piece.term)) is Struct:
            pending.append(_pieces(term, piece.priority, style))
            # An empty text, so that a caller can count the parts that print nothing yet.
            text = ""
        elif type(term) is Var:
            text = name_of(term) if name_of else f"_{term.age}"
        elif is_number(term):
            text = _number(term)
        else:
            text = _atom(term, style)
            if piece.is_operand and _is_operator(term, style):
                text = f"({text})"
        yield f" {text}" if _would_join(before, text) else text
        before = text or before


def _would_join(first: str, second: str) -> bool:
    return _ONE_TOKEN.match(first[-1:] + second[:1]) is not None


def _number(number: rationals.Number) -> str:
    text = rationals.show(number)
    return re.sub(r"^-?", r"\g<0>0r", text, count=1) if "/" in text else text


def _atom(name: str, style: Style) -> str:
    is_word = _WORD.fullmatch(name) and not is_variable_name(name)
    if is_word or not style.is_quoted or _SYMBOLIC.fullmatch(name):
        return name
    escaped = (_ESCAPES.get(c, c if c.isprintable() else f"\\x{ord(c):X}\\") for c in name)
    return f"'{''.join(escaped)}'"


def _is_operator(term: Term, style: Style) -> bool:
    return type(term) is str and any(style.operators.written(term, arity) for arity in (1, 2))


def _operator_of(term: Term, style: Style) -> Operator | None:
    return style.operators.written(term.name, len(term.args)) if type(term) is Struct else None


def _pieces(term: Struct, priority: int, style: Style) -> Iterator[_Piece]:
    name, args = term.name, term.args
    first = deref(args[0])
    if is_struct(term, ".", 2):
        return _list(term, ", " if style.is_spaced else ",")
    if is_struct(term, "{}", 1):
        return iter(["{", _Part(first, TERM), "}"])
    if style.numbers_variables and is_struct(term, "$VAR", 1) and type(first) is int and first >= 0:
        turn, letter = divmod(first, len(string.ascii_uppercase))
        return iter([string.ascii_uppercase[letter] + (_number(turn) if turn else "")])
    operator = _operator_of(term, style) if style.has_operators else None
    if operator is None or (is_struct(term, "-", 1) and is_number(first) and first >= 0):
        return _compound(term, style)
    if len(args) == 2:
        pieces = _infix(term, operator, style)
    elif name in style.operators.prefix:
        pieces = _prefix(_atom(name, style), operator.right, first, style)
    else:
        pieces = [_Part(first, operator.left, True), _atom(name, style)]
    return iter(["(", *pieces, ")"] if operator.priority > priority else pieces)


def _list(term: Term, comma: str) -> Iterator[_Piece]:
    separator = "["
    while is_struct(term, ".", 2):
        yield separator
        yield _Part(term.args[0], ARGUMENT)
        term, separator = deref(term.args[1]), comma
    if term != NIL:
        yield "|"
        yield _Part(term, ARGUMENT)
    yield "]"


def _compound(term: Struct, style: Style) -> Iterator[_Piece]:
    separator = _atom(term.name, style) + "("
    for argument in term.args:
        yield separator
        yield _Part(argument, ARGUMENT)
        separator = ","
    yield ")"


def _infix(term: Struct, operator: Operator, style: Style) -> list[_Piece]:
    name, (left, right) = term.name, term.args
    is_tight = name in (":", "..") or (name == "\\/" and not style.operators.hidden)
    is_loose = name.isalpha() or (operator.priority > INFIX["*"].priority and not is_tight)
    name = name if name in (",", "|") else _atom(name, style)
    middle: _Piece = _Infix(name)
    if style.is_spaced and is_loose:
        middle = ", " if name == "," else f" {name} "
    return [_Part(left, operator.left, True), middle, _Part(right, operator.right, True)]


def _prefix(name: str, most: int, operand: Term, style: Style) -> list[_Piece]:
    """A bracket right after the operator would begin arguments, and a digit a negative number."""
    if _priority(operand, style) > most:
        is_argument = style.is_spaced and _priority(operand, style) <= ARGUMENT
        return [f"{name}(" if is_argument else f"{name} (", _Part(operand, TERM), ")"]
    first, seen = operand, set()
    while type(first) is Struct and len(first.args) == 2 and (inner := _operator_of(first, style)):
        if first in seen:
            break
        check_time()
        seen.add(first)
        allowed, first = inner.left, deref(first.args[0])
        if _priority(first, style) > allowed:
            return [f"{name} ", _Part(operand, most)]
    if name == "-" and is_number(first) and first >= 0:
        return ["- ", _Part(operand, most)]
    return [name, _Part(operand, most)]


def _priority(term: Term, style: Style) -> int:
    """As an operand, where an atom that is an operator always needs brackets."""
    if type(term) is not Struct:
        return TERM + 1 if _is_operator(term, style) else 0
    operator = _operator_of(term, style)
    return operator.priority if operator else 0
