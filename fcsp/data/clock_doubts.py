"""Plain numbers that may be meant as times of day. They are read as they stand, with a warning."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from gmpy2 import mpq

from fcsp.data.cells import is_clock_time, text_of
from fcsp.data.dataset import Dataset
from fcsp.data.schema import folded
from fcsp.numbers.rationals import Number

# A duration of 10 is at home beside 12:00, and only its name tells it from a time of day.
_TIME_OF_DAY = re.compile(
    r"ld|ud|dx|request|from|to|until|(earliest|latest).*"
    r"|(time)?(window|open|clos|ready|due|start|begin|end|finish|release|deadline|arriv|depart)"
    r"(e?s?|ing|al|ure)(time|date|at|by|start|end|from|to)?"
)
_PADDED = re.compile(r"(?<![^\s\[(⟨<;])(0\d)[.,]?([0-5]\d)(?![\d:/.]|,\d)")
_DOTTED = re.compile(r"\d\d?[.,][0-5]\d")
_FIRST_HOUR = 5
_HOURS_A_DAY = 24
_MINUTES_A_DAY = 1440


class Times(NamedTuple):
    """The cells of one column, matrix or setting."""

    name: str
    # As the user sees them.
    cells: Sequence[Any]
    # As they were read; None for an empty cell.
    values: Sequence[Any]
    place_of: Callable[[int], str]


def is_time_of_day(name: str) -> bool:
    return bool(_TIME_OF_DAY.fullmatch(folded(name)))


def padded_time(cell: Any) -> str | None:
    """`08:30` for a cell with `0830` or `08.30` in it."""
    match = _PADDED.search(cell) if type(cell) is str and "0" in cell else None
    return f"{match[1]}:{match[2]}" if match and int(match[1] + match[2]) else None


def warn_of_times(data: Dataset, all_times: Iterable[Times]) -> None:
    """Once all data is read, since one file's clock times cast doubt on another's numbers."""
    clocked: list[str] = []
    plain: list[Times] = []
    for times in all_times:
        if any(map(is_clock_time, set(times.cells))):
            clocked.append(times.name)
        elif not _warn_if_padded(data, times):
            plain.append(times)
    has_clock_days = any(map(is_time_of_day, clocked))
    for times in plain:
        if is_time_of_day(times.name):
            _warn_if_hours(data, times, bool(clocked), has_clock_days)
    if has_clock_days and "depot" in data.layers and "T" in data.layers and "T" not in clocked:
        period = data.layers["T"][-1]
        if isinstance(period.value, int | mpq) and 0 < period.value <= _HOURS_A_DAY:
            message = f"`T` is {text_of(period.value)} minutes, beside clock times"
            data.warn(period.origin, message, "hours are written as in 18:00")


def _warn_if_padded(data: Dataset, times: Times) -> bool:
    for cell in dict.fromkeys(times.cells):
        if clock := padded_time(cell):
            message = f"`{cell[:60]}` is read as a plain number, not as a clock time"
            hint = f"write `{clock}` for that, or else leave out the leading zero"
            data.warn(times.place_of(times.cells.index(cell)), message, hint)
            return True
    return False


def _warn_if_hours(data: Dataset, times: Times, has_clocks: bool, has_clock_days: bool) -> None:
    numbers = [
        (position, number)
        for position, value in enumerate(times.values)
        for number in (value if isinstance(value, list) else [value])
        if type(number) in (int, mpq) and number
    ]
    if not numbers:
        return
    doubtful, cause = [], ""
    are_hours = all(0 < number <= _HOURS_A_DAY for _, number in numbers)
    if has_clock_days or (has_clocks and are_hours):
        doubtful, cause = numbers, "stands beside clock times, and is read as minutes"
    elif all(_is_share_of_day(number) for _, number in numbers):
        doubtful = [(p, number) for p, number in numbers if (number * 1000).denominator > 1]
        cause = "looks like a spreadsheet's share of a day, but is read as a plain number"
    elif are_hours and all(number * 100 % 100 in range(0, 60, 5) for _, number in numbers):
        # Halves and quarters are what decimal hours look like, unless written as in 8.50.
        doubtful = [
            (position, number)
            for position, number in numbers
            if number >= _FIRST_HOUR
            if number * 4 % 1 or _DOTTED.match(text_of(times.cells[position]))
        ]
        cause = "is read as a decimal, not as hours and minutes"
    if doubtful:
        position = doubtful[0][0]
        message = f"`{text_of(times.cells[position])[:60]}` for `{times.name}` {cause}"
        data.warn(times.place_of(position), message, "a time of day is written as in 08:30")


def _is_share_of_day(number: Number) -> bool:
    minutes = float(number) * _MINUTES_A_DAY if 0 < number <= 1 else None
    return minutes is not None and abs(minutes - round(minutes)) < 0.1
