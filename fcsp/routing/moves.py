# cython: cdivision=True
"""Ruin and recreate: strings of neighbouring stops are taken out, and put back one by one.

After Christiaens and Vanden Berghe, "Slack induction by string removals for vehicle routing
problems". What is put back is whatever mends a broken tally, so the stop may be another.
"""

import cython

from fcsp.routing.network import Network, ints
from fcsp.routing.tours import Tours

if not cython.compiled:
    from fcsp.engine.native import Int64s, kept
    from fcsp.routing.network import BANNED

    NEIGHBOURS = 48
    # How many of them an insertion looks beside.
    NEAR = 24
    MEAN_REMOVED = 10
    LONGEST_STRING = 10
    # Of the tallies that were broken before a ruin, how many a recreation tries to mend.
    MOST_OLD_BREACHES = 12


class Moves:
    def __init__(self, tours: Tours, network: Network, seed: int) -> None:
        self.tours = tours
        self.roads = tours.roads
        self.tallies = tours.tallies
        self.size = network.size
        self.state = (seed * 2654435761 + 12345) % (1 << 31)
        self.buffers: list[object] = []
        # For each stop, its nearest others; -1 after the last.
        self.neighbours = kept(self.buffers, ints(self.size * NEIGHBOURS, -1))
        self.queue = kept(self.buffers, ints(self.tallies.count))
        self.keys = kept(self.buffers, ints(self.tallies.count))
        self.queued = 0
        # Stamps, so that one recreation tries a row once, and one insertion a gap once.
        self.round = 0
        self.row_rounds = kept(self.buffers, ints(self.tallies.count))
        self.turn = 0
        self.gap_turns = kept(self.buffers, ints(self.size))
        # Stops that no tally asks for may still pay their way.
        self.has_prizes = min(network.stop_costs) < 0
        self.centre = 0
        for group in network.groups:
            members = kept(self.buffers, ints(len(group)))
            for place in range(len(group)):
                members[place] = group[place]
            self._find_neighbours(members, len(group))

    def _find_neighbours(self, members: Int64s, count: int) -> None:
        gaps = kept(self.buffers, ints(NEIGHBOURS))
        for first in range(count):
            stop = members[first]
            start = stop * NEIGHBOURS
            found = 0
            for second in range(count):
                other = members[second]
                if other == stop or self.tours.is_pinned[other]:
                    continue
                gap = min(self.roads.proximity(stop, other), self.roads.proximity(other, stop))
                if found == NEIGHBOURS and gap >= gaps[found - 1]:
                    continue
                found = min(found + 1, NEIGHBOURS)
                place = found - 1
                while place and gaps[place - 1] > gap:
                    gaps[place] = gaps[place - 1]
                    self.neighbours[start + place] = self.neighbours[start + place - 1]
                    place -= 1
                gaps[place] = gap
                self.neighbours[start + place] = other

    def below(self, count: int) -> int:
        """A random number; the generator is small enough to agree with and without compiling."""
        self.state = (self.state * 1103515245 + 12345) & 0x7FFFFFFF
        return (self.state * count) >> 31

    def disturb(self) -> None:
        self.start_over()
        self.centre = self._choose_centre()
        self._pass_over_old_breaches()
        if self.below(6):
            self._ruin()
        elif self.below(2):
            self._swap_tails()
        else:
            self._reverse()
        self.tours.mend_touched()

    def _ruin(self) -> None:
        tours = self.tours
        working = max(1, self.roads.vehicles - tours.idle_count)
        placed = 0
        for vehicle in range(self.roads.vehicles):
            placed += tours.lengths[vehicle]
        longest = max(1, min(LONGEST_STRING, placed // working + 1))
        strings = 1 + self.below(max(1, 4 * MEAN_REMOVED // (1 + longest) - 1))
        centre = self.centre
        for _ in range(min(strings, working)):
            if not self._cut_near(centre, longest) or self.below(2):
                centre = self._twin_of(self.centre)

    def _choose_centre(self) -> int:
        tallies = self.tallies
        if tallies.broken_count and self.below(4):
            row = tallies.broken[self.below(tallies.broken_count)]
            self._enqueue(row)
            if row < self.size:
                return row
            if tallies.helper_starts[row] < tallies.helper_starts[row + 1]:
                return self._any_helper(row)
        stop = self.below(self.size)
        for _ in range(20):
            if self.tours.vehicles[stop] >= 0 and not self.tours.is_pinned[stop]:
                break
            stop = self.below(self.size)
        return stop

    def _any_helper(self, row: int) -> int:
        first = self.tallies.helper_starts[row]
        cell = self.tallies.helpers[first + self.below(self.tallies.helper_starts[row + 1] - first)]
        return cell // self.roads.vehicles

    def _twin_of(self, stop: int) -> int:
        """A stop that could mend a tally in this one's place, if there is any; else itself."""
        first = self.tallies.starts[stop * self.roads.vehicles]
        count = (self.tallies.starts[(stop + 1) * self.roads.vehicles] - first) // 2
        if count:
            entry = first + 2 * self.below(count)
            if self.tallies.entries[entry + 1] < 0:
                return self._any_helper(self.tallies.entries[entry])
        return stop

    def _pass_over_old_breaches(self) -> None:
        count = self.tallies.broken_count
        for place in range(count if count > MOST_OLD_BREACHES else 0):
            if self.below(count) >= MOST_OLD_BREACHES:
                self.row_rounds[self.tallies.broken[place]] = self.round

    def _cut_near(self, centre: int, longest: int) -> bool:
        """Take a string out of the nearest route that is still whole."""
        tours = self.tours
        stop = centre
        for place in range(NEIGHBOURS + 1):
            vehicle = tours.vehicles[stop]
            is_movable = vehicle >= 0 and not tours.is_pinned[stop]
            if is_movable and not tours.is_touched[vehicle] and self.below(12):
                self._cut(stop, 1 + self.below(min(longest, tours.lengths[vehicle])))
                return True
            stop = self.neighbours[centre * NEIGHBOURS + place] if place < NEIGHBOURS else -1
            if stop < 0:
                break
        return False

    def _cut(self, stop: int, length: int) -> None:
        """Half of the strings leave a stretch in their middle in place."""
        tours = self.tours
        spare = tours.lengths[tours.vehicles[stop]] - length
        spared = 1 + self.below(spare) if length > 1 and spare and self.below(2) else 0
        first = stop
        after = stop
        ahead = self.below(length + spared)
        for step in range(length + spared - 1):
            if step < ahead and not tours.is_pinned[tours.successors[after]]:
                after = tours.successors[after]
            elif not tours.is_pinned[tours.predecessors[first]]:
                first = tours.predecessors[first]
        spared_from = 1 + self.below(length - 1)
        for step in range(length + spared):
            if tours.is_pinned[first]:
                break
            after = tours.successors[first]
            if not spared_from <= step < spared_from + spared:
                tours.take(first)
            first = after

    def _swap_tails(self) -> None:
        """Let two neighbours' routes cross over, where both vehicles may do the other's rest."""
        tours = self.tours
        first = self.centre
        second = self.neighbours[first * NEIGHBOURS + self.below(NEAR // 2)]
        if (
            second < 0
            or tours.is_pinned[first]
            or min(tours.vehicles[first], tours.vehicles[second]) < 0
        ):
            return
        if tours.vehicles[first] == tours.vehicles[second]:
            return
        other_end = tours.predecessors[second]
        middle = self._lift_tail(tours.successors[first], 0)
        count = self._lift_tail(second, middle)
        self._append(first, middle, count)
        self._append(other_end, 0, middle)

    def _reverse(self) -> None:
        """Turn the stretch round that lies between two neighbours on one route."""
        tours = self.tours
        first = self.centre
        last = self.neighbours[first * NEIGHBOURS + self.below(NEAR // 2)]
        if (
            last < 0
            or tours.is_pinned[first]
            or not 0 <= tours.vehicles[first] == tours.vehicles[last]
        ):
            return
        stop = first
        while stop != last and stop < self.size:
            stop = tours.successors[stop]
        if stop != last:
            first, last = last, first
        if self.below(2):
            first, last = tours.predecessors[first], tours.predecessors[last]
        stop = tours.successors[first]
        while stop != last:
            moved = tours.successors[stop]
            tours.take(moved)
            tours.put(moved, tours.options[moved], first)
            last = stop if moved == last else last

    def _lift_tail(self, stop: int, count: int) -> int:
        while stop < self.size:
            self.keys[count] = stop
            count += 1
            self.tours.take(stop)
            stop = self.tours.successors[stop]
        return count

    def _append(self, last: int, start: int, end: int) -> None:
        for place in range(start, end):
            stop = self.keys[place]
            if self.tours.toll(stop, self.tours.vehicles[last]) < 1e299:
                self.tours.put(stop, self.tours.options[stop], last)
                last = stop

    def start_over(self) -> None:
        """Have the next recreation try every broken tally."""
        self.round += 1
        self.queued = 0

    def recreate(self) -> None:
        self._enqueue_breaches()
        self._sort_queue()
        # Where waiting takes up a detour, the duration alone cannot tell gaps apart.
        self.tours.detour_weight = self.tours.duration_weight * (1 << (2 * self.below(4))) / 16.0
        while self.queued:
            self.queued -= 1
            row = self.queue[self.queued]
            if self.tallies.places[row] < 0:
                continue
            broken = self.tallies.broken_count
            is_mended = self._place(row) if row < self.size else self._help(row)
            if is_mended and self.tallies.broken_count >= broken:
                self._enqueue_breaches()
        if self.has_prizes:
            self._collect_prizes()

    def _enqueue(self, row: int) -> None:
        if self.row_rounds[row] != self.round:
            self.row_rounds[row] = self.round
            self.queue[self.queued] = row
            self.queued += 1

    def _enqueue_breaches(self) -> None:
        for place in range(self.tallies.broken_count):
            self._enqueue(self.tallies.broken[place])

    def _sort_queue(self) -> None:
        """The row with the greatest key comes last, and is mended first."""
        order = self.below(12)
        for position in range(self.queued):
            row = self.queue[position]
            key = self._key(row, order)
            place = position
            while place and self.keys[place - 1] > key:
                self.keys[place] = self.keys[place - 1]
                self.queue[place] = self.queue[place - 1]
                place -= 1
            self.keys[place] = key
            self.queue[place] = row

    def _key(self, row: int, order: int) -> int:
        if order < 2:
            return int(self.tallies.prices[row]) + self.below(1024)
        if order < 6 or row >= self.size:
            return self.below(1 << 30)
        roads = self.roads
        visit = 3 * roads.dimensions * roads.option_starts[row]
        if order < 8:
            return roads.visits[visit + 1] - roads.visits[visit + 2]
        if order == 8:
            return roads.visits[visit + 2]
        if order == 9:
            return -roads.visits[visit + 1]
        for vehicle in range(roads.vehicles):
            if roads.stop_costs[row * roads.vehicles + vehicle] < BANNED:
                return roads.travel[roads.rows[row] + roads.columns[self.size + vehicle]]
        return 0

    def _place(self, stop: int) -> bool:
        self.tours.forget_best(1e299)
        self._look_around(stop)
        return self.tours.insert_best()

    def _look_around(self, stop: int) -> None:
        """Consider the changed routes, the gaps beside near stops, and a little more by chance."""
        tours = self.tours
        self.turn += 1
        for place in range(tours.touched_count):
            if self.below(64):
                self._look_along(stop, tours.touched[place])
        for place in range(stop * NEIGHBOURS, stop * NEIGHBOURS + NEAR):
            other = self.neighbours[place]
            if other < 0:
                break
            vehicle = tours.vehicles[other]
            if vehicle >= 0 and not tours.is_touched[vehicle]:
                toll = tours.toll(stop, vehicle)
                if toll < 1e299:
                    self._look_at(stop, other, toll)
                    self._look_at(stop, tours.predecessors[other], toll)
        vehicle = self.below(self.roads.vehicles)
        if not tours.is_touched[vehicle]:
            self._look_along(stop, vehicle)
        for _ in range(self.roads.vehicles if tours.idle_count else 0):
            vehicle = vehicle + 1 if vehicle + 1 < self.roads.vehicles else 0
            if not tours.lengths[vehicle] and tours.toll(stop, vehicle) < 1e299:
                self._look_along(stop, vehicle)
                break

    def _look_along(self, stop: int, vehicle: int) -> None:
        self.tours.consider_route(stop, vehicle, self.tours.toll(stop, vehicle))

    def _look_at(self, stop: int, gap: int, toll: float) -> None:
        if self.gap_turns[gap] != self.turn:
            self.gap_turns[gap] = self.turn
            self.tours.consider(stop, gap, toll)

    def _help(self, row: int) -> bool:
        """Insert the stops that mend a row most cheaply."""
        tours, tallies = self.tours, self.tallies
        has_helped = False
        while tallies.places[row] >= 0:
            tours.forget_best(0.0)
            for helper in range(tallies.helper_starts[row], tallies.helper_starts[row + 1]):
                stop = tallies.helpers[helper] // self.roads.vehicles
                if tours.vehicles[stop] < 0 and self.below(64):
                    self._look_along(stop, tallies.helpers[helper] % self.roads.vehicles)
            before = tallies.sums[row]
            if not tours.insert_best() or tallies.sums[row] >= before:
                break
            has_helped = True
        return has_helped

    def _collect_prizes(self) -> None:
        for _ in range(NEIGHBOURS):
            stop = self.neighbours[self.centre * NEIGHBOURS + self.below(NEIGHBOURS)]
            if stop < 0 or not self.below(4):
                stop = self.below(self.size)
            if self.tours.vehicles[stop] < 0:
                # A loss now and then opens a route that only pays with a second stop.
                self.tours.forget_best(0.0 if self.below(32) else 1e299)
                self._look_around(stop)
                self.tours.insert_best()
