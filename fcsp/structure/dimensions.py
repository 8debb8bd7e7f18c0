"""From lanes to the route search's dimensions.

Lanes that are tied to each other become one dimension with one crisp departure for each stop: the
samples of an OFN all leave together, and trips leave at even intervals. That only restricts the
schedule, and the engine frees it again.
"""

import math
from array import array
from collections.abc import Iterable, Sequence
from operator import sub

from gmpy2 import mpq

from fcsp.model.terms import Atom, Variable
from fcsp.numbers.rationals import Number, ceiling, floor, magnitude, quotient
from fcsp.routing.network import BANNED, FAR, Ints, Network, Window, ints
from fcsp.structure.lanes import Lane
from fcsp.structure.timing import Bound, Timing

# The greatest time that matters is scaled to about this many ticks.
_TICKS = FAR >> 6
_LARGEST_DENOMINATOR = 1 << 20


def scale_for(largest: Number, denominator: int, ticks: int = _TICKS) -> Number:
    """Ticks a unit: as many as fit, and a multiple of the denominator if that fits."""
    room = mpq(ticks) / max(largest, mpq(1, 1 << 40))
    whole = floor(room / denominator)
    if whole:
        return denominator << (whole.bit_length() - 1)
    return floor(room) or mpq(1, ceiling(1 / room))


def in_ticks(values: Sequence[Number], scale: Number) -> list[int]:
    """Rounded up."""
    if type(scale) is int and set(map(type, values)) == {int}:
        ticks: list[int] = [value * scale for value in values]  # type: ignore[misc]
    else:
        ticks = [ceiling(value * scale) for value in values]
    if ticks and max(max(ticks), -min(ticks)) > FAR:
        return [max(-FAR, min(tick, BANNED)) for tick in ticks]
    return ticks


def write_row(matrix: Ints, start: int, columns: Sequence[int], ticks: list[int]) -> None:
    """A column of -1 is left out."""
    if isinstance(columns, range) and columns.step == 1:
        matrix[start + columns.start : start + columns.stop] = array("q", ticks)
        return
    for column, tick in zip(columns, ticks, strict=True):
        if column >= 0:
            matrix[start + column] = tick


def families_of(lanes: Sequence[Lane], ties: Iterable[tuple[Lane, Lane]]) -> list[list[Lane]]:
    """The lanes of each dimension. Lanes that no stop shares may be in one."""
    leaders = {lane: lane for lane in lanes}
    for first, second in ties:
        old, new = leaders[first], leaders[second]
        if old is not new:
            leaders = {lane: new if leader is old else leader for lane, leader in leaders.items()}
    tied: dict[Lane, list[Lane]] = {}
    for lane, leader in leaders.items():
        tied.setdefault(leader, []).append(lane)
    families: list[tuple[set[int], list[Lane]]] = []
    for group in tied.values():
        stops = {stop for lane in group for stop in lane.lags}
        found = next((family for family in families if family[0].isdisjoint(stops)), None)
        if found is None:
            families.append((stops, group))
        else:
            found[0].update(stops)
            found[1].extend(group)
    return [group for _, group in families]


