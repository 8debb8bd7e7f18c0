"""What each tally and each site asks of a recreation, worked out once."""

from typing import NamedTuple

from fcsp.routing.native import NONE
from fcsp.routing.network import Network


class Needs(NamedTuple):
    # By tally, then split request: the stops and vehicles whose visits lower it. NONE is any.
    helpers: list[list[tuple[int, int]]]
    # By the same: the one site that all its helpers are at, or NONE.
    sites: list[int]
    # The sites that nothing asks for, but that may pay their way.
    prizes: set[int]
    # The stops that nothing asks for, but that reset a resource.
    reloads: list[int]


def needs_of(network: Network) -> Needs:
    node_of = [node for node in range(network.nodes) for _ in network.modes_of(node)]
    helpers = [
        [
            *dict.fromkeys(
                (node_of[mode], vehicle)
                for (mode, vehicle), weight in tally.weights.items()
                if weight < 0 and node_of[mode] < network.stops
            )
        ]
        for tally in network.tallies
    ]
    helpers += [[(stop, NONE) for stop in split.shares] for split in network.splits]
    sites = []
    for own in helpers:
        found = {network.sites[stop] for stop, _ in own}
        sites.append(found.pop() if len(found) == 1 else NONE)
    asked = set(sites)
    free = [stop for stop in range(network.stops) if network.sites[stop] not in asked]
    reloads = [
        stop
        for stop in free
        if network.allowed[stop]
        and any(own.windows[network.mode_starts[stop]].resets for own in network.resources)
    ]
    paying = {node_of[mode] for (mode, _), cost in network.visit_costs.items() if cost < 0}
    # Without the triangle inequality a stop can be a short cut, and the residual can reward any.
    may_all_pay = network.residual is not None or not paying
    prizes = {network.sites[stop] for stop in free if may_all_pay or stop in paying}
    return Needs(helpers, sites, prizes - {network.sites[stop] for stop in reloads}, reloads)
