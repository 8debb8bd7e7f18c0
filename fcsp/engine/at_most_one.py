"""Groups of literals of which at most one is true."""

from collections.abc import Sequence

import cython

from fcsp.engine.reasoner import Reasoner
from fcsp.engine.storage import Lists, Vector
from fcsp.engine.trail import Trail

if not cython.compiled:
    from fcsp.engine.native import bound_of, negate, view_of
    from fcsp.engine.trail import IMPLIED


class AtMostOne(Reasoner):
    def __init__(self, trail: Trail) -> None:
        Reasoner.__init__(self, trail)
        self.members = Vector()
        # By member: where its group starts and ends.
        self.starts = Vector()
        self.ends = Vector()
        self.members_by_view = Lists()

    def add(self, literals: Sequence[int]) -> None:
        """Add a group of distinct literals, none of which is true yet."""
        start = self.members.size
        for literal in literals:
            self.members_by_view.push(view_of(literal), self.members.size)
            self.members.push(literal)
        self.starts.pad(self.members.size, start)
        self.ends.pad(self.members.size, self.members.size)

    def propagate(self) -> bool:
        trail = self.trail
        members = self.members.data
        while self.head < trail.size:
            became_true = trail.literals.data[self.head]
            old_bound = trail.old_bounds.data[self.head]
            self.head += 1
            view = view_of(became_true)
            for position in range(self.members_by_view.start(view), self.members_by_view.end(view)):
                member = self.members_by_view.pool.data[position]
                chosen = members[member]
                if chosen < became_true or bound_of(chosen) >= old_bound:
                    continue
                for other in range(self.starts.data[member], self.ends.data[member]):
                    if other != member and not trail.tighten(
                        negate(members[other]), IMPLIED, chosen
                    ):
                        return False
        return True
