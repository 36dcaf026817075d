"""`crossvar factors`: what only a fit of the factor model can show."""

from pathlib import Path
from typing import Any

import click

from crossvar.cli.analysis_options import (
    analyse,
    band_option,
    date_options,
    draw_options,
    future_options,
    identification_options,
    series_options,
)
from crossvar.cli.options import (
    TableFile,
    comma_list,
    csv_option,
    plot_option,
    print_result,
    run_argument,
    save_plot,
    show_result,
    show_table,
    stacked,
)
from crossvar.data.names import as_list
from crossvar.errors import InputError


class _IndicatorsByDefault(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        named = not args or args[0] in (*self.commands, *ctx.help_option_names)
        return super().parse_args(ctx, args if named else ["indicators", *args])


@click.group("factors", cls=_IndicatorsByDefault)
def command() -> None:
    """Indicators, shocks and spillovers of a factor fit.

    `crossvar factors RUN` is short for `crossvar factors indicators RUN`.
    """


_path_options = stacked(
    run_argument,
    click.option(
        "--only",
        "names",
        callback=comma_list,
        metavar="common,unit:DE",
        help="These blocks and factors. [default: all]",
    ),
    click.option("--period", metavar="FIRST:LAST", help="These dates. [default: all]"),
    band_option,
    csv_option,
    plot_option,
)


@command.command()
@_path_options
def indicators(run: str, csv: TableFile | None, plot: str | None, **options: Any) -> None:
    """The common, unit and variable indicators over time."""
    print_result(_analyse("indicators", run, options), csv, plot)


@command.command()
@_path_options
def paths(run: str, csv: TableFile | None, plot: str | None, **options: Any) -> None:
    """The factors themselves over time."""
    print_result(_analyse("factors", run, options), csv, plot)


@command.command()
@run_argument
@click.option("--shock", metavar="UNIT:VAR", help="The shocked series.")
@click.option("--factor", metavar="NAME", help="The shocked factor or block, such as common.")
@click.option("--size", type=float, help="Size of the shock. [default: one standard deviation]")
@click.option("--horizon", type=int, help="Last horizon. [default: 12]")
@click.option("--duration", type=int, help="Dates on which the shock is repeated. [default: 1]")
@click.option("--levels/--no-levels", default=None, help="As in `crossvar irf`.")
@identification_options("cholesky")
@date_options
@band_option
@draw_options
def irf(run: str, csv: TableFile | None, plot: str | None, **options: Any) -> None:
    """Responses to a shock in a series or a factor, while the factors drift on.

    `crossvar irf` holds the coefficients at those of the date instead.
    """
    show_result(_analyse("conditional_irf", run, options), csv, plot)


@command.command()
@run_argument
@future_options
@click.option(
    "--kind",
    required=True,
    metavar="displace|fix",
    help="Set the given series alone, or let the other errors of a date move with theirs.",
)
@click.option("--horizon", type=int, help="Dates to forecast. [default: 8]")
@click.option("--levels/--no-levels", default=None, help="As in `crossvar forecast`.")
@click.option("--ragged/--no-ragged", default=None, help="As in `crossvar forecast`.")
@click.option("--origin", metavar="DATE", help="Start from this past date, beside what happened.")
@series_options
@band_option
@draw_options
def scenario(run: str, csv: TableFile | None, plot: str | None, **options: Any) -> None:
    """A forecast on which a path is imposed one date at a time.

    `crossvar forecast --given` imposes all dates jointly instead, so that a later condition moves
    the earlier dates too.
    """
    if options["given"] is None:
        raise InputError("A scenario needs a path. Give one with --given FILE.")
    show_result(_analyse("scenario", run, options), csv, plot)


_spillover_options = stacked(
    run_argument,
    click.option(
        "--period",
        "periods",
        multiple=True,
        metavar="[NAME=]FIRST:LAST",
        help="A period to average over. Repeat it to compare. [default: the last date]",
    ),
    click.option(
        "--conditional", is_flag=True, help="Let the factors drift on, as `factors irf` does."
    ),
    click.option(
        "--shock-variables", callback=comma_list, metavar="x,y", help="Outcomes or groups."
    ),
    click.option("--response-variables", callback=comma_list, metavar="x,y", help="The same."),
    click.option("--horizon", type=int, help="As in `crossvar spillovers`. [default: 8]"),
    click.option("--size", type=float, help="As in `crossvar spillovers`."),
    click.option(
        "--standardize/--no-standardize", default=None, help="As in `crossvar spillovers`."
    ),
    identification_options("generalized"),
    band_option,
    draw_options,
)


@command.command()
@click.option("--changes", is_flag=True, help="Show each later period less the first.")
@_spillover_options
def spillovers(
    run: str,
    periods: tuple[str, ...],
    changes: bool,
    csv: TableFile | None,
    plot: str | None,
    **options: Any,
) -> None:
    """Spillovers by period, and through the outcomes alone, with W, and with W and Z.

    Only outcomes send and receive here. In `crossvar spillovers`, W and Z do too.
    """
    named = _named(periods, "periods")
    if changes and (len(named) < 2 or plot):
        raise InputError("--changes needs at least two periods, and takes no --plot.")
    result = _analyse("compare_spillovers", run, options | {"periods": named or None})
    if changes:
        heading = f"{result.describe()}\nEach period less {next(iter(named))}:"
        show_table(result.changes(), csv, heading)
    else:
        print_result(result, csv, plot)


@command.command()
@click.option(
    "--block",
    "blocks",
    multiple=True,
    metavar="[NAME=]A,B",
    help="Blocks or factors to show as one. Repeat it for more. [default: each block]",
)
@click.option(
    "--share-of",
    metavar="total|block",
    help="Contributions that add up over the blocks, or within each. [default: total]",
)
@click.option("--dispersion", is_flag=True, help="Show the spread across units, with its bands.")
@_spillover_options
def contributions(
    run: str,
    periods: tuple[str, ...],
    blocks: tuple[str, ...],
    dispersion: bool,
    csv: TableFile | None,
    plot: str | None,
    **options: Any,
) -> None:
    """Systemic contributions by block of factors, and their dispersion across units.

    Prints the contributions; --csv adds the spillovers behind them, and the bands.
    """
    parts = {name: as_list(members) for name, members in _named(blocks, "blocks").items()}
    options |= {"periods": _named(periods, "periods") or None, "blocks": parts or None}
    result = _analyse("contributions", run, options)
    if dispersion:
        show_table(result.dispersion(), csv, result.describe())
        save_plot(result, plot)
    else:
        print_result(result, csv, plot)


@command.command()
@run_argument
@band_option
@csv_option
@plot_option
def exactness(run: str, csv: TableFile | None, plot: str | None, **options: Any) -> None:
    """Test the exact factorisation, on a fit with --sigma2 learn."""
    show_result(_analyse("exactness", run, options), csv, plot)


def _named(entries: tuple[str, ...], what: str) -> dict[str, str]:
    """`NAME=TEXT`, or `TEXT` as its own name."""
    named = {name or text: text for name, _, text in (one.rpartition("=") for one in entries)}
    if len(named) < len(entries):
        raise InputError(f"Two {what} have the same name. Give each its own.")
    return named


def _analyse(method: str, run: str, options: dict[str, Any]) -> Any:
    from crossvar.fit.run_folder import CHECKPOINT_FILE, FIT_FILE
    from crossvar.fit.storage import read_header

    places = (Path(run), Path(run, FIT_FILE), Path(run, CHECKPOINT_FILE))
    stored = next((path for path in places if path.is_file()), None)
    if stored is not None and (model := read_header(stored).model) != "factor":
        raise InputError(
            f"{run} holds a fit of the model {model}, which has no factors. "
            "Fit one with --model factor."
        )
    return analyse(method, run, options)
