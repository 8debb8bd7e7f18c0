"""Routes as linked lists of nodes, with no costs. A *gap* is named by the node before it."""

import cython

from fcsp.routing.network import ArcValues, Network, ints

if not cython.compiled:
    from fcsp.engine.native import kept
    from fcsp.routing.native import NONE, Matrix


class Routes:
    def __init__(self, network: Network) -> None:
        self.stops = network.stops
        self.vehicles = network.vehicles
        self.nodes = network.nodes
        self.buffers: list[object] = []
        self.columns = kept(self.buffers, network.columns)
        self.pool = kept(self.buffers, network.pool)
        self.mode_starts = kept(self.buffers, network.mode_starts)
        # By node. An absent stop has no vehicle.
        self.successors = kept(self.buffers, ints(self.nodes, NONE))
        self.predecessors = kept(self.buffers, ints(self.nodes, NONE))
        self.vehicle_of = kept(self.buffers, ints(self.nodes, NONE))
        self.modes = kept(self.buffers, network.mode_starts[:])
        self.amounts = kept(self.buffers, ints(self.nodes, 1))
        self.is_pinned = kept(self.buffers, ints(self.nodes))
        # By vehicle: the number of its stops, and the last of the nodes that it must begin with.
        self.lengths = kept(self.buffers, ints(self.vehicles))
        self.first_gaps = kept(self.buffers, ints(self.vehicles))
        self.working = 0
        self.visited = 0
        for vehicle in range(self.vehicles):
            start = self.stops + vehicle
            end = start + self.vehicles
            self.successors[start] = end
            self.predecessors[end] = start
            self.vehicle_of[start] = vehicle
            self.vehicle_of[end] = vehicle
            self.is_pinned[start] = 1
            self.is_pinned[end] = 1
            self.first_gaps[vehicle] = start

    def matrix(self, values: ArcValues) -> Matrix:
        profiles = kept(self.buffers, values.profiles)
        bases = kept(self.buffers, values.bases)
        starts = kept(self.buffers, values.starts)
        return Matrix(profiles, bases, starts, self.columns, self.pool)

    def link(self, stop: int, mode: int, gap: int) -> None:
        vehicle = self.vehicle_of[gap]
        after = self.successors[gap]
        self.successors[gap] = stop
        self.predecessors[stop] = gap
        self.successors[stop] = after
        self.predecessors[after] = stop
        self.vehicle_of[stop] = vehicle
        self.modes[stop] = mode
        self.working += self.lengths[vehicle] == 0
        self.lengths[vehicle] += 1
        self.visited += 1

    def unlink(self, stop: int) -> None:
        """The stop keeps its own links, so a walk along the route can go on from it."""
        vehicle = self.vehicle_of[stop]
        self.successors[self.predecessors[stop]] = self.successors[stop]
        self.predecessors[self.successors[stop]] = self.predecessors[stop]
        self.vehicle_of[stop] = NONE
        self.lengths[vehicle] -= 1
        self.working -= self.lengths[vehicle] == 0
        self.visited -= 1
