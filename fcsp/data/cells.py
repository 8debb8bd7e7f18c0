"""What a cell means, given the type that the model declares for it."""

import functools
import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from gmpy2 import mpq

from fcsp.base.errors import InputError
from fcsp.data.sheets import Row, Sheet
from fcsp.model.values import show
from fcsp.numbers import rationals
from fcsp.numbers.ofn import spell_out
from fcsp.numbers.rationals import Number

# As spreadsheets write them in several languages, and as people tick a box.
_YES = "true yes y x 1 wahr ja vrai oui prawda tak verdadero sí vero"
_NO = "false no n 0 falsch nein faux non fałsz nie falso"
_TRUTHS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_SIGNS = str.maketrans(dict.fromkeys("−–‐‑", "-"))
_CLOCK = re.compile(
    r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?\s*(?:([ap])\.?m\.?)?", re.I | re.ASCII
)
# One mark before exactly three digits: decimals, or thousands.
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_MARKED = re.compile(r"[-+]?\d*([.,])\d+([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,'’\xa0\u202f\u2009])\d{3}(?:\1\d{3})*(?:([.,])\d+)?")
_WHOLE_MEMBER = re.compile(r"(0|-?[1-9]\d{0,17})([.,]0{1,2})?", re.ASCII)
_DECIMAL_MEMBER = re.compile(r"-?(0|[1-9]\d{0,17})\.\d{0,17}[1-9]", re.ASCII)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-ZÀ-Ż/0]{3,12}[!?]|#+)")
_SET_ITEM = re.compile(r'"[^"]*"|\([^()]*\)|[^\s,;]+')


@dataclass(frozen=True)
class Unreadable:
    """A workbook's cell that is an error only if something reads it."""

    description: str
    hint: str

    def __str__(self) -> str:
        return self.description


def text_of(cell: Any) -> str:
    return decimal_text(cell) if isinstance(cell, int | mpq) else str(cell)


def decimal_text(number: Number) -> str:
    """Exact: as a decimal if it has a short one, else as a fraction."""
    places = next((n for n in range(25) if 10**n % number.denominator == 0), 0)
    if not places:
        return rationals.show(number)
    digits = rationals.show(rationals.magnitude(number) * 10**places).rjust(places + 1, "0")
    return f"{'-' * (number < 0)}{digits[:-places]}.{digits[-places:]}"


def is_clock_time(cell: Any) -> bool:
    return isinstance(cell, str) and ":" in cell and bool(_CLOCK.search(cell))


def mismatch(expected: str, cell: Any, hint: str = "") -> InputError:
    found = f"`{' '.join(text_of(cell)[:60].split())}`" if cell != "" else "an empty cell"
    if isinstance(cell, Unreadable):
        found, hint = cell.description, cell.hint
    return InputError(f"expected {expected}, but found {found}", hint=hint)


def member_of(cell: Any) -> Hashable:
    """`7` is a number, `007` a text, and `(1, 2)` a tuple."""
    if isinstance(cell, int | mpq):
        return cell
    if not isinstance(cell, str) or not cell or _SPREADSHEET_ERROR.fullmatch(cell):
        raise mismatch("a number or a name", cell)
    if whole := _WHOLE_MEMBER.fullmatch(cell):
        return int(whole[1])
    if _DECIMAL_MEMBER.fullmatch(cell):
        return rationals.parse(cell)
    if re.fullmatch(r"\([^(),]+(,[^(),]+)+\)", cell):
        return tuple(member_of(part.strip().strip('"')) for part in cell[1:-1].split(","))
    return unicodedata.normalize("NFC", " ".join(cell.split()))


