"""The arguments that several commands take."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from fcsp.data.dataset import Dataset
from fcsp.engine.search import IS_COMPILED

BAD_INPUT = 2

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


model_and_data = _together(
    click.argument("model"),
    click.argument("data", nargs=-1),
    click.option(
        "--set", "settings", multiple=True, metavar="NAME=VALUE", help="Give a set or param."
    ),
)
time_limit = click.option(
    "--time-limit", type=float, callback=_seconds, metavar="S", help="Stop after S seconds."
)
search = _together(
    time_limit,
    click.option("--seed", type=int, default=0, metavar="N", help="Vary the search."),
    click.option("--workers", type=click.IntRange(min=1), metavar="N", help="Use at most N cores."),
)
json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def read_data(files: Sequence[str], settings: Sequence[str]) -> Dataset:
    data = Dataset()
    for file in files:
        data.add_file(Path(file))
    for setting in settings:
        data.add_setting(setting)
    return data


def warn_if_slow() -> None:
    if not IS_COMPILED:
        advice = "install a C compiler, then install fcsp again"
        click.echo(
            f"note: the engine is not compiled, so large models will be slow; {advice}", err=True
        )
