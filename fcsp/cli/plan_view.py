"""A plan as routes and a timetable."""

from collections.abc import Hashable

from rich.text import Text

from fcsp.cli.tables import cell, table
from fcsp.numbers.ofn import Ofn
from fcsp.pictures.texts import TimeFormat
from fcsp.plans.rows import TIMES, WINDOW_COLUMNS, Row

_SHOWN_APART = ("vehicle", "node", "period", *TIMES, *WINDOW_COLUMNS)


def routes(tours: dict[Hashable, list[Row]]) -> Text:
    lines = [
        f"{cell(vehicle)}: {' → '.join(cell(row.node) for row in rows)}"
        for vehicle, rows in tours.items()
    ]
    return Text("\n".join(lines) or "no vehicle is needed")


def time_text(time: Ofn, times: TimeFormat) -> str:
    """In decimals where they are exact. A lone fraction has its rough value beside it."""
    text = times.fuzzy(time)
    return cell(time) if "/" in text and "⟨" not in text and not times.is_clock else text


def timetable(tours: dict[Hashable, list[Row]], times: TimeFormat) -> object:
    rows = [row for tour in tours.values() for row in tour]
    extras = [*dict.fromkeys(c for row in rows for c in row.columns if c not in _SHOWN_APART)]
    has_windows = any(column in row.columns for row in rows for column in WINDOW_COLUMNS)
    lines = []
    for vehicle, tour in tours.items():
        for row in tour:
            start, end, leave = (time_text(time, times) for time in (row.start, row.end, row.leave))
            if row is tour[0]:
                line = [vehicle, row.node, None, None, leave, None]
            else:
                line = [None, row.node, start, end, leave, _laytime(row.leave - row.end)]
            window = [_window(row, times)] * has_windows
            lines.append([*line, *window, *map(row.columns.get, extras)])
    return table(["vehicle", "node", *TIMES, "laytime", *["window"] * has_windows, *extras], lines)


def _laytime(wait: Ofn) -> str:
    text = time_text(wait, TimeFormat())
    if wait.is_positive and wait.is_negative:
        return text
    if not wait.is_proper:
        return f"{text} improper"
    return f"{text} {'positive' if wait.is_positive else 'negative'}"


def _window(row: Row, times: TimeFormat) -> str:
    """Such as `300..600`, or `end 420..600` where both bounds are on one event."""
    bounds = {
        column: time_text(bound, times)
        for column in WINDOW_COLUMNS
        if (bound := row.time(column)) is not None
    }
    events = {column.partition("_")[2] for column in bounds}
    if [column.partition("_")[0] for column in bounds] != ["earliest", "latest"]:
        return ", ".join(f"{column} {bound}" for column, bound in bounds.items())
    return (f"{events.pop()} " if len(events) == 1 else "") + "..".join(bounds.values())
