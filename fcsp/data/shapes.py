"""Fitting data to a declaration: its type, and the sets that index it."""

import math
import unicodedata
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from gmpy2 import mpq

from fcsp.base import limits
from fcsp.base.errors import InputError, count_of, did_you_mean
from fcsp.data.dataset import Layer
from fcsp.model.values import Array, FiniteSet, Value, flatten, kind_of, show, show_entry
from fcsp.numbers import rationals
from fcsp.numbers.ofn import Ofn, ofn_of, samples_of, spell_out
from fcsp.numbers.rationals import Number

_SHORT_ROW = 50
_MOST_KEPT = 2**17


def at_levels(ofn: Ofn, levels: int) -> Ofn:
    """The same OFN with the model's number of samples."""
    if len(samples_of(ofn)) == 2 * levels + 2:
        return ofn
    if ofn.levels > limits.LEVELS:
        raise InputError(f"this OFN has more than the limit of {limits.LEVELS:,} levels")
    resampled = ofn.at_levels(levels)
    if levels % ofn.levels and resampled != ofn:
        raise InputError(
            f"this OFN is sampled at {ofn.levels} levels, but the model has `levels {levels}`",
            hint=f"write `levels {math.lcm(levels, ofn.levels)};` in the model",
        )
    return resampled


class EntryReader:
    """Turns what data or a formula gives into a value of one declared type."""

    def __init__(self, type_name: str | None, levels: int, is_formula: bool = False) -> None:
        self.type_name = type_name
        self.levels = levels
        self.crisp_ofns: dict[Number, Ofn] = {}
        # By the identity of what was read, which `kept` keeps from being reused.
        self.known: dict[int, Value] = {id(None): None}
        self.kept: list[Any] = []
        readers: dict[str | None, Callable[[Any], Value]] = {
            "int": _whole_number,
            "real": read_number,
            "bool": _truth,
            "text": _text,
            "ofn": self._ofn,
            "member": read_member,
            "set": read_set,
            None: _crisp,
        }
        self.read = readers[type_name]
        if is_formula and type_name is None:
            # A formula's value has its kind already: its "5" is a text.
            self.read = lambda value: rationals.tidy(value) if type(value) is mpq else value
        elif is_formula and type_name in ("int", "real"):
            self.read = lambda value: readers[type_name](+value if type(value) is bool else value)

    def read_all(self, items: list[Any]) -> list[Value]:
        kinds = set(map(type, items))
        if self.type_name in ("int", "real", None) and kinds == {int}:
            return items
        if len(items) > _SHORT_ROW and kinds & {mpq, Ofn} and len(self.kept) < _MOST_KEPT:
            # Computed distances share their objects, and hashing a fraction is slow.
            known = self.known
            return [known[k] if (k := id(item)) in known else self._keep(item) for item in items]
        read = self.read
        return [None if item is None else read(item) for item in items]

    def _keep(self, raw: Any) -> Value:
        value = self.known[id(raw)] = self.read(raw)
        self.kept.append(raw)
        return value

    def _ofn(self, raw: Any) -> Ofn:
        if type(raw) is list and len(raw) == 2 * self.levels + 2 and _are_ints(raw):
            return ofn_of(raw)
        if isinstance(raw, (Ofn, list)):
            return at_levels(read_ofn(raw), self.levels)
        number = read_number(raw, "an OFN")
        if number not in self.crisp_ofns:
            self.crisp_ofns[number] = ofn_of([number] * (2 * self.levels + 2))
        return self.crisp_ofns[number]


def read_ofn(raw: Any) -> Ofn:
    if isinstance(raw, Ofn):
        return raw
    if not isinstance(raw, list):
        return ofn_of([read_number(raw, "an OFN")] * 4)
    points = raw if _are_ints(raw) else [read_number(point) for point in raw]
    try:
        return ofn_of(spell_out(points))
    except ValueError as error:
        raise InputError(str(error)) from None


def _are_ints(items: list[Any]) -> bool:
    return all(type(item) is int for item in items)


def _mismatch(expected: str, raw: Any) -> InputError:
    found = "an object" if isinstance(raw, dict) else kind_of(raw)
    if not isinstance(raw, (dict, list, Array)):
        found = show(raw)[:60]
    return InputError(f"expected {expected}, but found {found}")


def read_number(raw: Any, expected: str = "a number") -> Number:
    if type(raw) is int:
        return raw
    if isinstance(raw, Ofn) and len(set(samples_of(raw))) == 1:
        return samples_of(raw)[0]
    number: Any = rationals.parse(raw) if isinstance(raw, str) else raw
    if type(number) not in (int, mpq):
        raise _mismatch(expected, raw)
    return rationals.tidy(number)


def _whole_number(raw: Any) -> int:
    number = read_number(raw, "a whole number")
    if not isinstance(number, int):
        raise _mismatch("a whole number", raw)
    return number


def _truth(raw: Any) -> bool:
    if type(raw) not in (bool, int) or raw not in (0, 1):
        raise _mismatch("true or false", raw)
    return bool(raw)


def _text(raw: Any) -> str:
    if not isinstance(raw, str):
        raise _mismatch("a text", raw)
    return raw


