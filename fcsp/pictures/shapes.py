"""Grids of membership functions: with the chosen points, or over simulated times."""

import math
from collections.abc import Hashable, Iterator
from fractions import Fraction

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fcsp.base.errors import count_of
from fcsp.numbers.ofn import Ofn, samples_of
from fcsp.pictures.canvas import ALERT, HEAD, INK, MARGIN, MUTED, WIDTH, Canvas, colour_of, paler
from fcsp.pictures.document import Document, Histogram, Point, Runs
from fcsp.pictures.texts import TimeFormat, exactly, plain, roughly, shortened

MOST_PANELS = 24
_COLUMNS = 4
_PANEL_HEIGHT, _FOOT = 1.5, 0.35
_LONGEST_TITLE = 36


def membership_chart(document: Document) -> Canvas:
    points = sorted(document.points, key=_membership)[:MOST_PANELS]
    subtitle = "How welcome each value is, and the value chosen. The least satisfied come first."
    if len(points) < len(document.points):
        subtitle += f" {len(points)} of {len(document.points):,} are shown."
    canvas = _grid("Memberships", subtitle, len(points))
    least, blue = _membership(points[0]), colour_of(0)
    for point, axes in zip(points, _panels(canvas, len(points)), strict=True):
        value, degree = float(point.value), _membership(point)
        name, shape = point.constraint.name, TimeFormat().fuzzy(point.shape)
        tip = f"{name}\nshape {shape}\nchosen {exactly(point.value)}\nmembership {exactly(degree)}"
        outline = _outline(point.shape)
        canvas.polygon(
            axes, outline, tip, facecolor=paler(blue, 0.2), edgecolor=blue, linewidth=1.2
        )
        colour = ALERT if degree == least < 1 else INK
        axes.plot([value, value], [0, float(degree)], color=colour, linewidth=1, linestyle=":")
        canvas.tip(axes.plot(value, float(degree), "o", color=colour, clip_on=False)[0], tip)
        first, last = min(outline[0][0], value), max(outline[-1][0], value)
        _frame(axes, shortened(name, _LONGEST_TITLE), first, last)
        _caption(axes, f"{roughly(point.value)} has membership {roughly(degree)}", colour)
        _tick(axes, {x: roughly(x) for x in point.shape.samples})
    key = {"membership function": Patch(facecolor=paler(blue, 0.2), edgecolor=blue)}
    marks = {"chosen value": INK} | ({"least membership": ALERT} if least < 1 else {})
    canvas.legend(
        {**key, **{k: Line2D([], [], color=c, marker="o", ls="") for k, c in marks.items()}}
    )
    return canvas


def uncertain_times(runs: Runs, chosen: frozenset[Hashable]) -> list[Histogram]:
    return [
        histogram
        for histogram in runs.histograms
        if histogram.predicted.lo < histogram.predicted.hi
        and (not chosen or histogram.vehicle in chosen)
    ]


def simulation_chart(document: Document, runs: Runs, chosen: frozenset[Hashable]) -> Canvas:
    uncertain = uncertain_times(runs, chosen)
    by_width = sorted(range(len(uncertain)), key=lambda n: _width(uncertain[n]), reverse=True)
    histograms = [uncertain[number] for number in sorted(by_width[:MOST_PANELS])]
    subtitle = findings(runs)
    if len(histograms) < len(uncertain):
        subtitle += f" The {len(histograms)} most uncertain of {len(uncertain):,} times:"
    canvas = _grid("Simulated against predicted times", subtitle, len(histograms))
    for histogram, axes in zip(histograms, _panels(canvas, len(histograms)), strict=True):
        _draw_histogram(canvas, axes, document, histogram)
    canvas.legend(
        {
            "predicted OFN": Line2D([], [], color=INK, linewidth=1.2),
            "simulated runs, scaled to the same height": Patch(color=paler(MUTED, 0.6)),
        }
    )
    return canvas


