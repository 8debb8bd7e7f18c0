"""`path(sections, a, b)`: shortest paths over a table of sections."""

import heapq
from collections.abc import Hashable

from fcsp.base.budget import spend
from fcsp.base.errors import InputError
from fcsp.language import arithmetic, relations
from fcsp.model.values import Array, Value, is_known
from fcsp.numbers.rationals import Number

_COLUMNS = {"from", "to", "length"}


def shortest_path(sections: Value, origin: Value, destination: Value) -> list[int] | None:
    """The rows of the sections on the way, in order; None if there is no way."""
    if not isinstance(sections, Array) or len(sections.axes) != 1:
        raise arithmetic.expected("a table of sections", sections)
    origin, node = relations.member_from(origin), relations.member_from(destination)
    key = ("paths", origin)
    if key not in sections.selections:
        sections.selections[key] = _last_steps(sections, origin)
    steps = sections.selections[key]
    if node not in steps:
        return None
    rows = []
    while node != origin:
        node, row = steps[node]
        rows.append(row)
    return rows[::-1]


def _last_steps(sections: Array, origin: Hashable) -> dict[Hashable, tuple[Hashable, int]]:
    """Dijkstra's tree: for each place that can be reached, the place and the row before it."""
    exits: dict[Hashable, list[tuple[Hashable, Number, int]]] = {}
    for row, section in zip(sections.axes[0], sections.entries, strict=True):
        if not isinstance(section, dict) or not section.keys() >= _COLUMNS or not is_known(section):
            raise InputError("a section needs `from`, `to` and `length`, all from the data")
        # A fuzzy length counts as the middle of its core.
        samples = arithmetic.samples(section["length"])
        length = sum(
            arithmetic.known_number(samples[k // 2]) for k in (len(samples) - 1, len(samples))
        )
        if length < 0:
            raise InputError(f"the length of section {row} is negative")
        ends = relations.member_from(section["from"]), relations.member_from(section["to"])
        for tail, head in [ends] if section.get("oneway") else [ends, ends[::-1]]:
            exits.setdefault(tail, []).append((head, length, row))
    steps: dict[Hashable, tuple[Hashable, int]] = {}
    # Of equally short ways, the one found first wins.
    frontier: list[tuple[Number, int, Hashable, Hashable, int]] = [(0, 0, origin, origin, 0)]
    pushes = 0
    while frontier:
        spend(1)
        distance, _, place, previous, row = heapq.heappop(frontier)
        if place not in steps:
            steps[place] = previous, row
            for head, length, exit_row in exits.get(place, ()):
                pushes += 1
                heapq.heappush(frontier, (distance + length, pushes, head, place, exit_row))
    return steps
