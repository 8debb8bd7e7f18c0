"""A variable index: `target <= source[case] + step[case]` for whichever case is chosen.

The difference graph rules cases out and follows the chosen one. This adds what holds before the
choice: the target is at most the greatest bound among the cases still open.
"""

from collections.abc import Sequence

import cython

from fcsp.engine.reasoner import QueuedReasoner
from fcsp.engine.storage import Vector
from fcsp.engine.trail import Trail

if not cython.compiled:
    from fcsp.engine.native import (
        INFINITY,
        LIMIT,
        advance,
        bound_of,
        clamped,
        fails,
        literal_of,
        negate,
        retreat,
        view_of,
    )


class Indices(QueuedReasoner):
    def __init__(self, trail: Trail) -> None:
        QueuedReasoner.__init__(self, trail)
        # A case is its literal, a source view and a step.
        self.cases = Vector()
        self.starts = Vector(1)
        self.targets = Vector()
        # The case that last gave the greatest bound.
        self.supports = Vector()

    def add(
        self, target: int, literals: Sequence[int], sources: Sequence[int], steps: Sequence[int]
    ) -> None:
        """In every solution one of the literals must be true, and imply its inequality."""
        constraint = self.new_constraint()
        self.targets.push(target)
        self.supports.push(self.cases.size)
        previous = 0
        for case in range(len(literals)):
            literal = literals[case]
            if fails(self.trail.root.data, literal):
                continue
            source = sources[case]
            self.cases.push(literal)
            self.cases.push(source)
            self.cases.push(steps[case])
            self.subscribers.push(view_of(literal) ^ 1, constraint)
            if source > 1 and source != previous:
                self.subscribers.push(source, constraint)
            previous = source
        self.starts.push(self.cases.size)

    def revise(self, constraint: int, may_tighten: bool) -> bool:
        upper = self.trail.upper.data
        cases = self.cases.data
        target = self.targets.data[constraint]
        end = self.starts.data[constraint + 1]
        case = self.supports.data[constraint]
        if not may_tighten or (
            case < end
            and not fails(upper, cases[case])
            and advance(upper[cases[case + 1]], cases[case + 2]) >= upper[target]
        ):
            return True
        greatest = -INFINITY
        for case in range(self.starts.data[constraint], end, 3):
            if not fails(upper, cases[case]):
                bound = advance(upper[cases[case + 1]], cases[case + 2])
                if bound > greatest:
                    greatest = bound
                    self.supports.data[constraint] = case
        if greatest > LIMIT:
            return True
        return self.trail.tighten(clamped(target, greatest), self.identity, constraint)

    def explain(self, literal: int, detail: int, event: int, reason: Vector) -> None:
        trail = self.trail
        cases = self.cases.data
        for case in range(self.starts.data[detail], self.starts.data[detail + 1], 3):
            source = cases[case + 1]
            needed = min(retreat(bound_of(literal), cases[case + 2]), LIMIT)
            if trail.root.data[source] <= needed:
                continue
            closed = negate(cases[case])
            if trail.bound_before(view_of(closed), event) <= bound_of(closed):
                reason.push(closed)
            else:
                reason.push(literal_of(source, needed))
