"""`--report` and `--timetable`, for any command that has a result."""

import functools
import os
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fcsp.base.errors import InputError
from fcsp.base.files import write_atomically

if TYPE_CHECKING:
    from fcsp.pictures.document import Document


@dataclass
class Exports:
    report: Path | None
    timetable: Path | None
    is_clock: bool
    # The files that the command reads, and perhaps other words of its command line.
    inputs: list[str]
    _result: Callable[[], dict[str, Any]] | None = None
    _title: str = ""

    def keep(self, result: Callable[[], dict[str, Any]], sources: Sequence[str]) -> None:
        """Call this before printing. The files are written once the command has ended.

        `result` gives the JSON, and the names of the `sources` make the report's title.
        """
        self._result = result
        self._title = " · ".join(dict.fromkeys(Path(source).stem for source in sources))

    def write_kept(self) -> None:
        if self._result and (self.report or self.timetable):
            from fcsp.pictures.document import read_document
            from fcsp.pictures.texts import TimeFormat

            times = TimeFormat(self.is_clock)
            self.write_document(read_document(self._result(), self._title, times))

    def write_document(self, document: "Document", **choices: Any) -> None:
        """`choices` are those of a `Gallery`. One file's failure does not stop the other."""
        try:
            if self.timetable:
                _write_timetable(self.timetable, document, choices.get("vehicles", ()))
        finally:
            if self.report:
                from fcsp.pictures.gallery import Gallery
                from fcsp.pictures.report import report_of

                write_atomically(self.report, report_of(Gallery(document, **choices)))


def _write_timetable(path: Path, document: "Document", vehicles: Collection[Hashable]) -> None:
    from fcsp.pictures.timetable import as_csv, as_xlsx

    if document.tours is None:
        message = f"no timetable was written: {document.no_plan}"
        if document.status not in ("infeasible", "unbounded", "unknown"):
            raise InputError(message, str(path))
        # The exit status says this already, and must not turn into that of bad input.
        click.echo(f"{path}: warning: {message}", err=True)
        return
    tours = {v: tour for v, tour in document.tours.items() if not vehicles or v in vehicles}
    encode = as_xlsx if path.suffix.lower() == ".xlsx" else as_csv
    write_atomically(path, encode(tours, document.times))


def export_options(command: Callable[..., int]) -> Callable[..., int]:
    """Adds the options, checks their paths, and hands them to the command as `exports`."""

    @click.option("--report", metavar="FILE.html", help="Write a page with pictures and tables.")
    @click.option("--timetable", metavar="FILE", help="Write the plan as .csv or .xlsx.")
    @click.option("--clock", is_flag=True, help="Show a plan's minutes as 08:30.")
    @functools.wraps(command)
    def with_exports(report: str | None, timetable: str | None, clock: bool, **others: Any) -> int:
        inputs = texts_in(value for name, value in others.items() if name != "output")
        exports = Exports(
            checked_target(report, "--report", (".html", ".htm"), inputs),
            checked_target(timetable, "--timetable", (".csv", ".xlsx"), inputs),
            clock,
            inputs,
        )
        try:
            status = command(exports=exports, **others)
        except (OSError, SystemExit):
            # The output is full, or a reader such as `head` has left, which makes Rich exit.
            exports.write_kept()
            raise
        exports.write_kept()
        return status

    return with_exports


def texts_in(values: Iterable[Any]) -> list[str]:
    items = [item for value in values for item in (value if type(value) is tuple else [value])]
    texts = [item for item in items if isinstance(item, str)]
    # A table may be given as NAME=FILE.
    return texts + [text.partition("=")[2] for text in texts if "=" in text]


def checked_target(
    name: str | None, option: str, suffixes: Sequence[str], inputs: Sequence[str]
) -> Path | None:
    """A path that can be written, as far as one can tell without writing."""
    if name is None:
        return None
    path = Path(name)
    if path.suffix.lower() not in suffixes:
        endings = f"{', '.join(suffixes[:-1])} or {suffixes[-1]}"
        raise InputError(f"the file's name must end in {endings}, but it is `{name}`", option)
    try:
        if path.is_dir():
            raise InputError("this is a folder, not a file", name)
        if path.exists() and any(is_same_file(path, other) for other in inputs):
            raise InputError(f"{option} would overwrite this input", name, "choose another name")
        folder = next(parent for parent in path.absolute().parents if parent.exists())
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"the file cannot be written: {cause}", name) from None
    if not folder.is_dir():
        raise InputError(f"the file cannot be written: {folder} is not a folder", name)
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"the file cannot be written: {folder} is read-only", name)
    return path


def is_same_file(path: Path, other: str) -> bool:
    try:
        return path.samefile(other)
    except (OSError, ValueError):
        return False
