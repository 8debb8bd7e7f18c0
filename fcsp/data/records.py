"""Data for a `table`: a list of records with declared columns."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from fcsp.base.errors import InputError, did_you_mean
from fcsp.data.dataset import Layer
from fcsp.data.shapes import EntryReader
from fcsp.model.values import Value


class Column(NamedTuple):
    reader: EntryReader
    default: Value
    is_required: bool


def read_records(
    name: str, layer: Layer, columns: Mapping[str, Column], warnings: list[str]
) -> list[Value]:
    """A column that is neither given nor has a default is left out of its record."""
    if not isinstance(layer.value, list) or not all(isinstance(row, dict) for row in layer.value):
        raise InputError(f"{name}: expected a list of objects, one for each row", layer.origin)
    for key in dict.fromkeys(key for row in layer.value for key in row if key not in columns):
        hint = did_you_mean(key, columns)
        warnings.append(
            f"{layer.origin}: warning: `{name}` has no column `{key}`{hint and '; '}{hint}"
        )
    records = []
    for number, row in enumerate(layer.value, 1):
        try:
            records.append(_record(row, columns))
        except InputError as error:
            raise InputError(
                f"{name}, row {number}: {error.message}", layer.origin, error.hint
            ) from None
    return records


def _record(row: Mapping[str, Any], columns: Mapping[str, Column]) -> dict[str, Value]:
    record = {}
    for key, column in columns.items():
        if row.get(key) is not None:
            try:
                record[key] = column.reader.read(row[key])
            except InputError as error:
                error.message = f"`{key}`: {error.message}"
                raise
        elif column.default is not None:
            record[key] = column.default
        elif column.is_required:
            raise InputError(f"`{key}` is missing")
    return record
