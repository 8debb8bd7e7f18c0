"""The values of the language, known and unknown.

| kind    | known                 | with unknowns                  |
|---------|-----------------------|--------------------------------|
| number  | `int`, `mpq`          | `Linear`, `Grade`              |
| truth   | `bool`                | `Proposition`                  |
| OFN     | `Ofn`                 | `FuzzyTerm`                    |
| set     | `FiniteSet`           | `SetTerm`, `Bag`               |
|         | `Region`, if infinite | `Region`                       |
| any     |                       | `Cases`: one of some constants |

Texts are `str`, tuples `tuple`, lists `list` and records `dict`. None is a gap in an array.
"""

from __future__ import annotations

import itertools
import json
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, Final, NamedTuple, TypeAlias

from gmpy2 import mpq

from fcsp.base.budget import paced, spend
from fcsp.model.formulas import Formula, Overlap, Proposition
from fcsp.model.terms import Linear, Scalar, Table
from fcsp.numbers import rationals
from fcsp.numbers.ofn import Ofn

# The language is dynamically typed; the module's table lists what a value can be.
Value: TypeAlias = Any

NUMBER_TYPES: Final = frozenset((int, mpq, bool))


class Options:
    """Constants to choose from by position, with what has been worked out about them."""

    def __init__(self, values: Sequence[Value]) -> None:
        self.values = values
        # One table for each sample, once they have been used as numbers.
        self.tables: list[Table] | None = None
        # Worked out when first asked for.
        self._types: set[type] | None = None
        self._are_plain_members: bool | None = None
        self._are_a_set: bool | None = None
        self._width: int | None = None
        self._positions_by_value: dict[Hashable, frozenset[int]] | None = None
        self._positions_by_member: dict[Hashable, frozenset[int]] | None = None

    def _each(self) -> Iterable[Value]:
        return paced(self.values, len(self.values))

    @property
    def types(self) -> set[type]:
        if self._types is None:
            self._types = set(map(type, self._each()))
        return self._types

    @property
    def are_plain_members(self) -> bool:
        if self._are_plain_members is None:
            self._are_plain_members = all(
                value is None or is_plain_member(value) for value in self._each()
            )
        return self._are_plain_members

    @property
    def are_a_set(self) -> bool:
        if self._are_a_set is None:
            self._are_a_set = self.are_plain_members and len(self.positions_by_value) == len(
                self.values
            )
        return self._are_a_set

    @property
    def width(self) -> int:
        """How many subscripts an option stands for."""
        if self._width is None:
            self._width = len(
                flatten([next((value for value in self.values if value is not None), 0)])
            )
        return self._width

    @property
    def positions_by_value(self) -> dict[Hashable, frozenset[int]]:
        if self._positions_by_value is None:
            self._positions_by_value = _positions_by_key(
                () if value is None else (value,) for value in self._each()
            )
        return self._positions_by_value

    @property
    def positions_by_member(self) -> dict[Hashable, frozenset[int]]:
        """For options that are sets: which of them hold each member."""
        if self._positions_by_member is None:
            self._positions_by_member = _positions_by_key(value or () for value in self._each())
        return self._positions_by_member


def _positions_by_key(keys: Iterable[Iterable[Hashable]]) -> dict[Hashable, frozenset[int]]:
    positions: dict[Hashable, list[int]] = {}
    for position, group in enumerate(keys):
        spend(1)
        for key in group:
            positions.setdefault(key, []).append(position)
    return {key: frozenset(found) for key, found in paced(positions.items(), len(positions))}


class FiniteSet:
    """Distinct members in order. A range is kept as it is, however long."""

    def __init__(self, members: Iterable[Hashable]) -> None:
        self.members: Sequence[Any]
        if isinstance(members, range):
            self.members = members
            self.size = max(0, members.stop - members.start)
        else:
            self.members = tuple(dict.fromkeys(members))
            self.size = len(self.members)
        # Worked out when first asked for.
        self._positions: dict[Hashable, int] | None = None
        self._options: Options | None = None
        self._as_range: range | None = None
        self._width: int | None = None

    @property
    def positions(self) -> dict[Hashable, int]:
        if self._positions is None:
            self._positions = {member: position for position, member in enumerate(self)}
        return self._positions

    @property
    def options(self) -> Options:
        if self._options is None:
            self._options = Options(self.members)
        return self._options

    @property
    def as_range(self) -> range:
        """The members, if they are consecutive integers in rising order; else an empty range."""
        if self._as_range is None:
            self._as_range = _as_range(self.members)
        return self._as_range

    @property
    def width(self) -> int:
        """How many subscripts a member stands for."""
        if self._width is None:
            self._width = len(flatten(self.members[:1])) or 1
        return self._width

    def share_options(self, options: Options) -> None:
        """They must be its members, in order."""
        self._options = options

    def __reduce__(self) -> tuple[object, ...]:
        return FiniteSet, (self.members,)

    def __contains__(self, value: Hashable) -> bool:
        if isinstance(self.members, range):
            is_whole = isinstance(value, (int, mpq)) and value.denominator == 1
            return is_whole and int(value) in self.members  # type: ignore[call-overload]
        return value in self.positions

    def __iter__(self) -> Iterator[Any]:
        return iter(paced(self.members, self.size))

    def __bool__(self) -> bool:
        return self.size > 0

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, FiniteSet) or self.size != other.size:
            return False
        return self.members == other.members or all(member in other for member in self)

    def __hash__(self) -> int:
        return hash(self.size)


