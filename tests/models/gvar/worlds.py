"""Panels from known Global VARs, and the slow, plain way of fitting them."""

import numpy as np
import pandas as pd

from tests.builders import panel_of

UNITS = ["AT", "BE", "DE", "ES", "FR", "IT"]


def random_weights(seed=0, units=UNITS):
    """Concentrated rows, so that one matrix is easily told from another."""
    values = np.random.default_rng(seed).random((len(units), len(units))) ** 4
    np.fill_diagonal(values, 0)
    return pd.DataFrame(values / values.sum(axis=1, keepdims=True), units, units)


def gvar_panel(weights, dates=150, seed=0, current=0.0, lagged=0.4, common=0.0):
    """One variable, `y`. The slopes on the stars alternate in sign from unit to unit."""
    rng, size = np.random.default_rng(seed), len(weights)
    signed = (-1.0) ** np.arange(size)[:, None] * weights.to_numpy()
    inverse = np.linalg.inv(np.eye(size) - current * signed)
    lags = np.diag(np.linspace(-0.3, 0.5, size)) + lagged * signed
    values = rng.normal(size=(dates, size)) + common * rng.normal(size=(dates, 1))
    for t in range(1, dates):
        values[t] = inverse @ (lags @ values[t - 1] + values[t])
    return panel_of(values, list(weights.index), ["y"])


def stars_of(panel, weights):
    """Dates × (unit, variable): each average is over the partners that have the variable."""
    stars = {}
    for variable in panel.variables:
        values = panel.values.xs(variable, axis=1, level="variable")
        for unit in weights.index:
            row = weights.loc[unit].reindex(values.columns, fill_value=0.0)
            if row.sum():
                stars[unit, variable] = values @ row / row.sum()
    return pd.DataFrame(stars)


def lags_of(table, lags, mark=""):
    """Columns named as `local_models` names its terms."""
    return {
        f"{name}{mark}" + (f"({-lag})" if lag else ""): table[name].shift(lag)
        for name in table
        for lag in lags
    }


def design_of(panel, weights, unit, lags=(1,), star_lags=(0, 1), **more):
    own, stars = panel.values[unit], stars_of(panel, weights)[unit]
    columns = {"intercept": 1.0, **lags_of(own, lags), **lags_of(stars, star_lags, "*"), **more}
    return pd.DataFrame(columns).dropna()


def equation_of(fit, unit, variable="y"):
    table = fit.local_models(unit)
    return table[table["variable"] == variable].set_index("term")


def log_det(residuals):
    residuals = np.asarray(residuals)
    return np.linalg.slogdet(residuals.T @ residuals / len(residuals))[1]


def unrestricted_log_det(y, x):
    return log_det(y - x @ np.linalg.lstsq(x, y, rcond=None)[0])


def cointegrated_panel(weights, dates=200, seed=0):
    """Variables y, p and r. In each unit y - p - y*/2 is stationary, and nothing else is."""
    rng, matrix = np.random.default_rng(seed), weights.to_numpy()
    values = rng.normal(size=(dates, len(matrix), 3))
    for t in range(1, dates):
        y, p, _ = values[t - 1].T
        values[t] += values[t - 1] + np.outer(y - p - matrix @ y / 2, [-0.2, 0.3, 0])
    return panel_of(values.reshape(dates, -1), list(weights.index), ["y", "p", "r"])
