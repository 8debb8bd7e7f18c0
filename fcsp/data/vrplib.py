"""Reading VRPLIB's layout: `KEY : VALUE` lines, then sections."""

from collections.abc import Callable, Hashable, Iterator
from typing import TypeVar

from fcsp.base import limits
from fcsp.base.errors import InputError, Source, did_you_mean
from fcsp.data.instances import MOST_VEHICLES, Instance, Line, lines_of
from fcsp.numbers.rationals import Number

Entry = TypeVar("Entry")

_REMARKS = ("NAME", "COMMENT", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE")
# Closed routes with capacities and windows, which is what the sections below state in full.
_TYPES = ("VRP", "CVRP", "ACVRP", "VRPTW", "CVRPTW", "ACVRPTW", "TSP", "ATSP", "TSPTW")
_KEYS = (
    "DIMENSION", "CAPACITY", "VEHICLES", "SERVICE_TIME", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT",
)  # fmt: skip
_SECTIONS = (
    "NODE_COORD_SECTION", "DISPLAY_DATA_SECTION", "EDGE_WEIGHT_SECTION", "DEMAND_SECTION",
    "TIME_WINDOW_SECTION", "SERVICE_TIME_SECTION", "DEPOT_SECTION",
)  # fmt: skip
_ROUNDINGS = {"EUC_2D": "nearest", "CEIL_2D": "up", "FLOOR_2D": "down", "EXACT_2D": "none"}
# The columns that row `i` of `n` lists. By columns, a triangle is the other one by rows.
_LAYOUTS: dict[str, Callable[[int, int], range]] = {
    "FULL_MATRIX": lambda i, n: range(n),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), lambda i, n: range(i)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), lambda i, n: range(i + 1)),
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), lambda i, n: range(i + 1, n)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), lambda i, n: range(i, n)),
}


def read_vrplib(source: Source, warn: Callable[[str], None]) -> Instance:
    return _Parts(source, warn).instance()


