"""`crossvar restrictions`."""

from typing import TYPE_CHECKING

import click

from crossvar.cli.options import TableFile, csv_option, plot_option, run_argument, show_table
from crossvar.errors import InputError

if TYPE_CHECKING:
    from crossvar.models.search.fit import SearchFit

threshold_option = click.option(
    "--threshold", default=0.5, show_default=True, help="Probability that a restriction must pass."
)


@click.command("restrictions")
@run_argument
@click.option(
    "--show",
    type=click.Choice(["probabilities", "ranking", "groups", "threshold", "modal"]),
    default="probabilities",
    show_default=True,
    help="Probabilities, their ranking, homogeneous groups, or one selected model.",
)
@threshold_option
@csv_option
@plot_option
def command(run: str, show: str, threshold: float, csv: TableFile | None, plot: str | None) -> None:
    """Who affects whom, and who behaves alike, in a search."""
    fit = load_search(run)
    table = {
        "probabilities": fit.restrictions,
        "ranking": lambda: fit.restrictions(ranked=True),
        "groups": lambda: fit.groups(threshold=threshold),
        "threshold": lambda: fit.threshold_model(threshold=threshold),
        "modal": fit.modal_model,
    }[show]()
    if csv is None and not table.empty:
        blank = table.isna() | table.astype(str).eq("")
        table = table.loc[:, ~blank.all()].round(3)
    show_table(table, csv, _LEGENDS.get(show, _LEGENDS["probabilities"]))
    if plot is not None:
        from crossvar.drawing.painting import save_figure

        save_figure(fit.plot("groups" if show == "groups" else "links"), plot)


_LEGENDS = {
    "probabilities": (
        "DI: from_unit's lags do not affect unit. CSH: the two have equal own coefficients.\n"
        "SI: no static link in the errors' Cholesky factor; this depends on the order of the units."
    ),
    "groups": "Units with the same group number have equal own coefficients.",
}


def load_search(run: str) -> "SearchFit":
    from crossvar.models.runs import load
    from crossvar.models.search.fit import SearchFit

    fit = load(run)
    if not isinstance(fit, SearchFit):
        raise InputError(
            f"{run} holds a {fit.model.name} fit, which searches no restrictions. "
            "Fit with --model s4, ssvsp or ssvs."
        )
    return fit
