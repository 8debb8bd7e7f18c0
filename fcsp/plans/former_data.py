"""The data under which visits were made, where an event has changed it since.

A model asks for the former value of NAME with a column `NAME_then` in its table `before`.
"""

from collections.abc import Hashable, Iterable
from typing import Any

from fcsp.data.shapes import read_member
from fcsp.model.values import Array, FiniteSet
from fcsp.plans.history import Facts, Visit
from fcsp.plans.rows import Row
from fcsp.solving.results import as_json

SUFFIX = "_then"


class FormerData:
    """For one cycle."""

    def __init__(self, stored: Iterable[dict[str, Any]] = ()) -> None:
        self.columns: dict[tuple[Hashable, Hashable], dict[str, Any]] = {
            (read_member(entry["vehicle"]), read_member(entry["node"])): dict(entry["columns"])
            for entry in stored
        }

    def as_json(self) -> list[dict[str, Any]]:
        return [
            as_json({"vehicle": vehicle, "node": node, "columns": columns})
            for (vehicle, node), columns in self.columns.items()
        ]

    def keep(self, name: str, visits: Iterable[Visit], facts: Facts) -> None:
        """Note a param, or the vehicle's entry of an array, before it changes."""
        for _, row in visits:
            value = facts.value(name)
            if isinstance(value, Array):
                value = facts.entry(name, row.vehicle)
            if isinstance(value, FiniteSet):
                # A column cannot hold a set, and a tuple has two parts or more.
                value = (*value, *value)[: max(2, value.size)] or None
            self.columns.setdefault((row.vehicle, row.node), {}).setdefault(name + SUFFIX, value)

    def record_of(self, row: Row, columns: Iterable[str]) -> dict[str, Any]:
        """The row for a table `before` with these columns."""
        known = row.columns | self.columns.get((row.vehicle, row.node), {})
        return {name: known[name] for name in columns if name in known}
