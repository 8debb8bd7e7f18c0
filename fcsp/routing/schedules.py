# cython: cdivision=True
"""What cannot be priced in constant time: timetables, traffic and the residual, on one ledger."""

import cython

from fcsp.routing.ledger import Ledger
from fcsp.routing.network import Code, Network
from fcsp.routing.residual import Residual
from fcsp.routing.routes import Routes
from fcsp.routing.segments import Segments
from fcsp.routing.timetable import Timetable
from fcsp.routing.traffic import Traffic

if not cython.compiled:
    from fcsp.engine.native import Int64s
    from fcsp.routing.native import NONE, TOP


class Schedules:
    def __init__(self, routes: Routes, network: Network, segments: list[Segments]) -> None:
        self.routes = routes
        self.ledger = Ledger()
        self.timetables: Timetable | None = None
        self.traffic: Traffic | None = None
        self.residual: Residual | None = None
        operations = network.residual.operations if network.residual else []
        watched = {own.arguments[0] for own in operations if own.code is Code.TIME}
        times = [NONE] * len(segments)
        for number, resource in enumerate(network.resources):
            if resource.precedences or resource.lateness or number in watched:
                self.timetables = Timetable(
                    segments[number], resource, self.ledger, self.timetables
                )
                times[number] = self.timetables.times
            if resource.zones is not None:
                self.traffic = Traffic(segments[number], resource.zones, self.ledger)
        if network.residual is not None:
            self.residual = Residual(routes, network.residual, self.ledger, times)
        self.are_needed = self.ledger.size > 0
        self._begin()

    def _begin(self) -> None:
        timetable = self.timetables
        while timetable is not None:
            timetable.begin()
            timetable = timetable.following
        self.set_level(0)

    def set_level(self, level: int) -> None:
        """Also works out everything afresh."""
        timetable = self.timetables
        while timetable is not None:
            timetable.retime_all()
            timetable = timetable.following
        if self.traffic is not None:
            for vehicle in range(self.routes.vehicles):
                self.traffic.retime(vehicle)
        if self.residual is not None:
            self.ledger.write(self.residual.level, float(level) / TOP)
            self.residual.recompute()
        self.ledger.settle()

    def remove(self, stop: int) -> None:
        """For a stop that has been unlinked. `update` must follow."""
        timetable = self.timetables
        while timetable is not None:
            timetable.clear(stop)
            timetable = timetable.following
        if self.residual is not None:
            self.residual.announce(stop)

    def update(self, vehicles: Int64s, count: int) -> None:
        """After any changes to these vehicles' routes."""
        timetable = self.timetables
        while timetable is not None:
            if timetable.precedence_count:
                timetable.retime_all()
            for place in range(0 if timetable.precedence_count else count):
                timetable.retime(vehicles[place])
            timetable = timetable.following
        for place in range(count):
            start = self.routes.stops + vehicles[place]
            self._follow(start, start + self.routes.vehicles)
        if self.residual is not None:
            self.residual.update()
        self.ledger.settle()

    def insert(self, gap: int, after: int) -> None:
        """For stops that have been linked in between two nodes. Settle or undo the ledger next."""
        timetable = self.timetables
        while timetable is not None:
            timetable.insert(gap, after)
            timetable = timetable.following
        self._follow(gap, after)
        if self.residual is not None:
            self.residual.update()

    def _follow(self, node: int, last: int) -> None:
        if self.traffic is not None:
            self.traffic.retime(self.routes.vehicle_of[node])
        if self.residual is not None:
            while node != last:
                self.residual.announce(node)
                node = self.routes.successors[node]
            self.residual.announce(last)

    def estimate(self, stop: int, mode: int, gap: int, vehicle: int, enough: float) -> float:
        change = 0.0
        timetable = self.timetables
        while timetable is not None:
            change += timetable.estimate(stop, mode, gap, vehicle, enough)
            timetable = timetable.following
        return change

    def price(self) -> float:
        price = 0.0
        timetable = self.timetables
        while timetable is not None:
            price += timetable.price()
            timetable = timetable.following
        if self.traffic is not None:
            price += self.traffic.price()
        if self.residual is not None:
            price += self.residual.price()
        return price

    def cost(self) -> float:
        cost = self.ledger.values[self.residual.cost] if self.residual is not None else 0.0
        timetable = self.timetables
        while timetable is not None:
            cost += self.ledger.values[timetable.cost]
            timetable = timetable.following
        return cost

    def violation(self) -> float:
        """The residual's. It is judged on the earliest schedule, so a later one may have none."""
        return self.residual.excess() if self.residual is not None else 0.0

    def slot(self, slot: int) -> float:
        """For the checking mode."""
        return self.ledger.values[slot]

    def count_breaches(self, weight: int) -> int:
        """Count each penalty that is being paid. Return how many there are, but the residual."""
        values = self.ledger.values
        count = 0
        timetable = self.timetables
        while timetable is not None:
            if values[timetable.excess] > 0 or values[timetable.is_cyclic]:
                timetable.penalty.breaches += weight
                count += 1
            timetable = timetable.following
        if self.traffic is not None and values[self.traffic.excess] > 0:
            self.traffic.penalty.breaches += weight
            count += 1
        if self.residual is not None and self.residual.excess() > 0:
            self.residual.penalty.breaches += weight
        return count
