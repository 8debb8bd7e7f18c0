"""`:replan` and `:plot`, which go on from a loaded model's last result."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from fcsp.base.budget import Budget, OutOfTimeError
from fcsp.base.errors import InputError, Source
from fcsp.base.files import write_atomically
from fcsp.cli.commands.plot import PICTURES
from fcsp.cli.exports import Exports, checked_target
from fcsp.cli.readable import Printer
from fcsp.data.dataset import Dataset, Layer, parse_json
from fcsp.language.schemas import schema_of
from fcsp.pictures.document import read_document
from fcsp.pictures.texts import TimeFormat
from fcsp.plans.events import Event, read_events, read_events_file
from fcsp.plans.replanning import Replanner
from fcsp.plans.rows import checked_result
from fcsp.solving.solve import Request
from fcsp.solving.what_if import Study, Version

_ORIGIN = "the last result"
_IMAGES = (".svg", ".png", ".pdf")


def _last_result(study: Study) -> dict[str, Any]:
    if study.current.result is None:
        since = " since the last change" if study.changes else ""
        raise InputError(f"nothing has been solved{since}", hint="`:solve` first")
    return study.current.result()


def replan(
    study: Study, change: str, given: Path | Source, request: Request, budget: Budget
) -> None:
    """The events are in a file, or typed. Their changes to the data stay, until `:undo`."""
    result = _last_result(study)
    if "plan" not in result["outputs"]:
        cause = (
            "the model has no `output plan`" if result["values"] else f"it is {result['status']}"
        )
        raise InputError(f"the last result has no plan to go on from: {cause}")
    statements, data = study.current.statements, study.grounder.data.copy()
    data.notes, data.warnings = [], []
    replanner = Replanner(statements, data, checked_result(result), request, _ORIGIN)
    for event in _events(given, replanner):
        budget.restart()
        replanner.step(event, budget)
        if budget.is_interrupted:
            raise OutOfTimeError
    content = replanner.as_json() | {key: result[key] for key in result.keys() & {"places"}}
    # Without a rank, the layers count as finished: the options for reading do not shape them again.
    changed = Dataset(data.reading)
    changed.layers = {
        name: [Layer(value, _ORIGIN)] for name, value in replanner.data_values().items()
    }
    study.change(Version(change, statements, changed, result=lambda: content), budget)
    for line in (*data.notes, *data.warnings, *replanner.warnings):
        click.echo(line, err=True)
    Printer().replanning(replanner)


def _events(given: Path | Source, replanner: Replanner) -> list[Event]:
    context = replanner.time, replanner.data, schema_of(replanner.statements)
    if isinstance(given, Path):
        return read_events_file(given, *context)
    typed = parse_json(given)
    return read_events([typed] if isinstance(typed, dict) else typed, given.name, *context)


def plot(study: Study, words: Sequence[str], inputs: Sequence[str]) -> None:
    """`inputs` are the words that loaded the model, its name first."""
    from fcsp.pictures.gallery import Gallery

    pictures = [word for word in words if word in PICTURES]
    files = [word for word in words if word not in (*PICTURES, "--clock")]
    if len(pictures) > 1 or len(files) > 1 or not all(Path(file).suffix for file in files):
        hint = f"write `:plot [FILE] [PICTURE] [--clock]`; the pictures are {', '.join(PICTURES)}"
        raise InputError("expected at most one file with an ending, and one picture", hint=hint)
    title, is_clock = Path(inputs[0]).stem, "--clock" in words
    name = files[0] if files else f"{'-'.join([title, *pictures])}.svg"
    path = checked_target(name, ":plot", (*_IMAGES, ".html", ".csv", ".xlsx"), inputs)
    assert path is not None
    document = read_document(_last_result(study), title, TimeFormat(is_clock))
    suffix = path.suffix.lower()
    if suffix in _IMAGES:
        content, notes = Gallery(document).file(suffix, pictures[0] if pictures else None)
        write_atomically(path, content)
        for note in notes:
            click.echo(f"{path}: warning: {note}", err=True)
    elif pictures:
        raise InputError("a single picture is written as .svg, .png or .pdf", name)
    elif suffix == ".html":
        Exports(path, None, is_clock, []).write_document(document)
    elif document.tours is None:
        raise InputError(f"no timetable was written: {document.no_plan}", name)
    else:
        Exports(None, path, is_clock, []).write_document(document)
    click.echo(f"wrote {path}")
