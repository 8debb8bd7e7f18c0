"""Running through the bindings of `i ∈ N, (a, b) ∈ E where …`."""

import math
from collections.abc import Generator, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from fcsp.base import limits
from fcsp.base.errors import InputError, Span
from fcsp.language import choices, relations
from fcsp.language.context import Code, Context, Frame
from fcsp.model.values import FiniteSet, Value, flatten, show

Target: TypeAlias = "int | tuple[Target, ...]"


class Loop(NamedTuple):
    """One binder: the slots that it fills, from what, and on which condition."""

    target: Target
    collection: Code
    condition: Code | None
    # Whether the collection reads an earlier binder of the same quantifier.
    is_dependent: bool
    span: Span
    condition_span: Span


class Bindings:
    def __init__(self, context: Context, loops: Sequence[Loop], names: dict[str, int]) -> None:
        self.context = context
        self.loops = loops
        self.names = names
        self.slots = list(names.values())

    def values(self, frame: Frame) -> tuple[Value, ...]:
        return tuple([frame[slot] for slot in self.slots])

    def annotate(self, error: InputError, frame: Frame) -> InputError:
        """Say for which binding an error arose."""
        bound = [(name, frame[slot]) for name, slot in self.names.items()]
        shown = [f"{name} = {show(value)}" for name, value in bound if value is not None]
        if shown:
            error.notes.append("with " + ", ".join(shown))
        return error

    def each(self, frame: Frame, most: int = limits.ENTRIES) -> Generator[None, None, None]:
        """Fill the frame with one binding after another."""
        if not self.loops:
            yield None
            return
        context = self.context
        for slot in self.slots:
            frame[slot] = None
        fixed = [None if loop.is_dependent else self._members(loop, frame) for loop in self.loops]
        outer = context.repetitions
        context.repetitions = self._check_size(fixed, most)
        try:
            yield from self._run(0, fixed, frame)
        finally:
            context.repetitions = outer

    def _check_size(self, fixed: list[Sequence[Value] | None], most: int) -> int:
        """Refuse a hopeless quantifier at once. Return how often its body is sure to run."""
        conditional = [
            k for k, loop in enumerate(self.loops) if loop.condition or loop.is_dependent
        ]
        certain = fixed[: conditional[0] + 1] if conditional else fixed
        count = math.prod(len(members) for members in certain if members is not None)
        most = limits.STEPS if conditional else most
        try:
            if count > most:
                raise InputError(f"this has {count:,} bindings, more than the limit of {most:,}")
            # `⇒` and `if` may skip inner quantifiers, so only a gross excess counts.
            self.context.expect_steps(self.context.repetitions * count // 16)
        except InputError as error:
            raise error.at(self.loops[0].span._replace(end=self.loops[-1].span.end)) from None
        return 1 if conditional else self.context.repetitions * count

    def _members(self, loop: Loop, frame: Frame) -> Sequence[Value]:
        collection = loop.collection(frame)
        try:
            if isinstance(collection, FiniteSet):
                return choices.enumerable(collection).members
            return relations.items_of(collection)
        except InputError as error:
            raise error.at(loop.span) from None

    def _run(self, depth: int, fixed: list[Sequence[Value] | None], frame: Frame) -> Iterator[None]:
        loop, members = self.loops[depth], fixed[depth]
        target, condition, context = loop.target, loop.condition, self.context
        is_last = depth == len(fixed) - 1
        for member in self._members(loop, frame) if members is None else members:
            context.step()
            if type(target) is int:
                frame[target] = member
            else:
                _unpack(target, member, frame, loop.span)
            if condition is not None:
                verdict = condition(frame)
                if verdict is False:
                    continue
                if verdict is not True:
                    hint = "put it into the formula, as in `condition ⇒ …` or `(condition) × …`"
                    raise InputError("`where` may test only data here", loop.condition_span, hint)
            if is_last:
                yield None
            else:
                yield from self._run(depth + 1, fixed, frame)


def _unpack(target: Target, value: Value, frame: Frame, span: Span) -> None:
    if isinstance(target, int):
        frame[target] = value
        return
    parts = value if isinstance(value, tuple) and len(value) == len(target) else flatten([value])
    if len(parts) != len(target):
        raise InputError(f"expected a tuple of {len(target)}, but found {show(value)}", span)
    for position, inner in enumerate(target):
        _unpack(inner, parts[position], frame, span)
