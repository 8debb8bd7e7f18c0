"""Terms that hang on a few discrete choices, as a table of their values.

What is not linear in such terms can be worked out for each row, and looked up by the row's number.
"""

import itertools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from fcsp.base.budget import spend
from fcsp.model import terms
from fcsp.model.terms import Atom, Element, Linear, Scalar, Table
from fcsp.numbers.rationals import Number, ceiling

MOST_ROWS = 4096


class Tabulation(NamedTuple):
    # The number of the row that the unknowns choose, from 0.
    position: Scalar
    rows: list[list[Number]]

    def look_up(self, entry_for: Callable[[list[Number]], Scalar]) -> Scalar:
        return terms.element(self.position, Table([entry_for(row) for row in self.rows]))


class _Choice(NamedTuple):
    position: Scalar
    size: int
    # Each atom's value at each position.
    columns: dict[Atom, Sequence[Number]]


def tabulate(items: Sequence[Scalar]) -> Tabulation | None:
    """None if the terms hang on a real, or on too many choices."""
    choices = _choices(items)
    if choices is None or math.prod(choice.size for choice in choices) > MOST_ROWS:
        return None
    index: Scalar = 0
    for choice in choices:
        index = terms.weighted_sum([(choice.size, index), (1, choice.position)])
    rows = []
    for positions in itertools.product(*(range(choice.size) for choice in choices)):
        spend(len(items))
        values = {
            atom: column[position]
            for choice, position in zip(choices, positions, strict=True)
            for atom, column in choice.columns.items()
        }
        rows.append([_value(item, values) for item in items])
    return Tabulation(index, rows)


def is_never_negative(term: Scalar) -> bool:
    """By declarations and data alone. Lookups by one index are taken together."""
    least = terms.extent_of(term).lower
    if least is None or least >= 0 or not isinstance(term, Linear):
        return least is not None and least >= 0
    choices, least = _choices([term]), term.constant
    if choices is None:
        return False
    for _, size, columns in choices:
        spend(size)
        least += min(
            sum(term.terms[atom] * column[position] for atom, column in columns.items())
            for position in range(size)
        )
    return least >= 0


def _choices(items: Sequence[Scalar]) -> list[_Choice] | None:
    choices: dict[Hashable, _Choice] = {}
    for atom in dict.fromkeys(a for item in items if isinstance(item, Linear) for a in item.terms):
        if isinstance(atom, Element) and atom.table.is_constant:
            column = atom.table.numbers
            choice = _Choice(atom.index, len(column), {})
            choices.setdefault((atom.index.key(), len(column)), choice).columns[atom] = column
            continue
        extent = atom.extent
        if extent.lower is None or extent.denominator != 1 or not 0 < extent.size <= MOST_ROWS:
            return None
        first, size = ceiling(extent.lower), int(extent.size)
        choices[atom] = _Choice(Linear({atom: 1}, -first), size, {atom: range(first, first + size)})
    return list(choices.values())


def _value(term: Scalar, values: dict[Atom, Number]) -> Number:
    if not isinstance(term, Linear):
        return term
    return sum((weight * values[atom] for atom, weight in term.terms.items()), term.constant)
