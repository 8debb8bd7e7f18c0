"""What the route search makes of a model, for `fcsp check --search`."""

from dataclasses import dataclass, field

from fcsp.base.budget import Budget
from fcsp.model.problem import Aim, Model
from fcsp.routing.network import Network
from fcsp.structure.clauses import Role
from fcsp.structure.reading import NoRoutesError, Reading, find_graph
from fcsp.structure.residuals import Care, Residuals
from fcsp.structure.writing import network_of


@dataclass
class SearchReport:
    # How many there are of each thing in the network; empty if no routes were found.
    counts: dict[str, int] = field(default_factory=dict)
    # The labels in each role. A label whose constraints differ has several.
    labels: dict[Role, list[str]] = field(default_factory=dict)
    goal: Role | None = None


def report_on(model: Model, budget: Budget) -> SearchReport:
    origins = [own.origin for own in model.constraints] + [own.origin for own in model.preferences]
    labels = list(dict.fromkeys([origin.label for origin in origins]))
    graph = find_graph(model, budget)
    try:
        if graph is None:
            raise NoRoutesError
        reading = Reading(model, graph, budget)
    except NoRoutesError:
        return SearchReport(labels={Role.ENGINE: labels})
    network = network_of(reading, Care.FIRST)
    residuals = Residuals(reading, Care.ALL)
    roles = reading.roles.by_label
    # A constraint that left no fact holds by itself, and a degree that is no goal is the engine's.
    unnoted = {own.origin.label: Role.ENGINE for own in model.preferences}
    by_role = {
        role: [own for own in labels if role in roles.get(own, {unnoted.get(own, Role.ROUTES)})]
        for role in Role
    }
    report = SearchReport(_counts_of(network), {role: own for role, own in by_role.items() if own})
    if any(stage.aim in (Aim.MINIMIZE, Aim.MAXIMIZE) for stage in model.stages):
        is_priced = not reading.goals.costs.rest
        report.goal = (
            Role.RESOURCE
            if is_priced
            else Role.EVALUATED
            if residuals.is_cost_whole
            else Role.ENGINE
        )
    return report


def _counts_of(network: Network) -> dict[str, int]:
    return {
        "stops": len(set(network.sites)),
        "vehicles": network.vehicles,
        "resources": len(network.resources),
        "capacities": len(network.capacities),
        "pairs": len(network.pairs),
        "splits": len(network.splits),
        "precedences": sum([len(resource.precedences) for resource in network.resources]),
    }
