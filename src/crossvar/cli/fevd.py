"""`crossvar fevd`."""

from typing import Any

import click

from crossvar.cli.analysis_options import (
    analyse,
    band_option,
    date_options,
    decomposition_options,
    draw_options,
    identification_options,
    show_decomposition,
)
from crossvar.cli.options import TableFile, run_argument


@click.command("fevd")
@run_argument
@click.option("--horizon", type=int, help="Longest forecast horizon. [default: 12]")
@decomposition_options
@click.option(
    "--normalize/--no-normalize",
    default=None,
    help="Rescale generalised shares to add up to one. [default: normalize]",
)
@identification_options("cholesky", instrument=True)
@date_options
@band_option
@draw_options
def command(run: str, csv: TableFile | None, plot: str | None, **options: Any) -> None:
    """Each shock's share in the forecast error variance."""
    show_decomposition(analyse("fevd", run, options), csv, plot)
