"""A model's stages as what the route search aims at: the fleet, then a level, then a cost.

Degrees, and the greatest of some terms, become *ceilings* that come down as the level rises.
"""

from collections.abc import Sequence
from typing import NamedTuple

from fcsp.model import terms
from fcsp.model.problem import Aim, Membership, Origin, Preference, Score, Stage
from fcsp.model.terms import Linear, Maximum, Scalar, extent_of, scaled
from fcsp.numbers.ofn import samples_of
from fcsp.numbers.rationals import Number, floor, magnitude, quotient
from fcsp.routing.native import TOP
from fcsp.structure.clauses import Fact, facts_in
from fcsp.structure.costs import Costs
from fcsp.structure.dimensions import OPEN
from fcsp.structure.layout import distinct_in, largest_of
from fcsp.structure.presolve import split_maxima
from fcsp.structure.resources import Dimensions, Event


class Ceiling(NamedTuple):
    """`term ≤ limit`, with the limit at level 0 and at TOP, and the level from which it holds."""

    term: Linear
    loosest: Number
    tightest: Number
    from_level: int
    origin: Origin | None


def first_level(preference: Preference) -> int:
    return floor(preference.floor * TOP) + 1


def wishes_in(preferences: Sequence[Preference]) -> list[tuple[Fact, int]]:
    """The facts that must hold from some level on."""
    return [
        (fact, first_level(preference))
        for preference in preferences
        if not isinstance(preference.degree, (Membership, Score))
        for fact in facts_in(preference.degree.formula, preference.origin)
    ]


def aims_at_degrees(stages: Sequence[Stage]) -> bool:
    return any(stage.aim in (Aim.MAXMIN, Aim.LEXIMIN) for stage in stages[:2])


