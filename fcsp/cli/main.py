"""The `fcsp` command."""

import contextlib
import gc
import io
import os
import sys
from importlib import import_module
from pathlib import Path
from typing import NoReturn

import click

from fcsp import __version__
from fcsp.base.errors import InputError
from fcsp.cli import commands
from fcsp.cli.options import BAD_INPUT
from fcsp.engine.search import IS_COMPILED
from fcsp.solving.solve import WrongAnswerError

_INTERNAL_ERROR = 70
_INTERRUPTED = 130
_ENGINE = (
    "compiled engine" if IS_COMPILED else "uncompiled engine: slow, built without a C compiler"
)


class _Commands(click.Group):
    """A command's module is imported when it is run, to keep the start quick."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(path.stem for path in Path(commands.__file__).parent.glob("[a-z]*.py"))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = getattr(
            import_module(f"fcsp.cli.commands.{cmd_name}"), f"{cmd_name}_command"
        )
        return command


@click.group(
    cls=_Commands,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, message=f"fcsp %(version)s ({_ENGINE})")
@click.pass_context
def fcsp(context: click.Context) -> None:
    """Constraint models with fuzzy times, solved exactly. With no command, opens the REPL."""
    if context.invoked_subcommand is None:
        from fcsp.cli.repl import run_repl

        run_repl()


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
    if isinstance(sys.stdin, io.TextIOWrapper):
        sys.stdin.reconfigure(errors="replace")
    status = run(sys.argv[1:])
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(BrokenPipeError):
            stream.flush()
    # Freeing a large model object by object would take the process past its time limit.
    os._exit(status)
