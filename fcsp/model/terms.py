"""Crisp terms over unknowns: linear sums of atoms.

A term without unknowns is a plain number. Atoms are compared by identity, and every atom has a
value in every assignment; where an index could point at nothing, a formula beside it says so.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from enum import Enum
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from fcsp.numbers.rationals import Number, common_denominator, floor

if TYPE_CHECKING:
    from fcsp.model.formulas import Proposition


class Extent(NamedTuple):
    """What declarations alone say of a term's values."""

    lower: Number | None
    upper: Number | None
    # Every value is a multiple of 1/denominator; 0 if there is no such number.
    denominator: int

    @property
    def is_finite(self) -> bool:
        return self.denominator > 0 and self.lower is not None and self.upper is not None

    @property
    def size(self) -> int | float:
        """At least the number of values."""
        if self.denominator == 0 or self.lower is None or self.upper is None:
            return math.inf
        return floor((self.upper - self.lower) * self.denominator) + 1


class Atom:
    __slots__ = ("_extent",)

    def __init__(self) -> None:
        self._extent: Extent | None = None

    @property
    def extent(self) -> Extent:
        if self._extent is None:
            self._extent = self._find_extent()
        return self._extent

    def _find_extent(self) -> Extent:
        raise NotImplementedError

    def parts(self) -> Iterable[Scalar]:
        """The terms that a computed atom is made of."""
        return ()


class Linear:
    """At least one atom, each with a coefficient other than 0, plus a constant."""

    __slots__ = ("constant", "terms")

    def __init__(self, terms: dict[Atom, Number], constant: Number = 0) -> None:
        self.terms = terms
        self.constant = constant

    def key(self) -> Hashable:
        """Equal for sums that are written alike."""
        return (self.constant, *self.terms.items())

    def lone_atom(self) -> Atom | None:
        """The atom, if the sum is nothing else."""
        if len(self.terms) == 1 and self.constant == 0:
            for atom, coefficient in self.terms.items():
                if coefficient == 1:
                    return atom
        return None


Scalar: TypeAlias = Number | Linear


class Kind(Enum):
    BOOL = "bool"
    INT = "int"
    REAL = "real"
    MEMBER = "member"  # the position of a member in its set


class Variable(Atom):
    __slots__ = ("kind", "lower", "upper")

    def __init__(self, kind: Kind, lower: Number | None, upper: Number | None) -> None:
        self._extent = None
        self.kind = kind
        self.lower = lower
        self.upper = upper

    def _find_extent(self) -> Extent:
        return Extent(self.lower, self.upper, self.kind is not Kind.REAL)


class Table:
    """What an unknown index chooses from. One table serves every index into the same entries."""

    def __init__(self, entries: Sequence[Scalar]) -> None:
        self.entries = entries
        self.is_constant = Linear not in set(map(type, entries))
        self.lookups: dict[Hashable, Linear] = {}
        self._is_even: bool | None = None
        self._extent: Extent | None = None

    @property
    def numbers(self) -> Sequence[Number]:
        """The entries of a constant table."""
        return self.entries  # type: ignore[return-value]

    def stride(self) -> Number | None:
        """The step between the entries of a constant table, if it is always the same."""
        numbers = self.numbers
        step = numbers[1] - numbers[0] if len(numbers) > 1 else 0
        if self._is_even is None:
            self._is_even = all(b - a == step for a, b in pairwise(numbers))
        return step if self._is_even else None

    @property
    def extent(self) -> Extent:
        if self._extent is None and self.is_constant:
            distinct = set(self.numbers)
            self._extent = Extent(min(distinct), max(distinct), common_denominator(distinct))
        elif self._extent is None:
            self._extent = _hull([extent_of(entry) for entry in self.entries])
        return self._extent


class Element(Atom):
    """The entry at a whole index, counted from 0. Beyond either end it is the nearest entry."""

    __slots__ = ("index", "table")

    def __init__(self, index: Linear, table: Table) -> None:
        super().__init__()
        self.index = index
        self.table = table

    def _find_extent(self) -> Extent:
        return self.table.extent


class Maximum(Atom):
    __slots__ = ("arguments",)

    def __init__(self, arguments: Sequence[Scalar]) -> None:
        super().__init__()
        self.arguments = arguments

    def _find_extent(self) -> Extent:
        extents = [extent_of(argument) for argument in self.arguments]
        lower = max((extent.lower for extent in extents if extent.lower is not None), default=None)
        return _hull(extents)._replace(lower=lower)

    def parts(self) -> Iterable[Scalar]:
        return self.arguments


class Product(Atom):
    """An atom with finitely many values, times any sum."""

    __slots__ = ("factor", "other")

    def __init__(self, factor: Atom, other: Linear) -> None:
        super().__init__()
        self.factor = factor
        self.other = other

    def _find_extent(self) -> Extent:
        factor, other = self.factor.extent, extent_of(self.other)
        ends = [end for end in factor[:2] if end is not None]
        hull = _hull([extent_of(scaled(self.other, end)) for end in ends])
        return hull._replace(denominator=factor.denominator * other.denominator)

    def parts(self) -> Iterable[Scalar]:
        return Linear({self.factor: 1}), self.other


