"""Finding a model, and the statements of all the files that it includes."""

import os
import stat
from collections.abc import Iterator, Sequence
from importlib import resources
from pathlib import Path
from typing import NamedTuple

from fcsp.base import limits
from fcsp.base.budget import Budget
from fcsp.base.cache import remembered
from fcsp.base.errors import InputError, Source, Span, did_you_mean
from fcsp.data.text import read_source
from fcsp.language import syntax
from fcsp.language.parser import parse_model, parse_shipped_model, parser_fingerprint

_SHIPPED = Path(str(resources.files("fcsp.models"))).resolve()


class Placed(NamedTuple):
    source: Source
    statement: syntax.Statement


def data_declarations(
    statements: Sequence[Placed],
) -> dict[str, syntax.DataDeclaration | syntax.TableDeclaration]:
    """The sets, params and tables, by name."""
    kinds = (syntax.DataDeclaration, syntax.TableDeclaration)
    return {s.name.name: s for _, s in statements if isinstance(s, kinds)}


def shipped_models() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_SHIPPED.glob("*.fcsp"))}


def _is_file(path: Path) -> bool:
    try:
        return not stat.S_ISDIR(path.stat().st_mode)
    except (OSError, ValueError):
        return False


def read_model(name: str) -> Source:
    """A file, or else the shipped model of that name."""
    path = Path(name)
    if not _is_file(path):
        if name.isidentifier() and _is_file(_SHIPPED / f"{name}.fcsp"):
            path = _SHIPPED / f"{name}.fcsp"
        elif hint := did_you_mean(name, shipped_models()):
            raise InputError("there is no such file or shipped model", name, hint)
    return read_source(path, limits.MODEL_BYTES)


def statements_of(source: Source, budget: Budget) -> list[Placed]:
    """Includes are replaced by their statements. A file is included once at most."""
    path = Path(source.name).resolve()

    def expand() -> list[Placed]:
        return list(_expand(source, [path], set(), budget))

    if _is_shipped(path):
        # One cache entry for the whole spares finding, reading and looking up each include.
        fingerprint = f"{parser_fingerprint()}{_stamps(str(_SHIPPED))}{source.name}{source.text}"
        statements = remembered("statements", fingerprint, expand)
    else:
        statements = expand()
    if not statements:
        raise InputError("there are no statements here", Span(source, 0, 1))
    return statements


def _is_shipped(resolved: Path) -> bool:
    return str(resolved).startswith(f"{_SHIPPED}{os.sep}")


def _stamps(folder: str) -> list[tuple[str, int, int]]:
    """What tells that a model under this folder has changed."""
    stamps = []
    for entry in os.scandir(folder):
        if entry.name.endswith(".fcsp") and entry.is_file():
            stamps.append((entry.name, entry.stat().st_mtime_ns, entry.stat().st_size))
        elif entry.is_dir() and entry.name != "__pycache__":
            stamps += _stamps(entry.path)
    return stamps


def _expand(source: Source, chain: list[Path], seen: set[Path], budget: Budget) -> Iterator[Placed]:
    parse = parse_shipped_model if _is_shipped(chain[-1]) else parse_model
    for statement in parse(source, budget):
        if not isinstance(statement, syntax.Include):
            yield Placed(source, statement)
            continue
        span = Span(source, statement.path.start, statement.path.end)
        path, resolved = _find_include(str(statement.path.value), span, chain)
        if len(chain) > limits.INCLUDE_DEPTH:
            raise InputError(
                f"includes are nested deeper than the limit of {limits.INCLUDE_DEPTH}", span
            )
        if resolved not in seen:
            seen.add(resolved)
            included = read_source(path, limits.MODEL_BYTES)
            yield from _expand(included, [*chain, resolved], seen, budget)


def _find_include(name: str, span: Span, chain: list[Path]) -> tuple[Path, Path]:
    """The file's path as it is shown, and resolved."""
    found = []
    # A model may extend the shipped model whose name it has taken.
    for folder in (Path(span.source.name).parent, _SHIPPED):
        if _is_file(path := folder / name):
            if (resolved := path.resolve()) not in chain:
                return path, resolved
            found.append(path)
    if found:
        loop = " → ".join(
            path.name for path in [*chain[chain.index(found[0].resolve()) :], found[0]]
        )
        raise InputError(f"the includes form a loop: {loop}", span)
    known = [path.name for folder in (chain[-1].parent, _SHIPPED) for path in folder.glob("*.fcsp")]
    raise InputError(f"there is no file `{name}` to include", span, did_you_mean(name, known))
