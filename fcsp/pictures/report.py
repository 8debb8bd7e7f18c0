"""One HTML page that needs no other file, with everything that a result has to show."""

from fractions import Fraction
from importlib import resources
from itertools import count, pairwise
from typing import Any, NamedTuple

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from fcsp.base.errors import InputError
from fcsp.pictures import conflicts, texts
from fcsp.pictures.canvas import Canvas, colour_of, drawing
from fcsp.pictures.document import Document, Tours
from fcsp.pictures.gallery import Gallery
from fcsp.pictures.texts import TimeFormat, further_columns, likely, plain, roughly
from fcsp.plans.rows import WINDOW_COLUMNS, Row
from fcsp.solving.results import MOST_WORDED_DEGREES

_MOST_OUTPUT_ROWS = 500
_LONGEST_OUTPUT = 4000
_MOST_TIGHT_VISITS = 5
_MEANINGS = {
    "optimal": "No solution is better.",
    "feasible": "All constraints hold.",
    "infeasible": "The constraints cannot hold together.",
    "unbounded": "The objective can be made as good as one likes.",
    "unknown": "The search stopped with neither a solution nor a proof that there is none.",
    "accepted": "The plan has been adapted.",
    "refused": "No plan can serve this node in this cycle, so the plan goes on without it.",
    "stuck": "There is no plan even without this node, so the old one stays.",
}


class _Output(NamedTuple):
    name: str
    # Without headings, `text` has the value.
    headings: list[str]
    rows: list[list[str]]
    text: str


class _Margin(NamedTuple):
    """How long before its window closes a visit is done, at worst."""

    spare: Fraction
    row: Row


def report_of(gallery: Gallery) -> bytes:
    document, numbers = gallery.document, count()

    def inline(canvas: Canvas) -> Markup:
        # Matplotlib and `Canvas.svg` have escaped all text in it.
        return Markup(canvas.svg(f"picture {next(numbers)}"))

    tours = None if document.tours is None else gallery.tours
    rows = [row for tour in (tours or {}).values() for row in tour]
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"svg": inline, "plain": plain, "exactly": texts.exactly}
    environment.filters |= {"roughly": roughly, "likely": likely}
    with drawing():
        simulated, not_simulated = _simulation(gallery, rows)
        page = environment.from_string(_asset("report.html")).render(
            css=Markup(_asset("report.css")),
            script=Markup(_asset("report.js")),
            document=document,
            gallery=gallery,
            meanings=_MEANINGS,
            figures=_figures(document, tours),
            tours=tours,
            times=document.times,
            durations=TimeFormat(),
            has_windows=any(row.time(c) is not None for row in rows for c in WINDOW_COLUMNS),
            further=[*dict.fromkeys(name for row in rows for name in further_columns(row))],
            margins=_margins(rows),
            degrees=document.degrees[:MOST_WORDED_DEGREES],
            simulated=simulated,
            not_simulated=not_simulated,
            outputs=[_output(name, value) for name, value in document.outputs.items()],
            told=conflicts.told,
            colour=lambda vehicle: colour_of(document.ranks[vehicle]),
        )
    return page.encode()


def _asset(name: str) -> str:
    return resources.files("fcsp.pictures").joinpath(name).read_text("utf-8")


def _simulation(gallery: Gallery, rows: list[Row]) -> tuple[Canvas | None, str]:
    """The histograms, or why an uncertain plan has none."""
    is_uncertain = any(time.lo < time.hi for row in rows for time in (row.start, row.end))
    if not (gallery.document.runs or (is_uncertain and gallery.run_count)):
        return None, ""
    try:
        return gallery.simulation(), ""
    except InputError as error:
        return None, plain(error.message)


def _figures(document: Document, tours: Tours | None) -> dict[str, str]:
    """The headline numbers."""
    figures = {}
    if document.objective is not None:
        name = "objective" if document.is_attained else "objective, approached but not attained"
        figures[name] = roughly(document.objective, 4)
    if document.degrees:
        figures["least degree"] = roughly(document.degrees[0].degree)
    if tours is not None:
        figures["vehicles"] = f"{len(tours):,}"
        figures["stops"] = f"{sum(r.node != t[0].node for t in tours.values() for r in t):,}"
    if tours:
        legs = (b.start - a.leave for tour in tours.values() for a, b in pairwise(tour))
        figures["likely travel time"] = roughly(sum(map(likely, legs), Fraction(0)))
        last = max(tour[-1].start.hi for tour in tours.values())
        figures["all back by"] = document.times.rough(last)
    return figures


def _margins(rows: list[Row]) -> list[_Margin]:
    margins = []
    for row in rows:
        pairs = ((row.time("latest_start"), row.start), (row.time("latest_end"), row.end))
        if spares := [bound.hi - time.hi for bound, time in pairs if bound is not None]:
            margins.append(_Margin(min(spares), row))
    return sorted(margins, key=lambda margin: margin.spare)[:_MOST_TIGHT_VISITS]


def _output(name: str, value: Any) -> _Output:
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        columns = [*dict.fromkeys(column for record in value for column in record)]
        shown = value[:_MOST_OUTPUT_ROWS]
        rows = [[plain(record.get(column)) for column in columns] for record in shown]
        rest = f"… and {len(value) - len(shown):,} more rows" if len(shown) < len(value) else ""
        return _Output(plain(name), [*map(plain, columns)], rows, rest)
    return _Output(plain(name), [], [], texts.shortened(plain(value), _LONGEST_OUTPUT))
