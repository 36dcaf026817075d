"""`crossvar history`."""

from typing import Any

import click

from crossvar.cli.analysis_options import (
    analyse,
    decomposition_options,
    draw_options,
    identification_options,
    show_decomposition,
)
from crossvar.cli.options import TableFile, run_argument


@click.command("history")
@run_argument
@decomposition_options
@identification_options("cholesky", instrument=True)
@click.option("--date", metavar="DATE", help="Show this date only.")
@click.option("--period", metavar="FIRST:LAST", help="Show these dates only.")
@draw_options
def command(run: str, csv: TableFile | None, plot: str | None, **options: Any) -> None:
    """What each shock contributed to the data, date by date."""
    show_decomposition(analyse("history", run, options), csv, plot)
