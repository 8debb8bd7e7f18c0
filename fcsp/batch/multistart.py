"""Independent solves of one model with different seeds, of which the best is kept."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from fcsp.base.budget import Budget, OutOfTimeError
from fcsp.base.errors import InputError
from fcsp.batch.pools import Pool, open_pool
from fcsp.batch.tasks import Lost
from fcsp.batch.venue import Venue
from fcsp.data.dataset import Dataset
from fcsp.language.grounding import Grounder, Objective
from fcsp.language.loading import Placed
from fcsp.solving.results import Result, Status
from fcsp.solving.solve import Request, solve


class Question(NamedTuple):
    statements: Sequence[Placed]
    data: Dataset
    objectives: Sequence[Objective]
    request: Request


class _Start(NamedTuple):
    seed: int
    seconds: float


def best_of_starts(question: Question, count: int, venue: Venue, budget: Budget) -> Result:
    """The seeds count up from the request's. The first proof ends the other starts."""
    finished: dict[int, Result] = {}
    losses: list[Lost] = []
    warned: set[str] = set()
    first_seed = question.request.settings.seed
    # A callback cannot reach back from another process.
    question = question._replace(request=replace(question.request, on_progress=None))
    try:
        with open_pool(venue, _run_start, question, count) as pool:
            for start, outcome in pool.results(_starts(first_seed, count, pool, budget), budget):
                if isinstance(outcome, Lost):
                    losses.append(outcome)
                    venue.warn(
                        f"warning: the start with seed {start.seed} is lost: {outcome.cause}"
                    )
                    continue
                finished[start.seed], warnings, learned = outcome
                question.data.notes, question.data.coordinates = learned
                for warning in warnings:
                    if warning not in warned:
                        venue.warn(warning)
                warned.update(warnings)
                if _is_final(finished[start.seed]):
                    break
    except InputError as error:
        if not finished:
            raise
        venue.warn(f"{error.place or 'fcsp'}: warning: {error.message}; finished starts are kept")
    if not finished:
        if losses:
            raise InputError(losses[0].cause)
        return Result.out_of_time(budget)
    seed = min(sorted(finished), key=lambda seed: rank(finished[seed]))
    result = finished[seed]
    result.stats |= {"seconds": round(budget.elapsed(), 6), "starts": len(finished), "seed": seed}
    return result


def _starts(first_seed: int, count: int, pool: Pool, budget: Budget) -> Iterator[_Start]:
    """Starts that must take turns share the time that is left."""
    for number in range(count):
        width = max(1, pool.capacity())
        turns = math.ceil(count / width) - number // width
        yield _Start(first_seed + number, budget.remaining() / turns)


def _run_start(
    question: Question, start: _Start, whole: Budget
) -> tuple[Result, list[str], tuple[object, object]]:
    """Also what fitting the data to the model found out, since that happens on the worker."""
    budget = Budget(start.seconds, whole)
    try:
        model = Grounder(question.data, budget).run(question.statements, question.objectives)
    except OutOfTimeError:
        return Result.out_of_time(budget), [], ([], {})
    settings = replace(question.request.settings, seed=start.seed)
    result = solve(model, replace(question.request, settings=settings), budget)
    return result, model.warnings, (question.data.notes, question.data.coordinates)


def _is_final(result: Result) -> bool:
    return result.is_complete and result.status is not Status.UNKNOWN


def rank(result: Result) -> tuple[object, ...]:
    """Lower is better: a proof, then any solution, then the stages in their order."""
    is_proved = result.status in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)
    return not is_proved, result.answer is None, result.rank, not result.is_complete
