"""`crossvar filled`."""

from typing import Any

import click

from crossvar.cli.analysis_options import band_option, show_decomposition
from crossvar.cli.options import TableFile, comma_list, csv_option, plot_option, run_argument, take
from crossvar.cli.restrictions import load_search


@click.command("filled")
@run_argument
@click.option(
    "--series",
    callback=comma_list,
    metavar="A,B",
    help="Series, units or variables. [default: all]",
)
@click.option(
    "--levels/--no-levels", default=True, help="Before the transform, or as modelled. [levels]"
)
@band_option
@csv_option
@plot_option
def command(run: str, csv: TableFile | None, plot: str | None, **options: Any) -> None:
    """The values drawn where the data have none."""
    show_decomposition(load_search(run).filled(**take(options, *list(options))), csv, plot)
