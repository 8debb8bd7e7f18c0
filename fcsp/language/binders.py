"""Running through the bindings of `i ∈ N, (a, b) ∈ E where …`."""

import math
from collections.abc import Generator, Iterator, Sequence
from typing import Final, NamedTuple, TypeAlias

from fcsp.base import limits
from fcsp.base.budget import paced
from fcsp.base.errors import InputError, Span
from fcsp.language import choices, relations
from fcsp.language.context import Code, Context, Frame, Repeats
from fcsp.model.values import FiniteSet, Value, flatten, show

Target: TypeAlias = "int | tuple[Target, ...]"

# Under a shorter loop, ranges that depend on it are not measured in advance.
_LONG_LOOP: Final = 1000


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
    def __init__(
        self,
        context: Context,
        loops: Sequence[Loop],
        names: dict[str, int],
        outer: Repeats | None = None,
    ) -> None:
        """With `outer`, the same bindings are run through at each of its runs."""
        self.context = context
        self.loops = loops
        self.names = names
        self.slots = list(names.values())
        self.outer = outer
        self.repeats = Repeats(self.slots + outer.slots if outer else self.slots)
        # The second binder's collection, if it is a range such as `1..i`.
        self.second_range: Code | None = None
        # Whether data may decide the quantifier before its last binding, in grounding.
        self.may_end_early = False
        # Likewise once the unknowns have values.
        self.may_end_early_when_solved = False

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
        context.repetitions = self._check_size(fixed, most, frame)
        try:
            yield from self._run(0, fixed, frame)
        finally:
            context.repetitions = outer

    def _check_size(self, fixed: list[Sequence[Value] | None], most: int, frame: Frame) -> int:
        """Refuse a hopeless quantifier at once. Return how often its body is sure to run."""
        conditional = [
            k for k, loop in enumerate(self.loops) if loop.condition or loop.is_dependent
        ]
        certain = fixed[: conditional[0] + 1] if conditional else fixed
        count = math.prod(len(members) for members in certain if members is not None)
        most = limits.STEPS if conditional else most
        is_solved = self.context.solution is not None
        may_end_early = self.may_end_early_when_solved if is_solved else self.may_end_early
        sure = 1 if may_end_early else count * (self.outer.count if self.outer else 1)
        self.repeats.count = 1 if conditional else sure
        try:
            if count > most:
                raise InputError(f"this has {count:,} bindings, more than the limit of {most:,}")
            self.context.expect_steps(sure)
            first = fixed[0]
            if count >= _LONG_LOOP and first and not may_end_early and not self.loops[0].condition:
                self.context.expect_steps(self._steps_of_ranges(first, frame))
            # Where `⇒` or `if` may skip inner quantifiers, only a gross excess counts.
            self.context.expect_steps(self.context.repetitions * count // 16)
        except InputError as error:
            raise error.at(self.loops[0].span._replace(end=self.loops[-1].span.end)) from None
        return 1 if conditional else self.context.repetitions * count

    def _steps_of_ranges(self, members: Sequence[Value], frame: Frame) -> int:
        """At least so many steps go into the ranges that depend on the first binder."""
        ranges = self.repeats.ranges if len(self.loops) == 1 else []
        if self.second_range:
            ranges = [self.second_range]
        loop, scratch = self.loops[0], frame.copy()

        def steps_at(member: Value) -> int:
            _unpack(loop.target, member, scratch, loop.span)
            return sum(code(scratch).size for code in ranges)

        total = 0
        try:
            # The ends tell whether it is worth measuring all.
            if max(steps_at(members[0]), steps_at(members[-1])) * len(members) > limits.STEPS:
                for member in paced(members, len(members)):
                    total += steps_at(member)
                    if total > limits.STEPS:
                        break
        except InputError:
            # It is reported, with its binding, when the loop gets there.
            return 0
        return total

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
