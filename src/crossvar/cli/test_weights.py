"""`crossvar test-weights`."""

import os
from typing import Any

import click

from crossvar.cli import gvar_options
from crossvar.cli.data_options import data_options, load_data
from crossvar.cli.options import (
    TERM_NAMES,
    TableFile,
    cores_option,
    csv_option,
    names_of,
    plot_option,
    save_plot,
    scheduler_option,
    seed_option,
    show_result,
    show_table,
    take,
    term_options,
)
from crossvar.errors import InputError


@click.command("test-weights")
@data_options
@click.option(
    "--weights",
    multiple=True,
    required=True,
    metavar="FILE[,FILE]",
    help=f"{gvar_options.WEIGHTS_HELP} Repeat the option to compare candidates.",
)
@term_options
@gvar_options.specification_options
@click.option("--bootstrap", type=int, metavar="B", help="Replications. [default: 999]")
@click.option(
    "--multipliers",
    metavar="mammen|rademacher",
    help="[default: mammen; rademacher where the size is corrected]",
)
@click.option(
    "--size-correction/--no-size-correction",
    default=None,
    help="For contemporaneous stars and estimated weights. [default: size-correction]",
)
@click.option(
    "--against",
    metavar="FILE[,FILE]",
    help="Give the power against these weights, and the distance.",
)
@click.option("--level", type=float, help="Significance level. [default: 0.05]")
@click.option("--by-unit", is_flag=True, help="Give the test of each unit's row instead.")
@click.option(
    "--r-squared",
    is_flag=True,
    help="Give each candidate's adjusted R² instead, with no bootstrap.",
)
@click.option("--out", metavar="FOLDER", help="Keep the replications here, to go on after a stop.")
@seed_option
@cores_option
@scheduler_option
@csv_option
@plot_option
def command(
    weights: tuple[str, ...],
    by_unit: bool,
    r_squared: bool,
    csv: TableFile | None,
    plot: str | None,
    **options: Any,
) -> None:
    """Test whether DATA accept a Global VAR's weight matrix."""
    from crossvar.models.gvar import weights_test

    sources = {text: gvar_options.parse_weights(text) for text in weights}
    panel, exog = load_data(options)
    chosen = gvar_options.settings(
        "gvar", take(options, *names_of(gvar_options.specification_options))
    )
    chosen |= take(options, *TERM_NAMES, "bootstrap", "multipliers", "level")
    chosen |= take(options, "size_correction", "against", "out", "seed", "cores", "scheduler")
    if "against" in chosen:
        chosen["against"] = gvar_options.parse_weights(chosen["against"])
    if r_squared:
        if by_unit or plot:
            raise InputError(
                "--r-squared gives a table of its own. Leave out --by-unit and --plot."
            )
        chosen["bootstrap"] = 0
        fits = weights_test(panel, _named(sources), exog=exog, **chosen)
        heading = "Adjusted R² by maximum likelihood. It is no test: almost any weights beat none."
        show_table(fits.adjusted_r_squared(), csv, heading)
        return
    result = weights_test(panel, _named(sources), exog=exog, **chosen)
    if not by_unit:
        show_result(result, csv, plot)
        return
    show_table(result.by_unit(), csv, result.describe())
    save_plot(result, plot)


def _named(sources: dict[str, dict[str, list[str]]]) -> dict[str, dict[str, list[str]]]:
    """The candidates under what was typed, without the folders unless those tell them apart."""
    short = {}
    for text, candidate in sources.items():
        name = text
        for source in (source for several in candidate.values() for source in several):
            path = source.removeprefix("split:")
            name = name.replace(path, os.path.basename(path))
        short[name] = candidate
    return short if len(short) == len(sources) else sources
