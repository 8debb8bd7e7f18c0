"""Which vehicles are alike, so that the search need try only one idle vehicle of each kind."""

from collections.abc import Hashable

from fcsp.routing.network import Network


def kinds_of(network: Network) -> list[list[int]]:
    """The vehicles of each kind. Tallies are not looked at."""
    sites: list[list[int]] = [[] for _ in range(network.vehicles)]
    for site, allowed in zip(network.sites, network.allowed, strict=True):
        for vehicle in allowed if len(allowed) < network.vehicles else ():
            sites[vehicle].append(site)
    kinds: dict[Hashable, list[int]] = {}
    for vehicle, own in enumerate(sites):
        kinds.setdefault((frozenset(own), *_traits(network, vehicle)), []).append(vehicle)
    return list(kinds.values())


def _traits(network: Network, vehicle: int) -> list[Hashable]:
    start = network.stops + vehicle
    modes = network.mode_starts[start], network.mode_starts[start + network.vehicles]
    traits: list[Hashable] = [
        network.distance_rates[vehicle],
        network.visit_costs.get((modes[0], vehicle)),
        *(capacity.limits[vehicle] for capacity in network.capacities),
    ]
    for arcs in [network.distances, *(resource.lags for resource in network.resources)]:
        row = arcs.profiles[vehicle] + start
        traits += [arcs.profiles[vehicle], arcs.bases[row], arcs.starts[row]]
    for resource in network.resources:
        traits += [resource.windows[mode] for mode in modes]
        traits += [resource.longest[vehicle], resource.duration_rates[vehicle]]
    return traits
