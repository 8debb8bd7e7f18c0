"""A model's stages as what the route search can aim at: a ration, a level and a cost.

What it cannot see in an objective is left out. Where nothing is left, it shortens the travel.
"""

from collections.abc import Iterator, Sequence

from fcsp.base.budget import Budget
from fcsp.model.formulas import Relation
from fcsp.model.problem import Aim, Membership, Model, Preference, Score
from fcsp.model.terms import Element, Linear, Maximum, Scalar, Variable, minus, scaled
from fcsp.numbers.ofn import samples_of
from fcsp.numbers.rationals import Number, ceiling, floor, magnitude, quotient
from fcsp.routing.network import BANNED, FAR, NO_LIMIT, TOP, Cut, Network, ints
from fcsp.structure.assignment import Assignment, Count, tally_of
from fcsp.structure.clauses import clauses_of
from fcsp.structure.dimensions import Dimension, in_ticks, scale_for, write_row
from fcsp.structure.lanes import Lane
from fcsp.structure.stops import profile
from fcsp.structure.timing import Row, Timing


class Cost:
    """A term split into what arcs, stops and the routes' durations add to it."""

    def __init__(self, term: Scalar, timing: Timing, assignment: Assignment) -> None:
        self.arcs: dict[int, Sequence[Number]] = {}
        self.count = Count()
        self.duration_weight: Number = 0
        self.lane: Lane | None = None
        stops = timing.stops
        term = timing.plain(term) if isinstance(term, Linear) else term
        if not isinstance(term, Linear):
            return
        self.count.constant = term.constant
        returns: dict[int, Number] = {}
        for atom, factor in term.terms.items():
            found = profile(Linear({atom: factor})) if type(atom) is Element else None
            if found is not None and found[0] in stops.stop_of:
                stop, row = stops.stop_of[found[0]], found[1]
                earlier = self.arcs.get(stop)
                self.arcs[stop] = (
                    row if earlier is None else [*map(sum, zip(earlier, row, strict=True))]
                )
            elif atom in timing.owners:
                stop, lane = timing.owners[atom]
                if stop in timing.homes and lane.arrivals.get(stop) is atom and factor > 0:
                    returns[stop], self.lane = returns.get(stop, 0) + factor, lane
            else:
                assignment.add_atom(self.count, atom, factor)
        self.duration_weight = max(returns.values(), default=0)
        for stop, row in self.arcs.items():
            if stops.loops[stop] >= 0 and row[stops.loops[stop]]:
                self.count.constant += row[stops.loops[stop]]
                self.count.add(assignment.made(stop), -row[stops.loops[stop]])

    @property
    def is_about_driving(self) -> bool:
        return bool(self.arcs or self.duration_weight)


