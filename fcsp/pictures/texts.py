"""Names and numbers as they stand in charts, pages and tooltips."""

from collections.abc import Hashable
from fractions import Fraction
from typing import Any, NamedTuple

from gmpy2 import mpq

from fcsp.model.values import show
from fcsp.numbers import rationals
from fcsp.numbers.ofn import Ofn, samples_of
from fcsp.numbers.rationals import Number
from fcsp.plans.rows import TIMES, WINDOW_COLUMNS, Row

_OWN_COLUMNS = ("vehicle", "node", "period", *TIMES, *WINDOW_COLUMNS)
_DECIMALS = 6


def printable(text: str) -> str:
    """XML cannot hold control characters, so they are spelt out."""
    return "".join(c if c.isprintable() or c == "\xa0" else repr(c)[1:-1] for c in text)


def plain(value: Any) -> str:
    """A name, or any value of a result, without quotes."""
    if isinstance(value, str):
        return printable(value)
    if isinstance(value, list | tuple):
        items = ", ".join(map(plain, value))
        return f"[{items}]" if isinstance(value, list) else f"({items})"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{plain(key)}: {plain(item)}" for key, item in value.items()) + "}"
    if isinstance(value, mpq):
        return exactly(value)
    return "" if value is None else show(value)


def shortened(name: Hashable, most: int) -> str:
    text = plain(name)
    return text if len(text) <= most else text[: most - 1] + "…"


def exactly(number: Number | Fraction) -> str:
    """A short decimal where that is exact, else the fraction."""
    value = rationals.exact(number)
    decimal = rationals.show_decimal(value, _DECIMALS)
    is_exact = value.denominator != 1 and rationals.parse(decimal) == value
    return decimal if is_exact else rationals.show(value)


def roughly(number: Number | Fraction, digits: int = 2) -> str:
    return rationals.show_decimal(rationals.exact(number), digits)


def likely(time: Ofn) -> Fraction:
    """The middle of the core."""
    return (time.up(1) + time.down(1)) / 2


def further_columns(row: Row) -> dict[str, Any]:
    """What the model adds to a row, such as `load`."""
    return {name: value for name, value in row.columns.items() if name not in _OWN_COLUMNS}


class TimeFormat(NamedTuple):
    # Whether times are minutes, to be shown as hours and minutes.
    is_clock: bool = False

    def exact(self, time: Number | Fraction) -> str:
        if not self.is_clock:
            return exactly(time)
        hours, minutes = divmod(abs(rationals.as_fraction(rationals.exact(time))), 60)
        sign = "−" if time < 0 else ""
        rest = exactly(minutes % 1)
        rest = "" if rest == "0" else rest[1:] if rest.startswith("0.") else f" {rest}"
        return f"{sign}{hours:02}:{int(minutes):02}{rest}"

    def rough(self, time: Fraction) -> str:
        return self.exact(round(time)) if self.is_clock else roughly(time)

    def fuzzy(self, time: Ofn) -> str:
        """Every sample, exactly."""
        samples = [self.exact(sample) for sample in samples_of(time)]
        if len(set(samples)) == 1:
            return samples[0]
        if len(samples) == 4 and samples[1] == samples[2]:
            del samples[1]
        return f"⟨{', '.join(samples)}⟩"

    def window(self, row: Row) -> str:
        """Such as `start from 400, end by 800`."""
        parts = []
        for column in WINDOW_COLUMNS:
            if (bound := row.time(column)) is not None:
                side, _, event = column.partition("_")
                parts.append(
                    f"{event} {'from' if side == 'earliest' else 'by'} {self.fuzzy(bound)}"
                )
        return ", ".join(parts)
