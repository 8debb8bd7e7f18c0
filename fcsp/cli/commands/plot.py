"""`fcsp plot`."""

from pathlib import Path
from typing import Any

import click

from fcsp.base import limits
from fcsp.base.errors import InputError
from fcsp.base.files import write_atomically
from fcsp.cli.exports import Exports, checked_target, export_options
from fcsp.data.dataset import parse_json
from fcsp.data.text import read_source
from fcsp.pictures.document import Document, read_document, read_tours
from fcsp.pictures.texts import TimeFormat
from fcsp.plans.rows import read_result

PICTURES = ("gantt", "fleet", "routes", "membership", "simulation", "event")
_MOST_CYCLES = 12


@click.command("plot")
@click.argument("result")
@click.option("-o", "--output", metavar="FILE", help="Write a picture as .svg, .png or .pdf.")
@click.option(
    "--picture",
    type=click.Choice(PICTURES),
    help="By default the one that suits the result, or all of them in a PDF.",
)
@click.option("--cycles", type=click.IntRange(1, _MOST_CYCLES), metavar="N", help="Show N cycles.")
@click.option("--vehicle", "vehicles", multiple=True, metavar="NAME", help="Show only these.")
@click.option("--before", metavar="FILE", help="A result with the plan to compare with.")
@click.option(
    "--event", type=click.IntRange(min=1), metavar="N", help="Draw the Nth event, not the last."
)
@click.option(
    "--runs",
    type=click.IntRange(min=0),
    default=10_000,
    show_default=True,
    metavar="N",
    help="How often to drive the plan for the histograms.",
)
@export_options
def plot_command(
    result: str,
    output: str | None,
    picture: str | None,
    cycles: int | None,
    vehicles: tuple[str, ...],
    before: str | None,
    event: int | None,
    runs: int,
    exports: Exports,
) -> int:
    """Draw RESULT, from solve, replan or simulate with --json.

    With no file named, the picture goes beside RESULT as SVG.
    """
    target = checked_target(output, "--output", (".svg", ".png", ".pdf"), exports.inputs)
    document = _read(result, before, TimeFormat(exports.is_clock))
    if target is None and (picture or event or not (exports.report or exports.timetable)):
        name = Path(result).stem + (f"-{picture}" if picture else "") + ".svg"
        target = checked_target(
            str(Path(result).parent / name), "RESULT", (".svg",), exports.inputs
        )
    choices: dict[str, Any] = {"cycles": cycles, "event": event, "run_count": runs}
    choices["vehicles"] = document.chosen_vehicles(vehicles)
    try:
        if target:
            _write_picture(target, picture, document, choices)
        if exports.timetable and document.tours is None and not exports.report:
            raise InputError(document.no_plan)
        exports.write_document(document, **choices)
    except InputError as error:
        raise error.at(result) from None
    for path in (target, exports.report, None if document.tours is None else exports.timetable):
        if path:
            click.echo(f"wrote {path}")
    return 0


def _read(result: str, before: str | None, times: TimeFormat) -> Document:
    try:
        earlier = read_tours(read_result(Path(before))["outputs"]["plan"]) if before else None
    except InputError as error:
        raise error.at(before or "") from None
    try:
        content = parse_json(read_source(Path(result), limits.DATA_BYTES))
        return read_document(content, Path(result).stem, times, earlier)
    except InputError as error:
        raise error.at(result) from None


def _write_picture(
    path: Path, picture: str | None, document: Document, choices: dict[str, Any]
) -> None:
    from fcsp.pictures.gallery import Gallery

    content, notes = Gallery(document, **choices).file(path.suffix.lower(), picture)
    write_atomically(path, content)
    for note in notes:
        click.echo(f"{path}: warning: {note}", err=True)
