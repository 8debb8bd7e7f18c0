"""`fcsp replan`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from fcsp.base.budget import Budget
from fcsp.base.errors import InputError
from fcsp.cli import options
from fcsp.cli.exports import Exports, export_options
from fcsp.cli.terminal import print_json, progress_line, stopping_on_ctrl_c
from fcsp.engine.settings import Settings
from fcsp.language.loading import read_model, statements_of
from fcsp.language.parser import load_grammar
from fcsp.language.schemas import schema_of
from fcsp.plans.events import read_events_file
from fcsp.plans.replanning import Replanner, Verdict
from fcsp.plans.resuming import resume
from fcsp.plans.rows import read_result
from fcsp.solving.solve import Request
from fcsp.solving.team import available_cores


@click.command("replan")
@options.model_and_data
@click.option(
    "--plan",
    "plan_file",
    required=True,
    metavar="FILE",
    help="From solve --json, or replan --json.",
)
@click.option(
    "--events", "events_file", required=True, metavar="FILE", help="A JSON list of events."
)
@click.option("--explain", is_flag=True, help="Show which constraints clash in a refusal.")
@options.search
@options.json
@export_options
def replan_command(
    model: str,
    data: tuple[str, ...],
    settings: tuple[str, ...],
    plan_file: str,
    events_file: str,
    explain: bool,
    time_limit: float | None,
    seed: int,
    workers: int | None,
    as_json: bool,
    exports: Exports,
) -> int:
    """Adapt a running plan to events, or refuse them. The time limit is for each event.

    Exit status: 0 all accepted or refused, 1 stuck, 2 bad input, 3 out of time.
    """
    options.warn_if_slow()
    load_grammar()
    budget = Budget(time_limit)
    with stopping_on_ctrl_c(budget), progress_line(budget) as on_progress:
        statements = statements_of(read_model(model), Budget())
        result = read_result(Path(plan_file))
        add_files = partial(options.add_files, data)
        resumed = resume(statements, result, plan_file, options.given(settings), add_files)
        dataset = resumed.data
        request = Request(
            explains=explain,
            settings=Settings(seed=seed),
            on_progress=on_progress,
            workers=workers or available_cores(),
            may_give_up=time_limit is None,
        )
        try:
            replanner = Replanner(statements, dataset, result, request, plan_file)
        except InputError as error:
            raise error.at(model) from None
        events = read_events_file(Path(events_file), replanner.time, dataset, schema_of(statements))
        options.report(dataset, dataset.warnings, as_json)
        for event in events:
            replanner.step(event, budget)
            budget.restart()
    for warning in replanner.warnings:
        click.echo(warning, err=True)

    def content() -> dict[str, Any]:
        return replanner.as_json() | resumed.about_data()

    exports.keep(content, [model, events_file])
    if as_json:
        print_json(content())
    else:
        from fcsp.cli.readable import Printer

        Printer(exports.is_clock).replanning(replanner)
    verdicts = {step.verdict for step in replanner.steps}
    return 1 if Verdict.STUCK in verdicts else 3 if Verdict.UNKNOWN in verdicts else 0
