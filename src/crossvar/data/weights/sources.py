"""From matrices, tables of pairs and characteristics to `Matrices`."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.checks import listing, require_known
from crossvar.data.countries import match_units
from crossvar.data.date_columns import read_dates
from crossvar.data.dates import DateLike, to_date
from crossvar.data.panel import GLOBAL, Panel
from crossvar.data.read import read_panel, read_table
from crossvar.data.read.limits import require_cells
from crossvar.data.read.options import ReadOptions
from crossvar.data.read.pairs import is_one_matrix, pair_table
from crossvar.data.read.side_tables import matrix_of, side_grids
from crossvar.data.weights.matrices import Matrices, renamed
from crossvar.errors import InputError, notice

_UNIT_COLUMNS = ("unit", "country", "reporter", "home")
_DATE_COLUMNS = ("date", "year", "period", "time")


def name_of(source: Any, default: str) -> str:
    return Path(source).name if isinstance(source, str | os.PathLike) else default


def given_matrices(source: Any, options: ReadOptions) -> Matrices:
    """A square matrix, a mapping from dates to matrices, or a table of pairs."""
    name = name_of(source, "the weight matrix")
    if isinstance(source, Mapping):
        parts = [given_matrices(matrix, options) for matrix in source.values()]
        if not parts or any(set(part.units) != set(parts[0].units) for part in parts):
            raise InputError("Give one matrix for each date, all with the same units.")
        units = parts[0].units
        orders = [[part.units.index(unit) for unit in units] for part in parts]
        values = np.array([p.values[0][o][:, o] for p, o in zip(parts, orders, strict=True)])
        dates = _periods(list(source), name)
        return Matrices(name, units, values[dates.argsort()], dates.sort_values())
    _require_labelled(source)
    if is_one_matrix(grids := side_grids(source, options)):
        return _square(matrix_of(grids, options), name)
    return _pairs(pair_table(grids, None, options), name, "weight")


def flow_matrices(source: Any, variable: str | None, options: ReadOptions) -> Matrices:
    _require_labelled(source)
    table = pair_table(side_grids(source, options), variable, options)
    name = name_of(source, "the table of flows")
    if ((own := table["unit"] == table["partner"]) & (table["value"] > 0)).any():
        notice(f"{name}: left out the flows from a unit to itself.")
    return _pairs(table.assign(value=table["value"].mask(own, 0)), name, "flow")


def between(matrices: Matrices, start: DateLike | None, end: DateLike | None) -> Matrices:
    if start is None and end is None:
        return matrices
    if (dates := matrices.dates) is None:
        raise InputError(f"{matrices.name} has no dates. Leave out the start and the end.")
    first = dates[0] if start is None else to_date(start, dates)
    last = dates[-1] if end is None else to_date(end, dates, last=True)
    kept = (dates >= first) & (dates <= last)
    if not kept.any():
        raise InputError(
            f"{matrices.name} runs from {dates[0]} to {dates[-1]} and has nothing between {first} "
            f"and {last}. Change the start or the end."
        )
    return replace(matrices, values=matrices.values[kept], dates=dates[kept])


def rolling_totals(flows: Matrices, window: int) -> Matrices:
    """Each date's flows added to those of the `window - 1` dates before it."""
    if flows.dates is None or len(flows.dates) < window:
        count = 0 if flows.dates is None else len(flows.dates)
        raise InputError(
            f"A window of {window} needs as many dates, and {flows.name} has {count}. "
            "Shorten the window, or leave it out for fixed weights."
        )
    windows = np.lib.stride_tricks.sliding_window_view(flows.values, window, axis=0)
    return replace(flows, values=windows.sum(axis=-1), dates=flows.dates[window - 1 :])


def distances(
    source: Any, variable: str | None, units: list[str] | None, rename: Mapping[str, str]
) -> Matrices:
    """The absolute differences between the units in one characteristic; NaN where unknown."""
    name = name_of(source, "the characteristic")
    table, dates = _characteristic(source, variable, name)
    table = table.set_axis(_labels(pd.Index(renamed(list(table), rename, name)), name), axis=1)
    if units is not None:
        matched = match_units(units, table.columns)
        own = [require_known(matched.get(u, u), table.columns, "unit", name) for u in units]
        table = table[own].set_axis(units, axis=1)
    values = _numbers(table, name)
    gaps = np.abs(values[:, :, None] - values[:, None, :])
    return Matrices(name, list(table.columns), gaps, dates)


def inverses(gaps: Matrices, floor: float) -> Matrices:
    """1 / distance, for the dates from the first to the last at which all are known."""
    complete = np.flatnonzero(np.isfinite(gaps.values).all(axis=(1, 2)))
    if gaps.dates is not None and len(complete):
        first, last = gaps.dates[complete[0]], gaps.dates[complete[-1]]
        if (first, last) != (gaps.dates[0], gaps.dates[-1]):
            notice(f"{gaps.name} covers every unit from {first} to {last}; the weights do too.")
            gaps = between(gaps, first, last)
    unknown = np.argwhere(~np.isfinite(gaps.values.diagonal(axis1=1, axis2=2)))
    if len(unknown):
        when = "" if gaps.dates is None else f" in {gaps.dates[unknown[0, 0]]}"
        raise InputError(
            f"{gaps.name} has no value for {gaps.units[unknown[0, 1]]}{when}. "
            "Fill it in, or leave that unit out."
        )
    values = np.where(np.eye(len(gaps.units)), np.inf, np.maximum(gaps.values, floor))
    if (values == 0).any():
        raise InputError(
            f"Zero distance in {gaps.name}: {gaps.place(np.triu(values == 0))}. Two units with "
            "the same value would get an infinite weight. Set a smallest distance with floor "
            "(--floor), or choose units and dates without the tie."
        )
    return replace(gaps, values=1 / values)


