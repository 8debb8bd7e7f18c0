"""Integer domains with holes, for labeling, and the queues of the filters that they wake.

A domain is its two bounds, which are always members, and one flag for each value between them.
A very wide domain has no flags and ignores the removal of inner values. That is safe, because
every filter checks its constraint once its variables are fixed.
"""

from itertools import pairwise
from typing import Final

import cython

from fcsp.engine.storage import Lists, Vector

if not cython.compiled:
    # A filter that subscribes to one of these events also gets the earlier ones.
    ON_VALUE: Final = 0
    ON_BOUND: Final = 1
    ON_HOLE: Final = 2
    WIDEST: Final = 16384
    MOST_FLAGS: Final = 4194304
    # A trail record: variable, low, high, size, and the flag that was cleared or -1.
    RECORD: Final = 5


class ValueSets:
    def __init__(self) -> None:
        # By variable. The flag of a value is at `origin + value`.
        self.lows = Vector()
        self.highs = Vector()
        self.sizes = Vector()
        self.origins = Vector()
        self.has_flags = Vector()
        self.flags = Vector()
        self.trail = Vector()
        # By `3 * variable + event`.
        self.subscribers = Lists()
        # By filter.
        self.is_queued = Vector()
        self.is_costly = Vector()
        # Costly filters wait until no cheap one is due.
        self.cheap = Vector()
        self.costly = Vector()

    def add(self, low: int, high: int, may_have_holes: bool) -> int:
        width = high - low + 1
        has_flags = may_have_holes and width <= WIDEST and self.flags.size < MOST_FLAGS
        self.lows.push(low)
        self.highs.push(high)
        self.sizes.push(width)
        self.origins.push(self.flags.size - low)
        self.has_flags.push(has_flags)
        if has_flags:
            self.flags.pad(self.flags.size + width, 1)
        return self.lows.size - 1

    def add_domain(self, intervals: tuple[tuple[int, int], ...]) -> int:
        variable = self.add(intervals[0][0], intervals[len(intervals) - 1][1], True)
        for before, after in pairwise(intervals):
            self.remove_range(variable, before[1] + 1, after[0] - 1)
        return variable

    def domain(self, variable: int) -> tuple[tuple[int, int], ...]:
        """As rising intervals."""
        intervals = []
        low = self.low(variable)
        if self.has_holes(variable):
            for value in range(self.low(variable), self.high(variable)):
                if not self.contains(variable, value):
                    if low < value:
                        intervals.append((low, value - 1))
                    low = value + 1
        return (*intervals, (low, self.high(variable)))

    def low(self, variable: int) -> int:
        return self.lows.data[variable]

    def high(self, variable: int) -> int:
        return self.highs.data[variable]

    def size(self, variable: int) -> int:
        return self.sizes.data[variable]

    def is_fixed(self, variable: int) -> bool:
        return self.sizes.data[variable] == 1

    def has_holes(self, variable: int) -> bool:
        return self.size(variable) <= self.high(variable) - self.low(variable)

    def contains(self, variable: int, value: int) -> bool:
        if value < self.low(variable) or value > self.high(variable):
            return False
        if not self.has_flags.data[variable]:
            return True
        return self.flags.data[self.origins.data[variable] + value] != 0

    def clip(self, variable: int, low: int, high: int) -> bool:
        """Keep the values from `low` to `high`. If there are none, return False and keep all."""
        old_low = self.low(variable)
        old_high = self.high(variable)
        if low <= old_low and high >= old_high:
            return True
        low = max(low, old_low)
        high = min(high, old_high)
        size = high - low + 1
        if size > 0 and self.has_holes(variable):
            flags = self.flags.data
            origin = self.origins.data[variable]
            while not flags[origin + low]:
                low += 1
            while not flags[origin + high]:
                high -= 1
            size = 0
            for value in range(low, high + 1):
                size += flags[origin + value]
        if size <= 0:
            return False
        self._record(variable, -1)
        self.lows.data[variable] = low
        self.highs.data[variable] = high
        self.sizes.data[variable] = size
        self._wake(variable, ON_VALUE if size == 1 else ON_BOUND)
        return True

    def remove(self, variable: int, value: int) -> bool:
        if not self.contains(variable, value):
            return True
        if value == self.low(variable):
            return self.clip(variable, value + 1, self.high(variable))
        if value == self.high(variable):
            return self.clip(variable, self.low(variable), value - 1)
        if self.has_flags.data[variable]:
            flag = self.origins.data[variable] + value
            self._record(variable, flag)
            self.flags.data[flag] = 0
            self.sizes.data[variable] -= 1
            self._wake(variable, ON_HOLE)
        return True

    def remove_range(self, variable: int, low: int, high: int) -> bool:
        if low > high:
            return True
        if low <= self.low(variable):
            return self.clip(variable, high + 1, self.high(variable))
        if high >= self.high(variable):
            return self.clip(variable, self.low(variable), low - 1)
        if self.has_flags.data[variable]:
            for value in range(low, high + 1):
                self.remove(variable, value)
        return True

    def _record(self, variable: int, flag: int) -> None:
        trail = self.trail
        top = trail.size
        if top + RECORD > trail.capacity:
            trail.reserve(top + RECORD)
        trail.data[top] = variable
        trail.data[top + 1] = self.low(variable)
        trail.data[top + 2] = self.high(variable)
        trail.data[top + 3] = self.size(variable)
        trail.data[top + 4] = flag
        trail.size = top + RECORD

    def _wake(self, variable: int, event: int) -> None:
        subscribers = self.subscribers
        for key in range(3 * variable + event, 3 * variable + 3):
            for position in range(subscribers.start(key), subscribers.end(key)):
                self.schedule(subscribers.pool.data[position])

    def schedule(self, number: int) -> None:
        if not self.is_queued.data[number]:
            self.is_queued.data[number] = 1
            if self.is_costly.data[number]:
                self.costly.push(number)
            else:
                self.cheap.push(number)

    def undo_to(self, mark: int) -> None:
        data = self.trail.data
        top = self.trail.size
        while top > mark:
            top -= RECORD
            variable = data[top]
            self.lows.data[variable] = data[top + 1]
            self.highs.data[variable] = data[top + 2]
            self.sizes.data[variable] = data[top + 3]
            if data[top + 4] >= 0:
                self.flags.data[data[top + 4]] = 1
        self.trail.size = top
