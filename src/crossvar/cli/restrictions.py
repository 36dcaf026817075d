"""`crossvar restrictions`."""

from typing import TYPE_CHECKING

import click

from crossvar.cli.options import (
    TableFile,
    csv_option,
    plot_option,
    run_argument,
    save_plot,
    show_result,
    show_table,
)
from crossvar.errors import InputError

if TYPE_CHECKING:
    from crossvar.models.search.fit import SearchFit

_OF_ANY_SEARCH = ("probabilities", "ranking", "matrix", "links", "groups", "threshold", "modal")
_OF_POOLS, _OF_THE_HYBRID = ("typical", "departures"), ("exposure", "foreign", "channels")

threshold_option = click.option(
    "--threshold", default=0.5, show_default=True, help="Probability that a restriction must pass."
)


@click.command("restrictions")
@run_argument
@click.option(
    "--show",
    type=click.Choice([*_OF_ANY_SEARCH, *_OF_POOLS, *_OF_THE_HYBRID]),
    default="probabilities",
    show_default=True,
    help="Probabilities as a list, ranked or as a matrix; the links that survive; homogeneous "
    "groups; one selected model; or the pooled, foreign and channel tables of the hybrid model.",
)
@click.option(
    "--kind",
    type=click.Choice(["DI", "SI", "CSH"], case_sensitive=False),
    metavar="DI|SI|CSH",
    help="Show this kind only. [default: all; for a matrix, DI]",
)
@threshold_option
@csv_option
@plot_option
def command(
    run: str, show: str, kind: str | None, threshold: float, csv: TableFile | None, plot: str | None
) -> None:
    """Who affects whom, and who behaves alike, in a search."""
    if kind and show in ("groups", *_OF_POOLS, *_OF_THE_HYBRID):
        raise InputError(f"--show {show} has no kinds of restriction. Leave --kind out.")
    fit = load_search(run)
    if show in (*_OF_POOLS, *_OF_THE_HYBRID):
        _show_hybrid(fit, show, csv, plot)
        return
    table = {
        "probabilities": fit.restrictions,
        "ranking": lambda: fit.restrictions(ranked=True),
        "matrix": lambda: fit.restriction_matrix(kind=kind or "DI"),
        "links": lambda: fit.links(threshold=threshold),
        "groups": lambda: fit.groups(threshold=threshold),
        "threshold": lambda: fit.threshold_model(threshold=threshold),
        "modal": fit.modal_model,
    }[show]()
    if kind and show != "matrix":
        table = table[table["kind"] == kind]
    if csv is None and show == "matrix":
        table = table.round(2)
    elif csv is None and not table.empty:
        blank = table.isna() | table.astype(str).eq("")
        table = table.loc[:, ~blank.all()].round(3)
    show_table(table, csv, _legend(fit, show))
    save_plot(fit, plot, kind="groups" if show == "groups" else "links")


def _show_hybrid(fit: "SearchFit", show: str, csv: TableFile | None, plot: str | None) -> None:
    if not hasattr(fit, show):
        raise InputError(f"--show {show} needs a fit of --model hybrid, not {fit.model.name}.")
    found = getattr(fit, show)()
    if show == "exposure":
        show_result(found, csv, plot)
        return
    show_table(found, csv)
    kind = {"foreign": "exposure", "channels": "channels"}.get(show, "departures")
    save_plot(fit, plot, kind=kind)


def _legend(fit: "SearchFit", show: str) -> str:
    if show == "groups":
        return "Units with the same group number have equal own coefficients."
    lead = {
        "matrix": "The probability that each restriction holds; from_unit is the column.\n",
        "links": "These restrictions do not hold, each with the probability p_link.\n",
    }
    return lead.get(show, "") + fit._core.legend


def load_search(run: str) -> "SearchFit":
    from crossvar.models.runs import load
    from crossvar.models.search.fit import SearchFit

    fit = load(run)
    if not isinstance(fit, SearchFit):
        raise InputError(
            f"{run} holds a {fit.model.name} fit, which searches no restrictions. "
            "Fit with --model s4, ssvsp, ssvs or hybrid."
        )
    return fit
