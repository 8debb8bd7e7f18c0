"""The grid of a sweep, from its `--over NAME=VALUES` options."""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from fcsp.base.errors import InputError, Source, count_of, did_you_mean
from fcsp.data.dataset import parse_json
from fcsp.language import syntax
from fcsp.language.loading import Placed, data_declarations
from fcsp.numbers import rationals

MOST_POINTS = 100_000

_TARGET = re.compile(r"\s*([^\[\]=]+?)\s*(?:\[([^\]]*)\])?\s*=(.*)", re.DOTALL)
_RANGE = re.compile(r"([^:]+?)\.\.([^:]+)(?::(.*))?")
_STRING_OR_MARK = re.compile(r'"(?:[^"\\]|\\.)*"|[][{},]')
_FORMS = "values are written `1,2,5`, `1..5`, or with a step `1000..2000:250`"


class Axis(NamedTuple):
    """A set, a param or one entry of a param, and the values that it takes."""

    name: str
    subscripts: tuple[str, ...]
    values: Sequence[Any]

    @property
    def label(self) -> str:
        return f"{self.name}[{','.join(self.subscripts)}]" if self.subscripts else self.name


def read_axes(options: Sequence[str], statements: Sequence[Placed]) -> list[Axis]:
    axes: list[Axis] = []
    for option in options:
        try:
            axis = _axis(option)
            _check_target(axis, statements)
            if any(axis.label == earlier.label for earlier in axes):
                raise InputError(f"`{axis.label}` is swept twice")
            axes.append(axis)
            _check_size(math.prod(len(axis.values) for axis in axes))
        except InputError as error:
            raise error.at(f"--over {option}") from None
    return axes


def points_of(axes: Sequence[Axis]) -> list[tuple[Any, ...]]:
    """The last axis runs fastest."""
    return list(itertools.product(*(axis.values for axis in axes)))


def _check_size(count: int) -> None:
    if count > MOST_POINTS:
        raise InputError(f"the grid has more than the limit of {MOST_POINTS:,} points")


def _axis(option: str) -> Axis:
    match = _TARGET.fullmatch(option)
    if match is None:
        raise InputError("expected NAME=VALUES", hint=_FORMS)
    name, subscripts, text = match.groups()
    values: list[Any] = []
    for item in _split(text):
        values += _values(item)
        _check_size(len(values))
    keys = () if subscripts is None else tuple(key.strip('"') for key in _split(subscripts))
    return Axis(name, keys, list({repr(value): value for value in values}.values()))


def _split(text: str) -> Iterator[str]:
    """At the commas outside brackets and quotes."""
    depth = start = 0
    for match in _STRING_OR_MARK.finditer(text):
        depth += (match[0] in "[{") - (match[0] in "]}")
        if match[0] == "," and depth == 0:
            yield text[start : match.start()].strip()
            start = match.end()
    yield text[start:].strip()


def _values(item: str) -> list[Any]:
    if not item:
        raise InputError("a value is missing", hint=_FORMS)
    if item.startswith(("[", "{", '"')) or item in ("true", "false", "null"):
        return [parse_json(Source("--over", item))]
    if ".." not in item:
        number = rationals.parse(item)
        return [item if number is None else number]
    match = _RANGE.fullmatch(item)
    first, last, step = map(rationals.parse, match.groups("1") if match else ("", "", ""))
    if first is None or last is None or not step or "..." in item:
        raise InputError(f"`{item}` is not a range", hint=_FORMS)
    count = rationals.floor(rationals.quotient(last - first, step)) + 1
    if count < 1:
        raise InputError(
            f"the range `{item}` is empty", hint="a falling range is written `5..1:-1`"
        )
    _check_size(count)
    return [rationals.tidy(first + position * step) for position in range(count)]


def _check_target(axis: Axis, statements: Sequence[Placed]) -> None:
    declared = data_declarations(statements)
    if axis.name not in declared:
        hint = did_you_mean(axis.name, declared)
        raise InputError(f"the model has no set or param `{axis.name}`", hint=hint)
    declaration = declared[axis.name]
    if declaration.source == "=":
        message = f"`{axis.name}` is defined in the model, so a sweep cannot change it"
        raise InputError(message, hint="write `default` in place of its `=`")
    width = len(declaration.axes) if isinstance(declaration, syntax.DataDeclaration) else 0
    if axis.subscripts and len(axis.subscripts) != width:
        raise InputError(f"`{axis.name}` takes {count_of(width, 'subscript')}")
