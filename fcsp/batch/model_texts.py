"""The texts by which a stored sweep knows its model.

They are the user's files, and the shipped ones as version 0.1.0 had them, since its stores hold a
digest of those. A file shipped later counts by its name. So no new version disowns a store.
"""

import functools
import json
from collections.abc import Iterator
from importlib import resources
from pathlib import Path

from fcsp.base import limits
from fcsp.base.budget import Budget
from fcsp.base.errors import Source
from fcsp.data.text import read_source
from fcsp.language import syntax
from fcsp.language.parser import parse_model, parse_shipped_model

_SHIPPED = Path(str(resources.files("fcsp.models"))).resolve()


def model_texts(source: Source) -> list[str]:
    """In the order of each file's first statement. The model must have been loaded already."""
    return list(dict.fromkeys(_texts(source, [], set())))


@functools.cache
def _first_release() -> dict[str, str]:
    """By their paths among the shipped models. Any change to them orphans users' stores."""
    content = resources.files("fcsp.batch").joinpath("shipped-0.1.0.json").read_bytes()
    return dict(json.loads(content))


def _shipped_name(path: Path) -> str | None:
    return path.relative_to(_SHIPPED).as_posix() if path.is_relative_to(_SHIPPED) else None


def _texts(source: Source, chain: list[Path], seen: set[Path]) -> Iterator[str]:
    path = Path(source.name).resolve()
    chain, name = [*chain, path], _shipped_name(path)
    if name is None:
        statements = parse_model(source, Budget())
    elif name in _first_release():
        source = Source(source.name, _first_release()[name])
        statements = parse_shipped_model(source, Budget())
    else:
        yield f"shipped {name}"
        return
    for statement in statements:
        if not isinstance(statement, syntax.Include):
            yield source.text
        elif (included := _find(str(statement.path.value), source, chain)).resolve() not in seen:
            seen.add(included.resolve())
            yield from _texts(_read(included), chain, seen)


def _find(name: str, includer: Source, chain: list[Path]) -> Path:
    beside = Path(includer.name).parent / name
    is_there = beside.is_file() or _shipped_name(beside.resolve()) in _first_release()
    return beside if is_there and beside.resolve() not in chain else _SHIPPED / name


def _read(path: Path) -> Source:
    """Of a shipped file only the path is needed, and it may be gone."""
    is_shipped = _shipped_name(path.resolve()) is not None
    return Source(str(path), "") if is_shipped else read_source(path, limits.MODEL_BYTES)
