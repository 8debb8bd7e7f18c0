"""The operators, for both reading and writing."""

from collections.abc import Iterator
from typing import NamedTuple

from fcsp.base.errors import InputError
from fcsp.logic.terms import NIL, Term, deref, split_list


class Operator(NamedTuple):
    """Its priority, and the most that its left and right operands may have."""

    priority: int
    left: int
    right: int


def _operator(priority: int, kind: str) -> Operator:
    return Operator(priority, priority - (kind[0] != "y"), priority - (kind[-1] != "y"))


def _table(*rows: tuple[int, str, str]) -> dict[str, Operator]:
    return {
        name: _operator(priority, kind) for priority, kind, names in rows for name in names.split()
    }


INFIX = _table(
    (1200, "xfx", ":- -->"),
    (1105, "xfy", "|"),
    (1100, "xfy", ";"),
    (1050, "xfy", "-> *->"),
    (1000, "xfy", ","),
    (700, "xfx", r"= \= == \== @< @> @=< @>= =.. is =:= =\= < > =< >="),
    (700, "xfx", r"$= $\= $< $> $=< $>="),
    (600, "xfy", ":"),
    (500, "yfx", r"+ - /\ \/"),
    (400, "yfx", "* / // mod rem div rdiv xor << >>"),
    (200, "xfx", "**"),
    (200, "xfy", "^"),
)
PREFIX = _table((1200, "fx", ":- ?-"), (900, "fy", r"\+"), (200, "fy", "- + \\"))
# These are operators only before a name or a list, so that they stay usable as plain atoms.
DECLARATIONS = _table((1150, "fx", "dynamic discontiguous import"))

TERM = 1200
ARGUMENT = 999

_FINITE_INFIX = _table(
    (760, "yfx", "#<==>"),
    (750, "xfy", "#==>"),
    (750, "yfx", "#<=="),
    (740, "yfx", r"#\/"),
    (730, "yfx", "#\\"),
    (720, "yfx", "#/\\"),
    (700, "xfx", r"#= #\= #< #> #=< #>= in ins"),
    (450, "xfx", ".."),
)
_FINITE_PREFIX = _table((710, "fy", "#\\"))
_KINDS = ("xfx", "xfy", "yfx", "fy", "fx", "xf", "yf")


class Operators:
    """One program's operators. Those of CLP(FD) are always read, but written only once in use."""

    def __init__(self) -> None:
        self.infix = INFIX | _FINITE_INFIX
        self.prefix = PREFIX | _FINITE_PREFIX
        self.postfix: dict[str, Operator] = {}
        self.hidden = {*_FINITE_INFIX}

    def show_all(self) -> None:
        self.hidden.clear()

    def written(self, name: str, arity: int) -> Operator | None:
        if name in self.hidden or arity > 2:
            return None
        return self.infix.get(name) if arity == 2 else self.prefix.get(name, self.postfix.get(name))

    def declare(self, priority: Term, kind: Term, names: Term) -> None:
        """As `op/3` does: priority 0 removes an operator."""
        priority, kind = deref(priority), deref(kind)
        if type(priority) is not int or not 0 <= priority <= TERM:
            raise InputError(f"the priority of an operator is an integer from 0 to {TERM}")
        if kind not in _KINDS:
            raise InputError(f"the type of an operator is one of {', '.join(_KINDS)}")
        items, tail = split_list(names)
        table = self.infix if len(kind) == 3 else self.prefix if kind[0] == "f" else self.postfix
        for name in map(deref, items if tail == NIL else [names]):
            if type(name) is not str or name in (",", "|", "{}", NIL):
                raise InputError("an operator is an atom other than `,`, `|`, `[]` and `{}`")
            self.hidden.discard(name)
            table.pop(name, None)
            if priority:
                table[name] = _operator(priority, kind)

    def rows(self) -> Iterator[tuple[int, str, str]]:
        """Priority, type and name."""
        for shape, table in (("{}f{}", self.infix), ("f{1}", self.prefix), ("{}f", self.postfix)):
            for name, (priority, *sides) in [*table.items()]:
                yield priority, shape.format(*("xy"[side == priority] for side in sides)), name
