"""A sweep's results as a table for people, as CSV and as JSON."""

import csv
import json
import re
import sys
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from gmpy2 import mpq

from fcsp.base.errors import count_of
from fcsp.batch.grid import points_of
from fcsp.batch.sweeps import PENDING, Row, Sweep
from fcsp.cli.terminal import print_json
from fcsp.data.sheets import Sheet
from fcsp.language.schemas import schema_of
from fcsp.numbers import rationals
from fcsp.solving.results import FORMAT, as_json

_FRACTION = re.compile(r"-?\d+/[1-9]\d*")
_QUOTED_FRACTION = re.compile(f'"({_FRACTION.pattern})"')
_FORMULA_STARTS = ("=", "+", "-", "@")
_CSV_DECIMALS = 12
# As long as an OFN at one level.
_LONGEST_LIST = 4


def texts_like_fractions(sweep: Sweep) -> set[str]:
    """The user's texts such as `1/2`. In a row, which is JSON, a fraction looks the same.

    Call this before any point is solved, while the data still holds its tables.
    """
    schema, data = schema_of(sweep.statements), sweep.data
    given = [(name, layer.value) for name, layers in data.layers.items() for layer in layers]
    given += [(axis.name, axis.values) for axis in sweep.axes]
    kinds = ("text", "member", "set", "table")
    values = [value for name, value in given if name in schema and schema[name].type in kinds]
    sheets = [document for _, document in data.documents if isinstance(document, Sheet)]
    values += [row.cells for sheet in sheets for row in sheet.rows]
    values += map(_QUOTED_FRACTION.findall, {source.text for source, _ in sweep.statements})
    return {text for text in _texts_in(values) if "/" in text}


def _texts_in(values: list[Any]) -> Iterator[str]:
    waiting = list(values)
    while waiting:
        value = waiting.pop()
        if isinstance(value, str):
            yield value
        elif isinstance(value, list | dict):
            waiting += value.values() if isinstance(value, dict) else value


def print_as_json(sweep: Sweep, rows: Sequence[Row]) -> None:
    labels = [axis.label for axis in sweep.axes]
    points = [
        {"at": dict(zip(labels, as_json(point), strict=True)), **row}
        for point, row in zip(points_of(sweep.axes), rows, strict=True)
    ]
    is_complete = all(row["status"] != PENDING for row in rows)
    print_json({"format": FORMAT, "over": labels, "complete": is_complete, "points": points})


def print_as_csv(sweep: Sweep, rows: Sequence[Row], texts: Collection[str]) -> None:
    headings, lines = _cells(sweep, rows, texts)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerows(map(_csv_cell, line) for line in (headings, *lines))


def print_readably(sweep: Sweep, rows: Sequence[Row], texts: Collection[str]) -> None:
    from fcsp.cli.readable import Printer
    from fcsp.cli.tables import table

    Printer().section(count_of(len(rows), "point"), table(*_cells(sweep, rows, texts)))


def _cells(
    sweep: Sweep, rows: Sequence[Row], texts: Collection[str]
) -> tuple[list[str], list[tuple[Any, ...]]]:
    """The headings and the lines. A column of results that no point fills is left out."""
    swept = zip(*points_of(sweep.axes), strict=True)
    columns = [
        (axis.label, [json.dumps(as_json(v)) if isinstance(v, dict) else v for v in values])
        for axis, values in zip(sweep.axes, swept, strict=True)
    ]
    results = [("status", [row["status"] for row in rows])]
    for position, (_, goal) in enumerate(sweep.objectives[:-1]):
        results.append((goal.text, [(row["objectives"][position:] or [None])[0] for row in rows]))
    last_goal = sweep.objectives[-1].expression.text if sweep.objectives else "objective"
    results.append((last_goal, [row["objective"] for row in rows]))
    if any(row["attained"] is False for row in rows):
        results.append(("attained", [row["attained"] for row in rows]))
    results.append(("degree", [row["degree"] for row in rows]))
    results = [(heading, _exact(values, ())) for heading, values in results]
    for name in dict.fromkeys(name for row in rows for name in row["outputs"]):
        values = [row["outputs"].get(name) for row in rows]
        if name != "plan" and all(map(_fits_a_cell, values)):
            is_text = any(isinstance(v, str) and not _is_fraction(v) for v in values)
            results.append((name, values if is_text else _exact(values, texts)))
    seconds = [row["stats"].get("seconds") for row in rows]
    results.append(("seconds", [None if time is None else f"{time:.3f}" for time in seconds]))
    results.append(("error", [row["error"] and row["error"].partition("\n")[0] for row in rows]))
    columns += [
        (heading, values)
        for heading, values in results
        if any(value is not None for value in values)
    ]
    return [heading for heading, _ in columns], list(zip(*(v for _, v in columns), strict=True))


def _fits_a_cell(value: Any) -> bool:
    items = value if isinstance(value, list) else [value]
    return len(items) <= _LONGEST_LIST and not any(isinstance(i, list | dict) for i in items)


def _is_fraction(text: str) -> bool:
    """As JSON output writes one, which is in lowest terms."""
    return bool(_FRACTION.fullmatch(text)) and as_json(rationals.parse(text)) == text


def _exact(value: Any, texts: Collection[str]) -> Any:
    if isinstance(value, list):
        return [_exact(item, texts) for item in value]
    is_number = isinstance(value, str) and value not in texts and _is_fraction(value)
    return rationals.parse(value) if is_number else value


def _csv_cell(value: Any) -> str:
    text = _csv_text(value)
    has_words = any(_texts_in([value]))
    # The apostrophe keeps a spreadsheet from running a text as a formula.
    return f"'{text}" if has_words and text.lstrip().startswith(_FORMULA_STARTS) else text


def _csv_text(value: Any) -> str:
    if isinstance(value, list):
        return " ".join(map(_csv_text, value))
    if isinstance(value, mpq):
        # A spreadsheet would take 5/2 for a date.
        return rationals.show_decimal(value, _CSV_DECIMALS)
    return "" if value is None else value if isinstance(value, str) else json.dumps(as_json(value))
