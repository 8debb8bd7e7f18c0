"""`fcsp simulate`."""

import sys
from pathlib import Path

import click

from fcsp.base.budget import Budget
from fcsp.base.errors import InputError
from fcsp.cli import options, venues
from fcsp.cli.terminal import print_json, stopping_on_ctrl_c
from fcsp.plans.rows import read_result


@click.command("simulate")
@click.argument("result")
@click.option(
    "--runs",
    type=click.IntRange(min=1),
    default=100_000,
    show_default=True,
    metavar="N",
    help="How often to drive the plan.",
)
@click.option("--seed", type=int, default=0, metavar="N", help="Vary the draws.")
@click.option("--workers", type=click.IntRange(min=1), metavar="N", help="Use at most N cores.")
@venues.scheduler
@options.json
def simulate_command(
    result: str, runs: int, seed: int, workers: int | None, scheduler: str | None, as_json: bool
) -> int:
    """Drive the plan in RESULT, from solve --json or replan --json, with random times.

    Ctrl-C reports the runs made so far.
    """
    from rich.console import Console
    from rich.progress import Progress

    from fcsp.cli.readable import Printer
    from fcsp.plans.simulation import Simulation

    try:
        simulation = Simulation(read_result(Path(result))["outputs"]["plan"])
    except InputError as error:
        raise error.at(result) from None
    budget = Budget()
    # Refreshing by itself would take a thread, whose locks forked workers could inherit.
    bar = Progress(
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        disable=not sys.stderr.isatty(),
    )
    with stopping_on_ctrl_c(budget), bar:
        task = bar.add_task("simulating", total=runs)
        tally = simulation.run(
            runs,
            seed,
            budget,
            lambda done: bar.update(task, completed=done, refresh=True),
            venues.venue_of(workers, scheduler),
        )
    if as_json:
        print_json(tally.as_json())
    else:
        Printer().simulation(tally)
    return 0
