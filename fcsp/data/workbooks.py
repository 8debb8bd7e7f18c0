"""Reading the sheets of an .xlsx workbook."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import openpyxl

from fcsp.base.errors import InputError
from fcsp.data.cells import Unreadable
from fcsp.data.schema import folded
from fcsp.data.sheets import MOST_CELLS, Row, Sheet, trimmed
from fcsp.numbers import rationals

_MOST_UNPACKED = 128 * 2**20
_MOST_PARTS = 10_000
_LAST_ROW = 2**20
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}(\d{1,7}))"')
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")


def read_workbook(
    raw: bytes, path: Path, name: str | None, warn: Callable[[str], None]
) -> list[Sheet]:
    try:
        with warnings.catch_warnings(), zipfile.ZipFile(io.BytesIO(raw)) as archive:
            # openpyxl warns of styles and extensions that it drops.
            warnings.simplefilter("ignore")
            _check_archive(archive)
            sheets = [sheet for sheet in _sheets(raw, archive, path, warn) if sheet.rows]
    except InputError as error:
        raise error.at(str(path)) from None
    except Exception as error:
        # A damaged file can make zipfile, the XML parser or openpyxl raise nearly anything.
        message = f"this workbook is damaged: {str(error)[:100] or type(error).__name__}"
        raise InputError(message, str(path), "open it and save it again as .xlsx") from None
    if not sheets:
        raise InputError("the workbook is empty", str(path))
    if name is None:
        return sheets
    chosen = sheets if len(sheets) == 1 else [s for s in sheets if folded(s.title) == folded(name)]
    if len(chosen) != 1:
        raise InputError(f"expected one sheet, or one called `{name}`", str(path))
    return [chosen[0]._replace(name=name)]


def _check_archive(archive: zipfile.ZipFile) -> None:
    # zipfile unpacks no more of a part than its stated size, so that can be trusted.
    parts = archive.infolist()
    if len(parts) > _MOST_PARTS or sum(part.file_size for part in parts) > _MOST_UNPACKED:
        limit = f"{_MOST_UNPACKED >> 20} MiB or {_MOST_PARTS:,} parts"
        raise InputError(f"unpacked, the workbook is larger than the limit of {limit}")
    if not any(part.filename.startswith("xl/") for part in parts):
        raise InputError(
            "this is an archive, but no .xlsx workbook", hint="save it as .xlsx or CSV"
        )
    for part in parts:
        with archive.open(part) as file:
            content = file.read(part.file_size)
        if b"<!ENTITY" in content.replace(b"\0", b""):
            raise InputError("the workbook defines XML entities, which can grow without limit")


def _sheets(
    raw: bytes, archive: zipfile.ZipFile, path: Path, warn: Callable[[str], None]
) -> Iterator[Sheet]:
    def opened(gives_values: bool) -> Any:
        return openpyxl.load_workbook(
            io.BytesIO(raw), read_only=True, data_only=gives_values, keep_links=False
        )

    cells_left, worksheets = MOST_CELLS, opened(True).worksheets
    for worksheet in worksheets:
        origin = f"{path}, sheet {worksheet.title}"
        if worksheet.sheet_state != "visible":
            warn(f"{origin}: warning: this sheet is hidden, so it is not read")
            continue
        # openpyxl shows no merged cells in the mode whose memory is bounded.
        xml = archive.read(worksheet._worksheet_path)
        merged = tuple((int(row), address.decode()) for address, row in _MERGED.findall(xml))
        formulas = _rows_of(opened(False)[worksheet.title]) if _FORMULA.search(xml) else None
        rows = []
        for number, cells in enumerate(_rows_of(worksheet), 1):
            cells_left -= len(cells)
            if cells_left < 0 or number > _LAST_ROW:
                limit = f"{MOST_CELLS:,} cells or {_LAST_ROW:,} rows"
                raise InputError(f"the workbook has more than the limit of {limit}")
            typed = next(formulas) if formulas else cells
            row = Row(number, list(map(_content, cells, typed)))
            if row.width:
                rows.append(row)
        yield Sheet(origin, worksheet.title, rows, merged=merged)


def _rows_of(worksheet: Any) -> Iterator[tuple[Any, ...]]:
    # Some programs state a wrong size, which would cut the sheet short.
    worksheet.reset_dimensions()
    yield from worksheet.iter_rows()


def _content(cell: Any, as_typed: Any) -> Any:
    value = cell.value
    if value is None:
        if as_typed.data_type == "f" and cell.data_type not in ("s", "str"):
            hint = "open the workbook in a spreadsheet program and save it"
            return Unreadable("a formula that was never calculated", hint)
        return ""
    if isinstance(value, str):
        return trimmed(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        # A spreadsheet keeps 15 digits; what follows them is noise of binary arithmetic.
        number = value if isinstance(value, int) else rationals.parse(f"{value:.15g}")
        return Unreadable(str(value), "") if number is None else number
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    hint = "if the spreadsheet made a date of what you typed, format the cell as text and retype it"
    return Unreadable(f"the date {value:%Y-%m-%d}", hint)
