"""Terms and formulas that hang on one discrete variable, worked out at each of its values.

A *position* is a value of such a variable, counted from its least.
"""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Final, NamedTuple

from fcsp.model.evaluator import Evaluator
from fcsp.model.formulas import (
    AllDifferent,
    Among,
    Comparison,
    Equivalence,
    Junction,
    Not,
    Overlap,
    Proposition,
    Relation,
    Routes,
    Truth,
    versus_zero,
)
from fcsp.model.terms import (
    Atom,
    Element,
    Indicator,
    Kind,
    Linear,
    Maximum,
    Product,
    Scalar,
    Variable,
)
from fcsp.numbers.rationals import Number

_MOST_VALUES: Final = 20_000
_DEEPEST: Final = 12
_SHORT_TABLE: Final = 4
_ONE: Final = frozenset((1,))


class Test(NamedTuple):
    """A formula about one discrete variable: it is at one of the positions, or at none."""

    variable: Variable
    positions: frozenset[int]
    is_positive: bool

    def holds_at(self, position: int) -> bool:
        return (position in self.positions) == self.is_positive


def values_of(variable: Atom) -> range | None:
    if type(variable) is not Variable or variable.kind is Kind.REAL:
        return None
    if variable.lower is None or variable.upper is None:
        return None
    values = range(int(variable.lower), int(variable.upper) + 1)
    return values if 0 <= variable.upper - variable.lower < _MOST_VALUES else None


def sole_variable(node: Linear | Atom | Proposition, depth: int = _DEEPEST) -> Variable | None:
    """The one variable that something hangs on, if it is discrete."""
    if type(node) is Variable:
        return None if node.kind is Kind.REAL else node
    found: Variable | None = None
    for part in _parts_of(node) if depth else ():
        if isinstance(part, (Linear, Atom, Proposition)):
            own = sole_variable(part, depth - 1)
            if own is None or (found is not None and own is not found):
                return None
            found = own
    return found


def _parts_of(node: Linear | Atom | Proposition) -> Iterable[object]:
    if type(node) is Linear:
        return node.terms
    if isinstance(node, (Comparison, Among)):
        return (node.term,)
    if type(node) is Element:
        return (node.index,) if node.table.is_constant else chain((node.index,), node.table.entries)
    if type(node) is Indicator:
        return (node.formula,)
    if type(node) is Not:
        return (node.operand,)
    if type(node) is Truth:
        return (node.variable,)
    if type(node) is Overlap:
        return node.left.index, node.right.index
    if isinstance(node, Junction):
        return node.operands
    if isinstance(node, (AllDifferent, Routes)):
        return node.terms if isinstance(node, AllDifferent) else node.successors
    if type(node) is Equivalence:
        return node.left, node.right
    return node.parts() if isinstance(node, Atom) else ()


def variables_of(
    node: object, found: dict[Atom, None] | None = None, is_deep: bool = False
) -> dict[Atom, None]:
    """In order. Unless `is_deep`, those in the entries of a long table are left out."""
    found = {} if found is None else found
    seen: set[int] = set()
    pending = [node]
    while pending:
        own = pending.pop()
        if type(own) is Variable:
            found[own] = None
        elif type(own) is Linear:
            for atom in own.terms:
                if type(atom) is Variable:
                    found[atom] = None
                else:
                    pending.append(atom)
        elif isinstance(own, (Atom, Proposition)) and id(own) not in seen:
            seen.add(id(own))
            if type(own) is Element and len(own.table.entries) > _SHORT_TABLE and not is_deep:
                pending.append(own.index)
            else:
                pending += _parts_of(own)
    return found


def entries_by_position(atom: Element, variable: Variable) -> Sequence[Scalar]:
    """Of a lookup whose index hangs on this variable alone."""
    entries = atom.table.entries
    is_plain = variable.lower == 0 and variable.upper == len(entries) - 1
    if is_plain and atom.index.lone_atom() is variable:
        return entries
    last = len(entries) - 1
    return [entries[max(0, min(int(index), last))] for index in profile(atom.index, variable)]