class _Parts:
    def __init__(self, source: Source, warn: Callable[[str], None]) -> None:
        self.source = source
        self.warn = warn
        self.headings: dict[str, Line] = {}
        self.sections: dict[str, list[Line]] = {}
        rows: list[Line] | None = None
        lines = lines_of(source, ":")
        for line in lines:
            key = line.words[0].upper()
            if key == "EOF":
                break
            if rows is not None and not key[0].isalpha():
                rows.append(line)
            elif key == "TYPE":
                self._check_type(line)
            elif key not in _REMARKS:
                self._add_heading(key, line)
                rows = self.sections.setdefault(key, []) if key in _SECTIONS else None
        if (rest := next(lines, None)) is not None:
            raise rest.error("expected nothing after EOF")
        self.size = self._heading("DIMENSION").whole_number(1, "DIMENSION", limits.ENTRIES)

    def _check_type(self, line: Line) -> None:
        kind = " ".join(line.words[1:])[:40]
        if "OVRP" in kind.upper() or "OPEN" in kind.upper():
            message = f"TYPE {kind} has routes that do not return to the depot, which is not read"
            raise line.error(message, 1, "write `TYPE : CVRP` to plan closed routes")
        if kind and kind.upper() not in _TYPES:
            message = f"TYPE {kind} is read as closed routes with capacities and windows"
            self.warn(f"{line.span}: warning: {message}, and no other rules")

    def _add_heading(self, key: str, line: Line) -> None:
        if key not in _KEYS + _SECTIONS:
            # Leaving out a limit or a section would solve another problem than the file's.
            hint = did_you_mean(key, _KEYS + _SECTIONS) or "remove it to plan without it"
            raise line.error(f"`{key[:40]}` is not a key or section that can be read", 0, hint)
        if key in self.headings:
            raise line.error(f"{key} stands twice", 0)
        if len(line.words) != 1 + (key in _KEYS):
            raise line.error(
                f"expected {'one value' if key in _KEYS else 'a new line'} after {key}"
            )
        self.headings[key] = line

    def _heading(self, key: str) -> Line:
        if key not in self.headings:
            raise InputError(f"{key} is missing", self.source.name)
        return self.headings[key]

    def instance(self) -> Instance:
        self._heading("DEMAND_SECTION")
        demand = self._by_node("DEMAND", 1, lambda row: row.number(1, "the demand"))
        depot = self._depot(demand)
        service = self._by_node("SERVICE_TIME", 1, lambda row: row.number(1, "the service time"))
        line = self.headings.get("SERVICE_TIME")
        if service and line:
            self.warn(f"{line.span}: warning: this is not read, as SERVICE_TIME_SECTION is given")
        if not service:
            time = line.number(1, "SERVICE_TIME") if line else 0
            service = {node: 0 if node == depot else time for node in demand}
        coordinates = self._by_node("NODE_COORD", 2, _point) or self._by_node(
            "DISPLAY_DATA", 2, _point
        )
        windows = self._by_node("TIME_WINDOW", 2, lambda row: row.window(1))
        instance = Instance(
            self.source.name, list(demand), depot, demand, service, windows, coordinates
        )
        if line := self.headings.get("VEHICLES"):
            instance.fleet = line.whole_number(1, "VEHICLES", MOST_VEHICLES)
        if line := self.headings.get("CAPACITY"):
            instance.capacity = line.number(1, "CAPACITY")
        kind = self._choice("EDGE_WEIGHT_TYPE", [*_ROUNDINGS, "EXPLICIT"])
        if kind == "EXPLICIT":
            instance.matrix = self._matrix()
        elif "EDGE_WEIGHT_SECTION" in self.sections:
            raise self.headings["EDGE_WEIGHT_TYPE"].error("expected EXPLICIT, as weights follow", 1)
        else:
            self._heading("NODE_COORD_SECTION")
            instance.rounding = _ROUNDINGS[kind]
        return instance

    def _choice(self, key: str, known: list[str]) -> str:
        line = self._heading(key)
        if line.words[1].upper() not in known:
            raise line.error(f"expected one of {', '.join(known)}, but found {line.words[1]}", 1)
        return line.words[1].upper()

    def _by_node(
        self, name: str, width: int, read: Callable[[Line], Entry]
    ) -> dict[Hashable, Entry]:
        key = f"{name}_SECTION"
        if key not in self.sections:
            return {}
        entries: dict[int, Entry] = {}
        for row in self.sections[key]:
            if len(row.words) != 1 + width:
                raise row.error(
                    f"expected {1 + width} numbers in {key}, but found {len(row.words)}"
                )
            node = row.whole_number(0, "the node", limits.ENTRIES)
            if not 1 <= node <= self.size:
                raise row.error(f"expected a node from 1 to {self.size}, but found {node}", 0)
            if node in entries:
                raise row.error(f"node {node} has a row already", 0)
            entries[node] = read(row)
        if len(entries) != self.size:
            message = f"expected {self.size:,} rows, as DIMENSION says, but found {len(entries):,}"
            raise self.headings[key].error(message)
        return {node: entries[node] for node in sorted(entries)}

    def _depot(self, demand: dict[Hashable, Number]) -> Hashable:
        heading = self._heading("DEPOT_SECTION")
        depots = [node for node in self._numbers("DEPOT_SECTION", "the depot") if node != -1]
        if len(depots) != 1:
            raise heading.error(f"expected one depot, but found {len(depots)}")
        if demand.get(depots[0]) != 0:
            raise heading.error("expected the depot to be a node whose demand is 0")
        return depots[0]

    def _numbers(self, key: str, what: str) -> Iterator[Number]:
        for row in self.sections[key]:
            yield from (row.number(word, what) for word in range(len(row.words)))

    def _matrix(self) -> list[list[Number]]:
        layout, size = self._choice("EDGE_WEIGHT_FORMAT", list(_LAYOUTS)), self.size
        heading, columns = self._heading("EDGE_WEIGHT_SECTION"), _LAYOUTS[layout]
        expected = sum(len(columns(i, size)) for i in range(size))
        found = sum(len(row.words) for row in self.sections["EDGE_WEIGHT_SECTION"])
        if found != expected:
            wanted = f"{expected:,} weights for a {layout} of {size:,} nodes"
            raise heading.error(f"expected {wanted}, but found {found:,}")
        weights = self._numbers("EDGE_WEIGHT_SECTION", "a weight")
        matrix: list[list[Number]] = [[0] * size for _ in range(size)]
        for i in range(size):
            for j, weight in zip(columns(i, size), weights, strict=False):
                matrix[i][j] = weight
                if layout != "FULL_MATRIX":
                    matrix[j][i] = weight
        return matrix


def _point(row: Line) -> tuple[Number, Number]:
    return row.number(1, "x"), row.number(2, "y")
