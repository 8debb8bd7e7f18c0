"""A tour as a ribbon along the time axis, as thick at each moment as that moment is uncertain.

The ribbon passes each time at the middle of its core. It widens while driving and serving, and
narrows in a wait, which absorbs uncertainty.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from fcsp.numbers.ofn import Ofn
from fcsp.pictures.canvas import INK, MARGIN, MUTED, WINDOW, Canvas, paler, text_width
from fcsp.pictures.document import Tours
from fcsp.pictures.texts import TimeFormat, further_columns, likely, plain
from fcsp.plans.rows import WINDOW_COLUMNS, Row

# Thicknesses, in rows.
_THINNEST, _THICKEST, _CRISP = 0.16, 0.74, 0.5
_DRIVING, _WAITING = 0.45, 0.16
_CURVE_STEPS = 10
_CLOCK_STEPS = (1, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)
_MOST_TICKS, _MOST_CYCLE_MARKS = 14, 40
# In inches.
FOOT, _TALL = 0.7, 5


def period_of(plans: Iterable[Tours]) -> Fraction | None:
    periods = (tour[-1].time("period") for tours in plans for tour in tours.values())
    return next((period.hi for period in periods if period is not None and period.hi > 0), None)


def window_of(row: Row) -> tuple[float | None, float | None]:
    """When the row's window opens and closes. A fuzzy bound counts as its support."""
    first_start, last_start, first_end, last_end = map(row.time, WINDOW_COLUMNS)
    opens = [float(bound.lo) for bound in (first_start, first_end) if bound is not None]
    closes = [float(bound.hi) for bound in (last_start, last_end) if bound is not None]
    return min(opens, default=None), max(closes, default=None)


def visit_tip(row: Row, times: TimeFormat) -> str:
    lines = [f"{plain(row.vehicle)} at {plain(row.node)}"]
    lines += [f"start {times.fuzzy(row.start)}", f"end {times.fuzzy(row.end)}"]
    lines.append(f"leave {times.fuzzy(row.leave)}")
    if window := times.window(row):
        lines.append(f"window: {window}")
    further = further_columns(row).items()
    return "\n".join(lines + [f"{plain(k)} {plain(v)}" for k, v in further if v not in (None, [])])


def leg_tip(origin: Row, row: Row, times: TimeFormat) -> str:
    lines = [f"{plain(row.vehicle)} from {plain(origin.node)} to {plain(row.node)}"]
    lines += [f"leave {times.fuzzy(origin.leave)}", f"arrive {times.fuzzy(row.start)}"]
    lines.append(f"travel time {TimeFormat().fuzzy(row.start - origin.leave)}")
    if zones := origin.columns.get("zones"):
        lines.append(f"zones {plain(zones)}")
    return "\n".join(lines)


