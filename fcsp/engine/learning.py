"""Conflict analysis: from true literals that cannot hold together to a clause worth keeping.

Premises are replaced by their reasons, latest first, until one is left at the conflict's level
(the first unique implication point). Each event is asked only for the weakest literal that is
needed of it (Feydy and Stuckey, "Lazy Clause Generation Reengineered").
"""

from collections.abc import Callable
from typing import Final

import cython

from fcsp.engine.branching import Branching
from fcsp.engine.reasoner import Reasoner
from fcsp.engine.storage import Vector
from fcsp.engine.trail import Trail

if not cython.compiled:
    from fcsp.engine.native import TRUE, bound_of, holds, literal_of, negate, view_of
    from fcsp.engine.trail import DECIDED, IMPLIED, STORED

    MINIMIZING_DEPTH: Final = 6


class Learning:
    def __init__(self, trail: Trail, branching: Branching, reasoners: list[Reasoner]) -> None:
        self.trail = trail
        self.branching = branching
        self.reasoners = reasoners
        # The checking mode's hook: it gets the cause, the premises and the conclusion.
        self.audit: Callable[[int, list[int], int], None] | None = None
        self.conflict = Vector()
        self.reason = Vector()
        # The outcome of `analyse`.
        self.clause = Vector()
        self.glue = 0
        self.backjump_level = 0
        # By event: the literal needed of it, or TRUE.
        self.needed = Vector()
        self.marked = Vector()
        # By event, while minimizing: a literal known to follow from the clause, or TRUE.
        self.derived = Vector()
        self.is_underivable = Vector()
        self.visited = Vector()
        # By view: the event that stands for it in the clause, or -1.
        self.in_clause = Vector()
        self.level_seen_at = Vector()
        self.analyses = 0
        self.is_first_level_assumed = False

    def explain(self, literal: int, cause: int, detail: int, event: int, reason: Vector) -> None:
        start = reason.size
        if cause == IMPLIED:
            reason.push(detail)
        elif cause == STORED:
            stored = self.trail.stored.data
            for position in range(detail + 1, detail + 1 + stored[detail]):
                reason.push(stored[position])
        else:
            reasoner = self.reasoners[cause]
            reasoner.explain(literal, detail, event, reason)
        if self.audit is not None:
            self._report(literal, cause, event, list(reason.items()[start:]))

    def _report(self, literal: int, cause: int, event: int, premises: list[int]) -> None:
        for premise in premises:
            if self.trail.bound_before(view_of(premise), event) > bound_of(premise):
                raise AssertionError("a premise did not hold before its conclusion")
        if self.audit is not None:
            self.audit(cause, premises, literal)

    def explain_event(self, literal: int, event: int) -> None:
        trail = self.trail
        self.explain(
            literal, trail.causes.data[event], trail.details.data[event], event, self.reason
        )

    def take_failure(self) -> None:
        """Set `conflict` from the inference that the trail refused."""
        trail = self.trail
        opposite = view_of(trail.failed_literal) ^ 1
        blocking = literal_of(opposite, trail.upper.data[opposite])
        if trail.failed_cause <= 0:
            # Clauses, which are reasoner 0, and ready-made reasons gain nothing from a weaker goal.
            blocking = negate(trail.failed_literal)
        self.conflict.size = 0
        self.conflict.push(blocking)
        self.explain(
            negate(blocking), trail.failed_cause, trail.failed_detail, trail.size, self.conflict
        )

    def conflict_level(self) -> int:
        level = 0
        for position in range(self.conflict.size):
            literal = self.conflict.data[position]
            if not holds(self.trail.root.data, literal):
                level = max(level, self.trail.levels.data[self.trail.event_of(literal)])
        return level

    def analyse(self, level: int) -> None:
        """Turn `conflict`, whose latest literal is at `level`, into `clause`."""
        self._prepare()
        start = self.trail.level_starts.data[level - 1]
        pending = self._mark_all(self.conflict, start)
        event = self.trail.size
        while True:
            event -= 1
            literal = self.needed.data[event]
            if literal == TRUE:
                continue
            if pending == 1:
                break
            self.needed.data[event] = TRUE
            self.reason.size = 0
            self.explain_event(literal, event)
            pending += self._mark_all(self.reason, start) - 1
        self._build_clause(event)
        self._clear_marks()

    def failed_assumptions(self) -> list[int]:
        """The decisions from which `conflict` follows."""
        self._prepare()
        self._mark_all(self.conflict, 0)
        decisions = []
        for event in range(self.trail.size - 1, -1, -1):
            if self.needed.data[event] == TRUE:
                continue
            if self.trail.causes.data[event] == DECIDED:
                decisions.append(self.trail.literals.data[event])
            else:
                self.reason.size = 0
                self.explain_event(self.needed.data[event], event)
                self._mark_all(self.reason, 0)
        self._clear_marks()
        return decisions

    def _prepare(self) -> None:
        self.analyses += 1
        self.needed.pad(self.trail.size, TRUE)
        self.derived.pad(self.trail.size, TRUE)
        self.is_underivable.pad(self.trail.size, 0)
        self.in_clause.pad(self.trail.upper.size, -1)
        self.level_seen_at.pad(self.trail.level + 1, 0)

    def _mark_all(self, literals: Vector, start: int) -> int:
        """Mark the events of true literals, and count the new ones from `start` on."""
        trail = self.trail
        needed = self.needed.data
        count = 0
        for position in range(literals.size):
            literal = literals.data[position]
            if holds(trail.root.data, literal):
                continue
            event = trail.event_of(literal)
            if self.is_first_level_assumed and event < start and trail.levels.data[event] == 1:
                # One assumption stands for all its consequences.
                event = trail.level_starts.data[0]
                literal = trail.literals.data[event]
            if needed[event] == TRUE:
                needed[event] = literal
                self.marked.push(event)
                self.branching.bump(view_of(literal) >> 1)
                count += event >= start
            else:
                needed[event] = min(needed[event], literal)
        return count

    def _build_clause(self, pivot: int) -> None:
        needed = self.needed.data
        levels = self.trail.levels.data
        for position in range(self.marked.size):
            event = self.marked.data[position]
            if needed[event] != TRUE:
                view = view_of(needed[event])
                self.in_clause.data[view] = max(self.in_clause.data[view], event)
                self.level_seen_at.data[levels[event]] = self.analyses
        self.clause.size = 0
        self.clause.push(negate(needed[pivot]))
        self.backjump_level = 0
        self.glue = 1
        self.reason.size = 0
        # Literals are dropped on the strength of the first assumption, so the clause must keep it,
        # or the tighter bound on the same view that has taken its place.
        is_assumed = self.is_first_level_assumed and self.level_seen_at.data[1] == self.analyses
        first_event = self.trail.level_starts.data[0]
        kept_view = view_of(self.trail.literals.data[first_event]) if is_assumed else -1
        for position in range(self.marked.size):
            event = self.marked.data[position]
            literal = needed[event]
            if literal == TRUE or event == pivot or self.in_clause.data[view_of(literal)] != event:
                continue
            if view_of(literal) != kept_view and self._follows(literal, event, MINIMIZING_DEPTH):
                continue
            self.clause.push(negate(literal))
            if self.level_seen_at.data[levels[event]] == self.analyses:
                self.level_seen_at.data[levels[event]] = -self.analyses
                self.glue += 1
            if levels[event] > self.backjump_level:
                self.backjump_level = levels[event]
                self.clause.data[self.clause.size - 1] = self.clause.data[1]
                self.clause.data[1] = negate(literal)

    def _follows(self, literal: int, event: int, depth: int) -> bool:
        """Whether a literal follows from the clause's earlier literals."""
        trail = self.trail
        if depth == 0 or trail.causes.data[event] == DECIDED:
            return False
        start = self.reason.size
        self.explain_event(literal, event)
        for position in range(start, self.reason.size):
            if not self._is_covered(self.reason.data[position], event, depth):
                self.reason.size = start
                return False
        self.reason.size = start
        return True

    def _is_covered(self, premise: int, conclusion: int, depth: int) -> bool:
        trail = self.trail
        if holds(trail.root.data, premise):
            return True
        # Only earlier literals count, so that no two are dropped because of each other.
        member = self.in_clause.data[view_of(premise)]
        if 0 <= member < conclusion and self.needed.data[member] <= premise:
            return True
        event = trail.event_of(premise)
        level = trail.levels.data[event]
        if self.is_underivable.data[event] or abs(self.level_seen_at.data[level]) != self.analyses:
            return False
        if level == 1 and self.is_first_level_assumed:
            return True
        if self.derived.data[event] != TRUE and self.derived.data[event] <= premise:
            return True
        self.visited.push(event)
        if self._follows(premise, event, depth - 1):
            self.derived.data[event] = premise
            return True
        self.is_underivable.data[event] = 1
        return False

    def _clear_marks(self) -> None:
        for position in range(self.marked.size):
            event = self.marked.data[position]
            self.needed.data[event] = TRUE
            self.in_clause.data[view_of(self.trail.literals.data[event])] = -1
        for position in range(self.visited.size):
            self.derived.data[self.visited.data[position]] = TRUE
            self.is_underivable.data[self.visited.data[position]] = 0
        self.marked.size = 0
        self.visited.size = 0
