"""Bounds from linear rows `guard => sum of coefficient * view <= limit`.

Coefficients are positive, and reals count in grid units. The caller has made sure that no sum
can overflow. Bounds on reals are rounded outwards, so the simplex has the last word on them.
"""

from collections.abc import Sequence
from typing import Final

import cython

from fcsp.engine.reasoner import QueuedReasoner
from fcsp.engine.storage import Vector
from fcsp.engine.trail import Trail

if not cython.compiled:
    from fcsp.engine.native import (
        INFINITY,
        LIMIT,
        bound_of,
        clamped,
        fails,
        holds,
        literal_of,
        negate,
        view_of,
    )

    # A term is a view, a coefficient, 1 if it is real, and its row.
    COEFFICIENT: Final = 1
    IS_REAL: Final = 2
    ROW: Final = 3
    TERM: Final = 4


def _units(bound: int, is_real: int) -> int:
    """A bound without its strictness."""
    return (bound + is_real) >> is_real


class Rows(QueuedReasoner):
    """An event's detail is the position of its term, or -1 - row where the guard was refuted."""

    def __init__(self, trail: Trail) -> None:
        QueuedReasoner.__init__(self, trail)
        self.terms = Vector()
        self.starts = Vector(1)
        self.guards = Vector()
        self.limits = Vector()
        self.is_strict = Vector()
        self.bounds_then = Vector()

    def add(
        self,
        guard: int,
        views: Sequence[int],
        coefficients: Sequence[int],
        limit: int,
        is_strict: bool,
    ) -> None:
        row = self.new_constraint()
        for position in range(len(views)):
            view = views[position]
            self.terms.push(view)
            self.terms.push(coefficients[position])
            self.terms.push(self.trail.is_real.data[view >> 1])
            self.terms.push(row)
            self.subscribers.push(view ^ 1, row)
        self.subscribers.push(view_of(guard), row)
        self.starts.push(self.terms.size)
        self.guards.push(guard)
        self.limits.push(limit)
        self.is_strict.push(is_strict)

    def revise(self, constraint: int, may_tighten: bool) -> bool:
        upper = self.trail.upper.data
        guard = self.guards.data[constraint]
        if fails(upper, guard):
            return True
        terms = self.terms.data
        start = self.starts.data[constraint]
        end = self.starts.data[constraint + 1]
        self.trail.work += (end - start) >> 5
        slack = self.limits.data[constraint]
        strict_count = self.is_strict.data[constraint]
        unbounded = -1
        for term in range(start, end, TERM):
            negated_lowest = upper[terms[term] ^ 1]
            if negated_lowest != INFINITY:
                slack += terms[term + COEFFICIENT] * _units(negated_lowest, terms[term + IS_REAL])
                strict_count += negated_lowest & terms[term + IS_REAL]
            elif unbounded < 0:
                unbounded = term
            else:
                return True
        if unbounded < 0 and (slack < 0 or (slack == 0 and strict_count > 0)):
            return self.trail.tighten(negate(guard), self.identity, -1 - constraint)
        if not may_tighten or not holds(upper, guard):
            return True
        if unbounded >= 0:
            return self._cap(unbounded, slack, strict_count > 0)
        for term in range(start, end, TERM):
            is_real = terms[term + IS_REAL]
            highest = upper[terms[term]]
            negated_lowest = upper[terms[term] ^ 1]
            room = slack - terms[term + COEFFICIENT] * _units(negated_lowest, is_real)
            if highest != INFINITY and terms[term + COEFFICIENT] * _units(highest, is_real) < room:
                continue
            if not self._cap(term, room, strict_count > (negated_lowest & is_real)):
                return False
        return True

    def _cap(self, term: int, room: int, is_strict: bool) -> bool:
        """Infer that a term is at most `room`, or below it."""
        terms = self.terms.data
        bound = room // terms[term + COEFFICIENT]
        is_exact = bound * terms[term + COEFFICIENT] == room
        bound = max(-INFINITY, min(bound, INFINITY))
        if terms[term + IS_REAL]:
            bound = 2 * bound + (not is_exact)
        bound -= is_exact and is_strict
        return bound > LIMIT or self.trail.tighten(clamped(terms[term], bound), self.identity, term)

    def explain(self, literal: int, detail: int, event: int, reason: Vector) -> None:
        terms = self.terms.data
        row = terms[detail + ROW] if detail >= 0 else -1 - detail
        start = self.starts.data[row]
        end = self.starts.data[row + 1]
        # With the literal negated, the least sum passes the limit by `excess`.
        excess = -self.limits.data[row]
        is_strict = self.is_strict.data[row]
        self.bounds_then.reserve(end - start)
        bounds = self.bounds_then.data
        for term in range(start, end, TERM):
            if term == detail:
                bound = bound_of(negate(literal))
                is_strict |= bound & terms[term + IS_REAL]
                reason.push(self.guards.data[row])
            else:
                bound = self.trail.bound_before(terms[term] ^ 1, event)
            bounds[term - start] = bound
            excess -= terms[term + COEFFICIENT] * _units(bound, terms[term + IS_REAL])
        self._push_weakest(row, detail, excess - 1 + is_strict, reason)

    def _push_weakest(self, row: int, skipped: int, spare: int, reason: Vector) -> None:
        """Spend `spare` on leaving premises out, then on weakening the others.

        If it is negative, the premises are needed as they are, strictness included.
        """
        terms = self.terms.data
        bounds = self.bounds_then.data
        start = self.starts.data[row]
        end = self.starts.data[row + 1]
        for term in range(start, end, TERM):
            at_root = self.trail.root.data[terms[term] ^ 1]
            if term == skipped or at_root == bounds[term - start]:
                bounds[term - start] = INFINITY
            elif at_root != INFINITY:
                is_real = terms[term + IS_REAL]
                gap = _units(at_root, is_real) - _units(bounds[term - start], is_real)
                if terms[term + COEFFICIENT] * gap <= spare:
                    spare -= terms[term + COEFFICIENT] * gap
                    bounds[term - start] = INFINITY
        for term in range(start, end, TERM):
            bound = bounds[term - start]
            if bound == INFINITY:
                continue
            if spare >= 0:
                is_real = terms[term + IS_REAL]
                gap = min(spare // terms[term + COEFFICIENT], LIMIT)
                spare -= terms[term + COEFFICIENT] * gap
                bound = min((_units(bound, is_real) + gap) * (1 + is_real), LIMIT)
            reason.push(literal_of(terms[term] ^ 1, bound))

    def holds_at(self, point: Vector) -> bool:
        """Whether values for all variables, written as bounds, satisfy the active rows."""
        terms = self.terms.data
        for row in range(self.guards.size):
            if not holds(self.trail.upper.data, self.guards.data[row]):
                continue
            slack = self.limits.data[row] - self.is_strict.data[row]
            for term in range(self.starts.data[row], self.starts.data[row + 1], TERM):
                value = _units(point.data[terms[term] >> 1], terms[term + IS_REAL])
                slack -= terms[term + COEFFICIENT] * (-value if terms[term] & 1 else value)
            if slack < 0:
                return False
        return True
