"""`fcsp solve --starts`."""

from collections.abc import Callable, Sequence

import click

from fcsp.base.budget import Budget, OutOfTimeError
from fcsp.cli.terminal import stopping_on_ctrl_c
from fcsp.data.dataset import Dataset
from fcsp.language.grounding import Objective
from fcsp.language.loading import read_model, statements_of
from fcsp.solving.results import Result
from fcsp.solving.solve import Request
from fcsp.solving.venue import Venue

option = click.option(
    "--starts",
    "start_count",
    type=click.IntRange(min=1),
    metavar="N",
    help="Solve with N seeds, and report the best.",
)


def solve_from_starts(
    model: str,
    read_data: Callable[[], Dataset],
    objectives: Sequence[Objective],
    request: Request,
    count: int,
    venue: Venue,
    budget: Budget,
) -> Result:
    from fcsp.solving.multistart import Question, best_of_starts

    if request.lists_all and count > 1:
        raise click.UsageError("--all gives the same solutions for every seed; leave out --starts")
    with stopping_on_ctrl_c(budget):
        try:
            statements = statements_of(read_model(model), budget)
        except OutOfTimeError:
            return Result.out_of_time(budget)
        question = Question(statements, read_data(), objectives, request)
        return best_of_starts(question, count, venue, budget)
