"""What the CP-SAT models of the five problems share: stops, a circuit through them, and zones.

Data must be whole numbers. A time is the two ends of its OFN, which is enough for `certain` plans.
"""

import math
from fractions import Fraction
from itertools import combinations, pairwise

from checker import entry, left_count, plus
from ortools.sat.python import cp_model


def ends(value):
    return (value[0], value[-1]) if isinstance(value, list) else (value, value)


class Stop:
    """A possible visit, with a start and a leave for each trip. Arcs stay within a group."""

    def __init__(self, routes, node, vehicle=None, group=None, trips=1):
        self.node, self.vehicle, self.group = node, vehicle, group
        self.arcs = {}
        model, fleet = routes.model, routes.data["Vehicles"]
        self.start = [routes.new_time() for _ in range(trips)]
        self.leave = [routes.new_time() for _ in range(trips)]
        self.service = ends(routes.at("t", node))
        self.end = [
            tuple(time + routes.scale * t for time, t in zip(start, self.service, strict=True))
            for start in self.start
        ]
        self.owner = (
            model.new_int_var(0, len(fleet) - 1, "") if vehicle is None else fleet.index(vehicle)
        )
        self.used = model.new_bool_var("")
        # Bounds on the start, which rule arcs out.
        self.earliest, self.latest = 0, math.inf
        for lo, hi in self.leave:
            model.add(lo <= hi)


