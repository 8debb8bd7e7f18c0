"""A term that is to be low, split into what the search prices by itself and a rest."""

from typing import NamedTuple

from fcsp.model.terms import Atom, Linear, Maximum, Scalar
from fcsp.numbers.rationals import Number, quotient
from fcsp.structure.counts import Cell
from fcsp.structure.dimensions import Dimension
from fcsp.structure.presolve import split_maxima
from fcsp.structure.resources import Dimensions, Event


class Ramp(NamedTuple):
    """`rate * max(0, value - due)`, of an event's time or of a vehicle's duration."""

    subject: int
    due: Number | None
    rate: Number


class TimeCosts:
    """What one dimension costs."""

    def __init__(self) -> None:
        # By vehicle: the weights of its value at the start and at the end.
        self.starts: dict[int, Number] = {}
        self.ends: dict[int, Number] = {}
        self.lateness: list[Ramp] = []
        self.overtimes: list[Ramp] = []


class Costs:
    def __init__(self, term: Scalar, dimensions: Dimensions) -> None:
        self.dimensions = dimensions
        self.layout = dimensions.layout
        own = dimensions.rules.sums.read(term)
        self.count = own.count
        self.arcs = own.arcs
        self.times: dict[Dimension, TimeCosts] = {}
        self.rest: dict[Atom, Number] = {}
        for atom, weight in own.variables.items():
            if not self._add_time(dimensions.event(atom), weight):
                self.rest[atom] = weight
        for atom, weight in own.rest.items():
            if not (type(atom) is Maximum and weight > 0 and self._add_ramp(atom, weight)):
                self.rest[atom] = weight

    @property
    def is_about_driving(self) -> bool:
        return bool(self.arcs) or any(own.ends or own.starts for own in self.times.values())

    def _of(self, dimension: Dimension) -> TimeCosts:
        return self.times.setdefault(dimension, TimeCosts())

    def _vehicle_at(self, event: Event) -> int | None:
        node = event.numbers[0] >> 1 if len(event.numbers) == 1 else -1
        return (
            None
            if node < len(self.layout.stops)
            else (node - len(self.layout.stops)) % self.layout.fleet
        )

    def _add_time(self, event: Event | None, weight: Number) -> bool:
        if event is None or not event.numbers:
            return False
        weight *= event.sign
        vehicle = self._vehicle_at(event)
        if vehicle is not None:
            own = self._of(event.dimension)
            weights = own.starts if event.numbers[0] % 2 else own.ends
            weights[vehicle] = weights.get(vehicle, 0) + weight
            self.count.add_cell(
                Cell(self.layout.graph.vehicles[vehicle].start, vehicle), weight * event.offset
            )
        elif weight > 0:
            self._of(event.dimension).lateness += [
                Ramp(number, None, weight) for number in event.numbers
            ]
        return vehicle is not None or weight > 0

    def _add_ramp(self, atom: Maximum, weight: Number) -> bool:
        """The greater of a constant and one time or duration. An OFN's samples are one time."""
        parts = split_maxima(Linear({atom: 1}))
        floors = [part for part in parts if not isinstance(part, Linear)]
        found: dict[tuple[Dimension, tuple[int, ...], bool, Number], Number] = {}
        for part in parts:
            ramp = self._slope_of(part) if isinstance(part, Linear) else ()
            if ramp is None:
                return False
            if ramp:
                found[ramp[0]] = max(ramp[1], found.get(ramp[0], ramp[1]))
        if len(found) != 1:
            return False
        [((dimension, subjects, is_duration, slope), constant)] = found.items()
        least = max(floors, default=None)
        if least is None and is_duration:
            return False
        due = None if least is None else quotient(least - constant, slope)
        self.count.constant += weight * (constant if least is None else least)
        own = self._of(dimension)
        (own.overtimes if is_duration else own.lateness).extend(
            [Ramp(s, due, weight * slope) for s in subjects]
        )
        return True

    def _slope_of(
        self, part: Linear
    ) -> tuple[tuple[Dimension, tuple[int, ...], bool, Number], Number] | None:
        events = [(self.dimensions.event(atom), factor) for atom, factor in part.terms.items()]
        signed = sorted(
            [
                (factor * e.sign, place)
                for place, (e, factor) in enumerate(events)
                if e and e.numbers
            ]
        )
        if len(signed) < len(events) or len(events) > 2 or signed[-1][0] <= 0:
            return None
        slope, last = signed[-1][0], events[signed[-1][1]][0]
        assert last is not None
        constant = part.constant + slope * last.offset
        if len(events) == 1:
            return (last.dimension, tuple(last.numbers), False, slope), constant
        first = events[signed[0][1]][0]
        assert first is not None
        vehicle = self._vehicle_at(last)
        if vehicle is None or signed[0][0] != -slope or first.dimension is not last.dimension:
            return None
        if (first.numbers, last.numbers) != (
            [2 * self.layout.start(vehicle) + 1],
            [2 * self.layout.end(vehicle)],
        ):
            return None
        return (last.dimension, (vehicle,), True, slope), constant - slope * first.offset
