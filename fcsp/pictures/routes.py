"""Routes on a map, or on a layout made from their travel times."""

import math
from collections import Counter
from collections.abc import Hashable
from itertools import pairwise, product
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from fcsp.base.errors import count_of
from fcsp.pictures.canvas import (
    ALERT,
    HEAD,
    INK,
    MARGIN,
    MUTED,
    PALETTE,
    WIDTH,
    Canvas,
    colour_of,
    text_width,
)
from fcsp.pictures.document import Document, Tours
from fcsp.pictures.layout import laid_out
from fcsp.pictures.ribbons import leg_tip, visit_tip
from fcsp.pictures.texts import plain, shortened
from fcsp.plans.rows import Row

_Places = dict[Hashable, tuple[float, float]]
# Left, bottom, right and top.
_Box = tuple[float, float, float, float]

_KEY_WIDTH, _KEY_LINE, _PADDING = 2.3, 0.22, 0.4
_FEW_NODES = 40
_MOST_VISITS_IN_A_TIP = 3
# Once the colours come round again, the dashes change.
_DASHES = ("solid", (0, (4, 1.5)), (0, (1, 1.2)))


def route_map(document: Document, tours: Tours) -> Canvas:
    visits: dict[Hashable, list[Row]] = {}
    for row in (row for tour in tours.values() for row in tour):
        visits.setdefault(row.node, []).append(row)
    is_map = bool(document.places) and visits.keys() <= document.places.keys()
    places = document.places if is_map else laid_out(tours)
    is_small = len(places) <= _FEW_NODES
    width = WIDTH - _KEY_WIDTH - MARGIN
    places, height = _in_inches(places, width, 5.0 if is_small else width)
    height = max(height, len(tours) * _KEY_LINE + 0.2)
    subtitle = (
        "At the coordinates in the data. Legs are drawn straight."
        if is_map
        else "Not a map: the result has no coordinates, so the nodes are laid out from the plan's "
        "travel times."
    )
    canvas = Canvas(
        "Who goes where", subtitle if tours else "No vehicle is needed.", HEAD + height + MARGIN
    )
    axes = canvas.axes(MARGIN, HEAD, width, height)
    axes.set(xlim=(0, width), ylim=(0, height))
    axes.set_axis_off()
    _draw_legs(canvas, axes, document, tours, places)
    homes = {tour[0].node for tour in tours.values()}
    for node in places:
        rows = visits.get(node, [])
        vehicles = {row.vehicle for row in rows}
        colour = colour_of(document.ranks[rows[0].vehicle]) if len(vehicles) == 1 else INK
        if not rows:
            colour = ALERT if node in document.pending else MUTED
        dot = Line2D(
            *([part] for part in places[node]),
            marker="s" if node in homes else "o",
            markersize=(9 if is_small else 5) + 3 * (node in homes),
            markerfacecolor=INK if node in homes else colour if rows else "white",
            markeredgecolor="white" if rows else colour,
            markeredgewidth=0.8,
            zorder=5 if node in homes else 4,
        )
        canvas.tip(axes.add_artist(dot), _node_tip(document, node, rows, node in homes))
    _name_nodes(axes, places, tours, 9 if is_small else 6.5)
    _draw_key(canvas, document, tours)
    return canvas


def _in_inches(places: _Places, width: float, most_height: float) -> tuple[_Places, float]:
    """Both directions get the same scale. Also returns the height used."""
    xs, ys = zip(*places.values(), strict=True) if places else ((0.0,), (0.0,))
    across, up = max(xs) - min(xs), max(ys) - min(ys)
    shrink = max(across / (width - 4 * _PADDING), up / (most_height - 2 * _PADDING)) or 1
    middle, bottom = (min(xs) + max(xs)) / 2, min(ys)
    scaled = {
        node: (width / 2 + (x - middle) / shrink, _PADDING + (y - bottom) / shrink)
        for node, (x, y) in places.items()
    }
    return scaled, up / shrink + 2 * _PADDING


