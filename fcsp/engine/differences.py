"""The difference graph: edges `guard => target - source <= step`.

Both ends are integers or both are reals; either may be variable 0, which makes a guarded bound.
An edge is two arcs between views, source to target and -target to -source, so one routine moves
both bounds. An arc whose head cannot hold switches its guard off.
"""

from collections.abc import Sequence

import cython

from fcsp.engine.potentials import Potentials
from fcsp.engine.reasoner import Reasoner
from fcsp.engine.storage import Lists, Vector
from fcsp.engine.trail import Trail

if not cython.compiled:
    from fcsp.engine.native import (
        FALSE,
        INFINITY,
        LIMIT,
        TRUE,
        advance,
        bound_of,
        clamped,
        fails,
        holds,
        literal_of,
        negate,
        retreat,
        view_of,
    )
    from fcsp.engine.trail import IMPLIED, STORED


class Differences(Reasoner):
    def __init__(self, trail: Trail) -> None:
        Reasoner.__init__(self, trail)
        # By edge.
        self.guards = Vector()
        self.steps = Vector()
        self.is_active = Vector()
        # By arc; edge e has the arcs 2e and 2e + 1. The head of an arc is its twin's tail, negated.
        self.tails = Vector()
        # By view: the guard, head, step and number of each arc that leaves it.
        self.arcs = Lists()
        # By view: the guard and number of each edge that it can switch on.
        self.guarded = Lists()
        # The active edges, and the event that each one waited for.
        self.active = Vector()
        self.active_since = Vector()
        self.potentials = Potentials()
        self.examined = 0

    def add(self, guard: int, target: int, source: int, step: int) -> bool:
        """Add an edge at the root. Return False if that is a conflict."""
        root = self.trail.root.data
        if fails(root, guard):
            return True
        if target == source:
            return advance(0, step) >= 0 or self.trail.tighten(negate(guard), IMPLIED, TRUE)
        if advance(root[2 * source], step) < -root[2 * target + 1]:
            return self.trail.tighten(negate(guard), IMPLIED, TRUE)
        if self._is_entailed(target, source, step):
            return True
        edge = self.guards.size
        self.guards.push(guard)
        self.steps.push(step)
        self.is_active.push(0)
        self.tails.push(2 * source)
        self.tails.push(2 * target + 1)
        self._attach(2 * edge)
        self._attach(2 * edge + 1)
        if not holds(root, guard):
            self.guarded.push_pair(view_of(guard), guard, edge)
        self.potentials.cover(max(source, target) + 1)
        self.is_due = True
        return True

    def add_all(
        self,
        guards: Sequence[int],
        targets: Sequence[int],
        sources: Sequence[int],
        steps: Sequence[int],
    ) -> bool:
        for case in range(len(guards)):
            if not self.add(guards[case], targets[case], sources[case], steps[case]):
                return False
        return True

    def _is_entailed(self, target: int, source: int, step: int) -> bool:
        highest = self.trail.root.data[2 * target]
        negated_lowest = self.trail.root.data[2 * source + 1]
        if highest == INFINITY or negated_lowest == INFINITY:
            return False
        # Two strict bounds add up to one.
        is_real = self.trail.is_real.data[max(target, source)]
        widest = highest + negated_lowest + (highest & negated_lowest & is_real)
        return widest <= advance(0, step)

    def _attach(self, arc: int) -> None:
        # The bounds of variable 0 never change, so its arcs need no list.
        if self.tails.data[arc] > 1:
            position = self.arcs.extend(self.tails.data[arc], 4)
            pool = self.arcs.pool.data
            pool[position] = self.guards.data[arc >> 1]
            pool[position + 1] = self.tails.data[arc ^ 1] ^ 1
            pool[position + 2] = self.steps.data[arc >> 1]
            pool[position + 3] = arc

    def propagate(self) -> bool:
        trail = self.trail
        if self.is_due and not self._examine_new_edges():
            return False
        # Stop at the events made here, so that the clauses see them first.
        last = trail.size
        while self.head < last:
            event = self.head
            self.head += 1
            literal = trail.literals.data[event]
            view = view_of(literal)
            pool = self.guarded.pool.data
            for position in range(self.guarded.start(view), self.guarded.end(view), 2):
                if pool[position] >= literal and not self._activate(pool[position + 1], event):
                    return False
            if trail.latest.data[view] == event and not self._follow_arcs(view):
                return False
        return True

    def _examine_new_edges(self) -> bool:
        self.is_due = False
        for edge in range(self.examined, self.guards.size):
            if holds(self.trail.upper.data, self.guards.data[edge]) and not self._activate(
                edge, -1
            ):
                return False
        self.examined = self.guards.size
        return True

    def _activate(self, edge: int, event: int) -> bool:
        if self.is_active.data[edge]:
            return True
        source = self.tails.data[2 * edge] >> 1
        target = self.tails.data[2 * edge + 1] >> 1
        step = self.steps.data[edge]
        if source and target and not self.potentials.insert(source, target, step, edge):
            reason = self.trail.open_reason()
            cycle = self.potentials.cycle
            for position in range(cycle.size):
                self.trail.add_premise(reason, self.guards.data[cycle.data[position]])
            return self.trail.tighten(FALSE, STORED, reason)
        self.is_active.data[edge] = 1
        self.active.push(edge)
        self.active_since.push(event)
        return self._push(2 * edge) and self._push(2 * edge + 1)

    def _push(self, arc: int) -> bool:
        upper = self.trail.upper.data
        head = self.tails.data[arc ^ 1] ^ 1
        bound = advance(upper[self.tails.data[arc]], self.steps.data[arc >> 1])
        if bound >= upper[head] or bound > LIMIT:
            return True
        return self.trail.tighten(clamped(head, bound), self.identity, 2 * arc)

    def _follow_arcs(self, view: int) -> bool:
        trail = self.trail
        upper = trail.upper.data
        pool = self.arcs.pool.data
        start = self.arcs.start(view)
        end = self.arcs.end(view)
        trail.work += (end - start) >> 5
        for position in range(start, end, 4):
            head = pool[position + 1]
            bound = advance(upper[view], pool[position + 2])
            if bound >= upper[head]:
                continue
            guard = pool[position]
            arc = pool[position + 3]
            if holds(upper, guard):
                if not self._push(arc):
                    return False
            elif bound < -upper[head ^ 1] and not fails(upper, guard):
                trail.tighten(negate(guard), self.identity, 2 * arc + 1)
        return True

    def explain(self, literal: int, detail: int, event: int, reason: Vector) -> None:
        arc = detail >> 1
        if detail & 1:
            opposite = self.tails.data[arc ^ 1]
            blocking = literal_of(opposite, self.trail.bound_before(opposite, event))
            reason.push(blocking)
            bound = bound_of(negate(blocking))
        else:
            reason.push(self.guards.data[arc >> 1])
            bound = bound_of(literal)
        needed = retreat(bound, self.steps.data[arc >> 1])
        reason.push(literal_of(self.tails.data[arc], min(needed, LIMIT)))

    def backtrack(self) -> None:
        self.head = min(self.head, self.trail.size)
        count = self.active.size
        while count and self.active_since.data[count - 1] >= self.trail.size:
            count -= 1
            edge = self.active.data[count]
            self.is_active.data[edge] = 0
            if self.tails.data[2 * edge] > 1 and self.tails.data[2 * edge + 1] > 1:
                self.potentials.remove_last(self.tails.data[2 * edge] >> 1)
        self.active.size = count
        self.active_since.size = count

    def simplify(self) -> None:
        for view in range(self.arcs.keys()):
            self.arcs.cut(view, self.arcs.start(view))
        for arc in range(self.tails.size):
            if not fails(self.trail.root.data, self.guards.data[arc >> 1]):
                self._attach(arc)

    def holds_at(self, point: Vector) -> bool:
        """Whether values for all variables, written as bounds, satisfy the active edges."""
        for position in range(self.active.size):
            edge = self.active.data[position]
            source = point.data[self.tails.data[2 * edge] >> 1]
            target = point.data[self.tails.data[2 * edge + 1] >> 1]
            if target > advance(source, self.steps.data[edge]):
                return False
        return True

    def active_edges(self) -> list[tuple[int, int, int, int]]:
        """The guard, target, source and step of each active edge that still says something."""
        edges = []
        for position in range(self.active.size):
            edge = self.active.data[position]
            source = self.tails.data[2 * edge] >> 1
            target = self.tails.data[2 * edge + 1] >> 1
            step = self.steps.data[edge]
            if not self._is_entailed(target, source, step):
                edges.append((self.guards.data[edge], target, source, step))
        return edges

    def chosen_edges(self, point: Sequence[int]) -> list[tuple[int, int, int]]:
        """The guard, target and source of each edge that a solution's choices switch on."""
        edges = []
        for edge in range(self.guards.size):
            guard = self.guards.data[edge]
            value = point[view_of(guard) >> 1] if view_of(guard) >> 1 < len(point) else None
            if value is None or holds(self.trail.root.data, guard):
                continue
            if (-value if guard & 1 else value) <= bound_of(guard):
                source = self.tails.data[2 * edge] >> 1
                edges.append((guard, self.tails.data[2 * edge + 1] >> 1, source))
        return edges
