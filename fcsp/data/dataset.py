"""Data by name, as JSON files and `--set` give it. Numbers are read exactly."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from fcsp.base import limits
from fcsp.base.errors import InputError, Source, Span
from fcsp.data.text import read_source
from fcsp.numbers import rationals

_RANGE = re.compile(r"\s*(-?\d{1,18})\s*\.\.\s*(-?\d{1,18})\s*")
_JSON_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?", re.ASCII)
_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]|\\.)*"|[][{}]')


class Layer(NamedTuple):
    """What one file or option says about one name."""

    value: Any
    origin: str
    is_option: bool = False


class Dataset:
    """Later layers win; in an array, entry by entry."""

    def __init__(self) -> None:
        self.layers: dict[str, list[Layer]] = {}

    def add(self, name: str, layer: Layer) -> None:
        self.layers.setdefault(name, []).append(layer)

    def add_file(self, path: Path) -> None:
        content = parse_json(read_source(path, limits.DATA_BYTES))
        if not isinstance(content, dict):
            raise InputError(
                "data must be one JSON object, with a key for each set or param", str(path)
            )
        for name, value in content.items():
            self.add(name, Layer(value, str(path)))

    def add_setting(self, setting: str) -> None:
        """Read `NAME=VALUE`, where the value is JSON, a range `a..b` or else a text."""
        name, equals, text = setting.partition("=")
        origin = f"--set {name.strip()}"
        if not equals or not name.strip():
            raise InputError("expected NAME=VALUE", f"--set {setting}")
        value: Any = text.strip()
        if bounds := _RANGE.fullmatch(text):
            value = range(int(bounds[1]), int(bounds[2]) + 1)
        elif value.startswith(("[", "{", '"')) or value in ("true", "false", "null"):
            value = parse_json(Source(origin, text))
        elif _JSON_NUMBER.fullmatch(value):
            value = parse_json(Source(origin, value))
        self.add(name.strip(), Layer(value, origin, is_option=True))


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
            parse_float=rationals.parse,
            parse_constant=refuse_constant,
            object_pairs_hook=refuse_repeats,
        )
    except json.JSONDecodeError as error:
        message = f"this is not JSON: {error.msg[0].lower()}{error.msg[1:].removesuffix(' at')}"
        raise InputError(message, Span(source, error.pos, error.pos + 1)) from None
    except RecursionError:
        raise _too_deep(source) from None
    except InputError as error:
        raise error.at(source.name) from None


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
