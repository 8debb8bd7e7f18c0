"""A lower bound on the cost of a permutation: that of the cheapest assignment still open.

The duals of the assignment problem price every arc, so arcs that would pass the cost's upper
bound are ruled out too (Focacci, Lodi and Milano, "Cost-Based Domain Filtering"). The duals stay
valid as long as the arcs with negative reduced cost stay closed, so those are the reason.
"""

from collections.abc import Sequence

import cython

from fcsp.engine.reasoner import QueuedReasoner
from fcsp.engine.storage import Vector
from fcsp.engine.trail import Trail

if not cython.compiled:
    from fcsp.engine.native import (
        INFINITY,
        TRUE,
        clamped,
        fails,
        holds,
        literal_of,
        negate,
        view_of,
    )
    from fcsp.engine.trail import STORED


class Assignment(QueuedReasoner):
    """One constraint. Other constraints must make the arcs a permutation of rows to columns."""

    def __init__(
        self, trail: Trail, total: int, rows: Sequence[Sequence[tuple[int, int, int]]]
    ) -> None:
        """An arc is a column, a literal and a cost; `total` is at least the true arcs' cost."""
        QueuedReasoner.__init__(self, trail)
        self.total = total
        self.size = len(rows)
        self.starts = Vector(1)
        # By arc.
        self.rows = Vector()
        self.columns = Vector()
        self.literals = Vector()
        self.costs = Vector()
        for row in range(self.size):
            for column, literal, cost in rows[row]:
                self._add_arc(row, column, literal, cost)
            self.starts.push(self.literals.size)
        self.subscribers.push(2 * total, self.new_constraint())
        # By row.
        self.row_duals = Vector(self.size)
        self.chosen = Vector(self.size, -1)
        # By column.
        self.column_duals = Vector(self.size)
        self.holders = Vector(self.size, -1)
        self.distances = Vector(self.size)
        self.reached_by = Vector(self.size)
        self.is_settled = Vector(self.size)
        self.true_arcs = Vector(self.size)
        self.is_cited = Vector(self.size)

    def _add_arc(self, row: int, column: int, literal: int, cost: int) -> None:
        self.rows.push(row)
        self.columns.push(column)
        self.literals.push(literal)
        self.costs.push(cost)
        self.subscribers.push(view_of(literal) ^ 1, 0)

    def _reduced_cost(self, arc: int) -> int:
        duals = (
            self.row_duals.data[self.rows.data[arc]]
            + self.column_duals.data[self.columns.data[arc]]
        )
        return self.costs.data[arc] - duals

    def revise(self, constraint: int, may_tighten: bool) -> bool:
        self.trail.work += self.literals.size >> 4
        self._restore_duals()
        bound = 0
        for row in range(self.size):
            if self.chosen.data[row] < 0 and not self._augment(row):
                return True  # there is no permutation, which other constraints will find
        for row in range(self.size):
            bound += self.costs.data[self.chosen.data[row]]
        return self._filter(bound)

    def _restore_duals(self) -> None:
        """Give each row its least reduced cost, and unmatch it if its arc no longer has that."""
        upper = self.trail.upper.data
        # Only differences between column duals matter; this keeps them from drifting off.
        drift = self.column_duals.data[0]
        for column in range(self.size):
            self.column_duals.data[column] -= drift
        for row in range(self.size):
            least = INFINITY
            for arc in range(self.starts.data[row], self.starts.data[row + 1]):
                if not fails(upper, self.literals.data[arc]):
                    least = min(
                        least, self.costs.data[arc] - self.column_duals.data[self.columns.data[arc]]
                    )
            self.row_duals.data[row] = least
            arc = self.chosen.data[row]
            if arc >= 0 and (fails(upper, self.literals.data[arc]) or self._reduced_cost(arc) > 0):
                self.holders.data[self.columns.data[arc]] = -1
                self.chosen.data[row] = -1

    def _augment(self, start: int) -> bool:
        """Match a row along a shortest path of reduced costs (the Hungarian method)."""
        distances = self.distances.data
        is_settled = self.is_settled.data
        for column in range(self.size):
            distances[column] = INFINITY
            is_settled[column] = 0
        row = start
        distance = 0
        nearest = -1
        while row >= 0:
            for arc in range(self.starts.data[row], self.starts.data[row + 1]):
                column = self.columns.data[arc]
                if not fails(self.trail.upper.data, self.literals.data[arc]):
                    further = distance + self._reduced_cost(arc)
                    if further < distances[column]:
                        distances[column] = further
                        self.reached_by.data[column] = arc
            distance = INFINITY
            for column in range(self.size):
                if not is_settled[column] and distances[column] < distance:
                    distance = distances[column]
                    nearest = column
            if distance == INFINITY:
                return False
            is_settled[nearest] = 1
            row = self.holders.data[nearest]
        self._shift_duals(start, distance)
        self._flip_path(nearest)
        return True

    def _shift_duals(self, start: int, distance: int) -> None:
        self.row_duals.data[start] += distance
        for column in range(self.size):
            if self.is_settled.data[column] and self.holders.data[column] >= 0:
                self.column_duals.data[column] -= distance - self.distances.data[column]
                self.row_duals.data[self.holders.data[column]] += (
                    distance - self.distances.data[column]
                )

    def _flip_path(self, column: int) -> None:
        while column >= 0:
            arc = self.reached_by.data[column]
            row = self.rows.data[arc]
            given_up = self.chosen.data[row]
            self.chosen.data[row] = arc
            self.holders.data[column] = row
            column = self.columns.data[given_up] if given_up >= 0 else -1

    def _filter(self, bound: int) -> bool:
        trail = self.trail
        upper = trail.upper.data
        ceiling = upper[2 * self.total]
        if bound > ceiling:
            reason = self._reason(bound - ceiling - 1)
            return trail.tighten(clamped(2 * self.total + 1, -ceiling - 1), STORED, reason)
        if ceiling == INFINITY:
            return trail.level > 0 or trail.tighten(
                clamped(2 * self.total + 1, -bound), STORED, self._reason(0)
            )
        reason = -1
        for arc in range(self.literals.size):
            if bound + self._reduced_cost(arc) > ceiling and not fails(
                upper, self.literals.data[arc]
            ):
                if reason < 0:
                    reason = self._reason(0)
                    trail.add_premise(reason, literal_of(2 * self.total, ceiling))
                if not trail.tighten(negate(self.literals.data[arc]), STORED, reason):
                    return False
        return True

    def _reason(self, spare: int) -> int:
        """Why no arc with a negative reduced cost is open. `spare` pays for rows left out."""
        trail = self.trail
        upper = trail.upper.data
        for column in range(self.size):
            arc = self.chosen.data[self.holders.data[column]]
            is_true = holds(upper, self.literals.data[arc])
            self.true_arcs.data[column] = self.literals.data[arc] if is_true else TRUE
            self.is_cited.data[column] = 0
        reason = trail.open_reason()
        for row in range(self.size):
            gain = 0
            for arc in range(self.starts.data[row], self.starts.data[row + 1]):
                if not fails(trail.root.data, self.literals.data[arc]):
                    gain = max(gain, -self._reduced_cost(arc))
            if gain <= spare:
                spare -= gain
            else:
                self._cite_row(row, reason)
        return reason

    def _cite_row(self, row: int, reason: int) -> None:
        """One true arc stands for all the arcs that it closes."""
        own = self.columns.data[self.chosen.data[row]]
        for arc in range(self.starts.data[row], self.starts.data[row + 1]):
            if self._reduced_cost(arc) >= 0 or fails(self.trail.root.data, self.literals.data[arc]):
                continue
            column = own if self.true_arcs.data[own] != TRUE else self.columns.data[arc]
            if self.true_arcs.data[column] == TRUE:
                self.trail.add_premise(reason, negate(self.literals.data[arc]))
            elif not self.is_cited.data[column]:
                self.is_cited.data[column] = 1
                self.trail.add_premise(reason, self.true_arcs.data[column])
