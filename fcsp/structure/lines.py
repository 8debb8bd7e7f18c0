"""Arithmetic on lines, the numbers on all arcs from one vertex."""

from typing import NamedTuple

from fcsp.numbers.rationals import Number
from fcsp.structure.graph import Line, Lines, RouteGraph


class Parts(NamedTuple):
    """An arc's number is the part of its tail plus that of its head."""

    tails: dict[int, Number]
    heads: dict[int, Number]


def greatest(first: Line | None, second: Line) -> Line:
    if first is None or first == second:
        return second
    return [
        b if a is None or (b is not None and b > a) else a
        for a, b in zip(first, second, strict=True)
    ]


def added(first: Line | None, second: Line, factor: Number = 1) -> Line:
    if factor != 1:
        second = [item and factor * item for item in second]
    if first is None:
        return second
    return [
        b if a is None else a if b is None else a + b for a, b in zip(first, second, strict=True)
    ]


def numbers_in(line: Line) -> list[Number]:
    return [item for item in line if item is not None]


def separated(graph: RouteGraph, lines: Lines) -> Parts | None:
    """None if the numbers hang on both ends at once, as distances do and demands do not."""
    parts = Parts({}, {})
    known: dict[int, Line] = {}
    # Stops first: a depot's line may have no column in common with another depot's.
    for tail in sorted(lines, key=lambda vertex: vertex in graph.depots):
        line = lines[tail]
        heads = known.get(graph.group_of[tail])
        if heads is None:
            heads = known[graph.group_of[tail]] = [None] * len(line)
        if graph.banned_heads[tail] - {tail} or tail in graph.depots:
            line = list(line)
            for head in graph.undrivable(tail, True):
                line[graph.columns[head]] = None
        own = _tail_part(line, heads)
        if own is None:
            return None
        parts.tails[tail] = own
    for number, heads in known.items():
        for vertex, part in zip(graph.groups[number], heads, strict=True):
            if part is not None:
                parts.heads[vertex] = part
    return parts


def _tail_part(line: Line, heads: Line) -> Number | None:
    """What a line adds to the heads' parts, if that is the same for all. It fills in new heads."""
    own: Number | None = None
    fresh = []
    for column, item in enumerate(line):
        head_part = heads[column]
        if item is None:
            continue
        if head_part is None:
            fresh.append(column)
        elif own is None:
            own = item - head_part
        elif item != own + head_part:
            return None
    if own is None:
        own = (line[fresh[0]] if fresh else 0) or 0
    for column in fresh:
        heads[column] = (line[column] or 0) - own
    return own
