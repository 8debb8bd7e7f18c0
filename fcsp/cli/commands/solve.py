"""`fcsp solve`."""

from dataclasses import replace

import click

from fcsp.base.budget import Budget, OutOfTimeError
from fcsp.base.errors import Source
from fcsp.base.signals import run_checked
from fcsp.cli import options, starts, venues
from fcsp.cli.exports import Exports, export_options
from fcsp.cli.terminal import print_json, progress_line, stopping_on_ctrl_c
from fcsp.data.dataset import Dataset
from fcsp.engine.settings import Settings
from fcsp.language.grounding import Objective, ground
from fcsp.language.loading import read_model
from fcsp.language.parser import load_grammar
from fcsp.model.problem import Aim
from fcsp.routing.method import Method
from fcsp.solving.results import Result, Status, about_data
from fcsp.solving.solve import Request, solve
from fcsp.solving.team import available_cores

_EXIT_STATUS = {
    Status.OPTIMAL: 0,
    Status.FEASIBLE: 0,
    Status.INFEASIBLE: 1,
    Status.UNBOUNDED: 1,
    Status.UNKNOWN: 3,
}


@click.command("solve")
@options.model_and_data
@click.option("--all", "lists_all", is_flag=True, help="List all solutions (finite domains).")
@click.option("--best", "is_best_only", is_flag=True, help="With --all, only the optimal ones.")
@click.option("--explain", is_flag=True, help="If infeasible, show a minimal conflict.")
@click.option(
    "--minimize", multiple=True, metavar="GOAL", help="A def of the model, or any expression."
)
@click.option(
    "--maximize", multiple=True, metavar="GOAL", help="Likewise, after all --minimize goals."
)
@options.search
@click.option(
    "--method",
    type=click.Choice([method.value for method in Method]),
    default=Method.AUTO.value,
    help="Only build routes by insertion or merging and schedule them, or use no route search.",
)
@starts.option
@venues.scheduler
@click.option(
    "--values", "shows_values", is_flag=True, help="Print the unknowns beside the outputs."
)
@options.json
@export_options
def solve_command(
    model: str,
    data: tuple[str, ...],
    settings: tuple[str, ...],
    time_limit: float | None,
    lists_all: bool,
    is_best_only: bool,
    explain: bool,
    minimize: tuple[str, ...],
    maximize: tuple[str, ...],
    seed: int,
    workers: int | None,
    method: str,
    start_count: int | None,
    scheduler: str | None,
    shows_values: bool,
    as_json: bool,
    exports: Exports,
) -> int:
    """Solve MODEL, a .fcsp file or the name of a shipped model, with its DATA files.

    DATA is JSON, CSV, TSV, .xlsx, a Solomon or VRPLIB file, or NAME=FILE for a matrix.

    Exit status: 0 a solution, 1 infeasible or unbounded, 2 bad input, 3 unknown.
    """
    if is_best_only and not lists_all:
        raise click.UsageError("--best goes with --all; without both, one best solution is shown")
    options.warn_if_slow()
    explain = explain or exports.report is not None
    goals = [(Aim.MINIMIZE, goal) for goal in minimize] + [
        (Aim.MAXIMIZE, goal) for goal in maximize
    ]
    objectives = [Objective(aim, Source(f"--{aim.value}", goal)) for aim, goal in goals]
    load_grammar()
    budget, dataset = Budget(time_limit), Dataset()
    with stopping_on_ctrl_c(budget), progress_line(budget) as on_progress:
        request = Request(
            lists_all,
            explain,
            Settings(seed=seed),
            on_progress,
            may_give_up=time_limit is None,
            method=Method(method),
            is_best_only=is_best_only,
        )
        try:
            source = run_checked(lambda: read_model(model), budget.check)
            dataset = run_checked(lambda: options.read_data(data, settings), budget.check)
            if start_count or scheduler:
                venue = venues.venue_of(workers, scheduler)
                result = starts.solve_from_starts(
                    source, dataset, objectives, request, start_count or 1, venue, budget
                )
                options.report(dataset, [], as_json)
            else:
                ground_model = run_checked(
                    lambda: ground(source, dataset, budget, objectives), budget.check
                )
                options.report(dataset, ground_model.warnings, as_json)
                result = solve(
                    ground_model, replace(request, workers=workers or available_cores()), budget
                )
        except OutOfTimeError:
            result = Result.out_of_time(budget)

    result.about_data = about_data(dataset) | options.given(settings).kept_by(result)
    exports.keep(result.as_json, [model, *data[:1]])
    if as_json:
        print_json(result.as_json())
    else:
        from fcsp.cli.readable import Printer

        Printer(exports.is_clock).result(result, shows_values)
    for message in [*result.warnings, *result.output_errors.values()]:
        click.echo(str(message), err=True)
    return options.BAD_INPUT if result.output_errors else _EXIT_STATUS[result.status]
