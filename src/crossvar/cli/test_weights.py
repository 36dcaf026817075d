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
@click.option("--multipliers", metavar="mammen|rademacher", help="[default: mammen]")
@click.option("--level", type=float, help="Significance level. [default: 0.05]")
@click.option("--by-unit", is_flag=True, help="Give the test of each unit's row instead.")
@seed_option
@cores_option
@scheduler_option
@csv_option
@plot_option
def command(
    weights: tuple[str, ...], by_unit: bool, csv: TableFile | None, plot: str | None, **options: Any
) -> None:
    """Test whether DATA accept a Global VAR's weight matrix."""
    from crossvar.models.gvar import weights_test

    sources = {text: gvar_options.parse_weights(text) for text in weights}
    panel, exog = load_data(options)
    chosen = gvar_options.settings(
        "gvar", take(options, *names_of(gvar_options.specification_options))
    )
    chosen |= take(options, *TERM_NAMES, "bootstrap", "multipliers", "level")
    chosen |= take(options, "seed", "cores", "scheduler")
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
