"""Expressions of the embedded language. Each holds its own text in the model language."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass, replace
from typing import Any, NoReturn

from fcsp.base.errors import did_you_mean
from fcsp.language.functions import FUNCTIONS, SPECIAL_FORMS
from fcsp.language.spellings import NAME
from fcsp.numbers import rationals
from fcsp.numbers.ofn import Ofn, samples_of

# How tightly the text binds, as in the grammar.
(
    _LOOSE,
    _IFF,
    _IMPLIES,
    _OR,
    _AND,
    _NOT,
    _RELATION,
    _UNION,
    _MEET,
    _RANGE,
    _SUM,
    _PRODUCT,
    _SIGN,
    _ATOM,
) = range(14)
_ASSOCIATIVE = (_OR, _AND, _UNION, _MEET, _SUM, _PRODUCT)
_NAME = re.compile(NAME)


def checked_name(name: str) -> str:
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise ValueError(f"{name!r} is not a name: use letters, digits and _, and no digit first")
    return name


def _infix(symbol: str, level: int, is_swapped: bool = False) -> Callable[[Expr, Any], Expr]:
    def apply(self: Expr, other: Any) -> Expr:
        left, right = (other, self) if is_swapped else (self, other)
        first = text_of(left, level + (level not in _ASSOCIATIVE))
        return Expr(f"{first} {symbol} {text_of(right, level + 1)}", level)

    return apply


class Expr:
    """Made by a `Model`'s declarations, by `indices`, and by operators on other expressions."""

    # NumPy's scalars then leave the operators to this class.
    __array_ufunc__ = None

    def __init__(self, text: str, level: int = _ATOM) -> None:
        self._text = text
        self._level = level

    def __repr__(self) -> str:
        return self._text

    def __bool__(self) -> NoReturn:
        raise TypeError(
            f"`{self._text}` has no truth value until the model is solved. "
            "For `a <= x <= b` write `(a <= x) & (x <= b)`; for `and`, `or`, `not` write "
            "`&`, `|`, `~` with each comparison in parentheses; for `if` write `c.implies(…)` "
            "or `if_else(c, a, b)`; for `min` and `max` write `fn.min` and `fn.max`"
        )

    def __iter__(self) -> NoReturn:
        raise TypeError(
            f"Python cannot loop over `{self._text}`; write `i.over({self._text})` as a binder"
        )

    def __contains__(self, item: object) -> NoReturn:
        raise TypeError(f"for `x in {self._text}` write `x.is_in({self._text})`")

    def __index__(self) -> NoReturn:
        raise TypeError(
            f"`{self._text}` cannot index a Python list; write `expr(items)[{self._text}]`, from 1"
        )

    def __pow__(self, other: object) -> NoReturn:
        raise TypeError("there are no powers; write the product out")

    def __getitem__(self, key: Any) -> Expr:
        return Expr(f"{text_of(self, _ATOM)}[{_joined(key if isinstance(key, tuple) else [key])}]")

    def __call__(self, *arguments: Any) -> Expr:
        return Expr(f"{self._text}({_joined(arguments)})")

    def field(self, name: str) -> Expr:
        return Expr(f"{text_of(self, _ATOM)}.{checked_name(name)}")

    def over(self, collection: Any) -> Binder:
        """The binder `self ∈ collection`."""
        return Binder(self._text, text_of(collection, _UNION))

    def __neg__(self) -> Expr:
        return Expr(f"−{text_of(self, _SIGN)}", _SIGN)

    def __invert__(self) -> Expr:
        return Expr(f"¬{text_of(self, _NOT)}", _NOT)

    def __abs__(self) -> Expr:
        return fn.abs(self)

    __add__, __radd__ = _infix("+", _SUM), _infix("+", _SUM, True)
    __sub__, __rsub__ = _infix("−", _SUM), _infix("−", _SUM, True)
    __mul__, __rmul__ = _infix("×", _PRODUCT), _infix("×", _PRODUCT, True)
    __truediv__, __rtruediv__ = _infix("/", _PRODUCT), _infix("/", _PRODUCT, True)
    __floordiv__, __rfloordiv__ = _infix("div", _PRODUCT), _infix("div", _PRODUCT, True)
    __mod__, __rmod__ = _infix("mod", _PRODUCT), _infix("mod", _PRODUCT, True)
    __and__, __rand__ = _infix("∧", _AND), _infix("∧", _AND, True)
    __or__, __ror__ = _infix("∨", _OR), _infix("∨", _OR, True)
    __lshift__, __rlshift__ = _infix("≪", _RELATION), _infix("≪", _RELATION, True)
    __le__, __lt__ = _infix("≤", _RELATION), _infix("<", _RELATION)
    __ge__, __gt__ = _infix("≥", _RELATION), _infix(">", _RELATION)
    __eq__ = _infix("=", _RELATION)  # type: ignore[assignment]
    __ne__ = _infix("≠", _RELATION)  # type: ignore[assignment]
    __hash__ = object.__hash__
    implies, iff = _infix("⇒", _IMPLIES), _infix("⇔", _IFF)
    is_in, not_in, is_subset = (_infix(symbol, _RELATION) for symbol in "∈∉⊆")
    union, without, intersection = _infix("∪", _UNION), _infix("\\", _UNION), _infix("∩", _MEET)
    to = _infix("..", _RANGE)


