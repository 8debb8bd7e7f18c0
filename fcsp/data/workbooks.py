"""Reading the sheets of an .xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import openpyxl

from fcsp.base.errors import InputError
from fcsp.data.schema import LONGEST_TITLE, folded
from fcsp.data.sheets import MOST_CELLS, Row, Sheet, is_comment
from fcsp.data.workbook_cells import UNCALCULATED, content_of, is_marked_as_text, padded_text

_MOST_UNPACKED = 128 * 2**20
_MOST_PARTS = 10_000
_LAST_ROW = 2**20
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}(\d{1,7}))"')
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
# Libraries that write formulas without calculating them store 0, and ask for this.
_RECALCULATE = re.compile(rb'fullCalcOnLoad="(1|true)"')
_STRICT = b"http://purl.oclc.org/ooxml/spreadsheetml/main"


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
    chosen = sheets if len(sheets) == 1 else _sheets_called(name, sheets)
    if len(chosen) != 1:
        raise InputError(f"expected one sheet, or one called `{name}`", str(path))
    return [replace(chosen[0], name=name)]


def _sheets_called(name: str, sheets: list[Sheet]) -> list[Sheet]:
    titles = folded(name), folded(name[:LONGEST_TITLE])
    alike = [sheet for sheet in sheets if folded(sheet.title) in titles]
    return [sheet for sheet in alike if sheet.title == name] or alike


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
        if part.filename == "xl/workbook.xml" and _STRICT in content:
            message = "this workbook is saved as Strict Open XML, which cannot be read"
            raise InputError(message, hint="save it as an ordinary Excel workbook, or as CSV")


def _sheets(
    raw: bytes, archive: zipfile.ZipFile, path: Path, warn: Callable[[str], None]
) -> Iterator[Sheet]:
    def opened(gives_values: bool) -> Any:
        return openpyxl.load_workbook(
            io.BytesIO(raw), read_only=True, data_only=gives_values, keep_links=False
        )

    cells_left, worksheets = MOST_CELLS, opened(True).worksheets
    books = [part for part in archive.namelist() if part.endswith("workbook.xml")]
    is_uncalculated = any(_RECALCULATE.search(archive.read(part)) for part in books)
    for worksheet in worksheets:
        origin = f"{path}, sheet {worksheet.title}"
        if worksheet.sheet_state != "visible":
            warn(f"{origin}: warning: this sheet is hidden, so it is not read")
            continue
        # openpyxl shows no merged cells in the mode whose memory is bounded.
        xml = archive.read(worksheet._worksheet_path)
        merged = tuple((int(row), address.decode()) for address, row in _MERGED.findall(xml))
        formulas = _rows_of(opened(False)[worksheet.title]) if _FORMULA.search(xml) else None
        sheet = Sheet(origin, worksheet.title, [], merged=merged)
        results: list[tuple[Row, int]] = []
        for number, cells in enumerate(_rows_of(worksheet), 1):
            cells_left -= len(cells)
            if cells_left < 0 or number > _LAST_ROW:
                limit = f"{MOST_CELLS:,} cells or {_LAST_ROW:,} rows"
                raise InputError(f"the workbook has more than the limit of {limit}")
            typed = next(formulas) if formulas else ()
            computed = {column for column, cell in enumerate(typed) if cell.data_type == "f"}
            row = Row(number, [content_of(cell, n in computed) for n, cell in enumerate(cells)])
            results += [(row, column) for column in sorted(computed)]
            _add_row(sheet, row, cells)
        if is_uncalculated:
            _distrust_zeros(sheet, results, warn)
        yield sheet


def _add_row(sheet: Sheet, row: Row, cells: tuple[Any, ...]) -> None:
    if is_comment(row.at(0)) and not is_marked_as_text(cells[0]) and not _is_address(row):
        sheet.comments.append(row)
    elif row.width:
        sheet.rows.append(row)
        for column, cell in enumerate(cells):
            if text := padded_text(cell, row.cells[column]):
                sheet.padded[row.number, column] = text


def _is_address(row: Row) -> bool:
    """`# 12 Main St`, with data beside it."""
    return row.width > 1 and bool(re.match(r"# \d+\W+[^\W\d]", row.cells[0]))


def _distrust_zeros(
    sheet: Sheet, results: list[tuple[Row, int]], warn: Callable[[str], None]
) -> None:
    """`results` are the cells with formulas. If all are 0, none was calculated."""
    zeros = [(row, n) for row, n in results if row.cells[n] in (0, "0:00", "", UNCALCULATED)]
    if len(zeros) == len(results):
        for row, column in zeros:
            row.cells[column] = UNCALCULATED
    elif stored := [(row, n) for row, n in zeros if row.cells[n] in (0, "0:00")]:
        message = "this formula is read as the 0 that is stored, but it may not be calculated"
        warn(f"{sheet.place(*stored[0])}: warning: {message}; {UNCALCULATED.hint}")


def _rows_of(worksheet: Any) -> Iterator[tuple[Any, ...]]:
    # Some programs state a wrong size, which would cut the sheet short.
    worksheet.reset_dimensions()
    yield from worksheet.iter_rows()
