"""Every number that steers the route search. Temperatures and prices are in mean legs."""

from dataclasses import dataclass, fields


@dataclass(frozen=True, slots=True)
class Tuning:
    # Cooling: from hottest to cool, and in the last part of a round, the quench, to coldest.
    hottest: float = 1.0
    cool: float = 0.05
    coldest: float = 0.01
    quench: float = 0.1
    # The temperature while there is no plan falls from this to cool, in waves of so many
    # iterations a site.
    seeking: float = 1.0
    wave: int = 100

    # Rounds: iterations a site in the first, the growth from one to the next, and the longest as
    # a multiple of the square of the sites.
    first_round: int = 30
    growth: int = 5
    longest_round: int = 20
    # Iterations between two changes of temperature and penalties.
    slice_length: int = 100
    # The part of a round that tries to do with one vehicle less, where vehicles cost most.
    fleet_part: float = 0.35

    # The price of a broken tally begins at the base, and grows by a step in each iteration.
    base_price: float = 10.0
    price_step: float = 0.003
    last_price_step: float = 0.02
    # A penalty is moved by this factor, so that its constraint holds in this part of iterations.
    penalty_factor: float = 1.05
    feasible_part: float = 0.5
    # The penalty of a mean lag or demand at first, and while there is no plan.
    first_penalty: float = 10.0
    seeking_penalty: float = 1000.0
    # How far above the best level the search works, as a part of what is left to gain.
    first_level_step: float = 0.02
    last_level_step: float = 0.001

    # How many neighbours a site has, and beside how many an insertion looks.
    neighbours: int = 64
    near: int = 20
    # A longer route is looked at only beside neighbours.
    longest_scanned: int = 60
    # How many kinds of idle vehicle, and of stop that resets a resource, an insertion tries.
    idle_kinds: int = 4
    # One good insertion in so many is passed over.
    blink: int = 100
    # Insertions that get a trial: at least this many where there is a residual, and at most.
    fewest_trials: int = 4
    most_trials: int = 10
    # Of the tallies that were broken before a ruin, how many a recreation tries to mend.
    old_breaches: int = 12

    mean_removed: int = 10
    longest_string: int = 10
    # How often each operator is chosen.
    string_weight: int = 100
    tail_weight: int = 10
    reversal_weight: int = 5
    vehicle_weight: int = 10
    route_weight: int = 2

    def __post_init__(self) -> None:
        if min(getattr(self, field.name) for field in fields(self)) <= 0:
            raise ValueError("every tunable must be positive")
        if not self.coldest <= self.cool <= self.hottest or self.near > self.neighbours:
            raise ValueError("temperatures must fall, and the near sites must be neighbours")
