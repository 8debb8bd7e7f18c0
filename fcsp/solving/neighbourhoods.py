"""Neighbourhood search: the engine keeps most choices of the best solution, and redoes the rest.

A *choice* is the value of a discrete variable, or the side taken of a disjunction. Its *anchors*
are the engine's variables that it bears on. Each kind of neighbourhood frees the choices around
some anchors, and grows or shrinks until about half of its searches finish.
"""

import random
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from fcsp.engine.completion import Solution
from fcsp.engine.goals import Goal
from fcsp.engine.native import view_of
from fcsp.engine.solver import Refutation
from fcsp.lowering.survey import variables_in
from fcsp.model.terms import Kind
from fcsp.solving.prover import Prover

_CONFLICTS = 100
_WIDEST_KEPT_INTEGER = 40
_REPAIR_ROUNDS = 40


class _Choice(NamedTuple):
    literals: list[int]
    anchors: list[int]


class Neighbourhoods:
    def __init__(self, prover: Prover, seed: int) -> None:
        self.prover = prover
        self.lowered = prover.lowered
        self.solver = prover.solver
        self.random = random.Random(seed)
        self.kinds: list[Callable[[], list[int]]] = [
            self._scattered,
            self._connected,
            self._at_a_time,
        ]
        # For each kind, the part of the choices that it frees.
        self.sizes = [0.15] * len(self.kinds)
        self.turn = 0
        self.choices: list[_Choice] = []
        self.point: Sequence[int] = ()
        # Which of the best solutions the choices are from.
        self.count = 0

    def search(self, assumptions: Sequence[int], goal: Goal | None, work: float) -> None:
        """Until the best solution changes, or the work is done."""
        best, trail = self.prover.best, self.solver.trail
        count, last = best.count, trail.work + work
        if self.count != count:
            self._read_choices()
        while len(self.choices) > 4 and best.count == count and trail.work < last:
            self.turn += 1
            kind = self.turn % len(self.kinds)
            places = {anchor: place for place, anchor in enumerate(self.kinds[kind]())}
            order = sorted(
                self.choices, key=lambda c: min(places.get(a, len(places)) for a in c.anchors)
            )
            kept = order[max(2, int(self.sizes[kind] * len(order))) :]
            literals = [literal for choice in reversed(kept) for literal in choice.literals]
            outcome = self.prover.attempt([*assumptions, *literals], goal, _CONFLICTS)
            if isinstance(outcome, Refutation) and set(outcome.core) <= set(assumptions):
                return
            size = self.sizes[kind] * (
                1.05 if isinstance(outcome, Refutation) else 0.95 if outcome is None else 1
            )
            self.sizes[kind] = max(0.002, min(size, 0.9))
            last -= 20 * len(order)

    def _read_choices(self) -> None:
        best, solver = self.prover.best, self.solver
        self.count, self.choices = best.count, []
        solution = self.prover.solution or self._imported()
        if solution is None:
            return
        self.point = point = solution.point
        anchors: dict[int, list[int]] = {}
        for guard, *ends in solver.differences.chosen_edges(point):
            anchors.setdefault(guard, []).extend(filter(None, ends))
        images, members = (
            self.lowered.encoder.images.variables,
            self.lowered.encoder.selectors.members,
        )
        assert best.evaluator is not None
        wide: list[_Choice] = []
        for variable in self.lowered.free:
            if variable.kind is Kind.MEMBER:
                literal = members[variable][int(best.evaluator.atoms[variable])]
                own = view_of(members[variable][0]) >> 1
                self.choices.append(_Choice([literal], [own, *anchors.pop(literal, ())]))
            elif variable.kind is not Kind.REAL:
                own = images[variable]
                literals = solver.near(own, best.evaluator.atoms[variable])
                choice = _Choice(
                    literals, [own, *(a for k in literals for a in anchors.pop(k, ()))]
                )
                (self.choices if variable.extent.size <= _WIDEST_KEPT_INTEGER else wide).append(
                    choice
                )
        # Where members choose, other guards follow from them, and would hold freed ones in place.
        if not members:
            self.choices += [
                _Choice([guard], ends) for guard, ends in anchors.items() if len(ends) > 1
            ]
        if len(self.choices) < len(wide):
            self.choices += wide

    def _imported(self) -> Solution | None:
        """Another search's solution in the engine's own variables."""
        evaluator = self.prover.best.evaluator
        assert evaluator is not None
        outcome = self.solver.solve(
            self.lowered.literals_for(evaluator.atoms), None, _CONFLICTS, is_guide=True
        )
        return outcome if isinstance(outcome, Solution) else None

    def _anchors(self) -> list[int]:
        return list(dict.fromkeys(anchor for choice in self.choices for anchor in choice.anchors))

    def _scattered(self) -> list[int]:
        anchors = self._anchors()
        self.random.shuffle(anchors)
        return anchors

    def _at_a_time(self) -> list[int]:
        """Those whose values are near one's, which in a schedule is a stretch of time."""
        anchors = self._scattered()
        times = [a for a in anchors if a in self.solver.reals or self.point[a] > 1] or anchors
        centre = self.point[times[0]]
        return sorted(times, key=lambda anchor: abs(self.point[anchor] - centre))

    def _connected(self) -> list[int]:
        """A random walk through short constraints and through choices."""
        links: dict[int, list[list[int]]] = {}
        for choice in self.choices:
            for anchor in choice.anchors:
                links.setdefault(anchor, []).append(choice.anchors)
        pending = [self.random.choice(self.choices).anchors[0]]
        found: dict[int, None] = {}
        for _ in range(4 * len(links)):
            anchor = pending[int(len(pending) * self.random.random() ** 0.5)]
            group = self.random.choice(
                links.get(anchor, []) + self._constraints.get(anchor, [])[:50] or [[anchor]]
            )
            for other in self.random.sample(group, min(len(group), 3)):
                if other not in found:
                    found[other] = None
                    pending.append(other)
        return list(found)

    @cached_property
    def _constraints(self) -> dict[int, list[list[int]]]:
        """For each anchor, the anchors of each constraint that it is in."""
        by_anchor: dict[int, list[list[int]]] = {}
        for anchors in self._constraint_anchors():
            for anchor in anchors:
                by_anchor.setdefault(anchor, []).append(anchors)
        return by_anchor

    def _constraint_anchors(self) -> Iterator[list[int]]:
        images, members = (
            self.lowered.encoder.images.variables,
            self.lowered.encoder.selectors.members,
        )
        for _, formula in self.lowered.model.constraints:
            self.solver.budget.check()
            yield [
                view_of(members[variable][0]) >> 1 if variable in members else images[variable]
                for variable in variables_in(formula, self.solver.budget)
                if variable in members or variable in images
            ]

    def repair(self, wished: list[int], assumptions: Sequence[int], goal: Goal | None) -> None:
        """Look for a solution with most of some literals, giving up those that clash."""
        best, least = self.prover.best, len(wished) // 3
        count = best.count
        for _ in range(_REPAIR_ROUNDS):
            outcome = self.prover.attempt([*assumptions, *wished], goal, 2 * _CONFLICTS)
            is_clash = isinstance(outcome, Refutation)
            suspects = (
                sorted(set(outcome.core).intersection(wished))
                if isinstance(outcome, Refutation)
                else wished
            )
            if best.count > count or not suspects or len(wished) <= least:
                return
            given_up = set(
                self.random.sample(
                    suspects, min(len(suspects), 3 + len(suspects) // (4 if is_clash else 20))
                )
            )
            wished = [literal for literal in wished if literal not in given_up]
