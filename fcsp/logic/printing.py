"""Terms as they are typed."""

import re
from collections.abc import Callable

from fcsp.base import limits
from fcsp.base.errors import InputError
from fcsp.logic.terms import NIL, Struct, Term, Var, deref, is_number, is_struct, split_list
from fcsp.numbers import rationals

_RELATIONS = r"= \= == \== @< @> @=< @>= =.. is =:= =\= < > =< >= << $= $\= $< $> $=< $>="
# The priority of each operator, and the most that its left and right operands may have.
_INFIX = {
    ":-": (1200, 1199, 1199),
    ";": (1100, 1099, 1100),
    "->": (1050, 1049, 1050),
    ",": (1000, 999, 1000),
    **dict.fromkeys(_RELATIONS.split(), (700, 699, 699)),
    **dict.fromkeys(("+", "-"), (500, 500, 499)),
    **dict.fromkeys(("*", "/", "//", "mod", "rem", "div"), (400, 400, 399)),
    **dict.fromkeys(("**", "^", ":"), (200, 199, 200)),
}
_PREFIX = {"\\+": 900, "-": 200, "+": 200}
_ARGUMENT = 999
_BARE_ATOM = re.compile(r"[^\W\dA-Z_]\w*|\[\]|[!<>=]")

_Piece = str | tuple[Term, int]


def show(
    term: Term,
    name_of: Callable[[Var], str] | None = None,
    is_quoted: bool = True,
    priority: int = 1200,
) -> str:
    texts: list[str] = []
    pending: list[_Piece] = [(term, priority)]
    while pending:
        piece = pending.pop()
        if isinstance(piece, str):
            texts.append(piece)
        elif type(term := deref(piece[0])) is Struct:
            pending += reversed(_pieces(term, piece[1], is_quoted))
        elif type(term) is Var:
            texts.append(name_of(term) if name_of else f"_{term.age}")
        else:
            texts.append(_number(term) if is_number(term) else _atom(term, is_quoted))
        if len(texts) + len(pending) > limits.TERM_PIECES:
            raise InputError(
                f"a term has more than the limit of {limits.TERM_PIECES:,} parts to print"
            )
    return "".join(texts)


def brief(term: Term) -> str:
    text = show(term, lambda _: "_")
    return text if len(text) <= 60 else text[:59] + "…"


def _number(number: rationals.Number) -> str:
    text = rationals.show(number)
    return re.sub(r"^-?", r"\g<0>0r", text, count=1) if "/" in text else text


def _atom(name: str, is_quoted: bool) -> str:
    if not is_quoted or _BARE_ATOM.fullmatch(name):
        return name
    return "'" + name.replace("\\", "\\\\").replace("'", "\\'").replace("\n", "\\n") + "'"


def _separated(items: list[Term], separator: str) -> list[_Piece]:
    pieces: list[_Piece] = [piece for item in items for piece in (separator, (item, _ARGUMENT))]
    return pieces[1:]


def _pieces(term: Struct, priority: int, is_quoted: bool) -> list[_Piece]:
    name, args = term.name, term.args
    if is_struct(term, ".", 2):
        items, tail = split_list(term)
        ending: list[_Piece] = [] if tail == NIL else ["|", (tail, _ARGUMENT)]
        return ["[", *_separated(items, ", "), *ending, "]"]
    if is_struct(term, "{}", 1):
        return ["{", (args[0], 1200), "}"]
    pieces: list[_Piece]
    if len(args) == 2 and name in _INFIX:
        own, left, right = _INFIX[name]
        is_tight = own <= 400 and not name.isalpha() and not (name == "/" and _is_fraction(args[0]))
        pieces = [
            (args[0], left),
            ", " if name == "," else name if is_tight else f" {name} ",
            (args[1], right),
        ]
    elif len(args) == 1 and name in _PREFIX and not is_number(deref(args[0])):
        own = _PREFIX[name]
        pieces = [name, (args[0], own)]
    else:
        return [_atom(name, is_quoted), "(", *_separated(args, ","), ")"]
    return ["(", *pieces, ")"] if own > priority else pieces


def _is_fraction(term: Term) -> bool:
    return is_number(term := deref(term)) and term.denominator != 1