def _as_range(members: Sequence[Any]) -> range:
    if isinstance(members, range):
        return members
    first = members[0] if members and type(members[0]) is int else 0
    consecutive = range(first, first + len(members))
    return consecutive if members == tuple(consecutive) else range(0)


def is_plain_member(value: Value) -> bool:
    """An integer, a text, or a flat tuple of those: it can be looked up as it is."""
    kind = type(value)
    if kind is not tuple:
        return kind is int or kind is str
    items: tuple[Value, ...] = value
    for item in items:
        if type(item) is not int and type(item) is not str:
            return False
    return True


def flatten(items: Iterable[Value]) -> tuple[Value, ...]:
    flat: list[Value] = []
    for item in items:
        if type(item) is tuple:
            flat += flatten(item)
        else:
            flat.append(item)
    return tuple(flat)


class Array:
    """Entries over the product of some sets, the last set running fastest."""

    def __init__(self, name: str, axes: Sequence[FiniteSet], entries: list[Value]) -> None:
        self.name = name
        self.axes = axes
        self.entries = entries
        # What unknown indices have selected from it so far.
        self.selections: dict[Hashable, Any] = {}
        # Worked out when first asked for.
        self._strides: list[int] | None = None
        self._offsets: list[dict[Hashable, int]] | None = None
        self._arity: int | None = None

    def __reduce__(self) -> tuple[object, ...]:
        return Array, (self.name, self.axes, self.entries)

    @property
    def strides(self) -> list[int]:
        if self._strides is None:
            self._strides = [
                math.prod(axis.size for axis in self.axes[k + 1 :]) for k in range(len(self.axes))
            ]
        return self._strides

    @property
    def offsets(self) -> list[dict[Hashable, int]]:
        """For each axis: how far into `entries` each member moves. Tuples are flattened."""
        if self._offsets is None:
            self._offsets = [
                {
                    (flatten(member) if type(member) is tuple else member): position * stride
                    for position, member in enumerate(axis)
                }
                for axis, stride in zip(self.axes, self.strides, strict=True)
            ]
        return self._offsets

    @property
    def arity(self) -> int:
        if self._arity is None:
            self._arity = sum(axis.width for axis in self.axes)
        return self._arity

    def plain_entry(self, subscripts: list[Value]) -> Value:
        """The entry at subscripts that are plain members or their parts; else None."""
        parts: list[Value] = []
        for subscript in subscripts:
            if not is_plain_member(subscript):
                return None
            if type(subscript) is tuple:
                parts += subscript
            else:
                parts.append(subscript)
        if len(parts) != self.arity:
            return None
        offset = start = 0
        for axis, offsets in zip(self.axes, self.offsets):  # noqa: B905
            width = axis.width
            found = offsets.get(parts[start] if width == 1 else tuple(parts[start : start + width]))
            if found is None:
                return None
            offset, start = offset + found, start + width
        return self.entries[offset]

    def indices(self) -> Iterator[tuple[Value, ...]]:
        return itertools.product(*self.axes)

    def nested(self) -> list[Value]:
        rows = self.entries
        for depth in range(len(self.axes) - 1, 0, -1):
            size, count = self.axes[depth].size, math.prod(a.size for a in self.axes[:depth])
            rows = [rows[k * size : (k + 1) * size] for k in range(count)]
        return rows


class FuzzyTerm:
    __slots__ = ("samples",)

    def __init__(self, samples: Sequence[Scalar]) -> None:
        self.samples = samples


