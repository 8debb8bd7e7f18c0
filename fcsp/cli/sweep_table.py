"""A sweep's results as a table for people, as CSV and as JSON."""

import csv
import json
import re
import sys
from collections.abc import Collection, Sequence
from typing import Any

from gmpy2 import mpq

from fcsp.base.errors import count_of
from fcsp.batch.grid import points_of
from fcsp.batch.sweeps import PENDING, TEXTS, Row, Sweep
from fcsp.cli.terminal import print_json
from fcsp.numbers import rationals
from fcsp.solving.results import FORMAT, as_json

_FRACTION = re.compile(r"-?\d+/[1-9]\d*")
_FORMULA_STARTS = ("=", "+", "-", "@")
_CSV_DECIMALS = 12
# As long as an OFN at one level.
_LONGEST_LIST = 4


def print_as_json(sweep: Sweep, rows: Sequence[Row]) -> None:
    labels = [axis.label for axis in sweep.axes]
    points = [
        {"at": dict(zip(labels, as_json(point), strict=True))}
        | {key: value for key, value in row.items() if key != TEXTS}
        for point, row in zip(points_of(sweep.axes), rows, strict=True)
    ]
    is_complete = all(row["status"] != PENDING for row in rows)
    print_json({"format": FORMAT, "over": labels, "complete": is_complete, "points": points})


def print_as_csv(sweep: Sweep, rows: Sequence[Row]) -> None:
    headings, lines = _cells(sweep, rows)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerows(map(_csv_cell, line) for line in (headings, *lines))


def print_readably(sweep: Sweep, rows: Sequence[Row]) -> None:
    from fcsp.cli.readable import Printer
    from fcsp.cli.tables import table

    Printer().section(count_of(len(rows), "point"), table(*_cells(sweep, rows)))


def _cells(sweep: Sweep, rows: Sequence[Row]) -> tuple[list[str], list[tuple[Any, ...]]]:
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
    results = [(heading, [*map(_exact, values)]) for heading, values in results]
    for name in dict.fromkeys(name for row in rows for name in row["outputs"]):
        values = [row["outputs"].get(name) for row in rows]
        if name != "plan" and all(map(_fits_a_cell, values)):
            results.append((name, _output_column(name, rows)))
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


def _output_column(name: str, rows: Sequence[Row]) -> list[Any]:
    values = [row["outputs"].get(name) for row in rows]
    # Where a stored row does not tell its types, the rest of the column must.
    has_words = any(isinstance(value, str) and not _is_fraction(value) for value in values)
    by_default = [0] if has_words else []
    return [
        _exact(value, row[TEXTS].get(name, []) if TEXTS in row else by_default)
        for value, row in zip(values, rows, strict=True)
    ]


def _exact(value: Any, text_positions: Collection[int] = ()) -> Any:
    """A value or a flat list, with its fractions as numbers again."""
    if isinstance(value, list):
        return [item if n in text_positions else _exact(item) for n, item in enumerate(value)]
    is_number = isinstance(value, str) and not text_positions and _is_fraction(value)
    return rationals.parse(value) if is_number else value


def _has_text(value: Any) -> bool:
    return any(map(_has_text, value)) if isinstance(value, list) else isinstance(value, str)


def _csv_cell(value: Any) -> str:
    text = _csv_text(value)
    # The apostrophe keeps a spreadsheet from running a text as a formula.
    return f"'{text}" if _has_text(value) and text.lstrip().startswith(_FORMULA_STARTS) else text


def _csv_text(value: Any) -> str:
    if isinstance(value, list):
        return " ".join(map(_csv_text, value))
    if isinstance(value, mpq):
        # A spreadsheet would take 5/2 for a date.
        return rationals.show_decimal(value, _CSV_DECIMALS)
    return "" if value is None else value if isinstance(value, str) else json.dumps(as_json(value))
