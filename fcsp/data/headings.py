"""Finding a table's headings, and the names that they stand for."""

from collections.abc import Sequence

from fcsp.data.cells import text_of
from fcsp.data.schema import Declared, Schema, folded, name_for, whole_set
from fcsp.data.sheets import Row, Sheet
from fcsp.data.tables import name_or_none

_MOST_TITLE_ROWS = 50
_SETTING_HEADINGS = ("name", "setting", "param", "parameter", "key")
# Solomon's columns, as tables spell them. The spaces keep these roles apart from any model's names.
_ROLES = {
    " x": "x xcoord xcord xcoordinate",
    " y": "y ycoord ycord ycoordinate",
    " demand": "demand",
    " ready": "ready readytime",
    " due": "due duedate duetime",
    " service": "service servicetime",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
_FROM_AND_TO = (("from", "to"), ("origin", "destination"), ("source", "target"))


class Names:
    """What can head a column: a set, an array, a coordinate or one of Solomon's columns."""

    def __init__(self, schema: Schema) -> None:
        self.arrays = [d.name for d in schema.values() if d.axes and d.takes_data]
        self.sets = [d.name for d in schema.values() if d.is_plain_set]

    def of(self, heading: str) -> str | None:
        return name_for(heading, self.arrays + self.sets) or _ROLE_OF.get(folded(heading))

    def are_in(self, row: Row) -> bool:
        known = [*self.arrays, *self.sets, *_ROLE_OF]
        return any(name_or_none(cell, known) for cell in row.cells if cell != "")


def columns_of_axes(headings: Sequence[str], array: Declared, schema: Schema) -> list[int] | None:
    """The columns of an array's several indices, if the headings say which is which."""
    keys = list(map(folded, headings))
    wholes = [whole_set(schema, axis) for axis in array.axes]
    for names in (array.axes, wholes, *_FROM_AND_TO):
        wanted = list(dict.fromkeys(map(folded, names)))
        if len(wanted) == len(array.axes) > 1 and all(w and keys.count(w) == 1 for w in wanted):
            return list(map(keys.index, wanted))
    return None


def header_of_columns(sheet: Sheet, names: Names) -> int | None:
    """The first row with a known heading. A lone cell above a wider table is its title."""
    top = sheet.rows[:_MOST_TITLE_ROWS]
    least = min(2, max(len(row.filled) for row in top))
    return next((n for n, r in enumerate(top) if len(r.filled) >= least and names.are_in(r)), None)


def header_of_settings(sheet: Sheet) -> int | None:
    for number, row in enumerate(sheet.rows[:_MOST_TITLE_ROWS]):
        words = [folded(text_of(row.cells[column])) for column in row.filled[:2]]
        if words[1:] == ["value"] and words[0] in _SETTING_HEADINGS:
            return number
    return None


def header_of_records(sheet: Sheet, columns: list[str]) -> int:
    """The row that names the most columns."""
    top = sheet.rows[:_MOST_TITLE_ROWS]
    counts = [len({name_or_none(cell, columns) for cell in row.cells} - {None}) for row in top]
    return counts.index(max(counts))
