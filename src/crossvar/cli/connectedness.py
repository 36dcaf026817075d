"""`crossvar connectedness`."""

from typing import Any

import click

from crossvar.cli.analysis_options import (
    analyse,
    band_option,
    date_options,
    draw_options,
    identification_options,
    pairs_option,
    show_flows,
)
from crossvar.cli.options import TableFile, run_argument


@click.command("connectedness")
@run_argument
@click.option("--horizon", type=int, help="Forecast horizon. [default: 10]")
@click.option("--by", metavar="unit|series", help="What is connected. [default: unit]")
@pairs_option
@identification_options("generalized")
@date_options
@band_option
@draw_options
def command(run: str, pairs: bool, csv: TableFile | None, plot: str | None, **options: Any) -> None:
    """Diebold-Yilmaz connectedness, in per cent of forecast error variance."""
    show_flows(analyse("connectedness", run, options), pairs, csv, plot)