class Grade:
    """A membership, possibility or necessity of unknowns. It is ground according to its use."""

    __slots__ = ("as_term", "goes_by_levels", "reaches")

    def __init__(
        self,
        reaches: Callable[[rationals.Number, bool], Formula],
        as_term: Callable[[], Scalar],
        goes_by_levels: bool,
    ) -> None:
        # Whether it is at least a level in (0, 1], or with True above a level in [0, 1).
        self.reaches = reaches
        # Raises InputError where no term is exact.
        self.as_term = as_term
        # Whether `prefer` rounds it down to a multiple of 1/levels.
        self.goes_by_levels = goes_by_levels


class Cases:
    """The option at position `index`. It is used only where that is a position with a value."""

    __slots__ = ("index", "options")

    def __init__(self, index: Linear, options: Options) -> None:
        self.index = index
        self.options = options


class SetTerm:
    """A set that holds each possible member if its formula does."""

    __slots__ = ("_conditions",)

    def __init__(self, conditions: dict[Hashable, Formula]) -> None:
        self._conditions = conditions

    @property
    def conditions(self) -> dict[Hashable, Formula]:
        return self._conditions


class Intersection(SetTerm):
    """Of two sets that are chosen by indices. Mostly it is only compared with ∅."""

    __slots__ = ("left", "right")

    def __init__(self, left: Cases, right: Cases) -> None:
        super().__init__({})
        self.left = left
        self.right = right

    @property
    def conditions(self) -> dict[Hashable, Formula]:
        rights = self.right.options.positions_by_member
        common = [member for member in self.left.options.positions_by_member if member in rights]
        return dict(zip(common, Overlap(self.left, self.right).operands, strict=True))


class Bag:
    """A set written out with unknown members."""

    __slots__ = ("items",)

    def __init__(self, items: Sequence[Value]) -> None:
        self.items = items


class End(NamedTuple):
    """Of an interval."""

    value: Value
    is_open: bool


class Region:
    """A set of numbers that cannot be listed. It lies between its ends; None is no end."""

    __slots__ = ("contains", "is_interval", "is_whole", "lower", "upper")

    def __init__(
        self,
        contains: Callable[[Value], Formula],
        lower: End | None,
        upper: End | None,
        is_whole: bool,
        is_interval: bool,
    ) -> None:
        self.contains = contains
        self.lower = lower
        self.upper = upper
        # Whether it holds only whole numbers.
        self.is_whole = is_whole
        # Whether its ends and `is_whole` say all about it.
        self.is_interval = is_interval


_SCALAR_TYPES: Final = frozenset((*NUMBER_TYPES, str, Ofn, FiniteSet, type(None)))


def is_known(value: Value) -> bool:
    if type(value) in _SCALAR_TYPES:
        return True
    if isinstance(value, (tuple, list)):
        return all(is_known(item) for item in paced(value, len(value)))
    if isinstance(value, dict):
        spend(len(value))
        return all(map(is_known, value.values()))
    return isinstance(value, Array) and all(map(is_known, paced(value.entries, len(value.entries))))


_KINDS: dict[type, str] = {
    bool: "a truth value",
    **dict.fromkeys((int, mpq, Linear, Grade), "a number"),
    **dict.fromkeys((Ofn, FuzzyTerm), "an OFN"),
    **dict.fromkeys((FiniteSet, SetTerm, Intersection, Bag), "a set"),
    Region: "an infinite set",
    str: "a text",
    tuple: "a tuple",
    list: "a list",
    dict: "a record",
    Array: "an array",
}


def kind_of(value: Value) -> str:
    """For messages: "a number", "a set" and so on."""
    if isinstance(value, Cases):
        return kind_of(next((v for v in value.options.values if v is not None), None))
    return "a truth value" if isinstance(value, Proposition) else _KINDS.get(type(value), "nothing")


def show(value: Value, most: int = 8) -> str:
    """A known value as it is written in a model. Long collections are cut after `most` items."""
    spend(1)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, (int, mpq)):
        return rationals.show(value)
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {show(item, most)}" for key, item in value.items()) + "}"
    if isinstance(value, Array):
        return show(value.nested(), most)
    if isinstance(value, FiniteSet) and value.size > 3 and value.as_range:
        return f"{show(value.as_range.start)}..{show(value.as_range.stop - 1)}"
    if isinstance(value, (FiniteSet, tuple, list)):
        items = [show(item, most) for item in itertools.islice(value, most + 1)]
        brackets = "{}" if isinstance(value, FiniteSet) else "()" if type(value) is tuple else "[]"
        return brackets[0] + ", ".join(items[:most] + ["…"] * (len(items) > most)) + brackets[1]
    return str(value) if isinstance(value, Ofn) else "null" if value is None else "?"


def show_entry(name: str, index: Sequence[Value]) -> str:
    return f"{name}[{', '.join(map(show, index))}]" if index else name
