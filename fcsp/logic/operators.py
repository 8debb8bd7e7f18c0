"""The operators, for both reading and writing."""

from typing import NamedTuple


class Operator(NamedTuple):
    """Its priority, and the most that its left and right operands may have."""

    priority: int
    left: int
    right: int


def _table(*rows: tuple[int, str, str]) -> dict[str, Operator]:
    return {
        name: Operator(priority, priority - (kind[0] != "y"), priority - (kind[-1] != "y"))
        for priority, kind, names in rows
        for name in names.split()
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