class Goals:
    def __init__(
        self, stages: Sequence[Stage], preferences: Sequence[Preference], dimensions: Dimensions
    ) -> None:
        self.dimensions = dimensions
        self.costs = Costs(0, dimensions)
        self.is_fleet_first = False
        self.has_levels = False
        self.ceilings: list[Ceiling] = []
        # The degrees that cannot be read, and those that are the cost.
        self.unread: list[Origin] = []
        self.allowances: list[Origin | None] = []
        # The most that routes may cost, at level 0 and at TOP.
        self.cost_limits: tuple[Number, Number] | None = None
        leading: Scalar = 0
        for stage in stages:
            if (
                stage.aim in (Aim.MAXMIN, Aim.LEXIMIN)
                and preferences
                and not isinstance(leading, Linear)
            ):
                self.has_levels = True
                for preference in preferences:
                    self._add_preference(preference)
                break
            if stage.aim in (Aim.MINIMIZE, Aim.MAXIMIZE):
                term = scaled(stage.objective, 1 if stage.aim is Aim.MINIMIZE else -1)
                costs = Costs(term, dimensions)
                is_count = not (costs.arcs or costs.times or costs.rest)
                if isinstance(leading, Linear):
                    self.costs = Costs(
                        terms.plus(scaled(leading, self._weight_over(costs)), term), dimensions
                    )
                elif is_count and self._is_fleet(costs) and not self.is_fleet_first:
                    self.is_fleet_first = True
                    continue
                elif not self._add_greatest(term):
                    self.costs = costs
                    if is_count:
                        leading = term
                        continue
                break

    def _is_fleet(self, costs: Costs) -> bool:
        weights, graph = costs.count.weights, self.dimensions.graph
        is_even = len(weights) == len(graph.vehicles) and len(set(weights.values())) == 1
        return is_even and all(cell.vertex in graph.depots and w > 0 for cell, w in weights.items())

    def _weight_over(self, later: Costs) -> Number:
        """What makes the least step of the present costs outweigh a visit's part of later ones."""
        amounts: list[Number] = [
            1,
            largest_of(later.count.weights.values()),
            largest_of(later.rest.values()),
        ]
        for rates, lines in later.arcs.items():
            amounts.append(largest_of(rates or (1,)) * largest_of(distinct_in(lines.values())))
        for dimension, own in later.times.items():
            rate = largest_of(
                [*own.ends.values(), *[ramp.rate for ramp in own.lateness + own.overtimes]]
            )
            amounts.append(rate * 10 * int(1 + self.dimensions.mean_lag(dimension)))
        step = min([magnitude(weight) for weight in self.costs.count.weights.values()], default=1)
        return quotient(100 * max(amounts), step)

    def _add_greatest(self, term: Scalar) -> bool:
        """The greatest of several times, as a makespan is."""
        if (
            not isinstance(term, Linear)
            or len(term.terms) != 1
            or type(next(iter(term.terms))) is not Maximum
        ):
            return False
        parts = split_maxima(term)
        ranges = [self._range_of(part) for part in parts]
        tightest = max([low for low, _ in ranges])
        uppers = [high for _, high in ranges if high < OPEN // 2]
        if len(parts) < 2 or not uppers or not -OPEN // 2 < tightest < max(uppers):
            return False
        self.has_levels = True
        for part in parts:
            self._add_ceiling(part, max(uppers), tightest, 1, None)
        return True

    def _range_of(self, term: Scalar) -> tuple[Number, Number]:
        """Where a time has no upper bound, a route through all stops gives it one."""
        event = self.single_event(term)
        if event is None or not isinstance(term, Linear):
            lower, upper, _ = extent_of(term)
            return -OPEN if lower is None else lower, OPEN if upper is None else upper
        windows = event.dimension.windows
        spans = windows[event.numbers[0] >> 1]
        is_departure = event.numbers[0] % 2
        lower = min([span.first_leave if is_departure else span.opens for span in spans])
        upper = max([span.last_leave if is_departure else span.closes for span in spans])
        latest = max([max(own[0].opens, own[0].first_leave) for own in windows])
        tour = sum(
            [
                own[0].service + 2 * int(1 + self.dimensions.mean_lag(event.dimension))
                for own in windows
            ]
        )
        lower = (
            lower
            if lower > -OPEN
            else min(
                [w.first_leave for own in windows for w in own if w.first_leave > -OPEN], default=0
            )
        )
        [factor] = term.terms.values()
        ends = [
            factor * event.sign * (end + event.offset) + term.constant
            for end in (lower, min(upper, max(latest, 0) + tour))
        ]
        return min(ends), max(ends)

    def single_event(self, term: Scalar) -> Event | None:
        if not isinstance(term, Linear) or len(term.terms) != 1:
            return None
        event = self.dimensions.event(next(iter(term.terms)))
        return event if event is not None and event.numbers else None

    def _add_preference(self, preference: Preference) -> None:
        degree, level, origin = preference.degree, first_level(preference), preference.origin
        if isinstance(degree, Score):
            self._add_ceiling(scaled(degree.term, -1), 0, -1, level, origin)
        elif isinstance(degree, Membership):
            shape = None if isinstance(degree.index, Linear) else degree.shapes[int(degree.index)]
            if shape is None:
                self.unread.append(origin)
                return
            samples = samples_of(shape)
            middle = len(samples) // 2
            self._add_ceiling(degree.term, samples[-1], samples[middle], level, origin)
            if not (degree.is_confined and samples[0] == samples[middle - 1]):
                self._add_ceiling(
                    scaled(degree.term, -1), -samples[0], -samples[middle - 1], level, origin
                )

    def _add_ceiling(
        self, term: Scalar, loosest: Number, tightest: Number, level: int, origin: Origin | None
    ) -> None:
        for part in split_maxima(term):
            if not isinstance(part, Linear):
                continue
            if self.single_event(part) or not self.allow(part, loosest, tightest):
                self.ceilings.append(Ceiling(part, loosest, tightest, level, origin))
            else:
                self.allowances.append(origin)

    def allow(self, term: Linear, loosest: Number, tightest: Number) -> bool:
        """Aim at a limit on the driving of all vehicles together, if nothing else is the cost."""
        if self.cost_limits is not None or self.costs.is_about_driving or self.costs.count.weights:
            return False
        if self.costs.times or self.costs.rest:
            return False
        costs = Costs(term, self.dimensions)
        layout = self.dimensions.layout
        ends = [k for own in costs.times.values() for k, weight in own.ends.items() if weight > 0]
        rising = [
            tail
            for lines in costs.arcs.values()
            for tail, line in lines.items()
            if any(n and n > 0 for n in line)
        ]
        is_whole = len(ends) == layout.fleet or 2 * len(rising) > len(layout.stops)
        if is_whole and not costs.rest:
            self.costs, self.cost_limits = costs, (loosest, tightest)
        return is_whole and not costs.rest
