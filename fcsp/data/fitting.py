"""Turning tables, routing files and coordinates into layers for one model."""

import functools
from typing import Any

from fcsp.base.errors import InputError, did_you_mean
from fcsp.data import headings, routing
from fcsp.data.cells import CellReader, is_clock_time, text_of
from fcsp.data.clock_doubts import Times, padded_time, warn_of_times
from fcsp.data.columns import Columns, Members
from fcsp.data.coordinates import ask_for_times, settle_coordinates
from fcsp.data.dataset import Dataset, Layer, range_in
from fcsp.data.instances import Instance
from fcsp.data.matrices import array_table, read_array
from fcsp.data.schema import CONVERTED, Declared, Schema, name_for, whole_set
from fcsp.data.sheets import Sheet
from fcsp.data.spreading import spread
from fcsp.data.tables import Table, name_or_none
from fcsp.data.templates import names_by_title


def fit(data: Dataset, schema: Schema) -> None:
    """Afterwards a layer is what JSON would give, or a `Deferred` that `resolve` makes so."""
    documents = data.documents
    layers = {name: list(found) for name, found in data.layers.items()}
    try:
        _Fitter(data, schema).run()
        if documents:
            ask_for_times(data, schema, documents[0][1].origin)
    except InputError:
        # A sweep's next point must meet the same error, and not half of the data.
        data.documents, data.layers = documents, layers
        raise
    data.is_fitted = True


