"""The Theil index of inequality between units, weighted by population."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import xlogy

from crossvar.analysis.bands import band_columns, require_band
from crossvar.arrays import Array
from crossvar.checks import listing, require_count, require_known
from crossvar.data.dates import to_date
from crossvar.data.panel import Panel
from crossvar.data.rows import located, number, rows_of, text
from crossvar.errors import InputError, warn
from crossvar.result import Table
from crossvar.tables.text import band_text

if TYPE_CHECKING:
    from crossvar.analysis.forecasting.forecast import Forecast

_LARGEST_LOG = 60


@dataclass(frozen=True, eq=False, repr=False)
class Theil(Table):
    """`date, kind, lower, median, upper`; `kind` is `history`, with no width, or `forecast`."""

    band: float

    _painter = "crossvar.analysis.forecasting.forecast_plot:theil"


def theil_index(per_head: Array, population: Array) -> Array:
    """Σ_i p_i (x_i/μ) ln(x_i/μ) on the last axis, with population shares p and μ = Σ_i p_i x_i."""
    shares = population / population.sum(axis=-1, keepdims=True)
    relative = per_head / (shares * per_head).sum(axis=-1, keepdims=True)
    return (shares * xlogy(relative, relative)).sum(axis=-1)


def theil(
    panel: Panel,
    origin: pd.Period,
    forecast: Callable[[], "Forecast"],
    *,
    variable: str,
    population: Any,
    horizon: int,
    per_head: bool,
    logs: bool,
    band: float,
) -> Theil:
    """`forecast` makes the `horizon` dates after `origin`, in levels."""
    horizon, band = require_count(horizon, "horizon", 0), require_band(band)
    require_known(variable, panel.variables, "variable")
    columns = [at for at, (_, name) in enumerate(panel.series) if name == variable]
    units = [panel.series[column][0] for column in columns]
    if len(units) < 2:
        raise InputError(f"Only {units[0]} has {variable}, and the index needs two units. Add one.")
    past = panel.levels.loc[panel.dates[0] : origin].iloc[:, columns].dropna()
    _require_amounts(past, variable, logs)
    dates = past.index.append(panel.calendar.after(origin, horizon))
    people = _population(population, units, dates)

    def index(levels: Array, people: Array) -> Array:
        amounts = np.exp(levels - levels.max(axis=-1, keepdims=True)) if logs else levels
        return theil_index(amounts if per_head else amounts / people, people)

    parts = [band_columns(index(past.to_numpy(), people[: len(past)])[None], band)]
    remarks = []
    if horizon:
        future = forecast()
        paths = future.draws.to_numpy()[:, :, columns]
        paths = paths if logs else _positive_paths(paths, variable)
        parts.append(band_columns(index(paths, people[len(past) :]), band))
        title, *remarks = future._description.splitlines()
        remarks = [f"{title.split(': means')[0]}, with {band_text(band)}.", *remarks]
    table = pd.concat(map(pd.DataFrame, parts), ignore_index=True)
    table.insert(0, "date", dates)
    table.insert(1, "kind", ["history"] * len(past) + ["forecast"] * horizon)
    amount = f"{f'exp({variable})' if logs else variable}{'' if per_head else ' / population'}"
    heading = (
        f"Theil index of {amount}, taken as an amount per head, across {len(units)} units weighted "
        "by population; 0 is equality."
    )
    return Theil(table, (heading, *remarks), band)


def _require_amounts(past: pd.DataFrame, variable: str, logs: bool) -> None:
    wrong = past.abs() > _LARGEST_LOG if logs else past <= 0
    if wrong.any(axis=None):
        row, column = np.argwhere(wrong.to_numpy())[0]
        found = f"{past.columns[column][0]}:{variable} is {past.iat[row, column]:g}"
        raise InputError(
            f"{found} in {past.index[row]}, too large for a natural log. Leave --logs out."
            if logs
            else f"{found} in {past.index[row]}, and the Theil index needs positive amounts. "
            "Choose a variable such as GDP per head; if the data hold its log, add --logs."
        )


def _positive_paths(paths: Array, variable: str) -> Array:
    positive = (paths > 0).all(axis=(1, 2))
    problem = f"{1 - positive.mean():.1%} of the forecast paths of {variable} fall to zero or below"
    remedy = "Model it as log or logdiff, or shorten the horizon."
    if positive.mean() < 0.5:
        raise InputError(f"{problem}, where the Theil index is undefined. {remedy}")
    if not positive.all():
        warn(f"{problem} and are left out. {remedy}")
    return paths[positive]


def _population(source: Any, units: list[str], dates: pd.PeriodIndex) -> Array:
    """(dates, units). A figure holds until the next one, and the first also before it."""
    if isinstance(source, Mapping | pd.Series):
        source = [{"unit": unit, "value": value} for unit, value in source.items()]
    elif isinstance(source, Panel):
        source = source.to_frame()
    figures: dict[str, dict[pd.Period, float]] = {}
    optional = ("date", "variable")
    for place, row in rows_of(source, "population", ("unit", "value"), optional, "population"):
        with located(place):
            unit, value = text(row["unit"]), number(row["value"], "population")
            date = to_date(text(row["date"]), dates) if "date" in row else dates[0]
            if value <= 0:
                raise InputError(f"The population of {unit} is {value:g}. It must be positive.")
            if figures.setdefault(unit, {}).setdefault(date, value) != value:
                raise InputError(f"{unit} has a second population for {date}. Keep one.")
    if missing := [unit for unit in units if unit not in figures]:
        raise InputError(
            f"There is no population for {listing(missing)}, only for {listing(figures)}. Add it."
        )
    known = pd.DataFrame({unit: pd.Series(figures[unit]) for unit in units})
    return (
        known.reindex(known.index.union(dates)).sort_index().ffill().bfill().loc[dates].to_numpy()
    )
