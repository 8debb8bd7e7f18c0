# cython: cdivision=True
"""Sums over who goes where, each with a price of its own that grows while it is broken.

That a stop must be made is a tally too, and so is a split request. Growing prices make the stops
that are hard to place push the easy ones out.
"""

import math

import cython

from fcsp.routing.network import Network, Tally, floats, ints, packed, packed_floats, starts_of

if not cython.compiled:
    from fcsp.engine.native import kept
    from fcsp.routing.native import FAR, NONE, kept_doubles


class Tallies:
    def __init__(self, network: Network) -> None:
        rows = [*network.tallies, *[Tally({}, -split.total) for split in network.splits]]
        self.count = len(rows)
        self.vehicles = network.vehicles
        self.buffers: list[object] = []
        self._read_weights(network)
        # By stop: the row of its split request.
        self.requests = kept(self.buffers, ints(network.stops, NONE))
        units = [_unit_of(tally) for tally in network.tallies]
        for split in network.splits:
            for stop in split.shares:
                self.requests[stop] = len(units)
            units.append(1)
        # By row. A price is that of one unit.
        self.units = kept_doubles(self.buffers, packed_floats(units))
        self.prices = kept_doubles(self.buffers, floats(self.count, 1))
        self.stated_limits = kept(self.buffers, packed([row.limit for row in rows]))
        self.from_levels = kept(self.buffers, packed([row.from_level for row in rows]))
        self.limits = kept(self.buffers, ints(self.count))
        self.sums = kept(self.buffers, ints(self.count))
        # The broken rows, and each row's place among them.
        self.broken = kept(self.buffers, ints(self.count))
        self.places = kept(self.buffers, ints(self.count, NONE))
        self.broken_count = 0
        self.set_level(0)

    def _read_weights(self, network: Network) -> None:
        """The entries of a mode for any vehicle are in list `mode`, and those for one after."""
        self.modes = network.mode_starts[network.nodes]
        found: dict[int, list[tuple[int, int]]] = {}
        for row, tally in enumerate(network.tallies):
            for (mode, vehicle), weight in tally.weights.items():
                key = mode if vehicle == NONE else self.modes + mode * self.vehicles + vehicle
                found.setdefault(key, []).append((row, weight))
        self.tells_vehicles = max(found, default=0) >= self.modes
        count = self.modes * (1 + self.vehicles * self.tells_vehicles)
        self.starts = kept(self.buffers, starts_of([found.get(key, ()) for key in range(count)]))
        entries = [item for key in sorted(found) for item in found[key]]
        self.rows = kept(self.buffers, packed([item[0] for item in entries]))
        self.weights = kept(self.buffers, packed([item[1] for item in entries]))

    def set_level(self, level: int) -> None:
        for row in range(self.count):
            is_due = level >= self.from_levels[row]
            self.limits[row] = self.stated_limits[row] if is_due else FAR << 18
            self.add(row, 0)

    def add(self, row: int, weight: int) -> None:
        self.sums[row] += weight
        is_broken = self.sums[row] > self.limits[row]
        place = self.places[row]
        if is_broken and place == NONE:
            self.places[row] = self.broken_count
            self.broken[self.broken_count] = row
            self.broken_count += 1
        elif not is_broken and place != NONE:
            self.broken_count -= 1
            self.broken[place] = self.broken[self.broken_count]
            self.places[self.broken[place]] = place
            self.places[row] = NONE

    def count_in(self, mode: int, vehicle: int, sign: int) -> None:
        for item in range(self.starts[mode], self.starts[mode + 1]):
            self.add(self.rows[item], sign * self.weights[item])
        if self.tells_vehicles:
            key = self.modes + mode * self.vehicles + vehicle
            for item in range(self.starts[key], self.starts[key + 1]):
                self.add(self.rows[item], sign * self.weights[item])

    def change_by(self, row: int, weight: int) -> float:
        excess = self.sums[row] - self.limits[row]
        return self.prices[row] * (max(0, excess + weight) - max(0, excess))

    def change_for(self, mode: int, vehicle: int) -> float:
        """How the price changes if a vehicle makes a visit. No row has a mode in both lists."""
        change = 0.0
        for item in range(self.starts[mode], self.starts[mode + 1]):
            change += self.change_by(self.rows[item], self.weights[item])
        if self.tells_vehicles:
            key = self.modes + mode * self.vehicles + vehicle
            for item in range(self.starts[key], self.starts[key + 1]):
                change += self.change_by(self.rows[item], self.weights[item])
        return change

    def price(self) -> float:
        total = 0.0
        for place in range(self.broken_count):
            row = self.broken[place]
            total += self.prices[row] * (self.sums[row] - self.limits[row])
        return total

    def price_of(self, row: int) -> float:
        return self.prices[row]

    def raise_prices(self, step: float) -> None:
        for place in range(self.broken_count):
            self.prices[self.broken[place]] += step / self.units[self.broken[place]]

    def relax_prices(self, base: float, kept_part: float) -> None:
        """Move every price towards the base."""
        for row in range(self.count):
            least = base / self.units[row]
            self.prices[row] = least + kept_part * max(0.0, self.prices[row] - least)


def _unit_of(tally: Tally) -> float:
    """The excess that has the base price.

    A tally that asks for visits outweighs the others, so a stop can go in before what it needs.
    """
    sizes = [abs(weight) for weight in tally.weights.values()] or [1]
    return min(sizes) if tally.limit < 0 else 3 * math.sqrt(min(sizes) * sum(sizes) / len(sizes))
