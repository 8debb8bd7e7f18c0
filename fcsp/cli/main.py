"""The `fcsp` command."""

import contextlib
import gc
import io
import os
import sys
from typing import NoReturn

import click

from fcsp import __version__
from fcsp.base.errors import InputError
from fcsp.cli.examples import examples_command
from fcsp.cli.options import BAD_INPUT
from fcsp.cli.replan import replan_command
from fcsp.cli.simulate import simulate_command
from fcsp.cli.solve import solve_command
from fcsp.engine.search import IS_COMPILED
from fcsp.solving.solve import WrongAnswerError

_INTERNAL_ERROR = 70
_INTERRUPTED = 130
_ENGINE = (
    "compiled engine" if IS_COMPILED else "uncompiled engine: slow, built without a C compiler"
)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message=f"fcsp %(version)s ({_ENGINE})")
def fcsp() -> None:
    """Constraint models with fuzzy times, solved exactly."""


for command in (solve_command, replan_command, simulate_command, examples_command):
    fcsp.add_command(command)


def run(arguments: list[str]) -> int:
    """Run a command line and return its exit status."""
    try:
        return int(fcsp.main(arguments, "fcsp", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except InputError as error:
        click.echo(str(error), err=True)
        return BAD_INPUT
    except (MemoryError, OverflowError, RecursionError):
        click.echo("error: the model is too large for the engine or for this machine", err=True)
        return BAD_INPUT
    except WrongAnswerError as error:
        click.echo(f"internal error: {error}; please report this with the model", err=True)
        return _INTERNAL_ERROR
    except (click.Abort, KeyboardInterrupt):
        return _INTERRUPTED


def main() -> NoReturn:
    sys.set_int_max_str_digits(0)
    # Models are millions of small objects without cycles; looking for cycles takes half the time.
    gc.freeze()
    gc.set_threshold(1_000_000, 50, 50)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    status = run(sys.argv[1:])
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(BrokenPipeError):
            stream.flush()
    # Freeing a large model object by object would take the process past its time limit.
    os._exit(status)
