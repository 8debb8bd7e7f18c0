"""Tables with a row for each member and a column for each array."""

import re
from collections.abc import Hashable
from typing import Any, NamedTuple

from fcsp.base.errors import InputError
from fcsp.data.cells import mismatch, text_of
from fcsp.data.entries import column_entries
from fcsp.data.headings import Names, columns_of_axes
from fcsp.data.instances import Instance
from fcsp.data.schema import Declared, Schema, folded, whole_set
from fcsp.data.shapes import key_of
from fcsp.data.tables import Table
from fcsp.numbers.rationals import Number

_SOLOMON = {" x": "x", " y": "y", " demand": "demand", " ready": "ready time", " due": "due date"}
_SOLOMON |= {" service": "service time"}
_SYNONYMS = (("z", " demand"), ("t", " service"))
_NAME_HEADING = re.compile(r"(cust|customer|node|stop|site|place|location)?(name|id|no|number)?")


class Members(NamedTuple):
    """What a table offers for a set that nothing else fills."""

    name: str
    members: list[Hashable]
    # Whether a heading names the set; otherwise it follows from the arrays.
    is_named: bool


class Columns:
    def __init__(self, table: Table, schema: Schema, names: Names) -> None:
        self.table = table
        self.schema = schema
        self.columns = table.named_columns(names.of)
        self.is_instance = self._take_solomon_columns()
        if not self.is_instance and "d" in schema:
            self._take_synonyms(names)
        self.arrays = [schema[name] for name in self.columns if name in names.arrays]
        self.set_name = next((name for name in self.columns if name in names.sets), "")
        self.index_columns = self._index_columns()
        self.indices = table.indices(self.index_columns)
        roles = _SOLOMON if self.is_instance else (" x", " y") if self._has_coordinates() else ()
        used = [self.columns[name] for name in [*roles, *(array.name for array in self.arrays)]]
        types = {self.columns[array.name]: array.type for array in self.arrays}
        table.expect_numbers({column: types.get(column, "real") for column in used})
        table.warn_of_others([*self.index_columns, *used], names.arrays)

    def _take_solomon_columns(self) -> bool:
        if not {" ready", " due"} <= self.columns.keys() or "d" not in self.schema:
            return False
        for name, role in _SYNONYMS:
            if name in self.columns and role not in self.columns:
                self.columns[role] = self.columns.pop(name)
        if lacking := [words for role, words in _SOLOMON.items() if role not in self.columns]:
            message = f"a table with ready times and due dates also needs a column `{lacking[0]}`"
            raise InputError(message, self.table.sheet.place(self.table.header))
        return True

    def _take_synonyms(self, names: Names) -> None:
        for name, role in _SYNONYMS:
            if role in self.columns and name in names.arrays and name not in self.columns:
                column = self.columns[name] = self.columns.pop(role)
                heading = self.table.headings[column]
                self.table.data.note(self.table.sheet.origin, f"`{heading}` is read as `{name}`")

    def _has_coordinates(self) -> bool:
        return {" x", " y"} <= self.columns.keys() and len(self.index_columns) == 1

    def _index_columns(self) -> list[int]:
        table, place = self.table, self.table.sheet.place(self.table.header)
        depths = {len(array.axes) for array in self.arrays} or {1}
        if len(depths) > 1:
            deepest = max(self.arrays, key=lambda array: len(array.axes)).name
            message = f"`{deepest}` has more indices than the other columns' arrays"
            raise InputError(message, place, f"give it a table of its own, as `{deepest}=FILE`")
        [depth] = depths
        if depth == 1 and self.set_name:
            return [self.columns[self.set_name]]
        if named := self.arrays and columns_of_axes(table.headings, self.arrays[0], self.schema):
            return named
        first = next(
            column
            for column, heading in enumerate(table.headings)
            if heading or any(row.at(column) != "" for row in table.rows)
        )
        for name, column in self.columns.items():
            if column < first + depth and not (name in self.schema and not self.schema[name].axes):
                if depth == 1 and (names := self._column_of_names()) is not None:
                    return [names]
                columns = "the first column" if depth == 1 else f"the first {depth} columns"
                message = f"expected the index in {columns}, but found `{table.headings[column]}`"
                raise InputError(message, table.place(table.header, column))
        return list(range(first, first + depth))

    def _column_of_names(self) -> int | None:
        """The only other column that is headed like names, or else the only one full of words."""
        table = self.table
        others = [n for n in range(len(table.headings)) if n not in self.columns.values()]
        keys = {column: folded(table.headings[column]) for column in others}
        found = [n for n in others if keys[n] and _NAME_HEADING.fullmatch(keys[n])] or [
            n for n in others if all(text_of(row.at(n))[:1].isalpha() for row in table.rows)
        ]
        if len(found) != 1:
            return None
        table.data.note(table.place(table.header, found[0]), "this column is read as the index")
        return found[0]

    def members(self) -> Members | None:
        if len(self.index_columns) > 1 or self.is_instance:
            return None
        name = whole_set(self.schema, self.set_name)
        if not name:
            axes = [array.axes[0] for array in self.arrays]
            axes += self.schema["d"].axes[:1] if " x" in self.columns and "d" in self.schema else ()
            wholes = {whole_set(self.schema, axis) for axis in axes}
            name = wholes.pop() if len(wholes) == 1 else ""
        return Members(name, [index[0] for index in self.indices], name == self.set_name)

    def entries(self) -> dict[str, Any]:
        found = {}
        for array in self.arrays:
            column = self.columns[array.name]
            if array.source and all(row.at(column) == "" for row in self.table.rows):
                continue
            self._warn_if_doubtful(array, column)
            found[array.name] = column_entries(
                self.table, array, self.index_columns, self.indices, column, self.schema
            )
        return found

    def _warn_if_doubtful(self, array: Declared, column: int) -> None:
        table, heading = self.table, self.table.headings[column]
        place = table.place(table.header, column)
        if heading != array.name and heading in self.schema:
            hint = f"the model's `{heading}` is given with `--set`"
            table.data.warn(place, f"`{heading}` is read as the array `{array.name}`", hint)
        sets = {whole_set(self.schema, name) for name in (self.set_name, array.axes[0])}
        if len(sets - {""}) > 1 and len(array.axes) == 1:
            table.data.warn(place, f"`{array.name}` is over {array.axes[0]}, not {self.set_name}")

    def _numbers(self, role: str, spared: Hashable = None) -> dict[Hashable, Any]:
        """A number for each member. The cell of `spared` may be empty, and then is 0."""
        table, column, numbers = self.table, self.columns[role], {}
        values = table.column(column, "real", _SOLOMON[role])
        for row, (member,), value in zip(table.rows, self.indices, values, strict=True):
            if value is None and member != spared:
                raise mismatch("a number", "").at(table.place(row, column))
            numbers[member] = value or 0
        return numbers

    def coordinates(self) -> dict[Hashable, tuple[Number, Number]]:
        if not self._has_coordinates():
            return {}
        table, columns = self.table, (self.columns[" x"], self.columns[" y"])
        xs, ys = (table.column(column, "real", "") for column in columns)
        found = {}
        for row, (member,), x, y in zip(table.rows, self.indices, xs, ys, strict=True):
            if x is not None and y is not None:
                found[member] = x, y
            elif x is not None or y is not None or self.is_instance:
                raise mismatch("a number", "").at(table.place(row, columns[x is not None]))
        return found

    def instance(self) -> Instance:
        table, nodes = self.table, [index[0] for index in self.indices]
        given = table.data.layers.get("depot", [])
        stated = given[-1].value if given and isinstance(given[-1].value, int | str) else None
        position = next((n for n, node in enumerate(nodes) if key_of(node) == key_of(stated)), 0)
        depot = nodes[position]
        demand, service = self._numbers(" demand", depot), self._numbers(" service", depot)
        if demand[depot] != 0:
            raise InputError(
                "there is no depot row: this row is a customer, with a demand",
                table.place(table.rows[position], self.columns[" demand"]),
                "put the depot first, or name it with `--set depot=…`",
            )
        ready, due = self._numbers(" ready", depot), self._numbers(" due")
        for row, node in zip(table.rows, nodes, strict=True):
            if due[node] < ready[node]:
                error = mismatch("a due date from the ready time on", row.at(self.columns[" due"]))
                raise error.at(table.place(row, self.columns[" due"]))
        windows = {node: (ready[node], due[node]) for node in nodes}
        notes = [f"the depot is {key_of(depot)}, and a due date is the latest start of service"]
        origin = table.sheet.origin
        return Instance(
            origin, nodes, depot, demand, service, windows, self.coordinates(), notes=notes
        )