def findings(runs: Runs) -> str:
    return (
        f"Of {count_of(runs.runs, 'run')}, {runs.late:,} missed a window, {runs.collisions:,} had "
        f"a collision and {runs.outside:,} left a predicted range."
    )


def _width(histogram: Histogram) -> Fraction:
    return histogram.predicted.hi - histogram.predicted.lo


def _membership(point: Point) -> Fraction:
    return point.shape.membership(point.value)


def _draw_histogram(canvas: Canvas, axes: Axes, document: Document, histogram: Histogram) -> None:
    predicted, counts, times = histogram.predicted, histogram.counts, document.times
    step = _width(histogram) / len(counts)
    edges = [predicted.lo + number * step for number in range(len(counts) + 1)]
    tallest = max(1, *counts)
    steps = [(float(edges[n + side]), c / tallest) for n, c in enumerate(counts) for side in (0, 1)]
    filled = [number for number, count in enumerate(counts) if count] or [0]
    # The range is known only to the width of a bin.
    digits = 0 if step >= 1 else 2
    least, most = (round(edges[edge], digits) for edge in (filled[0], filled[-1] + 1))
    seen = f"about {times.rough(least)} to {times.rough(most)}"
    what = f"{histogram.event} at {plain(histogram.node)}"
    tip = (
        f"{plain(histogram.vehicle)}: {what}\npredicted {times.fuzzy(predicted)}\nsimulated {seen}"
    )
    first, last = float(predicted.lo), float(predicted.hi)
    colour = paler(colour_of(document.ranks[histogram.vehicle]), 0.6)
    canvas.polygon(axes, [(first, 0), *steps, (last, 0)], tip, color=colour)
    axes.plot(*zip(*_outline(predicted), strict=True), color=INK, linewidth=1.2)
    title = f"{shortened(histogram.vehicle, 12)}: {what}"
    _frame(axes, shortened(title, _LONGEST_TITLE), first, last)
    _caption(axes, f"simulated {seen}", MUTED)
    _tick(axes, {x: times.rough(x) for x in predicted.samples})


def _outline(shape: Ofn) -> list[tuple[float, float]]:
    samples = samples_of(shape)
    levels = [step / shape.levels for step in range(shape.levels + 1)]
    corners = [(float(x), y) for x, y in zip(samples, levels + levels[::-1], strict=True)]
    return corners[::-1] if corners[0] > corners[-1] else corners


def _grid(title: str, subtitle: str, panels: int) -> Canvas:
    return Canvas(title, subtitle, HEAD + math.ceil(panels / _COLUMNS) * _PANEL_HEIGHT + _FOOT)


def _panels(canvas: Canvas, count: int) -> Iterator[Axes]:
    width = (WIDTH - 2 * MARGIN) / _COLUMNS
    for row, column in (divmod(number, _COLUMNS) for number in range(count)):
        left, top = MARGIN + column * width + 0.2, HEAD + row * _PANEL_HEIGHT + 0.4
        yield canvas.axes(left, top, width - 0.4, _PANEL_HEIGHT - 0.72)


def _frame(axes: Axes, title: str, first: float, last: float) -> None:
    slack = max((last - first) / 16, abs(last) * 1e-9) or 1
    axes.set(xlim=(first - slack, last + slack), ylim=(0, 1.08), yticks=[0, 1])
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y")
    axes.text(0, 1.28, title, transform=axes.transAxes, size=8.5, weight="bold")


def _caption(axes: Axes, text: str, colour: str) -> None:
    axes.text(0, 1.08, text, transform=axes.transAxes, size=8, color=colour)


def _tick(axes: Axes, labels: dict[Fraction, str]) -> None:
    """Ticks at the shape's corners, ends first, as far as there is room for them."""
    first, last = axes.get_xlim()
    room = (last - first) * (max(map(len, labels.values())) + 1) / 30
    kept: list[Fraction] = []
    for corner in (min(labels), max(labels), *labels):
        if all(abs(corner - other) >= room for other in kept):
            kept.append(corner)
    axes.set_xticks([float(corner) for corner in kept], [labels[corner] for corner in kept])
