"""Looking up an entry of an array or a list, by known or unknown subscripts."""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from fcsp.base.budget import paced, spend
from fcsp.base.errors import InputError, count_of
from fcsp.language import arithmetic, choices, relations
from fcsp.language.misses import MissingEntryError
from fcsp.model import formulas
from fcsp.model.formulas import Formula
from fcsp.model.terms import Linear
from fcsp.model.values import (
    Array,
    Cases,
    FiniteSet,
    Value,
    flatten,
    is_known,
    is_plain_member,
    show,
    show_entry,
)


class _Selection(NamedTuple):
    """The entries that one unknown index runs over."""

    select: Callable[[Linear], Value]
    size: int
    gaps: frozenset[int]
    # Where an entry is itself looked up with an unknown: when that finds something.
    provisos: dict[int, Formula]


def _as_array(target: Value) -> Array:
    if isinstance(target, Array):
        return target
    if isinstance(target, (list, tuple)):
        return Array("the list", [FiniteSet(range(1, len(target) + 1))], list(target))
    raise arithmetic.expected("an array or a list before `[`", target)


def look_up(target: Value, subscripts: Sequence[Value]) -> tuple[Value, Formula]:
    """The entry, and whether unknown subscripts point at one."""
    if type(target) in (list, tuple) and len(subscripts) == 1:
        [number] = subscripts
        if type(number) is int and 1 <= number <= len(target):
            return target[number - 1], True
    array = _as_array(target)
    keys = _keys_by_axis(array, subscripts)
    if all(map(is_known, keys)):
        return _known_entry(array, keys), True
    inside: list[Formula] = []
    for position, (key, axis) in enumerate(zip(keys, array.axes, strict=True)):
        if is_known(key):
            _offset(array, keys, position)
        elif not isinstance(key, Cases):
            keys[position], is_inside = _as_choice(key, axis)
            inside.append(is_inside)
    entry, is_present = _chosen_entry(array, keys)
    if entry is None:
        return _placeholder(array), False
    return entry, formulas.conjunction([*inside, is_present])


def _keys_by_axis(array: Array, subscripts: Sequence[Value]) -> list[Value]:
    """One key for each axis: tuples are flattened, then regrouped as the axes need them."""
    if list(map(_width, subscripts)) == [axis.width for axis in array.axes]:
        return list(subscripts)
    parts = [part for subscript in flatten(subscripts) for part in _components(subscript)]
    if len(parts) != array.arity and all(array.axes):
        needed = count_of(array.arity, "index", "indices")
        raise InputError(f"`{array.name}` takes {needed}, but has {len(parts)} here")
    keys = []
    for axis in array.axes:
        group, parts = parts[: axis.width], parts[axis.width :]
        keys.append(group[0] if len(group) == 1 else _joined(group))
    return keys


def _width(value: Value) -> int:
    """How many subscripts a value stands for; 0 for a tuple that must be taken apart."""
    if type(value) is tuple:
        return len(value) if is_plain_member(value) else 0
    return value.options.width if type(value) is Cases else 1


def _components(subscript: Value) -> list[Value]:
    if _width(subscript) == 1:
        return [subscript]
    rows = [None if value is None else flatten([value]) for value in subscript.options.values]
    width = max(len(row) for row in rows if row)
    columns = [
        [row[k] if row and len(row) == width else None for row in rows] for k in range(width)
    ]
    return [choices.selector(column)(subscript.index) for column in columns]


def _joined(parts: list[Value]) -> Value:
    """Parts that hang on one choice, as a single choice among tuples."""
    chosen = [part for part in parts if not is_known(part)]
    if not chosen or not all(type(p) is Cases and p.index is chosen[0].index for p in chosen):
        return tuple(parts)
    count = len(chosen[0].options.values)
    columns = [[part] * count if is_known(part) else part.options.values for part in parts]
    return choices.selector(list(zip(*columns, strict=True)))(chosen[0].index)


