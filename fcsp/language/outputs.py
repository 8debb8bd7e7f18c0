"""Computing a solution's outputs within the limits of time and size."""

from collections.abc import Callable, Collection, Mapping

from fcsp.base.budget import Budget, in_force, paced
from fcsp.base.errors import InputError
from fcsp.language import choices
from fcsp.model.values import Array, FiniteSet, Region, Value

_COLLECTIONS = frozenset((FiniteSet, list, tuple, dict, Array, Region))
# Shared among the outputs that come after a slow one.
_LAST_SECONDS = 0.5


class LateOutputError(InputError):
    """The time limit or Ctrl-C came before an output was ready."""


def outputs_of(
    outputs: Mapping[str, Callable[[dict[str, Value]], Value]],
    values: dict[str, Value],
    budget: Budget,
    errors: dict[str, InputError],
) -> dict[str, Value]:
    """Those that fail or take too long are left out, and noted in `errors`."""
    found = {}
    for name, evaluate in outputs.items():
        try:
            with in_force(Budget(_LAST_SECONDS / len(outputs)) if budget.is_over() else budget):
                found[name] = evaluate(values)
        except InputError as error:
            errors.setdefault(name, error)
    return found


def check_size(value: Value) -> None:
    """A range, or a list that holds another many times, can be too long to write out."""
    if type(value) in _COLLECTIONS:
        _entry_count(value, {})


def _entry_count(value: Value, counts: dict[int, int]) -> int:
    items: Collection[Value]
    if type(value) is Region:
        raise InputError("an infinite set cannot be written out", hint="list its ends: `[a, b]`")
    if type(value) is FiniteSet:
        items = choices.enumerable(value).members
    elif type(value) is Array:
        items = value.entries
    else:
        items = value.values() if type(value) is dict else value
    count = len(items)
    if type(items) is not range:
        for item in paced(items, count):
            if type(item) in _COLLECTIONS:
                count += max(1, counts.get(id(item)) or _entry_count(item, counts)) - 1
    choices.check_list_size(count)
    counts[id(value)] = count
    return count
