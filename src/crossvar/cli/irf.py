"""`crossvar irf`."""

from typing import Any

import click

from crossvar.cli.analysis_options import (
    analyse,
    band_option,
    date_options,
    draw_options,
    identification_options,
)
from crossvar.cli.options import TableFile, run_argument, show_result


@click.command("irf")
@run_argument
@click.option(
    "--shock", required=True, metavar="UNIT:VAR", help="The shocked series, or a shock of --signs."
)
@click.option(
    "--size",
    type=float,
    help="Impact on the shocked series, in its own units. [default: one standard deviation]",
)
@click.option("--horizon", type=int, help="Last horizon; 0 is the impact. [default: 12]")
@click.option("--duration", type=int, help="Dates in a row on which the shock hits. [default: 1]")
@click.option(
    "--levels/--no-levels",
    default=None,
    help="Differenced series in levels, or as modelled. [default: levels]",
)
@identification_options("cholesky")
@date_options
@band_option
@draw_options
def command(run: str, csv: TableFile | None, plot: str | None, **options: Any) -> None:
    """Responses of all series to one shock.

    Coefficients and volatility that vary are held at those of the date. For a factor fit,
    `crossvar factors irf` lets the coefficients drift on, and can shock a factor.
    """
    show_result(analyse("irf", run, options), csv, plot)
