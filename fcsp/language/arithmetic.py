"""Arithmetic on values, known or not. OFNs are worked sample by sample."""

from collections.abc import Callable, Iterable, Sequence
from typing import Final, TypeAlias

from gmpy2 import mpq

from fcsp.base.budget import paced
from fcsp.base.errors import InputError
from fcsp.model import terms
from fcsp.model.formulas import Proposition
from fcsp.model.terms import Linear, Scalar, Table, weighted_sum
from fcsp.model.values import (
    NUMBER_TYPES,
    Cases,
    FuzzyTerm,
    Grade,
    Options,
    Value,
    is_known,
    kind_of,
    show,
)
from fcsp.numbers import rationals
from fcsp.numbers.ofn import Ofn, ofn_of, samples_of, touches_zero
from fcsp.numbers.rationals import Number

# One sample for a crisp value, and all of them for an OFN.
Samples: TypeAlias = Sequence[Scalar]

_NUMERIC_OPTIONS: Final = frozenset((*NUMBER_TYPES, Ofn, type(None)))
_LONG_SUM: Final = 1000


def expected(what: str, value: Value) -> InputError:
    found = kind_of(value)
    if is_known(value) and len(shown := show(value)) < 40:
        found += f", {shown}"
    is_bracketed = isinstance(value, list) and len(value) == 1
    hint = "here `[…]` makes a list; to group, write `(…)`" if is_bracketed else ""
    return InputError(f"expected {what}, but found {found}", hint=hint)


def is_numeric(value: Value) -> bool:
    if isinstance(value, Cases):
        return value.options.types <= _NUMERIC_OPTIONS
    return isinstance(value, (int, mpq, Linear, Ofn, FuzzyTerm, Proposition, Grade))


def samples(value: Value) -> Samples:
    kind = type(value)
    if kind is Linear or kind is int or kind is mpq:
        return (value,)
    if kind is FuzzyTerm:
        return value.samples  # type: ignore[no-any-return]
    if kind is Ofn:
        return samples_of(value)
    if kind is bool:
        return (int(value),)
    if isinstance(value, Proposition):
        return (value.as_term(),)
    if kind is Cases and is_numeric(value):
        return _samples_of_cases(value)
    if isinstance(value, Grade):
        return (value.as_term(),)
    raise expected("a number", value)


def _samples_of_cases(cases: Cases) -> Samples:
    options = cases.options
    if options.tables is None:
        options.tables = (
            tables_of(options.values) if options.types != {int} else [Table(options.values)]
        )
    return [_look_up(cases.index, table) for table in options.tables]


def _look_up(index: Linear, table: Table) -> Scalar:
    stride = table.stride()
    if stride is None:
        return terms.element(index, table)
    return weighted_sum(((stride, index), (1, table.entries[0])))


def tables_of(values: Sequence[Value]) -> list[Table]:
    """One table for each sample. A gap gets another entry's value, which is never used."""
    filler = next((value for value in values if value is not None), 0)
    rows = [
        samples_of(v) if type(v) is Ofn else samples(filler if v is None else v)
        for v in paced(values, len(values))
    ]
    count = max(map(len, rows))
    columns = zip(*(row if len(row) == count else [row[0]] * count for row in rows), strict=True)
    # Equal columns, as in triangles and crisp OFNs, share a table.
    tables: dict[tuple[Scalar, ...], Table] = {}
    return [tables.get(column) or tables.setdefault(column, Table(column)) for column in columns]


def from_samples(items: Samples) -> Value:
    if len(items) == 1:
        return items[0]
    for item in items:
        if type(item) is Linear:
            return FuzzyTerm(items)
    return ofn_of(items)  # type: ignore[arg-type]


def crisp(value: Value) -> Scalar:
    items = samples(value)
    if len(items) > 1 and len({i.key() if isinstance(i, Linear) else i for i in items}) > 1:
        error = expected("a crisp number", value)
        error.hint = "`lo(A)`, `hi(A)`, `up(A, α)` and `down(A, α)` read one sample of an OFN"
        raise error
    return items[0]


def known_number(value: Value) -> Number:
    number = crisp(value)
    if isinstance(number, Linear):
        raise InputError("this depends on unknowns, but must follow from the data")
    return number


def known_integer(value: Value) -> int:
    number = known_number(value)
    if number.denominator != 1:
        raise expected("a whole number", value)
    return int(number)