def _line_of(document: Document, vehicle: Hashable) -> dict[str, Any]:
    rank = document.ranks[vehicle]
    return {"color": colour_of(rank), "linestyle": _DASHES[rank // len(PALETTE) % len(_DASHES)]}


def _draw_legs(
    canvas: Canvas, axes: Axes, document: Document, tours: Tours, places: _Places
) -> None:
    is_small = len(places) <= _FEW_NODES
    uses: Counter[frozenset[Hashable]] = Counter()
    for vehicle, tour in tours.items():
        # A train that makes several trips drives each leg again.
        legs = {(a.node, b.node): (a, b) for a, b in reversed([*pairwise(tour)])}
        for (tail, head), (origin, row) in legs.items():
            if math.dist(places[tail], places[head]) < 1e-3:
                continue
            # Legs between the same nodes bow out, so that none hides another.
            earlier = uses[frozenset((tail, head))]
            uses[frozenset((tail, head))] += 1
            is_long_haul = not is_small and tour[0].node in (tail, head)
            arrow = FancyArrowPatch(
                places[tail],
                places[head],
                arrowstyle="-|>",
                connectionstyle=f"arc3,rad={0.15 * earlier}",
                mutation_scale=13 if is_small else 7,
                shrinkA=0,
                shrinkB=5 if is_small else 2.5,
                linewidth=1.6 if is_small else 1.0,
                alpha=0.3 if is_long_haul else 1,
                zorder=2,
                **_line_of(document, vehicle),
            )
            canvas.tip(axes.add_artist(arrow), leg_tip(origin, row, document.times))


def _node_tip(document: Document, node: Hashable, rows: list[Row], is_home: bool) -> str:
    if is_home:
        return f"{plain(node)}: home"
    tips = [visit_tip(row, document.times) for row in rows[:_MOST_VISITS_IN_A_TIP]]
    if len(rows) > len(tips):
        tips.append(f"and {count_of(len(rows) - len(tips), 'more visit')}")
    return "\n\n".join(tips) or f"{plain(node)}: not on these routes"


def _name_nodes(axes: Axes, places: _Places, tours: Tours, size: float) -> None:
    """Each name takes the free spot furthest from its node's legs, or is left to the tooltip."""
    homes = {tour[0].node for tour in tours.values()}
    bearings: dict[Hashable, list[float]] = {node: [] for node in places}
    for leg in (leg for tour in tours.values() for leg in pairwise(tour)):
        for here, there in (leg, leg[::-1]):
            (x, y), (other_x, other_y) = places[here.node], places[there.node]
            bearings[here.node].append(math.atan2(other_y - y, other_x - x))
    dot = size / 200
    taken = [(x - dot, y - dot, x + dot, y + dot) for x, y in places.values()]
    for node in sorted(places, key=lambda node: node not in homes):
        name, gap = shortened(node, 18), dot * (2.2 if node in homes else 1.4)
        spots = _spots(places[node], bearings[node], (text_width(name, size) + dot, size / 72), gap)
        free = (spot for spot in spots if not any(_overlap(spot, other) for other in taken))
        if spot := next(free, spots[0] if node in homes else None):
            taken.append(spot)
            halo = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.4}
            look = {"size": size, "weight": "bold" if node in homes else "normal"}
            x, y = (spot[0] + spot[2]) / 2, (spot[1] + spot[3]) / 2
            axes.text(x, y, name, look, ha="center", va="center", bbox=halo, zorder=3)


def _spots(
    place: tuple[float, float], bearings: list[float], size: tuple[float, float], gap: float
) -> list[_Box]:
    """The eight boxes around a place, those that are most clear of the bearings first."""

    def crowding(side: tuple[int, int]) -> float:
        return max((math.cos(math.atan2(side[1], side[0]) - b) for b in bearings), default=0)

    half_width, half_height = size[0] / 2, size[1] / 2
    spots = []
    for across, up in sorted(filter(any, product((1, 0, -1), (1, 0, -1))), key=crowding):
        reach = gap * 0.8 if across and up else gap
        x, y = place[0] + across * (reach + half_width), place[1] + up * (reach + half_height)
        spots.append((x - half_width, y - half_height, x + half_width, y + half_height))
    return spots


def _overlap(a: _Box, b: _Box) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def _draw_key(canvas: Canvas, document: Document, tours: Tours) -> None:
    left = WIDTH - _KEY_WIDTH + 0.1
    for number, (vehicle, tour) in enumerate(tours.items()):
        top = HEAD + 0.2 + number * _KEY_LINE
        ends = [left / canvas.width, (left + 0.3) / canvas.width]
        level = [1 - top / canvas.height] * 2
        canvas.figure.add_artist(Line2D(ends, level, linewidth=2, **_line_of(document, vehicle)))
        stops = count_of(sum(row.node != tour[0].node for row in tour), "stop")
        canvas.write(left + 0.38, top, f"{shortened(vehicle, 16)} ({stops})", va="center", size=8)
