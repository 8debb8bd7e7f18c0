"""From a ground model with routes to a network for the route search.

The network is a guide, neither a relaxation nor a restriction: what is not recognised is left out,
and what is may be tightened. So it proves nothing, and the engine checks all that comes of it.
"""

from array import array
from collections.abc import Sequence

from fcsp.base.budget import Budget
from fcsp.model.problem import Model
from fcsp.model.terms import Atom, Kind, Variable
from fcsp.numbers.rationals import Number
from fcsp.routing.network import BANNED, NO_LIMIT, Network, Proposal, Window, ints
from fcsp.structure.aims import Aims
from fcsp.structure.assignment import Assignment
from fcsp.structure.clauses import Clause, clauses_of, flattened
from fcsp.structure.dimensions import Dimension, families_of
from fcsp.structure.lanes import LaneFinder, row_of
from fcsp.structure.precedences import precedences_of
from fcsp.structure.stops import Stops
from fcsp.structure.timing import Row, Timing
from fcsp.structure.zones import ZoneFinder


class Structure:
    def __init__(self, model: Model, stops: Stops, budget: Budget) -> None:
        self.model = model
        self.stops = stops
        self.budget = budget
        self.lane_finder = LaneFinder(stops)
        self.zone_finder = ZoneFinder(stops)
        self.rows: list[Row] = []
        self.logical: list[Clause] = []
        self.window_choices: list[list[list[Row]]] = []
        for clause in clauses_of((c.formula for c in model.constraints), budget):
            budget.check()
            self._sort(clause)
        lanes = self.lane_finder.lanes()
        self.chains = [lane for lane in lanes if lane.lags and not lane.is_label]
        self.timing = Timing(stops, self.chains, self.rows)
        for choices in self.window_choices:
            self.timing.add_alternatives(choices)
        self.groups = _groups_of(stops)
        labels = [lane for lane in lanes if lane.is_label]
        self.assignment = Assignment(stops, self.groups, labels, self._fixed_value)

    def _sort(self, clause: Clause) -> None:
        if len(clause) > 1 and self.zone_finder.add(clause):
            return
        stops, lanes = self.stops, self.lane_finder
        tests, others = stops.tests_in(clause)
        if not others and stops.ban(tests):
            return
        is_for_made_stops = all(test.is_positive and stops.is_skip(test) for test in tests)
        row = row_of(*others[0]) if len(others) == 1 else None
        if row is not None:
            if lanes.add_lookup(*row, tests) or lanes.add_arc(*row, tests):
                return
            if is_for_made_stops:
                self.rows.append(Row(*row))
            first = next(iter(row[0].terms))
            if type(first) is Variable and first.kind is Kind.REAL and is_for_made_stops:
                return
        elif is_for_made_stops and len(others) > 1 and (choices := _bounds_in(others)):
            self.window_choices.append(choices)
        self.logical.append(clause)

    def _fixed_value(self, variable: Atom) -> Number | None:
        lower = self.timing.lower(variable)
        return lower if lower == self.timing.upper(variable) else None

    def values_for(self, routes: Proposal) -> dict[Variable, Number] | None:
        """The variables that routes decide; None if they cannot take those values."""
        values = self.stops.values_for(routes)
        return values and self.assignment.label_values(routes) | values

    def network(self) -> Network:
        stops, assignment = self.stops, self.assignment
        for clause in [clause for clause in self.logical if not assignment.narrow(clause)]:
            self.budget.check()
            assignment.add_clause(clause)
        aims = Aims(self.model, self.timing, assignment, self.budget)
        network = self._bare_network()
        columns = [self._columns(network, heads) for heads in stops.heads]
        dimensions = self._dimensions(aims)
        network.dimensions = len(dimensions)
        network.travel = ints(len(dimensions) * network.cells, BANNED)
        for number, dimension in enumerate(dimensions):
            self.budget.check()
            dimension.write_travel(network, number * network.cells, columns)
        for stop, banned in enumerate(stops.banned):
            for position in banned:
                if columns[stop][position] >= 0:
                    network.travel[network.rows[stop] + columns[stop][position]] = BANNED
        self._write_windows(network, dimensions)
        network.cuts = list(aims.cuts(dimensions))
        network.precedences = precedences_of(self.timing, dimensions[0])
        network.zones = self.zone_finder.zones(network, dimensions[0], columns)
        aims.write_costs(network, dimensions[0].scale, columns)
        return network

    def _bare_network(self) -> Network:
        stops, vehicles = self.stops, len(self.stops.homes)
        rows, columns, cells = ints(stops.size), ints(stops.size), 0
        for group in self.groups:
            for column, stop in enumerate(group):
                rows[stop], columns[stop], cells = cells, column, cells + len(group)
        columns.extend([columns[home] for home in stops.homes])
        costs = array("q")
        for allowed in self.assignment.allowed:
            row = ints(vehicles, 0 if len(allowed) == vehicles else BANNED)
            for vehicle in allowed if len(allowed) < vehicles else ():
                row[vehicle] = 0
            costs += row
        required = [stop for stop in range(stops.size) if stops.is_required(stop)]
        pinned = stops.forced_routes()[0]
        network = Network(
            stops.size, stops.homes, rows, columns, self.groups, cells, costs, required, pinned
        )
        network.tallies = self.assignment.tallies
        return network

    def _columns(self, network: Network, heads: Sequence[int]) -> Sequence[int]:
        if len(self.groups) == 1:
            return heads
        return [network.columns[head] if head >= 0 else -1 for head in heads]

    def _dimensions(self, aims: Aims) -> list[Dimension]:
        """The one that costs comes first, or else one that has more than loads in it."""
        families = families_of(self.chains, self.timing.ties) or [[]]
        families.sort(
            key=lambda lanes: (
                aims.cost.lane not in lanes,
                not any(len(set(row)) > 2 for lane in lanes for row in [*lane.lags.values()][:3]),
            )
        )
        vehicle_of = [allowed[0] if allowed else 0 for allowed in self.assignment.allowed]
        return [Dimension(lanes, self.timing, vehicle_of) for lanes in families]

    def _write_windows(self, network: Network, dimensions: list[Dimension]) -> None:
        pinned = {stop for route in network.pinned for stop in route}
        for node in range(network.size + len(network.homes)):
            self.budget.check()
            extras = self.timing.alternatives.get(node) or [[]]
            options = [[d.window(node, extra) for d in dimensions] for extra in extras]
            if node in pinned or node >= network.size:
                options = [[_as_history(window) for window in option] for option in options]
            open_ones = [o for o in options if all(w.opens <= w.closes for w in o)]
            network.options.append(open_ones or options[:1])
        for vehicle in range(len(network.homes)):
            for dimension in dimensions:
                span = dimension.spans[vehicle]
                network.spans.append(NO_LIMIT if span is None else dimension.down(span))


def _as_history(window: Window) -> Window:
    """An arrival that is fixed at a fuzzy time counts as at its latest."""
    return window._replace(closes=max(window.opens, window.closes))


def _bounds_in(alternatives: Clause) -> list[list[Row]] | None:
    """The rows of each alternative, if they are all bounds or differences."""
    choices: list[list[Row]] = []
    for alternative in alternatives:
        choices.append([])
        for signed in flattened(*alternative, True):
            row = row_of(*signed)
            if row is None or len(row[0].terms) > 2:
                return None
            choices[-1].append(Row(*row))
    return choices


def _groups_of(stops: Stops) -> list[list[int]]:
    """The sets of stops that no arc leaves."""
    leaders = list(range(stops.size))
    previous: Sequence[int] = ()
    for stop, heads in enumerate(stops.heads):
        met = {leaders[head] for head in (heads[:1] if heads == previous else heads) if head >= 0}
        met.add(leaders[stop])
        if len(met) > 1:
            least = min(met)
            leaders = [least if leader in met else leader for leader in leaders]
        previous = heads
    groups: dict[int, list[int]] = {}
    for stop, leader in enumerate(leaders):
        groups.setdefault(leader, []).append(stop)
    return list(groups.values())
