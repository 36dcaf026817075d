"""`crossvar contagion`."""

from typing import Any

import click

from crossvar.cli.options import TableFile, comma_list, csv_option, run_argument, show_result, take
from crossvar.errors import InputError


@click.command("contagion")
@run_argument
@click.option(
    "--fragile",
    required=True,
    callback=comma_list,
    metavar="A,B",
    help="The fragile units. The others count as sound.",
)
@click.option("--by", metavar="unit|group|partner", help="[default: unit]")
@click.option("--date", metavar="DATE", help="Of time-varying weights. [default: the last]")
@csv_option
def command(run: str, fragile: list[str], csv: TableFile | None, **options: Any) -> None:
    """Shares of contagion and of flight to quality in a Global VAR's signed weights."""
    from crossvar.models.runs import load

    fit = load(run)
    if not hasattr(fit, "contagion"):
        raise InputError(
            f"{run} holds a {fit.model.name} fit. Fit --model gvar with --weights t-statistics."
        )
    show_result(fit.contagion(fragile, **take(options, "by", "date")), csv)
