"""`fcsp check`."""

import click

from fcsp.base.budget import Budget
from fcsp.base.errors import count_of
from fcsp.cli import options
from fcsp.cli.search_view import search_json, search_lines
from fcsp.cli.terminal import print_json
from fcsp.data.cells import text_of
from fcsp.language.context import Symbol
from fcsp.language.grounding import Grounder
from fcsp.language.loading import read_model, statements_of
from fcsp.language.schemas import schema_of
from fcsp.model.values import NUMBER_TYPES, Array, FiniteSet, Value, show
from fcsp.solving.results import FORMAT


@click.command("check")
@options.model_and_data
@click.option(
    "--search",
    "shows_search",
    is_flag=True,
    help="Show what the route search makes of each constraint.",
)
@options.json
def check_command(
    model: str, data: tuple[str, ...], settings: tuple[str, ...], shows_search: bool, as_json: bool
) -> int:
    """Check MODEL and its DATA without solving, and show what was read from where.

    Exit status: 0 valid, 2 bad input.
    """
    statements = statements_of(read_model(model), Budget())
    dataset = options.read_data(data, settings)
    grounder = Grounder(dataset, Budget())
    ground = grounder.run(statements)
    options.report(dataset, ground.warnings, as_json)
    found = []
    for name, declared in schema_of(statements).items():
        symbol = grounder.context.symbols[name]
        if declared.takes_data and isinstance(symbol, Symbol):
            origins = [*dict.fromkeys(layer.origin for layer in dataset.layers.get(name, []))]
            found.append((name, _summary(symbol.value), origins))
    unknowns, constraints = len(ground.variables), len(ground.constraints) + len(ground.preferences)
    if as_json:
        read = [{"name": name, "summary": text, "from": origins} for name, text, origins in found]
        counts = {"unknowns": unknowns, "constraints": constraints}
        messages = {"notes": dataset.notes, "warnings": ground.warnings}
        searched = {"search": search_json(ground)} if shows_search else {}
        print_json({"format": FORMAT, "data": read, **counts, **messages, **searched})
        return 0
    name_width, text_width = (max((len(row[k]) for row in found), default=0) for k in (0, 1))
    for name, text, origins in found:
        click.echo(
            f"{name:<{name_width}}  {text:<{text_width}}  {'; '.join(origins) or 'not given'}"
        )
    click.echo(f"valid: {count_of(unknowns, 'unknown')}, {count_of(constraints, 'constraint')}")
    for line in search_lines(ground) if shows_search else ():
        click.echo(line)
    return 0


def _summary(value: Value) -> str:
    if isinstance(value, FiniteSet):
        return count_of(value.size, "member")
    if not isinstance(value, Array):
        return "no value" if value is None else show(value)[:40]
    given = [entry for entry in value.entries if entry is not None]
    text = count_of(len(value.entries), "entry", "entries")
    if len(given) < len(value.entries):
        text = f"{len(given):,} of {text}"
    if given and set(map(type, given)) <= NUMBER_TYPES - {bool}:
        text += f", {text_of(min(given))[:20]} to {text_of(max(given))[:20]}"
    return text
