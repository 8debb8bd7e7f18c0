"""A sheet with its heading row found, whose cells are read with their place at hand."""

import functools
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

from fcsp.base.errors import InputError, count_of, did_you_mean
from fcsp.data.cells import CellReader, is_clock_time, member_of, mismatch, text_of
from fcsp.data.clock_doubts import Times
from fcsp.data.dataset import Dataset
from fcsp.data.schema import folded, name_for
from fcsp.data.sheets import Row, Sheet
from fcsp.data.totals import is_label_of_totals, likely_totals
from fcsp.model.values import show

_WORDS = ("text", "member", "set", "bool")
_MOST_COMMENTS_TOLD = 5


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
        self.cells.number_rows = self.rows
        # All that was read as numbers, for `warn_of_times`.
        self.times: list[Times] = []
        self._check_titles(sheet.rows[:header])
        self._check_rows()
        self._tell_of_comments()

    def expect_numbers(self, types: Mapping[int, str | None]) -> None:
        """From the type of each column: only those with numbers settle the decimal mark."""
        self.cells.number_columns = [column for column in types if types[column] not in _WORDS]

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
            if last_row > self.header.number and sheet.first_cell(address) != "":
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

    def _tell_of_comments(self) -> None:
        """Of those that could be rows of the table."""
        below = [row for row in self.sheet.comments if row.number > self.header.number]
        is_csv = bool(self.sheet.delimiter)
        rows = [row for row in below if row.width > 1 or row.cells[0][2].isdigit()]
        for row in rows[:_MOST_COMMENTS_TOLD]:
            message = f"`{row.cells[0][:60]}` begins with `# `, so its row is skipped as a comment"
            if rows[_MOST_COMMENTS_TOLD:] and row is rows[_MOST_COMMENTS_TOLD - 1]:
                message += f", like {count_of(len(rows) - _MOST_COMMENTS_TOLD, 'later row')}"
            if is_csv and not row.cells[0][2].isdigit():
                self.data.note(self.sheet.place(row), message)
            else:
                hint = "put it in double quotes" if is_csv else "format its cell as text"
                self.data.warn(self.sheet.place(row), message, f"if it is a name, {hint}")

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

    def column(self, column: int, type_name: str | None, name: str) -> list[Any]:
        """None for an empty cell."""
        read = self.cells.reader(type_name)
        values = [None if r.at(column) == "" else self.read(r, column, read) for r in self.rows]
        if type_name not in _WORDS:
            self.check_units(values, lambda position: (self.rows[position], column))
            self.keep_times(name, values, self.rows, [column])
        return values

    def keep_times(
        self, name: str, values: list[Any], rows: Sequence[Row], columns: Sequence[int]
    ) -> None:
        """`values` are those of the `columns`, row by row."""
        shown, width = self.sheet.shown if self.sheet.padded else Row.at, len(columns)
        cells = [shown(row, column) for row in rows for column in columns]
        self.times.append(
            Times(name, cells, values, lambda n: self.place(rows[n // width], columns[n % width]))
        )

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
        self.warn_of_totals(columns[0])
        return list(seen)

    def warn_of_totals(self, label: int) -> None:
        if row := likely_totals(self.rows, label):
            message = f"`{text_of(row.at(label))[:60]}` looks like a row of totals, but is read"
            self.data.warn(self.place(row, label), f"{message} as data", "if it is one, remove it")


def _index_member(cell: Any) -> Hashable:
    if is_label_of_totals(cell):
        raise mismatch("a member", cell, "remove the row of totals")
    return member_of(cell)


def name_or_none(heading: Any, names: Iterable[str]) -> str | None:
    """For looking around, where an ambiguous name is no error yet."""
    try:
        return name_for(text_of(heading), names)
    except InputError:
        return None
