"""Grounding a model at one point of a sweep, where its sets may differ from those of the data."""

import contextlib
import copy
import itertools
import re
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

from fcsp.base import limits
from fcsp.base.budget import Budget
from fcsp.base.errors import InputError
from fcsp.batch.grid import Axis
from fcsp.data.dataset import Dataset, Layer
from fcsp.language import syntax
from fcsp.language.compiler import Compiler
from fcsp.language.context import Symbol
from fcsp.language.declarations import Shape
from fcsp.language.grounding import Grounder, Objective
from fcsp.language.loading import Placed, data_declarations
from fcsp.model.problem import Model
from fcsp.model.values import Array, FiniteSet, Value, show

Point = Sequence[tuple[Axis, Any]]

_NUMBERED = re.compile(r"(.*?)(\d{0,18})", re.DOTALL)


def ground_point(
    statements: Sequence[Placed],
    data: Dataset,
    point: Point,
    objectives: Sequence[Objective],
    budget: Budget,
) -> Model:
    # A grounder fits tables to the model on first use; the copies below must come after that.
    Grounder(data, budget).declare_up_to(statements, set())
    originals = _originals(statements, data, point, budget)
    return _PointData(data, point, originals, budget).grounder.run(statements, objectives)


def _originals(
    statements: Sequence[Placed], data: Dataset, point: Point, budget: Budget
) -> dict[str, Value]:
    """The sets and params as the data has them. The point only adds what the data lacks."""
    declared = data_declarations(statements)
    lacking = [
        (axis, value)
        for axis, value in point
        if axis.name not in data.layers and not declared[axis.name].source
    ]
    grounder = _PointData(data, lacking, {}, budget).grounder
    names = (declared.keys() & data.layers.keys()) | {axis.name for axis, _ in point}
    # Data that fits only some points is no error here; each point reports its own.
    with contextlib.suppress(InputError):
        grounder.declare_up_to(statements, names)
    symbols = grounder.context.symbols.items()
    return {name: symbol.value for name, symbol in symbols if isinstance(symbol, Symbol)}


class _PointData:
    """It settles each name's data just before its declaration, when its sets are known."""

    def __init__(
        self, data: Dataset, point: Point, originals: dict[str, Value], budget: Budget
    ) -> None:
        self.data = copy.copy(data)
        self.data.layers = {name: list(layers) for name, layers in data.layers.items()}
        self.grounder = Grounder(self.data, budget)
        self.grounder.on_statement = self._settle
        # A value for one entry wins over a value for all.
        self.point = sorted(point, key=lambda pair: bool(pair[0].subscripts))
        self.originals = originals

    def _settle(self, placed: Placed) -> None:
        source, statement = placed
        if isinstance(statement, syntax.DataDeclaration | syntax.TableDeclaration):
            name, sets, is_set = statement.name.name, [], False
            if isinstance(statement, syntax.DataDeclaration):
                compiler = Compiler(self.grounder.context, source)
                sets = Shape(compiler, statement.name, statement.axes, limits.ENTRIES).axes
                is_set = statement.keyword == "set"
                if statement.source != "=":
                    self._refit(name, sets)
            for axis, value in self.point:
                if axis.name == name:
                    self._assign(axis, value, sets, is_set)

    def _assign(self, axis: Axis, value: Any, sets: list[FiniteSet], is_set: bool) -> None:
        origin = f"--over {axis.label}"
        if axis.subscripts:
            for key in reversed(axis.subscripts):
                value = {key: value}
        elif not isinstance(value, list | dict):
            if is_set and not sets:
                value = _resized(self.originals.get(axis.name), value, origin)
            for members in reversed(sets):
                value = [value] * members.size
        self.data.add(axis.name, Layer(value, origin, is_option=True))

    def _refit(self, name: str, sets: list[FiniteSet]) -> None:
        """Drop the entries of members that have gone, and make those of members at the end."""
        original, layers = self.originals.get(name), self.data.layers.get(name)
        if not layers or not isinstance(original, Array):
            return
        pairs = list(zip(original.axes, sets, strict=True))
        if all(tuple(old) == tuple(new) for old, new in pairs):
            return
        is_replaced = any(axis.name == name and not axis.subscripts for axis, _ in self.point)
        for old, new in pairs:
            if _has_grown(old, new) and not is_replaced:
                self.grounder.model.warnings.append(
                    f"note: new members get the `{name}` of {show(old.members[-1])}"
                )
        entries = _picked(original.nested(), [_sources(old, new) for old, new in pairs])
        self.data.layers[name] = [Layer(entries, layers[-1].origin)]


def _has_grown(old: FiniteSet, new: FiniteSet) -> bool:
    """Only then is there a member that the new ones can be taken to resemble."""
    is_longer = 0 < old.size < new.size and old.width == 1
    return is_longer and tuple(new.members[: old.size]) == tuple(old)


def _sources(old: FiniteSet, new: FiniteSet) -> list[int | None]:
    """For each member, the old position that has its data."""
    fallback = old.size - 1 if _has_grown(old, new) else None
    return [old.positions.get(member, fallback) for member in new]


def _picked(nested: Any, sources: Sequence[list[int | None]]) -> Any:
    if not sources:
        return nested
    return [None if at is None else _picked(nested[at], sources[1:]) for at in sources[0]]


def _resized(original: Value, size: Any, origin: str) -> list[Hashable]:
    if type(size) is not int or not 0 <= size <= limits.ENTRIES:
        message = f"expected a size up to {limits.ENTRIES:,} or a list of members"
        raise InputError(f"{message}, but found {show(size)}", origin)
    members = original if isinstance(original, FiniteSet) else FiniteSet(())
    further = (name for name in _names_after(members, origin) if name not in members)
    return list(itertools.islice(itertools.chain(members, further), size))


def _names_after(members: FiniteSet, origin: str) -> Iterator[Hashable]:
    """After 3 comes 4, after U3 comes U4, and after `van` comes van2."""
    last = members.members[-1] if members else 0
    if isinstance(last, int):
        yield from itertools.count(last + 1)
    match = _NUMBERED.fullmatch(last) if isinstance(last, str) else None
    if match is None:
        raise InputError(f"no member can be made up after {show(last)}", origin, "list the members")
    stem, digits = match.groups()
    for number in itertools.count(int(digits or 1) + 1):
        yield f"{stem}{number:0{len(digits)}}"
