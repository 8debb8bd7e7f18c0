"""Facts on who goes where: bans, capacities, pairs, limits on a route's length, and other sums."""

from typing import NamedTuple

from fcsp.model.formulas import Comparison, Relation
from fcsp.model.terms import Atom, Linear
from fcsp.numbers.rationals import Number, common_denominator, quotient
from fcsp.routing.native import NONE
from fcsp.structure.amounts import Amounts
from fcsp.structure.clauses import Fact, Role, Signed, row_of
from fcsp.structure.counts import Cell, Count
from fcsp.structure.graph import Lines
from fcsp.structure.labels import Label
from fcsp.structure.lines import added
from fcsp.structure.sums import Sum, Sums


class Excess(NamedTuple):
    """A count that must not be above 0, from some level on."""

    total: Count
    from_level: int = 0


class Load(NamedTuple):
    # By vertex; for a split stop, that of one tick.
    demands: dict[int, Number]
    limits: dict[int, Number]


class Mileage(NamedTuple):
    """A sum over one vehicle's arcs."""

    vehicle: int
    lines: Lines
    limit: Number


class Assignment:
    def __init__(self, sums: Sums, amounts: Amounts) -> None:
        self.sums = sums
        self.graph = sums.graph
        self.labels = sums.labels
        self.amounts = amounts
        self.excesses: list[Excess] = []
        self.loads: list[Load] = []
        self.mileages: list[Mileage] = []
        # The labels of stops that must be on one route, where both are made.
        self.together: list[tuple[Label, Label]] = []

    def add(self, fact: Fact, from_level: int = 0) -> Role | None:
        """Nothing is added if the fact is about anything else."""
        escapes = Count()
        body: Signed | None = None
        for signed in fact.literals:
            truth = (
                self._escape(signed)
                if len(fact.literals) > 1 or type(signed[0]) is not Comparison
                else None
            )
            if truth is not None:
                escapes.add(truth, 1)
            elif body is not None:
                return None
            else:
                body = signed
        if body is None:
            self._require(Count(1), escapes, from_level)
            return Role.ASSIGNMENT
        is_plain = not (escapes.weights or escapes.constant or from_level)
        counts = self._pairing(body, escapes, from_level)
        if counts is None:
            return self._add_row(body, escapes, from_level, is_plain)
        for count in counts:
            self._require(count, escapes, from_level)
        return Role.ASSIGNMENT

    def _escape(self, signed: Signed) -> Count | None:
        """A count that is at least 1 where a literal holds, and else 0."""
        truth = self.sums.truth(*signed)
        row = None if truth is not None else row_of(*signed)
        if row is None or row.relation is Relation.EQUAL or len(row.term.terms) < 2:
            return truth
        own = self.sums.read(row.term)
        count = Count().add(own.count, -row.sign)
        least = min(count.weights.values(), default=0)
        is_any = (
            -least < count.constant <= 0
            if row.relation is Relation.BELOW
            else -least <= count.constant < 0
        )
        if not own.is_count or least <= 0 or not is_any:
            return None
        count.constant, count.weights = 0, dict.fromkeys(count.weights, 1)
        return count

    def _pairing(self, signed: Signed, escapes: Count, from_level: int) -> list[Count] | None:
        """Two labels are equal, or differ."""
        row = row_of(signed[0], True)
        if row is None or row.relation is not Relation.EQUAL or len(row.term.terms) != 2:
            return None
        labels = [self.labels.by_variable.get(atom) for atom in row.term.terms]
        first, second = labels
        if first is None or second is None or row.term.constant or sum(row.term.terms.values()):
            return None
        is_guard = all(
            c.vertex in (first.vertex, second.vertex) and w < 0 for c, w in escapes.weights.items()
        )
        if (
            signed[1]
            and is_guard
            and not from_level
            and len(first.vehicles) in (0, len(self.graph.vehicles))
        ):
            self.together.append((first, second))
            return []
        return _label_counts(first, second, signed[1], len(self.graph.vehicles))

    def _add_row(
        self, body: Signed, escapes: Count, from_level: int, is_plain: bool
    ) -> Role | None:
        row = row_of(*body)
        if row is None:
            return None
        own = self.sums.read(row.term)
        if own.rest or not own.variables.keys() <= self.amounts.shares.keys():
            return None
        if own.is_count and not own.count.weights and self.graph.arcs and not own.count.constant:
            return Role.ROUTES if row.relation is not Relation.BELOW else None
        is_upper = is_plain and row.relation is Relation.AT_MOST
        if own.arcs:
            return (
                self._add_driving(self.sums.read(row.term if row.sign == 1 else _negated(row.term)))
                if is_upper and not own.variables
                else None
            )
        for sign in (1, -1) if row.relation is Relation.EQUAL else (row.sign,):
            count = Count().add(own.count, sign)
            if row.relation is Relation.BELOW:
                count.constant += quotient(
                    1, common_denominator([count.constant, *count.weights.values()])
                )
            shares = {variable: sign * weight for variable, weight in own.variables.items()}
            if is_plain and row.relation is not Relation.EQUAL and self._add_load(count, shares):
                return Role.RESOURCE
            if shares:
                return None
            self._require(count, escapes, from_level)
        return Role.ASSIGNMENT

    def _require(self, excess: Count, escapes: Count, from_level: int) -> None:
        most = excess.constant + sum([weight for weight in excess.weights.values() if weight > 0])
        if most <= 0:
            return
        count = excess.add(escapes, -most)
        weights = count.weights
        is_ban = all(
            w > -count.constant and not c.test and c.vertex not in self.graph.depots
            for c, w in weights.items()
        )
        if is_ban and count.constant <= 0 and not from_level:
            for cell in weights:
                allowed = self.labels.allowed[cell.vertex]
                self.labels.allowed[cell.vertex] = [
                    k for k in allowed if cell.vehicle not in (k, NONE)
                ]
        elif (
            count.constant == 1
            and not from_level
            and [*weights.values()] == [-1]
            and self._is_plain(*weights)
        ):
            self.graph.ban(min(weights).vertex, min(weights).vertex)
        elif not (count.constant == 1 and not from_level and self._narrow(count)):
            self.excesses.append(Excess(count, from_level))

    def _is_plain(self, cell: Cell) -> bool:
        return cell.vehicle == NONE and cell.test is None

    def _narrow(self, count: Count) -> bool:
        """A required stop is made by one of some vehicles."""
        vertices = {cell.vertex for cell in count.weights}
        if len(vertices) != 1 or any(
            w != -1 or c.test or c.vehicle == NONE for c, w in count.weights.items()
        ):
            return False
        [vertex] = vertices
        if vertex in self.graph.depots:
            return False
        vehicles = {cell.vehicle for cell in count.weights}
        self.labels.allowed[vertex] = [k for k in self.labels.allowed[vertex] if k in vehicles]
        return self.graph.is_required(vertex)

    def _only_vehicle(self, cell: Cell) -> int:
        allowed = self.labels.allowed[cell.vertex]
        return allowed[0] if cell.vehicle == NONE and len(allowed) == 1 else cell.vehicle

    def _add_load(self, count: Count, shares: dict[Atom, Number]) -> bool:
        """Take a sum over one vehicle's stops."""
        demands: dict[int, Number] = {}
        limit = -count.constant
        vehicles = set()
        for cell, weight in count.weights.items():
            if cell.vertex in self.graph.depots and limit >= 0 and not cell.test:
                limit -= weight
            elif weight < 0 or cell.test or cell.vertex in self.amounts.vertices:
                return False
            elif self.labels.allowed[cell.vertex]:
                demands[cell.vertex] = demands.get(cell.vertex, 0) + weight
            else:
                continue
            vehicles.add(self._only_vehicle(cell))
        for variable, weight in shares.items():
            share = self.amounts.shares[variable]
            demands[share.vertex] = quotient(weight, share.scale)
            vehicles.update(self.labels.allowed[share.vertex])
        if len(vehicles) != 1 or NONE in vehicles or (len(demands) < 3 and not shares):
            return False
        if min(demands.values()) < 0 or limit < min(demands.values()):
            return False
        self.add_load(vehicles.pop(), demands, limit)
        return True

    def add_load(self, vehicle: int, demands: dict[int, Number], limit: Number) -> None:
        """Vehicles share a capacity if they agree on the demand of every stop that they share."""
        allowed = self.labels.allowed
        for load in self.loads:
            is_other = any(
                demands.get(v, 0) != q and vehicle in allowed[v] for v, q in load.demands.items()
            )
            is_new = any(
                v not in load.demands and not load.limits.keys().isdisjoint(allowed[v])
                for v in demands
            )
            if not (is_other or is_new):
                load.demands.update(demands)
                load.limits[vehicle] = min(limit, load.limits.get(vehicle, limit))
                return
        self.loads.append(Load(dict(demands), {vehicle: limit}))

    def _add_driving(self, own: Sum) -> Role | None:
        graph, allowed = self.graph, self.labels.allowed
        vehicles = {self._only_vehicle(cell) for cell in own.count.weights}
        for rates, lines in own.arcs.items():
            vehicles.update([k for k, rate in enumerate(rates) if rate])
            for tail in () if rates else lines:
                vehicles.update(allowed[tail])
        if len(vehicles) != 1 or NONE in vehicles or any(cell.test for cell in own.count.weights):
            return None
        vehicle = vehicles.pop()
        total: Lines = {}
        for rates, lines in own.arcs.items():
            for tail, line in lines.items():
                total[tail] = added(total.get(tail), line, rates[vehicle] if rates else 1)
        for cell, weight in own.count.weights.items():
            total[cell.vertex] = added(
                total.get(cell.vertex), [weight] * len(graph.group(cell.vertex))
            )
        self.mileages.append(Mileage(vehicle, total, -own.count.constant))
        return Role.RESOURCE

    def pairs(self) -> list[tuple[int, int]]:
        """Stops that are made by one vehicle or by none. The sums that said so are dropped."""
        graph, allowed = self.graph, self.labels.allowed
        implied: dict[tuple[int, int], dict[int, Excess]] = {}
        for excess in self.excesses:
            cells = sorted(excess.total.weights, key=lambda cell: excess.total.weights[cell] < 0)
            if (
                len(cells) != 2
                or excess.total.constant
                or excess.from_level
                or sum(excess.total.weights.values())
            ):
                continue
            first, second = cells
            is_plain = not (
                first.test or second.test or {first.vertex, second.vertex} & graph.depots.keys()
            )
            if is_plain and first.vehicle == second.vehicle:
                implied.setdefault((first.vertex, second.vertex), {})[first.vehicle] = excess
        labelled = {
            (first.vertex, second.vertex): (first, second) for first, second in self.together
        }
        found: list[tuple[int, int]] = []
        paired: set[int] = set()
        dropped: set[int] = set()
        for one, other in dict.fromkeys([*labelled, *implied]):
            there, back = implied.get((one, other), {}), implied.get((other, one), {})
            are_both_made = (
                graph.is_required(one) and graph.is_required(other)
            ) or NONE in there.keys() & back.keys()
            is_one_vehicle = (one, other) in labelled or (
                len(allowed[one]) == 1 and allowed[one] == allowed[other]
            )
            is_by_vehicle = (
                bool(there) and {*allowed[one], *allowed[other]} <= there.keys() & back.keys()
            )
            if (
                (is_by_vehicle or (are_both_made and is_one_vehicle))
                and not paired & {one, other}
                and one != other
            ):
                found.append((one, other))
                paired |= {one, other}
                dropped.update(map(id, [*there.values(), *back.values()]))
            elif (one, other) in labelled and (other, one) not in found:
                self._keep_together(*labelled[one, other])
        self.excesses = [excess for excess in self.excesses if id(excess) not in dropped]
        return found

    def _keep_together(self, first: Label, second: Label) -> None:
        """As sums: neither is on a vehicle while the other is on another."""
        for vehicle in range(len(self.graph.vehicles)):
            count = Count(-1)
            count.add_cell(Cell(first.vertex, vehicle), 1)
            count.add_cell(Cell(second.vertex, vehicle), -1)
            self.sums.add_visit(count, second.vertex, 1)
            self.excesses.append(Excess(count))


def _negated(term: Linear) -> Linear:
    return Linear({atom: -factor for atom, factor in term.terms.items()}, -term.constant)


def _label_counts(first: Label, second: Label, is_equal: bool, fleet: int) -> list[Count]:
    """Counts that are all at most 0 where two labels are equal, or where they differ."""
    counts = []
    for vehicles in first.vehicles.values() or [[vehicle] for vehicle in range(fleet)]:
        for sign in (1, -1) if is_equal else (1,):
            counts.append(Count(0 if is_equal else -1))
            for vehicle in vehicles:
                counts[-1].add_cell(Cell(first.vertex, vehicle), sign)
                counts[-1].add_cell(Cell(second.vertex, vehicle), -sign if is_equal else 1)
    return counts
