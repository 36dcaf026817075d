"""What a Global VAR study reports of its data: unit roots, and correlations across units."""

import warnings
from inspect import signature

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.data.dummies import dummies_among
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.source_paths import source_paths
from crossvar.models.gvar.terms import DETERMINISTIC, distinct_names

_MOST_LAGS = 4
_UNIT_ROOTS = ["unit", "variable", "form", "lags", "statistic", "critical", "p_value"]
# How often the series is differenced, and statsmodels' name for the deterministic terms
_FORMS = {"level with trend": (0, "ct"), "level": (0, "c"), "change": (1, "c")}


def unit_root_table(layout: Layout) -> pd.DataFrame:
    """Augmented Dickey-Fuller tests of the series, the stars and the exogenous series."""
    series: dict[tuple[str, str], Array] = {}
    for at, unit in enumerate(layout.units):
        paths = source_paths(layout, unit, np.flatnonzero(layout.uses[at]))
        for name, (source, path) in zip(distinct_names(paths), paths.items(), strict=True):
            if source.role not in (*DETERMINISTIC, "dominant", "exog"):
                series[unit, name] = path
    if (exog := layout.sample.exog) is not None:
        known = exog.values.reindex(layout.history_dates)
        series |= {
            label: known[label].dropna().to_numpy()
            for label in exog.series
            if label not in dummies_among(exog)
        }
    rows = [
        (*label, form, *_dickey_fuller(np.diff(path, order), terms))
        for label, path in series.items()
        for form, (order, terms) in _FORMS.items()
    ]
    return pd.DataFrame(rows, columns=_UNIT_ROOTS)


def correlation_table(layout: Layout, residuals: Array) -> pd.DataFrame:
    """Each series' mean correlation with the same variable of the other units."""
    history, peers = layout.sample.history, layout.same_variable[:, : layout.size]
    peers = peers & ~np.eye(layout.size, dtype=bool)
    forms = {"levels": history, "changes": np.diff(history, axis=0), "residuals": residuals}
    has_peers = peers.any(axis=1)
    means = {
        name: (np.corrcoef(values.T) * peers).sum(axis=1)[has_peers] / peers.sum(axis=1)[has_peers]
        for name, values in forms.items()
    }
    labels = pd.DataFrame(layout.sample.series, columns=["unit", "variable"])
    return labels[has_peers].reset_index(drop=True).assign(**means)


def _dickey_fuller(path: Array, terms: str) -> tuple[float, ...]:
    from statsmodels.tsa.stattools import adfuller  # slow to import

    most = min(_MOST_LAGS, len(path) // 2 - 4)
    if most < 0 or not np.ptp(path):
        return (np.nan,) * 4
    # From statsmodels 0.15 on, the tuple is one of two forms of the result.
    form = {"result_object": False} if "result_object" in signature(adfuller).parameters else {}
    # A step or a straight line fits exactly, and statsmodels then warns of its arithmetic.
    with warnings.catch_warnings(action="ignore"):
        statistic, p_value, lags, _, critical, _ = adfuller(path, most, terms, "AIC", **form)
    return lags, statistic, critical["5%"], p_value
