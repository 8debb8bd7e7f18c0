"""The contract between the search and the constraints: propagate, explain, backtrack."""

from typing import Final

import cython

from fcsp.engine.storage import Lists, Vector
from fcsp.engine.trail import Trail

if not cython.compiled:
    from fcsp.engine.native import view_of

    # Revisions of one constraint in one round, after which it only looks for conflicts.
    PATIENCE: Final = 40


class Reasoner:
    """All constraints of one kind. Constraints are added at the root only."""

    def __init__(self, trail: Trail) -> None:
        self.trail = trail
        # The cause of this reasoner's events; the search sets it.
        self.identity = 0
        # The first event not read yet.
        self.head = 0
        # Whether there is work to do even if no event is unread.
        self.is_due = False

    def propagate(self) -> bool:
        """Read the new events and tighten bounds. Return False on a conflict."""
        raise NotImplementedError

    def explain(self, literal: int, detail: int, event: int, reason: Vector) -> None:
        """Push premises that held before `event` and imply `literal`.

        The literal may be weaker than the one inferred, which allows weaker premises.
        """
        raise NotImplementedError

    def backtrack(self) -> None:
        """Catch up with a trail that has just been cut."""
        self.head = min(self.head, self.trail.size)

    def simplify(self) -> None:
        """Drop what the root bounds have made useless. Called at the root's fixpoint."""


class QueuedReasoner(Reasoner):
    """Constraints that are revised from scratch when a view they subscribe to changes.

    Bounds can creep towards a limit in ever more steps, so a constraint stops tightening after
    PATIENCE revisions in a round. It still reports conflicts, and the simplex decides the rest.
    """

    def __init__(self, trail: Trail) -> None:
        Reasoner.__init__(self, trail)
        self.subscribers = Lists()
        self.queue = Vector()
        self.is_queued = Vector()
        self.last_round = Vector()
        self.revisions = Vector()

    def revise(self, constraint: int, may_tighten: bool) -> bool:
        raise NotImplementedError

    def new_constraint(self) -> int:
        constraint = self.is_queued.size
        self.is_queued.push(1)
        self.last_round.push(-1)
        self.revisions.push(0)
        self.queue.push(constraint)
        self.is_due = True
        return constraint

    def propagate(self) -> bool:
        trail = self.trail
        self.is_due = False
        is_queued = self.is_queued.data
        pool = self.subscribers.pool.data
        for event in range(self.head, trail.size):
            view = view_of(trail.literals.data[event])
            if trail.latest.data[view] != event:
                continue
            for position in range(self.subscribers.start(view), self.subscribers.end(view)):
                constraint = pool[position]
                if not is_queued[constraint]:
                    is_queued[constraint] = 1
                    self.queue.push(constraint)
        self.head = trail.size
        is_consistent = True
        for position in range(self.queue.size):
            constraint = self.queue.data[position]
            is_queued[constraint] = 0
            if is_consistent:
                if self.last_round.data[constraint] != trail.round:
                    self.last_round.data[constraint] = trail.round
                    self.revisions.data[constraint] = 0
                before = trail.size
                is_consistent = self.revise(constraint, self.revisions.data[constraint] < PATIENCE)
                self.revisions.data[constraint] += trail.size > before
        trail.work += self.queue.size
        self.queue.size = 0
        return is_consistent
