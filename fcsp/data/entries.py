"""Placing a table's values in an array, once the model's sets are known."""

import unicodedata
from collections.abc import Hashable, Sequence
from typing import Any

from fcsp.base.errors import InputError, did_you_mean
from fcsp.data.clock_doubts import is_time_of_day
from fcsp.data.schema import Declared, Deferred, Schema, Target, whole_set
from fcsp.data.shapes import key_of
from fcsp.data.sheets import Row
from fcsp.data.tables import Table
from fcsp.model.values import show, show_entry


def _composed_key(member: Hashable) -> str:
    """As a table's cell gives it, with each accent joined to its letter."""
    return unicodedata.normalize("NFC", key_of(member))


class Axis:
    """One of an array's sets, against which a table's members are checked."""

    def __init__(
        self, table: Table, array: Declared, depth: int, target: Target, schema: Schema
    ) -> None:
        self.table = table
        self.members = target.axes[depth]
        self.name = array.axes[depth] or show(self.members)
        self.keys = dict.fromkeys(map(_composed_key, self.members))
        self.whole = whole_set(schema, array.axes[depth])
        self.whole_keys = set(map(_composed_key, target.set_named(self.whole) or ()))
        layers = table.data.layers.get(self.whole)
        self.is_cut_by_option = bool(layers and layers[-1].is_option)

    def key(self, member: Hashable, row: Row, column: int) -> str | None:
        """None for a member that is left out on purpose, as the depot is from the customers."""
        key = key_of(member)
        if key in self.keys:
            return key
        if key in self.whole_keys:
            return None
        if self.is_cut_by_option:
            message = f"what is not in `--set {self.whole}` is left out"
            self.table.data.note(self.table.sheet.origin, message)
            return None
        raise InputError(
            f"expected a member of {self.name}, but found {show(member)[:60]}",
            self.table.place(row, column),
            "" if key.isdigit() else did_you_mean(key, self.keys),
        )


def empty_cell(array: Declared, index: Sequence[Hashable], place: str) -> list[Any]:
    """What an empty cell gives where the model needs a value."""
    if array.type == "set":
        return []
    entry = show_entry(array.name, tuple(index))
    raise InputError(f"expected a value for {entry}, but found an empty cell", place)


def column_entries(
    table: Table,
    array: Declared,
    index_columns: Sequence[int],
    indices: Sequence[tuple[Hashable, ...]],
    column: int,
    schema: Schema,
) -> Deferred:
    values = table.column(column, array.type, array.name)

    def resolve(target: Target) -> dict[str, Any]:
        axes = [Axis(table, array, depth, target, schema) for depth in range(len(index_columns))]
        entries: dict[Any, Any] = {}
        unread = []
        given = table.data.layers.get("depot") if "depot" in schema else None
        depot = given[-1].value if given else None
        for row, index, value in zip(table.rows, indices, values, strict=True):
            if value is None and not (target.needs_all and key_of(index[0]) in axes[0].keys):
                continue
            keys = [a.key(m, row, c) for a, m, c in zip(axes, index, index_columns, strict=True)]
            if None in keys:
                outside = keys.index(None)
                if value and key_of(index[outside]) in axes[outside].whole_keys:
                    unread.append((row, index[outside], axes[outside]))
                continue
            if value is None and array.name == "t" and index == (depot,):
                table.data.note(table.place(row, column), "the depot's service time is taken as 0")
                value = 0
            elif value is None:
                value = empty_cell(array, index, table.place(row, column))
            inner = entries
            for key in keys[:-1]:
                inner = inner.setdefault(key, {})
            inner[keys[-1]] = value
        for row, member, axis in unread[:1]:
            place, cause = table.place(row, column), f"`{array.name}` is only for {axis.name}"
            if member != depot or array.type == "bool":
                more = f", nor are {len(unread) - 1:,} more" if unread[1:] else ""
                table.data.note(place, f"this is not read{more}, since {cause}")
            elif is_time_of_day(array.name):
                hint = "give them as `open`" if "open" in schema else "this model has none"
                table.data.warn(place, f"the depot's hours are not read, since {cause}", hint)
            else:
                table.data.warn(place, f"this is not read for the depot, since {cause}")
        return entries

    return Deferred(resolve)
