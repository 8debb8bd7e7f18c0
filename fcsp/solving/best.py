"""The best solution so far, whichever search found it, and what is known of better ones."""

from typing import TypeAlias

from fcsp.base.budget import Budget
from fcsp.model.evaluator import Evaluator
from fcsp.model.problem import Aim, Model, Stage
from fcsp.model.terms import Scalar, extent_of, scaled
from fcsp.numbers.rationals import Number

# For each stage its measures, negated where they are to be high: a lower rank is better.
Rank: TypeAlias = list[list[Number]]


def cost_of(stage: Stage) -> Scalar | None:
    """What a stage minimises; None for one that raises degrees."""
    if stage.aim in (Aim.MAXMIN, Aim.LEXIMIN):
        return None
    return scaled(stage.objective, 1 if stage.aim is Aim.MINIMIZE else -1)


class Best:
    def __init__(self, model: Model, budget: Budget) -> None:
        self.model = model
        self.budget = budget
        self.stages = [stage for stage in model.stages if stage.aim is not Aim.SATISFY]
        self.costs = [cost_of(stage) for stage in self.stages]
        self.evaluator: Evaluator | None = None
        self.count = 0
        self.first_seconds: float | None = None
        # For each stage, a proved bound on its first measure, where the stages before are optimal.
        self.bounds = [-1 if cost is None else extent_of(cost).lower for cost in self.costs]
        self._rank: Rank | None = None

    @property
    def rank(self) -> Rank:
        if self._rank is None:
            assert self.evaluator is not None
            self._rank = self.rank_of(self.evaluator)
        return self._rank

    def rank_of(self, evaluator: Evaluator) -> Rank:
        rank = []
        for stage, cost in zip(self.stages, self.costs, strict=True):
            if cost is not None:
                rank.append([evaluator.number(cost)])
            else:
                degrees = sorted(map(evaluator.degree, self.model.preferences)) or [1]
                rank.append([-d for d in (degrees if stage.aim is Aim.LEXIMIN else degrees[:1])])
        return rank

    def take(self, evaluator: Evaluator, rank: Rank | None = None) -> None:
        if self.first_seconds is None:
            self.first_seconds = self.budget.elapsed()
        self.evaluator, self._rank = evaluator, rank
        self.count += 1

    def offer(self, evaluator: Evaluator, rank: Rank | None = None) -> bool:
        """Take a solution if it is better."""
        rank = self.rank_of(evaluator) if rank is None else rank
        is_better = self.evaluator is None or rank < self.rank
        if is_better:
            self.take(evaluator, rank)
        return is_better

    def raise_bound(self, stage: int, bound: Number | None) -> None:
        known = self.bounds[stage]
        if bound is not None and (known is None or bound > known):
            self.bounds[stage] = bound

    def meets_bounds(self) -> bool:
        """Whether there is a solution, and no measure of it can be better."""
        if self.evaluator is None:
            return False
        # A leximin has a measure for each degree, and is settled only if they are all 1.
        return all(
            measures[0] == (bound if len(measures) == 1 else -1)
            for measures, bound in zip(self.rank, self.bounds, strict=True)
        )

    def measure(self, stage: int) -> tuple[str, Number] | None:
        """For the progress line."""
        if self.evaluator is None or stage >= len(self.stages):
            return None
        value, aim = self.rank[stage][0], self.stages[stage].aim
        name = "least degree" if self.costs[stage] is None else "objective"
        return name, value if aim is Aim.MINIMIZE else -value
