"""`crossvar placebo`."""

from pathlib import Path
from typing import Any

import click

from crossvar.cli.options import (
    TableFile,
    cores_option,
    csv_option,
    plot_option,
    run_argument,
    save_plot,
    scheduler_option,
    show_table,
    take,
)
from crossvar.cli.restrictions import load_search


@click.command("placebo")
@run_argument
@click.option("--replications", type=int, help="Placebos for each kind of link. [default: 20]")
@click.option("--by-link", is_flag=True, help="How often a placebo was as convincing as each link.")
@click.option("--seed", type=int, help="Seed of the placebos. [default: the fit's]")
@cores_option
@scheduler_option
@csv_option
@plot_option
def command(
    run: str, by_link: bool, csv: TableFile | None, plot: str | None, **options: Any
) -> None:
    """Count the links that chance alone gives a search.

    The model is fitted again to data that are as turbulent as RUN's, and have no links. Finished
    fits are kept in RUN, so the same command goes on, and `crossvar report` shows the result.
    """
    folder = Path(run).parent if Path(run).is_file() else run
    result = load_search(run).placebo(out=folder, **take(options, *list(options)))
    show_table(result.by_link() if by_link else result.to_frame(), csv, result.describe())
    save_plot(result, plot)
