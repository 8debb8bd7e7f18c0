"""`fcsp template`."""

import os
import shlex
from pathlib import Path

import click

from fcsp.base.budget import Budget
from fcsp.base.errors import InputError
from fcsp.base.files import write_atomically
from fcsp.data.templates import as_csv, as_workbook, templates_of
from fcsp.language.loading import read_model, statements_of
from fcsp.language.schemas import schema_of


@click.command("template")
@click.argument("model")
@click.argument("target", required=False)
def template_command(model: str, target: str | None) -> int:
    """Write empty tables with the headings that MODEL reads.

    TARGET is a workbook ending in .xlsx, or a folder for CSV files (default: MODEL-data).
    """
    tables = templates_of(schema_of(statements_of(read_model(model), Budget())))
    if not tables:
        raise InputError("this model takes no data", model)
    path = Path(target or f"{Path(model).stem}-data")
    is_workbook = path.suffix.lower() == ".xlsx"
    if path.suffix.lower() in (".csv", ".tsv", ".xls", ".ods", ".json"):
        raise InputError(
            "expected a folder for the CSV files, or a name ending in .xlsx", str(path)
        )
    if is_workbook:
        files = {path: as_workbook(tables)}
    else:
        files = {path / f"{title}.csv": as_csv(rows) for title, rows in tables.items()}
    for file in files:
        if os.path.lexists(file):
            raise InputError("this exists already, so nothing was written", str(file))
    for file, content in files.items():
        write_atomically(file, content)
    for title, rows in tables.items():
        place = f"{path}, sheet {title}" if is_workbook else path / f"{title}.csv"
        click.echo(f"wrote {place}: {', '.join([row[0] for row in rows[1:]] or rows[0])}")
    data = shlex.quote(str(path)) + ("" if is_workbook else "/*.csv")
    click.echo(f"\nfill in, then run: fcsp check {shlex.quote(model)} {data}")
    return 0
