"""Grids of cells, and reading one from CSV or TSV."""

import bisect
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fcsp.base.errors import InputError, Source

MOST_CELLS = 25_000_000
_DELIMITERS = "\t;,|"
_SAMPLE_ROWS = 60
_SAMPLE_CHARACTERS = 100_000
_INVISIBLE = "\u200b\u200e\u200f\ufeff"


class Row(NamedTuple):
    number: int
    # Trimmed texts. From a workbook also exact numbers, which have no decimal mark to guess.
    cells: list[Any]

    def at(self, column: int) -> Any:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if cell != ""]

    @property
    def width(self) -> int:
        """Up to the last cell that is not empty."""
        width = len(self.cells)
        while width and self.cells[width - 1] == "":
            width -= 1
        return width


@dataclass(frozen=True)
class Sheet:
    """A sweep's store knows its data by the `repr`, so what only serves messages is left out."""

    origin: str
    # The sheet's name, or the file's without its ending.
    title: str
    # None of them is empty.
    rows: list[Row]
    # From `NAME=FILE`.
    name: str | None = None
    # Empty for a workbook.
    delimiter: str = ""
    # The last row and the address of each range of merged cells.
    merged: tuple[tuple[int, str], ...] = ()
    # The rows that begin with `# `.
    comments: list[Row] = field(default_factory=list, repr=False)
    # By row number and column: a workbook's numbers that are shown with leading zeros.
    padded: dict[tuple[int, int], str] = field(default_factory=dict, repr=False)

    def shown(self, row: Row, column: int) -> Any:
        return self.padded.get((row.number, column)) or row.at(column)

    def first_cell(self, address: str) -> Any:
        """What a range such as `B2:C3` holds."""
        corner = address.partition(":")[0]
        letters = corner.rstrip("0123456789")
        position = bisect.bisect_left(
            self.rows, int(corner[len(letters) :]), key=lambda r: r.number
        )
        for row in self.rows[position : position + 1]:
            for column in row.filled:
                if f"{_letters(column)}{row.number}" == corner:
                    return row.cells[column]
        return ""

    def place(self, row: Row, column: int | None = None, heading: Any = "") -> str:
        place = f"{self.origin}, row {row.number}"
        if column is None:
            return place
        return f"{place}, column {_letters(column)}" + (f" ({heading})" if heading != "" else "")


def _letters(column: int) -> str:
    rest, last = divmod(column, 26)
    return (_letters(rest - 1) if rest else "") + chr(ord("A") + last)


def trimmed(text: str) -> str:
    return text.strip() if text.isascii() else text.strip().strip(_INVISIBLE).strip()


def is_comment(cell: Any) -> bool:
    return isinstance(cell, str) and cell.startswith("# ")


def read_delimited(source: Source, title: str, name: str | None) -> Sheet:
    text, first_row = source.text, 1
    # Excel's own way to name the delimiter.
    if declared := re.match(r'"?sep=([^\w"\n])"?[,;\t]*\n', text, re.IGNORECASE):
        delimiter, text, first_row = declared[1], text[declared.end() :], 2
    else:
        sample = re.sub(r"(?m)^ *# .*", "", text[:_SAMPLE_CHARACTERS])
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit_of(sample, candidate))
        delimiter = delimiter if _fit_of(sample, delimiter)[0] else ","
    if text.count(delimiter) + text.count("\n") > MOST_CELLS:
        raise InputError(f"the table has more than the limit of {MOST_CELLS:,} cells", source.name)
    rows: list[Row] = []
    comments: list[Row] = []
    number = first_row - 1
    # Strict reading catches a quote that is never closed, but also spaces after a closed one.
    text = re.sub(rf'(?<=") +(?={re.escape(delimiter)}|\n|\Z)', "", text)
    try:
        for number, (cells, is_remark) in enumerate(_lines(text, delimiter), first_row):
            cells = list(map(trimmed, cells))
            if any(cells):
                (comments if is_remark else rows).append(Row(number, cells))
    except csv.Error as error:
        message = "a quote in this row is not closed at the end of its cell"
        if "limit" in str(error):
            message += f", or a cell is longer than the limit of {csv.field_size_limit():,}"
        hint = 'a quote within a quoted cell is written twice: `"3"" pipe"`'
        raise InputError(message, f"{source.name}, row {number + 1}", hint) from None
    if any(len(row.filled) > 1 for row in rows[:_SAMPLE_ROWS]):
        comments += filter(_is_quoted_comment, rows)
        rows = list(itertools.filterfalse(_is_quoted_comment, rows))
    return Sheet(source.name, title, rows, name, delimiter, comments=sorted(comments))


def _is_quoted_comment(row: Row) -> bool:
    """A spreadsheet puts a comment in quotes if it has a comma. `# 12 Main St` is none."""
    return is_comment(row.cells[0]) and row.width == 1 and not row.cells[0][2].isdigit()


def _lines(text: str, delimiter: str) -> Iterator[tuple[list[str], bool]]:
    """Each record, and whether it is a comment. A quote in a comment need not be closed."""
    lines = io.StringIO(text)
    for line in lines:
        if "# " in line and is_comment(trimmed(line.partition(delimiter)[0])):
            yield line.split(delimiter), True
        else:
            # The reader takes further lines only while a quote is open.
            yield next(_records(itertools.chain([line], lines), delimiter, is_strict=True)), False


def _records(lines: Iterable[str], delimiter: str, is_strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=is_strict)


def _fit_of(text: str, delimiter: str) -> tuple[bool, bool, int]:
    """Whether it splits any row, whether it splits most, and how many of them alike."""
    records = _records(io.StringIO(text), delimiter)
    try:
        rows = list(itertools.islice(filter(any, records), _SAMPLE_ROWS))
    except csv.Error:
        return False, False, 0
    split = [row for row in rows if len(row) > 1]
    alike = max(Counter(map(len, split)).values(), default=0)
    # Decimal commas split rows too, but only between digits.
    is_real = delimiter != "," or any(
        not (before[-1:].isdigit() and after[:1].isdigit())
        for row in split
        for before, after in itertools.pairwise(row)
    )
    return bool(split) and is_real, 2 * len(split) >= len(rows), alike
