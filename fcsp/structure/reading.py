"""Reading a ground model as a routing problem, pass by pass.

What comes of it is a guide, neither a relaxation nor a restriction. It proves nothing, and the
engine and the evaluator check every plan that it leads to.
"""

from collections.abc import Callable, Sequence

from fcsp.base.budget import Budget
from fcsp.model.formulas import Comparison, Relation, disjunction
from fcsp.model.problem import Aim, Model, Score, Stage
from fcsp.model.replacement import Replacement
from fcsp.model.terms import Atom, Element, Kind, Linear, Scalar, Variable, scaled
from fcsp.structure.amounts import Amounts
from fcsp.structure.assignment import Assignment
from fcsp.structure.auxiliaries import Auxiliaries
from fcsp.structure.boolean_arcs import graph_of_booleans
from fcsp.structure.chains import Chain, ChainBuilder, runs_backwards
from fcsp.structure.clauses import (
    Fact,
    Role,
    Roles,
    facts_in,
    facts_of,
    looks_up_variable,
    replaced,
    row_of,
)
from fcsp.structure.depots import find_vehicles
from fcsp.structure.flows import with_flows_as_links
from fcsp.structure.goals import Goals, aims_at_degrees, wishes_in
from fcsp.structure.graph import RouteGraph
from fcsp.structure.labels import Labels
from fcsp.structure.layout import Layout
from fcsp.structure.links import Links
from fcsp.structure.local_rules import LocalRules
from fcsp.structure.one_sided import one_sided_facts
from fcsp.structure.plain_sums import hoist_limits
from fcsp.structure.ports import Ports
from fcsp.structure.presolve import (
    split_facts,
    with_codes_compared,
    without_decided_tests,
    without_names,
)
from fcsp.structure.profiles import sole_variable, test_of
from fcsp.structure.resources import Dimensions
from fcsp.structure.successors import (
    add_inverse,
    graph_of_permutation,
    graph_of_routes,
    is_permutation_rule,
)
from fcsp.structure.sums import Sums
from fcsp.structure.vehicle_links import VehicleLinks
from fcsp.structure.zones import ZoneRules, has_overlap


def find_graph(model: Model, budget: Budget) -> RouteGraph | None:
    return graph_of_routes(model) or graph_of_booleans(model, budget) or graph_of_permutation(model)


class NoRoutesError(Exception):
    """The graph has no depot, or no stop."""


