"""How large things are in a network: the units of its temperatures, prices and penalties."""

from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from fcsp.routing.network import ArcValues, Network, Proposal

# The legs of so many stops stand for all, before there are routes.
_SAMPLE = 24


class Scales(NamedTuple):
    # Of a mean leg.
    cost: float
    distance: float
    # By resource, without and with the service.
    lags: list[float]
    growths: list[float]


def scales_of(network: Network, proposal: Proposal) -> Scales:
    legs = [
        (vehicle, tail, head)
        for vehicle, route in enumerate(proposal)
        if route
        for tail, head in pairwise([network.stops + vehicle, *(visit.stop for visit in route)])
    ]
    legs = legs[:: len(legs) // 200 + 1] or _sample_legs(network)
    # The way from a depot is seldom changed, and often far longer than the others.
    legs = [leg for leg in legs if leg[1] < network.stops] or legs
    distances = [abs(_value(network, network.distances, *leg)) for leg in legs]
    costs = [network.distance_rates[leg[0]] * d for leg, d in zip(legs, distances, strict=True)]
    cost, lags, growths = fmean(costs or [0]), [], []
    for resource in network.resources:
        own = [abs(_value(network, resource.lags, *leg)) for leg in legs] or [0]
        services = [abs(resource.windows[network.mode_starts[leg[1]]].service) for leg in legs]
        lags.append(fmean(own))
        growths.append(lags[-1] + fmean(services or [0]) or 1)
        rates = [*map(sum, zip(resource.duration_rates, resource.return_rates, strict=True))]
        cost += lags[-1] * fmean(map(abs, rates))
    return Scales(cost or 1, fmean(distances or [0]) or 1, lags, growths)


def _sample_legs(network: Network) -> list[tuple[int, int, int]]:
    stops = [stop for stop in range(network.stops) if network.allowed[stop]]
    legs = []
    for stop in stops[:: len(stops) // _SAMPLE + 1]:
        vehicle = network.allowed[stop][0]
        legs.append((vehicle, network.stops + vehicle, stop))
    return legs


def _value(network: Network, values: ArcValues, vehicle: int, tail: int, head: int) -> int:
    row = values.profiles[vehicle] + tail
    return values.bases[row] + network.pool[values.starts[row] + network.columns[head]]