def _characteristic(
    source: Any, variable: str | None, name: str
) -> tuple[pd.DataFrame, pd.PeriodIndex | None]:
    """A table of dates × units, which has one row if the characteristic is fixed."""
    if isinstance(source, Mapping | pd.Series):
        values = pd.Series(source)
        return pd.DataFrame([values.to_numpy()], columns=_labels(values.index, name)), None
    if not isinstance(source, Panel):
        _require_labelled(source)
        table = read_table(source)
        if _column(table, _DATE_COLUMNS) is None:
            key = _column(table, _UNIT_COLUMNS) or table.columns[0]
            if not pd.api.types.is_numeric_dtype(table[key]) or key in _UNIT_COLUMNS:
                table = table.set_index(key)
            numeric = table.select_dtypes("number").columns
            columns = numeric if variable is None and len(numeric) else table.columns
            return _characteristic(table[_one_of(columns, variable, name)], None, name)
        source = read_panel(source)
    chosen = _one_of(source.variables, variable, name)
    return source.values.xs(chosen, axis=1, level="variable"), source.dates


def _square(matrix: pd.DataFrame, name: str) -> Matrices:
    rows, columns = _labels(matrix.index, name), _labels(matrix.columns, name)
    # A dominant global unit is nobody's partner, but may have a row for its feedback.
    if lonely := sorted((set(rows) ^ set(columns)) - ({GLOBAL} & set(rows))):
        raise InputError(
            f"The rows and columns of {name} have different labels: {listing(lonely)} appear(s) "
            "on one side only. Each unit needs a row and a column, under one label."
        )
    table = pd.DataFrame(_numbers(matrix, name), rows, columns)
    return Matrices(name, rows, table.reindex(columns=rows, fill_value=0.0).to_numpy()[None])


def _pairs(table: pd.DataFrame, name: str, what: str) -> Matrices:
    """From `pair_table`."""
    if table.empty:
        raise InputError(f"{name} has no {what} between two units. Fill them in.")
    homes, partners = table["unit"], table["partner"]
    # Partners may go by other labels of the same countries.
    partners = partners.replace(match_units(partners.unique(), homes.unique()))
    units = pd.Index(pd.concat([homes, partners]).unique())
    dates, at = None, np.zeros(len(table), dtype=int)
    if "date" in table:
        codes, found = pd.factorize(table["date"])
        periods = _periods(list(found), name)
        dates = periods.sort_values()
        at = dates.get_indexer(periods)[codes]
    require_cells((at.max() + 1) * len(units) ** 2, name)
    values = np.zeros((at.max() + 1, len(units), len(units)))
    values[at, units.get_indexer(homes), units.get_indexer(partners)] = table["value"]
    if only := [unit for unit in units[homes.nunique() :] if unit != GLOBAL]:
        notice(
            f"{name} has {listing(only, 6)} as partners only. They take their share of the "
            "weight; --units leaves out any that are groups of countries."
        )
    expected = len(values) * (len(units) - int(GLOBAL in units)) * (len(units) - 1)
    if (absent := expected - int((homes != partners).sum())) > 0:
        notice(f"{name} has no row for {absent:,} pair(s) of units; their {what} is taken as 0.")
    return Matrices(name, list(units), values, dates)


def _require_labelled(source: Any) -> None:
    if not isinstance(source, str | os.PathLike | pd.DataFrame):
        raise InputError(
            f"Cannot make weights from a {type(source).__name__}: they are matched to the panel "
            "by label. Give a file, or a DataFrame that names the units."
        )


def _column(table: pd.DataFrame, names: tuple[str, ...]) -> Any:
    return next((key for key in table.columns if str(key).strip().casefold() in names), None)


def _one_of(columns: Any, variable: str | None, name: str) -> str:
    if variable is not None:
        return require_known(variable, map(str, columns), "variable", name)
    if len(columns) != 1:
        raise InputError(
            f"{name} has {len(columns)} columns of values ({listing(columns)}), and weights need "
            "one. Name it with variable (--variable)."
        )
    return columns[0]


def _labels(index: pd.Index, name: str) -> list[str]:
    labels = pd.Index([str(label).strip() for label in index])
    if labels.has_duplicates:
        twice = listing(labels[labels.duplicated()].unique())
        raise InputError(f"{name} lists {twice} more than once. Keep one of each.")
    return list(labels)


def _numbers(table: pd.DataFrame, name: str) -> Array:
    numbers = table.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    unread = np.argwhere(np.isnan(numbers) & table.notna().to_numpy())
    if len(unread):
        row, column = unread[0]
        raise InputError(
            f"{name} has {table.iat[row, column]!r} in the column {table.columns[column]}, "
            "which is not a number. Correct it."
        )
    return numbers


def _periods(dates: list[Any], name: str) -> pd.PeriodIndex:
    labels = [str(date) for date in dates]
    try:
        found = read_dates(labels)
    except InputError as error:
        raise InputError(f"In {name}: {error}") from None
    periods = [found[label] for label in labels]
    if len(set(periods)) < len(labels) or len({period.freqstr for period in periods}) > 1:
        raise InputError(
            f"The dates of {name} must be distinct and of one frequency, unlike {listing(labels)}. "
            "Write them all like 1999, 1999Q1 or 1999-01."
        )
    return pd.PeriodIndex(periods)
