"""Data by name, as files and `--set` give it. Numbers are read exactly."""

import copy
import functools
import json
import os
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from fcsp.base import limits
from fcsp.base.errors import InputError, Source, Span
from fcsp.data.formats import Document, read_file
from fcsp.data.schema import CONVERTED, Deferred, Reading, Target
from fcsp.model.values import FiniteSet
from fcsp.numbers import rationals
from fcsp.numbers.rationals import Number

_RANGE = re.compile(r"\s*(-?\d{1,18})\s*\.\.\s*(-?\d{1,18})\s*")
_JSON_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?", re.ASCII)
_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]|\\.)*"|[][{}]')


class Layer(NamedTuple):
    """What one file or option says about one name."""

    value: Any
    origin: str
    is_option: bool = False
    # Its place among all that was added; 0 if it was put in place of the files' layers.
    rank: int = 0


class Dataset:
    """Later layers win; in an array, entry by entry.

    Tables and routing files mean nothing without a model. They wait in `documents` until
    `fitting.fit` turns them into layers, which grounding sees to.
    """

    def __init__(self, reading: Reading | None = None) -> None:
        self.reading = reading or Reading()
        self.layers: dict[str, list[Layer]] = {}
        self.documents: list[tuple[int, Document]] = []
        self.is_fitted = False
        self.coordinates: dict[Hashable, tuple[Number, Number]] = {}
        # What a routing file says of each vehicle, even if it lists none.
        self.capacity: Number | None = None
        # Whole lines: the choices made for the user, and what may be a mistake.
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._rank = 0

    @property
    def needs_fitting(self) -> bool:
        """Plain JSON does not, which spares a small run the import of all other readers."""
        if self.is_fitted:
            return False
        has_option = any(layer.is_option for layers in self.layers.values() for layer in layers)
        has_extras = "x" in self.layers or CONVERTED in self.layers
        return bool(self.documents) or has_option or has_extras or self.reading != Reading()

    def copy(self) -> "Dataset":
        """One that can be added to and fitted by itself. The values are shared."""
        twin = copy.copy(self)
        twin.layers = {name: [*layers] for name, layers in self.layers.items()}
        twin.documents, twin.coordinates = [*self.documents], dict(self.coordinates)
        twin.notes, twin.warnings = [*self.notes], [*self.warnings]
        return twin

    def add(self, name: str, layer: Layer) -> None:
        self._rank += 1
        self.layers.setdefault(name, []).append(layer._replace(rank=self._rank))

    def insert(self, name: str, layer: Layer) -> None:
        """Add a document's layer where the document stood."""
        layers = self.layers.setdefault(name, [])
        if all(other.rank for other in layers):
            layers.insert(sum(other.rank <= layer.rank for other in layers), layer)

    def note(self, place: str, message: str) -> None:
        if (line := f"{place}: note: {message}") not in self.notes:
            self.notes.append(line)

    def warn(self, place: str, message: str, hint: str = "") -> None:
        if (line := f"{place}: warning: {message}{hint and '; '}{hint}") not in self.warnings:
            self.warnings.append(line)

    def add_argument(self, argument: str) -> None:
        """Read `FILE`, or `NAME=FILE` for a table that holds one array."""
        name, equals, file = argument.partition("=")
        if equals and name.isidentifier() and not os.path.lexists(argument):
            self.add_file(Path(file), name)
        else:
            self.add_file(Path(argument))

    def add_file(self, path: Path, name: str | None = None) -> None:
        found = read_file(path, name, self.reading, self.warnings.append)
        if not isinstance(found, Source):
            self._rank += 1
            self.documents += [(self._rank, document) for document in found]
            return
        content = parse_json(found) if name is None else {name: parse_json(found)}
        if not isinstance(content, dict):
            raise InputError(
                "data must be one JSON object, with a key for each set or param", str(path)
            )
        for key, value in content.items():
            self.add(key, Layer(value, str(path)))

    def add_setting(self, setting: str) -> None:
        """Read `NAME=VALUE`, where the value is JSON, a range `a..b` or else a text."""
        name, equals, text = setting.partition("=")
        origin = f"--set {name.strip()}"
        if not equals or not name.strip():
            raise InputError("expected NAME=VALUE", f"--set {setting}")
        value: Any = text.strip()
        if (members := range_in(text)) is not None:
            value = members
        elif value.startswith(("[", "{", '"')) or value in ("true", "false", "null"):
            value = parse_json(Source(origin, text))
        elif _JSON_NUMBER.fullmatch(value):
            value = parse_json(Source(origin, value))
        self.add(name.strip(), Layer(value, origin, is_option=True))


