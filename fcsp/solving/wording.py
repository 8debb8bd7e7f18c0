"""A ground constraint as a person can read it: its statement, its comment and the data it names."""

import contextlib
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from fcsp.base.budget import Budget
from fcsp.base.errors import InputError, Source, Span
from fcsp.language import syntax
from fcsp.language.loading import Placed
from fcsp.language.parser import parse_expression, parse_model
from fcsp.language.readings import resolved
from fcsp.model.problem import Origin
from fcsp.model.values import Array, FiniteSet, Value, flatten, show, show_entry
from fcsp.numbers.ofn import Ofn, samples_of

# A name, perhaps with hats, primes and subscripts.
_LETTER = r"\w\u0300-\u036f\u20d0-\u20ef⁺₊"
_REFERENCE = re.compile(rf"(?<![{_LETTER}.])([^\W\d][{_LETTER}]*[′″‴']*)(?:\[([^\[\]]*)\])?")
_PLACEHOLDER = re.compile(r"\{([^{}]+)\}")
_TEXT_OR_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*")|[#%][^\n]*')


class Wording(NamedTuple):
    place: str
    statement: str
    # The statement's comment with its placeholders filled; empty if it has none.
    words: str
    # The binders, and the data that the statement names, such as {"i": "6", "ud[6]": "950"}.
    given: dict[str, str]


class _Statement(NamedTuple):
    place: str
    text: str
    comment: str
    binders: list[str]


def described(origins: Sequence[Origin]) -> Iterator[Wording]:
    statements: dict[tuple[str, int], _Statement] = {}
    for origin in origins:
        key = origin.span.source.name, origin.span.start
        if key not in statements:
            statements[key] = _read_statement(origin)
        yield _wording(statements[key], origin)


def _read_statement(origin: Origin) -> _Statement:
    span = origin.span
    bare = _TEXT_OR_COMMENT.sub(lambda match: match[1] or "", span.text)
    text = re.sub(rf"^{re.escape(origin.label)}\s*:", "", bare)
    return _Statement(
        f"{Path(span.source.name).name}:{span.line}",
        " ".join(text.split()).removesuffix(";"),
        _comment_on(origin.label, span),
        _binder_names(span) if origin.index else [],
    )


def _comment_on(label: str, span: Span) -> str:
    """The file's line `# label: words`, or else the comment that follows the statement."""
    text = span.source.text
    legend = re.search(rf"^[ \t]*[#%][ \t]*{re.escape(label)}:(.+)", text, re.MULTILINE)
    found = legend or re.compile(r";?[ \t]*[#%](.*)").match(text, span.end)
    return found[1].strip() if found else ""


def _binder_names(span: Span) -> list[str]:
    source = Source(span.source.name, span.text.removesuffix(";") + ";")
    try:
        parts = [Placed(source, part) for part in parse_model(source, Budget())]
        rule = resolved(parts)[0].statement
    except InputError:
        return []
    binders = rule.binders if isinstance(rule, syntax.Rule) else []
    return [name for binder in binders for name in _names_in(binder.pattern)]


def _names_in(pattern: syntax.Pattern) -> list[str]:
    return [pattern] if isinstance(pattern, str) else [n for p in pattern for n in _names_in(p)]


def _wording(statement: _Statement, origin: Origin) -> Wording:
    bound = dict(zip(statement.binders, origin.index, strict=False))
    data = origin.data or {}

    def fill(placeholder: re.Match[str]) -> str:
        reference = _REFERENCE.fullmatch(placeholder[1].strip())
        found = reference and _look_up(reference, bound, data)
        return _plain(found[1]) if found else placeholder[0]

    given = {name: _plain(value) for name, value in bound.items()}
    for reference in _REFERENCE.finditer(statement.text):
        found = _look_up(reference, bound, data)
        if found and not isinstance(found[1], Array | FiniteSet):
            given[found[0]] = _plain(found[1])
    words = _PLACEHOLDER.sub(fill, statement.comment)
    return Wording(statement.place, statement.text, words, given)


def _look_up(
    reference: re.Match[str], bound: Mapping[str, Value], data: Mapping[str, Value]
) -> tuple[str, Value] | None:
    """The name and value of a binder, a param, or an array's entry at binders."""
    name, subscripts = reference.groups()
    name = _spelling(name)
    value = bound.get(name, data.get(name))
    if subscripts is None:
        return None if value is None else (name, value)
    index: list[Value] = []
    for subscript in map(str.strip, subscripts.split(",")):
        index.append(int(subscript) if subscript.isdecimal() else bound.get(_spelling(subscript)))
    parts = flatten(index)
    if not isinstance(value, Array) or len(parts) != value.arity:
        return None
    entry = _entry(value, parts) if all(isinstance(part, int | str) for part in parts) else None
    return None if entry is None else (show_entry(name, parts), entry)


def _spelling(name: str) -> str:
    """As the parser keeps it: a hat or a prime can be typed in more than one way."""
    if name.isascii():
        return name
    with contextlib.suppress(InputError):
        if isinstance(node := parse_expression(Source("name", name), Budget()), syntax.Name):
            return node.name
    return name


def _entry(array: Array, parts: Sequence[Value]) -> Value:
    position, rest = 0, iter(parts)
    for axis, offsets in zip(array.axes, array.offsets, strict=True):
        member = next(rest) if axis.width == 1 else tuple(islice(rest, axis.width))
        if member not in offsets:
            return None
        position += offsets[member]
    return array.entries[position]


def _plain(value: Value) -> str:
    if isinstance(value, Ofn) and value.lo == value.hi:
        value = samples_of(value)[0]
    return value if isinstance(value, str) else show(value)
