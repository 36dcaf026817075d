"""Options and output that many commands share."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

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


def comma_list(_: click.Context, __: click.Parameter, text: str | None) -> list[str] | None:
    """An option callback that splits `A,B`."""
    return None if text is None else [part.strip() for part in text.split(",") if part.strip()]


def take(options: dict[str, Any], *names: str) -> dict[str, Any]:
    """Remove `names` from `options` and return those that the user gave."""
    values = {name: options.pop(name, None) for name in names}
    return {name: value for name, value in values.items() if value is not None and value != ()}


class _LatexFile(str):
    """Stands in for the file of --csv, so that every command gives --latex the same table."""


def _table_file(ctx: click.Context, _: click.Parameter, csv: str | None) -> str | None:
    if (latex := ctx.meta.get("latex")) is not None:
        if csv is not None:
            raise InputError("Give --csv or --latex, not both.")
        return _LatexFile(latex)
    if csv is not None and csv.lower().endswith(".tex"):
        raise InputError(f"--csv would write CSV into {csv}. For LaTeX, use --latex {csv}.")
    return csv


def _picture_file(_: click.Context, __: click.Parameter, path: str | None) -> str | None:
    if path is not None:
        from crossvar.drawing.painting import picture_format

        picture_format(path)
    return path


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
plot_option = click.option(
    "--plot", metavar="FILE", callback=_picture_file, help="Save a picture (.png, .pdf or .svg)."
)
seed_option = click.option("--seed", type=int, help="Seed of the random numbers.")
cores_option = click.option("--cores", type=int, help="Cores to use. [default: all]")

TERM_NAMES = ("lags", "intercept", "trend", "exog_lags")
term_options = stacked(
    click.option("--lags", type=int, help="Lags of the VAR. [default: 1]"),
    click.option("--intercept/--no-intercept", default=None, help="[default: intercept]"),
    click.option("--trend/--no-trend", default=None, help="Linear trend. [default: no-trend]"),
    click.option(
        "--exog-lags", type=int, help="Lags of exogenous series; 1 means 0 and 1. [default: 0]"
    ),
)

SAMPLING_NAMES = ("seed", "chains", "draws", "warmup", "thin", "cores")
sampling_options = stacked(
    seed_option,
    click.option("--chains", type=int, help="Number of chains."),
    click.option("--draws", type=int, help="Draws kept per chain."),
    click.option("--warmup", type=int, help="Sweeps discarded at the start of each chain."),
    click.option("--thin", type=int, help="Sweeps per draw kept. [default: chosen by the model]"),
    cores_option,
)


def show_table(table: "pd.DataFrame", csv: str | None, heading: str = "") -> None:
    """Print a table, or write it as CSV with the heading on standard error."""
    from crossvar.tables.text import csv_text, plain_text

    if heading:
        click.echo(heading, err=csv is not None)
    if csv is None:
        click.echo(plain_text(table))
        return
    if isinstance(csv, _LatexFile):
        from crossvar.tables.latex import latex_table

        text = latex_table(table)
    else:
        text = csv_text(table)
    if csv == "-":
        click.echo(text, nl=False)
    else:
        with replacing(csv) as scratch:
            scratch.write_text(text, encoding="utf-8")


def show_result(result: "Result", csv: str | None, plot: str | None = None) -> None:
    show_table(result.to_frame(), csv, result.describe())
    save_plot(result, plot)


def save_plot(result: "Result", plot: str | None) -> None:
    """Save the result's picture if --plot named a file."""
    if plot is not None:
        from crossvar.drawing.painting import save_figure

        save_figure(result.plot(), plot)
