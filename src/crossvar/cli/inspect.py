"""`crossvar inspect`."""

from typing import Any

import click

from crossvar.cli.data_options import listed_data_options, prepare
from crossvar.cli.options import TableFile, csv_option, plot_option, save_plot, show_table

_SERIES_SHOWN = 60


@click.command("inspect")
@listed_data_options
@click.option("--all-series", is_flag=True, help="List every series, however many.")
@csv_option
@plot_option
def command(all_series: bool, csv: TableFile | None, plot: str | None, **options: Any) -> None:
    """Show how DATA is read, with its gaps and suspect series.

    --csv writes the tidy table date, unit, variable, value. Every command that reads data takes
    the other options too.
    """
    from crossvar.analysis.inspection import Inspection

    prepared = prepare(options)
    inspection = Inspection(prepared)
    save_plot(inspection, plot)
    if csv is not None:
        show_table(prepared.panel.to_frame(), csv, inspection.describe())
        return
    table, heading = inspection.to_frame(), f"{inspection.describe()}\n"
    if len(table) > _SERIES_SHOWN and not all_series:
        suspect = table[table["suspect"] != ""]
        heading += f"\n{len(suspect)} series have gaps or are suspect; --all-series lists them all."
        table = suspect.head(_SERIES_SHOWN)
    if table.empty:
        click.echo(heading)
    else:
        show_table(table, None, heading)