class Reading:
    def __init__(self, model: Model, graph: RouteGraph, budget: Budget) -> None:
        self.model = model
        self.graph = graph
        self.budget = budget
        self.roles = Roles()
        self.stages = list(model.stages)
        self.preferences = list(model.preferences) if aims_at_degrees(model.stages) else []
        self.zones = ZoneRules(graph)
        self.defined: set[Atom] = set()
        self.facts = self._presolved()
        chains = self._read_chains()
        self.ports = Ports(graph, chains)
        self._take(lambda fact: self.zones.add_pair(fact, self.ports), Role.RESOURCE)
        self.sums = Sums(graph, self.labels)
        self.rules = LocalRules(self.sums, self.ports)
        self._note_totals(chains)
        self._replace_auxiliaries()
        self.assignment = Assignment(self.sums, self.amounts)
        self._read_rules()
        end_limits = {
            chain: hoist_limits(chain, self.rules) for chain in chains if self.rules.by_vehicle
        }
        self.layout = Layout(self.rules, budget)
        zoned = list(self.zones.chains)
        self.dimensions = Dimensions(
            chains, self.rules, self.layout, [(zoned[0], own) for own in zoned]
        )
        for chain, limits in end_limits.items():
            if limits:
                self.dimensions.timings[self.dimensions.of_chain[chain]].end_limits.update(limits)
        self.facts += dict.fromkeys(self.dimensions.unread)
        self.pairs = self._ordered_pairs()
        self.dimensions.drop_implied_orders()
        self.goals = Goals(self.stages, self.preferences, self.dimensions)
        self._read_wishes()

    def _take(self, is_taken: Callable[[Fact], bool], role: Role | None) -> None:
        """Take some of the facts out."""
        rest = []
        for number, fact in enumerate(self.facts):
            if not number % 64:
                self.budget.check()
            if not is_taken(fact):
                rest.append(fact)
            elif role is not None:
                self.roles.note(fact.origin, role)
        self.facts = rest

    def _set_aside(self, is_wanted: Callable[[Fact], bool]) -> list[Fact]:
        """Take facts out for a later pass."""
        found = [fact for fact in self.facts if is_wanted(fact)]
        if found:
            self._take(set(found).__contains__, None)
        return found

    def _replace_in_goals(self, definitions: dict[Atom, Scalar]) -> None:
        if definitions:
            replacement = Replacement(definitions)
            self.stages = [
                Stage(aim, replacement.term(objective)) for aim, objective in self.stages
            ]
            self.preferences = [replacement.preference(own) for own in self.preferences]
            self.defined.update(definitions)

    def _presolved(self) -> list[Fact]:
        names: dict[Atom, Scalar] = {}
        constraints = without_names(
            self.model.constraints, self.graph, names, self.roles, self.budget
        )
        self._replace_in_goals(names)
        self.facts = facts_of(constraints, self.budget)
        # Zone rules are many, and no pass before theirs has any use for them.
        self.overlaps = self._set_aside(has_overlap)
        if self.graph.arcs:
            self.facts = with_flows_as_links(self.facts, self.graph, self.roles)
        channels = set(add_inverse(self.graph, self.model, self.facts))
        if self.graph.choices:
            self._take(
                lambda fact: fact in channels or is_permutation_rule(fact, self.graph), Role.ROUTES
            )
            self.facts = with_codes_compared(self.facts)
        return [*without_decided_tests(self.facts, self.graph), *self._named_lookups()]

    def _named_lookups(self) -> list[Fact]:
        """An objective may look up what a depot's neighbour has. A link gives that a name."""
        names: dict[Atom, Scalar] = {}
        facts = []
        for _, objective in self.stages:
            for atom in objective.terms if isinstance(objective, Linear) else ():
                index = (
                    sole_variable(atom.index)
                    if type(atom) is Element and len(atom.table.entries) > 2
                    else None
                )
                choice = None if index is None else self.graph.choices.get(index)
                if choice and choice.vertex in self.graph.homes and sole_variable(atom) is None:
                    name = Variable(Kind.REAL, None, None)
                    names[atom] = Linear({name: 1})
                    facts.append(
                        Fact(
                            [(Comparison(Linear({atom: 1, name: -1}), Relation.EQUAL), True)], None
                        )
                    )
        self._replace_in_goals(names)
        return facts

    def _read_chains(self) -> list[Chain]:
        """Also finds the direction of the arcs, the bans, the vehicles and the labels."""
        graph, facts = self.graph, self.facts
        links = self._read_links()
        if runs_backwards(graph, links.bundles.all()):
            graph.reverse()
            self.facts = facts
            links = self._read_links()
        self._take(self._is_ban, Role.ROUTES)
        for fact in self.overlaps:
            if self.zones.add_overlap(fact):
                self.roles.note(fact.origin, Role.RESOURCE)
            else:
                self.facts.append(fact)
        graph.ban_missing_arcs()
        for vertex, row in links.on_choices.loops:
            if vertex not in graph.homes and not graph.is_required(vertex):
                if row is False:
                    graph.ban(vertex, vertex)
                else:
                    self.facts += facts_in(disjunction([graph.is_visited(vertex), row]), None)
        built = ChainBuilder(graph, links.bundles.all())
        if not find_vehicles(
            graph, built.chains, [*self.facts, *links.bundles.equations, *built.local]
        ):
            raise NoRoutesError
        if len(graph.depots) == graph.size:
            raise NoRoutesError
        self.labels = Labels(graph, self.facts)
        labels = self.labels.take(built.chains)
        chains = [chain for chain in built.chains if chain not in labels]
        count = len(self.facts)
        if labels:
            self._take(VehicleLinks(links, self.labels, Ports(graph, chains)).add, None)
            self.facts += links.finish()
        if len(self.facts) != count:
            built = ChainBuilder(graph, links.bundles.all())
            known = {port for chain in labels for port in chain.arrivals.values()} - {None}
            chains = [chain for chain in built.chains if known.isdisjoint(chain.arrivals.values())]
        for role, own in ((Role.ASSIGNMENT, labels), (Role.RESOURCE, chains)):
            for chain in own:
                for origin in {
                    id(f.origin and f.origin.span): f.origin for f in chain.facts
                }.values():
                    self.roles.note(origin, role)
        bounds, failed = one_sided_facts(graph, built.one_sided)
        self.facts += [
            *links.bundles.equations,
            *built.local,
            *bounds,
            *dict.fromkeys([*built.unread, *failed]),
        ]
        return chains

    def _read_links(self) -> Links:
        links = Links(self.graph)
        self._take(links.add, None)
        self.facts += links.finish()
        return links

    def _is_ban(self, fact: Fact) -> bool:
        first = test_of(*fact.literals[0]) if fact.literals else None
        if first is None or not self.graph.is_route_variable(first.variable):
            return False
        tests = [first, *[test for signed in fact.literals[1:] if (test := test_of(*signed))]]
        return len(tests) == len(fact.literals) and self.graph.ban_failures(tests)

    def _note_totals(self, chains: Sequence[Chain]) -> None:
        ends = [vehicle.end for vehicle in self.graph.vehicles]
        for vehicle, end in enumerate(ends):
            for chain in chains if ends.count(end) == 1 else ():
                if (port := chain.arrivals.get(end)) is not None and chain.sign > 0:
                    self.sums.totals[port] = vehicle

    def is_decided(self, variable: Atom) -> bool:
        """Whether the search has a value for a variable."""
        label = self.labels.by_variable.get(variable)
        return (
            variable in self.ports.uses
            or self.graph.is_route_variable(variable)
            or variable in self.sums.selectors
            or variable in self.labels.fixed
            or (label is not None and bool(label.values))
        )

    def _replace_auxiliaries(self) -> None:
        own = [v for fact in self.facts if fact.origin is None for v in fact.variables()]
        free: set[Atom] = {
            v
            for v in [*self.model.variables, *own]
            if not (
                v in self.graph.arcs
                or self.is_decided(v)
                or v in self.labels.by_variable
                or v in self.defined
            )
        }
        self.amounts = Amounts(self.sums, self.facts if free else [], free)
        self._take(self.amounts.facts.__contains__, Role.RESOURCE)
        auxiliaries = Auxiliaries(
            self.graph, self.facts, free - self.amounts.shares.keys(), self.roles, self.budget
        )
        auxiliaries.use_equations()
        self.rules.find_selectors(auxiliaries.open, auxiliaries.free)
        costs = [scaled(term, -1 if aim is Aim.MAXIMIZE else 1) for aim, term in self.stages]
        costs += [
            scaled(p.degree.term, -1) for p in self.preferences if isinstance(p.degree, Score)
        ]
        auxiliaries.use_bounds(costs)
        fixed = {
            v: value
            for v, value in self.labels.fixed.items()
            if v not in self.labels.by_variable and v not in self.ports.uses
        }
        self._replace_in_goals(auxiliaries.definitions | fixed)
        self.facts = split_facts(auxiliaries.facts())
        if fixed:
            replacement = Replacement(fixed)
            self.facts = [
                each
                for fact in self.facts
                for each in (
                    replaced(fact, replacement)
                    if not fixed.keys().isdisjoint(fact.variables())
                    else [fact]
                )
            ]

    def _read_rules(self) -> None:
        # A row that looks up a variable and is no link can only be evaluated.
        lookups = self._set_aside(looks_up_variable)
        self._take(self.rules.add, Role.RESOURCE)
        self._take(self.rules.add_for_skipped, Role.ROUTES)

        def is_assignment(fact: Fact) -> bool:
            role = self.assignment.add(fact)
            named = (
                None
                if role is not None or len(fact.literals) < 2
                else self.rules.with_conditions_named(fact)
            )
            if named is not None and self.assignment.add(named) is not None:
                role = Role.RESOURCE
            if role is not None:
                self.roles.note(fact.origin, role)
            return role is not None

        self._take(is_assignment, None)
        self.facts += lookups

    def _ordered_pairs(self) -> list[tuple[int, int, bool]]:
        pairs = []
        for one, other in self.assignment.pairs():
            first, second = self.layout.stop_of[one], self.layout.stop_of[other]
            if self.dimensions.leads(first, second):
                pairs.append((first, second, True))
            else:
                pairs.append((second, first, self.dimensions.leads(second, first)))
        return pairs

    def _read_wishes(self) -> None:
        # The facts that must hold from some level on, and that only the residual can follow.
        self.wishes: list[tuple[Fact, int]] = []
        for fact, level in wishes_in(self.preferences if self.goals.has_levels else []):
            role = self.assignment.add(fact, level)
            if role is None:
                self.wishes.append((fact, level))
            else:
                self.roles.note(fact.origin, role)

        def is_allowance(fact: Fact) -> bool:
            row = row_of(*fact.literals[0]) if len(fact.literals) == 1 else None
            if row is None or row.relation is not Relation.AT_MOST or len(row.term.terms) < 2:
                return False
            term = scaled(row.term, row.sign)
            return isinstance(term, Linear) and self.goals.allow(term, 0, 0)

        self._take(is_allowance, Role.RESOURCE)
