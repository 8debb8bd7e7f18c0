"""Models written with Python's operators. A `Model` is the `.fcsp` text that they spell."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

from fcsp.api.expressions import (
    Binder,
    Expr,
    binders_text,
    bounds_text,
    checked_name,
    exists,
    expr,
    fn,
    forall,
    if_else,
    indices,
    list_of,
    set_of,
    text_of,
    total,
)
from fcsp.api.models import Problem, parse
from fcsp.api.results import Result

__all__ = [
    "Binder",
    "Expr",
    "Model",
    "exists",
    "expr",
    "fn",
    "forall",
    "if_else",
    "indices",
    "list_of",
    "set_of",
    "total",
]

_ABSENT: Any = object()
_LABEL = re.compile(r"[^\W\d]\w*|\d+|\([\w.']+\)")


class Model:
    """Each method adds one statement of the model language, which `str(model)` shows.

    An axis is a set, a `range`, or a binder such as `i.over(N)`.
    """

    def __init__(self, levels: int | None = None) -> None:
        self._statements = [] if levels is None else [f"levels {expr(levels)};"]
        self._stages: list[str] = []

    def __str__(self) -> str:
        stages = [f"solve {' then '.join(self._stages)};"] * bool(self._stages)
        return "\n".join([*self._statements, *stages]) + "\n"

    def _declare(self, keyword: str, name: str, axes: Sequence[Any], rest: str) -> Expr:
        texts = [repr(axis) if isinstance(axis, Binder) else text_of(axis) for axis in axes]
        brackets = f"[{', '.join(texts)}]" if axes else ""
        self._statements.append(f"{keyword} {checked_name(name)}{brackets}{rest};")
        return Expr(name)

    def set(
        self,
        name: str,
        *axes: Any,
        value: Any = _ABSENT,
        default: Any = _ABSENT,
        optional: bool = False,
    ) -> Expr:
        """Without `value` or `default` it comes from the data. A list gives members in order."""
        if not axes:
            value, default = (set_of(*v) if isinstance(v, list) else v for v in (value, default))
        return self._declare("set", name, axes, _source(value, default, optional))

    def param(
        self,
        name: str,
        *axes: Any,
        kind: str | None = None,
        value: Any = _ABSENT,
        default: Any = _ABSENT,
        optional: bool = False,
    ) -> Expr:
        """`kind` is the language's type, such as "int" or "ofn"."""
        return self._declare("param", name, axes, _kind(kind) + _source(value, default, optional))

    def table(
        self,
        name: str,
        columns: Mapping[str, str],
        defaults: Mapping[str, Any] | None = None,
        optional: bool = False,
    ) -> Expr:
        """`columns` gives each column's kind. A default of None makes a column optional."""
        sources = {
            c: " optional" if v is None else f" default {expr(v)}"
            for c, v in (defaults or {}).items()
        }
        texts = [
            checked_name(column) + _kind(kind) + sources.get(column, "")
            for column, kind in columns.items()
        ]
        return self._declare("table", name, (), f"({', '.join(texts)}){' optional' * optional}")

    def var(
        self,
        name: str,
        *axes: Any,
        kind: str | None = None,
        bounds: tuple[Any, Any] | None = None,
        member_of: Any = None,
    ) -> Expr:
        """An unknown of a `kind` ("real" by default), or a member of a set."""
        if member_of is not None:
            members = set_of(*member_of) if isinstance(member_of, list) else member_of
            return self._declare("var", name, axes, f"{_kind(kind)} in {text_of(members)}")
        return self._declare(
            "var",
            name,
            axes,
            _kind(kind or "real") + (f" in {bounds_text(bounds)}" if bounds else ""),
        )

    def define(self, name: str, body: Any, *parameters: Expr | Binder) -> Expr:
        """A named expression: a function of some indices, or an array over some binders."""
        if parameters and isinstance(parameters[0], Binder):
            return self._declare("def", name, parameters, f" = {expr(body)}")
        listed = f"({', '.join(map(repr, parameters))})" if parameters else ""
        return self._declare("def", name, (), f"{listed} = {expr(body)}")

    def _rule(
        self, demand: str, binders: tuple[Binder, ...], label: str | None, priority: Any = None
    ) -> None:
        if label is not None and not _LABEL.fullmatch(label):
            raise ValueError(f"{label!r} is not a label: use a name, or a number such as (13)")
        start = "" if label is None else f"{label}: "
        weight = "" if priority is None else f" priority {text_of(priority)}"
        self._statements.append(f"{start}{demand}{weight}{_scope(binders)};")

    def require(
        self, formula: Any, *binders: Binder, label: str | None = None, priority: Any = None
    ) -> None:
        """A constraint. With a `priority` it is flexible."""
        self._rule(text_of(formula), binders, label, priority)

    def within(
        self,
        term: Any,
        shape: Any,
        *binders: Binder,
        label: str | None = None,
        priority: Any = None,
    ) -> None:
        """`term is shape`."""
        self._rule(f"{text_of(term)} is {text_of(shape)}", binders, label, priority)

    def prefer(
        self, degree: Any, *binders: Binder, label: str | None = None, priority: Any = None
    ) -> None:
        self._rule(f"prefer {text_of(degree)}", binders, label, priority)

    def hint(self, formula: Any, *binders: Binder, label: str | None = None) -> None:
        self._rule(f"hint {text_of(formula)}", binders, label)

    def check(self, formula: Any, message: str, *binders: Binder) -> None:
        self._statements.append(f"check {text_of(formula)} else {expr(message)}{_scope(binders)};")

    def output(self, name: str, value: Any) -> None:
        self._declare("output", name, (), f" = {expr(value)}")

    def include(self, path: str | os.PathLike[str]) -> None:
        """Its names are then to be had from `indices`."""
        self._statements.append(f"include {json.dumps(os.fspath(path), ensure_ascii=False)};")

    def minimize(self, objective: Any) -> None:
        """Stages run in the order in which they are added."""
        self._stages.append(f"minimize {text_of(objective)}")

    def maximize(self, objective: Any) -> None:
        self._stages.append(f"maximize {text_of(objective)}")

    def maxmin(self) -> None:
        self._stages.append("maxmin")

    def leximin(self) -> None:
        self._stages.append("leximin")

    def discrimin(self) -> None:
        self._stages.append("discrimin")

    def satisfy(self) -> None:
        self._stages.append("satisfy")

    def build(self) -> Problem:
        """The model as it stands, to solve, replan or print as LaTeX."""
        return parse(str(self))

    def solve(self, *data: Any, **options: Any) -> Result:
        """Short for `build().solve(…)`."""
        return self.build().solve(*data, **options)


def _kind(kind: str | None) -> str:
    return "" if kind is None else f": {checked_name(kind)}"


def _source(value: Any, default: Any, is_optional: bool) -> str:
    given = [
        f" {word} {expr(v)}" for word, v in (("=", value), ("default", default)) if v is not _ABSENT
    ]
    if len(given) + is_optional > 1:
        raise ValueError("give only one of `value`, `default` and `optional`")
    return "".join(given) + " optional" * is_optional


def _scope(binders: tuple[Binder, ...]) -> str:
    return f", ∀ {binders_text(binders)}" if binders else ""