def profile(term: Scalar, variable: Variable) -> Sequence[Number]:
    """A term's value at each position. The result may be shared, and must not be changed."""
    values = values_of(variable) or range(0)
    if not isinstance(term, Linear):
        return [term] * len(values)
    total: Sequence[Number] | None = None
    for atom, factor in term.terms.items():
        own = _atom_profile(atom, variable, values)
        if factor != 1:
            own = [factor * value for value in own]
        total = own if total is None else [a + b for a, b in zip(total, own, strict=True)]
    assert total is not None
    constant = term.constant
    return [value + constant for value in total] if constant else total


def _atom_profile(atom: Atom, variable: Variable, values: range) -> Sequence[Number]:
    if atom is variable:
        return values
    if type(atom) is Element and atom.table.is_constant:
        return entries_by_position(atom, variable)  # type: ignore[return-value]
    if type(atom) is Element and len(atom.table.entries) == 2:
        sides = [profile(entry, variable) for entry in atom.table.entries]
        return [sides[side > 0][p] for p, side in enumerate(profile(atom.index, variable))]
    if type(atom) is Indicator and (test := test_of(atom.formula, True)) is not None:
        truths: list[Number] = [int(not test.is_positive)] * len(values)
        for position in test.positions:
            if 0 <= position < len(values):
                truths[position] = int(test.is_positive)
        return truths
    if type(atom) is Maximum:
        return [*map(max, *[profile(argument, variable) for argument in atom.arguments])]
    if type(atom) is Product:
        factors = _atom_profile(atom.factor, variable, values)
        return [a * b for a, b in zip(factors, profile(atom.other, variable), strict=True)]
    term = Linear({atom: 1})
    return [Evaluator({variable: value}).number(term) for value in values]


def test_of(formula: Proposition, is_positive: bool) -> Test | None:
    if type(formula) is Not:
        return test_of(formula.operand, not is_positive)
    if type(formula) is Truth:
        return Test(formula.variable, _ONE, is_positive)
    if type(formula) is Among:
        atom = formula.term.lone_atom()
        if type(atom) is Variable and atom.kind is Kind.MEMBER:
            return Test(atom, formula.values, is_positive)
    variable = sole_variable(formula)
    values = None if variable is None else values_of(variable)
    if variable is None or values is None:
        return None
    if type(formula) is Among:
        truths = [value in formula.values for value in profile(formula.term, variable)]
    elif type(formula) is Comparison:
        if (known := _equation_test(formula, variable, is_positive)) is not None:
            return known
        truths = [versus_zero(v, formula.relation) is True for v in profile(formula.term, variable)]
    else:
        truths = [Evaluator({variable: value}).holds(formula) for value in values]
    is_rare = 2 * sum(truths) <= len(truths)
    positions = frozenset([p for p, truth in enumerate(truths) if truth == is_rare])
    return Test(variable, positions, is_positive == is_rare)


def _equation_test(formula: Comparison, variable: Variable, is_positive: bool) -> Test | None:
    """`x = c`, without a look at every value."""
    term = formula.term
    if (
        formula.relation is not Relation.EQUAL
        or len(term.terms) > 1
        or term.terms.get(variable) != 1
    ):
        return None
    position = -term.constant - (variable.lower or 0)
    positions = frozenset((int(position),) if position.denominator == 1 else ())
    return Test(variable, positions, is_positive)


def positions_left(tests: Sequence[Test], count: int) -> set[int]:
    """Where all the tests of one variable fail."""
    denied = [test.positions for test in tests if not test.is_positive]
    left = set(denied[0]).intersection(*denied) if denied else set(range(count))
    for test in tests:
        if test.is_positive:
            left -= test.positions
    return {position for position in left if 0 <= position < count}
