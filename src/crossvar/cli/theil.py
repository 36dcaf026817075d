"""`crossvar theil`."""

from typing import Any

import click

from crossvar.cli.analysis_options import analyse, band_option, draw_options, future_options
from crossvar.cli.options import TableFile, run_argument, show_result


@click.command("theil")
@run_argument
@click.option("--variable", required=True, help="The amount, such as GDP per head.")
@click.option(
    "--population", required=True, metavar="FILE", help="unit, value, and optionally date."
)
@click.option("--per-head/--total", default=None, help="What the variable is. [default: per-head]")
@click.option("--logs", is_flag=True, help="The data hold the variable's natural log.")
@click.option("--horizon", type=int, help="Dates to forecast; 0 for history alone. [default: 8]")
@click.option("--origin", metavar="DATE", help="Forecast from this past date.")
@future_options
@band_option
@draw_options
def command(run: str, csv: TableFile | None, plot: str | None, **options: Any) -> None:
    """Inequality between units, in history and forecast. A scenario is in levels."""
    show_result(analyse("theil", run, options), csv, plot)
