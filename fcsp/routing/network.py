"""What the route search knows of a model. Resources are in whole ticks, and costs are floats.

The *nodes* are the stops from 0 on, then each vehicle's start, then each vehicle's end. A node has
one or more *modes*, the ways to make it, such as a choice of windows; they are numbered across all
nodes. A *site* is a set of stops that stand for one place, each for other vehicles.
"""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import accumulate
from typing import NamedTuple, TypeAlias

from fcsp.routing.native import FAR, NONE

Ints: TypeAlias = "array[int]"


def ints(size: int, fill: int = 0) -> Ints:
    return array("q", [fill]) * max(1, size)


def floats(size: int, fill: float = 0) -> "array[float]":
    return array("d", [fill]) * max(1, size)


def packed(items: Iterable[int]) -> Ints:
    return array("q", items)


def packed_floats(items: Iterable[float]) -> "array[float]":
    return array("d", items)


def starts_of(lists: Iterable[Sequence[object]]) -> Ints:
    """Where each list begins if all are laid end to end, and where the last one ends."""
    return array("q", accumulate(map(len, lists), initial=0))


class Visit(NamedTuple):
    stop: int
    mode: int
    # How much of a split request is delivered; 1 at any other stop.
    amount: int


# For each vehicle, its visits in order.
Proposal: TypeAlias = list[list[Visit]]


class ArcValues(NamedTuple):
    """For the arc from a to b, with `row = profiles[vehicle] + a`:

    `bases[row] + pool[starts[row] + columns[b]]`. The pool and the columns are the network's.
    """

    profiles: Ints
    bases: Ints
    starts: Ints


class Window(NamedTuple):
    """What one mode asks of one resource: bounds on arrival and on departure, and the gap."""

    opens: int = -FAR
    closes: int = FAR
    service: int = 0
    first_leave: int = -FAR
    last_leave: int = FAR
    # The departure does not depend on the arrival, as with the load at a reload.
    resets: bool = False


class Cut(NamedTuple):
    """A bound on an event that tightens with the level, and holds from `from_level` on.

    Event `2 * node` is the arrival at a node, and the next one is the departure.
    """

    event: int
    is_upper: bool
    loosest: int
    tightest: int
    from_level: int


class Precedence(NamedTuple):
    """Where both nodes are visited, the second event is at least `lag` after the first."""

    first: int
    second: int
    lag: int
    # Whether even the quickest drive to the second must keep the lag.
    is_certain: bool = False
    # The place in the list of a precedence that may hold in place of this one.
    alternative: int = NONE


class Lateness(NamedTuple):
    event: int
    due: int
    # The cost of a tick.
    rate: float


class Zones(NamedTuple):
    """Two legs may not be driven at once if one takes a zone that the other avoids."""

    # `words` bit masks for each cell. The arc from a to b is cell `rows[a] + columns[b]`.
    takes: Ints
    avoids: Ints
    words: int
    rows: Ints
    # By node: for how long after its arrival there a leg still blocks its zones.
    clearances: Ints
    # By vehicle: the time after which it drives its route again; 0 if it does not.
    periods: list[int]


@dataclass
class Resource:
    """Something that is carried from each node to the next, as time is."""

    lags: ArcValues
    # By mode.
    windows: list[Window]
    # By vehicle: the most by which it may grow from start to end, and the cost of a tick of that
    # growth and of its value at the end.
    longest: list[int]
    duration_rates: list[float]
    return_rates: list[float]
    # By vehicle: the growth after which overtime begins, and the cost of a tick of that.
    overtimes: dict[int, tuple[int, float]] = field(default_factory=dict)
    # By how much the shortest lag of a fuzzy arc is less than the longest.
    spreads: ArcValues | None = None
    # Whether it grows by exactly its lags, with no waiting.
    is_rigid: bool = False
    # A trip's first node is left no earlier than the release of any stop on the trip, plus a lag.
    releases: dict[int, int] = field(default_factory=dict)
    trip_lags: dict[int, int] = field(default_factory=dict)
    cuts: list[Cut] = field(default_factory=list)
    precedences: list[Precedence] = field(default_factory=list)
    lateness: list[Lateness] = field(default_factory=list)
    zones: Zones | None = None


class Capacity(NamedTuple):
    """A sum over a vehicle's stops. A split stop's demand is that of one unit."""

    demands: list[int]
    limits: list[int]


class Tally(NamedTuple):
    """A sum over who goes where, which must not pass its limit from `from_level` on."""

    # By mode and vehicle; NONE is any vehicle. A start counts if its vehicle works.
    weights: dict[tuple[int, int], int]
    limit: int
    from_level: int = 0


class Split(NamedTuple):
    """A request that several stops share. For each, the least and the most that it may take."""

    total: int
    shares: dict[int, tuple[int, int]]


class Pair(NamedTuple):
    """Two stops that one vehicle makes, or none."""

    first: int
    second: int
    is_ordered: bool


class Code(IntEnum):
    """What an operation of the residual computes. The first six read the solution."""

    SUCCESSOR = 0
    PREDECESSOR = 1
    # These two are NONE at a stop that is not made.
    VEHICLE = 2
    MODE = 3
    TIME = 4
    LEVEL = 5
    SUM = 6
    MAXIMUM = 7
    PRODUCT = 8
    FLOOR = 9
    IS_POSITIVE = 10
    # The number at the place that its argument gives.
    LOOKUP = 11
    # The argument of a TABLE at a place: its own arguments are the table and the place.
    SELECT = 12
    TABLE = 13


class Operation(NamedTuple):
    code: Code
    # Earlier operations. For one that reads the solution: a node, or a resource and an event.
    arguments: Sequence[int] = ()
    # The weights of a sum, or the entries of a lookup.
    numbers: Sequence[float] = ()
    # What a sum adds, or a lookup to its place; and the least value of a maximum.
    constant: float = 0


class Program(NamedTuple):
    """All other constraints and costs. Two operations give their violation and their cost."""

    operations: list[Operation]
    violation: int
    cost: int


@dataclass
class Network:
    stops: int
    vehicles: int
    # By node, and one more: its first mode.
    mode_starts: Ints
    columns: Ints
    pool: Ints
    # By stop: its site, and the vehicles that may make it.
    sites: list[int]
    allowed: list[Sequence[int]]
    # By vehicle: the stops that it must begin with.
    pinned: list[list[int]]
    # An arc costs its distance times its vehicle's rate.
    distances: ArcValues
    distance_rates: list[float]
    # By mode and vehicle, as in a tally.
    visit_costs: dict[tuple[int, int], float] = field(default_factory=dict)
    # The first one is the most like time.
    resources: list[Resource] = field(default_factory=list)
    capacities: list[Capacity] = field(default_factory=list)
    tallies: list[Tally] = field(default_factory=list)
    splits: list[Split] = field(default_factory=list)
    pairs: list[Pair] = field(default_factory=list)
    residual: Program | None = None
    # If not, the distances are only a guide, at a rate too small to matter.
    does_driving_cost: bool = True
    # Whether fewer vehicles are better than any level and cost.
    is_fleet_first: bool = False
    # Whether the level is to be raised. If not, it stays 0.
    has_levels: bool = False
    # The most that routes may cost, at level 0 and at TOP.
    cost_limits: tuple[float, float] | None = None

    @property
    def nodes(self) -> int:
        return self.stops + 2 * self.vehicles

    def modes_of(self, node: int) -> range:
        return range(self.mode_starts[node], self.mode_starts[node + 1])
