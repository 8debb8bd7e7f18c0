"""Values as text and tables for people."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest

from gmpy2 import mpq
from rich import box
from rich.cells import cell_len
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from fcsp.model.values import Array, Value, show
from fcsp.numbers import rationals
from fcsp.numbers.ofn import Ofn, samples_of

_WIDEST_MATRIX = 12
_MOST_ITEMS = 1000
# Rich takes seconds to lay out a longer table, which would pass a time limit.
_MOST_FOLDED_ROWS = 1000


def cell(value: Value) -> str:
    """A value in one line. A fraction has its decimal beside it."""
    if isinstance(value, str):
        return "".join(c if c.isprintable() else repr(c)[1:-1] for c in value)
    if isinstance(value, Ofn) and len(set(samples_of(value))) == 1:
        value = samples_of(value)[0]
    if isinstance(value, mpq) and value.denominator != 1:
        decimal = rationals.show_decimal(value)
        return f"{show(value)} ({'' if rationals.parse(decimal) == value else '≈'}{decimal})"
    if isinstance(value, list) and any(isinstance(item, mpq | Ofn) for item in value):
        return (
            f"[{', '.join(show(item) if isinstance(item, str) else cell(item) for item in value)}]"
        )
    return "" if value is None else show(value, _MOST_ITEMS)


def table(headings: Sequence[str], rows: Iterable[Sequence[Value]]) -> RenderableType:
    texts = [[cell(value) for value in row] for row in rows]
    if len(texts) > _MOST_FOLDED_ROWS:
        return _plain_table(headings, texts)
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for heading in headings:
        grid.add_column(Text(heading), overflow="fold")
    for row in texts:
        grid.add_row(*map(Text, row))
    return grid


def _plain_table(headings: Sequence[str], rows: list[list[str]]) -> RenderableType:
    widths = [max(map(cell_len, column)) for column in zip_longest(headings, *rows, fillvalue="")]
    lines = [
        "  ".join(text + " " * (widths[k] - cell_len(text)) for k, text in enumerate(row))
        for row in (headings, *rows)
    ]
    lines.insert(1, "─" * cell_len(lines[0]))
    return Text("\n".join(lines))


def tabulated(name: str, value: Value) -> RenderableType | None:
    """A table for an array or a list of records; None for a value that fits on a line."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        columns = list(dict.fromkeys(column for record in value for column in record))
        return table(columns, ([record.get(column) for column in columns] for record in value))
    if not isinstance(value, Array) or not value.entries:
        return None
    is_narrow = not any(isinstance(entry, Ofn) for entry in value.entries)
    if len(value.axes) == 2 and value.axes[1].size <= _WIDEST_MATRIX and is_narrow:
        rows = zip(value.axes[0], value.nested(), strict=True)
        return table(["", *map(cell, value.axes[1])], ([member, *row] for member, row in rows))
    pairs = zip(value.indices(), value.entries, strict=True)
    if len(value.axes) > 1 and all(isinstance(entry, bool) for entry in value.entries):
        chosen = ", ".join(show(index) for index, entry in pairs if entry)
        return Text(f"true at {chosen}" if chosen else "false everywhere")
    return table([*[""] * len(value.axes), name], ([*index, entry] for index, entry in pairs))
