"""A sheet with its heading row found, whose cells are read with their place at hand."""

import functools
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

from fcsp.base.errors import InputError, count_of, did_you_mean
from fcsp.data.cells import CellReader, is_clock_time, member_of, mismatch, text_of
from fcsp.data.dataset import Dataset
from fcsp.data.schema import folded, name_for
from fcsp.data.sheets import Row, Sheet
from fcsp.model.values import show

_TOTALS = frozenset(
    ("total", "totals", "grandtotal", "subtotal", "sum", "summe", "gesamt", "razem")
)


class Table:
    def __init__(self, sheet: Sheet, header: int, data: Dataset) -> None:
        self.sheet = sheet
        self.data = data
        self.header = sheet.rows[header]
        self.headings = [
            " ".join(text_of(cell).split()) for cell in self.header.cells[: self.header.width]
        ]
        self.rows = sheet.rows[header + 1 :]
        self.cells = CellReader(sheet, data.reading.decimal, data.warn)
        self._check_titles(sheet.rows[:header])
        self._check_rows()

    def place(self, row: Row, column: int) -> str:
        heading = self.headings[column][:40] if column < len(self.headings) else ""
        return self.sheet.place(row, column, "" if row is self.header else heading)

    def _check_titles(self, titles: Iterable[Row]) -> None:
        for row in titles:
            numbers = sum(text_of(cell).lstrip("-")[:1].isdigit() for cell in row.cells)
            if numbers > 1 and 2 * len(row.filled) > len(self.headings):
                message = "expected headings or a title, but found a row of data"
                raise InputError(message, self.sheet.place(row))

    def _check_rows(self) -> None:
        sheet, width = self.sheet, len(self.headings)
        for last_row, address in sheet.merged:
            if last_row > self.header.number:
                message = f"the cells {address} are merged, so only the first has a value"
                raise InputError(message, sheet.origin, "unmerge them, and fill each")
        for row in self.rows:
            if row.width > width:
                hint = "give the column a heading"
                if sheet.delimiter == ",":
                    hint = "a cell with a comma in it, also a decimal comma, needs double quotes"
                found = f"`{text_of(row.cells[row.width - 1])[:40]}`"
                message = f"expected {count_of(width, 'column')}, but found {found} beyond them"
                raise InputError(message, sheet.place(row, row.width - 1), hint)
            if row.cells == self.header.cells:
                raise InputError("the headings stand here a second time", sheet.place(row))
        short = [row for row in self.rows if len(row.cells) < width] if sheet.delimiter else []
        if short:
            found = f"this row has {count_of(len(short[0].cells), 'cell')} under {width} headings"
            more = f", as in {count_of(len(short) - 1, 'more row')}" if short[1:] else ""
            self.data.warn(sheet.place(short[0]), f"{found}; the last are taken as empty{more}")

    def named_columns(self, name_of: Callable[[str], str | None]) -> dict[str, int]:
        columns: dict[str, int] = {}
        for column, heading in enumerate(self.headings):
            try:
                name = name_of(heading)
                if name in columns:
                    raise InputError(f"`{name}` has a column already")
            except InputError as error:
                raise error.at(self.place(self.header, column)) from None
            if name is not None:
                columns[name] = column
        return columns

    def warn_of_others(self, used: Iterable[int], known: Iterable[str]) -> None:
        for column in sorted(set(range(len(self.headings))) - set(used)):
            heading = self.headings[column][:60]
            if any(row.at(column) != "" for row in self.rows):
                cause = f"the model has no array `{heading}`" if heading else "it has no heading"
                hint = did_you_mean(heading, known)
                if folded(heading) in ("lat", "lon", "lng", "latitude", "longitude"):
                    hint = "coordinates are `x` and `y` on a plane, not degrees"
                place = self.place(self.header, column)
                self.data.warn(place, f"this column is not read: {cause}", hint)

    def read(self, row: Row, column: int, read: Callable[[Any], Any]) -> Any:
        try:
            return read(row.at(column))
        except InputError as error:
            raise error.at(self.place(row, column)) from None

    def column(self, column: int, type_name: str | None) -> list[Any]:
        """None for an empty cell."""
        read = self.cells.reader(type_name)
        values = [None if r.at(column) == "" else self.read(r, column, read) for r in self.rows]
        if type_name not in ("text", "member", "set"):
            self.check_units(values, lambda position: (self.rows[position], column))
        return values

    def check_units(self, values: Sequence[Any], cell_at: Callable[[int], tuple[Row, int]]) -> None:
        """Among clock times, 8.5 or 830 is hardly meant as minutes."""
        if not self.cells.has_read_clock_time:
            return
        self.data.note(self.sheet.origin, "clock times are read as minutes, so 08:30 is 510")
        cells = [cell_at(position) for position, value in enumerate(values) if value]
        plain = [(row, column) for row, column in cells if not is_clock_time(row.at(column))]
        if 0 < len(plain) < len(cells):
            row, column = plain[0]
            error = mismatch("a clock time such as 08:30, like the others", row.at(column))
            raise error.at(self.place(row, column))

    def indices(self, columns: Sequence[int]) -> list[tuple[Hashable, ...]]:
        """The members that each row is about."""
        member = functools.cache(_index_member)
        seen: dict[tuple[Hashable, ...], int] = {}
        for row in self.rows:
            index = tuple(self.read(row, column, member) for column in columns)
            if index in seen:
                message = f"{', '.join(map(show, index))} has a row already, row {seen[index]}"
                raise InputError(message, self.place(row, columns[0]))
            seen[index] = row.number
        return list(seen)


def _index_member(cell: Any) -> Hashable:
    if isinstance(cell, str) and folded(cell) in _TOTALS:
        raise mismatch("a member", cell, "remove the row of totals")
    return member_of(cell)


def name_or_none(heading: Any, names: Iterable[str]) -> str | None:
    """For looking around, where an ambiguous name is no error yet."""
    try:
        return name_for(text_of(heading), names)
    except InputError:
        return None
