"""`crossvar forecast`."""

from typing import Any

import click

from crossvar.cli.analysis_options import (
    band_option,
    draw_options,
    future_options,
    identification_options,
    path_options,
    series_options,
    show_paths,
)
from crossvar.cli.options import TableFile, comma_list, run_argument


@click.command("forecast")
@run_argument
@click.option("--horizon", type=int, help="Dates after the last complete one. [default: 8]")
@click.option(
    "--origin", metavar="DATE", help="Forecast from this past date, beside what happened."
)
@click.option(
    "--counterfactual",
    is_flag=True,
    help="With --origin: keep the shocks that happened, but for what the scenario requires.",
)
@future_options
@click.option(
    "--levels/--no-levels",
    default=None,
    help="Forecast and scenario in levels, or as modelled. [default: no-levels]",
)
@click.option(
    "--ragged/--no-ragged",
    default=None,
    help="Impose what is observed after the last complete date. [default: ragged]",
)
@click.option(
    "--through",
    callback=comma_list,
    metavar="UNIT:VAR,...",
    help="The only shocks that deliver the scenario. [default: all]",
)
@series_options
@identification_options("cholesky", instrument=True)
@band_option
@draw_options
@path_options
def command(run: str, csv: TableFile | None, plot: str | None, **options: Any) -> None:
    """Forecast all series, freely or under a scenario.

    All conditions are imposed jointly, so a later one moves the earlier dates too. For a factor
    fit, `crossvar factors scenario` imposes them one date at a time instead.
    """
    show_paths("forecast", run, options, csv, plot)
