"""The arguments that several commands take."""

import math
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import click

from fcsp.data.dataset import Dataset
from fcsp.data.schema import ROUNDINGS, Reading
from fcsp.engine.search import IS_COMPILED
from fcsp.plans.data_options import DataOptions

BAD_INPUT = 2
_READING = "fcsp.reading"

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def _together(*decorators: Decorator) -> Decorator:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _seconds(_: click.Context, __: click.Parameter, seconds: float | None) -> float | None:
    if seconds is not None and (seconds < 0 or math.isnan(seconds)):
        raise click.BadParameter("it must be a number of seconds, 0 or more")
    return seconds


def _note_reading(context: click.Context, option: click.Parameter, text: str | None) -> None:
    if text is not None:
        # A bad value is refused before any work is done.
        Reading().with_option(option.opts[0], text)
        context.meta.setdefault(_READING, {})[option.opts[0]] = text


def _reading_option(name: str, metavar: str, description: str) -> Decorator:
    """`given` finds its value in the context, so commands need no parameter for it."""
    return click.option(
        name, metavar=metavar, help=description, expose_value=False, callback=_note_reading
    )


data_options = _together(
    click.option(
        "--set", "settings", multiple=True, metavar="NAME=VALUE", help="Give a set or param."
    ),
    _reading_option("--round", "RULE", f"For distances: {', '.join(ROUNDINGS)}."),
    _reading_option("--pace", "TIME", "The travel time for one unit of distance."),
    _reading_option("--spread-times", "P%[:P%]", "Make crisp times fuzzy, as 10% or 10%:25%."),
    _reading_option("--spread-windows", "W[:W]", "Let crisp windows fade out over W."),
    _reading_option("--decimal", "MARK", "point or comma, where a table leaves it open."),
    _reading_option("--encoding", "NAME", "The code page of data files, not of models."),
)
model_and_data = _together(click.argument("model"), click.argument("data", nargs=-1), data_options)
time_limit = click.option(
    "--time-limit", type=float, callback=_seconds, metavar="S", help="Stop after S seconds."
)
search = _together(
    time_limit,
    click.option("--seed", type=int, default=0, metavar="N", help="Vary the search."),
    click.option(
        "--workers", type=click.IntRange(min=1), metavar="N", help="Use N cores; by default all."
    ),
)
json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def given(settings: Sequence[str]) -> DataOptions:
    """The running command's options for data."""
    context = click.get_current_context(silent=True)
    return DataOptions(context.meta.get(_READING, {}) if context else {}, settings)


def add_files(files: Sequence[str], data: Dataset) -> None:
    for file in files:
        data.add_argument(file)


def read_data(files: Sequence[str], settings: Sequence[str]) -> Dataset:
    data = Dataset(given(settings).reading)
    add_files(files, data)
    for setting in settings:
        data.add_setting(setting)
    return data


def report(data: Dataset, warnings: Iterable[str], as_json: bool = False) -> None:
    """After grounding, print what was chosen for the user, and the warnings.

    JSON output holds the notes itself, so with it they are printed only for a terminal.
    """
    if not as_json or sys.stderr.isatty():
        for note in data.notes:
            click.echo(note, err=as_json)
    for warning in warnings:
        click.echo(warning, err=True)


def warn_if_slow() -> None:
    if not IS_COMPILED:
        advice = "install a C compiler, then install fcsp again"
        click.echo(
            f"note: the engine is not compiled, so large models will be slow; {advice}", err=True
        )
