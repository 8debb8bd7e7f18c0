"""The charts over time: a row for each stop, a lane for each vehicle, and before and after."""

from collections.abc import Hashable, Iterable, Iterator
from fractions import Fraction

from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fcsp.base.errors import count_of
from fcsp.numbers.rationals import as_fraction
from fcsp.pictures.canvas import (
    ALERT,
    HEAD,
    INK,
    MARGIN,
    MUTED,
    RULE,
    WINDOW,
    Canvas,
    colour_of,
    text_width,
)
from fcsp.pictures.document import Change, Document, Tours
from fcsp.pictures.ribbons import FOOT, Timeline, period_of
from fcsp.pictures.texts import likely, roughly, shortened
from fcsp.plans.rows import WINDOW_COLUMNS, Row

# Heights in inches.
_STOP, _LANE = 0.21, 0.3
# The rows that a lane takes up, with the labels above its ribbon.
_LANE_ROWS = 1.45
_LONGEST_NAME = 24
_ROWS_ON_A_PAGE = 45


def pages_of(tours: Tours) -> Iterator[Tours]:
    """Whole tours, as many as fit on a page."""
    page: Tours = {}
    for vehicle, tour in tours.items():
        if page and sum(map(len, page.values())) + len(tour) > _ROWS_ON_A_PAGE:
            yield page
            page = {}
        page[vehicle] = tour
    yield page


def stop_chart(document: Document, tours: Tours, cycles: int) -> Canvas:
    rows = sum(max(_row_numbers(tour)) + 1.5 for tour in tours.values()) or 1
    height = rows * _STOP
    plan = document.tours or tours
    canvas = Canvas("Stop by stop", _how_to_read([plan]), HEAD + 0.15 + height + FOOT)
    names = _widest(row.node for tour in tours.values() for row in tour)
    left = MARGIN + _widest(tours) + 0.2 + names + 0.1
    line = Timeline(canvas, (left, HEAD + 0.15, height), rows, [plan], cycles, document.times)
    top = 0.0
    for vehicle, tour in tours.items():
        colour = colour_of(document.ranks[vehicle])
        heights = [top + 0.75 + number for number in _row_numbers(tour)]
        name = shortened(vehicle, _LONGEST_NAME)
        line.label(heights[0], name, left - MARGIN, ha="left", weight="bold", color=colour, size=9)
        for y, node in {y: row.node for row, y in zip(tour, heights, strict=True)}.items():
            line.label(y, shortened(node, _LONGEST_NAME))
        for row, y in zip(tour, heights, strict=True):
            line.window(row, y)
        line.ribbon(tour, heights, colour)
        line.whiskers(zip(tour[1:], heights[1:], strict=True))
        line.axes.axhline(top, color=RULE, linewidth=0.8, zorder=0.5)
        top = max(heights) + 0.75
    windows = _window_name(tours)
    canvas.legend(line.key(has_whiskers=True) | ({windows: Patch(color=WINDOW)} if windows else {}))
    return canvas


def fleet_chart(document: Document, tours: Tours, cycles: int) -> Canvas:
    rows = max(1, len(tours)) * _LANE_ROWS
    canvas = Canvas("Vehicle by vehicle", _how_to_read([tours]), HEAD + 0.15 + rows * _LANE + FOOT)
    box = MARGIN + _widest(tours) + 0.2, HEAD + 0.15, rows * _LANE
    line = Timeline(canvas, box, rows, [tours], cycles, document.times)
    for number, (vehicle, tour) in enumerate(tours.items(), 1):
        colour, y = colour_of(document.ranks[vehicle]), number * _LANE_ROWS - 0.55
        line.label(y, shortened(vehicle, _LONGEST_NAME), weight="bold", color=colour, size=9)
        _lane(line, tour, y, colour)
    canvas.legend(line.key())
    return canvas


