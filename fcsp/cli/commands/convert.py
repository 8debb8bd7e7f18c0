"""`fcsp convert`."""

import sys
from pathlib import Path

import click

from fcsp.base.budget import Budget
from fcsp.base.errors import InputError, Source
from fcsp.base.files import write_atomically
from fcsp.cli import options
from fcsp.cli.exports import is_same_file, texts_in
from fcsp.data.fitting import fit
from fcsp.data.schema import CONVERTED
from fcsp.data.writing import json_text, plain_data
from fcsp.language.context import Symbol
from fcsp.language.grounding import Grounder
from fcsp.language.loading import read_model, statements_of
from fcsp.language.schemas import schema_of

# What delivery and fuzzy_vrptw take between them, with nothing required but the nodes.
_ROUTING = """
set N;  param depot: member optional;  set Customers = N \\ {if given(depot) then depot else "*"};
set Vehicles default ∅;  param Q[Vehicles]: real optional;
param T: real optional;  param open[1..2]: real optional;  param goal[1..2]: real optional;
param z[Customers]: real optional;  param ordered[Customers]: bool optional;
param ld[Customers]: real optional;  param ud[Customers]: real optional;
param window[Customers]: ofn optional;  param t[N]: ofn optional;  param d[N, N]: ofn optional;
"""


@click.command("convert")
@click.argument("data", nargs=-1, required=True)
@click.option("--model", metavar="MODEL", help="Read for this model, not for the routing ones.")
@options.data_options
@click.option("-o", "--output", metavar="FILE", help="Write to FILE.")
def convert_command(
    data: tuple[str, ...], model: str | None, settings: tuple[str, ...], output: str | None
) -> int:
    """Print DATA as one JSON file: tables, workbooks, Solomon and VRPLIB files."""
    # JSON may be brought up to date in place; any other input would be lost.
    kept = [name for name in texts_in([data, model]) if not name.lower().endswith(".json")]
    if output and any(is_same_file(Path(output), name) for name in kept):
        raise InputError("-o would overwrite this input", output, "choose another name")
    source = read_model(model) if model else Source("routing data", _ROUTING)
    statements, dataset = statements_of(source, Budget()), options.read_data(data, settings)
    schema = schema_of(statements)
    fit(dataset, schema)
    grounder = Grounder(dataset, Budget())
    grounder.settle_data(statements, in_full=True)
    for note in dataset.notes:
        click.echo(note, err=not output)
    for warning in grounder.model.warnings:
        click.echo(warning, err=True)
    symbols = grounder.context.symbols
    values = {
        name: symbol.value
        for name, symbol in symbols.items()
        if name in dataset.layers and isinstance(symbol, Symbol) and name in schema
        if schema[name].takes_data
    }
    content = {"comment": dataset.notes, CONVERTED: [Path(file).name for file in data]}
    text = json_text(content | plain_data(values, schema, dataset))
    if output:
        write_atomically(Path(output), text.encode())
        click.echo(f"wrote {output}")
    else:
        sys.stdout.write(text)
    return 0
