"""`fcsp latex`."""

import click

from fcsp.base.budget import Budget
from fcsp.language.latex import latex_of
from fcsp.language.loading import read_model, statements_of


@click.command("latex")
@click.argument("model")
@click.option("--standalone", is_flag=True, help="Print a whole document.")
def latex_command(model: str, standalone: bool) -> int:
    """Print the formulas of MODEL for LaTeX, numbered by their labels. It needs no data."""
    click.echo(latex_of(statements_of(read_model(model), Budget()), standalone))
    return 0