class CellReader:
    """For one sheet, whose cells together tell its decimal mark."""

    def __init__(self, sheet: Sheet, decimal: str | None, warn: Callable[[str, str], None]) -> None:
        self.warn = warn
        self.sheet = sheet
        self.decimal = decimal
        self.has_read_clock_time = False
        # Where numbers are expected. Elsewhere `1.1` may be a name.
        self.number_rows: Sequence[Row] = ()
        self.number_columns: Sequence[int] = ()

    def reader(self, type_name: str | None) -> Callable[[Any], Any]:
        """From a cell that is not empty to what JSON would give."""
        readers: dict[str | None, Callable[[Any], Any]] = {
            "int": self._whole_number,
            "real": self.number,
            "bool": _truth,
            "text": _text,
            "ofn": self._ofn,
            "member": member_of,
            "set": _set,
        }
        return functools.lru_cache(2**17)(readers.get(type_name, self._crisp))

    def number(self, cell: Any, expected: str = "a number") -> Number:
        number = self._number_in(cell)
        if number is None:
            has_spaces = isinstance(cell, str) and re.fullmatch(r"[\d.,]+( [\d.,]+)+", cell)
            hint = "the model takes no fuzzy number here, and thousands need no space"
            raise mismatch(expected, cell, hint if has_spaces else "")
        return number

    def _number_in(self, cell: Any) -> Number | None:
        if not isinstance(cell, str):
            return cell if isinstance(cell, int | mpq) else None
        text = cell.translate(_SIGNS)
        if clock := _CLOCK.fullmatch(text):
            self.has_read_clock_time = True
            return _minutes(clock)
        if either := _EITHER.fullmatch(text):
            is_decimal = either[1] == self._decimal_mark(either[1], cell)
            return rationals.parse(text.replace(either[1], "." if is_decimal else ""))
        if (grouped := _GROUPED.fullmatch(text)) and grouped[1] != grouped[2]:
            text = text.replace(grouped[1], "")
        return rationals.parse(text.replace(",", "."))

    def _decimal_mark(self, seen: str, cell: str) -> str:
        if self.decimal:
            return "," if self.decimal == "comma" else "."
        marks, delimiter = self._marks_in_use, self.sheet.delimiter
        if len(marks) == 1:
            return next(iter(marks))
        doubt = f"`{cell}` could be {cell.replace(seen, '')} or a decimal"
        hint = "say which mark the decimals have, with `--decimal comma` or `--decimal point`"
        others = marks or _marks_of(cell for row in self.sheet.rows for cell in row.cells)
        if len(others) == 1 and (delimiter, seen, *others) != (",", ".", "."):
            [mark] = others
            reading = "a decimal" if mark == seen else cell.replace(seen, "")
            self.warn(self.sheet.origin, f"{doubt}, and is read as {reading}; {hint}")
            self.decimal = "comma" if mark == "," else "point"
            return mark
        # Spreadsheets write semicolons where the decimal mark is a comma, and commas elsewhere.
        if seen == "," or len(others) > 1 or delimiter == ";":
            raise InputError(doubt, hint=hint)
        if delimiter != ",":
            self.warn(self.sheet.origin, f"{doubt}, and is read as a decimal; {hint}")
        self.decimal = "point"
        return "."

    @functools.cached_property
    def _marks_in_use(self) -> set[str]:
        return _marks_of(row.at(n) for row in self.number_rows for n in self.number_columns)

    def _whole_number(self, cell: Any) -> int:
        number = self.number(cell, "a whole number")
        if not isinstance(number, int):
            raise mismatch("a whole number", cell)
        return number

    def _crisp(self, cell: Any) -> Any:
        number = self._number_in(cell)
        if number is not None:
            return number
        if not isinstance(cell, str) or not re.search(r"[^\W\d]", cell) or cell[0].isdigit():
            hint = "a text that looks like a number needs the type `: text`, and an OFN `: ofn`"
            raise mismatch("a number or a word", cell, hint)
        return {"true": True, "false": False}.get(cell.lower(), _text(cell))

    def numbers(self, cell: Any, expected: str) -> list[Number]:
        """Items with spaces between, perhaps in brackets and with commas."""
        items = [cell]
        if isinstance(cell, str) and re.fullmatch(r"\d+(,\d+)+", cell) and self._may_part(cell):
            raise mismatch(expected, cell, "put spaces between items, and none in a number")
        if isinstance(cell, str) and self._number_in(cell) is None:
            bare = re.sub(r"\s+(?=[ap]\.?m)", "", cell.strip("[]()⟨⟩<> "), flags=re.IGNORECASE)
            if cell[0] in "[(⟨<" and re.search(r"\d,\d", bare) and not re.search("[; ]", bare):
                if bare.count(",") == 1:
                    raise mismatch(expected, cell, "put a space between the items")
                bare = bare.replace(",", " ")
            # A dash between clock times is no minus.
            bare = re.sub(r"(:\d\d(?:[.,]\d+)?)\s*[-–]\s*(?=\d+:)", r"\1 ", bare)
            items = re.split(r"\s*;\s*|,?\s+", bare)
        numbers = [number for item in items if (number := self._number_in(item)) is not None]
        if len(numbers) < len(items):
            raise mismatch(expected, cell)
        are_clocks = {is_clock_time(item) for item, n in zip(items, numbers, strict=True) if n}
        if len(are_clocks) > 1:
            raise mismatch("only clock times or only plain numbers", cell)
        return numbers

    def _may_part(self, cell: str) -> bool:
        """Whether the commas of `20,28` or `100,200,300` could stand between items."""
        if cell.count(",") > 1:
            return True
        return self.decimal != "comma" and not _EITHER.fullmatch(cell) and "." in self._marks_in_use

    def _ofn(self, cell: Any) -> Any:
        points = self.numbers(cell, "a number, or an OFN such as `20 28 30`")
        try:
            spell_out(points)
        except ValueError as error:
            raise InputError(str(error)) from None
        return points if len(points) > 1 else points[0]