def _as_choice(key: Value, axis: FiniteSet) -> tuple[Value, Formula]:
    if isinstance(key, tuple):
        hits = [relations.equal(key, flatten([member])) for member in axis]
        position = arithmetic.crisp(arithmetic.total(enumerate(hits)))
        is_inside = formulas.disjunction(hits)
    else:
        position, is_inside = choices.position_in(key, axis)
    if isinstance(position, Linear):
        return Cases(position, axis.options), is_inside
    return (axis.members[int(position)] if axis else None), is_inside


def _find(array: Array, position: int, key: Value) -> int | None:
    if not is_plain_member(key) and key is not None:
        key = relations.member_from(flatten(key) if type(key) is tuple else key)
    return array.offsets[position].get(key)


def _offset(array: Array, keys: Sequence[Value], position: int) -> int:
    offset = _find(array, position, keys[position])
    if offset is None:
        raise MissingEntryError(
            f"{show_entry(array.name, keys)} does not exist: "
            f"{show(keys[position])} is not in {show(array.axes[position])}"
        )
    return offset


def _known_entry(array: Array, keys: Sequence[Value]) -> Value:
    entry = array.entries[sum(_offset(array, keys, position) for position in range(len(keys)))]
    if entry is None:
        raise MissingEntryError(
            f"{show_entry(array.name, keys)} is not given in the data",
            hint=f"test for it with `given({array.name}[…])`",
        )
    return entry


def _placeholder(array: Array) -> Value:
    """Some value of the right kind, for a lookup that can find nothing."""
    return next((entry for entry in array.entries if entry is not None), 0)


def _chosen_entry(array: Array, keys: list[Value]) -> tuple[Value, Formula]:
    """Follow the first unknown index; None if there is nothing to find."""
    index = next((key.index for key in keys if type(key) is Cases), None)
    if index is None:
        offsets = [_find(array, position, key) for position, key in enumerate(keys)]
        entry = None if None in offsets else array.entries[sum(filter(None, offsets))]
        return entry, entry is not None
    signature: Hashable = tuple(
        key if type(key) is not Cases else (key.options, key.index is index or key.index)
        for key in keys
    )
    if signature not in array.selections:
        array.selections[signature] = _selection(array, keys, index)
    selection: _Selection = array.selections[signature]
    if len(selection.gaps) == selection.size:
        return None, False
    if not selection.gaps and not selection.provisos:
        return selection.select(index), True
    conditions = [formulas.negation(choices.chooses(index, selection.gaps, selection.size))]
    for position, proviso in selection.provisos.items():
        is_chosen = choices.chooses(index, [position], selection.size)
        conditions.append(formulas.implication(is_chosen, proviso))
    return selection.select(index), formulas.conjunction(conditions)


def _selection(array: Array, keys: list[Value], index: Linear) -> _Selection:
    moving = [p for p, key in enumerate(keys) if type(key) is Cases and key.index is index]
    count = len(keys[moving[0]].options.values)
    spend(count)
    provisos: dict[int, Formula] = {}
    if len(moving) == 1 and sum(type(key) is Cases for key in keys) == 1:
        entries = _line(array, keys, moving[0])
    else:
        entries = []
        for case in paced(range(count), count):
            fixed = [k.options.values[case] if p in moving else k for p, k in enumerate(keys)]
            entry, is_present = _chosen_entry(array, fixed)
            entries.append(entry)
            if entry is not None and is_present is not True:
                provisos[case] = is_present
    gaps = frozenset([case for case, entry in enumerate(entries) if entry is None])
    return _Selection(choices.selector(entries), count, gaps, provisos)


def _line(array: Array, keys: list[Value], moving: int) -> list[Value]:
    """The entries along one axis, for each option of its subscript."""
    options, axis, stride = keys[moving].options, array.axes[moving], array.strides[moving]
    others = [_find(array, p, key) for p, key in enumerate(keys) if p != moving]
    if None in others:
        return [None] * len(options.values)
    start = sum(filter(None, others))
    if options is axis.options:
        return array.entries[start : start + axis.size * stride : stride]
    if options.are_plain_members:
        offsets = list(map(array.offsets[moving].get, options.values))
    else:
        offsets = [_find(array, moving, value) for value in options.values]
    return [None if offset is None else array.entries[start + offset] for offset in offsets]
