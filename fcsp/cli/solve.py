"""`fcsp solve`."""

import json
import math
import sys
from collections.abc import Sequence
from pathlib import Path

import click

from fcsp.base.budget import Budget, OutOfTimeError
from fcsp.cli.terminal import progress_line, stopping_on_ctrl_c
from fcsp.data.dataset import Dataset
from fcsp.engine.search import IS_COMPILED
from fcsp.engine.settings import Settings
from fcsp.language.grounding import ground
from fcsp.language.loading import read_model
from fcsp.language.parser import load_grammar
from fcsp.solving.results import Result, Status
from fcsp.solving.solve import Request, solve

BAD_INPUT = 2
_EXIT_STATUS = {
    Status.OPTIMAL: 0,
    Status.FEASIBLE: 0,
    Status.INFEASIBLE: 1,
    Status.UNBOUNDED: 1,
    Status.UNKNOWN: 3,
}
_SLOW_NOTICE = (
    "note: the engine is not compiled, so large models will be slow; "
    "install a C compiler, then install fcsp again"
)


def read_data(files: Sequence[str], settings: Sequence[str]) -> Dataset:
    data = Dataset()
    for file in files:
        data.add_file(Path(file))
    for setting in settings:
        data.add_setting(setting)
    return data


def _seconds(_: click.Context, __: click.Parameter, seconds: float | None) -> float | None:
    if seconds is not None and (seconds < 0 or math.isnan(seconds)):
        raise click.BadParameter("it must be a number of seconds, 0 or more")
    return seconds


@click.command("solve")
@click.argument("model")
@click.argument("data", nargs=-1)
@click.option("--set", "settings", multiple=True, metavar="NAME=VALUE", help="Give a set or param.")
@click.option(
    "--time-limit", type=float, callback=_seconds, metavar="S", help="Stop after S seconds."
)
@click.option("--all", "lists_all", is_flag=True, help="List all solutions (finite domains).")
@click.option("--explain", is_flag=True, help="If infeasible, show a minimal conflict.")
@click.option("--seed", type=int, default=0, metavar="N", help="Vary the search.")
@click.option("--workers", type=click.IntRange(min=1), metavar="N", help="Use at most N cores.")
@click.option(
    "--values", "shows_values", is_flag=True, help="Print the unknowns beside the outputs."
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def solve_command(
    model: str,
    data: tuple[str, ...],
    settings: tuple[str, ...],
    time_limit: float | None,
    lists_all: bool,
    explain: bool,
    seed: int,
    workers: int | None,
    shows_values: bool,
    as_json: bool,
) -> int:
    """Solve MODEL, a .fcsp file or the name of a shipped model, with JSON DATA files.

    Exit status: 0 a solution, 1 infeasible or unbounded, 2 bad input, 3 unknown.
    """
    if not IS_COMPILED:
        click.echo(_SLOW_NOTICE, err=True)
    load_grammar()
    budget = Budget(time_limit)
    with stopping_on_ctrl_c(budget), progress_line(budget) as on_progress:
        try:
            ground_model = ground(read_model(model), read_data(data, settings), budget)
        except OutOfTimeError:
            result = Result(is_complete=False, stats={"seconds": round(budget.elapsed(), 6)})
        else:
            for warning in ground_model.warnings:
                click.echo(warning, err=True)
            request = Request(lists_all, explain, Settings(seed=seed), on_progress)
            result = solve(ground_model, request, budget)
    if as_json:
        sys.stdout.write(json.dumps(result.as_json()) + "\n")
    else:
        from fcsp.cli.readable import Printer

        Printer().result(result, shows_values)
    for error in result.output_errors.values():
        click.echo(str(error), err=True)
    return BAD_INPUT if result.output_errors else _EXIT_STATUS[result.status]