def change_chart(document: Document, change: Change, chosen: frozenset[Hashable]) -> Canvas:
    """The vehicles that an event concerns, each with its old lane above its new one."""
    before, after = change.before or {}, change.after
    vehicles = [vehicle for vehicle in document.ranks if vehicle in before or vehicle in after]
    changed = [v for v in vehicles if _course(before.get(v, [])) != _course(after.get(v, []))]
    serving = [v for v in vehicles if any(row.node == change.node for row in after.get(v, []))]
    shown = [v for v in vehicles if v in (chosen or {*changed, *serving} or vehicles)]
    block = 2 * _LANE_ROWS + 0.3
    rows = max(1, len(shown)) * block
    subtitle = (
        f"The times or stops of {len(changed)} of {count_of(len(vehicles), 'vehicle')} change."
    )
    if len(shown) < len(vehicles):
        subtitle += f" {len(vehicles) - len(shown)} not shown."
    top = HEAD + 0.15
    canvas = Canvas(_change_title(document, change), subtitle, top + rows * _LANE + FOOT)
    left = MARGIN + _widest(shown) + 0.7
    line = Timeline(canvas, (left, top, rows * _LANE), rows, [before, after], 1, document.times)
    for number, vehicle in enumerate(shown):
        colour, y = colour_of(document.ranks[vehicle]), number * block + _LANE_ROWS - 0.45
        name = shortened(vehicle, _LONGEST_NAME)
        line.label(y, name, left - MARGIN, ha="left", weight="bold", color=colour, size=9)
        line.axes.axhline(number * block, color=RULE, linewidth=0.8, zorder=0.5)
        for word, plan, shade in (("before", before, MUTED), ("after", after, colour)):
            line.label(y, word, color=MUTED)
            _lane(line, plan.get(vehicle, []), y, shade, change.node)
            y += _LANE_ROWS
    key = line.key()
    if change.at is not None:
        at, period = as_fraction(change.at), period_of([before, after])
        now = at % period if period else at
        line.axes.axvline(float(now), color=ALERT, linewidth=1.1, zorder=6)
        key[f"window of {shortened(change.node, _LONGEST_NAME)}"] = Patch(color=WINDOW)
        key[f"the event, at {document.times.exact(now)} in its cycle"] = Line2D([], [], color=ALERT)
    canvas.legend(key)
    return canvas


def _change_title(document: Document, change: Change) -> str:
    if change.at is None:
        return "Before and after"
    node = shortened(change.node, 2 * _LONGEST_NAME)
    return f"Event at {document.times.exact(change.at)}, node {node}: {change.status}"


def _row_numbers(tour: list[Row]) -> list[int]:
    """A row for each stop; but a train that makes several trips has one for each node."""
    numbers = {node: n for n, node in enumerate(dict.fromkeys(row.node for row in tour))}
    if len(tour) <= len(numbers) + 1:
        return [*range(len(tour))]
    return [numbers[row.node] for row in tour]


def _course(tour: list[Row]) -> list[object]:
    return [(row.node, row.start, row.end, row.leave) for row in tour]


def _lane(line: Timeline, tour: list[Row], y: float, colour: str, marked: Hashable = None) -> None:
    if not tour:
        line.axes.text(line.first, y, "  idle", size=8, color=MUTED, va="center")
    line.ribbon(tour, [y] * len(tour), colour)
    for row in tour[1:]:
        if row.node == marked:
            line.window(row, y - 0.2, _LANE_ROWS - 0.1)
    for shift in line.shifts:
        # A name that would run into the one before it is left to the tooltip.
        taken, previous = float("-inf"), ""
        for row in tour[1:]:
            name, is_marked = shortened(row.node, _LONGEST_NAME // 2), row.node == marked
            middle = float(likely(row.start) + likely(row.end)) / 2 + shift
            if is_marked or line.fits(f"{previous} {name}", 7, 2 * (middle - taken)):
                look = {"color": ALERT, "weight": "bold"} if is_marked else {"color": INK}
                line.axes.text(
                    middle, y - 0.4, name, look, size=7, ha="center", va="bottom", clip_on=True
                )
                taken, previous = middle, name


def _widest(names: Iterable[Hashable]) -> float:
    return max((text_width(shortened(name, _LONGEST_NAME), 9) for name in names), default=0)


def _how_to_read(plans: list[Tours]) -> str:
    rows = [row for tours in plans for tour in tours.values() for row in tour]
    if not rows:
        return "No vehicle is needed."
    times = (time for row in rows for time in (row.start, row.end, row.leave))
    if widest := max((time.hi - time.lo for time in times), default=Fraction(0)):
        return (
            "A ribbon widens as its time grows uncertain, and narrows where a wait absorbs that. "
            f"At its thickest, earliest and latest are {roughly(widest)} apart."
        )
    return "All times are certain."


def _window_name(tours: Tours) -> str:
    """What the windows bound; empty if there are none."""
    rows = [row for tour in tours.values() for row in tour]
    kinds = {
        frozenset(c.partition("_")[2] for c in WINDOW_COLUMNS if row.time(c) is not None)
        for row in rows
    } - {frozenset()}
    if not kinds:
        return ""
    if all(len(kind) == 1 for kind in kinds):
        events = sorted({event for kind in kinds for event in kind}, reverse=True)
        return f"window for the {' or the '.join(events)} of service"
    return "window"