class Dimension:
    def __init__(self, lanes: Sequence[Lane], timing: Timing, vehicle_of: Sequence[int]) -> None:
        """`vehicle_of` names, for each stop, some vehicle that may make it."""
        self.timing = timing
        self.homes = timing.stops.homes
        self.vehicle_of = vehicle_of
        self.lanes = set(lanes)
        self.lanes_by_stop: list[list[Lane]] = [[] for _ in vehicle_of]
        for lane in lanes:
            for stop in lane.lags:
                self.lanes_by_stop[stop].append(lane)
        # A home that has been left has no more lags, but is still returned to.
        self.returns = [
            self.lanes_by_stop[home] or [lane for lane in lanes if home in lane.arrivals]
            for home in self.homes
        ]
        self.offsets: list[dict[Lane, Number]] = []
        self.spans: list[Number | None] = []
        for vehicle in range(len(self.homes)):
            self._find_trips(vehicle)
        self.scale = self._scale(lanes)

    def _find_trips(self, vehicle: int) -> None:
        """Where the return in one lane bounds the take-off in the next, the lanes are trips."""
        home, lanes = self.homes[vehicle], self.returns[vehicle]
        spans = {
            lane: self.timing.spans[home, lane]
            for lane in lanes
            if (home, lane) in self.timing.spans
        }
        offsets: dict[Lane, Number] = {}
        if any(following is not lane for lane, (following, _) in spans.items()):
            span = quotient(sum(room for _, room in spans.values()), len(spans))
            lane, offset = lanes[0], span * 0
            while lane in spans and lane not in offsets:
                offsets[lane] = offset
                lane, offset = spans[lane][0], offset + span - spans[lane][1]
            self.spans.append(span)
        else:
            self.spans.append(min((room for _, room in spans.values()), default=None))
        self.offsets.append(offsets)

    def _scale(self, lanes: Sequence[Lane]) -> Number:
        timing = self.timing
        arrivals = [a for lane in lanes for a in lane.arrivals.values() if type(a) is Variable]
        uppers = list(map(timing.upper, arrivals))
        ends = {*uppers, *map(timing.lower, arrivals)}
        numbers = {end for end in ends if end is not None and magnitude(end) < FAR}
        largest = max(map(magnitude, numbers), default=0)
        lags: set[Number] = set()
        for lane in lanes:
            for row in lane.lags.values():
                lags.update(row)
        if not numbers.issuperset(uppers):
            legs = max(map(magnitude, lags), default=0) * (len(self.vehicle_of) // 16 + 1)
            largest = max(largest, legs)
        numbers.update(
            lags, timing.services.values(), (o for f in self.offsets for o in f.values())
        )
        denominator = 1
        for other in sorted({int(number.denominator) for number in numbers}):
            if math.lcm(denominator, other) <= _LARGEST_DENOMINATOR:
                denominator = math.lcm(denominator, other)
        return scale_for(largest or 1, denominator)

    def up(self, time: Number | None) -> int:
        return -FAR if time is None else max(-FAR, min(ceiling(time * self.scale), FAR))

    def down(self, time: Number | None) -> int:
        return FAR if time is None else max(-FAR, min(floor(time * self.scale), FAR))

    def offset(self, stop: int, lane: Lane) -> Number:
        return self.offsets[self.vehicle_of[stop]].get(lane, 0)

    def write_travel(self, network: Network, start: int, columns: Sequence[Sequence[int]]) -> None:
        for stop, lanes in enumerate(self.lanes_by_stop):
            row, lags = start + network.rows[stop], [lane.lags[stop] for lane in lanes]
            longest = lags[0] if lags else [0] * len(columns[stop])
            if any(other != longest for other in lags[1:]):
                longest = list(map(max, *lags))
                network.spread = network.spread or ints(len(network.travel))
                spread = list(map(sub, longest, map(min, *lags)))
                write_row(network.spread, row, columns[stop], in_ticks(spread, self.scale))
            write_row(network.travel, row, columns[stop], in_ticks(longest, self.scale))

    def window(self, node: int, extra: Sequence[Bound] = ()) -> Window:
        """For a stop, a home as it is left, or the return of vehicle `node - size`."""
        size = len(self.vehicle_of)
        stop = node if node < size else self.homes[node - size]
        arrivals, departures, service = [], [], None
        for lane in self.lanes_by_stop[node] if node < size else self.returns[node - size]:
            arrival, departure = lane.arrivals.get(stop), lane.departures.get(stop)
            offset = self.offset(stop, lane)
            is_home = stop in self.timing.homes
            if arrival is not None and (
                node >= size and arrival is not departure if is_home else True
            ):
                arrivals.append(self._ends(arrival, offset, extra))
            if departure is not None and node < size:
                departures.append(self._ends(departure, offset, extra))
                time = self.timing.services.get((stop, lane), 0)
                service = time if service is None else max(service, time)
        opens, closes = self._common(arrivals)
        return Window(opens, closes, self.up(service or 0), *self._common(departures))

    def _ends(
        self, variable: Atom | Number, offset: Number, extra: Sequence[Bound]
    ) -> tuple[Number | None, Number | None]:
        if not isinstance(variable, Atom):
            return None, variable - offset
        lower, upper = self.timing.lower(variable), self.timing.upper(variable)
        for bounded, is_upper, value in extra:
            if bounded is variable and is_upper:
                upper = value if upper is None else min(upper, value)
            elif bounded is variable:
                lower = value if lower is None else max(lower, value)
        return None if lower is None else lower - offset, None if upper is None else upper - offset

    def _common(self, ends: list[tuple[Number | None, Number | None]]) -> tuple[int, int]:
        lowers = [lower for lower, _ in ends if lower is not None]
        uppers = [upper for _, upper in ends if upper is not None]
        return self.up(max(lowers, default=None)), self.down(min(uppers, default=None))
