"""Independent solves of one model with different seeds, of which the best is kept."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from fcsp.base.budget import Budget, OutOfTimeError
from fcsp.base.errors import InputError
from fcsp.data.dataset import Dataset
from fcsp.language.grounding import Grounder, Objective
from fcsp.language.loading import Placed
from fcsp.solving.pools import Pool, open_pool
from fcsp.solving.results import Result, Status
from fcsp.solving.scoring import Scored, solve_scored
from fcsp.solving.solve import Request
from fcsp.solving.tasks import Lost
from fcsp.solving.venue import Venue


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
    finished: dict[int, Scored] = {}
    losses: list[Lost] = []
    warned: set[str] = set()
    first_seed = question.request.settings.seed
    # A callback cannot reach back from another process.
    question = question._replace(request=replace(question.request, on_progress=None))
    with open_pool(venue, _run_start, question, count) as pool:
        for start, outcome in pool.results(_starts(first_seed, count, pool, budget), budget):
            if isinstance(outcome, Lost):
                losses.append(outcome)
                venue.warn(f"warning: the start with seed {start.seed} is lost: {outcome.cause}")
                continue
            finished[start.seed], warnings = outcome
            for warning in warnings:
                if warning not in warned:
                    venue.warn(warning)
            warned.update(warnings)
            if _is_final(finished[start.seed].result):
                break
    if not finished:
        if losses:
            raise InputError(losses[0].cause)
        return Result.out_of_time(budget)
    seed = max(sorted(finished), key=lambda seed: rank(finished[seed]))
    result = finished[seed].result
    result.stats |= {"seconds": round(budget.elapsed(), 6), "starts": len(finished), "seed": seed}
    return result


def _starts(first_seed: int, count: int, pool: Pool, budget: Budget) -> Iterator[_Start]:
    """Starts that must take turns share the time that is left."""
    for number in range(count):
        width = max(1, pool.capacity())
        turns = math.ceil(count / width) - number // width
        yield _Start(first_seed + number, budget.remaining() / turns)


def _run_start(question: Question, start: _Start, whole: Budget) -> tuple[Scored, list[str]]:
    budget = Budget(start.seconds, whole)
    try:
        model = Grounder(question.data, budget).run(question.statements, question.objectives)
    except OutOfTimeError:
        return Scored(Result.out_of_time(budget), [], []), []
    settings = replace(question.request.settings, seed=start.seed)
    return solve_scored(model, replace(question.request, settings=settings), budget), model.warnings


def _is_final(result: Result) -> bool:
    return result.is_complete and result.status is not Status.UNKNOWN


def rank(scored: Scored) -> tuple[object, ...]:
    """Greater is better: a proof, then any solution, then the stages in their order."""
    result = scored.result
    is_proved = result.status in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)
    return is_proved, result.answer is not None, scored.score, result.is_complete
