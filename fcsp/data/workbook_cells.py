"""What a workbook's cell holds, as the user sees it."""

import datetime
import functools
import re
from typing import Any

from gmpy2 import mpq

from fcsp.data.cells import Unreadable, text_of
from fcsp.data.sheets import trimmed
from fcsp.numbers import rationals

UNCALCULATED = Unreadable(
    "a formula that was never calculated",
    "open the workbook in a spreadsheet program, recalculate it and save it",
)

# How a workbook writes control characters, and an underscore that would start such a code.
_ESCAPE = re.compile(r"_x00(0[1-9A-F]|1[0-9A-F]|20|5F)_", re.IGNORECASE)
_CLOCK_MASK = re.compile(r"[#0]{1,2}[:h]00(:00)?")
_PADDING_MASK = re.compile(r"00(\.?)00")
_DAY_ZERO = datetime.datetime(1899, 12, 31)
_LONGEST_CLOCK = datetime.timedelta(days=7)


def content_of(cell: Any, is_formula: bool) -> Any:
    value = cell.value
    if value is None:
        return UNCALCULATED if is_formula and cell.data_type not in ("s", "str") else ""
    if isinstance(value, str):
        text = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), value) if "_x" in value else value
        return trimmed(text.replace("\r\n", "\n"))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return _number(value, _mask(cell.number_format))
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(_DAY_ZERO, value) - _DAY_ZERO
    elif isinstance(value, datetime.datetime) and not re.search("[dy]", cell.number_format.lower()):
        # From 24:00 on, openpyxl takes a time for a day in January 1900.
        value = value - _DAY_ZERO if _DAY_ZERO < value < _DAY_ZERO + _LONGEST_CLOCK else value
    if isinstance(value, datetime.timedelta):
        return _clock_text(value)
    hint = "if the spreadsheet made a date of what you typed, format the cell as text and retype it"
    return Unreadable(f"the date {value:%Y-%m-%d}", hint)


def padded_text(cell: Any, content: Any) -> str | None:
    """`0830` or `08.30`, where a number is shown so."""
    if not isinstance(content, int | mpq) or not _PADDING_MASK.fullmatch(_mask(cell.number_format)):
        return None
    if cell.number_format == "00.00":
        return f"{cell.value:05.2f}"
    return text_of(content).zfill(4)


def is_marked_as_text(cell: Any) -> bool:
    """By its format, or by an apostrophe typed before it."""
    return bool(cell.number_format == "@" or cell.style_array.quotePrefix)


@functools.lru_cache(256)
def _mask(number_format: str | None) -> str:
    """The format of positive numbers, without the marks that quote its letters."""
    return re.sub(r'["\\]', "", (number_format or "").partition(";")[0])


def _number(value: int | float, mask: str) -> Any:
    # A spreadsheet keeps 15 digits; what follows them is noise of binary arithmetic.
    number = value if isinstance(value, int) else rationals.parse(f"{value:.15g}")
    if number is None:
        return Unreadable(str(value), "")
    if not (clock := _CLOCK_MASK.fullmatch(mask)):
        return number
    if not isinstance(number, int) or number < 0:
        return Unreadable(f"{text_of(number)} in the format of a clock time", "type it as 08:30")
    # Such a mask lets people type 830 and see 08:30.
    digits = str(number).zfill(6 if clock[1] else 4)
    parts = [digits[:-4], digits[-4:-2], digits[-2:]] if clock[1] else [digits[:-2], digits[-2:]]
    return ":".join(parts)


def _clock_text(time: datetime.timedelta) -> str:
    minutes, rest = divmod(abs(time), datetime.timedelta(minutes=1))
    seconds = f":{rest.seconds:02}.{rest.microseconds:06}".rstrip("0").rstrip(".") if rest else ""
    return f"{'-' * (time.days < 0)}{minutes // 60}:{minutes % 60:02}{seconds}"
