"""`crossvar report`."""

from pathlib import Path
from typing import Any

import click

from crossvar.cli.analysis_options import analyse, band_option, identification_options
from crossvar.cli.options import comma_list, run_argument, stacked
from crossvar.cli.plot_options import LOOK_OPTIONS, chosen_look
from crossvar.errors import InputError


@click.command("report")
@run_argument
@click.option("--out", metavar="FOLDER", help="Where to write the two files. [default: RUN]")
@click.option("--title", help="Title of the page. [default: the model's name]")
@click.option("--note", help="A sentence under the title.")
@click.option("--horizon", type=int, help="Of responses and forecasts. [default: 12]")
@click.option(
    "--shocks",
    callback=comma_list,
    metavar="A,B",
    help="Series, units or variables whose shocks the page offers. [default: all]",
)
@click.option(
    "--size",
    type=float,
    help="Each shock's impact on its series, in its own units. [default: one standard deviation]",
)
@identification_options("generalized", instrument=True)
@click.option(
    "--shock",
    "instrumented",
    metavar="UNIT:VAR",
    help="With --instrument: the series that its shock raises.",
)
@click.option("--given", metavar="FILE", help="A scenario, as for `crossvar forecast --levels`.")
@click.option(
    "--levels/--no-levels",
    default=None,
    help="Forecasts and scenario in levels, or as modelled. [default: levels]",
)
@click.option("--groups", metavar="FILE", help="Groups of units: group, unit, optionally weight.")
@band_option
@click.option("--exog", metavar="FILE", help="Future of the exogenous series, for the forecasts.")
@click.option("--drop-explosive", is_flag=True, help="Leave explosive draws out of the analyses.")
@click.option("--draws", type=int, help="Draws for the analyses. [default: by the model's size]")
@stacked(*LOOK_OPTIONS)
def command(run: str, out: str | None, **options: Any) -> None:
    """Write a page that works offline, and a workbook of all tables."""
    folder = out or (Path(run).parent if Path(run).is_file() else run)
    if options["instrument"] is None and options["instrumented"] is not None:
        raise InputError("Here --shock goes with --instrument. To choose shocks, use --shocks.")
    page = analyse("report", run, options | chosen_look() | {"folder": folder})
    click.echo(f"Wrote {page} and {page.with_name('results.xlsx')}. Open the first in a browser.")
