"""Handing routes to the engine, which decides all else under every constraint of the model."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from fcsp.base.budget import Budget
from fcsp.lowering.pipeline import Lowered
from fcsp.lowering.restriction import Restriction
from fcsp.model.evaluator import Evaluator
from fcsp.model.problem import Model
from fcsp.model.terms import Variable
from fcsp.numbers.rationals import Number
from fcsp.solving.best import Best
from fcsp.solving.incumbent import Incumbent, UnboundedError
from fcsp.solving.results import Status
from fcsp.solving.stages import run_stages

# Slices of the engine's search after which the best so far must do.
_MOST_SLICES = 10


class Completion(NamedTuple):
    solution: Evaluator | None
    is_impossible: bool = False


class _EnoughError(Exception):
    pass


def complete(
    model: Model,
    values: Mapping[Variable, Number],
    lower: Callable[[Model, Budget], Lowered],
    budget: Budget,
) -> Completion:
    """The best solution with these values that a short search finds."""
    restriction = Restriction(model, values, budget)
    best, slices = Best(restriction.model, budget), iter(range(_MOST_SLICES))

    def count_slice(assumptions: Sequence[int], goal: object) -> None:
        if next(slices, None) is None:
            raise _EnoughError

    status = Status.UNKNOWN
    with contextlib.suppress(_EnoughError):
        status = run_stages(Incumbent(lower(restriction.model, budget), best, count_slice)).status
    # A later stage may be unbounded only for these routes, which an earlier one would not choose.
    if status is Status.UNBOUNDED and len(best.stages) == 1:
        raise UnboundedError
    if best.evaluator is None:
        return Completion(None, status is Status.INFEASIBLE)
    return Completion(restriction.extend(best.evaluator))
