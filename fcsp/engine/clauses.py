"""Clauses over bound literals, given and learned, with two watches each (as in MiniSat).

A clause lies in the arena as its size, its glue (0 if given), the time of its last use, and its
literals, of which the first two are watched. No two of its literals share a view.
A watch is the bound at which the watched literal fails, a blocker literal and the clause.
"""

from collections.abc import Iterable
from typing import Final

import cython

from fcsp.engine.reasoner import Reasoner
from fcsp.engine.storage import Lists, Vector
from fcsp.engine.trail import Trail

if not cython.compiled:
    from fcsp.engine.native import FALSE, TRUE, Int64s, bound_of, fails, holds, negate, view_of
    from fcsp.engine.trail import IMPLIED

    GLUE: Final = 1
    LAST_USE: Final = 2
    HEADER: Final = 3
    # In a watch, for a clause whose other literal is the blocker.
    BINARY: Final = -1
    # Learned clauses with at most this glue are never forgotten.
    LASTING_GLUE: Final = 2


class Clauses(Reasoner):
    def __init__(self, trail: Trail) -> None:
        Reasoner.__init__(self, trail)
        self.arena = Vector()
        self.watches = Lists()
        self.scratch = Vector()
        self.forgettable = 0
        self.clock = 0

    def add(self, literals: Iterable[int]) -> bool:
        """Add a clause at the root. Return False if all its literals are false."""
        root = self.trail.root.data
        weakest: dict[int, int] = {}
        for literal in literals:
            if holds(root, literal):
                return True
            if not fails(root, literal):
                weakest[view_of(literal)] = max(literal, weakest.get(view_of(literal), literal))
        self.scratch.size = 0
        for literal in weakest.values():
            self.scratch.push(literal)
        if self.scratch.size > 1:
            self._store(self.scratch, 0)
            return True
        only = self.scratch.data[0] if self.scratch.size else FALSE
        return self.trail.tighten(only, IMPLIED, TRUE)

    def learn(self, literals: Vector, glue: int) -> None:
        """Add a clause whose first literal is open and whose second failed last, and assert it."""
        self.clock += 1
        if literals.size == 1:
            self.trail.tighten(literals.data[0], IMPLIED, TRUE)
        else:
            self.forgettable += glue > LASTING_GLUE
            self.trail.tighten(literals.data[0], self.identity, self._store(literals, glue))

    def _store(self, literals: Vector, glue: int) -> int:
        clause = self.arena.size
        self.arena.push(literals.size)
        self.arena.push(glue)
        self.arena.push(self.clock)
        for position in range(literals.size):
            self.arena.push(literals.data[position])
        self._attach(clause)
        return clause

    def _attach(self, clause: int) -> None:
        first = self.arena.data[clause + HEADER]
        second = self.arena.data[clause + HEADER + 1]
        reference = BINARY if self.arena.data[clause] == 2 else clause
        self._watch(first, second, reference)
        self._watch(second, first, reference)

    def _watch(self, literal: int, blocker: int, clause: int) -> None:
        position = self.watches.extend(view_of(literal) ^ 1, 3)
        pool = self.watches.pool.data
        pool[position] = negate(literal)
        pool[position + 1] = blocker
        pool[position + 2] = clause

    def propagate(self) -> bool:
        while self.head < self.trail.size:
            self.head += 1
            if not self._visit_watches(self.head - 1):
                return False
        return True

    def _visit_watches(self, event: int) -> bool:
        trail = self.trail
        became_true = trail.literals.data[event]
        old_bound = trail.old_bounds.data[event]
        view = view_of(became_true)
        position = self.watches.start(view)
        end = self.watches.end(view)
        if position == end:
            return True
        trail.work += (end - position) >> 4
        upper = trail.upper.data
        pool = self.watches.pool.data
        while position < end:
            trigger = pool[position]
            if (
                trigger < became_true
                or bound_of(trigger) >= old_bound
                or holds(upper, pool[position + 1])
            ):
                position += 3
                continue
            clause = pool[position + 2]
            if clause == BINARY:
                if not trail.tighten(pool[position + 1], IMPLIED, trigger):
                    break
            elif self._move_watch(clause, negate(trigger), upper):
                pool = self.watches.pool.data
                end -= 3
                pool[position] = pool[end]
                pool[position + 1] = pool[end + 1]
                pool[position + 2] = pool[end + 2]
                continue
            else:
                pool[position + 1] = self.arena.data[clause + HEADER]
                if not trail.tighten(pool[position + 1], self.identity, clause):
                    break
            position += 3
        self.watches.cut(view, end)
        return position == end

    def _move_watch(self, clause: int, failed: int, upper: Int64s) -> bool:
        """Watch another literal if that is needed and possible; else put the other watch first."""
        arena = self.arena.data
        first = clause + HEADER
        if arena[first] == failed:
            arena[first] = arena[first + 1]
            arena[first + 1] = failed
        if holds(upper, arena[first]):
            return False
        for position in range(first + 2, first + arena[clause]):
            candidate = arena[position]
            if not fails(upper, candidate):
                arena[first + 1] = candidate
                arena[position] = failed
                self._watch(candidate, arena[first], clause)
                return True
        return False

    def explain(self, literal: int, detail: int, event: int, reason: Vector) -> None:
        arena = self.arena.data
        arena[detail + LAST_USE] = self.clock
        for position in range(detail + HEADER, detail + HEADER + arena[detail]):
            if view_of(arena[position]) != view_of(literal):
                reason.push(negate(arena[position]))

    def simplify(self) -> None:
        """Also forgets the half of the learned clauses that has been unused for longest."""
        arena = self.arena.data
        root = self.trail.root.data
        oldest_kept = self._median_use()
        for view in range(self.watches.keys()):
            self.watches.cut(view, self.watches.start(view))
        self.forgettable = 0
        kept = 0
        clause = 0
        while clause < self.arena.size:
            following = clause + HEADER + arena[clause]
            glue = arena[clause + GLUE]
            last_use = arena[clause + LAST_USE]
            is_needed = glue <= LASTING_GLUE or last_use >= oldest_kept
            size = 0
            for position in range(clause + HEADER, following):
                literal = arena[position]
                if holds(root, literal):
                    is_needed = False
                elif not fails(root, literal):
                    arena[kept + HEADER + size] = literal
                    size += 1
            if is_needed:
                arena[kept] = size
                arena[kept + GLUE] = glue
                arena[kept + LAST_USE] = last_use
                self._attach(kept)
                self.forgettable += glue > LASTING_GLUE
                kept += HEADER + size
            clause = following
        self.arena.size = kept

    def _median_use(self) -> int:
        arena = self.arena.data
        uses = []
        clause = 0
        while clause < self.arena.size:
            if arena[clause + GLUE] > LASTING_GLUE:
                uses.append(arena[clause + LAST_USE])
            clause += HEADER + arena[clause]
        uses.sort()
        return uses[len(uses) // 2] if uses else 0

    def restore_needed(self, trial: Vector) -> bool:
        """Satisfy each given clause that `trial`, the bounds with some guards off, leaves false.

        Return whether a guard had to be switched back on.
        """
        arena = self.arena.data
        has_changed = False
        clause = 0
        while clause < self.arena.size:
            following = clause + HEADER + arena[clause]
            if arena[clause + GLUE] == 0:
                witness = TRUE
                for position in range(clause + HEADER, following):
                    if holds(trial.data, arena[position]):
                        witness = TRUE
                        break
                    if holds(self.trail.upper.data, arena[position]):
                        witness = arena[position]
                if witness != TRUE:
                    view = view_of(witness)
                    trial.data[view] = self.trail.upper.data[view]
                    trial.data[view ^ 1] = self.trail.upper.data[view ^ 1]
                    has_changed = True
            clause = following
        return has_changed
