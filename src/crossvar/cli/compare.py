"""`crossvar compare`."""

from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from crossvar.cli.data_options import data_options, load_data
from crossvar.cli.model_options import build_model_list, model_options
from crossvar.cli.options import (
    SAMPLING_NAMES,
    TableFile,
    comma_list,
    csv_option,
    plot_option,
    print_result,
    sampling_options,
    scheduler_option,
    take,
)
from crossvar.errors import InputError


@click.command("compare")
@data_options
@click.option("--models", callback=comma_list, metavar="a,b", help="To fit. [default: M1 to M8]")
@sampling_options
@scheduler_option
@model_options
@csv_option
@plot_option
def command(
    csv: TableFile | None, plot: str | None, models: list[str] | None, **options: Any
) -> None:
    """Compare models by marginal likelihood, DIC and WAIC.

    DATA is either run folders of the same data, or data files. To data files it fits the models
    first: by default M1 to M8, the variants of S4 in Koop and Korobilis.
    """
    from crossvar.evaluation.comparison import compare
    from crossvar.evaluation.model_list import VARIANTS

    if any(map(_is_run, options["data"])):
        _refuse_fitting_options()
        result = compare(options["data"])
    else:
        chosen = build_model_list(list(VARIANTS) if models is None else models, options)
        panel, exog = load_data(options)
        running = take(options, *SAMPLING_NAMES, "scheduler")
        result = compare(panel, models=chosen, exog=exog, **running)
    print_result(result, csv, plot)


def _is_run(source: str) -> bool:
    return Path(source).is_dir() or Path(source).suffix == ".nc"


def _refuse_fitting_options() -> None:
    context = click.get_current_context()
    for parameter in context.command.params:
        given = context.get_parameter_source(str(parameter.name)) is ParameterSource.COMMANDLINE
        if given and parameter.name not in ("data", "csv", "plot"):
            raise InputError(
                f"{parameter.opts[0]} is for fitting, and run folders are fitted already. Leave "
                "it out, or give data files in their place."
            )
