"""Numbers that can be taken back to two earlier states: before a trial, and at the last commit.

The timetables, the traffic and the residual keep all their state here, so they need no undoing of
their own. A slot is *recent* from its first change until `undo` or `settle`.
"""

import cython

from fcsp.routing.network import floats, ints

if not cython.compiled:
    from fcsp.engine.native import kept
    from fcsp.routing.native import kept_doubles


class Ledger:
    def __init__(self) -> None:
        self.size = 0
        self.recent_count = 0
        self.changed_count = 0

    def claim(self, count: int) -> int:
        """The first of some new slots. All slots become 0, so claims come before any writing."""
        self.size += count
        self.buffers: list[object] = []
        self.values = kept_doubles(self.buffers, floats(self.size))
        self.before = kept_doubles(self.buffers, floats(self.size))
        self.committed = kept_doubles(self.buffers, floats(self.size))
        self.recent = kept(self.buffers, ints(self.size))
        self.is_recent = kept(self.buffers, ints(self.size))
        self.changed = kept(self.buffers, ints(self.size))
        self.is_changed = kept(self.buffers, ints(self.size))
        return self.size - count

    def write(self, slot: int, value: float) -> None:
        if self.values[slot] == value:
            return
        if not self.is_recent[slot]:
            self.is_recent[slot] = 1
            self.before[slot] = self.values[slot]
            self.recent[self.recent_count] = slot
            self.recent_count += 1
        self.values[slot] = value

    def undo(self) -> None:
        for place in range(self.recent_count):
            slot = self.recent[place]
            self.is_recent[slot] = 0
            self.values[slot] = self.before[slot]
        self.recent_count = 0

    def settle(self) -> None:
        for place in range(self.recent_count):
            slot = self.recent[place]
            self.is_recent[slot] = 0
            if not self.is_changed[slot]:
                self.is_changed[slot] = 1
                self.committed[slot] = self.before[slot]
                self.changed[self.changed_count] = slot
                self.changed_count += 1
        self.recent_count = 0

    def commit(self) -> None:
        self.settle()
        for place in range(self.changed_count):
            self.is_changed[self.changed[place]] = 0
        self.changed_count = 0

    def roll_back(self) -> None:
        self.undo()
        for place in range(self.changed_count):
            slot = self.changed[place]
            self.values[slot] = self.committed[slot]
        self.commit()