def aligned(values: Sequence[Value]) -> Iterable[tuple[Scalar, ...]]:
    """The values' first samples, their second samples, and so on."""
    rows = [samples(value) for value in paced(values, len(values))]
    count = max(map(len, rows))
    return zip(*[row if len(row) == count else [row[0]] * count for row in rows], strict=True)


def samplewise(operation: Callable[..., Scalar], *values: Value) -> Value:
    return from_samples([operation(*column) for column in aligned(values)])


def total_samples(items: Iterable[tuple[int, Value]]) -> Samples:
    """The samples of a sum of signed values."""
    crisp_items: list[tuple[Number, Scalar]] = []
    fuzzy_items = []
    for sign, value in items:
        row = samples(value)
        if len(row) == 1:
            crisp_items.append((sign, row[0]))
        else:
            fuzzy_items.append((sign, row))
    if not fuzzy_items:
        return (_checked_sum(crisp_items),)
    return [
        _checked_sum([(sign, row[k]) for sign, row in fuzzy_items] + crisp_items)
        for k in range(len(fuzzy_items[0][1]))
    ]


def _checked_sum(items: list[tuple[Number, Scalar]]) -> Scalar:
    """A long sum of fractions can outgrow the limit of digits, and gets slower all the way."""
    if len(items) < _LONG_SUM:
        return weighted_sum(items)
    others: list[tuple[Number, Scalar]] = []
    fractions: Number = 0
    for position, item in enumerate(paced(items, len(items))):
        if isinstance(item[1], mpq):
            fractions += item[0] * item[1]
        else:
            others.append(item)
        if not position % _LONG_SUM:
            rationals.within_limit(fractions)
    others.append((1, rationals.within_limit(fractions)))
    return weighted_sum(paced(others, len(others)))


def paired(operation: Callable[[Scalar, Scalar], Scalar], left: Samples, right: Samples) -> Samples:
    """The operation at each sample."""
    if len(right) == 1:
        return [operation(item, right[0]) for item in left]
    if len(left) == 1:
        return [operation(left[0], item) for item in right]
    return [operation(left[k], right[k]) for k in range(len(left))]


def total(items: Iterable[tuple[int, Value]]) -> Value:
    return from_samples(total_samples(items))


def sum_of(values: list[Value]) -> Value:
    return total((1, value) for value in paced(values, len(values)))


def multiply(left: Value, right: Value) -> Value:
    return from_samples(paired(_product, samples(left), samples(right)))


def _product(left: Scalar, right: Scalar) -> Scalar:
    result = terms.product(left, right)
    if result is None:
        raise InputError(
            "this product of unknowns is not linear",
            hint="one factor must have finitely many values: a bool, or an int with both bounds",
        )
    if not isinstance(result, Linear):
        return rationals.within_limit(result)
    for coefficient in result.terms.values():
        rationals.within_limit(coefficient)
    return result


def reciprocal(divisor: Value) -> Value:
    """A divisor may be looked up with an unknown index, but may not be an unknown itself."""
    if isinstance(divisor, Cases):
        inverses = [None if v is None else reciprocal(v) for v in divisor.options.values]
        return Cases(divisor.index, Options(inverses))
    items = [item for item in samples(divisor) if not isinstance(item, Linear)]
    if len(items) < len(samples(divisor)):
        raise InputError("dividing by an unknown is not linear", hint="multiply both sides instead")
    if items == [0]:
        raise InputError("division by 0")
    if len(items) > 1 and touches_zero(items):
        raise InputError(f"a branch of the divisor {show(divisor)} touches or crosses 0")
    return from_samples([rationals.quotient(1, item) for item in items])


def divide(dividend: Value, divisor: Value) -> Value:
    return multiply(dividend, reciprocal(divisor))


def floor(value: Value) -> Value:
    return samplewise(terms.rounded_down, value)


def negative(value: Value) -> Value:
    return total([(-1, value)])


def floor_divide(dividend: Value, divisor: Value) -> Value:
    return floor(divide(dividend, divisor))


def modulo(dividend: Value, divisor: Value) -> Value:
    return total([(1, dividend), (-1, multiply(divisor, floor_divide(dividend, divisor)))])


def along(branch: Samples, alpha: Number) -> Scalar:
    """A branch's value at α, between its samples."""
    position = alpha * (len(branch) - 1)
    step = rationals.floor(position)
    if position == step:
        return branch[step]
    return weighted_sum(((step + 1 - position, branch[step]), (position - step, branch[step + 1])))
