"""Events, and the lasting changes that they make to the data."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from fcsp.base import limits
from fcsp.base.errors import InputError, Source, did_you_mean
from fcsp.data.dataset import Dataset, Layer, parse_json
from fcsp.data.schema import Schema
from fcsp.data.shapes import key_of, read_member
from fcsp.data.text import decode, read_bytes
from fcsp.model.values import FiniteSet, show
from fcsp.numbers.rationals import Number
from fcsp.plans.event_times import EventTimes
from fcsp.plans.spelling import spelt_as_in

_KEYS = ("at", "node", "set")

Axes = Mapping[str, Sequence[FiniteSet]]


class Event(NamedTuple):
    at: Number
    node: Hashable
    changes: dict[str, Any]
    origin: str
    # Whether `at` was given as a clock time.
    is_clock: bool = False


def read_events_file(path: Path, not_before: Number, data: Dataset, schema: Schema) -> list[Event]:
    raw = read_bytes(path, limits.DATA_BYTES)
    # JSON is UTF-8 by its standard, so the tables' code page counts only where it cannot be.
    is_utf8 = raw.decode(errors="ignore").encode() == raw
    text = decode(raw, str(path), None if is_utf8 else data.reading.encoding, data.warnings.append)
    return read_events(parse_json(Source(str(path), text)), str(path), not_before, data, schema)


def read_events(
    content: Any, origin: str, not_before: Number, data: Dataset, schema: Schema
) -> list[Event]:
    """Values are read with the options of the `data`, which also gets the notes and warnings."""
    if not isinstance(content, list):
        hint = 'write [{"at": 2500, "node": 6, "set": {"ld": {"6": 650}}}]'
        raise InputError("expected a list of events", origin, hint)
    events: list[Event] = []
    for number, item in enumerate(spelt_as_in(data, content), 1):
        place = f"{origin}: event {number}"
        try:
            event = _event(item, EventTimes(data, schema, origin, place))
        except InputError as error:
            raise error.at(place) from None
        for key in item:
            if key not in (*_KEYS, "comment"):
                hint = "data to change goes under `set`, and a remark under `comment`"
                data.warn(place, f"`{key}` is not read", hint)
        earliest = events[-1].at if events else not_before
        if event.at < earliest:
            hint = "list events in the order in which they happen"
            if event.is_clock:
                hint += "; clock times count on from the first cycle, as in 32:30"
            message = f"it is at {show(event.at)}, but the time is {show(earliest)} already"
            raise InputError(message, place, hint)
        events.append(event)
    return events


def _event(item: Any, times: EventTimes) -> Event:
    if not isinstance(item, dict):
        raise InputError("expected an object with `at`, `node` and `set`")
    for key in _KEYS:
        if key not in item:
            typed = next((other for other in item if did_you_mean(str(other), [key])), None)
            raise InputError(
                f"`{key}` is missing", hint=f"is `{typed}` meant to be it?" if typed else ""
            )
    if not isinstance(item["set"], dict):
        raise InputError("`set` must be an object that names the data to change")
    at = times.moment(item["at"])
    try:
        node = read_member(item["node"])
    except InputError as error:
        raise InputError(f"`node`: {error.message}") from None
    is_clock = isinstance(item["at"], str) and ":" in item["at"]
    return Event(at, node, times.changes(item["set"]), times.place, is_clock)


def changed(
    data: Dataset, changes: Mapping[str, Layer], find_axes: Callable[[Dataset], Axes]
) -> Dataset:
    """The data with one layer a name, and the changes made. Its layout is kept where it can be.

    Finding the arrays' axes costs a pass over the model, so it is done only if a list needs it.
    """
    layers = {name: [*found] for name, found in data.layers.items()}
    for name, layer in changes.items():
        layers.setdefault(name, []).append(layer)
    may_change_sets = any(isinstance(layer.value, list) for layer in changes.values())
    is_keyed = all(len(found) == 1 or _is_keyed(found) for found in layers.values())
    axes = {} if is_keyed and not may_change_sets else find_axes(data)
    result = Dataset()
    for name, found in layers.items():
        value = found[0].value
        for layer in found[1 : len(found) - (name in changes)]:
            value = _patched(value, layer.value, axes.get(name))
        if name in axes and any(_is_replaced(axis, data, changes) for axis in axes[name]):
            value = _keyed(value, axes[name])
        if name in changes:
            value = _patched(value, changes[name].value, axes.get(name))
        result.add(name, found[-1]._replace(value=value))
    return result


def _is_keyed(layers: Sequence[Layer]) -> bool:
    """Whether later layers only set entries of an object, or replace everything."""
    if not isinstance(layers[-1].value, dict):
        return True
    is_flat = not any(
        isinstance(v, dict)
        for layer in layers[1:]
        if isinstance(layer.value, dict)
        for v in layer.value.values()
    )
    return is_flat and all(isinstance(layer.value, dict) for layer in layers)


def _is_replaced(axis: FiniteSet, data: Dataset, changes: Mapping[str, Layer]) -> bool:
    """Whether a set that an event gives anew had members of this axis."""
    for name, layer in changes.items():
        old = data.layers[name][-1].value if name in data.layers else None
        if not isinstance(layer.value, list) or not isinstance(old, list | range):
            continue
        if old != layer.value and any(isinstance(m, int | str) and m in axis for m in old):
            return True
    return False


def _keyed(value: Any, axes: Sequence[FiniteSet]) -> Any:
    """Lists as objects keyed by member, which stay right when a set changes."""
    if axes and isinstance(value, list):
        value = dict(zip(map(key_of, axes[0]), value, strict=False))
    if axes and isinstance(value, dict):
        return {key: _keyed(item, axes[1:]) for key, item in value.items()}
    return value


def _patched(value: Any, patch: Any, axes: Sequence[FiniteSet] | None) -> Any:
    if not isinstance(patch, dict):
        return patch
    rest = axes[1:] if axes else None
    patch = {key_of(key): item for key, item in patch.items()}
    if isinstance(value, list) and axes:
        keys = list(map(key_of, axes[0]))
        merged = _patched(dict(zip(keys, value, strict=False)), patch, axes)
        return list(merged.values()) if len(merged) == len(keys) else merged
    old = {key_of(key): item for key, item in value.items()} if isinstance(value, dict) else {}
    return old | {key: _patched(old.get(key), item, rest) for key, item in patch.items()}
