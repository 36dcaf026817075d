"""Connectedness through time: in rolling windows, or by date where the model itself moves."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter

import numpy as np
import pandas as pd

from crossvar.analysis.bands import band_columns, grid, require_band
from crossvar.analysis.levels import modelled_scales, scale_note
from crossvar.analysis.structural.connectedness import Network
from crossvar.analysis.structural.flows import margins
from crossvar.analysis.structural.structure import Structure
from crossvar.arrays import Array
from crossvar.checks import require_count
from crossvar.chunks import tracked
from crossvar.data.panel import Panel
from crossvar.errors import CrossvarWarning, InputError, Notice, notice, warn
from crossvar.posterior.draws import VarDraws
from crossvar.posterior.posterior import Posterior
from crossvar.result import Table
from crossvar.tables.text import band_text

_DRAWS_A_WINDOW = 200
_CELLS_OVER_DATES = 1e9
_PATIENCE = 120  # seconds
_FLOWS = ("to_others", "from_others", "net")


@dataclass(frozen=True, eq=False, repr=False)
class ConnectednessPath(Table):
    """One row a date: `date, total, total_lower, total_upper` in per cent, and then for each unit
    columns like `DE:to_others`, `DE:from_others` and `DE:net`.

    Examples
    --------
    >>> path = cv.OLS().fit(panel).connectedness(window=60, every=20)
    """

    band: float
    _by_unit: pd.DataFrame

    def by_unit(self) -> pd.DataFrame:
        """Each unit's figures through time, as rows.

        Returns
        -------
        DataFrame
            `date, unit, to_others, from_others, net`, each figure with a `_lower` and an `_upper`.
            Between series there is `variable` too.

        Examples
        --------
        >>> table = path.by_unit()
        """
        return self._by_unit.copy()

    _painter = "crossvar.analysis.structural.flows_plot:connectedness_path"


def connectedness_by_date(
    structure: Structure, *, horizon: int, by: str, every: int, band: float
) -> ConnectednessPath:
    posterior = structure.posterior
    network, band = Network(structure, horizon, by), require_band(band)
    dates = _thinned(posterior.dates if structure.chosen is None else structure.chosen, every)
    if not posterior.time_varying:
        raise InputError(
            f"This {posterior.model.name} fit is the same at all dates. For connectedness through "
            "time, refit it in rolling windows with --window N."
        )
    structure.dates = list(dates)
    each = structure.each_date(
        network.matrix,
        network.working_cells,
        _CELLS_OVER_DATES / (len(dates) * network.working_cells),
    )
    figures = {date: _figures(matrices, band) for date, matrices in zip(dates, each, strict=True)}
    what = "coefficients" if posterior.drifts else "volatility"
    drawn = structure.selection.note(horizon)
    how = f"Each date's {what} held fixed. {structure.identified()} {drawn}"
    if not posterior.drifts:
        how += (
            "\nOnly the volatilities move in this model, not its correlations or coefficients, so "
            "a flat path is no evidence of constant links. --window lets everything move."
        )
    return _path(structure, network, figures, band, how)


def rolling_connectedness(
    structure: Structure,
    fitted_to: Callable[[Panel, int, int], Posterior],
    shortcut: Callable[[slice], VarDraws | None],
    *,
    window: int,
    horizon: int,
    by: str,
    every: int,
    band: float,
) -> ConnectednessPath:
    """`fitted_to(panel, draws, seed)` fits a window, unless `shortcut(rows)` has its draws."""
    posterior, method = structure.posterior, structure.method
    network, band = Network(structure, horizon, by), require_band(band)
    ends = _thinned(_window_ends(structure, require_count(window, "window")), every)
    draws = (structure.draws or _DRAWS_A_WINDOW) if posterior.has_estimation_error else 1
    quick = method.named_after_series and not structure.drops_explosive
    posterior.var_draws()  # a study checks its request up to the first use of a draw

    def matrices(end: pd.Period, stop: int) -> Array:
        if quick and (var := shortcut(slice(stop - window + posterior.sample.lags, stop))):
            shocks = np.arange(len(method.shocks))
            return network.matrix(var, method.impact(var, np.arange(len(var)), None, shocks))
        panel = posterior.panel.select(
            start=posterior.sample.calendar.shift(end, 1 - window), end=end
        )
        # Seeded by the date, so that a window does not depend on which others are fitted.
        seed = (structure.seed + end.ordinal) % 2**31
        return network.matrices(structure.like(fitted_to(panel, draws, seed)))

    figures, failures = {}, {}
    concerns: dict[pd.Period, Warning | str] = {}
    windows = list(zip(ends, posterior.dates.get_indexer(ends) + 1, strict=True))
    for done, (end, stop) in enumerate(tracked(windows, "Fitting windows")):
        began = perf_counter()
        with warnings.catch_warnings(record=True, action="always") as heard:
            try:
                figures[end] = _figures(matrices(end, stop), band)
            except InputError as error:
                failures[end] = error
        for one in heard:
            if issubclass(one.category, CrossvarWarning) and not issubclass(one.category, Notice):
                concerns.setdefault(end, one.message)
        if done == 1 and (left := (perf_counter() - began) * len(ends)) > _PATIENCE:
            notice(
                f"Fitting {len(ends):,} windows will take about {left / 60:,.0f} minutes. "
                "--every N fits fewer, and the model ols is the quickest."
            )
    if not figures:
        raise InputError(f"No window of {window} dates can be fitted. {failures[ends[-1]]}")
    for found, fate in ((failures, "failed and are left out"), (concerns, "gave warnings")):
        if found:
            end, first = next(iter(found.items()))
            warn(f"{len(found):,} of {len(ends):,} windows {fate}. The first, to {end}: {first}")
    basis = f"{draws:,} draws" if draws > 1 else "one estimate, so bands leave out estimation error"
    how = (
        f"Each row is a new {posterior.model.name} fit to the {window:,} dates up to its own, lags "
        f"included, with {basis}. Identification: {structure.identification}."
    )
    return _path(structure, network, figures, band, how)


def _window_ends(structure: Structure, window: int) -> pd.PeriodIndex:
    sample = structure.posterior.sample
    if not sample.lags < window <= len(sample.history):
        raise InputError(
            f"A window counts its {sample.lags} lag(s) and must fit into the "
            f"{len(sample.history):,} dates of the data, so it cannot be {window:,}. Choose one "
            "between the two."
        )
    ends = sample.dates[window - sample.lags - 1 :]
    if structure.chosen is not None and structure.chosen[-1] < ends[0]:
        raise InputError(
            f"The first window of {window} dates ends in {ends[0]}. Choose later dates."
        )
    return ends if structure.chosen is None else ends.intersection(structure.chosen)


def _thinned(dates: pd.PeriodIndex, every: int) -> pd.PeriodIndex:
    """Counted back from the last, which matters most."""
    return dates[:: -require_count(every, "every")][::-1]


def _figures(matrices: Array, band: float) -> Array:
    """(mean, lower, upper) × (the total, then each of the flows for all units)."""
    flows = margins(matrices)
    total = flows["from_others"].mean(axis=1, keepdims=True)
    draws = np.hstack([total, *(flows[name] for name in _FLOWS)])
    if len(draws) == 1:
        return draws.repeat(3, axis=0)
    ends = band_columns(draws, band)
    return np.array([draws.mean(axis=0), ends["lower"], ends["upper"]])


def _path(
    structure: Structure, network: Network, figures: dict[pd.Period, Array], band: float, how: str
) -> ConnectednessPath:
    dates, values = pd.DataFrame({"date": list(figures)}), np.array(list(figures.values()))
    flows = values[..., 1:].reshape(len(dates), 3, len(_FLOWS), -1)
    ends = list(enumerate(("", "_lower", "_upper")))
    columns = {f"total{end}": values[:, row, 0] for row, end in ends} | {
        f"{label}:{name}": flows[:, 0, at, unit]
        for unit, label in enumerate(network.labels)
        for at, name in enumerate(_FLOWS)
    }
    long = {
        name + end: flows[:, row, at].ravel() for row, end in ends for at, name in enumerate(_FLOWS)
    }
    total, panel = pd.Series(values[:, 0, 0], list(figures)), structure.posterior.panel
    lines = (
        f"Connectedness through time: per cent of the forecast error variance {network.horizon} "
        f"date(s) ahead that comes from others, as means with {band_text(band)}.",
        scale_note(panel, modelled_scales(panel)),
        how,
        f"The total is lowest in {total.idxmin()} ({total.min():.1f}), highest in {total.idxmax()} "
        f"({total.max():.1f}), and {total.iloc[-1]:.1f} in {total.index[-1]}.",
    )
    table = pd.concat([dates, pd.DataFrame(columns)], axis=1)
    return ConnectednessPath(table, lines, band, grid(dates, network.names).assign(**long))
