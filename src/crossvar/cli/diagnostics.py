"""`crossvar diagnostics`."""

import click

from crossvar.cli.options import (
    TableFile,
    csv_option,
    plot_option,
    print_result,
    show_result,
    show_table,
)

_ROWS_SHOWN = 15


@click.command("diagnostics")
@click.argument("run", nargs=-1, required=True, type=click.Path())
@csv_option
@plot_option
def command(run: tuple[str, ...], csv: TableFile | None, plot: str | None) -> None:
    """R-hat, effective draws and autocorrelations of a fit, or of several side by side."""
    from crossvar.evaluation.convergence import compare_diagnostics
    from crossvar.models.runs import load

    if len(run) > 1:
        print_result(compare_diagnostics(run), csv, plot)
        return
    result = load(run[0]).diagnostics()
    if csv is None and plot is None:
        heading = f"{result.describe()}\nThe fewest effective draws (--csv gives all):"
        show_table(result.to_frame().nsmallest(_ROWS_SHOWN, "ess"), None, heading)
    else:
        show_result(result, csv, plot)
