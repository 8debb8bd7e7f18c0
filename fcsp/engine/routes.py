"""`routes` and `circuit`: every cycle of two or more nodes holds exactly one home.

The true arcs form chains. A chain without a home may not close, and two chains with homes may
not join; the arcs of the chains are the reason. That the arcs form a permutation is left to other
constraints: an arc that would give a node a second neighbour is ignored here.
"""

from collections.abc import Mapping, Sequence

import cython

from fcsp.engine.reasoner import Reasoner
from fcsp.engine.storage import Lists, Vector
from fcsp.engine.trail import Trail

if not cython.compiled:
    from fcsp.engine.native import FALSE, fails, holds, negate, view_of
    from fcsp.engine.trail import STORED


class Routes(Reasoner):
    """One constraint. Arc `tail * size + head` has a literal, FALSE where there is no such arc."""

    def __init__(
        self, trail: Trail, guard: int, arcs: Sequence[Mapping[int, int]], homes: Sequence[int]
    ) -> None:
        Reasoner.__init__(self, trail)
        self.guard = guard
        self.size = len(arcs)
        self.literals = Vector(self.size * self.size, FALSE)
        self.arcs_by_view = Lists()
        for tail in range(self.size):
            for head, literal in arcs[tail].items():
                self._add_arc(tail, head, literal)
        self.homes = Vector()
        self.is_home = Vector(self.size)
        for home in homes:
            self.homes.push(home)
            self.is_home.data[home] = 1
        self.successors = Vector(self.size, -1)
        self.predecessors = Vector(self.size, -1)
        # The tails of the linked arcs, and the event that each one waited for.
        self.linked = Vector()
        self.linked_since = Vector()
        self.is_due = True

    def _add_arc(self, tail: int, head: int, literal: int) -> None:
        if tail != head and not fails(self.trail.root.data, literal):
            self.literals.data[tail * self.size + head] = literal
            self.arcs_by_view.push(view_of(literal), tail * self.size + head)

    def propagate(self) -> bool:
        trail = self.trail
        if not holds(trail.upper.data, self.guard):
            self.head = trail.size
            self.is_due = False
            return True
        if self.is_due:
            self.is_due = False
            if not self._link_all(-1):
                return False
        while self.head < trail.size:
            event = self.head
            self.head += 1
            view = view_of(trail.literals.data[event])
            if view == view_of(self.guard) and not self._link_all(event):
                return False
            for position in range(self.arcs_by_view.start(view), self.arcs_by_view.end(view)):
                if not self._link(self.arcs_by_view.pool.data[position], event):
                    return False
        return True

    def _link_all(self, event: int) -> bool:
        for arc in range(self.literals.size):
            if not self._link(arc, event):
                return False
        return True

    def _link(self, arc: int, event: int) -> bool:
        if not holds(self.trail.upper.data, self.literals.data[arc]):
            return True
        tail = arc // self.size
        head = arc - tail * self.size
        if self.successors.data[tail] >= 0 or self.predecessors.data[head] >= 0:
            return True
        before = self._first_home(tail, self.predecessors)
        after = self._first_home(head, self.successors)
        first = self._chain_end(tail, self.predecessors)
        last = self._chain_end(head, self.successors)
        closes = first == head
        if (before < 0 and closes) or (before >= 0 and after >= 0 and not closes):
            return self._ban(tail, head)
        self.successors.data[tail] = head
        self.predecessors.data[head] = tail
        self.linked.push(tail)
        self.linked_since.push(event)
        if closes:
            return True
        if before < 0 and after < 0:
            return self._ban(last, first)
        return self._keep_homes_apart(max(before, after), first, last)

    def _keep_homes_apart(self, own: int, first: int, last: int) -> bool:
        for position in range(self.homes.size):
            home = self.homes.data[position]
            if home == own:
                continue
            other_first = self._chain_end(home, self.predecessors)
            if other_first >= 0 and not (
                self._ban(last, other_first)
                and self._ban(self._chain_end(home, self.successors), first)
            ):
                return False
        return True

    def _chain_end(self, start: int, links: Vector) -> int:
        """The last node from `start` along `links`, or -1 on a cycle."""
        node = start
        while links.data[node] >= 0:
            node = links.data[node]
            if node == start:
                return -1
        return node

    def _first_home(self, node: int, links: Vector) -> int:
        while node >= 0 and not self.is_home.data[node]:
            node = links.data[node]
        return node

    def _ban(self, tail: int, head: int) -> bool:
        """Refute the arc from the end of one chain to the start of another, or of itself."""
        trail = self.trail
        literal = self.literals.data[tail * self.size + head]
        if fails(trail.upper.data, literal):
            return True
        reason = trail.open_reason()
        trail.add_premise(reason, self.guard)
        node = head
        while not self.is_home.data[node] and node != tail:
            following = self.successors.data[node]
            trail.add_premise(reason, self.literals.data[node * self.size + following])
            node = following
        if node != tail:
            node = tail
            while not self.is_home.data[node]:
                preceding = self.predecessors.data[node]
                trail.add_premise(reason, self.literals.data[preceding * self.size + node])
                node = preceding
        return trail.tighten(negate(literal), STORED, reason)

    def backtrack(self) -> None:
        self.head = min(self.head, self.trail.size)
        count = self.linked.size
        while count and self.linked_since.data[count - 1] >= self.trail.size:
            count -= 1
            tail = self.linked.data[count]
            self.predecessors.data[self.successors.data[tail]] = -1
            self.successors.data[tail] = -1
        self.linked.size = count
        self.linked_since.size = count
