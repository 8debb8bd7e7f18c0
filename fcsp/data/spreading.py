"""Spreading crisp times and windows into fuzzy ones."""

from collections.abc import Callable
from typing import Any

from gmpy2 import mpq

from fcsp.base.errors import InputError
from fcsp.data.cells import decimal_text
from fcsp.data.dataset import Dataset
from fcsp.data.schema import Deferred, Schema
from fcsp.data.shapes import read_ofn
from fcsp.numbers.ofn import ofn_of, samples_of
from fcsp.numbers.rationals import Number, tidy

Spread = Callable[[Number, Number], tuple[Number, Number] | None]


def spread(data: Dataset, schema: Schema) -> None:
    """What is fuzzy already stays as it is."""
    if shares := data.reading.spread_times:
        less, more = 1 - shares[0], 1 + shares[1]

        def around_time(first: Number, last: Number) -> tuple[Number, Number] | None:
            return (first * less, last * more) if first == last else None

        _apply(data, schema, "--spread-times", ("t", "d"), around_time)
        below, above = (decimal_text(100 * share) for share in shares)
        data.note("--spread-times", f"crisp times may be {below}% shorter or {above}% longer")
    if reach := data.reading.spread_windows:
        early, late = reach
        _apply(data, schema, "--spread-windows", ("window",), lambda a, b: (a - early, b + late))
        below, above = map(decimal_text, reach)
        data.note("--spread-windows", f"crisp windows fade out {below} before and {above} after")


def _apply(
    data: Dataset, schema: Schema, option: str, names: tuple[str, ...], ends: Spread
) -> None:
    fuzzy = [name for name in names if name in data.layers and name in schema]
    fuzzy = [name for name in fuzzy if schema[name].type == "ofn"]
    if not fuzzy:
        wanted = " or ".join(f"`{name}`" for name in names)
        hint = "delivery has fuzzy times, and fuzzy_vrptw has fuzzy windows"
        raise InputError(f"there is no data for a param {wanted} of type `ofn`", option, hint)
    for name in fuzzy:
        spreader = _Spreader(ends, len(schema[name].axes))
        data.layers[name] = [
            layer._replace(value=spreader.value(layer.value)) if layer.rank else layer
            for layer in data.layers[name]
        ]


class _Spreader:
    def __init__(self, ends: Spread, depth: int) -> None:
        self.ends = ends
        self.depth = depth
        # By identity, which is quick to hash; each number is kept, so that none is reused.
        self.known: dict[int, tuple[Any, Any]] = {}

    def value(self, raw: Any) -> Any:
        if isinstance(raw, Deferred):
            return Deferred(lambda target: self._nested(raw.resolve(target), self.depth))
        return self._nested(raw, self.depth)

    def _nested(self, raw: Any, depth: int) -> Any:
        if depth and isinstance(raw, dict):
            return {
                key: self._nested(item, max(0, depth - (len(key) if type(key) is tuple else 1)))
                for key, item in raw.items()
            }
        if depth:
            return [self._nested(item, depth - 1) for item in raw] if type(raw) is list else raw
        if type(raw) not in (int, mpq):
            return self._entry(raw)
        if id(raw) not in self.known:
            self.known[id(raw)] = raw, self._entry(raw)
        return self.known[id(raw)][1]

    def _entry(self, raw: Any) -> Any:
        try:
            samples = samples_of(read_ofn(raw))
        except InputError:
            return raw  # a gap, or an error that `Filler` will place
        first, last, half = samples[0], samples[-1], len(samples) // 2
        is_crisp = (
            first <= last and set(samples[:half]) == {first} and set(samples[half:]) == {last}
        )
        ends = self.ends(first, last) if is_crisp else None
        return raw if ends is None else ofn_of([tidy(ends[0]), first, last, tidy(ends[1])])
