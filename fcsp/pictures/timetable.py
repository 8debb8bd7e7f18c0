"""A plan as a spreadsheet: a line for each row, with times as numbers and names as text."""

import csv
import io
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from gmpy2 import mpq

from fcsp.numbers.ofn import Ofn
from fcsp.numbers.rationals import as_fraction, parse
from fcsp.pictures.document import Tours
from fcsp.pictures.texts import TimeFormat, exactly, further_columns, likely, plain, roughly
from fcsp.plans.rows import WINDOW_COLUMNS, Row

_DECIMALS = 6
# Spreadsheets keep 15 digits, so a longer number is safe only as text.
_LONGEST_NUMBER = 10**15
_FORMULA_STARTS = ("=", "+", "-", "@")
_MINUTES_A_DAY = 1440


class _Moment(NamedTuple):
    """A time of day, in minutes."""

    minutes: Fraction


_Cell = str | Fraction | _Moment | None


def as_csv(tours: Tours, times: TimeFormat) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer).writerows([*map(_csv_text, line)] for line in _lines(tours, times))
    # Without the byte-order mark, Excel takes the file for the local code page.
    return buffer.getvalue().encode("utf-8-sig")


def as_xlsx(tours: Tours, times: TimeFormat) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Border, Font, Side
    from openpyxl.utils import get_column_letter

    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = "timetable"
    lines = _lines(tours, times)
    bold, rule = Font(bold=True), Border(top=Side("thin"))
    for number, line in enumerate(lines, 1):
        for column, value in enumerate(line, 1):
            cell = sheet.cell(number, column)
            if isinstance(value, str):
                cell.value = value
                # Otherwise openpyxl takes `=…` for a formula, and `#N/A` for an error.
                cell.data_type, cell.number_format = "s", "@"
            elif isinstance(value, _Moment):
                cell.value, cell.number_format = float(value.minutes / _MINUTES_A_DAY), "[h]:mm"
            elif value is not None:
                cell.value = int(value) if value.denominator == 1 else float(value)
            if number == 1:
                cell.font = bold
            elif line[1] == 0:
                cell.border = rule
    for column, cells in enumerate(zip(*lines, strict=True), 1):
        longest = max(len(_csv_text(cell)) for cell in cells)
        sheet.column_dimensions[get_column_letter(column)].width = min(longest, 40) + 4
    sheet.freeze_panes = "D2"
    sheet.auto_filter.ref = sheet.dimensions
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _csv_text(cell: _Cell) -> str:
    if isinstance(cell, str):
        is_formula = cell.lstrip().startswith(_FORMULA_STARTS)
        return f"'{cell}" if is_formula else cell
    if isinstance(cell, _Moment):
        return TimeFormat(is_clock=True).rough(cell.minutes)
    if cell is None:
        return ""
    return str(cell) if cell.denominator == 1 else roughly(cell, _DECIMALS)


def _lines(tours: Tours, times: TimeFormat) -> list[list[_Cell]]:
    """The headings, then the rows."""
    stops = [(number, row) for tour in tours.values() for number, row in enumerate(tour)]
    columns: list[tuple[str, list[_Cell]]] = [
        ("vehicle", [_name(row.vehicle) for _, row in stops]),
        ("stop", [Fraction(number) for number, _ in stops]),
        ("node", [_name(row.node) for _, row in stops]),
    ]
    timed: dict[str, list[Ofn | None]] = {
        # Of a vehicle's first row, only the take-off counts.
        "start": [row.start if number else None for number, row in stops],
        "end": [row.end if number else None for number, row in stops],
        "leave": [row.leave for _, row in stops],
        "laytime": [row.leave - row.end if number else None for number, row in stops],
    }
    for name in (*WINDOW_COLUMNS, "period"):
        if any(row.time(name) is not None for _, row in stops):
            timed[name] = [row.time(name) for _, row in stops]
    exact_columns = []
    for name, values in timed.items():
        is_clock = times.is_clock and name not in ("laytime", "period")
        parts: dict[str, Callable[[Ofn], Fraction]] = {name: likely}
        if any(time is not None and time.lo < time.hi for time in values):
            parts |= {f"{name}_lo": lambda time: time.lo, f"{name}_hi": lambda time: time.hi}
        for heading, part in parts.items():
            columns.append(
                (heading, [None if t is None else _time(part(t), is_clock) for t in values])
            )
        unit = 1 if is_clock else 10**_DECIMALS
        if len(parts) > 1 or any(t is not None and likely(t) * unit % 1 for t in values):
            exact_columns.append((f"{name}_exact", [_samples(time) for time in values]))
    for name in dict.fromkeys(name for _, row in stops for name in further_columns(row)):
        columns.append((plain(name), [_further(row, name) for _, row in stops]))
    headings, cells = zip(*columns, *exact_columns, strict=True)
    return [[*headings], *map(list, zip(*cells, strict=True))]


def _number(number: Fraction) -> _Cell:
    return number if abs(number) < _LONGEST_NUMBER else exactly(number)


def _time(time: Fraction, is_clock: bool) -> _Cell:
    # Excel shows no negative time of day.
    return _Moment(time) if is_clock and 0 <= time < _LONGEST_NUMBER else _number(time)


def _name(name: Any) -> _Cell:
    return _number(Fraction(name)) if type(name) is int else plain(name)


def _samples(time: Ofn | None) -> _Cell:
    # In brackets, so that a spreadsheet takes it neither for a date nor for a formula.
    return None if time is None else f"⟨{TimeFormat().fuzzy(time).strip('⟨⟩')}⟩"


def _further(row: Row, column: str) -> _Cell:
    value: Any = row.columns.get(column)
    if isinstance(value, str) and re.fullmatch(r"-?[0-9]{1,15}/[1-9][0-9]{0,14}", value):
        # This is how JSON holds a fraction.
        value = parse(value)
    if type(value) in (int, mpq):
        return _number(as_fraction(value))
    text = " ".join(map(plain, value)) if isinstance(value, list) else plain(value)
    return text or None
