"""`fcsp sweep`."""

import contextlib
import sys
from collections.abc import Sequence
from pathlib import Path

import click

from fcsp.base.budget import Budget
from fcsp.base.errors import InputError, Source, count_of
from fcsp.batch.grid import points_of, read_axes
from fcsp.batch.sweep_store import SweepStore
from fcsp.batch.sweeps import (
    ERROR,
    PENDING,
    Row,
    Sweep,
    digest,
    row_without_result,
    solve_points,
)
from fcsp.batch.venue import Venue
from fcsp.cli import options, sweep_table, venues
from fcsp.cli.terminal import progress_line, stopping_on_ctrl_c
from fcsp.language.grounding import Objective
from fcsp.language.loading import read_model, statements_of
from fcsp.language.parser import parse_expression
from fcsp.model.problem import Aim
from fcsp.model.values import show
from fcsp.solving.results import Status

_UNKNOWN = 3
_INTERRUPTED = 130


@click.command("sweep")
@options.model_and_data
@click.option(
    "--over",
    multiple=True,
    required=True,
    metavar="NAME=VALUES",
    help="An axis of the grid: 1,2,5 or 1..5 or 1000..2000:250. For a set, its size.",
)
@click.option("--minimize", multiple=True, metavar="GOAL", help="As in solve.")
@click.option("--maximize", multiple=True, metavar="GOAL", help="As in solve.")
@options.search
@venues.scheduler
@click.option("--store", metavar="FILE", help="Keep the finished points here, and resume from it.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@options.json
def sweep_command(
    model: str,
    data: tuple[str, ...],
    settings: tuple[str, ...],
    over: tuple[str, ...],
    minimize: tuple[str, ...],
    maximize: tuple[str, ...],
    time_limit: float | None,
    seed: int,
    workers: int | None,
    scheduler: str | None,
    store: str | None,
    as_csv: bool,
    as_json: bool,
) -> int:
    """Solve MODEL at every point of a grid, with the time limit for each point.

    After an interruption, the same command resumes.

    Exit status: 0 every point answered, 2 bad input at some point, 3 some point unknown.
    """
    if as_csv and as_json:
        raise click.UsageError("choose one of --csv and --json")
    options.warn_if_slow()
    budget = Budget()
    source = read_model(model)
    statements = statements_of(source, budget)
    objectives = [
        Objective(aim, Source(f"--{aim.value}", goal))
        for aim, goals in ((Aim.MINIMIZE, minimize), (Aim.MAXIMIZE, maximize))
        for goal in goals
    ]
    for objective in objectives:
        parse_expression(objective.expression, budget)
    axes = read_axes(over, statements)
    sweep = Sweep(statements, options.read_data(data, settings), axes, objectives, time_limit, seed)
    identity = sweep.identity(source)
    stored = SweepStore(Path(store or f"fcsp-sweep-{digest(identity)}.jsonl"), identity)
    is_needed = True
    try:
        rows, is_unfinished = _run(sweep, stored, venues.venue_of(workers, scheduler), budget)
        if as_json:
            sweep_table.print_as_json(sweep, rows)
        elif as_csv:
            sweep_table.print_as_csv(sweep, rows)
        else:
            sweep_table.print_readably(sweep, rows)
        sys.stdout.flush()
        _report_errors(sweep, rows)
        is_needed = is_unfinished
        if is_unfinished:
            click.echo(_how_to_resume(stored), err=True)
    except InputError as error:
        if stored.rows:
            error.notes.append(_how_to_resume(stored))
        raise
    finally:
        if not store and not (is_needed and stored.rows):
            with contextlib.suppress(OSError):
                stored.path.unlink()
    return _exit_status(rows)


def _run(sweep: Sweep, stored: SweepStore, venue: Venue, budget: Budget) -> tuple[list[Row], bool]:
    """Every point's row, and whether running again could add to them."""
    count = len(points_of(sweep.axes))
    rows = dict(stored.rows)
    if rows:
        venue.warn(f"{stored.path}: note: {len(rows):,} of {count_of(count, 'point')} are done")
    warned: set[str] = set()
    has_losses = False
    outcomes = solve_points(sweep, rows, venue, budget)
    with stopping_on_ctrl_c(budget), progress_line(budget) as line, contextlib.closing(outcomes):
        if line:
            line.write(f"{len(rows):,} of {count:,} points (Ctrl-C stops)")
        for number, (row, warnings, is_transient) in outcomes:
            if row is None:
                continue
            if row["status"] != ERROR:
                stored.add(number, row)
            rows[number] = row
            has_losses |= is_transient
            for warning in warnings:
                if warning not in warned:
                    warned.add(warning)
                    venue.warn(warning)
            if line:
                line.write(f"{len(rows):,} of {count:,} points (Ctrl-C stops)")
    pending = row_without_result(PENDING)
    return [rows.get(number, pending) for number in range(count)], has_losses or len(rows) < count


def _how_to_resume(stored: SweepStore) -> str:
    if not stored.rows:
        return "no point was finished"
    return f"{stored.path} keeps {count_of(len(stored.rows), 'point')}; the same command resumes"


def _report_errors(sweep: Sweep, rows: Sequence[Row]) -> None:
    """Each error once, with the first point that has it."""
    places: dict[str, list[str]] = {}
    for point, row in zip(points_of(sweep.axes), rows, strict=True):
        if row["error"]:
            pairs = zip(sweep.axes, point, strict=True)
            place = ", ".join(f"{axis.label}={show(value)}" for axis, value in pairs)
            places.setdefault(row["error"], []).append(place)
    for error, (first, *others) in places.items():
        more = f" and {count_of(len(others), 'other point')}" if others else ""
        click.echo(f"at {first}{more}:\n{error}", err=True)


def _exit_status(rows: Sequence[Row]) -> int:
    statuses = {row["status"] for row in rows}
    if PENDING in statuses:
        return _INTERRUPTED
    if any(row["error"] for row in rows):
        return options.BAD_INPUT
    return _UNKNOWN if Status.UNKNOWN.value in statuses else 0
