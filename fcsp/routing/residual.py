# cython: cdivision=True
"""The constraints and costs that nothing else reads, as operations that follow their inputs.

Every operation has a slot of the ledger. After a change, only those that depend on a recent slot
are worked out again, shallowest first. A sum adds the changes of its arguments.
"""

import cython

from fcsp.routing.ledger import Ledger
from fcsp.routing.network import Code, Program, floats, ints, packed, packed_floats, starts_of
from fcsp.routing.penalties import Penalty
from fcsp.routing.routes import Routes

if not cython.compiled:
    from math import floor

    from fcsp.engine.native import kept
    from fcsp.routing.native import NONE, kept_doubles

    SUM, MAXIMUM, PRODUCT, FLOOR = Code.SUM, Code.MAXIMUM, Code.PRODUCT, Code.FLOOR
    IS_POSITIVE, LOOKUP, SELECT, TABLE = Code.IS_POSITIVE, Code.LOOKUP, Code.SELECT, Code.TABLE
    # Sums of floats drift, so this much counts as 0.
    NOISE = 1e-6


class Residual:
    def __init__(self, routes: Routes, program: Program, ledger: Ledger, times: list[int]) -> None:
        """`times` has, for each resource, the first slot of its timetable's times."""
        operations = program.operations
        self.routes = routes
        self.ledger = ledger
        self.penalty = Penalty(1)
        self.count = len(operations)
        self.buffers: list[object] = []
        self.successors = self.ledger.claim(routes.nodes)
        self.predecessors = self.ledger.claim(routes.nodes)
        self.vehicles = self.ledger.claim(routes.nodes)
        self.modes = self.ledger.claim(routes.nodes)
        self.level = self.ledger.claim(1)
        self.first_slot = self.ledger.claim(self.count)
        slots = self._slots_of(program, times)
        self.violation = slots[program.violation]
        self.cost = slots[program.cost]
        arguments = [
            [slots[argument] for argument in own.arguments] if own.code >= Code.SUM else []
            for own in operations
        ]
        self.codes = kept(self.buffers, packed([own.code for own in operations]))
        self.constants = kept_doubles(self.buffers, packed_floats([o.constant for o in operations]))
        self.argument_starts = kept(self.buffers, starts_of(arguments))
        self.arguments = kept(self.buffers, packed([slot for own in arguments for slot in own]))
        numbers = packed_floats([])
        for own in operations:
            numbers.extend(own.numbers)
        self.numbers = kept_doubles(self.buffers, numbers)
        self.number_starts = kept(self.buffers, starts_of([own.numbers for own in operations]))
        self._find_users(arguments)

    def _slots_of(self, program: Program, times: list[int]) -> list[int]:
        firsts = {
            Code.SUCCESSOR: self.successors,
            Code.PREDECESSOR: self.predecessors,
            Code.VEHICLE: self.vehicles,
            Code.MODE: self.modes,
            Code.LEVEL: self.level,
        }
        slots = []
        for number, (code, arguments, _, _) in enumerate(program.operations):
            if code is Code.TIME:
                slots.append(times[arguments[0]] + arguments[1])
            elif code in firsts:
                slots.append(firsts[code] + sum(arguments))
            else:
                slots.append(self.first_slot + number)
        return slots

    def _find_users(self, arguments: list[list[int]]) -> None:
        """For each slot, the operations that read it, and as which of their arguments."""
        users: list[list[tuple[int, int]]] = [[] for _ in range(self.first_slot + self.count)]
        depths = [0] * len(users)
        for operation, own in enumerate(arguments):
            depths[self.first_slot + operation] = 1 + max([depths[s] for s in own], default=0)
            for place, slot in enumerate(own):
                users[slot].append((operation, place))
        self.user_starts = kept(self.buffers, starts_of(users))
        self.users = kept(self.buffers, packed([use[0] for own in users for use in own]))
        self.user_places = kept(self.buffers, packed([use[1] for own in users for use in own]))
        self.depths = kept(self.buffers, packed(depths[self.first_slot :]))
        self.deepest = max(depths)
        # For each depth a list of the operations to work out, linked through `next_due`.
        self.first_due = kept(self.buffers, ints(self.deepest + 1, NONE))
        self.next_due = kept(self.buffers, ints(self.count))
        self.is_due = kept(self.buffers, ints(self.count))
        # What is known of the new value of a sum or a maximum that is due.
        self.drafts = kept_doubles(self.buffers, floats(self.count))
        self.is_draft_sound = kept(self.buffers, ints(self.count))

    def price(self) -> float:
        return self.ledger.values[self.cost] + self.penalty.price * self.excess()

    def excess(self) -> float:
        violation = self.ledger.values[self.violation]
        return violation if violation > NOISE else 0.0

    def announce(self, node: int) -> None:
        """Take in a node's place in the routes. One that is not visited is its own neighbour."""
        routes, ledger = self.routes, self.ledger
        vehicle = routes.vehicle_of[node]
        is_made = vehicle != NONE and routes.lengths[vehicle] > 0
        ledger.write(self.successors + node, routes.successors[node] if is_made else node)
        ledger.write(self.predecessors + node, routes.predecessors[node] if is_made else node)
        ledger.write(self.vehicles + node, vehicle if is_made else NONE)
        mode = routes.modes[node] - routes.mode_starts[node]
        ledger.write(self.modes + node, mode if is_made else NONE)

    def recompute(self) -> None:
        """Everything from scratch, which also ends any drift."""
        for node in range(self.routes.nodes):
            self.announce(node)
        for operation in range(self.count):
            if self.codes[operation] >= SUM:
                self.ledger.write(self.first_slot + operation, self._value(operation))

    def update(self) -> None:
        """Follow the ledger's recent slots. It must be settled or undone before the next time."""
        ledger = self.ledger
        for place in range(ledger.recent_count):
            self._tell_users(ledger.recent[place])
        for depth in range(self.deepest + 1):
            while self.first_due[depth] != NONE:
                operation = self.first_due[depth]
                self.first_due[depth] = self.next_due[operation]
                self.is_due[operation] = 0
                is_sound = self.is_draft_sound[operation]
                value = self.drafts[operation] if is_sound else self._value(operation)
                if value != ledger.values[self.first_slot + operation]:
                    ledger.write(self.first_slot + operation, value)
                    self._tell_users(self.first_slot + operation)

    def _tell_users(self, slot: int) -> None:
        values = self.ledger.values
        old = self.ledger.before[slot]
        new = values[slot]
        for item in range(self.user_starts[slot], self.user_starts[slot + 1] if new != old else 0):
            user = self.users[item]
            code = self.codes[user]
            if code == TABLE:
                self._tell_selections(self.first_slot + user, self.user_places[item])
                continue
            self._make_due(user)
            if code == SUM:
                weight = self.numbers[self.number_starts[user] + self.user_places[item]]
                self.drafts[user] += weight * (new - old)
            elif code == MAXIMUM:
                self.drafts[user] = max(self.drafts[user], new)
                if new < old and old == values[self.first_slot + user]:
                    self.is_draft_sound[user] = 0

    def _tell_selections(self, table: int, place: int) -> None:
        for item in range(self.user_starts[table], self.user_starts[table + 1]):
            if self._place_chosen(self.users[item]) == place:
                self._make_due(self.users[item])

    def _make_due(self, operation: int) -> None:
        if self.is_due[operation]:
            return
        self.is_due[operation] = 1
        self.next_due[operation] = self.first_due[self.depths[operation]]
        self.first_due[self.depths[operation]] = operation
        self.drafts[operation] = self.ledger.values[self.first_slot + operation]
        # A short one is as quickly worked out afresh, and then cannot drift.
        count = self.argument_starts[operation + 1] - self.argument_starts[operation]
        self.is_draft_sound[operation] = self.codes[operation] <= MAXIMUM and count > 4

    def _place_chosen(self, selection: int) -> int:
        first = self.argument_starts[selection]
        table = self.arguments[first] - self.first_slot
        last = self.argument_starts[table + 1] - self.argument_starts[table] - 1
        return int(max(0.0, min(self.ledger.values[self.arguments[first + 1]] + 0.5, last)))

    def _value(self, operation: int) -> float:
        values = self.ledger.values
        code = self.codes[operation]
        first = self.argument_starts[operation]
        count = self.argument_starts[operation + 1] - first
        numbers = self.number_starts[operation]
        value = self.constants[operation]
        if code == SUM:
            for place in range(count):
                value += self.numbers[numbers + place] * values[self.arguments[first + place]]
        elif code == MAXIMUM:
            for place in range(count):
                value = max(value, values[self.arguments[first + place]])
        elif code == PRODUCT:
            value = values[self.arguments[first]] * values[self.arguments[first + 1]]
        elif code == FLOOR:
            value = floor(values[self.arguments[first]] + NOISE)
        elif code == IS_POSITIVE:
            value = values[self.arguments[first]] > NOISE
        elif code == LOOKUP:
            last = self.number_starts[operation + 1] - numbers - 1
            place = int(max(0.0, min(values[self.arguments[first]] + value + 0.5, last)))
            value = self.numbers[numbers + place]
        elif code == SELECT:
            entries = self.argument_starts[self.arguments[first] - self.first_slot]
            value = values[self.arguments[entries + self._place_chosen(operation)]]
        return value
