"""Plans: the rows `{vehicle, node, start, end, leave}` of any model's `output plan`."""

from collections.abc import Hashable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from fcsp.base import limits
from fcsp.base.errors import InputError
from fcsp.data.dataset import parse_json
from fcsp.data.shapes import read_member, read_ofn
from fcsp.data.text import read_source
from fcsp.numbers.ofn import Ofn
from fcsp.solving.results import FORMAT

TIMES = ("start", "end", "leave")
WINDOW_COLUMNS = ("earliest_start", "latest_start", "earliest_end", "latest_end")


class Row(NamedTuple):
    vehicle: Hashable
    node: Hashable
    start: Ofn
    end: Ofn
    leave: Ofn
    # The row as it was given, with the model's own columns.
    columns: dict[str, Any]

    def time(self, column: str) -> Ofn | None:
        """One of the model's columns as a time."""
        try:
            return None if self.columns.get(column) is None else read_ofn(self.columns[column])
        except InputError as error:
            raise InputError(
                f"vehicle {self.vehicle} at {self.node}, `{column}`: {error.message}"
            ) from None


def read_result(path: Path) -> dict[str, Any]:
    """What `fcsp solve --json` or `fcsp replan --json` printed."""
    content = parse_json(read_source(path, limits.DATA_BYTES))
    try:
        return checked_result(content)
    except InputError as error:
        raise error.at(str(path)) from None


def checked_result(content: Any) -> dict[str, Any]:
    outputs = content.get("outputs") if isinstance(content, dict) else None
    if not isinstance(outputs, dict) or "plan" not in outputs:
        status = content.get("status") if isinstance(content, dict) else None
        hint = f"its status is {status}" if status in ("infeasible", "unknown") else ""
        raise InputError(
            "there is no `outputs.plan` here", hint=hint or "save what `fcsp solve --json` prints"
        )
    if str(content.get("format", FORMAT)) != str(FORMAT):
        raise InputError(
            f"this has format {content['format']}, but this fcsp reads format {FORMAT}"
        )
    tours_of(outputs["plan"])
    return dict(content)


def check_order(tours: Mapping[Hashable, list[Row]], origin: str) -> None:
    for tour in tours.values():
        for left, row in pairwise(tour):
            if row.start.lo < left.leave.lo:
                message = f"vehicle {row.vehicle} is at {row.node} before it has left {left.node}"
                raise InputError(message, origin, "list each vehicle's rows in visiting order")


def tours_of(plan: Any) -> dict[Hashable, list[Row]]:
    """Each vehicle's rows in visiting order."""
    if not isinstance(plan, list) or not all(isinstance(record, dict) for record in plan):
        raise InputError("a plan is a list of records with vehicle, node, start, end and leave")
    tours: dict[Hashable, list[Row]] = {}
    for number, record in enumerate(plan, 1):
        column = "vehicle"
        try:
            tour = tours.setdefault(read_member(record[column]), [])
            node = read_member(record[column := "node"])
            # Of a vehicle's first row, only the take-off is read.
            times = [read_ofn(record[column := name if tour else "leave"]) for name in TIMES]
        except KeyError:
            raise InputError(f"plan, row {number}: `{column}` is missing") from None
        except InputError as error:
            raise InputError(f"plan, row {number}: `{column}`: {error.message}") from None
        tour.append(Row(read_member(record["vehicle"]), node, times[0], times[1], times[2], record))
    return tours
