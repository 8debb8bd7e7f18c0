"""The route graph: a model's vertices and depots, and the variables that say which arcs are driven.

No arc leaves a *group* of vertices. A *line* has an item for each vertex of one group, in the order
of their *columns*: the arcs from one vertex, or into one. None stands where there is no arc.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from fcsp.model.formulas import Truth
from fcsp.model.terms import Atom, Kind, Variable
from fcsp.numbers.rationals import Number
from fcsp.routing.native import NONE
from fcsp.structure.profiles import Test, positions_left

Line: TypeAlias = list[Number | None]
# By tail, the line of its arcs.
Lines: TypeAlias = dict[int, Line]


class Choice(NamedTuple):
    """A variable that picks a vertex's successor or predecessor. The vertex itself skips it."""

    vertex: int
    is_outgoing: bool
    # By position: the vertex that is picked, or NONE.
    ends: Sequence[int]
    # The position that skips the vertex, or NONE.
    loop: int
    # Whether its positions are its group's columns.
    is_aligned: bool


class Arc(NamedTuple):
    tail: int
    head: int


class Vehicle(NamedTuple):
    start: int
    end: int


class RouteGraph:
    def __init__(self, groups: list[list[int]], places: list[int]) -> None:
        """`places` gives one number to the copies of a vertex that several vehicles have."""
        self.size = len(places)
        self.groups = groups
        self.places = places
        self.is_reversed = False
        self._degrees: dict[tuple[int, bool], int] = {}
        self.group_of = [0] * self.size
        self.columns = [0] * self.size
        for number, group in enumerate(groups):
            for column, vertex in enumerate(group):
                self.group_of[vertex], self.columns[vertex] = number, column
        self.choices: dict[Atom, Choice] = {}
        # Booleans. One from a vertex to itself is true where that is skipped, if it is in `skips`.
        self.arcs: dict[Atom, Arc] = {}
        self.skips: set[Atom] = set()
        # The reader's own Booleans, which say that a vertex is visited.
        self.visits: dict[Atom, int] = {}
        self._visit_truths: dict[int, Truth] = {}
        # The vertices that every cycle must pass, as far as the model states them.
        self.homes: list[int] = []
        self.vehicles: list[Vehicle] = []
        self.starts: set[int] = set()
        self.ends: set[int] = set()
        # By depot, the vehicles that start or end there.
        self.depots: dict[int, list[int]] = {}
        # Arcs that are always driven, from one route's end to the next one's start.
        self.joins: list[Arc] = []
        # By vertex: the heads that it may not lead to, and the tails. Itself, if it is required.
        self.banned_heads: list[set[int]] = [set() for _ in places]
        self.banned_tails: list[set[int]] = [set() for _ in places]

    def group(self, vertex: int) -> list[int]:
        return self.groups[self.group_of[vertex]]

    def add_choice(
        self, variable: Atom, vertex: int, is_outgoing: bool, ends: Sequence[int]
    ) -> None:
        group = self.group(vertex)
        is_aligned = len(ends) == len(group) and (isinstance(ends, range) or ends == group)
        if is_aligned:
            loop = self.columns[vertex]
        else:
            loop = ends.index(vertex) if vertex in ends else NONE
        self.choices[variable] = Choice(vertex, is_outgoing, ends, loop, is_aligned)

    def reverse(self) -> None:
        """Read every arc the other way round. Bans are noted only afterwards."""
        self.is_reversed = True
        self.choices = {
            variable: Choice(own.vertex, not own.is_outgoing, own.ends, own.loop, own.is_aligned)
            for variable, own in self.choices.items()
        }
        self.arcs = {variable: Arc(arc.head, arc.tail) for variable, arc in self.arcs.items()}

    def set_vehicles(self, vehicles: list[Vehicle]) -> None:
        self.vehicles = vehicles
        self.starts = {vehicle.start for vehicle in vehicles}
        self.ends = {vehicle.end for vehicle in vehicles}
        for number, vehicle in enumerate(vehicles):
            for depot in {vehicle.start, vehicle.end}:
                self.depots.setdefault(depot, []).append(number)

    def is_route_variable(self, variable: Atom) -> bool:
        return variable in self.choices or variable in self.arcs or variable in self.visits

    def is_visited(self, vertex: int) -> Truth:
        if vertex not in self._visit_truths:
            variable = Variable(Kind.BOOL, 0, 1)
            self.visits[variable], self._visit_truths[vertex] = vertex, Truth(variable)
        return self._visit_truths[vertex]

    def line_of(self, choice: Choice, by_position: Sequence[Number | None]) -> Line:
        """A new line, without the loop."""
        if choice.is_aligned:
            line = list(by_position)
        else:
            line = [None] * len(self.group(choice.vertex))
            for end, value in zip(choice.ends, by_position, strict=True):
                if end != NONE:
                    line[self.columns[end]] = value
        line[self.columns[choice.vertex]] = None
        return line

    def transposed(self, lines: Lines) -> Lines:
        """From lines by head to lines by tail."""
        found: Lines = {}
        for number in {self.group_of[vertex] for vertex in lines}:
            group = self.groups[number]
            blank: Line = [None] * len(group)
            turned = zip(*[lines.get(vertex, blank) for vertex in group], strict=True)
            for vertex, items in zip(group, turned, strict=True):
                if items.count(None) < len(group):
                    found[vertex] = list(items)
        return found

    def skipped_vertex(self, test: Test) -> int:
        """The vertex that a test says is skipped; NONE if it says anything else."""
        if test.variable in self.visits:
            return self.visits[test.variable] if test.holds_at(0) and not test.holds_at(1) else NONE
        if test.variable in self.skips:
            return self.arcs[test.variable].tail if test.holds_at(1) else NONE
        choice = self.choices.get(test.variable)
        if choice is None or not test.holds_at(choice.loop):
            return NONE
        count = len(test.positions) if test.is_positive else len(choice.ends) - len(test.positions)
        return choice.vertex if count == 1 else NONE

    def ban(self, tail: int, head: int) -> None:
        self.banned_heads[tail].add(head)
        self.banned_tails[head].add(tail)

    def ban_failures(self, tests: Sequence[Test]) -> bool:
        """Take a clause of tests, if they are all about one choice, or deny one arc."""
        variable = tests[0].variable
        if any(test.variable is not variable for test in tests):
            return False
        choice = self.choices.get(variable)
        if choice is not None:
            banned = positions_left(tests, len(choice.ends))
            is_nobody = len(banned) + 1 == len(choice.ends) and NONE in choice.ends
            if (
                is_nobody
                and choice.ends.index(NONE) not in banned
                and len(self.choices) > self.size
            ):
                return True
            for position in banned:
                if choice.ends[position] != NONE:
                    self.ban(*self.arc_at(choice, position))
            return True
        if variable not in self.arcs or variable in self.skips or positions_left(tests, 2) != {1}:
            return False
        if self.arcs[variable].tail != self.arcs[variable].head:
            self.ban(*self.arcs[variable])
        return True

    def ban_missing_arcs(self) -> None:
        """Those that the variables cannot express."""
        for choice in self.choices.values():
            missing = (
                set() if choice.is_aligned else set(self.group(choice.vertex)) - {*choice.ends}
            )
            if NONE in choice.ends and len(self.choices) > self.size:
                continue
            for end in missing:
                self.ban(*((choice.vertex, end) if choice.is_outgoing else (end, choice.vertex)))
        if len(self.arcs) in (0, sum([len(group) ** 2 for group in self.groups])):
            return
        present = set(self.arcs.values())
        for group in self.groups:
            for tail in group:
                for head in group:
                    if tail != head and (tail, head) not in present:
                        self.ban(tail, head)

    @staticmethod
    def arc_at(choice: Choice, position: int) -> Arc:
        end = choice.ends[position]
        return Arc(choice.vertex, end) if choice.is_outgoing else Arc(end, choice.vertex)

    def is_required(self, vertex: int) -> bool:
        return vertex in self.banned_heads[vertex]

    def is_drivable(self, tail: int, head: int) -> bool:
        """Whether a route that visits some stop can have the arc."""
        if tail == head or head in self.banned_heads[tail]:
            return False
        if tail in self.depots:
            return tail in self.starts and head not in self.depots
        return head in self.ends or head not in self.depots

    def undrivable(self, vertex: int, is_outgoing: bool) -> set[int]:
        """The other ends of the arcs that no route has."""
        found = {vertex} | (self.banned_heads if is_outgoing else self.banned_tails)[vertex]
        if vertex in self.depots or len(self.depots) > len(self.starts):
            for other in self.depots:
                is_drivable = self.is_drivable(
                    *((vertex, other) if is_outgoing else (other, vertex))
                )
                if self.group_of[other] == self.group_of[vertex] and not is_drivable:
                    found.add(other)
        return found

    def degree(self, vertex: int, is_outgoing: bool) -> int:
        """How many arcs may be driven. It is worked out once, after the bans."""
        key = vertex, is_outgoing
        if key not in self._degrees:
            self._degrees[key] = len(self.group(vertex)) - len(self.undrivable(vertex, is_outgoing))
        return self._degrees[key]

    def forced_routes(self) -> tuple[list[list[int]], bool]:
        """For each vehicle, the stops that it must begin with; and whether those are all."""
        routes: list[list[int]] = []
        seen = set(self.depots)
        are_closed = True
        for vehicle in self.vehicles:
            routes.append([])
            vertex = self.forced_successor(vehicle.start)
            while vertex != NONE and vertex not in seen and len(self.depots[vehicle.start]) == 1:
                seen.add(vertex)
                routes[-1].append(vertex)
                vertex = self.forced_successor(vertex)
            are_closed &= vertex == vehicle.end
        return routes, are_closed

    def forced_successor(self, vertex: int) -> int:
        group, banned = self.group(vertex), self.banned_heads[vertex]
        if len(group) - len(banned) != 1 or not self.choices:
            return NONE
        return next(head for head in group if head not in banned)

    def _driven(self, routes: Sequence[Sequence[int]], vehicles: Sequence[Vehicle]) -> set[Arc]:
        driven = set(self.joins)
        for (start, end), route in zip(vehicles, routes, strict=True):
            if route or start != end:
                driven.update([Arc(*ends) for ends in pairwise([start, *route, end])])
        return driven

    def driven_values(self, routes: Sequence[Sequence[int]]) -> dict[Variable, Number]:
        """The values that put the arcs of some routes in place, and say nothing of the others."""
        driven = self._driven(routes, self.vehicles)
        values: dict[Atom, Number] = {
            variable: 1 for variable, arc in self.arcs.items() if arc in driven
        }
        ends = {
            True: {arc.tail: arc.head for arc in driven},
            False: {arc.head: arc.tail for arc in driven},
        }
        for variable, choice in self.choices.items():
            end = ends[choice.is_outgoing].get(choice.vertex)
            if end is not None and end in choice.ends:
                values[variable] = (variable.extent.lower or 0) + choice.ends.index(end)
        return values  # type: ignore[return-value]

    def values_for(
        self, routes: Sequence[Sequence[int]], vehicles: Sequence[Vehicle]
    ) -> dict[Variable, Number] | None:
        """The route variables' values; None if they cannot express these routes."""
        driven = self._driven(routes, vehicles)
        successors = {arc.tail: arc.head for arc in driven}
        predecessors = {arc.head: arc.tail for arc in driven}
        values: dict[Atom, Number] = {}
        for variable, arc in self.arcs.items():
            values[variable] = int(arc in driven)
        for variable in self.skips:
            values[variable] = int(self.arcs[variable].tail not in successors)
        for variable, choice in self.choices.items():
            end = (successors if choice.is_outgoing else predecessors).get(
                choice.vertex, choice.vertex
            )
            # Where a second set of choices has a value for "nobody", the engine picks that.
            if (
                NONE in choice.ends
                and len(self.choices) > self.size
                and choice.vertex in self.depots
            ):
                continue
            if end not in choice.ends:
                return None
            values[variable] = (variable.extent.lower or 0) + choice.ends.index(end)
        return values  # type: ignore[return-value]

    def routes_in(self, values: Mapping[Atom, Number]) -> list[list[int]]:
        """The routes of a solution."""
        heads: dict[int, list[int]] = {}
        driven = [arc for variable, arc in self.arcs.items() if values[variable]]
        for variable, choice in self.choices.items():
            driven.append(self.arc_at(choice, int(values[variable] - (variable.extent.lower or 0))))
        for tail, head in dict.fromkeys(driven):
            if tail != head and NONE not in (tail, head):
                heads.setdefault(tail, []).append(head)
        routes: list[list[int]] = []
        for vehicle in self.vehicles:
            routes.append([])
            vertex = vehicle.start
            while heads.get(vertex) and (vertex := heads[vertex].pop()) not in self.depots:
                routes[-1].append(vertex)
        return routes
