"""Options and output that many commands share."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from crossvar.cli.plot_options import PLOT_OPTIONS, save_plot
from crossvar.cli.streams import echo_exactly
from crossvar.data.names import as_list
from crossvar.errors import InputError
from crossvar.files import replacing

if TYPE_CHECKING:
    import pandas as pd

    from crossvar.result import Result

Decorator = Callable[[Any], Any]


def stacked(*decorators: Decorator) -> Decorator:
    """Several options as one decorator, listed in the help in the order given."""

    def decorate(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def names_of(options: Decorator) -> list[str]:
    """The keywords under which a command receives these options."""
    return [str(one.name) for one in click.command()(options(lambda: None)).params]


def comma_list(_: click.Context, __: click.Parameter, text: str | None) -> list[str] | None:
    """An option callback that splits `A,B`."""
    return None if text is None else as_list(text)


def take(options: dict[str, Any], *names: str) -> dict[str, Any]:
    """Remove `names` from `options` and return those that the user gave."""
    values = {name: options.pop(name, None) for name in names}
    return {name: value for name, value in values.items() if value is not None and value != ()}


class TableFile(NamedTuple):
    """Where --csv or --latex sends a table; - is standard output."""

    path: str
    latex: bool


def _table_file(ctx: click.Context, _: click.Parameter, csv: str | None) -> TableFile | None:
    if (latex := ctx.meta.get("latex")) is not None:
        if csv is not None:
            raise InputError("Give --csv or --latex, not both.")
        return TableFile(latex, latex=True)
    if csv is not None and csv.lower().endswith(".tex"):
        raise InputError(f"--csv would write CSV into {csv}. For LaTeX, use --latex {csv}.")
    return None if csv is None else TableFile(csv, latex=False)


run_argument = click.argument("run", type=click.Path())
csv_option = stacked(
    click.option(
        "--csv",
        metavar="FILE",
        callback=_table_file,
        help="Write the table as CSV; - is standard output.",
    ),
    click.option(
        "--latex",
        metavar="FILE",
        is_eager=True,
        expose_value=False,
        callback=lambda ctx, _, path: ctx.meta.update(latex=path),
        help="Write the table as LaTeX instead.",
    ),
)
plot_option = stacked(*PLOT_OPTIONS)
seed_option = click.option("--seed", type=int, help="Seed of the random numbers.")
cores_option = click.option("--cores", type=int, help="Cores to use. [default: all]")

term_options = stacked(
    click.option("--lags", type=int, help="Lags of the VAR. [default: 1]"),
    click.option("--intercept/--no-intercept", default=None, help="[default: intercept]"),
    click.option("--trend/--no-trend", default=None, help="Linear trend. [default: no-trend]"),
    click.option(
        "--exog-lags", type=int, help="Lags of exogenous series; 1 means 0 and 1. [default: 0]"
    ),
)

sampling_options = stacked(
    seed_option,
    click.option("--chains", type=int, help="Number of chains."),
    click.option("--draws", type=int, help="Draws kept per chain."),
    click.option("--warmup", type=int, help="Sweeps discarded at the start of each chain."),
    click.option("--thin", type=int, help="Sweeps per draw kept. [default: chosen by the model]"),
    cores_option,
)
SAMPLING_NAMES, TERM_NAMES = names_of(sampling_options), names_of(term_options)
scheduler_option = click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Run on this Dask cluster, like tcp://HOST:8786. [default: this machine's cores]",
)


def show_table(table: "pd.DataFrame", csv: TableFile | None, heading: str = "") -> None:
    """Print a table, or write it as CSV with the heading on standard error."""
    from crossvar.tables.latex import latex_table
    from crossvar.tables.text import csv_text, plain_text, write_csv

    if heading:
        click.echo(heading, err=csv is not None)
    if csv is None:
        click.echo(plain_text(table))
        return
    if csv.path == "-":
        echo_exactly(latex_table(table) if csv.latex else csv_text(table))
    elif csv.latex:
        with replacing(csv.path) as scratch:
            scratch.write_text(latex_table(table), encoding="utf-8")
    else:
        write_csv(table, csv.path)


def show_result(result: "Result", csv: TableFile | None, plot: str | None = None) -> None:
    show_table(result.to_frame(), csv, result.describe())
    save_plot(result, plot)


def print_result(result: "Result", csv: TableFile | None, plot: str | None) -> None:
    """For a result that prints as something shorter than its table."""
    if csv is not None:
        show_result(result, csv, plot)
        return
    click.echo(repr(result))
    save_plot(result, plot)