@dataclass(frozen=True)
class Binder:
    _pattern: str
    _collection: str
    _condition: Expr | None = None

    def where(self, condition: Any) -> Binder:
        both = expr(condition) if self._condition is None else self._condition & condition
        return replace(self, _condition=both)

    def __repr__(self) -> str:
        where = "" if self._condition is None else f" where {self._condition}"
        return f"{self._pattern} ∈ {self._collection}{where}"


def expr(value: Any) -> Expr:
    """A Python number, text, OFN, range, tuple, list, set or dict (a record) as an expression."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Expr):
        return value
    if value is None or isinstance(value, bool | str):
        return Expr(json.dumps(value, ensure_ascii=False))
    if isinstance(value, Ofn):
        return Expr(f"⟨{_joined(samples_of(value))}⟩")
    if isinstance(value, range):
        return expr(value.start).to(value.stop - 1) if value.step == 1 else set_of(*value)
    if isinstance(value, list | tuple):
        return Expr(f"[{_joined(value)}]" if isinstance(value, list) else f"({_joined(value)})")
    if isinstance(value, Set):
        return set_of(
            *sorted(value, key=lambda m: (0, m, "") if isinstance(m, int) else (1, 0, repr(m)))
        )
    if isinstance(value, Mapping):
        return Expr(
            "{" + ", ".join(f"{checked_name(k)}: {expr(v)}" for k, v in value.items()) + "}"
        )
    text = rationals.show(rationals.exact(value))
    return Expr(text, _PRODUCT if "/" in text else _SIGN if "-" in text else _ATOM)


def text_of(value: Any, least: int = _IFF) -> str:
    found = expr(value)
    return found._text if found._level >= least else f"({found._text})"


def bounds_text(bounds: tuple[Any, Any]) -> str:
    return repr(expr(bounds[0]).to(bounds[1]))


def _joined(items: Any) -> str:
    return ", ".join(repr(expr(item)) for item in items)


def binders_text(binders: tuple[Any, ...]) -> str:
    if not binders or not all(isinstance(binder, Binder) for binder in binders):
        raise TypeError("expected binders such as `i.over(N)`, with `[i] = indices('i')`")
    return ", ".join(map(repr, binders))


def indices(names: str) -> list[Expr]:
    """Names for binders and parameters: `i, j = indices("i j")`."""
    return [Expr(checked_name(name)) for name in names.replace(",", " ").split()]


def total(term: Any, *binders: Binder) -> Expr:
    """`Σ(binders) term`."""
    return Expr(f"Σ({binders_text(binders)}) {text_of(term, _PRODUCT)}", _SUM)


def forall(formula: Any, *binders: Binder) -> Expr:
    return Expr(f"∀({binders_text(binders)}) {text_of(formula, _NOT)}", _NOT)


def exists(formula: Any, *binders: Binder) -> Expr:
    return Expr(f"∃({binders_text(binders)}) {text_of(formula, _NOT)}", _NOT)


def if_else(condition: Any, then: Any, otherwise: Any) -> Expr:
    return Expr(f"if {text_of(condition)} then {text_of(then)} else {text_of(otherwise)}", _LOOSE)


def _collected(brackets: str, items: tuple[Any, ...]) -> Expr:
    is_comprehension = len(items) > 1 and isinstance(items[1], Binder)
    inside = (
        f"{text_of(items[0])} for {binders_text(items[1:])}" if is_comprehension else _joined(items)
    )
    return Expr(inside.join(brackets))


def set_of(*items: Any) -> Expr:
    """The set of these items in this order; or of one item for some binders."""
    return _collected("{}", items)


def list_of(*items: Any) -> Expr:
    """The list of these items; or of one item for some binders."""
    return _collected("[]", items)


class _Functions:
    """The language's functions by name: `fn.max(a, b)`, `fn.alldifferent(x)`, `fn.hi(A)`."""

    def __getattr__(self, name: str) -> Expr:
        known = [*FUNCTIONS, *SPECIAL_FORMS, "given"]
        if name not in known:
            raise AttributeError(
                f"there is no function `{name}`; {did_you_mean(name, known)}".rstrip("; ")
            )
        return Expr(name)


fn = _Functions()
