"""Driving a plan many times, with every travel and service time drawn at random.

Runs go in batches of a fixed size, so memory does not grow with their number. Times are whole
ticks of a fine grid: floats shape the draws, but every comparison is exact.

A seed names one stream of random numbers, of which every batch has its fixed stretch. So it makes
no difference which process drives a batch, or when.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcsp.base.budget import Budget, OutOfTimeError
from fcsp.base.errors import InputError
from fcsp.batch.venue import Venue
from fcsp.data.shapes import read_set
from fcsp.numbers.ofn import Ofn, samples_of
from fcsp.numbers.rationals import common_denominator, exact
from fcsp.plans.rows import WINDOW_COLUMNS, Row, tours_of
from fcsp.solving.results import FORMAT, as_json

Ticks = NDArray[np.int64]

BINS = 40
_BATCH = 20_000
# Times held at once, whatever the length of the plan.
_BATCH_ENTRIES = 4_000_000
_TICK_BITS = 50
# Legs driven in one task, and the fewest for which starting local processes pays.
_TASK_LEGS = 2_000_000
_LEGS_WORTH_SHARING = 5_000_000


@dataclass
class Histogram:
    """Counts of a start or an end in equal bins over its predicted support."""

    row: Row
    event: str
    counts: Ticks = field(default_factory=lambda: np.zeros(BINS, np.int64))

    @property
    def predicted(self) -> Ofn:
        return self.row.start if self.event == "start" else self.row.end

    def as_json(self) -> dict[str, Any]:
        return {
            "vehicle": as_json(self.row.vehicle),
            "node": as_json(self.row.node),
            "event": self.event,
            "predicted": as_json(self.predicted),
            "counts": self.counts.tolist(),
        }


@dataclass
class Tally:
    """The numbers of runs with a collision, a missed window, or a time outside its support."""

    runs: int = 0
    collisions: int = 0
    late: int = 0
    outside: int = 0
    histograms: list[Histogram] = field(default_factory=list)

    def add(self, other: "Tally") -> None:
        self.runs += other.runs
        self.collisions += other.collisions
        self.late += other.late
        self.outside += other.outside
        for mine, theirs in zip(self.histograms, other.histograms, strict=True):
            mine.counts += theirs.counts

    def as_json(self) -> dict[str, Any]:
        counts = {name: getattr(self, name) for name in ("runs", "collisions", "late", "outside")}
        return {"format": FORMAT, **counts, "histograms": [h.as_json() for h in self.histograms]}


class _Duration:
    """The distribution whose density is shaped like an OFN's membership function."""

    def __init__(self, ofn: Ofn, scale: int, what: str) -> None:
        if not ofn.is_proper or ofn.lo < 0:
            raise InputError(f"{what} is {ofn}, which is no duration")
        points = sorted(int(sample * scale) for sample in samples_of(ofn))
        self.lowest, self.highest = points[0], points[-1]
        levels = np.linspace(0, 1, len(points) // 2)
        heights = np.concatenate([levels, levels[::-1]])
        self.starts, self.widths = np.array(points[:-1], float), np.diff(np.array(points, float))
        self.lefts, self.rights = heights[:-1], heights[1:]
        self.areas = np.cumsum(self.widths * (self.lefts + self.rights))

    @property
    def numbers_per_draw(self) -> int:
        """How far one draw moves the random stream."""
        return 0 if self.lowest == self.highest else 2

    def draw(self, rng: np.random.Generator, count: int) -> Ticks:
        if self.lowest == self.highest:
            return np.full(count, self.lowest, np.int64)
        piece = np.searchsorted(self.areas, rng.random(count) * self.areas[-1], side="right")
        left, right, share = self.lefts[piece], self.rights[piece], 1 - rng.random(count)
        # The inverse of the distribution function of a straight piece of density.
        along = share * (left + right) / (left + np.sqrt(left**2 + share * (right**2 - left**2)))
        ticks: Ticks = (self.starts[piece] + along * self.widths[piece]).astype(np.int64)
        return ticks.clip(self.lowest, self.highest)


class _Leg(NamedTuple):
    vehicle: Hashable
    zones: frozenset[Hashable]
    travel: _Duration
    service: _Duration
    origin: Row
    row: Row
    histograms: tuple[Histogram, Histogram]


class Simulation:
    def __init__(self, plan: Any) -> None:
        tours = tours_of(plan)
        rows = [row for tour in tours.values() for row in tour]
        self.scale = _scale_for(rows)
        self.period = next((self._ticks(p.hi) for row in rows if (p := row.time("period"))), 0)
        self.legs = [self._leg(*pair) for tour in tours.values() for pair in pairwise(tour)]
        self.rivals = [
            (a, b)
            for (a, first), (b, second) in combinations(enumerate(self.legs), 2)
            if first.vehicle != second.vehicle and first.zones & second.zones
        ]
        self.tally = Tally(histograms=[h for leg in self.legs for h in leg.histograms])
        self.batch = max(100, min(_BATCH, _BATCH_ENTRIES // (2 * len(self.legs) + 1)))

    def _ticks(self, time: Fraction) -> int:
        return int(time * self.scale)

    def _leg(self, origin: Row, row: Row) -> _Leg:
        place = f"vehicle {row.vehicle} at {row.node}"
        return _Leg(
            row.vehicle,
            frozenset(read_set(origin.columns.get("zones") or [])),
            _Duration(row.start - origin.leave, self.scale, f"the travel time of {place}"),
            _Duration(row.end - row.start, self.scale, f"the service time of {place}"),
            origin,
            row,
            (Histogram(row, "start"), Histogram(row, "end")),
        )

    def run(
        self,
        runs: int,
        seed: int,
        budget: Budget,
        on_batch: Callable[[int], None] | None = None,
        venue: Venue | None = None,
    ) -> Tally:
        """If the budget runs out, the tally covers the runs made so far."""
        is_large = runs * len(self.legs) >= _LEGS_WORTH_SHARING
        if venue is None or (
            venue.scheduler is None and (venue.local_workers == 1 or not is_large)
        ):
            return self._run_stretch((seed, range(runs)), budget, on_batch)
        from fcsp.batch.pools import open_pool
        from fcsp.batch.tasks import Lost

        size = self.batch * max(1, _TASK_LEGS // (self.batch * max(1, len(self.legs))))
        stretches = ((seed, range(at, min(at + size, runs))) for at in range(0, runs, size))
        with open_pool(venue, Simulation._run_stretch, self, -(-runs // size)) as pool:
            for _, tally in pool.results(stretches, budget):
                if isinstance(tally, Lost):
                    raise InputError(tally.cause)
                self.tally.add(tally)
                if on_batch:
                    on_batch(self.tally.runs)
        return self.tally

    def _run_stretch(
        self,
        stretch: tuple[int, range],
        budget: Budget,
        on_batch: Callable[[int], None] | None = None,
    ) -> Tally:
        """A seed's runs with the given numbers, which begin where a batch does."""
        seed, runs = stretch
        per_run = sum(
            leg.travel.numbers_per_draw + leg.service.numbers_per_draw for leg in self.legs
        )
        rng = np.random.Generator(np.random.PCG64(abs(seed)).advance(runs.start * per_run))
        try:
            for done in runs[:: self.batch]:
                budget.check()
                self._run_batch(rng, min(self.batch, runs.stop - done))
                if on_batch:
                    on_batch(self.tally.runs)
        except OutOfTimeError:
            pass
        return self.tally

    def _run_batch(self, rng: np.random.Generator, count: int) -> None:
        late, outside, collided = (np.zeros(count, bool) for _ in range(3))
        spans: list[tuple[Ticks, Ticks]] = []
        end: Ticks = np.zeros(count, np.int64)
        previous = None
        for leg in self.legs:
            planned = self._ticks(leg.origin.leave.lo)
            leave: Ticks = np.full(count, planned, np.int64)
            if leg.origin is previous:
                np.maximum(leave, end, out=leave)
            start = leave + leg.travel.draw(rng, count)
            end, previous = start + leg.service.draw(rng, count), leg.row
            spans.append((leave, start))
            outside |= end > self._ticks(leg.row.leave.hi)
            for histogram, times in zip(leg.histograms, (start, end), strict=True):
                outside |= self._count(histogram, times)
            for missed in self._misses(leg.row, start, end):
                late |= missed
        extents = [(int(enter.min()), int(clear.max())) for enter, clear in spans]
        for a, b in self.rivals:
            for shift in self._shifts(extents[a], extents[b]):
                collided |= (spans[a][0] < spans[b][1] + shift) & (
                    spans[b][0] + shift < spans[a][1]
                )
        self.tally.runs += count
        self.tally.collisions += int(collided.sum())
        self.tally.late += int(late.sum())
        self.tally.outside += int(outside.sum())

    def _count(self, histogram: Histogram, times: Ticks) -> NDArray[np.bool_]:
        """Add times to a histogram, and say which are outside the support."""
        lowest, highest = self._ticks(histogram.predicted.lo), self._ticks(histogram.predicted.hi)
        bins = (times - lowest) * BINS // max(1, highest - lowest)
        histogram.counts += np.bincount(bins.clip(0, BINS - 1), minlength=BINS)
        return (times < lowest) | (times > highest)

    def _misses(self, row: Row, start: Ticks, end: Ticks) -> Iterator[NDArray[np.bool_]]:
        """A fuzzy bound is missed only outside its support."""
        for column, times in zip(WINDOW_COLUMNS, (start, start, end, end), strict=True):
            if (bound := row.time(column)) is not None:
                is_lower = column.startswith("earliest")
                yield times < self._ticks(bound.lo) if is_lower else times > self._ticks(bound.hi)

    def _shifts(self, first: tuple[int, int], second: tuple[int, int]) -> range:
        """The whole periods by which the second leg can be moved onto the first."""
        if not self.period:
            return range(first[0] < second[1] and second[0] < first[1])
        least = (first[0] - second[1]) // self.period + 1
        # Once a leg is longer than the period, more shifts find nothing new.
        most = min(-((second[0] - first[1]) // self.period), least + 1000)
        return range(least * self.period, most * self.period, self.period)


def _scale_for(rows: list[Row]) -> int:
    """Ticks a time unit: every planned time is a whole tick, and no sum can overflow."""
    ofns = [ofn for row in rows for ofn in (row.start, row.end, row.leave)]
    ofns += [
        b for row in rows for c in (*WINDOW_COLUMNS, "period") if (b := row.time(c)) is not None
    ]
    samples = [exact(sample) for ofn in ofns for sample in samples_of(ofn)] or [0]
    largest = int(max(max(samples), -min(samples))) + 1
    denominator = common_denominator(samples)
    spare = _TICK_BITS - (largest * denominator).bit_length()
    if largest.bit_length() > _TICK_BITS - 10:
        raise InputError("the plan's times are too large to simulate")
    # Times that fit no such grid are rounded down, which keeps their order.
    return denominator << spare if spare >= 0 else 1 << (_TICK_BITS - largest.bit_length())
