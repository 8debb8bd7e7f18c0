"""The values of the language, known and unknown.

| kind    | known                 | with unknowns                  |
|---------|-----------------------|--------------------------------|
| number  | `int`, `mpq`          | `Linear`                       |
| truth   | `bool`                | `Proposition`                  |
| OFN     | `Ofn`                 | `FuzzyTerm`                    |
| set     | `FiniteSet`           | `SetTerm`, `Bag`               |
| any     |                       | `Cases`: one of some constants |

Texts are `str`, tuples `tuple`, lists `list` and records `dict`. None is a gap in an array.
"""

from __future__ import annotations

import itertools
import json
import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, TypeAlias

from gmpy2 import mpq

from fcsp.model.formulas import Formula, Overlap, Proposition
from fcsp.model.terms import Linear, Scalar, Table
from fcsp.numbers import rationals
from fcsp.numbers.ofn import Ofn

# The language is dynamically typed; the module's table lists what a value can be.
Value: TypeAlias = Any

NUMBER_TYPES = frozenset((int, mpq, bool))


class Options:
    """Constants to choose from by position, with what has been worked out about them."""

    def __init__(self, values: Sequence[Value]) -> None:
        self.values = values
        # One table for each sample, once they have been used as numbers.
        self.tables: list[Table] | None = None

    @cached_property
    def types(self) -> set[type]:
        return set(map(type, self.values))

    @cached_property
    def are_plain_members(self) -> bool:
        return all(value is None or is_plain_member(value) for value in self.values)

    @cached_property
    def are_a_set(self) -> bool:
        return self.are_plain_members and len(self.positions_by_value) == len(self.values)

    @cached_property
    def width(self) -> int:
        """How many subscripts an option stands for."""
        return len(flatten([next((value for value in self.values if value is not None), 0)]))

    @cached_property
    def positions_by_value(self) -> dict[Hashable, frozenset[int]]:
        return _positions_by_key(() if value is None else (value,) for value in self.values)

    @cached_property
    def positions_by_member(self) -> dict[Hashable, frozenset[int]]:
        """For options that are sets: which of them hold each member."""
        return _positions_by_key(value or () for value in self.values)


def _positions_by_key(keys: Iterable[Iterable[Hashable]]) -> dict[Hashable, frozenset[int]]:
    positions: dict[Hashable, list[int]] = {}
    for position, group in enumerate(keys):
        for key in group:
            positions.setdefault(key, []).append(position)
    return {key: frozenset(found) for key, found in positions.items()}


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

    @cached_property
    def positions(self) -> dict[Hashable, int]:
        return {member: position for position, member in enumerate(self.members)}

    @cached_property
    def options(self) -> Options:
        return Options(self.members)

    @cached_property
    def as_range(self) -> range | None:
        """The members, if they are consecutive integers in rising order."""
        members = self.members
        if isinstance(members, range):
            return members
        if members and type(members[0]) is int:
            consecutive = range(members[0], members[0] + len(members))
            return consecutive if members == tuple(consecutive) else None
        return None

    @cached_property
    def width(self) -> int:
        """How many subscripts a member stands for."""
        return len(flatten(self.members[:1])) or 1

    def __contains__(self, value: Hashable) -> bool:
        if isinstance(self.members, range):
            is_whole = isinstance(value, int | mpq) and value.denominator == 1
            return is_whole and int(value) in self.members  # type: ignore[call-overload]
        return value in self.positions

    def __iter__(self) -> Iterator[Any]:
        return iter(self.members)

    def __bool__(self) -> bool:
        return self.size > 0

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, FiniteSet) or self.size != other.size:
            return False
        return self.members == other.members or all(member in other for member in self)

    def __hash__(self) -> int:
        return hash(self.size)


def is_plain_member(value: Value) -> bool:
    """An integer, a text, or a flat tuple of those: it can be looked up as it is."""
    kind = type(value)
    if kind is not tuple:
        return kind is int or kind is str
    for item in value:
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

    @cached_property
    def strides(self) -> list[int]:
        return [math.prod(axis.size for axis in self.axes[k + 1 :]) for k in range(len(self.axes))]

    @cached_property
    def offsets(self) -> list[dict[Hashable, int]]:
        """For each axis: how far into `entries` each member moves. Tuples are flattened."""
        return [
            {
                (flatten(member) if type(member) is tuple else member): position * stride
                for position, member in enumerate(axis)
            }
            for axis, stride in zip(self.axes, self.strides, strict=True)
        ]

    @cached_property
    def arity(self) -> int:
        return sum(axis.width for axis in self.axes)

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


class Cases:
    """The option at position `index`. It is used only where that is a position with a value."""

    __slots__ = ("index", "options")

    def __init__(self, index: Linear, options: Options) -> None:
        self.index = index
        self.options = options


class SetTerm:
    """A set that holds each possible member if its formula does."""

    __slots__ = ("conditions",)

    def __init__(self, conditions: dict[Hashable, Formula]) -> None:
        self.conditions = conditions


class Intersection(SetTerm):
    """Of two sets that are chosen by indices. Mostly it is only compared with ∅."""

    __slots__ = ("left", "right")

    def __init__(self, left: Cases, right: Cases) -> None:
        self.left = left
        self.right = right

    @property
    def conditions(self) -> dict[Hashable, Formula]:  # type: ignore[override]
        rights = self.right.options.positions_by_member
        common = [member for member in self.left.options.positions_by_member if member in rights]
        return dict(zip(common, Overlap(self.left, self.right).operands, strict=True))


class Bag:
    """A set written out with unknown members."""

    __slots__ = ("items",)

    def __init__(self, items: Sequence[Value]) -> None:
        self.items = items


_SCALAR_TYPES = frozenset((*NUMBER_TYPES, str, Ofn, FiniteSet, type(None)))


def is_known(value: Value) -> bool:
    if type(value) in _SCALAR_TYPES:
        return True
    if isinstance(value, tuple | list):
        return all(map(is_known, value))
    if isinstance(value, dict):
        return all(map(is_known, value.values()))
    return isinstance(value, Array) and all(map(is_known, value.entries))


_KINDS: dict[type, str] = {
    bool: "a truth value",
    **dict.fromkeys((int, mpq, Linear), "a number"),
    **dict.fromkeys((Ofn, FuzzyTerm), "an OFN"),
    **dict.fromkeys((FiniteSet, SetTerm, Intersection, Bag), "a set"),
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
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | mpq):
        return rationals.show(value)
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {show(item, most)}" for key, item in value.items()) + "}"
    if isinstance(value, Array):
        return show(value.nested(), most)
    if isinstance(value, FiniteSet) and value.size > 3 and value.as_range:
        return f"{show(value.as_range.start)}..{show(value.as_range.stop - 1)}"
    if isinstance(value, FiniteSet | tuple | list):
        items = [show(item, most) for item in itertools.islice(value, most + 1)]
        brackets = "{}" if isinstance(value, FiniteSet) else "()" if type(value) is tuple else "[]"
        return brackets[0] + ", ".join(items[:most] + ["…"] * (len(items) > most)) + brackets[1]
    return str(value) if isinstance(value, Ofn) else "null" if value is None else "?"


def show_entry(name: str, index: Sequence[Value]) -> str:
    return f"{name}[{', '.join(map(show, index))}]" if index else name
