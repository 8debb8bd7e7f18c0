# cython: cdivision=True
"""A network's travel times and windows as flat arrays, with the windows cut at a level."""

from array import array
from itertools import accumulate

import cython

from fcsp.routing.network import Network, ints

if not cython.compiled:
    from fcsp.engine.native import kept
    from fcsp.routing.network import BANNED, FAR, TOP


class Roads:
    """A *slot* is `option * dimensions + dimension`; options are numbered across all nodes."""

    def __init__(self, network: Network) -> None:
        self.size = network.size
        self.vehicles = len(network.homes)
        self.dimensions = network.dimensions
        self.cells = network.cells
        self.buffers: list[object] = []
        self.homes = kept(self.buffers, array("q", network.homes))
        self.rows = kept(self.buffers, network.rows)
        self.columns = kept(self.buffers, network.columns)
        self.travel = kept(self.buffers, network.travel)
        self.never_goes_back = min(network.travel) >= 0
        self.has_spread = network.spread is not None
        self.spread = kept(self.buffers, network.spread or ints(0))
        self.has_arc_costs = network.arc_costs is not None
        self.arc_costs = kept(self.buffers, network.arc_costs or ints(0))
        self.stop_costs = kept(self.buffers, network.stop_costs)
        self.spans = kept(self.buffers, array("q", network.spans))
        self.option_starts = kept(
            self.buffers, array("q", accumulate(map(len, network.options), initial=0))
        )
        stated = array("q")
        for options in network.options:
            for windows in options:
                for window in windows:
                    stated.extend(window)
        self.slots = len(stated) // 5
        # Five items a slot, as in `Window`: as stated, and as the level leaves them.
        self.stated = kept(self.buffers, stated)
        self.windows = kept(self.buffers, stated[:])
        # By slot, the stop as a stretch: its duration, and its earliest and latest start.
        self.visits = kept(self.buffers, ints(3 * self.slots))
        self.cut_count = len(network.cuts)
        self.cuts = kept(self.buffers, array("q", [item for cut in network.cuts for item in cut]))
        self.level = 0
        self.set_level(0)

    def set_level(self, level: int) -> None:
        self.level = level
        for item in range(5 * self.slots):
            self.windows[item] = self.stated[item]
        for cut in range(0, 6 * self.cut_count, 6):
            if level >= self.cuts[cut + 5]:
                self._apply_cut(cut)
        for slot in range(self.slots):
            self._fold(slot)

    def _apply_cut(self, cut: int) -> None:
        node = self.cuts[cut]
        loosest = self.cuts[cut + 3]
        width = max(self.cuts[cut + 4] - loosest, loosest - self.cuts[cut + 4])
        move = (width * self.level + TOP - 1) // TOP
        for option in range(self.option_starts[node], self.option_starts[node + 1]):
            item = 5 * (option * self.dimensions + self.cuts[cut + 1])
            if self.cuts[cut + 2]:
                self.windows[item + 1] = min(self.windows[item + 1], loosest - move)
            else:
                self.windows[item] = max(self.windows[item], loosest + move)

    def _fold(self, slot: int) -> None:
        """Join the window on the arrival with that on the departure."""
        opens = self.windows[5 * slot]
        service = self.windows[5 * slot + 2]
        first_leave = self.windows[5 * slot + 3]
        last_leave = self.windows[5 * slot + 4]
        latest = min(self.windows[5 * slot + 1], last_leave - service)
        wait = max(0, first_leave - service - latest)
        self.visits[3 * slot] = service + wait
        self.visits[3 * slot + 1] = max(opens, first_leave - service - wait)
        self.visits[3 * slot + 2] = latest if first_leave <= last_leave else -2 * FAR

    def proximity(self, first: int, second: int) -> int:
        """How badly one stop follows another: the travel, some of the wait, and all lateness."""
        travel = self.travel[self.rows[first] + self.columns[second]]
        if travel >= BANNED:
            return travel
        if self.has_arc_costs and not travel:
            return self.arc_costs[self.rows[first] + self.columns[second]]
        least = BANNED
        before = 3 * self.dimensions * self.option_starts[first]
        reach = self.visits[before] + travel
        for option in range(self.option_starts[second], self.option_starts[second + 1]):
            after = 3 * self.dimensions * option
            wait = self.visits[after + 1] - reach - self.visits[before + 2]
            lateness = self.visits[before + 1] + reach - self.visits[after + 2]
            least = min(least, max(0, wait) // 5 + max(0, lateness))
        return travel + least
