"""`crossvar backtest`."""

from typing import Any

import click

from crossvar.cli.data_options import data_options, load_data
from crossvar.cli.model_options import build_model_list, model_options
from crossvar.cli.options import (
    TableFile,
    comma_list,
    csv_option,
    plot_option,
    print_result,
    sampling_options,
    scheduler_option,
    take,
)


@click.command("backtest")
@data_options
@click.option("--models", required=True, callback=comma_list, metavar="a,b", help="To compare.")
@click.option("--first-origin", required=True, metavar="DATE", help="Last date of the first fit.")
@click.option("--last-origin", metavar="DATE", help="[default: the last possible]")
@click.option("--every", type=int, metavar="N", help="Dates between origins. [default: 1]")
@click.option("--horizon", type=int, metavar="H", help="Score horizons 1 to H. [default: 1]")
@click.option("--window", type=int, metavar="N", help="Fit the last N dates. [default: all]")
@click.option(
    "--reestimate",
    metavar="N|never",
    callback=lambda _, __, text: int(text) if text and text.isdecimal() else text,
    help="Estimate at every Nth origin, or at the first only. [default: 1]",
)
@click.option("--benchmark", metavar="MODEL", help="[default: the first model]")
@click.option(
    "--future-exog",
    metavar="held|actual",
    help="Exogenous series after an origin. [default: held at their last values]",
)
@click.option(
    "--dm-test",
    metavar="cosine|hln",
    help="Variance of the Diebold-Mariano test. [default: cosine]",
)
@click.option("--out", metavar="FOLDER", help="Save the tables, and resume from here.")
@sampling_options
@scheduler_option
@model_options
@csv_option
@plot_option
def command(csv: TableFile | None, plot: str | None, models: list[str], **options: Any) -> None:
    """Refit models at past dates and score their forecasts.

    Prints a summary against the benchmark; --csv gives the scores of every series.
    """
    from crossvar.evaluation.backtest import backtest

    chosen = build_model_list(models, options)
    panel, exog = load_data(options)
    print_result(backtest(panel, chosen, exog=exog, **take(options, *options)), csv, plot)
