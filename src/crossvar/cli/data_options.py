"""The options of every command that reads data."""

import os
from typing import TYPE_CHECKING, Any

import click

from crossvar.cli.options import stacked, take

if TYPE_CHECKING:
    from crossvar.data.panel import Panel
    from crossvar.data.prepare import Prepared
    from crossvar.data.weights import Weights

_SELECTING = (
    ("--units", "A,B", "Units, in this order."),
    ("--variables", "x,y", "Variables, in this order."),
    ("--drop", "UNIT:VAR[,...]", "Leave out single series, or a whole unit or variable."),
    ("--start", "DATE", "First date."),
    ("--end", "DATE", "Last date."),
    ("--transform", "VAR=diff|log|logdiff|yoy", "Transform a variable; repeat for others."),
    ("--relative-to", "[VAR=]UNIT", "Subtract this unit's series, as for spreads over DE."),
    ("--unbalanced", "", "Keep the dates that only some series have, and draw the rest."),
    ("--frequency", "annual|quarterly|monthly", "The panel's frequency; also weekly or daily."),
    ("--aggregate", "[VAR=]mean|sum|first|last", "Bring faster series to the panel's frequency."),
    ("--hold", "", "Repeat slower series at the panel's frequency."),
    ("--exog", "FILE", "File of exogenous series; repeat for others."),
    ("--exog-variables", "x,UNIT:y", "Exogenous series to use. [default: all]"),
    ("--dummy", "[NAME=]DATE[:LAST]", "A dummy for each date, or with NAME one for them all."),
)
_OVERRIDING = (
    ("--sheets", "A,B", "Sheets, or R objects. [default: all with dated numbers]"),
    ("--where", "COLUMN=A[,B]", "Keep only these rows; repeat for other columns."),
    ("--rename", "OLD=NEW[,...]", "Rename a variable or a unit, in --weights files too."),
    ("--encoding", "NAME", "Encoding of a text file, such as cp1252."),
    ("--separator", "CHARACTER|tab|space", "What stands between cells."),
    ("--decimal", "point|comma", "The decimal mark."),
    ("--missing", "A,B", "More marks of a missing value, such as -999."),
    ("--skip-rows", "N", "Rows to pass over at the top."),
    ("--dates", "down|across", "Which way the dates run."),
    ("--date-column", "NAME", "The column of dates."),
    ("--date-order", "dmy|mdy|ymd", "How to read 01/02/03."),
    ("--first-date", "DATE", "The first date, where dates are a count: 1, 2, 3."),
    ("--unit-column", "NAME|sheet|file|none", "Where the units are."),
    ("--variable-column", "NAME", "The column that names the variable."),
    ("--value-columns", "A,B", "The columns of numbers."),
    ("--headers", "KIND", "Column names are: variable, unit, unit_variable or variable_unit."),
    ("--exog-options", "OPTION=VALUE", "One of these options for the --exog files."),
)
_REPEATED = {
    *("--drop", "--transform", "--relative-to", "--aggregate", "--exog", "--dummy"),
    *("--where", "--rename", "--exog-options"),
}


def _options(*, overrides_hidden: bool) -> Any:
    return stacked(
        click.argument("data", nargs=-1, required=True),
        *(
            click.option(
                flag,
                metavar=metavar or None,
                help=text,
                is_flag=not metavar,
                multiple=flag in _REPEATED,
                hidden=overrides_hidden and (flag, metavar, text) in _OVERRIDING,
            )
            for flag, metavar, text in (*_SELECTING, *_OVERRIDING)
        ),
    )


# Every command takes the overrides; only `inspect` lists them, to keep the other help pages short.
data_options = _options(overrides_hidden=True)
listed_data_options = _options(overrides_hidden=False)


def prepare(options: dict[str, Any]) -> "Prepared":
    """Remove the data options from `options` and carry them out."""
    from crossvar.data.prepare import DATA_OPTIONS, prepare_data

    return prepare_data(take(options, *DATA_OPTIONS), _renamed_in_weights())


def weight_source(source: str) -> "str | Weights":
    """One source in --weights. A file gets the labels that the command's --rename gives."""
    from crossvar.data.read.options import ReadOptions
    from crossvar.data.weights import Weights

    context, path = click.get_current_context(silent=True), source.removeprefix("split:")
    if context is None or not context.params.get("rename") or not os.path.isfile(path):
        return source
    matrices = Weights.from_matrix(path)._numbers()
    rename = ReadOptions.of({"rename": context.params["rename"]}).rename
    own = {old: new for old, new in rename.items() if old in matrices.units}
    # A file that has the new label already means another unit by the old one.
    own = {old: new for old, new in own.items() if new in own or new not in matrices.units}
    _renamed_in_weights().update(own)
    weights = Weights(matrices.relabelled(own))
    return weights if path == source else weights.split_by_sign()


def _renamed_in_weights() -> set[str]:
    context = click.get_current_context(silent=True)
    return set() if context is None else context.meta.setdefault("renamed_in_weights", set())


def load_data(options: dict[str, Any]) -> "tuple[Panel, Panel | None]":
    """Remove the data options from `options`; return the panel and the exogenous series."""
    prepared = prepare(options)
    return prepared.panel, prepared.exog