class Routes:
    def __init__(self, data, period, *, cycles=1, scale=1, is_crisp=False, is_cyclic=True):
        self.data, self.period, self.scale = data, period, scale
        self.horizon = scale * period * cycles
        self.is_crisp, self.is_cyclic = is_crisp, is_cyclic
        self.model = cp_model.CpModel()
        self.take_offs, self.returns, self.visits, self.past = {}, {}, [], {}

    def at(self, name, *members):
        return entry(self.data, name, *members)

    def new_time(self):
        lo = self.model.new_int_var(0, self.horizon, "")
        return lo, lo if self.is_crisp else self.model.new_int_var(0, self.horizon, "")

    def _in_order(self, earlier, later, *conditions):
        for first, second in zip(earlier, later, strict=True):
            for a, b in zip(first, second, strict=True):
                self.model.add(a <= b).only_enforce_if(conditions)

    def add_vehicle(self, vehicle, home, group=None, trips=1):
        out = self.take_offs[vehicle] = Stop(self, home, vehicle, group, trips)
        back = self.returns[vehicle] = Stop(self, home, vehicle, group, trips)
        self.model.add(out.leave[0][0] < self.scale * self.period)
        if self.is_cyclic:
            next_cycle = tuple(time + self.period for time in out.leave[0])
            self._in_order(back.end, [*out.leave[1:], next_cycle], out.used)

    def add_visit(self, node, is_required=True, **options):
        stop = Stop(self, node, **options)
        self.visits.append(stop)
        self._in_order(stop.end, stop.leave)
        if is_required:
            self.model.add(stop.used == 1)
        return stop

    def link(self):
        """One circuit through all vehicles' routes, each return leading to the next take-off."""
        fleet = self.data["Vehicles"]
        stops = [*self.take_offs.values(), *self.returns.values(), *self.visits]
        number = {stop: position for position, stop in enumerate(stops)}
        arcs = [(stop, stop, ~stop.used) for stop in self.visits]
        for vehicle, following in pairwise([*fleet, fleet[0]]):
            out, back = self.take_offs[vehicle], self.returns[vehicle]
            arcs += [(back, self.take_offs[following], True), (out, back, ~out.used)]
        for tail in [*self.take_offs.values(), *self.visits]:
            for head in [*self.returns.values(), *self.visits]:
                self._add_arc(tail, head)
            arcs += [(tail, head, arc) for head, arc in tail.arcs.items()]
        self.model.add_circuit([(number[tail], number[head], arc) for tail, head, arc in arcs])

    def _add_arc(self, tail, head):
        is_foreign = tail.group != head.group or len({tail.vehicle, head.vehicle} - {None}) > 1
        if tail.node == head.node or is_foreign:
            return
        travel = self.at("d", tail.node, head.node)
        if travel is None or tail.earliest + tail.service[1] + ends(travel)[1] > head.latest:
            return
        arc = tail.arcs[head] = self.model.new_bool_var("")
        if tail.vehicle is None or head.vehicle is None:
            self.model.add(tail.owner == head.owner).only_enforce_if(arc)
        for leaves, starts in zip(tail.leave, head.start, strict=True):
            for leave, start, time in zip(leaves, starts, ends(travel), strict=True):
                self.model.add(start == leave + self.scale * time).only_enforce_if(arc)

    def _leg_after(self, stop):
        """A literal for each zone that the leg may take up, and its span on each trip."""
        model, arcs_by_zone = self.model, {}
        arrivals = [model.new_int_var(0, self.horizon, "") for _ in stop.leave]
        for head, arc in stop.arcs.items():
            for zone in self.at("zones", stop.node, head.node):
                arcs_by_zone.setdefault(zone, []).append(arc)
            for arrival, start in zip(arrivals, head.start, strict=True):
                model.add(arrival == start[1]).only_enforce_if(arc)
        uses = {zone: model.new_bool_var("") for zone in arcs_by_zone}
        for zone, arcs in arcs_by_zone.items():
            model.add(uses[zone] == sum(arcs))
        return stop, uses, [(leave[0], a) for leave, a in zip(stop.leave, arrivals, strict=True)]

    def keep_apart(self):
        model = self.model
        legs = [self._leg_after(stop) for stop in [*self.take_offs.values(), *self.visits]]
        for (stop, uses, spans), (other, other_uses, other_spans) in combinations(legs, 2):
            shared = uses.keys() & other_uses.keys()
            if not shared or (stop.vehicle is not None and stop.vehicle == other.vehicle):
                continue
            meet, is_one_train = model.new_bool_var(""), model.new_bool_var("")
            model.add(stop.owner == other.owner).only_enforce_if(is_one_train)
            for zone in shared:
                model.add_bool_or([~uses[zone], ~other_uses[zone], is_one_train, meet])
            for enter, clear in spans:
                for other_enter, other_clear in other_spans:
                    shift = model.new_int_var(-1, 2, "") * self.period
                    model.add(clear <= other_enter + shift).only_enforce_if(meet)
                    model.add(other_clear + shift - self.period <= enter).only_enforce_if(meet)

    def freeze(self, tours, now):
        """The rows left before now stay, and everything else leaves later."""
        for vehicle, rows in tours.items():
            stop = self.take_offs[vehicle]
            for row, following in pairwise(rows[: left_count(rows, now) + 1]):
                self.past[stop] = row["leave"]
                self.model.add(stop.leave[0][0] == int(row["leave"][0]))
                self.model.add(stop.leave[0][1] == int(row["leave"][-1]))
                stop, arc = next(
                    (head, arc)
                    for head, arc in stop.arcs.items()
                    if head.node == following["node"] and head.vehicle in (vehicle, None)
                )
                self.model.add(arc == 1)
        for stop in [*self.take_offs.values(), *self.visits]:
            if stop not in self.past:
                self.model.add(stop.leave[0][0] >= now).only_enforce_if(stop.used)

    def plan(self, solver):
        working = [out for out in self.take_offs.values() if solver.value(out.used)]
        return [row for out in working for row in self._rows(solver, out)]

    def _rows(self, solver, out):
        rows = [{"vehicle": out.vehicle, "node": out.node, "start": 0, "end": 0}]
        stop, trip = out, 0
        while trip < len(out.leave):
            head = next(head for head, arc in stop.arcs.items() if solver.value(arc))
            lo, hi = (Fraction(solver.value(time), self.scale) for time in stop.leave[trip])
            leave = rows[-1]["leave"] = self.past.get(stop, (lo, hi, hi, hi))
            start = plus(leave, self.at("d", stop.node, head.node))
            end = plus(start, self.at("t", head.node))
            rows.append({"vehicle": out.vehicle, "node": head.node, "start": start, "end": end})
            if (load := self.at("z", head.node)) is not None:
                rows[-1]["load"] = load
            stop, trip = (out, trip + 1) if head is self.returns[out.vehicle] else (head, trip)
        rows[-1]["leave"] = plus(rows[0]["leave"], self.period) if self.is_cyclic else end
        return rows