class Floor(Atom):
    __slots__ = ("argument",)

    def __init__(self, argument: Linear) -> None:
        super().__init__()
        self.argument = argument

    def _find_extent(self) -> Extent:
        lower, upper = (None if end is None else floor(end) for end in extent_of(self.argument)[:2])
        return Extent(lower, upper, 1)

    def parts(self) -> Iterable[Scalar]:
        return (self.argument,)


class Indicator(Atom):
    """1 if the formula holds, else 0."""

    __slots__ = ("formula",)

    def __init__(self, formula: Proposition) -> None:
        self._extent = Extent(0, 1, 1)
        self.formula = formula


def extent_of(term: Scalar) -> Extent:
    if not isinstance(term, Linear):
        return Extent(term, term, int(term.denominator))
    lower: Number | None = term.constant
    upper: Number | None = term.constant
    denominator = int(term.constant.denominator)
    for atom, coefficient in term.terms.items():
        low, high, step = atom.extent
        if coefficient < 0:
            low, high = high, low
        lower = None if lower is None or low is None else lower + coefficient * low
        upper = None if upper is None or high is None else upper + coefficient * high
        denominator = math.lcm(denominator, step * int(coefficient.denominator))
    return Extent(lower, upper, denominator)


def _hull(extents: Sequence[Extent]) -> Extent:
    lowers = [extent.lower for extent in extents if extent.lower is not None]
    uppers = [extent.upper for extent in extents if extent.upper is not None]
    return Extent(
        min(lowers) if len(lowers) == len(extents) else None,
        max(uppers) if len(uppers) == len(extents) else None,
        math.lcm(*{extent.denominator for extent in extents}),
    )


def weighted_sum(items: Iterable[tuple[Number, Scalar]]) -> Scalar:
    terms: dict[Atom, Number] = {}
    constant: Number = 0
    for weight, item in items:
        if type(item) is not Linear:
            constant += weight * item  # type: ignore[operator]
            continue
        constant += weight * item.constant
        for atom, coefficient in item.terms.items():
            if atom in terms:
                if total := terms[atom] + weight * coefficient:
                    terms[atom] = total
                else:
                    del terms[atom]
            elif weight:
                terms[atom] = weight * coefficient
    return Linear(terms, constant) if terms else constant


def scaled(term: Scalar, factor: Number) -> Scalar:
    if not isinstance(term, Linear):
        return term * factor
    if factor == 1 or not factor:
        return term if factor else 0
    return Linear({atom: factor * k for atom, k in term.terms.items()}, factor * term.constant)


def plus(left: Scalar, right: Scalar) -> Scalar:
    """Sums never change, so one that only gains a constant shares its terms."""
    if not isinstance(right, Linear):
        return (
            Linear(left.terms, left.constant + right) if isinstance(left, Linear) else left + right
        )
    if not isinstance(left, Linear):
        return Linear(right.terms, left + right.constant)
    terms = left.terms | right.terms
    if len(terms) < len(left.terms) + len(right.terms):
        return weighted_sum(((1, left), (1, right)))
    return Linear(terms, left.constant + right.constant)


def minus(left: Scalar, right: Scalar) -> Scalar:
    if not isinstance(right, Linear):
        return (
            Linear(left.terms, left.constant - right) if isinstance(left, Linear) else left - right
        )
    terms, constant = (left.terms.copy(), left.constant) if isinstance(left, Linear) else ({}, left)
    for atom, coefficient in right.terms.items():
        if atom in terms:
            return weighted_sum(((1, left), (-1, right)))
        terms[atom] = -coefficient
    return Linear(terms, constant - right.constant)


def maximum(arguments: Iterable[Scalar]) -> Scalar:
    sums: dict[Hashable, Scalar] = {}
    greatest: Number | None = None
    for argument in arguments:
        if isinstance(argument, Linear):
            sums[argument.key()] = argument
        elif greatest is None or argument > greatest:
            greatest = argument
    kept = [*sums.values()] if greatest is None else [*sums.values(), greatest]
    return kept[0] if len(kept) == 1 else Linear({Maximum(kept): 1})


def minimum(arguments: Iterable[Scalar]) -> Scalar:
    arguments = list(arguments)
    if Linear not in map(type, arguments):
        return min(arguments)  # type: ignore[type-var]
    return scaled(maximum(scaled(argument, -1) for argument in arguments), -1)


def rounded_down(term: Scalar) -> Scalar:
    if not isinstance(term, Linear):
        return floor(term)
    return term if extent_of(term).denominator == 1 else Linear({Floor(term): 1})


def element(index: Scalar, table: Table) -> Scalar:
    if not isinstance(index, Linear):
        return table.entries[max(0, min(int(index), len(table.entries) - 1))]
    if len(table.entries) == 1:
        return table.entries[0]
    key = index.key()
    if key not in table.lookups:
        table.lookups[key] = Linear({Element(index, table): 1})
    return table.lookups[key]


def product(left: Scalar, right: Scalar) -> Scalar | None:
    """None if neither factor has finitely many values."""
    if not isinstance(left, Linear):
        return scaled(right, left)
    if not isinstance(right, Linear):
        return scaled(left, right)
    finite, other = sorted((left, right), key=lambda term: max(a.extent.size for a in term.terms))
    if not extent_of(finite).is_finite:
        return None
    products: dict[Atom, Number] = {Product(a, other): k for a, k in finite.terms.items()}
    return weighted_sum(((1, Linear(products)), (finite.constant, other)))
