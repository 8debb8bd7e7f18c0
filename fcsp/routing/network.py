"""What the route search knows of a model: stops, vehicles and roads, in whole ticks.

Stops are numbered from 0. A vehicle leaves from its home's stop, and vehicle k returns to the extra
node `size + k`. A *dimension* is something that accumulates along a route, as time or load does;
dimension 0 is the one that costs, and that zones are taken up in.
"""

from array import array
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Final, NamedTuple, TypeAlias

Ints: TypeAlias = "array[int]"
# For each vehicle, its stops in order, without the home.
Proposal: TypeAlias = list[list[int]]

# Data is scaled to stay below FAR, so that no sum along a route can overflow.
FAR: Final = 1 << 42
BANNED: Final = 1 << 46
NO_LIMIT: Final = 1 << 60
# The level that stands for the degree 1.
TOP: Final = 1 << 16


def ints(size: int, fill: int = 0) -> Ints:
    return array("q", [fill]) * max(1, size)


class Window(NamedTuple):
    """One way to time a stop in one dimension."""

    opens: int = -FAR
    closes: int = FAR
    service: int = 0
    first_leave: int = -FAR
    last_leave: int = FAR


class Cut(NamedTuple):
    """A bound on an arrival that tightens with the level, and holds from `from_level` on."""

    node: int
    dimension: int
    is_upper: bool
    loosest: int
    tightest: int
    from_level: int


class Tally(NamedTuple):
    """A sum over who goes where, which must not pass its limit from `from_level` on."""

    # By `stop * vehicles + vehicle`. A home counts if its vehicle works.
    weights: dict[int, int]
    limit: int
    from_level: int = 0


class Precedence(NamedTuple):
    """Where both stops are made, the second is reached at least `lag` after the first."""

    first: int
    second: int
    lag: int
    # The lag if they come the other way round; FAR if they may not.
    swapped_lag: int
    # Whether even the quickest drive must keep the lag.
    is_certain: bool


class Zones(NamedTuple):
    # For each arc, `words` bit masks of the zones that it takes up.
    masks: Ints
    words: int
    # For each vehicle, the time after which it drives its route again; 0 if it does not.
    periods: list[int]


@dataclass
class Network:
    size: int
    homes: list[int]
    # The arc from a to b is cell `rows[a] + columns[b]`, if both are in the same group.
    rows: Ints
    columns: Ints
    groups: list[list[int]]
    cells: int
    # By `stop * vehicles + vehicle`; BANNED if that vehicle may not make the stop.
    stop_costs: Ints
    required: list[int]
    # For each vehicle, the stops that it must begin with.
    pinned: Proposal
    dimensions: int = 1
    # By dimension, then cell: the longest travel time, and by how much the shortest is less.
    travel: Ints = field(default_factory=lambda: ints(0))
    spread: "Ints | None" = None
    # By node: its options, each with a window for every dimension.
    options: list[list[list[Window]]] = field(default_factory=list)
    # By vehicle, then dimension: the most that may pass between take-off and return.
    spans: list[int] = field(default_factory=list)
    tallies: list[Tally] = field(default_factory=list)
    precedences: list[Precedence] = field(default_factory=list)
    zones: Zones | None = None
    arc_costs: "Ints | None" = None
    does_duration_cost: bool = False
    # The most that routes may cost, at level 0 and at TOP.
    cost_limits: tuple[int, int] = (NO_LIMIT, NO_LIMIT)
    # Whether the level is to be raised. If not, it stays 0.
    has_levels: bool = False
    cuts: list[Cut] = field(default_factory=list)
    # The tally that is to be as small as can be, before the cost.
    ration: int | None = None
    has_favourites: bool = False

    def favour(self, routes: Proposal) -> None:
        """Where only travel costs, let the legs of these routes pay, so that they tend to stay."""
        if self.arc_costs is not self.travel:
            return
        self.arc_costs, self.has_favourites = self.travel[: self.cells], True
        for home, route in zip(self.homes, routes, strict=True):
            for stop, following in pairwise([home, *route, home]):
                cell = self.rows[stop] + self.columns[following]
                if self.travel[cell] < BANNED:
                    self.arc_costs[cell] = -self.travel[cell]

    def favour_none(self) -> None:
        """In place, since a search holds the array."""
        assert self.arc_costs is not None
        self.arc_costs[:], self.has_favourites = self.travel[: self.cells], False
