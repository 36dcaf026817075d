"""`crossvar irf`."""

from typing import Any

import click

from crossvar.cli.analysis_options import (
    band_option,
    date_options,
    draw_options,
    identification_options,
    path_options,
    series_options,
    show_paths,
)
from crossvar.cli.options import TableFile, comma_list, run_argument


def _sizes(ctx: click.Context, option: click.Parameter, text: str | None) -> list[float] | None:
    parts = comma_list(ctx, option, text)
    return parts if parts is None else [click.FLOAT(part, option, ctx) for part in parts]


@click.command("irf")
@run_argument
@click.option(
    "--shock",
    required=True,
    metavar="UNIT:VAR",
    help="A series, a group's, an exogenous one, or a shock of --signs. A,B or '*:VAR' shocks "
    "several at once.",
)
@click.option(
    "--size",
    callback=_sizes,
    metavar="X[,Y]",
    help="Impact on each shocked series, in its own units. [default: one standard deviation]",
)
@click.option("--horizon", type=int, help="Last horizon; 0 is the impact. [default: 12]")
@click.option("--duration", type=int, help="Dates in a row on which the shock hits. [default: 1]")
@click.option(
    "--levels/--no-levels",
    default=None,
    help="Differenced series in levels, or as modelled. [default: levels]",
)
@series_options
@identification_options("cholesky", instrument=True)
@date_options
@band_option
@draw_options
@path_options
def command(run: str, csv: TableFile | None, plot: str | None, **options: Any) -> None:
    """Responses to a shock.

    Coefficients and volatility that vary are held at those of the date. For a factor fit,
    `crossvar factors irf` lets the coefficients drift on, and can shock a factor.
    """
    show_paths("irf", run, options, csv, plot)