class _Fitter:
    def __init__(self, data: Dataset, schema: Schema) -> None:
        self.data = data
        self.schema = schema
        self.open = {name: found for name, found in schema.items() if found.takes_data}
        self.offers: list[tuple[Members, Layer]] = []
        self.instances: list[Instance] = []
        self.times: list[Times] = []
        self.coordinates_origin = ""
        self.computes_times = False

    def run(self) -> None:
        data = self.data
        self._adapt_converted()
        self._adapt_options()
        documents, data.documents = data.documents, []
        for rank, document in documents:
            if isinstance(document, Instance):
                self._add_instance(document, rank)
            elif document.rows:
                self._add_sheet(document, rank)
        self._fill_sets()
        settle_coordinates(data, self.schema, self.coordinates_origin, self.computes_times)
        warn_of_times(data, self.times)
        for instance in self.instances:
            routing.ask_for_fleet(data, instance, self.schema)
        spread(data, self.schema)

    def _adapt_converted(self) -> None:
        """A file from `fcsp convert` offers more than one model takes, and one capacity for all."""
        layers = self.data.layers
        if CONVERTED in self.schema or CONVERTED not in layers:
            return
        origins = {layer.origin for layer in layers.pop(CONVERTED)}
        for name in layers.keys() & routing.ROUTING_NAMES:
            if name not in self.open:
                if name == "open":
                    self._warn_of_hours([x for x in layers[name] if x.origin in origins])
                layers[name] = [layer for layer in layers[name] if layer.origin not in origins]
            elif name == "Q":
                layers[name] = [
                    self._for_all(name, x) if x.origin in origins else x for x in layers[name]
                ]
            if not layers[name]:
                del layers[name]

    def _warn_of_hours(self, layers: list[Layer]) -> None:
        for layer in layers:
            if isinstance(layer.value, list) and layer.value:
                routing.warn_of_opening(self.data, layer.origin, layer.value[0], self.schema)

    def _for_all(self, name: str, layer: Layer) -> Layer:
        is_single = layer.value is not None and not isinstance(layer.value, dict | list | range)
        if is_single and self.open[name].axes:
            return layer._replace(value=routing.for_all(layer.value))
        return layer

    def _adapt_options(self) -> None:
        """`--set` also takes what a cell does, and one value for all entries of an array."""
        for name in self.data.layers.keys() & self.open.keys():
            layers = self.data.layers[name]
            for position, layer in enumerate(layers):
                if not layer.is_option:
                    continue
                text, declared = layer.value, self.open[name]
                if isinstance(text, str) and _is_like_cell(text, declared):
                    cells = CellReader(Sheet(layer.origin, name, []), "point", self.data.warn)
                    try:
                        layer = layer._replace(value=_setting(cells, declared, text))
                    except InputError as error:
                        raise error.at(layer.origin) from None
                    if declared.type != "set":
                        self._keep_option(name, text, layer)
                is_one_entry = isinstance(text, str) and declared.type in ("ofn", "set")
                if is_one_entry and declared.axes:
                    layers[position] = layer._replace(value=routing.for_all(layer.value))
                else:
                    layers[position] = self._for_all(name, layer)

    def _keep_option(self, name: str, text: str, layer: Layer) -> None:
        self.times.append(Times(name, [text], [layer.value], lambda _: layer.origin))

    def _add_instance(self, instance: Instance, rank: int) -> None:
        routing.add_instance(self.data, instance, rank, self.schema)
        self.instances.append(instance)
        self.computes_times |= instance.matrix is None

    def _add_sheet(self, sheet: Sheet, rank: int) -> None:
        names = headings.Names(self.schema)
        declared = self._subject_of(sheet)
        header = headings.header_of_columns(sheet, names)
        if declared and declared.type == "table":
            columns = [column.name for column in declared.columns]
            table = Table(sheet, headings.header_of_records(sheet, columns), self.data)
            self._add_records(table, rank, declared)
        elif declared and (sheet.name or not self._heads_arrays(sheet, header, declared)):
            table = array_table(sheet, self.data)
            self._add_array(table, rank, declared)
        elif (settings := headings.header_of_settings(sheet)) is not None:
            table = Table(sheet, settings, self.data)
            self._add_settings(table, rank)
        elif header is not None:
            table = Table(sheet, header, self.data)
            self._add_columns(Columns(table, self.schema, names), rank)
        else:
            self._reject(sheet, names)
            return
        self.times += table.times

    def _subject_of(self, sheet: Sheet) -> Declared | None:
        """The array or table that `NAME=FILE` or the title names."""
        if sheet.name is None:
            wide = [d.name for d in self.open.values() if d.type == "table" or len(d.axes) > 1]
            title = names_by_title(self.schema).get(sheet.title, sheet.title)
            return self.open.get(name_or_none(title, wide) or "")
        known = [d.name for d in self.open.values() if d.type == "table" or d.axes]
        if sheet.name not in known:
            message = f"the model takes no array or table `{sheet.name}`"
            raise InputError(message, sheet.origin, did_you_mean(sheet.name, known))
        return self.open[sheet.name]

    def _heads_arrays(self, sheet: Sheet, header: int | None, declared: Declared) -> bool:
        """Whether a sheet that is named after an array also has a column for it."""
        cells = [] if header is None else sheet.rows[header].cells[len(declared.axes) :]
        return declared.name in cells and header is not None and sheet.rows[header].at(0) != ""

    def _reject(self, sheet: Sheet, names: headings.Names) -> None:
        known = [name for name in names.sets + names.arrays if name in self.open]
        first = max(sheet.rows[:10], key=lambda row: len(row.filled))
        found = ", ".join(text_of(first.cells[column])[:20] for column in first.filled[:8])
        message = f"expected headings such as {', '.join(known[:12]) or 'name, value'}"
        message += f", but found {' '.join(found.split())}"
        hint = "`fcsp template MODEL` writes the headings; a matrix is given as `NAME=FILE`"
        if sheet.delimiter:
            raise InputError(message, sheet.place(first), hint)
        self.data.warn(sheet.place(first), f"this sheet is not read: {message}")

    def _add_array(self, table: Table, rank: int, array: Declared) -> None:
        if table.rows:
            entries, members = read_array(table, array, self.schema)
            self.data.insert(array.name, Layer(entries, table.sheet.origin, rank=rank))
            offer = Members(whole_set(self.schema, array.axes[0]), members, False)
            self._offer(offer, table, rank)

    def _add_columns(self, columns: Columns, rank: int) -> None:
        table = columns.table
        if not table.rows:
            return
        if columns.is_instance:
            self._add_instance(columns.instance(), rank)
        elif coordinates := columns.coordinates():
            self.data.coordinates |= coordinates
            self.coordinates_origin = table.sheet.origin
        for name, entries in columns.entries().items():
            self.data.insert(name, Layer(entries, table.sheet.origin, rank=rank))
        if offer := columns.members():
            self._offer(offer, table, rank)

    def _offer(self, offer: Members, table: Table, rank: int) -> None:
        if offer.members and offer.name in self.open:
            self.offers.append((offer, Layer(offer.members, table.sheet.origin, rank=rank)))

    def _fill_sets(self) -> None:
        """The longest list, so that a table of changes may stand before the full one."""
        for offer, layer in sorted(self.offers, key=lambda o: (-o[0].is_named, -len(o[0].members))):
            has_default = self.open[offer.name].source == "default"
            if offer.name not in self.data.layers and (offer.is_named or not has_default):
                self.data.insert(offer.name, layer)

    def _add_records(self, table: Table, rank: int, declared: Declared) -> None:
        types = {column.name: column for column in declared.columns}
        sheet = table.sheet
        columns = table.named_columns(lambda heading: name_for(heading, types))
        table.warn_of_others(columns.values(), types)
        required = [name for name, column in types.items() if not column.source]
        if lacking := [name for name in required if name not in columns]:
            raise InputError(f"expected a column `{lacking[0]}`", sheet.place(table.header))
        kinds = {name: types[name].type or "member" for name in columns}
        table.expect_numbers({column: kinds[name] for name, column in columns.items()})
        table.warn_of_totals(min(columns.values(), default=0))
        records: list[dict[str, Any]] = [{} for _ in table.rows]
        for name, column in columns.items():
            values = table.column(column, kinds[name], name)
            for record, row, value in zip(records, table.rows, values, strict=True):
                if value is None and name in required:
                    message = "expected a value, but found an empty cell"
                    raise InputError(message, table.place(row, column))
                record[name] = value
        if records or not declared.source:
            self.data.insert(declared.name, Layer(records, sheet.origin, rank=rank))

    def _add_settings(self, table: Table, rank: int) -> None:
        names, values = table.header.filled[:2]
        table.expect_numbers({values: "real"})
        for column in table.header.filled[2:]:
            if table.headings[column] != "meaning":
                self.data.note(table.place(table.header, column), "this column is not read")
        seen: set[str] = set()
        for row in table.rows:
            typed = text_of(row.at(names))
            name = table.read(row, names, lambda cell: name_for(text_of(cell), self.open))
            if row.at(values) == "":
                continue
            if name is None:
                message = f"the model has no set or param `{typed[:60]}`"
                self.data.warn(table.place(row, names), message, did_you_mean(typed, self.open))
                continue
            if name in seen:
                raise InputError(f"`{name}` has a row already", table.place(row, names))
            seen.add(name)
            declared = self.open[name]
            value = table.read(row, values, functools.partial(_setting, table.cells, declared))
            if declared.type in ("int", "real", "ofn", None):
                table.keep_times(name, [value], [row], [values])
            if declared.axes and not declared.is_listed:
                value = routing.for_all(value)
            self.data.insert(name, Layer(value, table.place(row, values), rank=rank))


def _is_like_cell(text: str, declared: Declared) -> bool:
    is_time = is_clock_time(text) or bool(padded_time(text))
    if declared.type in ("int", "real"):
        return is_time or (" " in text and declared.is_listed)
    if declared.type == "ofn":
        return is_time or " " in text
    return declared.type == "set" and text != ""


def _setting(cells: CellReader, declared: Declared, cell: Any) -> Any:
    if declared.type == "table":
        raise InputError(f"`{declared.name}` needs a table of its own")
    if declared.is_listed:
        return cells.numbers(cell, "numbers with spaces between")
    if declared.is_plain_set and (members := range_in(text_of(cell))) is not None:
        return members
    return cells.reader(declared.type)(cell)
