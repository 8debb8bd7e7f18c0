"""Between the search's proposals and the values of a model's variables."""

from collections.abc import Mapping, Sequence

from fcsp.model.terms import Atom, Kind, Variable
from fcsp.numbers.rationals import Number, floor, quotient
from fcsp.routing.network import Proposal, Visit
from fcsp.structure.reading import Reading


def values_for(
    reading: Reading, proposal: Proposal, is_detailed: bool
) -> dict[Variable, Number] | None:
    """The arcs and labels; in detail also the modes and whole amounts. None if they cannot be."""
    layout = reading.layout
    routes = [[layout.stops[visit.stop] for visit in route] for route in proposal]
    values = reading.graph.values_for(routes, reading.graph.vehicles)
    if values is None:
        return None
    values.update(reading.labels.values_for(routes))
    if is_detailed:
        values.update(details_of(reading, proposal))
    return values


def details_of(reading: Reading, proposal: Proposal) -> dict[Variable, Number]:
    layout = reading.layout
    values: dict[Atom, Number] = {}
    amounts = {}
    for stop, mode, amount in [visit for route in proposal for visit in route]:
        amounts[layout.stops[stop]] = amount
        for selector, position in layout.modes[stop][
            mode - layout.mode_starts[stop]
        ].positions.items():
            values[selector] = reading.sums.selectors[selector].values[position]
    for variable, share in reading.amounts.shares.items():
        values[variable] = quotient(amounts.get(share.vertex, 0), share.scale)
    return {
        v: values[v]
        for v in (reading.model.variables if values else ())
        if v in values and v.kind is not Kind.REAL
    }


def proposal_for(
    reading: Reading, routes: Sequence[Sequence[int]], values: Mapping[Atom, Number]
) -> Proposal:
    """Routes of vertices, with the modes and amounts that some values give them."""
    layout = reading.layout
    shares = {share.vertex: (variable, share) for variable, share in reading.amounts.shares.items()}
    proposal: Proposal = []
    for vehicle, route in enumerate(routes):
        proposal.append([])
        for vertex in route:
            stop = layout.stop_of[vertex]
            misfits = [
                sum(
                    [
                        reading.sums.selectors[s].values[p] != values.get(s)
                        for s, p in mode.positions.items()
                    ]
                )
                + 100 * bool(mode.vehicles and vehicle not in mode.vehicles)
                for mode in layout.modes[stop]
            ]
            amount = 1
            if vertex in shares:
                variable, share = shares[vertex]
                amount = max(1, floor(values.get(variable, 0) * share.scale))
            proposal[-1].append(
                Visit(stop, layout.mode_starts[stop] + misfits.index(min(misfits)), amount)
            )
    return proposal
