"""Empty tables with the headings that a model reads."""

import csv
import io
from typing import TypeAlias

from fcsp.data.schema import LONGEST_TITLE, Declared, Schema, whole_set

Rows: TypeAlias = list[list[str]]

# `fcsp replan` gives these.
_HISTORY = {"now", "before"}
_KINDS = {
    "int": "a whole number",
    "real": "a number",
    "bool": "true or false",
    "text": "a text",
    "ofn": "a number or an OFN such as 20 28 30",
    "member": "a number or a name",
    "set": "members with spaces between",
    None: "a number or a word",
}


def templates_of(schema: Schema) -> dict[str, Rows]:
    """The tables by their titles, which also serve as file names."""
    tables = _tables_of(schema)
    return {title: tables[name] for title, name in names_by_title(schema).items()}


def names_by_title(schema: Schema) -> dict[str, str]:
    """A title differs from its table's name where a workbook would not take that."""
    names = list(_tables_of(schema))
    titles: dict[str, str] = {}
    # No shortened name may take the title that is another's whole name.
    for name in sorted(names, key=lambda name: _free_title(name, []) != name):
        titles[name] = _free_title(name, list(titles.values()))
    return {titles[name]: name for name in names}


def _tables_of(schema: Schema) -> dict[str, Rows]:
    skipped = _HISTORY if schema.keys() >= _HISTORY else set()
    wanted = [d for d in schema.values() if d.takes_data and d.name not in skipped]
    tables: dict[str, Rows] = {}
    settings: Rows = []
    for declared in wanted:
        name, axes = declared.name, declared.axes
        if declared.type == "table":
            tables[name] = [[column.name for column in declared.columns]]
        elif declared.is_plain_set:
            tables[name] = [[name]]
        elif not axes or declared.is_listed:
            settings.append([name, "", _meaning(declared)])
        elif len(axes) == 1 and axes[0]:
            index = whole_set(schema, axes[0])
            tables.setdefault(index, [[index]])[0].append(name)
        else:
            indices = [f"index {number}" for number in range(1, len(axes) + 1)]
            tables[name] = [[*(["from", "to"] if len(axes) == 2 else indices), name]]
    if (
        "d" in tables
        and len(schema["d"].axes) == 2
        and not {"x", "y"} & {d.name for d in wanted if d.axes}
    ):
        tables.get(schema["d"].axes[0], [[]])[0][1:1] = ["x", "y"]
    if settings:
        tables[_free_title("settings", list(tables))] = [["name", "value", "meaning"], *settings]
    return tables


def _meaning(declared: Declared) -> str:
    kind = "numbers with spaces between" if declared.axes else _KINDS.get(declared.type, "a value")
    return kind + " (may stay empty)" * bool(declared.source)


def _free_title(name: str, taken: list[str]) -> str:
    """Workbooks, and the file systems of Windows and macOS, ignore letter case."""
    title, number = name.rstrip("'")[:LONGEST_TITLE], 1
    while title.casefold() in map(str.casefold, taken):
        number += 1
        title = f"{name[: LONGEST_TITLE - 6]} ({number})"
    return title


def as_csv(rows: Rows) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    # Without the mark, Excel reads a file in the machine's code page.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def as_workbook(tables: dict[str, Rows]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    workbook = Workbook()
    workbook.remove(workbook.worksheets[0])
    for title, rows in tables.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append([cell or None for cell in row])
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = 14
        sheet.freeze_panes = "A2"
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()
