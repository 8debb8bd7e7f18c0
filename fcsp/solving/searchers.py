"""The searches that take turns, each behind one small protocol; and the two that use the engine."""

from collections.abc import Callable
from typing import Protocol

from fcsp.base.budget import Budget
from fcsp.lowering.pipeline import Lowered
from fcsp.model.problem import Model
from fcsp.model.terms import Variable
from fcsp.numbers.rationals import Number
from fcsp.solving.best import Best
from fcsp.solving.neighbourhoods import Neighbourhoods
from fcsp.solving.prover import Paused, Prover, Turn
from fcsp.solving.stages import Verdict, advanced, run_stages

Lower = Callable[[Model, Budget], Lowered]
_LEAST_WORK = 20_000


class Searcher(Protocol):
    @property
    def work(self) -> float:
        """All that it has done, in the engine's units. It is counted, never timed."""

    def step(self) -> Verdict | None:
        """A slice of work. A verdict ends the whole search."""

    def reseed(self, seed: int) -> None: ...


class ProofSearch:
    """Clause learning over the whole model, with its probes of the bound."""

    def __init__(
        self, best: Best, lower: Lower, budget: Budget, on_pause: Callable[[], bool]
    ) -> None:
        self.best = best
        self.lower = lower
        self.budget = budget
        self.on_pause = on_pause
        self.prover: Prover | None = None
        self.search: Paused[Verdict] | None = None
        self.turn: Turn | None = None
        self.seed: int | None = None
        self.follows_hints = True
        self.work = 0.0

    def step(self) -> Verdict | None:
        if self.prover is None or self.search is None:
            self.prover = Prover(self.lower(self.best.model, self.budget), self.best)
            self.prover.solver.on_pause = self.on_pause
            self.prover.hints = self.prover.hints if self.follows_hints else []
            self.search = run_stages(self.prover)
            if self.seed is not None:
                self.reseed(self.seed)
        trail = self.prover.solver.trail
        before, outcome = trail.work, advanced(self.search)
        self.work += 1 + trail.work - before
        if isinstance(outcome, Verdict):
            return outcome
        self.turn = outcome
        return None

    def reseed(self, seed: int) -> None:
        self.seed = seed
        if self.prover is not None:
            self.prover.solver.reseed(seed)


class NeighbourhoodSearch:
    """The engine redoes a part of the best solution, or repairs values that it is handed."""

    def __init__(self, proof: ProofSearch, seed: int) -> None:
        self.proof = proof
        self.seed = seed
        self.neighbourhoods: Neighbourhoods | None = None
        # Gives values that may be near a solution, if it has any.
        self.doubtful: Callable[[], dict[Variable, Number] | None] = lambda: None
        self.work = 0.0
        self.proof_work = 0.0
        # Steps since it last found a better solution.
        self.idle_steps = 0

    @property
    def is_ready(self) -> bool:
        """It borrows the proof search's request for a gain, which must be over the present best."""
        return self.proof.turn is not None and self.proof.turn.version == self.proof.best.count

    def step(self) -> None:
        prover, turn, best = self.proof.prover, self.proof.turn, self.proof.best
        assert prover is not None and turn is not None
        if self.neighbourhoods is None:
            self.neighbourhoods = Neighbourhoods(prover, self.seed)
        before = prover.solver.trail.work
        slice_work = max(_LEAST_WORK, (self.proof.work - self.proof_work) / 4)
        self.proof_work = self.proof.work
        if values := self.doubtful():
            self.neighbourhoods.repair(
                prover.lowered.literals_for(values), turn.assumptions, turn.goal
            )
        if best.evaluator is not None and best.count == turn.version:
            self.neighbourhoods.search(turn.assumptions, turn.goal, slice_work)
        self.idle_steps = 0 if best.count > turn.version else self.idle_steps + 1
        self.work += max(
            slice_work * (best.count == turn.version), prover.solver.trail.work - before
        )

    def reseed(self, seed: int) -> None:
        self.seed, self.neighbourhoods = seed, None