def resolve(
    layers: list[Layer],
    axes: Sequence[FiniteSet],
    set_named: Callable[[str], FiniteSet | None],
    is_required: bool,
) -> None:
    """Replace the deferred layers of one array, or drop them where a later list hides them."""
    target = Target(axes, set_named, is_required and len(layers) == 1)
    is_hidden = False
    for position, layer in reversed([*enumerate(layers)]):
        if isinstance(layer.value, Deferred) and is_hidden:
            del layers[position]
            continue
        if isinstance(layer.value, Deferred):
            layers[position] = layer._replace(value=layer.value.resolve(target))
        is_hidden = is_hidden or not isinstance(layers[position].value, dict)


def range_in(text: str) -> range | None:
    bounds = _RANGE.fullmatch(text)
    return range(int(bounds[1]), int(bounds[2]) + 1) if bounds else None


def parse_json(source: Source) -> Any:
    def refuse_constant(word: str) -> None:
        start = source.text.find(word)
        raise InputError(f"{word} is not a number", Span(source, start, start + len(word)))

    def refuse_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise InputError(f'the key "{key}" stands twice in one object')
            found[key] = value
        return found

    try:
        return json.loads(
            source.text,
            # Python's own reader is much faster, but refuses integers of over 4300 digits.
            parse_int=rationals.parse if _has_long_word(source.text) else None,
            # A matrix repeats its numbers, and `EntryReader` reads each object once.
            parse_float=functools.lru_cache(2**17)(rationals.parse),
            parse_constant=refuse_constant,
            object_pairs_hook=refuse_repeats,
        )
    except json.JSONDecodeError as error:
        message = f"this is not JSON: {error.msg[0].lower()}{error.msg[1:].removesuffix(' at')}"
        place = Span(source, error.pos, error.pos + 1)
        raise InputError(message, place, _json_hint(source.text, error.pos)) from None
    except RecursionError:
        raise _too_deep(source) from None
    except InputError as error:
        raise error.at(source.name) from None


def _json_hint(text: str, position: int) -> str:
    """JSON is read strictly, so that the same file serves other programs."""
    here = text[position : position + 1]
    before = text[max(0, position - 200) : position].rstrip()[-1:]
    after = text[position + 1 : position + 200].lstrip()[:1]
    if here in ("/", "#"):
        return 'JSON has no comments: put remarks under the key "comment"'
    if {before + here, here + after} & {",]", ",}"}:
        return "JSON allows no comma after the last item"
    if here and here in "'‘’“”„":
        return 'write straight double quotes: `"`'
    if here.isspace() and not here.isascii():
        return "this is a no-break or other special space: type a plain one"
    return ""


def _has_long_word(text: str) -> bool:
    """A quick test that passes every text with 4000 digits in a row."""
    return any(text[start : start + 2000].isdigit() for start in range(0, len(text), 2000))


def _too_deep(source: Source) -> InputError:
    def positions() -> Iterator[int]:
        depth = 0
        for match in _STRING_OR_BRACKET.finditer(source.text):
            depth += (match[0] in "[{") - (match[0] in "]}")
            if depth > limits.NESTING:
                yield match.start()

    start = next(positions(), 0)
    message = f"the data is nested deeper than the limit of {limits.NESTING}"
    return InputError(message, Span(source, start, start + 1))
