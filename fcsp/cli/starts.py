"""`fcsp solve --starts`."""

from collections.abc import Sequence

import click

from fcsp.base.budget import Budget
from fcsp.base.errors import Source
from fcsp.batch.venue import Venue
from fcsp.data.dataset import Dataset
from fcsp.language.grounding import Objective
from fcsp.language.loading import statements_of
from fcsp.solving.results import Result
from fcsp.solving.solve import Request

option = click.option(
    "--starts",
    "start_count",
    type=click.IntRange(min=1),
    metavar="N",
    help="Solve with N seeds, and report the best.",
)


def solve_from_starts(
    source: Source,
    data: Dataset,
    objectives: Sequence[Objective],
    request: Request,
    count: int,
    venue: Venue,
    budget: Budget,
) -> Result:
    from fcsp.batch.multistart import Question, best_of_starts

    if request.lists_all and count > 1:
        raise click.UsageError("--all gives the same solutions for every seed; leave out --starts")
    question = Question(statements_of(source, budget), data, objectives, request)
    return best_of_starts(question, count, venue, budget)
