"""`crossvar residual-tests`."""

from typing import Any

import click

from crossvar.cli.analysis_options import analyse
from crossvar.cli.options import TableFile, csv_option, plot_option, run_argument, show_result


@click.command("residual-tests")
@run_argument
@click.option("--lags", type=int, help="Autocorrelations to test. [default: the VAR's lags + 10]")
@click.option("--raw", is_flag=True, help="Test the modelled series in place of the residuals.")
@csv_option
@plot_option
def command(run: str, csv: TableFile | None, plot: str | None, **options: Any) -> None:
    """Ljung-Box and portmanteau tests for autocorrelated residuals."""
    show_result(analyse("residual_tests", run, options), csv, plot)
