"""Times in events, read as those in the data are: clock times as minutes, and spread."""

import re
from typing import Any

from fcsp.base.errors import InputError
from fcsp.data.dataset import Dataset, Layer
from fcsp.data.schema import Reading, Schema
from fcsp.data.shapes import read_number
from fcsp.numbers.rationals import Number

_NUMERIC = ("int", "real", "ofn")
_WINDOW = ("ld", "ud")
# A number has no such leading zero, but a clock time without its colon does.
_LIKE_CLOCK = re.compile(r"0\d\.?[0-5]\d", re.ASCII)


class EventTimes:
    """For one event. Its notes and warnings go to the `data`."""

    def __init__(self, data: Dataset, schema: Schema, file: str, place: str) -> None:
        self.data = data
        self.schema = schema
        self.file = file
        self.place = place

    def moment(self, raw: Any) -> Number:
        try:
            return read_number(self._entries(raw, "at", "real"), "a number or a clock time")
        except InputError as error:
            hint = 'write the time since the first cycle began, as 510 or "08:30"'
            raise InputError(f"`at`: {error.message}", hint=hint) from None

    def changes(self, raw: dict[str, Any]) -> dict[str, Any]:
        changes = {}
        for name, value in raw.items():
            try:
                changes[name] = self._value(value, name)
            except InputError as error:
                raise InputError(f"`{name}`: {error.message}", hint=error.hint) from None
        self._check_units([raw[name] for name in _WINDOW if name in raw])
        return changes | self._spread(changes)

    def _value(self, raw: Any, name: str) -> Any:
        declared = self.schema.get(name)
        if declared and declared.type == "table" and isinstance(raw, list):
            types = {column.name: column.type for column in declared.columns}
            return [
                {key: self._entries(item, key, types.get(key)) for key, item in row.items()}
                if isinstance(row, dict)
                else row
                for row in raw
            ]
        return self._entries(raw, name, declared.type if declared else None)

    def _entries(self, raw: Any, name: str, type_name: str | None) -> Any:
        if type_name not in _NUMERIC:
            return raw
        if isinstance(raw, dict):
            return {key: self._entries(item, name, type_name) for key, item in raw.items()}
        if isinstance(raw, list):
            return [self._entries(item, name, type_name) for item in raw]
        if isinstance(raw, str) and ":" in raw:
            return self._minutes(raw, type_name)
        if isinstance(raw, str) and _LIKE_CLOCK.fullmatch(raw):
            message = f"`{raw}` in `{name}` is read as the number {raw.lstrip('0')}"
            self.data.warn(self.place, message, f"as a clock time, write {raw[:2]}:{raw[-2:]}")
        return raw

    def _minutes(self, text: str, type_name: str | None) -> Any:
        # Imported late, since events in plain numbers need none of the readers of tables.
        from fcsp.data.cells import CellReader
        from fcsp.data.sheets import Sheet

        cells = CellReader(Sheet(self.place, "", []), "point", self.data.warn)
        minutes = cells.reader(type_name)(text.strip())
        self.data.note(self.file, "clock times are read as minutes, so 08:30 is 510")
        return minutes

    def _check_units(self, bounds: list[Any]) -> None:
        """Beside 12:00, a 9 or a 930 is hardly meant as minutes."""
        entries = [entry for bound in bounds for entry in _entries_of(bound) if entry]
        clocks = [entry for entry in entries if isinstance(entry, str) and ":" in entry]
        if 0 < len(clocks) < len(entries):
            bare = next(entry for entry in entries if entry not in clocks)
            message = f"`{bare}` beside `{clocks[0]}` is read as minutes"
            self.data.warn(self.place, message, "write all of the window as clock times")

    def _spread(self, changes: dict[str, Any]) -> dict[str, Any]:
        times, windows = self.data.reading.spread_times, self.data.reading.spread_windows
        names = [
            name
            for name, amounts in (("t", times), ("d", times), ("window", windows))
            if amounts and name in changes and name in self.schema
            if self.schema[name].type == "ofn"
        ]
        if not names:
            return {}
        from fcsp.data.spreading import spread

        changed = Dataset(
            Reading(
                spread_times=times if names != ["window"] else None,
                spread_windows=windows if "window" in names else None,
            )
        )
        for name in names:
            changed.add(name, Layer(changes[name], self.place))
        spread(changed, self.schema)
        return {name: changed.layers[name][0].value for name in names}


def _entries_of(value: Any) -> list[Any]:
    if isinstance(value, dict):
        return [*value.values()]
    return value if isinstance(value, list) else [value]
