"""`fcsp query`."""

import sys
from pathlib import Path

import click

from fcsp.base import limits
from fcsp.base.budget import Budget, OutOfTimeError
from fcsp.base.errors import InputError, Source
from fcsp.cli import options
from fcsp.cli.terminal import print_json, stopping_on_ctrl_c
from fcsp.data.text import read_source
from fcsp.logic.database import Database
from fcsp.logic.machine import StepLimitError
from fcsp.logic.operators import Operators
from fcsp.logic.queries import Query, consult
from fcsp.logic.reader import Item, read

_STOPPED = 3


@click.command("query")
@click.argument("goal", required=False)
@click.option(
    "--file", "files", multiple=True, metavar="FILE", help="Rules and ?- queries, read before GOAL."
)
@click.option(
    "--max-answers",
    type=click.IntRange(min=1),
    default=limits.ANSWERS,
    show_default=True,
    metavar="N",
    help="For each query.",
)
@click.option(
    "--max-steps",
    type=click.IntRange(min=1),
    default=limits.QUERY_STEPS,
    show_default=True,
    metavar="N",
    help="For each answer.",
)
@options.time_limit
@options.json
def query_command(
    goal: str | None,
    files: tuple[str, ...],
    max_answers: int,
    max_steps: int,
    time_limit: float | None,
    as_json: bool,
) -> int:
    """Answer Prolog-style queries with linear and fuzzy constraints.

    Exit status: 0 every query has an answer, 1 one has none, 2 bad input, 3 stopped at a limit.
    """
    if goal is None and not files:
        raise click.UsageError("give a GOAL or --file; `fcsp` alone opens the REPL")
    operators = Operators()
    sources = (read_source(Path(file), limits.MODEL_BYTES) for file in files)
    programs = [read(source, "clause", operators) for source in sources]
    programs += [] if goal is None else [read(Source("goal", goal), "query", operators)]
    database, budget, status = Database(), Budget(time_limit), 0

    def start(item: Item) -> Query:
        budget.restart()
        return Query(
            item, database, budget, (sys.stderr if as_json else sys.stdout).write, max_steps
        )

    with stopping_on_ctrl_c(budget):
        try:
            for items in programs:
                for query in consult(items, database, budget, start):
                    if not as_json and files:
                        click.echo(" ".join(query.item.span.text.split()))
                    status = max(status, _run(query, max_answers, as_json))
                    if budget.is_interrupted:
                        return _STOPPED
        except OutOfTimeError:
            what = "the program" if budget.is_interrupted else "a directive"
            click.echo(f"error: {what} was stopped {_cause(budget)}", err=True)
            return _STOPPED
    return status


def _cause(budget: Budget) -> str:
    return "by Ctrl-C" if budget.is_interrupted else "at its time limit"


def _run(query: Query, most: int, as_json: bool) -> int:
    answers: list[dict[str, object] | None] = []
    content: dict[str, object] = {}
    status, error = 0, None
    try:
        for answer in query:
            if len(answers) == most:
                query.machine.note(f"there are more answers than the {most:,} of `--max-answers`")
                content["more"], status = True, _STOPPED
                break
            with query.running():
                if not as_json:
                    click.echo(f"{';' + chr(10) if answers else ''}{answer}")
                answers.append(answer.as_json() if as_json else None)
    except OutOfTimeError:
        cause = _cause(query.machine.budget)
        status, error = _STOPPED, InputError(f"the query was stopped {cause}", query.item.span)
    except InputError as found:
        status, error = _STOPPED if isinstance(found, StepLimitError) else options.BAD_INPUT, found
    notes = query.take_notes()
    if as_json:
        content |= ({"notes": notes} if notes else {}) | ({"error": error.message} if error else {})
        print_json({"answers": answers, **content})
    else:
        for line in ["no"] * (not answers and not error) + [f"note: {note}" for note in notes]:
            click.echo(line)
    if error:
        click.echo(str(error), err=True)
    return status or int(not answers)
