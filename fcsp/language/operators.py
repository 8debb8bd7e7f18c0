"""What each operator, and each function that is only notation, does to values."""

from collections.abc import Callable

from fcsp.base.budget import paced
from fcsp.base.errors import InputError
from fcsp.language import arithmetic, choices, regions, relations, set_builders
from fcsp.language.functions import FUNCTIONS, Function
from fcsp.model import formulas
from fcsp.model.formulas import Formula
from fcsp.model.values import FiniteSet, Region, Value, show
from fcsp.numbers import rationals


def progression(*values: Value) -> FiniteSet:
    """`{a, b, …, z}` goes in steps of b − a, and `{a, …, z}` in steps of 1."""
    *leading, last = map(arithmetic.known_number, values)
    first = leading[0]
    step = leading[1] - first if len(leading) > 1 else 1
    if not step or any(value != first + k * step for k, value in enumerate(leading)):
        written = ", ".join(map(show, leading))
        hint = "write the rule for a member, as in `{k × k | k = 1…n}`"
        raise InputError(f"the members before `…` must go in equal steps: {written}", hint=hint)
    if len(leading) == 1:
        return relations.whole_range(first, last)
    count = max(0, rationals.floor(rationals.quotient(last - first, step)) + 1)
    if step == 1 and first.denominator == 1:
        return relations.whole_range(first, first + count - 1)
    choices.check_set_size(count)
    return FiniteSet(relations.member_from(first + k * step) for k in paced(range(count), count))


def _between_bars(value: Value) -> Value:
    if isinstance(value, Region):
        return regions.length(value)
    return FUNCTIONS["abs" if arithmetic.is_numeric(value) else "card"].apply(value)


BINARY: dict[str, Callable[[Value, Value], Value]] = {
    "×": arithmetic.multiply,
    "/": arithmetic.divide,
    "div": arithmetic.floor_divide,
    "mod": arithmetic.modulo,
    "∪": regions.union,
    "∩": regions.intersection,
    "\\": regions.difference,
    "..": relations.whole_range,
    "…": relations.whole_range,
}
RELATIONS: dict[str, Callable[[Value, Value], Formula]] = {
    **relations.RELATIONS,
    "⊆": regions.is_subset,
    "⊇": lambda left, right: regions.is_subset(right, left),
    "≫": lambda left, right: relations.certainly_before(right, left),
}
COLLECTORS: dict[str, Callable[[list[Value]], Value]] = {
    "∀": formulas.conjunction,
    "∃": formulas.disjunction,
    "Σ": arithmetic.sum_of,
    "min": FUNCTIONS["min"].apply,
    "max": FUNCTIONS["max"].apply,
    "(": tuple,
    "[": list,
    "{": relations.make_set,
    "⋃": lambda sets: set_builders.union([(True, members) for members in sets]),
    "⋂": lambda sets: set_builders.intersection([(True, members) for members in sets]),
}
BUILT_INS = {
    **FUNCTIONS,
    "||": Function(_between_bars, 1, 1),
    "⌊⌋": FUNCTIONS["floor"],
    "⌈⌉": FUNCTIONS["ceil"],
    "mod": Function(arithmetic.modulo, 2, 2),
    "div": Function(arithmetic.floor_divide, 2, 2),
}
