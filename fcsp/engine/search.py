"""The clause-learning search: propagate, decide, learn, restart, under assumptions."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import Final

import cython

from fcsp.engine.branching import Branching
from fcsp.engine.clauses import Clauses
from fcsp.engine.learning import Learning
from fcsp.engine.reasoner import Reasoner
from fcsp.engine.settings import Settings
from fcsp.engine.storage import Vector
from fcsp.engine.trail import Trail

if not cython.compiled:
    from fcsp.engine.native import EARLY, FALSE, INFINITY, TRUE, fails, negate
    from fcsp.engine.trail import DECIDED, IMPLIED

IS_COMPILED = cython.compiled
# The cause that the checking mode gets with a learned clause. No event has it.
LEARNED: Final = -4


class Halt(Enum):
    """Why `Search.run` returned."""

    ASSIGNED = auto()  # every variable to branch on is fixed, with no conflict
    REFUTED = auto()  # the assumptions in `core` cannot hold
    PAUSED = auto()  # the work allowed is done


def luby(position: int) -> int:
    """The sequence 1, 1, 2, 1, 1, 2, 4, ..., from position 1."""
    while position & (position + 1):
        position -= (1 << (position.bit_length() - 1)) - 1
    return (position + 1) // 2


class Search:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.trail = Trail()
        self.branching = Branching(self.trail, settings.activity_decay)
        self.clauses = Clauses(self.trail)
        # By identity, and in the order of propagation.
        self.reasoners: list[Reasoner] = []
        self.agenda: list[Reasoner] = []
        self.delays: list[int] = []
        self.enlist(self.clauses, 0)
        self.learning = Learning(self.trail, self.branching, self.reasoners)
        self.assumptions = Vector()
        self.core: list[int] = []
        self.optional_guards = Vector()
        self.is_refuted = False
        self.conflicts = 0
        self.decisions = 0
        self.restarts = 0
        self.next_restart = settings.restart_unit
        self.clause_allowance = settings.first_clause_allowance
        self.audited = 0

    def enlist(self, reasoner: Reasoner, delay: int) -> None:
        """Add a reasoner, which runs when all those with less delay have nothing left to do."""
        reasoner.identity = len(self.reasoners)
        self.reasoners.append(reasoner)
        position = len([other for other in self.delays if other <= delay])
        self.delays.insert(position, delay)
        self.agenda.insert(position, reasoner)

    def add_booleans(self, count: int, phase: int, is_optional: bool) -> int:
        """Add 0-1 variables and return the first. An optional one is needed only by clauses."""
        first = self.trail.is_real.size
        for variable in range(first, first + count):
            self.trail.add_variable(0, 1, 0)
            self.branching.add_variable(EARLY, phase)
            if is_optional:
                self.optional_guards.push(variable)
        return first

    def assume(self, literals: Sequence[int]) -> None:
        self.backtrack(0)
        self.assumptions.size = 0
        for literal in literals:
            self.assumptions.push(literal)
        self.learning.is_first_level_assumed = len(literals) > 0

    def backtrack(self, level: int) -> None:
        if level < self.trail.level:
            self.branching.release(self.trail.level_starts.data[level])
            self.trail.backtrack(level)
            self.audited = min(self.audited, self.trail.size)
            for reasoner in self.agenda:
                reasoner.backtrack()

    def decide(self, literal: int) -> None:
        self.trail.open_level()
        self.trail.tighten(literal, DECIDED, 0)

    def propagate(self) -> bool:
        trail = self.trail
        trail.round += 1
        position = 0
        while position < len(self.agenda):
            reasoner = self.agenda[position]
            position += 1
            before = trail.size
            if reasoner.head < before or reasoner.is_due:
                is_consistent = reasoner.propagate()
                if self.learning.audit is not None:
                    self._audit_events()
                if not is_consistent:
                    return False
                if trail.size > before and position > 1:
                    position = 0
        return True

    def _audit_events(self) -> None:
        """Explain every new event above the root, whether or not a conflict will ask for it."""
        trail = self.trail
        for event in range(self.audited, trail.size):
            if trail.level and trail.levels.data[event] and trail.causes.data[event] != DECIDED:
                self.learning.reason.size = 0
                self.learning.explain_event(trail.literals.data[event], event)
        self.audited = trail.size

    def settle(self) -> bool:
        """Propagate at the root. Return False if there is no solution at all."""
        self.backtrack(0)
        if not self.is_refuted and not self.propagate():
            self.is_refuted = True
        return not self.is_refuted

    def run(self, work: int) -> Halt:
        trail = self.trail
        pause = trail.work + work
        while not self.is_refuted:
            if not self.propagate():
                if trail.level:
                    self.learning.take_failure()
                    self._learn()
                else:
                    self.is_refuted = True
            elif trail.work > pause:
                return Halt.PAUSED
            elif self.conflicts >= self.next_restart:
                self._restart()
            elif trail.level < self.assumptions.size:
                literal = self.assumptions.data[trail.level]
                if fails(trail.upper.data, literal):
                    self._set_conflict([negate(literal)])
                    self.core = [literal, *self.learning.failed_assumptions()]
                    return Halt.REFUTED
                self.decide(literal)
            else:
                literal = self.branching.choose()
                if literal == TRUE:
                    return Halt.ASSIGNED
                self.decisions += 1
                self.decide(literal)
        self.core = []
        return Halt.REFUTED

    def reject(self, premises: Sequence[int]) -> None:
        """Learn that these true literals cannot hold together."""
        self._set_conflict(premises)
        if self.learning.audit is not None:
            self.learning.audit(IMPLIED, list(premises), FALSE)
        self._learn()

    def _set_conflict(self, premises: Sequence[int]) -> None:
        self.learning.conflict.size = 0
        for literal in premises:
            self.learning.conflict.push(literal)

    def _learn(self) -> None:
        learning = self.learning
        self.conflicts += 1
        level = learning.conflict_level()
        if level == 0:
            self.is_refuted = True
        else:
            self.backtrack(level)
            learning.analyse(level)
            if learning.audit is not None:
                learning.audit(LEARNED, [negate(one) for one in learning.clause.items()], FALSE)
            self.backtrack(learning.backjump_level)
            self.clauses.learn(learning.clause, learning.glue)
            self.branching.age()

    def _restart(self) -> None:
        self.restarts += 1
        self.next_restart = self.conflicts + self.settings.restart_unit * luby(self.restarts)
        if self.clauses.forgettable < self.clause_allowance:
            self.backtrack(self.assumptions.size)
        elif self.settle():
            self.clause_allowance += self.settings.clause_allowance_growth
            for reasoner in self.agenda:
                reasoner.simplify()
        self.branching.return_to_best()

    def switch_off_idle_guards(self) -> bool:
        """Aim the search at the present assignment without the optional guards it does not need.

        Such guards would hold times back for no reason. Return whether there were any.
        """
        upper = self.trail.upper.data
        level = self.assumptions.size
        if self.trail.level <= level:
            return False
        start = self.trail.level_starts.data[level]
        trial = Vector(self.trail.upper.size)
        for view in range(trial.size):
            trial.data[view] = upper[view]
        for position in range(self.optional_guards.size):
            view = 2 * self.optional_guards.data[position] + 1
            if self.trail.latest.data[view] >= start:
                trial.data[view] = 0
                trial.data[view ^ 1] = 0
        while self.clauses.restore_needed(trial):
            pass
        idle = []
        for position in range(self.optional_guards.size):
            variable = self.optional_guards.data[position]
            if trial.data[2 * variable] != upper[2 * variable]:
                idle.append(variable)
        if idle:
            self.backtrack(level)
            for variable in idle:
                self.branching.suggest(variable, 0)
        return len(idle) > 0

    def least_point(self) -> Vector | None:
        """Each variable at its lower bound, if it has one, or else as near to 0 as it can be.

        The values are written as bounds. There is no such point if a bound is strict.
        """
        upper = self.trail.upper.data
        point = Vector(self.trail.is_real.size)
        for variable in range(point.size):
            value = -upper[2 * variable + 1]
            if value == -INFINITY:
                value = min(0, upper[2 * variable])
            if value & self.trail.is_real.data[variable]:
                return None
            point.data[variable] = value
        return point
