"""Reading Solomon's layout: a fleet, then a row of seven numbers for each node."""

import re
from collections.abc import Callable

from fcsp.base import limits
from fcsp.base.errors import InputError, Source
from fcsp.data.instances import MOST_VEHICLES, Instance, Line, lines_of

_COLUMNS = "number, x, y, demand, ready time, due date, service time"
_HEADING = re.compile(r"CUST.*X.*Y.*DEMAND.*READY.*DUE.*SERVICE.*", re.IGNORECASE)
_NUMERIC = re.compile(r"[-+]?[\d.]+")
_CORDEAU_WIDTH = 10


def read_solomon(source: Source, warn: Callable[[str], None]) -> Instance:
    lines = list(lines_of(source))
    first = next((n for n, line in enumerate(lines) if _is_node(line)), None)
    if first is None:
        raise InputError(f"expected rows of {_COLUMNS}, but found none", source.name)
    rows = lines[first:-1] if lines[-1].words == ["EOF"] else lines[first:]
    _check_depot(rows[0])
    instance = Instance(
        source.name, [], rows[0].whole_number(0, "the node", limits.ENTRIES), {}, {}, {}, {}
    )
    _read_heading(lines[:first], instance, warn)
    for row in rows:
        if len(row.words) != 7:
            raise row.error(f"expected 7 numbers ({_COLUMNS}), but found {len(row.words)}")
        node = row.whole_number(0, "the node", limits.ENTRIES)
        if node in instance.demand:
            raise row.error(f"node {node} has a row already", 0)
        instance.nodes.append(node)
        instance.coordinates[node] = row.number(1, "x"), row.number(2, "y")
        instance.demand[node] = row.number(3, "the demand")
        instance.windows[node] = row.window(4)
        instance.service[node] = row.number(6, "the service time")
    return instance


def _is_node(line: Line) -> bool:
    return len(line.words) > 4 and sum(not _NUMERIC.fullmatch(w) for w in line.words) < 2


def _check_depot(row: Line) -> None:
    hint = "put the depot first, with its coordinates, a demand of 0 and its opening hours"
    if len(row.words) == _CORDEAU_WIDTH and row.number(4, "the demand") != 0:
        message = (
            "there is no depot row: the first row is a customer, with a demand. "
            "The rows also have Cordeau's 10 columns, where Solomon's layout has 7"
        )
        raise row.error(message, hint=f"{hint}; the columns are {_COLUMNS}")
    if len(row.words) == 7 and row.number(3, "the demand") != 0:
        raise row.error(
            "there is no depot row: the first row is a customer, with a demand", 3, hint
        )


def _read_heading(lines: list[Line], instance: Instance, warn: Callable[[str], None]) -> None:
    has_column_names, previous = False, ""
    for line in lines:
        text = " ".join(line.words).upper()[:200]
        if previous == "NUMBER CAPACITY":
            if len(line.words) != 2:
                raise line.error("expected the number of vehicles and their capacity")
            instance.fleet = line.whole_number(0, "the vehicles", MOST_VEHICLES)
            instance.capacity = line.number(1, "the capacity")
        elif text.startswith("VEHICLE NUMBER") and len(line.words) == 3:
            instance.fleet = line.whole_number(2, "the vehicles", MOST_VEHICLES)
        elif text.startswith("CAPACITY") and len(line.words) == 2:
            instance.capacity = line.number(1, "the capacity")
        elif "DEMAND" in text and "DUE" in text:
            if not _HEADING.fullmatch(text):
                raise line.error(f"expected the columns {_COLUMNS}, in this order")
            has_column_names = True
        elif _NUMERIC.fullmatch(line.words[0]) and (previous or len(line.words) > 1):
            hint = "the fleet stands under the heading `NUMBER CAPACITY`"
            raise line.error(f"expected a heading, or 7 numbers ({_COLUMNS})", hint=hint)
        elif previous and _NUMERIC.fullmatch(line.words[-1]):
            warn(f"{line.span}: warning: `{' '.join(line.words)[:60]}` is not read")
        previous = text
    if not has_column_names:
        instance.notes.append(f"the columns have no headings, and are read as {_COLUMNS}")
