"""`crossvar spillovers`."""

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
from crossvar.cli.options import TableFile, comma_list, run_argument


@click.command("spillovers")
@run_argument
@click.option("--shock-variables", callback=comma_list, metavar="x,y", help="[default: all]")
@click.option("--response-variables", callback=comma_list, metavar="x,y", help="[default: all]")
@click.option("--horizon", type=int, help="Responses are summed up to this horizon. [default: 8]")
@click.option(
    "--size",
    type=float,
    help="Impact on each shocked series, in its own units. [default: one standard deviation]",
)
@click.option(
    "--standardize/--no-standardize",
    default=None,
    help="Responses in standard deviations of the series. [default: standardize]",
)
@pairs_option
@identification_options("generalized")
@date_options
@band_option
@draw_options
def command(run: str, pairs: bool, csv: TableFile | None, plot: str | None, **options: Any) -> None:
    """What each unit sends and receives, and its systemic contribution.

    For a factor fit, `crossvar factors spillovers` compares periods and channels.
    """
    show_flows(analyse("spillovers", run, options), pairs, csv, plot)