def _crisp(raw: Any) -> Value:
    if isinstance(raw, str):
        number = rationals.parse(raw)
        return raw if number is None else number
    if isinstance(raw, (int, mpq)):
        return raw if isinstance(raw, bool) else rationals.tidy(raw)
    error = _mismatch("a crisp value", raw)
    if isinstance(raw, (list, Ofn)):
        error.hint = "an OFN needs the type `: ofn`, and an array needs its sets in brackets"
    raise error


def read_member(raw: Any, depth: int = 0) -> Hashable:
    if isinstance(raw, (list, tuple)) and len(raw) > 1 and depth < limits.NESTING:
        return tuple(read_member(item, depth + 1) for item in raw)
    if isinstance(raw, str):
        return raw
    if type(raw) in (int, mpq):
        return rationals.tidy(raw)
    raise _mismatch("a number, a text or a tuple as a member", raw)


def read_set(raw: Any) -> FiniteSet:
    if isinstance(raw, FiniteSet):
        return raw
    if isinstance(raw, range):
        return FiniteSet(raw)
    if not isinstance(raw, list):
        error = _mismatch("a set, as a list of members", raw)
        if type(raw) is int and raw > 0:
            error.hint = f"for that many members, `--set` takes the range `1..{show(raw)[:20]}`"
        raise error
    members = [read_member(item) for item in raw]
    result = FiniteSet(members)
    if result.size < len(members):
        seen = [*result.members, None]
        repeated = next(m for m, first in zip(members, seen, strict=False) if m != first)
        raise InputError(f"the member {show(repeated)} stands twice")
    return result


def key_of(member: Hashable) -> str:
    """A member as the key of a JSON object."""
    if isinstance(member, str):
        return member
    parts = flatten([member])
    return ",".join(part if isinstance(part, str) else show(part) for part in parts)


class Filler:
    """Writes nested lists and keyed objects into the entries of an array."""

    def __init__(self, array: Array, reader: EntryReader) -> None:
        self.array = array
        self.reader = reader
        self.keys: dict[int, dict[str, int]] = {}

    def fill_layers(self, layers: Sequence[Layer]) -> None:
        """A list gives every entry, so whatever came before it is not read."""
        is_whole = [not isinstance(layer.value, dict) or not self.array.axes for layer in layers]
        first = max((position for position, whole in enumerate(is_whole) if whole), default=0)
        for layer in layers[first:]:
            try:
                self.fill(layer.value, is_last=layer is layers[-1])
            except InputError as error:
                raise error.at(layer.origin) from None

    def fill(
        self, raw: Any, index: tuple[Value, ...] = (), start: int = 0, is_last: bool = True
    ) -> None:
        array, depth = self.array, len(index)
        if raw is None:
            size = math.prod(axis.size for axis in array.axes[depth:])
            array.entries[start : start + size] = [None] * size
        elif depth == len(array.axes):
            try:
                array.entries[start] = self.reader.read(raw)
            except InputError as error:
                error.message = f"{show_entry(array.name, index)}: {error.message}"
                raise
        elif isinstance(raw, dict):
            width = array.axes[depth].width
            for key, item in raw.items():
                if isinstance(key, tuple) and len(key) > width:
                    # From Python, one key may run over several axes.
                    key, item = key[:width], {key[width:]: item}
                position = self._position(key, index, is_last)
                if position is not None:
                    member = array.axes[depth].members[position]
                    self.fill(
                        item, (*index, member), start + position * array.strides[depth], is_last
                    )
        else:
            self._fill_list(raw, index, start, is_last)

    def _fill_list(self, raw: Any, index: tuple[Value, ...], start: int, is_last: bool) -> None:
        array, depth = self.array, len(index)
        axis, place = array.axes[depth], show_entry(array.name, index)
        if isinstance(raw, Array):
            raw = raw.nested()
        if not isinstance(raw, list):
            error = _mismatch(f"a list or an object over {show(axis)}", raw)
            raise InputError(f"{place}: {error.message}")
        if len(raw) != axis.size:
            expected = count_of(axis.size, "entry", "entries")
            wanted = f"{expected}, one for each of {show(axis)}"
            raise InputError(f"{place}: expected {wanted}, but found {len(raw):,}")
        if depth == len(array.axes) - 1:
            try:
                array.entries[start : start + axis.size] = self.reader.read_all(raw)
                return
            except InputError:
                pass  # read again below, entry by entry, to name the place
        for position, (member, item) in enumerate(zip(axis, raw, strict=True)):
            self.fill(item, (*index, member), start + position * array.strides[depth], is_last)

    def _position(self, key: Any, index: tuple[Value, ...], is_last: bool) -> int | None:
        """None for a member that a later layer may have taken out of the set."""
        depth = len(index)
        axis = self.array.axes[depth]
        if depth not in self.keys:
            self.keys[depth] = {key_of(member): position for position, member in enumerate(axis)}
        keys = self.keys[depth]
        if not isinstance(key, str):
            key = key_of(key)
        if key not in keys and axis.width > 1:
            key = ",".join(part.strip(' "') for part in key.strip("()[] ").split(","))
        if key not in keys and not key.isascii():
            # macOS may store an accent apart from its letter.
            forms = [unicodedata.normalize("NFC", key), unicodedata.normalize("NFD", key)]
            key = next((form for form in forms if form in keys), key)
        if key in keys or not is_last:
            return keys.get(key)
        place = show_entry(self.array.name, index)
        raise InputError(
            f'{place}: the key "{key}" is not a member of {show(axis)}',
            hint=did_you_mean(key, keys) if not key.isdigit() else "",
        )
