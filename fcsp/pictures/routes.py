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
        "Routes", subtitle if tours else "No vehicle is needed.", HEAD + height + MARGIN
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
    _name_nodes(axes, places, homes, 9 if is_small else 6.5)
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


def _name_nodes(axes: Axes, places: _Places, homes: set[Hashable], size: float) -> None:
    """Each name takes the first free corner of its node, or is left to the tooltip."""
    height, gap = size / 72, size / 160
    taken = [(x - gap / 2, y - gap / 2, x + gap / 2, y + gap / 2) for x, y in places.values()]
    for node in sorted(places, key=lambda node: node not in homes):
        name, (x, y) = shortened(node, 18), places[node]
        width = text_width(name, size)
        for left, bottom in product((x + gap, x - gap - width), (y + gap, y - gap - height)):
            right, top = left + width, bottom + height
            if node in homes or not any(
                left < c and a < right and bottom < d and b < top for a, b, c, d in taken
            ):
                taken.append((left, bottom, right, top))
                halo = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.4}
                look = {"size": size, "weight": "bold" if node in homes else "normal"}
                axes.text(left, bottom, name, look, va="bottom", bbox=halo, zorder=3)
                break


def _draw_key(canvas: Canvas, document: Document, tours: Tours) -> None:
    left = WIDTH - _KEY_WIDTH + 0.1
    for number, (vehicle, tour) in enumerate(tours.items()):
        top = HEAD + 0.2 + number * _KEY_LINE
        ends = [left / canvas.width, (left + 0.3) / canvas.width]
        level = [1 - top / canvas.height] * 2
        canvas.figure.add_artist(Line2D(ends, level, linewidth=2, **_line_of(document, vehicle)))
        stops = count_of(sum(row.node != tour[0].node for row in tour), "stop")
        canvas.write(left + 0.38, top, f"{shortened(vehicle, 16)}: {stops}", va="center", size=8)
