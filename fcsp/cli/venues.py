"""The options that spread work over processes or a cluster."""

import click

from fcsp.batch.venue import Venue


def _address(_: click.Context, __: click.Parameter, address: str | None) -> str | None:
    # Given no address, Dask would start a cluster of its own.
    if address is not None and not address.strip():
        raise click.BadParameter("it must be an address such as tcp://HOST:8786")
    return address and address.strip()


scheduler = click.option(
    "--scheduler", callback=_address, metavar="ADDRESS", help="Run on this Dask cluster."
)


def venue_of(workers: int | None, address: str | None) -> Venue:
    return Venue(workers, address, lambda message: click.echo(message, err=True))