class Aims:
    def __init__(
        self, model: Model, timing: Timing, assignment: Assignment, budget: Budget
    ) -> None:
        self.timing = timing
        self.assignment = assignment
        self.budget = budget
        self.cost = Cost(0, timing, assignment)
        self.ration: Count | None = None
        self.has_levels = False
        # `term ≤ limit`, with the limit at level 0 and at TOP, and the level from which it holds.
        self.ceilings: list[tuple[Linear, Number, Number, int]] = []
        self.cost_limits: tuple[Number, Number] | None = None
        for stage in model.stages:
            if stage.aim in (Aim.MAXMIN, Aim.LEXIMIN) and model.preferences:
                self.has_levels = True
                for preference in model.preferences:
                    self._add_preference(preference)
                break
            if stage.aim in (Aim.MINIMIZE, Aim.MAXIMIZE):
                sign = 1 if stage.aim is Aim.MINIMIZE else -1
                if self._add_objective(scaled(stage.objective, sign)):
                    break
        if not self.cost.is_about_driving and not self.cost.count.weights:
            self._find_allowance()

    def _add_objective(self, term: Scalar) -> bool:
        """Return whether it leaves nothing for later stages to steer."""
        cost = Cost(term, self.timing, self.assignment)
        weights, vehicles = cost.count.weights, self.assignment.vehicles
        is_fleet = all(
            cell // vehicles in self.timing.homes and w >= 0 for cell, w in weights.items()
        )
        if weights and is_fleet and not cost.is_about_driving and self.ration is None:
            self.ration = cost.count
            return False
        self.cost = cost
        if isinstance(term, Linear) and len(term.terms) == 1 and not cost.is_about_driving:
            self._add_latest(term)
        return True

    def _add_latest(self, objective: Linear) -> None:
        """The latest of some times, as a makespan is, becomes a ceiling that the level lowers."""
        [(atom, factor)] = objective.terms.items()
        if factor > 0 and type(atom) is Maximum:
            times = atom.arguments
        else:
            rows = [
                term for term in self.timing.others if factor > 0 and term.terms.get(atom) == -1
            ]
            times = [minus(term, Linear({atom: -1})) for term in rows]
        for time in times:
            if isinstance(time, Linear):
                self.ceilings.append((time, 0, 0, 0))
        uppers = [self.timing.upper(a) for time, *_ in self.ceilings for a in time.terms]
        horizon = 2 * max((upper for upper in uppers if upper is not None), default=0)
        self.ceilings = [(time, horizon, 0, 1) for time, *_ in self.ceilings if horizon > 0]
        self.has_levels = bool(self.ceilings)

    def _add_preference(self, preference: Preference) -> None:
        degree = preference.degree
        from_level = floor(preference.floor * TOP) + 1
        sides: list[tuple[Scalar, Number, Number]] = []
        if isinstance(degree, Membership):
            shape = None if isinstance(degree.index, Linear) else degree.shapes[int(degree.index)]
            if shape is not None:
                samples = samples_of(shape)
                middle = len(samples) // 2
                sides.append((degree.term, samples[-1], samples[middle]))
                sides.append((scaled(degree.term, -1), -samples[0], -samples[middle - 1]))
        elif isinstance(degree, Score):
            sides.append((scaled(degree.term, -1), 0, -1))
        else:
            for clause in clauses_of([degree.formula], self.budget):
                self.assignment.add_clause(clause, from_level)
        for term, loosest, tightest in sides:
            plain = self.timing.plain(term) if isinstance(term, Linear) else term
            if isinstance(plain, Linear) and len(plain.terms) == 1:
                self.ceilings.append((plain, loosest, tightest, from_level))
            elif self.cost_limits is None:
                self._try_allowance(plain, loosest, tightest)

    def _try_allowance(self, term: Scalar, loosest: Number, tightest: Number) -> None:
        cost = Cost(term, self.timing, self.assignment)
        is_upper = all(max(row) > 0 for row in cost.arcs.values() if any(row))
        if cost.duration_weight or (is_upper and 2 * len(cost.arcs) > self.timing.stops.size // 2):
            self.cost, self.cost_limits = cost, (loosest, tightest)

    def _find_allowance(self) -> None:
        """A hard limit on the whole travel or working time is worth aiming at."""
        for term in self.timing.others:
            if len(term.terms) > 2 and self.cost_limits is None:
                self._try_allowance(term, 0, 0)

    def cuts(self, dimensions: Sequence[Dimension]) -> Iterator[Cut]:
        timing, homes = self.timing, self.timing.stops.homes
        for term, loosest, tightest, from_level in self.ceilings:
            for plain in timing.at_most_zero(Row(term, 1, Relation.AT_MOST)):
                (variable, weight), *others = plain.terms.items()
                if others or type(variable) is not Variable or variable not in timing.owners:
                    continue
                stop, lane = timing.owners[variable]
                number = next((n for n, d in enumerate(dimensions) if lane in d.lanes), None)
                if number is None or lane.arrivals.get(stop) is not variable:
                    continue
                dimension = dimensions[number]
                rounded = dimension.down if weight > 0 else dimension.up
                first, last = (
                    rounded(quotient(limit - plain.constant, weight) - dimension.offset(stop, lane))
                    for limit in (loosest, tightest)
                )
                node = timing.stops.size + homes.index(stop) if stop in timing.homes else stop
                yield Cut(node, number, weight > 0, first, last, from_level)

    def write_costs(
        self, network: Network, time_scale: Number, columns: Sequence[Sequence[int]]
    ) -> None:
        cost = self.cost
        network.has_levels, network.does_duration_cost = self.has_levels, bool(cost.duration_weight)
        if self.ration is not None:
            network.ration = len(network.tallies)
            network.tallies.append(tally_of(self.ration)._replace(limit=NO_LIMIT))
        amounts = [
            *cost.count.weights.values(),
            *(f(r) for r in cost.arcs.values() for f in (min, max)),
        ]
        largest = max(map(magnitude, amounts), default=1)
        if cost.duration_weight:
            scale = quotient(time_scale, cost.duration_weight)
        else:
            # Without costs of its own, the travel only breaks ties.
            scale = scale_for(largest or 1, 1, FAR >> (4 if cost.arcs else 1))
        if cost.arcs:
            network.arc_costs = ints(network.cells)
            for stop, row in cost.arcs.items():
                write_row(
                    network.arc_costs, network.rows[stop], columns[stop], in_ticks(row, scale)
                )
        elif not cost.duration_weight:
            network.arc_costs = network.travel
        for cell, weight in cost.count.weights.items():
            if network.stop_costs[cell] != BANNED:
                network.stop_costs[cell] = max(-FAR, min(ceiling(weight * scale), FAR))
        if self.cost_limits is not None:
            first, last = (
                floor((limit - cost.count.constant) * scale) for limit in self.cost_limits
            )
            network.cost_limits = (
                max(-NO_LIMIT, min(first, NO_LIMIT)),
                max(-NO_LIMIT, min(last, NO_LIMIT)),
            )