class Timeline:
    """Axes with time across and rows downwards. Its scales come from `plans`, whole."""

    def __init__(
        self,
        canvas: Canvas,
        box: tuple[float, float, float],
        rows: float,
        plans: Sequence[Tours],
        cycles: int,
        times: TimeFormat,
    ) -> None:
        """`box` is the left, top and height of the axes."""
        self.canvas, self.times = canvas, times
        left, top, height = box
        self.inches = canvas.width - left - MARGIN - 0.1
        self.axes: Axes = canvas.axes(left, top, self.inches, height)
        self.period = float(period_of(plans) or 0)
        self.shifts = [cycle * self.period for cycle in range(cycles if self.period else 1)]
        tours = [tour for plan in plans for tour in plan.values()]
        moments = [t for tour in tours for row in tour for t in (row.start, row.end, row.leave)]
        self.widest = max((float(time.hi - time.lo) for time in moments), default=0)
        self.first, self.last = self._extent(tours)
        self.axes.set(xlim=(self.first, self.last), ylim=(rows, 0), yticks=[])
        self._mark_time()
        # On a screen, the foot of a tall chart is out of sight. Several cycles have names there.
        self.axes.tick_params(labeltop=height > _TALL and len(self.shifts) == 1)

    def _extent(self, tours: list[list[Row]]) -> tuple[float, float]:
        moments = [t for tour in tours for row in tour for t in (row.start, row.end)]
        moments += [row.leave for tour in tours for row in (tour[:-1] if self.period else tour)]
        first = float(min((time.lo for time in moments), default=0))
        last = float(max((time.hi for time in moments), default=1))
        # Windows count too, unless they are so far out that the plan would shrink to a sliver.
        reach = (last - first) / 2
        bounds = [b for tour in tours for row in tour for b in window_of(row) if b is not None]
        near = [first, last, *(b for b in bounds if first - reach <= b <= last + reach)]
        first, last = min(near), max(near)
        if self.period:
            first = min(first, 0) if first < self.period / 4 else first
            last = max(last, min(self.period, last + reach)) + self.shifts[-1]
        slack = max((last - first) / 100, abs(last) * 1e-9) or 1
        return first - slack, last + slack

    def _mark_time(self) -> None:
        axes, span = self.axes, self.last - self.first
        axes.grid(axis="x")
        axes.xaxis.set_major_locator(MaxNLocator(_MOST_TICKS, steps=[1, 2, 5, 10]))
        axes.ticklabel_format(axis="x", useOffset=False, scilimits=(-6, 9))
        if self.times.is_clock:
            if step := next((s for s in _CLOCK_STEPS if span / s <= _MOST_TICKS), None):
                axes.xaxis.set_major_locator(MultipleLocator(step))
            axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: self.times.exact(round(x))))
        if self.period and span / self.period <= _MOST_CYCLE_MARKS:
            self._mark_cycles()

    def _mark_cycles(self) -> None:
        cycles = range(math.ceil(self.first / self.period), int(self.last // self.period) + 1)
        for cycle in cycles:
            x, name = cycle * self.period, f" cycle {cycle + 1}"
            self.axes.axvline(x, color=MUTED, linewidth=0.7, linestyle=(0, (4, 3)), zorder=1.5)
            if len(self.shifts) > 1 and self.fits(name, 8, min(self.period, self.last - x)):
                self.axes.text(x, 0, name, size=8, color=MUTED, va="bottom")

    def fits(self, text: str, size: float, duration: float) -> bool:
        return text_width(text, size) <= duration / (self.last - self.first) * self.inches

    def label(self, y: float, text: str, inches_left: float = 0.08, **look: Any) -> None:
        """Text in the margin, at the height of a row."""
        x = self.first - inches_left / self.inches * (self.last - self.first)
        self.axes.text(x, y, text, **{"ha": "right", "va": "center", "size": 8, **look})

    def ribbon(self, tour: list[Row], heights: Sequence[float], colour: str) -> None:
        """`heights` has each row's middle. Outlines keep what takes no time in sight."""
        for (origin, above), (row, y) in pairwise(zip(tour, heights, strict=True)):
            leg, visit = leg_tip(origin, row, self.times), visit_tip(row, self.times)
            laytime = TimeFormat().fuzzy(row.leave - row.end)
            wait = f"{plain(row.vehicle)} waits at {plain(row.node)}\nlaytime {laytime}"
            for shift in self.shifts:
                tips = [text + self._later(shift) for text in (leg, visit, wait)]
                driving = self._band(origin.leave, row.start, above, y, shift)
                self.canvas.polygon(
                    self.axes,
                    driving,
                    tips[0],
                    color=paler(colour, _DRIVING),
                    linewidth=0.7,
                    zorder=3,
                )
                if row.leave != row.end:
                    self.canvas.polygon(
                        self.axes,
                        self._band(row.end, row.leave, y, y, shift),
                        tips[2],
                        facecolor=paler(colour, _WAITING),
                        edgecolor=paler(colour, _DRIVING),
                        linewidth=0.4,
                        zorder=2,
                    )
                serving = self._band(row.start, row.end, y, y, shift)
                self.canvas.polygon(
                    self.axes, serving, tips[1], color=colour, linewidth=0.8, zorder=4
                )

    def _later(self, shift: float) -> str:
        return f"\n(this repeat is {shift:.12g} later)" if shift else ""

    def _band(
        self, begin: Ofn, end: Ofn, above: float, below: float, shift: float
    ) -> list[tuple[float, float]]:
        left, right = (float(likely(time)) + shift for time in (begin, end))
        thin, thick = self._thickness(begin) / 2, self._thickness(end) / 2
        steps = 1 if above == below else _CURVE_STEPS
        spine = []
        for share in (step / steps for step in range(steps + 1)):
            eased = share * share * (3 - 2 * share)
            x, y = left + share * (right - left), above + eased * (below - above)
            spine.append((x, y, thin + share * (thick - thin)))
        return [(x, y - half) for x, y, half in spine] + [(x, y + h) for x, y, h in spine[::-1]]

    def _thickness(self, time: Ofn) -> float:
        if not self.widest:
            return _CRISP
        return _THINNEST + (_THICKEST - _THINNEST) * float(time.hi - time.lo) / self.widest

    def window(self, row: Row, y: float, height: float = 0.84) -> None:
        opens, closes = window_of(row)
        if opens is None and closes is None:
            return
        tip = f"window of {plain(row.node)}\n{self.times.window(row)}"
        for shift in self.shifts:
            left = self.first if opens is None else max(opens + shift, self.first)
            right = self.last if closes is None else min(closes + shift, self.last)
            top, bottom = y - height / 2, y + height / 2
            corners = [(left, top), (right, top), (right, bottom), (left, bottom)]
            self.canvas.polygon(
                self.axes, corners, tip + self._later(shift), color=WINDOW, linewidth=0.6, zorder=1
            )

    def whiskers(self, visits: Iterable[tuple[Row, float]]) -> None:
        """From each service's earliest start to its latest end."""
        xs: list[float] = []
        ys: list[float] = []
        for row, y in visits:
            is_fuzzy = row.start.lo < row.start.hi or row.end.lo < row.end.hi
            for shift in self.shifts if is_fuzzy else ():
                xs += [float(row.start.lo) + shift, float(row.end.hi) + shift, float("nan")]
                ys += [y, y, y]
        self.axes.plot(
            xs, ys, color=INK, linewidth=0.6, marker="|", markersize=5, mew=0.7, zorder=3.5
        )

    def key(self, has_whiskers: bool = False) -> dict[str, Artist]:
        entries: dict[str, Artist] = {
            "travel": Patch(color=paler(MUTED, _DRIVING)),
            "service": Patch(color=MUTED),
            "wait": Patch(facecolor=paler(MUTED, _WAITING / 2), edgecolor=paler(MUTED, _DRIVING)),
        }
        if has_whiskers and self.widest:
            entries["earliest start to latest end"] = Line2D([], [], color=INK, linewidth=0.7)
        return entries
