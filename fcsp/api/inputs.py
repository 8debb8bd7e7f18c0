"""Python's values, NumPy's arrays and pandas' frames as data for a model."""

import datetime
import os
from collections.abc import Mapping, Sequence, Set
from pathlib import Path
from typing import Any

from fcsp.base.budget import Budget
from fcsp.base.errors import InputError
from fcsp.data.dataset import Dataset, Layer
from fcsp.language import syntax
from fcsp.language.grounding import Grounder
from fcsp.language.loading import Placed
from fcsp.numbers.ofn import Ofn
from fcsp.numbers.rationals import exact, quotient
from fcsp.plans.data_options import DataOptions


def _pandas_kind(value: object) -> str:
    """Told by name, so that pandas need not be imported, or installed."""
    kinds = {kind.__name__ for kind in type(value).__mro__ if kind.__module__.startswith("pandas")}
    return next(iter(kinds & {"DataFrame", "Series", "NAType"}), "")


def plain(value: Any) -> Any:
    """As a JSON file would give it. NaN is a gap, and a float is the decimal that it prints as."""
    if value is None or type(value) in (int, bool, str, Ofn):
        return value
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, range):
        return value if value.step == 1 else list(value)
    if isinstance(value, datetime.time):
        seconds = 3600 * value.hour + 60 * value.minute + value.second
        return quotient(10**6 * seconds + value.microsecond, 60 * 10**6)
    kind = _pandas_kind(value)
    if kind == "DataFrame":
        return {row: plain(columns) for row, columns in value.to_dict("index").items()}
    if isinstance(value, Mapping) or kind == "Series":
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, Set):
        return plain(sorted(value, key=lambda member: (type(member).__name__, member)))
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if kind == "NAType" or value != value:
        return None
    try:
        return exact(value)
    except (TypeError, ValueError):
        raise InputError(f"{value!r:.60} is not a number, a text or a collection of them") from None


def dataset_of(sources: Sequence[Any], statements: Sequence[Placed]) -> Dataset:
    data = Dataset(options_in(sources).reading)
    # A result has one list for all that the caller should know.
    data.notes = data.warnings
    add_sources(sources, statements, data)
    if data.needs_fitting:
        Grounder(data, Budget()).settle_data(statements)
    return data


def add_sources(sources: Sequence[Any], statements: Sequence[Placed], data: Dataset) -> None:
    tables = {s.name.name for _, s in statements if isinstance(s, syntax.TableDeclaration)}
    for number, source in enumerate(sources, 1):
        origin = f"data argument {number}"
        try:
            if isinstance(source, str):
                data.add_argument(source)
            elif isinstance(source, os.PathLike):
                data.add_file(Path(source))
            elif _pandas_kind(source) == "DataFrame":
                _add_frame(data, source, origin, statements)
            elif isinstance(source, Mapping):
                _add_mapping(data, source, origin, tables)
            else:
                raise InputError("expected a dict, a path or a pandas frame")
        except InputError as error:
            raise error.at(origin) from None
        except ValueError as error:
            raise InputError(str(error), origin) from None


def _is_option(key: object) -> bool:
    return isinstance(key, str) and key.startswith("--")


def options_in(sources: Sequence[Any]) -> DataOptions:
    """Keys such as `"--round"` are the command line's options, and hold for all files."""
    mappings = [source for source in sources if isinstance(source, Mapping)]
    return DataOptions({key: str(m[key]) for m in mappings for key in filter(_is_option, m)})


def _add_mapping(data: Dataset, source: Mapping[Any, Any], origin: str, tables: set[str]) -> None:
    for name, value in source.items():
        if _is_option(name):
            continue
        if isinstance(value, os.PathLike):
            data.add_file(Path(value), str(name))
            continue
        is_table = name in tables and _pandas_kind(value) == "DataFrame"
        data.add(str(name), Layer(plain(value.to_dict("records") if is_table else value), origin))


def _add_frame(data: Dataset, frame: Any, origin: str, statements: Sequence[Placed]) -> None:
    """Columns are arrays. The index, or else the first column, fills the set of its name."""
    if (
        not any(frame.index.names)
        and type(frame.index).__name__ == "RangeIndex"
        and len(frame.columns)
    ):
        frame = frame.set_index(frame.columns[0])
    if not frame.index.is_unique:
        raise InputError(f"the frame has two rows for {frame.index[frame.index.duplicated()][0]}")
    name = frame.index.name
    declarations = (s for _, s in statements if isinstance(s, syntax.DataDeclaration))
    if name not in data.layers and any(
        s.name.name == name and s.source != "=" for s in declarations
    ):
        data.add(name, Layer(plain(frame.index), origin))
    for column in frame.columns:
        data.add(str(column), Layer(plain(frame[column]), origin))
