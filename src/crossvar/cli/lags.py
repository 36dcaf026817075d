"""`crossvar lags`."""

from typing import Any

import click

from crossvar.cli.data_options import data_options, load_data
from crossvar.cli.options import TableFile, csv_option, plot_option, show_result, take


@click.command("lags")
@data_options
@click.option("--max-lags", "--lags", type=int, help="Most lags to try. [default: from the data]")
@click.option("--separate", is_flag=True, help="Judge one VAR for each unit.")
@click.option("--intercept/--no-intercept", default=True, help="[default: intercept]")
@click.option("--trend/--no-trend", default=False, help="Linear trend. [default: no-trend]")
@click.option("--exog-lags", type=int, help="Lags of exogenous series. [default: 0]")
@csv_option
@plot_option
def command(csv: TableFile | None, plot: str | None, **options: Any) -> None:
    """Choose the number of lags by AIC, BIC and Hannan-Quinn."""
    from crossvar.models.baselines import select_lags

    panel, exog = load_data(options)
    choices = take(options, "max_lags", "separate", "intercept", "trend", "exog_lags")
    show_result(select_lags(panel, exog=exog, **choices), csv, plot)
