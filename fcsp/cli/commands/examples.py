"""`fcsp examples`."""

import shlex
from importlib import resources
from pathlib import Path
from typing import NamedTuple

import click

from fcsp.base.errors import InputError, did_you_mean
from fcsp.base.files import write_atomically
from fcsp.language.loading import shipped_models


class Example(NamedTuple):
    model: str
    summary: str


EXAMPLES = {
    "bakery": Example("delivery", "the tutorial's morning round, from a spreadsheet"),
    "service_teams": Example(
        "service_teams", "three teams, ten customers, and a window that moves"
    ),
    "delivery": Example(
        "delivery", "three vehicles, nine customers, a moved window and a relocation"
    ),
    "milkrun": Example("milkrun", "two trains, two warehouses and nine workstations"),
    "milkrun_collision": Example(
        "milkrun", "why legs must be certainly, not sample-wise, in order"
    ),
    "milkrun_takt": Example(
        "milkrun_takt", "a supply and a pick-up train in a plant given by its aisles"
    ),
    "fuzzy_vrptw": Example("fuzzy_vrptw", "five customers with fuzzy windows, by leximin"),
}
# Each of these takes the data of its twin.
PAPERS = {
    f"{twin}_paper": twin
    for twin in ("service_teams", "delivery", "milkrun", "milkrun_takt", "fuzzy_vrptw")
}
# Each of these is one file, with its data in it.
OUTSIDE_ROUTING = {
    "job_shop": "three jobs on three machines, with fuzzy durations and due dates",
    "timetabling": "six exams in four slots, with wishes of different priority",
    "fair_division": "an estate for three heirs, by leximin",
}


@click.command("examples")
@click.argument("name", required=False)
@click.argument("folder", required=False)
def examples_command(name: str | None, folder: str | None) -> int:
    """List the examples, or copy the model and data of NAME into FOLDER (default: NAME)."""
    if name is None:
        groups = [
            {key: example.summary for key, example in EXAMPLES.items()},
            {key: f"{twin} in its paper's own unknowns" for key, twin in PAPERS.items()},
            OUTSIDE_ROUTING,
        ]
        for group in groups:
            for example_name, summary in group.items():
                click.echo(f"{example_name:<21}{summary}")
            click.echo()
        click.echo("`fcsp examples NAME` copies one out, to run and edit.")
        return 0
    target = Path(folder or name)
    copies = {target / source.name: source.read_bytes() for source in _files_of(name)}
    for path, content in copies.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise InputError(
                "this exists already, so nothing was copied", str(path), "name another folder"
            )
    for path, content in copies.items():
        write_atomically(path, content)
        click.echo(f"wrote {path}")
    # A file with two endings, such as `.events.json`, is not data.
    arguments = [str(path) for path in copies if len(path.suffixes) == 1]
    click.echo(f"\nrun: fcsp solve {shlex.join(arguments)}")
    return 0


def _files_of(name: str) -> list[Path]:
    """The model, its data, and then any other files."""
    folder = Path(str(resources.files("fcsp.examples")))
    if name in OUTSIDE_ROUTING:
        return [folder / f"{name}.fcsp"]
    if name in PAPERS:
        return [shipped_models()[name], folder / f"{PAPERS[name]}.json"]
    if name not in EXAMPLES:
        known = [*EXAMPLES, *PAPERS, *OUTSIDE_ROUTING]
        hint = did_you_mean(name, known) or "`fcsp examples` lists them"
        raise InputError(f"there is no example `{name}`", hint=hint)
    data = sorted(folder.glob(f"{name}.*json"), key=lambda path: len(path.name))
    return [shipped_models()[EXAMPLES[name].model], *folder.glob(f"{name}.csv"), *data]
