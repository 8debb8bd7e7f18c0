"""Tables that hold one array: a matrix with headings, or `from,to,value` rows."""

import re
from collections.abc import Hashable
from typing import Any

from fcsp.base.errors import InputError
from fcsp.data.cells import member_of, text_of
from fcsp.data.dataset import Dataset
from fcsp.data.entries import Axis, column_entries, empty_cell
from fcsp.data.headings import columns_of_axes
from fcsp.data.schema import Declared, Deferred, Schema, Target, folded
from fcsp.data.shapes import key_of
from fcsp.data.sheets import Sheet
from fcsp.data.tables import Table
from fcsp.model.values import show


def array_table(sheet: Sheet, data: Dataset) -> Table:
    """The headings are the first row that reaches across most of the table."""
    top = sheet.rows[:50]
    widest = max(row.width for row in top)
    header = next(n for n, row in enumerate(top) if 2 * row.width > widest)
    return Table(sheet, header, data)


def read_array(table: Table, array: Declared, schema: Schema) -> tuple[Deferred, list[Hashable]]:
    """The entries, and the members of the first set if the table lists them all."""
    depth, place = len(array.axes), table.sheet.place(table.header)
    named = columns_of_axes(table.headings, array, schema)
    named = named if len(table.headings) == depth + 1 else None
    if depth == 2 and not named and not _is_list_of_pairs(table, array):
        return _matrix(table, array, schema)
    if len(table.headings) != depth + 1:
        expected = f"{depth + 1} columns, the index of `{array.name}` and then its value"
        raise InputError(f"expected {expected}, but found {len(table.headings)}", place)
    if _is_number(table.headings[-1]):
        raise InputError("expected headings, but found numbers", place)
    columns = named or list(range(depth))
    [values] = set(range(depth + 1)) - set(columns)
    table.expect_numbers({values: array.type})
    indices = table.indices(columns)
    members = [index[0] for index in indices] if depth == 1 else []
    return column_entries(table, array, columns, indices, values, schema), members


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"-?\d[\d.,: ]*", text))


def _is_list_of_pairs(table: Table, array: Declared) -> bool:
    corner, *names = table.headings
    firsts = [text_of(row.at(0)) for row in table.rows]
    if len(names) != 2 or not corner or re.search(r"[\\/]", corner) or set(names) == set(firsts):
        return False
    if _is_number(names[0]) and _is_number(names[1]) and not _is_number(corner):
        return False
    is_named = folded(names[0]) == "to" or folded(names[1]) in ("value", folded(array.name))
    if is_named or _is_number(names[1]) or len(set(firsts)) < len(firsts):
        return True
    if [corner, names[0]] == list(array.axes) or {*firsts} & {text_of(r.at(1)) for r in table.rows}:
        return True
    raise InputError(
        "this could be a matrix with two columns, or a list of pairs",
        table.sheet.place(table.header),
        "leave a matrix's first cell empty, or head a list `from,to,value`",
    )


def _matrix(table: Table, array: Declared, schema: Schema) -> tuple[Deferred, list[Hashable]]:
    header, width = table.header, len(table.headings)
    if _is_number(table.headings[0]) or width < 2:
        message = "expected a matrix with members as the headings of its rows and columns"
        raise InputError(message, table.place(header, 0), "leave its first cell empty")
    tos: dict[Hashable, int] = {}
    for column in range(1, width):
        member = table.read(header, column, member_of)
        if tos.setdefault(member, column) != column:
            raise InputError(f"{show(member)} has a column already", table.place(header, column))
    froms = [index[0] for index in table.indices([0])]
    table.expect_numbers(dict.fromkeys(tos.values(), array.type))
    _warn_of_headings(table, array, froms, tos)
    read = table.cells.reader(array.type)
    values = [
        [None if row.at(column) == "" else table.read(row, column, read) for column in tos.values()]
        for row in table.rows
    ]
    flat = [value for row in values for value in row]
    table.check_units(flat, lambda k: (table.rows[k // len(tos)], k % len(tos) + 1))
    table.keep_times(array.name, flat, table.rows, range(1, width))

    def resolve(target: Target) -> dict[str, Any]:
        down, across = (Axis(table, array, depth, target, schema) for depth in (0, 1))
        keys = [across.key(member, header, column) for member, column in tos.items()]
        is_in_order = keys == list(across.keys)
        entries: dict[str, Any] = {}
        for row, member, cells in zip(table.rows, froms, values, strict=True):
            if (key := down.key(member, row, 0)) is None:
                continue
            for to, column in tos.items() if target.needs_all else ():
                if cells[column - 1] is None and keys[column - 1] is not None:
                    cells[column - 1] = empty_cell(array, (member, to), table.place(row, column))
            # A list fills an array several times as fast.
            entries[key] = cells if is_in_order else _keyed(keys, cells)
        _note_unread(table, array, down, froms)
        _note_unread(table, array, across, list(tos))
        for axis, found, what in ((down, entries, "row"), (across, set(keys), "column")):
            if lacking := [key for key in axis.keys if key not in found]:
                message = f"the matrix has no {what} for {lacking[0]}, a member of {axis.name}"
                table.data.warn(table.sheet.origin, message)
        return entries

    is_square = set(froms) == tos.keys()
    if is_square and array.type != "set" and _is_triangle(values):
        message = "half of the matrix is empty, and is read as gaps, not as a mirror of the other"
        table.data.warn(table.sheet.origin, message)
    return Deferred(resolve), froms if is_square else []


def _note_unread(table: Table, array: Declared, axis: Axis, members: list[Hashable]) -> None:
    outside = axis.whole_keys - axis.keys.keys()
    if unread := [member for member in members if key_of(member) in outside]:
        message = f"{show(unread[0])} is not read, since `{array.name}` is only for {axis.name}"
        table.data.note(table.sheet.origin, message)


def _warn_of_headings(
    table: Table, array: Declared, froms: list[Hashable], tos: dict[Hashable, int]
) -> None:
    if re.fullmatch(r"to\W*from", table.headings[0], re.IGNORECASE):
        message = f"despite `{table.headings[0]}`, the rows are read as from and the columns as to"
        table.data.warn(table.place(table.header, 0), message)
    is_square = array.axes[0] == array.axes[1] != "" and len(froms) == len(tos)
    lone = [(row, m) for row, m in zip(table.rows, froms, strict=True) if m not in tos]
    for row, member in lone[:1] if is_square else ():
        message = f"{show(member)[:60]} has a row, but no column is spelled the same"
        table.data.warn(table.place(row, 0), message)


def _is_triangle(values: list[list[Any]]) -> bool:
    above = any(cell is not None for i, row in enumerate(values) for cell in row[i + 1 :])
    below = any(cell is not None for i, row in enumerate(values) for cell in row[:i])
    return above != below


def _keyed(keys: list[str | None], cells: list[Any]) -> dict[str, Any]:
    return {key: cell for key, cell in zip(keys, cells, strict=True) if key is not None}
