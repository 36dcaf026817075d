"""Options that the analysis commands share. Their names are those of the methods of `Fit`."""

from typing import TYPE_CHECKING, Any

import click

from crossvar.cli.options import (
    TableFile,
    comma_list,
    csv_option,
    plot_option,
    save_plot,
    show_table,
    stacked,
    take,
)
from crossvar.cli.plot_options import PATH_OPTIONS, chosen_look, run_names
from crossvar.errors import InputError

if TYPE_CHECKING:
    from crossvar.analysis.structural.flows import Flows
    from crossvar.analysis.structural.identification import Identification
    from crossvar.result import Result

band_option = click.option(
    "--band", type=float, metavar="P", help="Probability inside the bands. [default: 0.68]"
)
draw_options = stacked(
    click.option("--drop-explosive", is_flag=True, help="Leave out explosive draws."),
    click.option("--draws", type=int, help="Number of draws to use, evenly spaced."),
    click.option("--seed", type=int, help="Seed of the random numbers. [default: the fit's]"),
    csv_option,
    plot_option,
)
path_options = stacked(*PATH_OPTIONS)
date_options = stacked(
    click.option(
        "--date",
        metavar="DATE",
        help="If coefficients or volatility vary, use this date's. [default: the last]",
    ),
    click.option(
        "--period",
        metavar="FIRST:LAST",
        help="If coefficients or volatility vary, average over these dates.",
    ),
)
future_options = stacked(
    click.option(
        "--given",
        metavar="FILE",
        help="Scenario: date or FIRST:LAST, unit, variable, value or change, and optionally sd.",
    ),
    click.option("--exog", metavar="FILE", help="Future values of the exogenous series."),
)
series_options = stacked(
    click.option(
        "--groups", metavar="FILE", help="Groups of units: group, unit, and optionally weight."
    ),
    click.option(
        "--series",
        callback=comma_list,
        metavar="A,B",
        help="Series, units, groups or variables to show. [default: all]",
    ),
)
decomposition_options = stacked(
    click.option(
        "--by", metavar="series|unit|group", help="Each shock, or sums. [default: series]"
    ),
    series_options,
    click.option(
        "--shock",
        "instrumented",
        metavar="UNIT:VAR",
        help="With --instrument: the series that its shock raises.",
    ),
    click.option(
        "--levels/--no-levels",
        default=None,
        help="Differenced series in levels, or as modelled. [default: no-levels]",
    ),
)
pairs_option = click.option(
    "--pairs", is_flag=True, help="The matrix, one row per source and receiver, with bands."
)

_ROWS_ON_A_SCREEN, _DATES_ON_A_SCREEN = 400, 40
_METHODS_OF = {
    "order": ("cholesky", "local"),
    **dict.fromkeys(("signs", "narrative", "tries", "weighted"), ("signs",)),
    "instrument": ("instrument",),
}


def identification_options(default: str, *, instrument: bool = False) -> Any:
    by_instrument = click.option(
        "--instrument", metavar="FILE", help="Identify one shock by this series: date and value."
    )
    return stacked(
        click.option(
            "--identify", metavar="cholesky|generalized|local|signs", help=f"[default: {default}]"
        ),
        click.option(
            "--order",
            callback=comma_list,
            metavar="A,B",
            help="The series, units or variables that come first; with local, within one unit.",
        ),
        click.option(
            "--signs",
            metavar="FILE",
            help="Sign and zero restrictions: shock, unit, variable, sign, and optionally horizon.",
        ),
        click.option("--tries", type=int, help="Rotations tried per draw. [default: 10000]"),
        click.option(
            "--narrative",
            metavar="FILE",
            help="With --signs: shock, date, sign, and optionally the unit and variable that the "
            "shock moved most.",
        ),
        click.option(
            "--weighted/--no-weighted",
            default=None,
            help="Importance weights for zero and narrative restrictions. [default: weighted]",
        ),
        *[by_instrument] * instrument,
    )


def analyse(method: str, run: str, options: dict[str, Any]) -> Any:
    """Call a method of the fit in `run` with the options that the user gave."""
    from crossvar.models.runs import load

    options["identify"] = _identification(take(options, "identify", "instrumented", *_METHODS_OF))
    return getattr(load(run), method)(**take(options, *list(options)))


def show_paths(
    method: str, run: str, options: dict[str, Any], csv: TableFile | None, plot: str | None
) -> None:
    """Responses or forecasts, with those of the fits in --compare in the same picture."""
    runs = [run, *chosen_look().get("compare", ())]
    label, *names = run_names(runs)
    result, *others = (analyse(method, one, dict(options)) for one in runs)
    show_table(result.to_frame(), csv, result.describe())
    overlaid = {"label": label, "compare": dict(zip(names, others, strict=True))}
    save_plot(result, plot, **overlaid if others else {})


def show_decomposition(result: "Result", csv: TableFile | None, plot: str | None) -> None:
    """A table with many thousands of rows goes whole into a file, and in part on a screen."""
    table, heading = result.to_frame(), result.describe()
    if csv is None and len(table) > _ROWS_ON_A_SCREEN:
        step = table.columns[0]
        last = table[table[step] == table[step].iloc[-1]]
        heading += (
            f"\nThe last {step} only. --csv FILE gives all {len(table):,} rows, and --series "
            "chooses among them."
        )
        table = last
    _show(result, table, heading, csv, plot)


def show_path(result: "Result", csv: TableFile | None, plot: str | None) -> None:
    """Connectedness through time goes whole into a file, and in outline on a screen."""
    table, heading = result.to_frame(), result.describe()
    if csv is None:
        stride = -(-len(table) // _DATES_ON_A_SCREEN)
        heading += f"\n--csv FILE gives all {len(table):,} dates, and the figures of each unit."
        table = table.iloc[::-stride, :4].iloc[::-1]
    _show(result, table, heading, csv, plot)


def show_flows(result: "Flows", pairs: bool, csv: TableFile | None, plot: str | None) -> None:
    _show(result, result.pairs() if pairs else result.to_frame(), result.describe(), csv, plot)


def _show(
    result: "Result", table: Any, heading: str, csv: TableFile | None, plot: str | None
) -> None:
    show_table(table, csv, heading)
    save_plot(result, plot)


def _identification(given: dict[str, Any]) -> "Identification | None":
    from crossvar.analysis.structural.identification import Identification, as_identification

    if not given:
        return None
    if "instrumented" in given and "instrument" not in given:
        raise InputError("Here --shock goes with --instrument. To choose rows, use --series.")
    implied = next((owners[0] for option, owners in _METHODS_OF.items() if option in given), "")
    method = given.get("identify", implied).lower()
    for option, owners in _METHODS_OF.items():
        if option in given and method not in owners:
            raise InputError(
                f"--{option} goes with --identify {' or '.join(owners)}, not {method}. Drop one."
            )
    if "signs" in given:
        return Identification.signs(given["signs"], **take(given, "narrative", "tries", "weighted"))
    if "narrative" in given:
        raise InputError("--narrative restricts the shocks that --signs FILE names. Add that.")
    if "instrument" in given:
        return Identification.instrument(given["instrument"], given.get("instrumented"))
    if "order" in given:
        return getattr(Identification, method)(given["order"])
    return as_identification(method)
