"""The `fcsp` command."""

import contextlib
import errno
import gc
import io
import os
import sys
from importlib import import_module
from pathlib import Path
from typing import NoReturn

import click

from fcsp import __version__
from fcsp.base.errors import InputError, WrongAnswerError
from fcsp.cli import commands
from fcsp.cli.options import BAD_INPUT
from fcsp.engine.search import IS_COMPILED

_INTERNAL_ERROR = 70
_INTERRUPTED = 130
_WRITE_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF)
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
        status = _run_command(arguments)
        sys.stdout.flush()
        sys.stderr.flush()
    except BrokenPipeError:
        # A reader such as `head` has left, and wants no message.
        return BAD_INPUT
    except SystemExit as stop:
        # Click and Rich answer a closed pipe with 1, which here would mean infeasible.
        if stop.code != 1:
            raise
        return BAD_INPUT
    except OSError as error:
        is_write = error.filename is None and error.errno in _WRITE_ERRORS
        message = "the output cannot be written: " * is_write + (error.strerror or str(error))
        with contextlib.suppress(OSError):
            click.echo(str(InputError(message, error.filename)), err=True)
        return BAD_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED
    return status


def _run_command(arguments: list[str]) -> int:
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
    except click.Abort:
        return _INTERRUPTED


def _prepare_streams() -> None:
    # Python gives None for a closed stream. Writing a result there must fail, so it is read-only.
    for name, flags in (("stdin", os.O_RDONLY), ("stdout", os.O_RDONLY), ("stderr", os.O_WRONLY)):
        if getattr(sys, name) is None:
            setattr(
                sys, name, os.fdopen(os.open(os.devnull, flags), "r" if name == "stdin" else "w")
            )
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A terminal has its own encoding. A file must not depend on the machine's code page.
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    if isinstance(sys.stdin, io.TextIOWrapper):
        sys.stdin.reconfigure(errors="replace")


def main() -> NoReturn:
    sys.set_int_max_str_digits(0)
    # Models are millions of small objects without cycles; looking for cycles takes half the time.
    gc.freeze()
    gc.set_threshold(1_000_000, 50, 50)
    _prepare_streams()
    try:
        status = run(sys.argv[1:])
    except Exception as error:
        # Python's own status for this is 1, which here would mean infeasible.
        sys.excepthook(type(error), error, error.__traceback__)
        status = _INTERNAL_ERROR
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError):
            stream.flush()
    # Freeing a large model object by object would take the process past its time limit.
    os._exit(status)
