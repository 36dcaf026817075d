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
    show_path,
)
from crossvar.cli.options import TableFile, run_argument
from crossvar.errors import InputError


@click.command("connectedness")
@run_argument
@click.option("--horizon", type=int, help="Forecast horizon. [default: 10]")
@click.option(
    "--by", metavar="unit|series", help="What is connected. [default: unit, if there are several]"
)
@click.option(
    "--window", type=int, metavar="N", help="Refit in rolling windows of N dates, lags included."
)
@click.option("--by-date", is_flag=True, help="Each date's, if coefficients or volatility vary.")
@click.option("--every", type=int, metavar="N", help="Dates between those rows. [default: 1]")
@pairs_option
@identification_options("generalized")
@date_options
@band_option
@draw_options
def command(run: str, pairs: bool, csv: TableFile | None, plot: str | None, **options: Any) -> None:
    """Diebold-Yilmaz connectedness, in per cent of forecast error variance."""
    if options["window"] is None and not options["by_date"]:
        show_flows(analyse("connectedness", run, options), pairs, csv, plot)
    elif pairs:
        raise InputError("--pairs is for one date or period. Leave out --window and --by-date.")
    else:
        show_path(analyse("connectedness", run, options), csv, plot)
