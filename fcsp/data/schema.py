"""What the readers know of a model, and how the user wants files to be read."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from fcsp.base.errors import InputError
from fcsp.model.values import FiniteSet
from fcsp.numbers import rationals
from fcsp.numbers.rationals import Number

ROUNDINGS = {
    "none": "kept to six decimals",
    "nearest": "rounded to the nearest whole number",
    "tenth-down": "cut down to one decimal",
    "up": "rounded up to a whole number",
    "down": "cut down to a whole number",
}
# The key by which `fcsp convert` marks its files, which hold the data of several models.
CONVERTED = "converted_from"
# A workbook allows no more characters in a sheet's name.
LONGEST_TITLE = 31
_UNIT = re.compile(r"(?<=\S)\s*(\([^()]*\)|\[[^][]*\])\s*$")


class Declared(NamedTuple):
    """A set, param or table of a model, or a column of such a table."""

    name: str
    # A param's type, "set" or "table"; None for any crisp value.
    type: str | None
    # The name of each indexing set, or "" where that is a formula.
    axes: tuple[str, ...] = ()
    # "=", "default" or "optional"; empty if the data must give it.
    source: str = ""
    # For a set that is defined as a part of another, that one.
    part_of: str = ""
    columns: tuple["Declared", ...] = ()

    @property
    def takes_data(self) -> bool:
        return self.source != "="

    @property
    def is_plain_set(self) -> bool:
        return self.type == "set" and not self.axes

    @property
    def is_listed(self) -> bool:
        """An array such as `open[1..2]`, whose numbers stand in one cell."""
        return self.axes == ("",) and self.type in ("int", "real", None)


Schema: TypeAlias = Mapping[str, Declared]


def whole_set(schema: Schema, name: str) -> str:
    """The largest set of which this one is a part: `N` for `Customers = N \\ {depot}`."""
    while name in schema and schema[name].part_of:
        name = schema[name].part_of
    return name


def nodes_name(schema: Schema) -> str:
    """The set whose members have coordinates."""
    return whole_set(schema, schema["d"].axes[0]) if "d" in schema and schema["d"].axes else "N"


def folded(heading: str) -> str:
    """Without letter case, spaces, punctuation, and a unit in brackets."""
    bare = _UNIT.sub("", unicodedata.normalize("NFKC", heading[:200]))
    return "".join(filter(str.isalnum, bare.casefold()))


def name_for(heading: str, names: Iterable[str]) -> str | None:
    """The name that a heading stands for. Only an exact one tells `t` from `T`."""
    key = folded(heading)
    alike = [name for name in names if name == heading or (key and folded(name) == key)]
    for spelling in (heading, _UNIT.sub("", heading[:200])):
        if spelling in alike:
            return spelling
    if len(alike) > 1:
        raise InputError(
            f"`{heading}` could be `{alike[0]}` or `{alike[1]}`", hint="spell it as the model does"
        )
    return alike[0] if alike else None


class Target(NamedTuple):
    """The array that data is for, when grounding has come to its declaration."""

    axes: Sequence[FiniteSet]
    # The members of a set declared before it, or None.
    set_named: Callable[[str], FiniteSet | None]
    # Whether nothing else can fill a gap that this data leaves.
    needs_all: bool


class Deferred(NamedTuple):
    """A layer's value that depends on the model's sets. It resolves to what JSON would give."""

    resolve: Callable[[Target], Any]


class Reading(NamedTuple):
    encoding: str | None = None
    # "point" or "comma".
    decimal: str | None = None
    rounding: str | None = None
    # The time for one unit of distance.
    pace: Number | None = None
    # How far a spread reaches below and above: shares of a time, and amounts for a window.
    spread_times: tuple[Number, Number] | None = None
    spread_windows: tuple[Number, Number] | None = None

    def with_option(self, option: str, text: str) -> "Reading":
        """With one of the command line's options, such as `--round`."""
        if option not in _OPTIONS:
            raise InputError(f"the options for reading are {', '.join(_OPTIONS)}", option)
        field, read = _OPTIONS[option]
        try:
            return self._replace(**{field: read(text.strip())})
        except InputError as error:
            raise error.at(option) from None


def _one_of(words: Iterable[str]) -> Callable[[str], str]:
    def read(text: str) -> str:
        if text not in words:
            raise InputError(f"expected one of {', '.join(words)}, but found `{text}`")
        return text

    return read


def _encoding(text: str) -> str:
    try:
        # This keeps out Python's codecs that are no encodings of files, such as punycode.
        if not text.lower().startswith("utf") and b"a,\\n".decode(text, "replace") != "a,\\n":
            raise LookupError
        b"\xe9".decode(text, "replace")
    except (LookupError, ValueError):
        raise InputError(f"expected an encoding such as cp1250, but found `{text}`") from None
    return text


def _pace(text: str) -> Number:
    pace = rationals.parse(text)
    if pace is None or pace <= 0:
        raise InputError(f"expected a positive number, but found `{text}`")
    return pace


def _amounts(text: str, example: str = "20, or 0:30 for below and above") -> tuple[Number, Number]:
    amounts = [rationals.parse(part) for part in text.split(":")]
    below, above = amounts[0], amounts[-1]
    if len(amounts) > 2 or below is None or above is None or min(below, above) < 0:
        raise InputError(f"expected a spread such as {example}")
    return below, above


def _shares(text: str) -> tuple[Number, Number]:
    # Without its sign, 10 could as well be ten minutes.
    percents = text.replace("%", "") if text.endswith("%") else ""
    below, above = _amounts(percents, "10%, or 10%:25% for below and above")
    if below > 100:
        raise InputError("a time cannot be more than 100% shorter")
    return rationals.quotient(below, 100), rationals.quotient(above, 100)


_OPTIONS: dict[str, tuple[str, Callable[[str], Any]]] = {
    "--encoding": ("encoding", _encoding),
    "--decimal": ("decimal", _one_of(("point", "comma"))),
    "--round": ("rounding", _one_of(ROUNDINGS)),
    "--pace": ("pace", _pace),
    "--spread-times": ("spread_times", _shares),
    "--spread-windows": ("spread_windows", _amounts),
}
