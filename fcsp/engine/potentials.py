"""Negative cycles among the active difference edges, found without looking at bounds.

The potentials satisfy every active edge. A new edge lowers them along a wave, and closes a
negative cycle exactly when the wave returns to its source (Cotton and Maler, "Fast and Flexible
Difference Constraint Propagation for DPLL(T)"). Removing edges keeps potentials valid.
A potential is a value and a count of infinitesimals, so a strict cycle of weight 0 is negative.
"""

import cython

from fcsp.engine.storage import Lists, Vector

if not cython.compiled:
    from fcsp.engine.native import INFINITY


class Potentials:
    def __init__(self) -> None:
        # By variable. An item of `outgoing` is a target, a step and the edge's number.
        self.values = Vector()
        self.infinitesimals = Vector()
        self.outgoing = Lists()
        self.parents = Vector()
        self.parent_edges = Vector()
        self.is_queued = Vector()
        self.queue = Vector()
        # A variable and its potential before the wave.
        self.undo = Vector()
        # The edges of the cycle, after `insert` returned False.
        self.cycle = Vector()

    def cover(self, variables: int) -> None:
        self.values.pad(variables, 0)
        self.infinitesimals.pad(variables, 0)
        self.parents.pad(variables, 0)
        self.parent_edges.pad(variables, 0)
        self.is_queued.pad(variables, 0)

    def insert(self, source: int, target: int, step: int, edge: int) -> bool:
        """Add `target - source <= step`, unless it closes a negative cycle."""
        if self.values.data[source] < -INFINITY * 1024:
            self._recompute()
        self.queue.size = 0
        self.undo.size = 0
        if self._relax(source, target, step, edge) and not self._spread(source):
            self._trace_cycle(source)
            return False
        position = self.outgoing.extend(source, 3)
        pool = self.outgoing.pool.data
        pool[position] = target
        pool[position + 1] = step
        pool[position + 2] = edge
        return True

    def remove_last(self, source: int) -> None:
        self.outgoing.cut(source, self.outgoing.end(source) - 3)

    def _relax(self, source: int, target: int, step: int, edge: int) -> bool:
        values = self.values.data
        infinitesimals = self.infinitesimals.data
        value = values[source] + (step >> 1)
        count = infinitesimals[source] - (step & 1)
        if value > values[target] or (value == values[target] and count >= infinitesimals[target]):
            return False
        self.undo.push(target)
        self.undo.push(values[target])
        self.undo.push(infinitesimals[target])
        values[target] = value
        infinitesimals[target] = count
        self.parents.data[target] = source
        self.parent_edges.data[target] = edge
        if not self.is_queued.data[target]:
            self.is_queued.data[target] = 1
            self.queue.push(target)
        return True

    def _spread(self, origin: int) -> bool:
        """Relax until nothing changes. Return False if the wave reaches `origin`."""
        pool = self.outgoing.pool.data
        head = 0
        while head < self.queue.size:
            node = self.queue.data[head]
            head += 1
            self.is_queued.data[node] = 0
            for position in range(self.outgoing.start(node), self.outgoing.end(node), 3):
                target = pool[position]
                is_lowered = self._relax(node, target, pool[position + 1], pool[position + 2])
                if is_lowered and target == origin:
                    return False
        return True

    def _trace_cycle(self, origin: int) -> None:
        self.cycle.size = 0
        node = origin
        while True:
            self.cycle.push(self.parent_edges.data[node])
            node = self.parents.data[node]
            if node == origin:
                break
        undo = self.undo.data
        for position in range(self.undo.size - 3, -1, -3):
            node = undo[position]
            self.values.data[node] = undo[position + 1]
            self.infinitesimals.data[node] = undo[position + 2]
            self.is_queued.data[node] = 0

    def _recompute(self) -> None:
        """Potentials only fall, so start afresh long before they could overflow."""
        self.queue.size = 0
        for node in range(self.values.size):
            self.values.data[node] = 0
            self.infinitesimals.data[node] = 0
            self.is_queued.data[node] = 1
            self.queue.push(node)
        self._spread(-1)
