# cython: cdivision=True
"""Sums over who goes where: loads, qualifications, and the stops that must be made.

Row s < size says that stop s is made. A row that only fills up, such as a capacity, is hard: no
insertion may break it. Any other row may be broken at a price, which grows while it stays broken.
"""

from array import array
from itertools import accumulate

import cython

from fcsp.numbers.rationals import magnitude
from fcsp.routing.network import Network, ints

if not cython.compiled:
    from fcsp.engine.native import doubles, kept
    from fcsp.routing.network import NO_LIMIT


class Tallies:
    def __init__(self, network: Network) -> None:
        self.size = network.size
        self.vehicles = len(network.homes)
        self.count = self.size + len(network.tallies)
        self.buffers: list[object] = []
        self.sums = kept(self.buffers, ints(self.count))
        self.limits = kept(self.buffers, ints(self.count))
        self.stated_limits = kept(self.buffers, ints(self.count))
        self.from_levels = kept(self.buffers, ints(self.count))
        self.units = kept(self.buffers, ints(self.count, 1))
        self.is_hard = kept(self.buffers, ints(self.count))
        # The broken rows, and where each row stands among them.
        self.broken = kept(self.buffers, ints(self.count))
        self.places = kept(self.buffers, ints(self.count, -1))
        self.broken_count = 0
        self.price_buffer = array("d", [1.0]) * self.count
        self.prices = doubles(self.price_buffer)
        for stop in network.required:
            self.stated_limits[stop] = -1
        self._index(network)
        self.set_level(0)

    def _index(self, network: Network) -> None:
        """Each cell's rows with its weights there, and each row's cells that lower its sum."""
        by_cell: dict[int, list[int]] = {}
        helpers: list[int] = []
        helper_starts = [0] * (self.size + 1)
        row = self.size
        for tally in network.tallies:
            for cell, weight in tally.weights.items():
                by_cell.setdefault(cell, []).extend((row, weight))
            lowering = [cell for cell, weight in tally.weights.items() if weight < 0]
            helpers += lowering
            helper_starts.append(len(helpers))
            self.stated_limits[row] = tally.limit
            self.from_levels[row] = tally.from_level
            self.is_hard[row] = not lowering
            self.units[row] = int(max(map(magnitude, tally.weights.values()), default=1))
            row += 1
        sizes = ints(self.size * self.vehicles + 1)
        entries = array("q")
        for cell in sorted(by_cell):
            sizes[cell + 1] = len(by_cell[cell])
            entries.extend(by_cell[cell])
        self.starts = kept(self.buffers, array("q", accumulate(sizes)))
        self.entries = kept(self.buffers, entries)
        self.helpers = kept(self.buffers, array("q", helpers))
        self.helper_starts = kept(self.buffers, array("q", helper_starts))

    def set_level(self, level: int) -> None:
        for row in range(self.count):
            is_in_force = level >= self.from_levels[row]
            self.limits[row] = self.stated_limits[row] if is_in_force else NO_LIMIT
            self.add(row, 0)

    def set_limit(self, row: int, limit: int) -> None:
        self.stated_limits[row] = limit
        self.limits[row] = limit
        self.add(row, 0)

    def add(self, row: int, amount: int) -> None:
        self.sums[row] += amount
        place = self.places[row]
        if self.sums[row] > self.limits[row]:
            if place < 0:
                self.places[row] = self.broken_count
                self.broken[self.broken_count] = row
                self.broken_count += 1
        elif place >= 0:
            self.broken_count -= 1
            last = self.broken[self.broken_count]
            self.broken[place] = last
            self.places[last] = place
            self.places[row] = -1

    def count_in(self, stop: int, vehicle: int, sign: int) -> None:
        """Note that a vehicle makes a stop, or for -1 that it no longer does."""
        self.add(stop, -sign)
        cell = stop * self.vehicles + vehicle
        for entry in range(self.starts[cell], self.starts[cell + 1], 2):
            self.add(self.entries[entry], sign * self.entries[entry + 1])

    def price_of(self, stop: int, vehicle: int) -> float:
        """How the penalty changes if a vehicle makes a stop, apart from the stop's own row."""
        price = 0.0
        cell = stop * self.vehicles + vehicle
        for entry in range(self.starts[cell], self.starts[cell + 1], 2):
            row = self.entries[entry]
            before = self.sums[row] - self.limits[row]
            after = before + self.entries[entry + 1]
            if after > 0 and self.is_hard[row]:
                return 1e300
            if after > 0 or before > 0:
                price += self._charge(row, after) - self._charge(row, before)
        return price

    def _charge(self, row: int, excess: int) -> float:
        """A small excess costs over half as much as one of a whole unit."""
        if excess <= 0:
            return 0.0
        return self.prices[row] * (0.5 + 0.5 * excess / self.units[row])

    def penalty(self) -> float:
        total = 0.0
        for place in range(self.broken_count):
            row = self.broken[place]
            total += self._charge(row, self.sums[row] - self.limits[row])
        return total

    def raise_prices(self, amount: float) -> None:
        for place in range(self.broken_count):
            self.prices[self.broken[place]] += amount

    def relax_prices(self, base: float, share: float) -> None:
        """Keep only a part of what each price has gained over the base."""
        for row in range(self.count):
            self.prices[row] = base + share * (self.prices[row] - base)
