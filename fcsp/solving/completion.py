"""Handing routes to the engine, which decides all else under every constraint of the model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from fcsp.base.budget import Budget
from fcsp.lowering.pipeline import Lowered
from fcsp.lowering.restriction import Restriction
from fcsp.model.evaluator import Evaluator
from fcsp.model.problem import Constraint, Model
from fcsp.model.terms import Variable
from fcsp.numbers.rationals import Number
from fcsp.solving.best import Best
from fcsp.solving.prover import Prover, UnboundedError
from fcsp.solving.results import Status
from fcsp.solving.stages import Verdict, advanced, run_stages

# Slices of the engine's search after which the best so far must do.
_MOST_SLICES = 10


class Completion(NamedTuple):
    solution: Evaluator | None
    is_impossible: bool = False


def complete(
    model: Model,
    values: Mapping[Variable, Number],
    lower: Callable[[Model, Budget], Lowered],
    budget: Budget,
    hints: Sequence[Constraint] = (),
) -> Completion:
    """The best solution with these values and hints that a short search finds. It is checked."""
    restriction = Restriction(
        replace(model, constraints=[*model.constraints, *hints]), values, budget
    )
    if restriction.model is None:
        return Completion(None, is_impossible=True)
    best = Best(restriction.model, budget)
    search = run_stages(Prover(lower(restriction.model, budget), best))
    status = Status.UNKNOWN
    for _ in range(_MOST_SLICES):
        if isinstance(verdict := advanced(search), Verdict):
            status = verdict.status
            break
    # A later stage may be unbounded only for these routes, which an earlier one would not choose.
    if status is Status.UNBOUNDED and len(best.stages) == 1:
        raise UnboundedError
    if best.evaluator is None:
        return Completion(None, status is Status.INFEASIBLE)
    solution = restriction.extend(best.evaluator)
    return Completion(solution if solution.first_violation(model) is None else None)