def _marks_of(cells: Iterable[Any]) -> set[str]:
    """The decimal marks of the numbers that leave no doubt."""
    marks = set()
    for cell in {cell for cell in cells if type(cell) is str}:
        # A date or a remark tells nothing of the numbers.
        for word in cell.split(" ") if not re.search(r"[^-+.,\d\seE]", cell) else ():
            if _EITHER.fullmatch(word):
                continue
            if marked := _MARKED.fullmatch(word):
                marks.add(marked[1])
            elif (grouped := _GROUPED.fullmatch(word)) and grouped[1] in ".,":
                marks.add("," if grouped[1] == "." else ".")
    return marks


def _minutes(clock: re.Match[str]) -> Number | None:
    hours, minutes = int(clock[1]), int(clock[2])
    seconds = rationals.exact((clock[3] or "0").replace(",", "."))
    if clock[4]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + 12 * (clock[4].lower() == "p")
    return rationals.quotient(3600 * hours + 60 * minutes + seconds, 60)


def _truth(cell: Any) -> bool:
    truth = _TRUTHS.get(text_of(cell).lower())
    if truth is None:
        raise mismatch("true or false", cell)
    return truth


def _text(cell: Any) -> str:
    if isinstance(cell, Unreadable) or _SPREADSHEET_ERROR.fullmatch(text_of(cell)):
        raise mismatch("a text", cell)
    return unicodedata.normalize("NFC", text_of(cell))


def _set(cell: Any) -> list[Hashable]:
    if isinstance(cell, mpq):
        raise mismatch("a set", cell, "a spreadsheet takes `1,2` for a decimal: write `1 2`")
    if not isinstance(cell, str):
        return [member_of(cell)]
    bare = cell[1:-1] if cell[0] + cell[-1] in ("{}", "[]") else cell
    if bare in ("∅", "-"):
        return []
    if re.search("[,;]", bare) and not re.search('["(]', bare):
        items = [item.strip() for item in re.split("[,;]", bare) if item.strip()]
    else:
        items = _SET_ITEM.findall(bare)
    if any(re.fullmatch(r"-?\d+\.\.-?\d+", item) for item in items):
        raise mismatch("the members of a set, each written out", cell)
    members = [item.strip('"') if item[0] == '"' else member_of(item) for item in items]
    if len(set(members)) < len(members):
        repeated = next(m for position, m in enumerate(members) if m in members[:position])
        raise InputError(f"the member {show(repeated)} stands twice")
    return members
