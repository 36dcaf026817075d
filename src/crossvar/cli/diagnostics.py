"""`crossvar diagnostics`."""

import click

from crossvar.cli.options import (
    TableFile,
    csv_option,
    plot_option,
    run_argument,
    show_result,
    show_table,
)

_ROWS_SHOWN = 15


@click.command("diagnostics")
@run_argument
@csv_option
@plot_option
def command(run: str, csv: TableFile | None, plot: str | None) -> None:
    """R-hat, effective draws and autocorrelations of a fit."""
    from crossvar.models.runs import load

    result = load(run).diagnostics()
    if csv is None and plot is None:
        heading = f"{result.describe()}\nThe fewest effective draws (--csv gives all):"
        show_table(result.to_frame().nsmallest(_ROWS_SHOWN, "ess"), None, heading)
    else:
        show_result(result, csv, plot)
