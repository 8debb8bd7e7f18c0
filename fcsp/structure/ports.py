"""Which vertex and chain each port belongs to."""

from collections.abc import Sequence
from typing import NamedTuple

from fcsp.model.terms import Atom
from fcsp.structure.chains import Chain
from fcsp.structure.graph import RouteGraph


class Use(NamedTuple):
    vertex: int
    chain: Chain
    is_arrival: bool


class Ports:
    """A variable has several uses where it is arrival and departure, or serves several copies."""

    def __init__(self, graph: RouteGraph, chains: Sequence[Chain]) -> None:
        self.uses: dict[Atom, list[Use]] = {}
        self.places: dict[Atom, int] = {}
        for chain in chains:
            for is_arrival, ports in ((True, chain.arrivals), (False, chain.departures)):
                for vertex, port in ports.items():
                    if port is not None:
                        self.uses.setdefault(port, []).append(Use(vertex, chain, is_arrival))
                        self.places[port] = graph.places[vertex]

    def vertices(self, variable: Atom) -> list[int]:
        return list(dict.fromkeys([use.vertex for use in self.uses[variable]]))
